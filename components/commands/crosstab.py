"""vbt crosstab."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from analytics import crosstab as tabulating
from analytics.crosstab import Crosstab
from analytics.effects.netting import NET
from analytics.errors import InputError, Remedy, Unavailable, quoted, unknown
from analytics.query import Query
from analytics.store.study import Study
from analytics.tabulating.divisions import field_of
from analytics.tabulating.layout import Layout, read_layout, read_measures
from analytics.tabulating.presets import PRESETS, Preset, preset_of
from analytics.terms.parameters import GROUPING
from components.commands import terminal
from components.commands.out_file import Format, FormatOption, printing, write
from components.commands.selection import Selection, selecting
from components.exhibits.crosstab import table_exhibit
from components.exhibits.model import Column, Exhibit, Table
from components.exports import crosstab_records, records
from components.exports.numbers import csv_text, exhibit_workbook

# JSON and CSV give these unless measures are named, so that a script finds the same names in any table.
_MEASURES_FOR_SCRIPTS = (
    "deaths,claims,policies,amount_exposed,expected_count,expected_amount,ae_count,ae_amount,lower,upper"
)
_ROWS_HELP = "Up to four fields down, nested. A semicolon starts another block. issue_age:10 or duration:ilec bands it."
_GROUP_HELP = 'Groups of your own, as "duration=1;2..5;6..". Each is written as for --where. Repeatable.'


@printing()
@selecting
def crosstab(
    selection: Selection,
    rows: Annotated[str | None, Option(metavar="FIELD[,FIELD...]", help=_ROWS_HELP)] = None,
    columns: Annotated[str | None, Option(metavar="FIELD[,FIELD]", help="Up to two fields across, nested.")] = None,
    measures: Annotated[
        str | None, Option(metavar="M,M...", help="The figures, as deaths,ae_count,ae_amount,claims:total.")
    ] = None,
    group: Annotated[list[str] | None, Option(metavar="FIELD=A;B,C", help=_GROUP_HELP)] = None,
    order: Annotated[
        str | None, Option(metavar="NAME", help="What stands outermost across: measures (default) or groups.")
    ] = None,
    preset: Annotated[str, Option(metavar="NAME", help="Start from a printed table. Other flags change it.")] = "",
    list_presets: Annotated[bool, Option("--list-presets", help="List the printed tables, and stop.")] = False,
    output: FormatOption = Format.table,
    workbook: Path | None = None,
) -> None:
    """A table of your own: any fields down and across, with any measures, subtotals and totals."""
    if workbook and (list_presets or output is not Format.table):
        flag = "--list-presets" if list_presets else f"--format {output}"
        raise InputError(f"{flag} makes no Excel file.", Remedy("Name a file with another ending", "out"))
    if list_presets:
        _list_presets(output)
        return
    start = _preset_named(preset) if preset else None
    if not (start or rows or columns):
        raise InputError(
            "A table needs a field down or across.",
            Remedy("Choose one", "rows", ("plan",)),
            Remedy("Or start from a printed table", "preset", ("section-8",)),
        )
    selection.note_unused("crosstab", "cells", "threshold", "weight")
    flags = {"rows": rows, "columns": columns, "measures": measures, "order": order}
    typed = {name: text for name, text in flags.items() if text is not None}

    with selection.opened(starting_from=start.explicit_query_on if start else None) as (study, query):
        layout = _layout(study, start, typed, group or [])
        printed = _printed_table(study, query, layout, start)
        if start and not printed:
            for note in start.left_out_on(study):
                terminal.note(note)
        if measures:
            _require_every_measure(study, query, layout)
        elif output is not Format.table:
            layout = _with_measures_for_scripts(layout, query)
        found = tabulating.crosstab(study, query, layout)

    if output is Format.json:
        sys.stdout.write(records.as_json(crosstab_records.crosstab_record(study, found, printed)))
    elif output is Format.csv:
        for note in [*crosstab_records.notes(found, printed), *dict.fromkeys(found.lacking.values())]:
            terminal.note(note)
        sys.stdout.write(crosstab_records.crosstab_csv(study, found))
    else:
        exhibit = _exhibit(study, found, printed)
        if workbook:
            write(workbook, exhibit_workbook(exhibit))
        else:
            terminal.show(exhibit)
            terminal.say(exhibit.caption)


def _exhibit(study: Study, found: Crosstab, printed: Preset | None) -> Exhibit:
    exhibit = table_exhibit(study, found)
    notes = list(dict.fromkeys([*exhibit.notes, *found.lacking.values()]))
    return replace(exhibit, title=printed.title if printed else exhibit.title, notes=notes)


def _printed_table(study: Study, query: Query, layout: Layout, start: Preset | None) -> Preset | None:
    """The preset that the table equals. Two can be the same on one study, and then it is the one that was asked for."""
    if start and start.is_same_as(study, query, layout):
        return start.fitted_to(study)
    return preset_of(study, query, layout)


def _preset_named(text: str) -> Preset:
    name = text.strip().lower()
    if name not in PRESETS:
        message = unknown("preset", text, PRESETS).message
        raise InputError(message, Remedy("See them all", "list-presets"))
    return PRESETS[name]


def _list_presets(output: Format) -> None:
    names = ("name", "title", "source")
    listed = [{name: getattr(preset, name) for name in names} for preset in PRESETS.values()]
    if output is Format.json:
        sys.stdout.write(records.as_json({"presets": listed}))
    elif output is Format.csv:
        sys.stdout.write(csv_text(names, [list(preset.values()) for preset in listed]))
    else:
        terminal.show_table(Table([Column(name, name.capitalize()) for name in names], listed))


def _layout(study: Study, start: Preset | None, typed: Mapping[str, str], group_flags: Sequence[str]) -> Layout:
    """The preset's layout, if there is one, as the flags change it."""
    params = dict(start.fitted_to(study).layout) if start else {}
    # Groups prevail over bands, so the preset's must go where a flag asks for bands.
    terms = f"{typed.get('rows', '')},{typed.get('columns', '')}".replace(";", ",").split(",")
    for name, _, bands in (term.partition(":") for term in terms):
        if bands:
            params.pop(GROUPING + field_of(study, name).name, None)

    groups = _read_group_flags(study, group_flags)
    params |= {GROUPING + name: text for name, text in groups.items()}
    layout = read_layout(study, params | dict(typed))
    in_table = {division.name for division in layout.divisions}
    for name in groups:
        if name not in in_table:
            raise InputError(
                f"There are groups of {study.fields[name].noun}, but that field is not in the table.",
                Remedy("Put it down", "rows", (name,)),
                Remedy("Or put it across", "columns", (name,)),
            )
    return layout


def _read_group_flags(study: Study, texts: Sequence[str]) -> dict[str, str]:
    """Each field's groups, as written."""
    groups = {}
    for text in texts:
        name, _, written = text.partition("=")
        if not written.strip():
            raise InputError(f'Cannot read --group {quoted(text)}. Write FIELD=A;B,C, as in "duration=1;2..5;6..".')
        field = field_of(study, name)
        if field.name in groups:
            raise InputError(f"--group is given twice for {field.noun}. Give it once, with a semicolon between groups.")
        groups[field.name] = written
    return groups


def _require_every_measure(study: Study, query: Query, layout: Layout) -> None:
    if lacking := layout.lacking(study, query):
        name, why = next(iter(lacking.items()))
        raise Unavailable(f"The measure {name} cannot be given. {why}", Remedy("Leave it out", "measures"))


def _with_measures_for_scripts(layout: Layout, query: Query) -> Layout:
    """They come first, and then any others that a preset has."""
    names = [_MEASURES_FOR_SCRIPTS, layout.params()["measures"]]
    if query.net_of:
        names += NET
    return replace(layout, measures=read_measures(",".join(names)))
