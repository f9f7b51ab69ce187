"""vbt tables values."""

import re
import sys
from dataclasses import replace
from typing import Annotated

from typer import Option

from analytics.errors import InputError, Question, quoted
from analytics.sentences import values as sentences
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
from components.commands.file_answers import NO_ANSWERS, FileAnswers, answering
from components.commands.out_file import Format, FormatOption, printing
from components.commands.selection import ScaleOption, TableOption, read_scenario
from components.exhibits import values as exhibits
from components.exports.numbers import csv_text
from components.exports.records import Record, as_json

Year = Annotated[int, Option(min=0, max=2200, metavar="Y", help="The year to take the table to.", show_default=False)]
BaseYear = Annotated[
    int, Option(min=0, max=2200, metavar="Y", help="The table's own year. Default: 2015.", show_default=False)
]
MarginOption = Annotated[str, Option(metavar="NAME", help="1980, 2001, 2017, cet, or a percentage such as 10%.")]
_LAST_SHOCK = 2350


def tell_how_read(tables: TableSet) -> None:
    for note in tables.reading_notes:
        terminal.note(note)


def dated_table(text: str, base_year: int, reading: TableReading = AS_IT_STANDS) -> TableSet:
    tables = table_or_file(Library(), text, reading)
    tell_how_read(tables)
    return replace(tables, year=base_year) if base_year else tables


def steps_as_typed(
    adjust: str, smoothing: float, scale: str, year: int, margin: str, scale_reading: TableReading
) -> Steps:
    scenario = read_scenario(adjust)
    named_scale = scale_or_file(Library(), scale, scale_reading) if scale else None
    for note in named_scale.notes if named_scale else ():
        terminal.note(note)
    return Steps(scenario, smoothing, named_scale, year, margin)


@printing()
@answering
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
    answers: FileAnswers = NO_ANSWERS,
) -> None:
    """Compare two tables by life expectancy, premiums, reserves and the 1980 model office."""
    if shock and not scale:
        raise InputError("Shocks fall on a cohort, which needs an improvement scale: add --scale.")
    reading = replace(answers.table_reading, is_shared=bool(against))
    source = dated_table(table or VBT_2015, base_year, reading)
    steps = steps_as_typed(adjust, 0, scale, year, margin, answers.scale_reading)
    tables = steps.taken(source)
    other = _other_table(against, reading) if against else source
    future = None
    if steps.scale:
        future = valuing.Future(steps.scale, dict.fromkeys(_shock_years(shock), shock_factor))
    key = _lives(lives) if lives else valuing.usual_lives(tables, other)
    issue_ages = _numbers(ages, "ages", AGES) or valuing.USUAL_AGES
    found = valuing.values(tables, other, key, interest, issue_ages, future)
    if output is Format.json:
        about = {"table": tables.name, "against": other.name, "lives": key, "interest": interest, "notes": tables.notes}
        sys.stdout.write(as_json(about | _figures(found)))
    elif output is Format.csv:
        rows = [[None if is_missing(cell) else cell for cell in row.values()] for row in found.rows]
        sys.stdout.write(csv_text(list(found.rows[0]), rows))
    else:
        _show(found)


def _other_table(text: str, reading: TableReading) -> TableSet:
    """The answers are for --table, and serve this one too only if its own file leaves something open."""
    try:
        return dated_table(text, 0)
    except Question:
        return dated_table(text, 0, reading)


def _figures(found: valuing.Values) -> Record:
    office = [{"year": year, "ratio": ratio} for year, ratio in enumerate(found.office_ratios.tolist(), start=1)]
    figures = {"conclusion": sentences.conclusion(found), "values": found.rows, "model_office": office}
    return figures | {business.name: _leading_figures(found, business) for business in valuing.BUSINESSES}


def _leading_figures(found: valuing.Values, business: valuing.Business) -> Record:
    return {
        "issue_age": found.leading_age,
        "premium_change": found.leading_change(business.premium),
        "reserve_change": found.leading_change(business.reserve),
    }


def _show(found: valuing.Values) -> None:
    terminal.say(sentences.conclusion(found))
    if found.is_of_one_table:
        terminal.note("To compare it with another table, add --against.")
    else:
        terminal.show(exhibits.business_exhibit(found))
    terminal.show(exhibits.values_exhibit(found))
    if found.office and not found.is_of_one_table:
        office = exhibits.office_exhibit(found)
        every_fifth_year = replace(office.table, rows=office.table.rows[4::5])
        terminal.show(replace(office, table=every_fifth_year))
    terminal.say(exhibits.caption(found))


def _numbers(text: str, what: str, below: int) -> list[int]:
    if not text:
        return []
    if re.fullmatch(r"\d{1,4}(, *\d{1,4})*", text.strip()):
        numbers = [int(number) for number in text.split(",")]
        if max(numbers) < below:
            return numbers
    raise InputError(f"Cannot read {quoted(text)} as {what}. Give whole numbers under {below}, with commas between.")


def _shock_years(text: str) -> list[int]:
    """A list that ends in three dots goes on at the interval between its last two years."""
    years = _numbers(text.removesuffix(",..."), "shock years", _LAST_SHOCK)
    if not text.endswith(",..."):
        return years
    if len(years) < 2 or years[-1] <= years[-2]:
        raise InputError("Give two rising years before '...', as in 2030,2040,...")
    return [*years, *range(years[-1], _LAST_SHOCK, years[-1] - years[-2])]


def _lives(text: str) -> Key:
    """What is left off the end, as in "F" or "F,S", is taken from the usual lives."""
    given = [part.strip().upper() for part in text.split(",")]
    wanted = (*given, *valuing.USUAL_LIVES[len(given) :])
    for key in ALL_KEYS:
        if key == wanted:
            return key
    raise InputError(f"Cannot read {quoted(text)} as lives. Give F or M, then NS, S or U, then ANB or ALB.")
