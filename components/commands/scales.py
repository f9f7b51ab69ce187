"""vbt scales: the improvement scales that are kept by name."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option, Typer

from analytics.store import scales as kept
from analytics.store.library import Library
from components.commands import terminal

scales = Typer(help="List, add and remove improvement scales.", rich_markup_mode=None)


@scales.callback(invoke_without_command=True)
def _default(context: Context) -> None:
    if context.invoked_subcommand is None:
        list_()


@scales.command("list")
def list_() -> None:
    """List the scales."""
    for name in kept.added_scales(Library()) or ["No scale has been added."]:
        terminal.say(name)


@scales.command()
def add(
    file: Annotated[Path, Argument(metavar="FILE", help="CSV, Excel or XTbML.")],
    name: Annotated[str, Option(metavar="NAME", help="Default: the file's.")] = "",
    replace: Annotated[bool, Option("--replace", help="Replace a scale of that name.")] = False,
) -> None:
    """Keep a scale of your own."""
    terminal.say(f"Added '{kept.add_scale(Library(), file, name, replace_it=replace)}'.")


@scales.command()
def remove(name: Annotated[str, Argument(metavar="NAME")]) -> None:
    """Remove an added scale."""
    kept.remove_scale(Library(), name)
    terminal.say(f"Removed '{name}'.")
