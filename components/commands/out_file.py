"""The form that results take, and the file that --out names, which is never written over unasked."""

import inspect
import io
from collections.abc import Callable
from contextlib import redirect_stdout
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from analytics.errors import InputError, cannot_write
from analytics.files.atomic import write_atomically
from components.commands import terminal
from components.commands.arguments import Command, taking

Replace = Annotated[bool, Option("--replace", help="Replace what is there under that name.")]


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


FormatOption = Annotated[Format, Option("--format", help="For people, or for scripts.", case_sensitive=False)]


def require_free(out: Path | None, *, replace: bool) -> None:
    if out and out.exists() and not replace:
        raise InputError(f"{out} exists. Add --replace to replace it, or choose another --out.")


def write(out: Path, content: bytes) -> None:
    try:
        write_atomically(out, content)
    except OSError as error:
        raise cannot_write(out, error) from error
    terminal.warn(f"Wrote {out}")


def printing(flag: str = "--out") -> Callable[[Command], Command]:
    """Let a command write to a file what it would print, since Windows PowerShell garbles what is redirected.

    A command that has a parameter `workbook` is handed there any name that ends in .xlsx, and writes that file itself.
    """

    def with_the_flag(command: Command) -> Command:
        own = dict(inspect.signature(command).parameters)
        makes_workbooks = own.pop("workbook", None) is not None
        endings = ".xlsx, .csv or .json" if makes_workbooks else ".csv or .json"
        text = f"Write the results to this file. A name ending in {endings} sets the format."
        option = Annotated[Path | None, Option(flag, metavar="FILE", help=text)]

        @wraps(command)
        def run(*, results_file: Path | None = None, **given: Any) -> None:
            replace = given.get("replace", False)
            if "replace" not in own:
                given.pop("replace", None)
            if not results_file:
                command(**given)
                return
            require_free(results_file, replace=replace)
            ending = results_file.suffix.lower().removeprefix(".")
            if makes_workbooks and ending == "xlsx":
                command(**given, workbook=results_file)
                return
            if given.get("output") is Format.table and ending in list(Format):
                given["output"] = Format(ending)
            with redirect_stdout(io.StringIO()) as results:
                command(**given)
            write(results_file, results.getvalue().encode())

        keyword = inspect.Parameter.KEYWORD_ONLY
        added = [inspect.Parameter("results_file", keyword, default=None, annotation=option)]
        if "replace" not in own:
            added.append(inspect.Parameter("replace", keyword, default=False, annotation=Replace))
        return taking(run, [*own.values(), *added])

    return with_the_flag
