"""vbt suggest, and vbt tables."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option, Typer

from analytics import comparison, verdict
from analytics import suggest as suggesting
from analytics.errors import InputError
from analytics.ingest.ilec_layout import cannot_write
from analytics.store.library import Library
from analytics.store.study import VBT_2015
from analytics.tables import scenario_text, shelf
from analytics.tables.adjusted import MOST_SMOOTHING, adjust_tables
from analytics.tables.table_files import read_table_file
from components.commands import terminal
from components.commands.review import Format, FormatOption
from components.commands.selection import Selection, TableOption, opened_study, put_on_table, read_scenario, selecting
from components.exhibits import adjust
from components.exhibits.comparison import tables_exhibit
from components.exhibits.model import Column, Table
from components.exports import records
from components.exports.tables import TABLE_WRITERS

tables = Typer(help="List, add, export or compare mortality tables.")
Replace = Annotated[bool, Option("--replace", help="Replace what is there under that name.")]


@selecting
def suggest(
    selection: Selection,
    parameters: Annotated[
        int, Option(metavar="N", help="The most numbers to fit: a factor is one, a slope two.")
    ] = suggesting.FEW,
    out: Annotated[Path | None, Option(metavar="SCENARIO.csv", help="Save the scenario here.")] = None,
    replace: Replace = False,
    output: FormatOption = Format.table,
) -> None:
    """Find the adjustments that best mend the table, within a budget of fitted numbers."""
    _require_free(out, replace=replace)
    with selection.opened() as (study, query):
        found = suggesting.suggest(study, query, parameters)
    if out:
        _write(out, scenario_text.to_csv(found.scenario).encode())
    held = found.hold_out
    if output is Format.json:
        curve = [{"parameters": step.query.scenario.parameters} | records.verdict_record(step) for step in found.steps]
        tested = held and {
            "fitted": records.comparison_record(held.in_sample),
            "tested": records.comparison_record(held.out_of_sample),
        }
        more = {"conclusion": suggesting.conclusion(found), "curve": curve, "hold_out": tested}
        sys.stdout.write(
            records.as_json(records.about(study, found.best.query) | records.verdict_record(found.best) | more)
        )
    elif output is Format.csv:
        sys.stdout.write(scenario_text.to_csv(found.scenario))
    else:
        caption = verdict.caption(study, found.best.query)
        terminal.show(*([adjust.scenario_exhibit(caption, found.scenario)] if found.scenario else []))
        terminal.show(
            *([adjust.hold_out_exhibit(study, found, held)] if held else []), adjust.curve_exhibit(study, found)
        )
        terminal.say(caption)


@tables.callback(invoke_without_command=True)
def _list_by_default(context: Context) -> None:
    if not context.invoked_subcommand:
        list_()


@tables.command("list")
def list_() -> None:
    """List the tables that --table can name."""
    rows = [{"name": name, "label": label} for name, label in shelf.table_choices(Library()).items()]
    terminal.show_table(Table([Column("name", "Name"), Column("label", "Table")], rows))


@tables.command()
def add(
    file: Annotated[Path, Argument(help="XTbML, an SOA export, a CSV of rates, or a zip or folder of them.")],
    name: Annotated[str, Option(metavar="NAME", help="Default: the file's.")] = "",
    replace: Replace = False,
) -> None:
    """Keep your own table, so that the dashboard offers it."""
    read = read_table_file(file)
    kept = shelf.add_table(Library(), read, name, replace_it=replace)
    terminal.say(f"Added '{kept}', with rates for {read.coverage}.")


@tables.command()
def remove(name: Annotated[str, Argument(help="An added table's name.")]) -> None:
    """Remove an added table."""
    shelf.remove_table(Library(), name)
    terminal.say(f"Removed '{name}'.")


@tables.command()
def export(
    out: Annotated[Path, Option(metavar="FILE", help="Ending in .csv, .xlsx, or .zip for XTbML.")],
    table: TableOption = "",
    adjust_by: Annotated[
        str, Option("--adjust", metavar="SCENARIO.csv", help="A scenario to apply to the rates.")
    ] = "",
    smooth: Annotated[
        float, Option(min=0, max=MOST_SMOOTHING, help="The weight of Whittaker-Henderson smoothing.")
    ] = 0,
    replace: Replace = False,
) -> None:
    """Write a table's rates, adjusted by a scenario, and check the result."""
    if not (write := TABLE_WRITERS.get(out.suffix.lower().lstrip("."))):
        raise InputError(f"Cannot tell what to write to {out}. End its name in .csv, .xlsx, or .zip for XTbML.")
    _require_free(out, replace=replace)
    scenario = read_scenario(adjust_by)
    adjusted = adjust_tables(shelf.table_or_file(Library(), table or VBT_2015), scenario, smooth)
    _write(out, write(adjusted, scenario))
    if scenario:
        terminal.show(adjust.diagnostics_exhibit(adjusted, ""))
        terminal.say(" ".join(adjusted.notes))


@tables.command()
@selecting
def compare(
    selection: Selection,
    against: Annotated[list[str], Option(metavar="T", help="Another table: a name or a file. Repeatable.")],
    output: FormatOption = Format.table,
) -> None:
    """A/E and the cells passing on each of several tables."""
    with selection.opened() as (study, query), opened_study(selection.study) as plain:
        studies = [study, *(put_on_table(plain, table) for table in against)]
        studies = list({one.table: one for one in studies}.values())
        reviews = comparison.on_each_table(studies, query)
    sides: list[records.Record] = [
        {"table": one.table} | records.verdict_record(review) for one, review in zip(studies, reviews, strict=True)
    ]
    if output is Format.json:
        sys.stdout.write(records.as_json(records.about(study, query) | {"tables": sides}))
    elif output is Format.csv:
        flat = [
            {"table": side["table"]}
            | side["total"]
            | {name: side["trigger"][name] for name in ("tested", "passed", "share", "breached")}
            for side in sides
        ]
        sys.stdout.write(records.as_csv(study, query, flat))
    else:
        exhibit = tables_exhibit(studies, reviews)
        terminal.show(exhibit)
        terminal.say(exhibit.caption)


def _require_free(out: Path | None, *, replace: bool) -> None:
    if out and out.exists() and not replace:
        raise InputError(f"{out} exists. Add --replace to replace it, or choose another --out.")


def _write(out: Path, content: bytes) -> None:
    try:
        out.write_bytes(content)
    except OSError as error:
        raise cannot_write(out, error) from error
    terminal.warn(f"Wrote {out}")
