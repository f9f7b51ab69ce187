"""vbt tables."""

import dataclasses
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option, Typer

from analytics import comparison
from analytics.errors import InputError
from analytics.store import table_catalogue
from analytics.store.library import Library
from analytics.store.study import VBT_2015
from analytics.tables.adjusted import MOST_SMOOTHING, adjust_tables
from analytics.tables.formulas import interpolated
from analytics.tables.readers.table_files import TableReading, read_table_file
from components.commands import out_file, terminal
from components.commands.file_answers import (
    NO_ANSWERS,
    FileAnswers,
    OwnTableMap,
    OwnTableRecode,
    TableAge,
    TableHolds,
    TablePart,
    TablePer,
    answering,
)
from components.commands.out_file import Format, FormatOption, Replace, printing
from components.commands.selection import (
    ScaleOption,
    Selection,
    TableOption,
    opened_study,
    put_on_table,
    selecting,
)
from components.commands.values import BaseYear, MarginOption, Year, dated_table, steps_as_typed, tell_how_read, values
from components.exhibits import adjust
from components.exhibits.comparison import tables_exhibit
from components.exhibits.model import Column, Table
from components.exports import records
from components.exports.tables import TABLE_WRITERS

tables = Typer(help="List, add, export or compare mortality tables.")


@tables.callback(invoke_without_command=True)
def _list_by_default(context: Context) -> None:
    if not context.invoked_subcommand:
        list_()


@tables.command("list")
@printing()
def list_() -> None:
    """List the tables that --table can name."""
    rows = [{"name": name, "label": label} for name, label in table_catalogue.expected_choices(Library()).items()]
    terminal.show_table(Table([Column("name", "Name"), Column("label", "Table")], rows))


@tables.command()
def add(
    file: Annotated[Path, Argument(help="XTbML, an SOA export, a CSV of rates, or a zip or folder of them.")],
    name: Annotated[str, Option(metavar="NAME", help="Default: the file's.")] = "",
    replace: Replace = False,
    base_year: BaseYear = 0,
    table_age: TableAge = "",
    table_part: TablePart = "",
    table_per: TablePer = "",
    table_holds: TableHolds = "",
    mapping: OwnTableMap = None,
    recode: OwnTableRecode = None,
) -> None:
    """Keep your own table, so that the dashboard offers it."""
    reading = TableReading(table_age, table_part, table_per, table_holds, tuple(mapping or ()), tuple(recode or ()))
    read = read_table_file(file, reading)
    dated = dataclasses.replace(read, year=base_year or read.year)
    kept = table_catalogue.add_table(Library(), dated, name, replace_it=replace)
    terminal.say(f"Added '{kept}', with rates for {read.coverage}.")
    tell_how_read(read)


@tables.command()
def interpolate(
    file: Annotated[Path, Argument(help="Rates by age alone, at every fifth age.")],
    name: Annotated[str, Option(metavar="NAME", help="Default: the file's.")] = "",
    factor: Annotated[float, Option(min=0.01, max=100, help="Multiply the rates by this, to balance A/E.")] = 1,
    replace: Replace = False,
    table_part: TablePart = "",
    table_per: TablePer = "",
    table_holds: TableHolds = "",
    mapping: OwnTableMap = None,
    recode: OwnTableRecode = None,
) -> None:
    """Make a table from five-year pivots by Jenkins's formula, and keep it."""
    reading = TableReading("", table_part, table_per, table_holds, tuple(mapping or ()), tuple(recode or ()))
    made = interpolated(read_table_file(file, reading), factor)
    kept = table_catalogue.add_table(Library(), made, name, replace_it=replace)
    terminal.say(f"Added '{kept}', with rates for {made.coverage}.")
    tell_how_read(made)


@tables.command()
def remove(name: Annotated[str, Argument(help="An added table's name.")]) -> None:
    """Remove an added table."""
    table_catalogue.remove_table(Library(), name)
    terminal.say(f"Removed '{name}'.")


@tables.command()
@answering
def export(
    out: Annotated[Path, Option(metavar="FILE", help="Ending in .csv, .xlsx, or .zip for XTbML.")],
    table: TableOption = "",
    adjust_by: Annotated[
        str, Option("--adjust", metavar="SCENARIO.csv", help="A scenario to apply to the rates.")
    ] = "",
    smooth: Annotated[
        float, Option(min=0, max=MOST_SMOOTHING, help="The weight of Whittaker-Henderson smoothing.")
    ] = 0,
    scale: ScaleOption = "",
    year: Year = 0,
    margin: MarginOption = "",
    base_year: BaseYear = 0,
    replace: Replace = False,
    answers: FileAnswers = NO_ANSWERS,
) -> None:
    """Write a table's rates, adjusted, taken to a year and loaded, as asked."""
    write = TABLE_WRITERS.get(out.suffix.lower().lstrip("."))
    if not write:
        raise InputError(f"Cannot tell what to write to {out}. End its name in .csv, .xlsx, or .zip for XTbML.")
    out_file.require_free(out, replace=replace)
    if scale and not year:
        raise InputError("Say which year the scale is to take the table to, as in --year 2030.")
    rates = dated_table(table or VBT_2015, base_year, answers.table_reading)
    steps = steps_as_typed(adjust_by, smooth, scale, year, margin, answers.scale_reading)
    made = steps.taken(rates)
    out_file.write(out, write(made))
    if steps.scenario:
        terminal.show(adjust.diagnostics_exhibit(adjust_tables(rates, steps.scenario, smooth), ""))
    notes_of_the_steps = made.notes[len(rates.notes) :]
    terminal.say(" ".join(notes_of_the_steps))


tables.command()(values)


@tables.command()
@printing()
@selecting
def compare(
    selection: Selection,
    against: Annotated[
        list[str], Option(metavar="T", help="Another table: a name, an SOA number or a file. Repeatable.")
    ],
    output: FormatOption = Format.table,
) -> None:
    """A/E and the cells passing on each of several tables."""
    with selection.opened(among_tables=True) as (study, query), opened_study(selection.study) as plain:
        reading = dataclasses.replace(selection.table_reading, is_shared=True)
        others = [put_on_table(plain, table, reading, selection.scale, selection.scale_reading) for table in against]
        for other in others:
            if other.rates:
                tell_how_read(other.rates)
        studies = [study, *others]
        # A table named twice is shown once. Two maps of the classes can differ under one name.
        studies = list({(one.table, one.class_map and str(one.class_map.tables)): one for one in studies}.values())
        if len(studies) == 1:
            terminal.note(f"The study is on {study.table} already, so it is shown alone. Name another with --against.")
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
