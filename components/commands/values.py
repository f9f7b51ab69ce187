"""vbt tables values."""

import re
import sys
from dataclasses import replace
from typing import Annotated

from typer import Option

from analytics.errors import InputError, quoted
from analytics.store.library import Library
from analytics.store.scale_catalogue import scale_or_file
from analytics.store.study import VBT_2015
from analytics.store.table_catalogue import table_or_file
from analytics.tables import values as valuing
from analytics.tables.rates import AGES, ALL_KEYS, Key, TableSet
from analytics.tables.readers.choices import AS_IT_STANDS, TableReading
from analytics.tables.valuation import Steps
from analytics.terms.formats import is_missing
from components.commands import terminal
from components.commands.out_file import Format, FormatOption, printing
from components.commands.selection import ScaleOption, TableAge, TableOption, TablePart, TablePer, read_scenario
from components.exhibits import values as exhibits
from components.exports.numbers import csv_text
from components.exports.records import as_json

Year = Annotated[int, Option(min=0, max=2200, metavar="Y", help="The year to take the table to.", show_default=False)]
BaseYear = Annotated[
    int, Option(min=0, max=2200, metavar="Y", help="The table's own year. Default: 2015.", show_default=False)
]
MarginOption = Annotated[str, Option(metavar="NAME", help="1980, 2001, 2017, cet, or a percentage such as 10%.")]
_LAST_SHOCK = 2350


def dated_table(text: str, base_year: int, reading: TableReading = AS_IT_STANDS) -> TableSet:
    tables = table_or_file(Library(), text, reading)
    return replace(tables, year=base_year) if base_year else tables


@printing()
def values(
    table: TableOption = "",
    against: Annotated[str, Option(metavar="T", help="Default: the table itself, as it stands.")] = "",
    adjust: Annotated[str, Option(metavar="SCENARIO.csv", help="A scenario to apply to the table.")] = "",
    scale: ScaleOption = "",
    year: Year = 0,
    margin: MarginOption = "",
    base_year: BaseYear = 0,
    lives: Annotated[str, Option(metavar="M,NS,ANB", help="Sex, smoker status and age basis.")] = "",
    ages: Annotated[str, Option(metavar="25,45,65", help="Issue ages.")] = "",
    interest: Annotated[float, Option(min=0, max=0.25, help="As a fraction.")] = valuing.USUAL_INTEREST,
    shock: Annotated[
        str, Option(metavar="2030,2040,...", help="Shock years, for cohorts. '...' carries them on.")
    ] = "",
    shock_factor: Annotated[float, Option(min=0, help="The multiple of a shock year's rates.")] = 1.15,
    output: FormatOption = Format.table,
    table_age: TableAge = "",
    table_part: TablePart = "",
    table_per: TablePer = "",
) -> None:
    """Compare two tables by life expectancy, premiums, reserves and the 1980 model office."""
    if shock and not scale:
        raise InputError("Shocks fall on a cohort, which needs an improvement scale: add --scale.")
    source = dated_table(table or VBT_2015, base_year, TableReading(table_age, table_part, table_per))
    steps = Steps(read_scenario(adjust), 0, scale_or_file(Library(), scale) if scale else None, year, margin)
    tables, other = steps.taken(source), table_or_file(Library(), against) if against else source
    future = valuing.Future(steps.scale, dict.fromkeys(_years(shock), shock_factor)) if steps.scale else None
    key = _key(lives) if lives else valuing.usual_lives(tables, other)
    found = valuing.values(tables, other, key, interest, _numbers(ages, "ages", AGES) or valuing.USUAL_AGES, future)
    if output is Format.json:
        office = [{"year": place, "ratio": ratio} for place, ratio in enumerate(found.office_ratios.tolist(), start=1)]
        about = {"table": tables.name, "against": other.name, "lives": key, "interest": interest, "notes": tables.notes}
        sys.stdout.write(
            as_json(about | {"conclusion": valuing.answer(found), "values": found.rows, "model_office": office})
        )
    elif output is Format.csv:
        sys.stdout.write(
            csv_text(
                list(found.rows[0]),
                ([None if is_missing(cell) else cell for cell in row.values()] for row in found.rows),
            )
        )
    else:
        terminal.show(exhibits.values_exhibit(found))
        if found.office:
            office_exhibit = exhibits.office_exhibit(found)
            terminal.show(
                replace(office_exhibit, table=replace(office_exhibit.table, rows=office_exhibit.table.rows[4::5]))
            )
        terminal.say(exhibits.caption(found))
        terminal.say(valuing.answer(found))


def _numbers(text: str, what: str, below: int) -> list[int]:
    if text and not (re.fullmatch(r"\d{1,4}(, *\d{1,4})*", text.strip()) and max(map(int, text.split(","))) < below):
        raise InputError(
            f"Cannot read {quoted(text)} as {what}. Give whole numbers under {below}, with commas between."
        )
    return list(map(int, text.split(","))) if text else []


def _years(text: str) -> list[int]:
    years = _numbers(text.removesuffix(",..."), "shock years", _LAST_SHOCK)
    if text.endswith(",...") and (len(years) < 2 or years[-1] <= years[-2]):
        raise InputError("Give two rising years before '...', as in 2030,2040,...")
    return [*years, *(range(years[-1], _LAST_SHOCK, years[-1] - years[-2]) if text.endswith(",...") else ())]


def _key(text: str) -> Key:
    parts = [part.strip().upper() for part in text.split(",")]
    key = next((key for key in ALL_KEYS if key == (*parts, *valuing.USUAL_LIVES[len(parts) :])), None)
    if not key:
        raise InputError(f"Cannot read {quoted(text)} as lives. Give F or M, then NS, S or U, then ANB or ALB.")
    return key
