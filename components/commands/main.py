"""The `vbt` command: its subcommands, and how a fault ends it."""

import io
import signal
import sys
from collections.abc import Sequence
from typing import Annotated

from typer import Exit, Option, Typer

from analytics import __version__
from analytics.errors import InputError
from components.commands import (
    advise,
    books,
    compare,
    crosstab,
    drivers,
    graduate,
    importing,
    improvement,
    report,
    review,
    scales,
    serving,
    studies,
    suggest,
    tables,
    terminal,
)
from components.commands.arguments import expanded
from components.commands.remedies import with_flags

BAD_INPUT = 2
_INTERRUPTED = 130
vbt = Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
vbt.command()(serving.serve)
vbt.command("import")(importing.import_)
vbt.command()(review.review)
vbt.command()(compare.compare)
vbt.command()(review.explore)
vbt.command()(crosstab.crosstab)
vbt.command()(drivers.drivers)
vbt.command()(advise.advise)
vbt.command()(suggest.suggest)
vbt.command()(graduate.graduate)
vbt.command()(improvement.improvement)
vbt.command()(report.report)
vbt.command()(importing.export)
vbt.command()(importing.demo)
vbt.add_typer(studies.studies, name="studies")
vbt.add_typer(tables.tables, name="tables")
vbt.add_typer(scales.scales, name="scales")
vbt.add_typer(books.books, name="books")


def _print_version(wanted: bool) -> None:
    if wanted:
        terminal.say(f"vbt {__version__}")
        raise Exit


@vbt.callback()
def _about(
    version: Annotated[
        bool, Option("--version", help="Show the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Does the mortality table still fit the deaths? With no command, opens the dashboard."""


def run(arguments: Sequence[str]) -> None:
    if not arguments or (arguments[0].startswith("-") and arguments[0] not in ("-h", "--help", "--version")):
        arguments = ["serve", *arguments]
    try:
        vbt(list(expanded(arguments)), prog_name="vbt")
    except InputError as error:
        terminal.warn(f"Error: {with_flags(error.note)}")
        sys.exit(BAD_INPUT)
    except RuntimeError as error:
        # DuckDB turns Ctrl+C into this, and does not always keep the cause.
        is_caused = isinstance(error.__cause__ or error.__context__, KeyboardInterrupt)
        if not is_caused and str(error) != "Query interrupted":
            raise
        sys.exit(_INTERRUPTED)


def prepare_process() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    # Being told to stop unwinds like Ctrl+C, so that scratch folders are removed.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
