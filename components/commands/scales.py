"""vbt scales: the improvement scales that are kept by name."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option, Typer

from analytics.store import scale_catalogue as kept
from analytics.store.library import Library
from analytics.tables.readers.scale_files import read_scale
from components.commands import terminal
from components.commands.file_answers import FileAnswers, OwnScaleMap, OwnScaleRecode, ScaleHolds, ScalePart, ScalePer
from components.commands.out_file import Replace, printing
from components.exhibits.model import Column, Table

scales = Typer(help="List, add and remove improvement scales.", rich_markup_mode=None)


@scales.callback(invoke_without_command=True)
def _default(context: Context) -> None:
    if context.invoked_subcommand is None:
        list_()


@scales.command("list")
@printing()
def list_() -> None:
    """List the scales."""
    rows = [{"name": name, "label": label} for name, label in kept.scale_choices(Library()).items()]
    terminal.show_table(Table([Column("name", "Name"), Column("label", "Scale")], rows))


@scales.command()
def add(
    file: Annotated[Path, Argument(metavar="FILE", help="CSV, Excel or XTbML.")],
    name: Annotated[str, Option(metavar="NAME", help="Default: the file's.")] = "",
    replace: Replace = False,
    scale_part: ScalePart = "",
    scale_per: ScalePer = "",
    scale_holds: ScaleHolds = "",
    mapping: OwnScaleMap = None,
    recode: OwnScaleRecode = None,
) -> None:
    """Keep a scale of your own."""
    answers = FileAnswers(
        scale_part=scale_part, scale_per=scale_per, scale_holds=scale_holds, scale_map=mapping, scale_recode=recode
    )
    scale = read_scale(file, answers.scale_reading)
    terminal.say(f"Added '{kept.add_scale(Library(), scale, name, replace_it=replace)}'. {scale.description}")
    for note in scale.notes:
        terminal.note(note)


@scales.command()
def remove(name: Annotated[str, Argument(metavar="NAME")]) -> None:
    """Remove an added scale."""
    kept.remove_scale(Library(), name)
    terminal.say(f"Removed '{name}'.")
