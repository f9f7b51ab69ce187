"""vbt import, vbt export and vbt demo: rows in, and rows out."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from analytics.errors import InputError, SupersededStudy
from analytics.ingest.demo.build import STUDY_ROWS, demo_study, write_demo_file
from analytics.ingest.guide.choices import CENSUS, EXPERIENCE, Choices
from analytics.ingest.ilec_layout import export_rows
from analytics.store.library import Library
from analytics.terms import formats
from components.commands import terminal
from components.commands.file_answers import NO_ANSWERS, FileAnswers, answering
from components.commands.guiding import import_or_guide
from components.commands.selection import StudyArgument, opened_study
from components.commands.studies import show_checks


class Decimal(StrEnum):
    point = "point"
    comma = "comma"


def _census(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, show_default=False, rich_help_panel="With --policies")


@answering
def import_(
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="Text, gzip, zip, Excel or Parquet files, or folders.")
    ],
    name: Annotated[str, Option(metavar="NAME", help="The study's name. Default: the first file's.")] = "",
    replace: Annotated[bool, Option("--replace", help="Replace a study of that name.")] = False,
    mapping: Annotated[
        list[str] | None, Option("--map", metavar="NAME=COLUMN", help="Say what a column is. Repeatable.")
    ] = None,
    decimal: Annotated[Decimal | None, Option(help="The decimal mark, where the file cannot show it.")] = None,
    sheet: Annotated[
        list[str] | None, Option(metavar="TITLE", help="Read just this sheet of a workbook. Repeatable.")
    ] = None,
    recode: Annotated[
        list[str] | None, Option(metavar="FIELD:CODE=VALUE", help="Say what a code stands for. Repeatable.")
    ] = None,
    policies: Annotated[bool, Option("--policies", help="The files are a census, one policy a row.")] = False,
    years: Annotated[str, _census("FIRST..LAST", "The calendar years to study.")] = "",
    table: Annotated[str, _census("T", "The expected table: a name, or a file. Default: 2015 VBT.")] = "",
    improvement: Annotated[
        str | None, _census("FILE", "An improvement scale: a file, or a name from 'vbt scales'.")
    ] = None,
    date_format: Annotated[str, _census("ORDER", "dmy, mdy or ymd, where the dates cannot show it.")] = "",
    age_basis: Annotated[str, _census("ANB|ALB", "For policies that give none. Default: ANB.")] = "",
    status: Annotated[
        list[str] | None, _census("WORD=MEANING", "A status word, as death, withdrawal or inforce.")
    ] = None,
    set_aside: Annotated[
        bool,
        Option("--set-aside", help="Leave out faulty policies, rather than stop.", rich_help_panel="With --policies"),
    ] = False,
    answers: FileAnswers = NO_ANSWERS,
) -> None:
    """Import experience, or a census of policies, as a study."""
    of_a_census = {
        "years": years,
        "table": table,
        "improvement": improvement or "",
        "date-format": date_format,
        "age-basis": age_basis,
        "set-aside": "yes" if set_aside else "",
    }
    if not policies and any([*of_a_census.values(), status, answers.flags]):
        raise InputError(
            "--years, --table, --improvement and the like are for a census: add --policies. "
            "To put grouped experience on another table, give --table to vbt review."
        )
    given = {"name": name, "replace": "yes" if replace else "", "decimal": str(decimal or ""), **of_a_census}
    flags = [*given.items(), *answers.flags]
    for flag, values in {"map": mapping, "sheet": sheet, "recode": recode, "status": status}.items():
        flags += [(flag, value) for value in values or ()]
    choices = Choices(CENSUS if policies else EXPERIENCE).and_(*flags)
    with terminal.progress_bar() as progress:
        study = import_or_guide(Library(), files, choices, progress)
    assert study.manifest
    try:
        show_checks(study)
    except SupersededStudy:
        terminal.note(f"The import succeeded, but another command has since replaced or removed '{study.name}'.")
        return
    held = formats.counted(study.manifest.rows, "row")
    deaths = study.manifest.total("deaths")
    if not formats.is_missing(deaths):
        held += f" and {formats.counted(deaths, 'death')}"
    synthetic = " (synthetic data)" if study.synthetic else ""
    terminal.say(f"Imported {held} as '{study.name}'{synthetic}. See it with: vbt")


def export(
    out: Annotated[Path, Option(metavar="FILE", help="Tab-separated, unless it ends in .csv. Add .gz to compress it.")],
    study: StudyArgument = "",
) -> None:
    """Write a study's rows in the ILEC layout."""
    with opened_study(study) as opened, terminal.progress_bar() as progress:
        export_rows(opened, out, progress)
    terminal.say(f"Wrote {opened.label} to {out}.")


def demo(
    rows: Annotated[int | None, Option(metavar="N", help=f"How many rows to write. Default: {STUDY_ROWS:,}.")] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write a text file in the 2012-19 layout.")] = None,
) -> None:
    """Build the synthetic demo study, or write it as a file of any size."""
    if out:
        count = STUDY_ROWS if rows is None else rows
        with terminal.progress_bar() as progress:
            write_demo_file(out, count, progress)
        terminal.say(f"Wrote {formats.counted(count, 'synthetic row')} to {out}.")
        return
    if rows is not None:
        raise InputError("--rows sets the size of a file: add --out FILE.")
    with terminal.progress_bar() as progress:
        demo_study(Library(), progress)
    terminal.say("The synthetic demo study is ready. See it with: vbt serve demo")
