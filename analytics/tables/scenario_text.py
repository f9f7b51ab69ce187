"""Scenarios to and from rows of text: a CSV file, an editor's table, or the `adjust` part of a URL."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from analytics.errors import InputError, Unavailable, quoted, unknown
from analytics.files.numbers import UnreadableNumber, read_small_number
from analytics.tables.scenario import COLUMNS, Adjustment, Scenario
from analytics.terms import spelling
from analytics.terms.fields import FIELDS, OLDEST_AGE

MOST_ADJUSTMENTS = 200
LARGEST_FACTOR, LARGEST_IMPROVEMENT = 1000, 0.2
LONGEST_NAME = 60
Row = Mapping[str, object]
Read = tuple[Scenario, list[InputError]]
WhyNot = Callable[[Adjustment], str]  # Why a sound row cannot be served, if it cannot.


class FaultyRow(InputError):
    """A row of a scenario that is left out."""

    def __init__(self, message: str, number: int) -> None:
        super().__init__(message)
        self.number = number


class UnservedRow(FaultyRow, Unavailable):
    """It is sound, but not for this study."""


def read_rows(rows: Iterable[tuple[str, Row]], name: str = "", why_not: WhyNot | None = None) -> Read:
    """The sound rows as a scenario, and a problem for each of the others. Rows come with how to name them."""
    adjustments: list[Adjustment] = []
    problems: list[InputError] = []
    for number, (place, row) in enumerate(rows, start=1):
        if len(adjustments) == MOST_ADJUSTMENTS:
            problems.append(
                InputError(f"{place}: a scenario holds at most {MOST_ADJUSTMENTS} rows, and ends before it.")
            )
            break
        try:
            adjustment = _adjustment(row)
        except InputError as error:
            problems.append(FaultyRow(f"{place}: {error}", number))
            continue
        if why := why_not and why_not(adjustment):
            problems.append(UnservedRow(f"{place}: {why}", number))
        else:
            adjustments.append(adjustment)
    return Scenario(tuple(adjustments), spelling.tidied(name)[:LONGEST_NAME]), problems


def typed_rows(text: str) -> list[str]:
    """The rows of a URL's scenario, which a `FaultyRow` numbers from 1."""
    return [row for row in text.split(";") if row.strip()]


def _url_rows(text: str) -> list[dict[str, str]]:
    """'sex:M,factor:0.9;age_from:80,factor:1.1' as rows, sound or not."""
    rows = [[pair.partition(":") for pair in row.split(",") if pair.strip()] for row in typed_rows(text)]
    return [{column.strip().lower(): value for column, _, value in row} for row in rows]


def from_url(text: str, name: str = "", why_not: WhyNot | None = None) -> Read:
    numbered = ((f"Scenario row {number}", row) for number, row in enumerate(_url_rows(text), start=1))
    return read_rows(numbered, name, why_not)


def rows_to_url(rows: Iterable[Row]) -> str:
    def pairs(row: Row) -> str:
        # A typed decimal comma must not end the pair.
        texts = {
            re.sub("[,;:]", " ", column): _text(value).replace(",", ".").replace(";", " ")
            for column, value in row.items()
            if value is not None
        }
        return ",".join(f"{column}:{text}" for column, text in texts.items() if text) or "factor:1"

    return ";".join(map(pairs, rows))


def to_url(scenario: Scenario) -> str:
    return rows_to_url(map(vars, scenario.adjustments))


def to_csv(scenario: Scenario) -> str:
    text = io.StringIO()
    rows = ([_text(value) for value in vars(adjustment).values()] for adjustment in scenario.adjustments)
    csv.writer(text, lineterminator="\n").writerows([COLUMNS, *rows])
    return text.getvalue()


def _text(value: object) -> str:
    return "" if value is None else str(value).strip().removesuffix(".0")


def _adjustment(row: Row) -> Adjustment:
    values: dict[str, Any] = {}
    for column, cell in row.items():
        if column not in COLUMNS:
            raise unknown("column", column, COLUMNS)
        if _text(cell).casefold() not in ("", "all", "-", "–"):
            values[column] = _value(column, cell)
    for axis in ("age", "duration"):
        low, high = values.get(f"{axis}_from", 0), values.get(f"{axis}_to", OLDEST_AGE)
        if low > high:
            raise InputError(f"the {axis} range {low} to {high} is reversed. Swap {axis}_from and {axis}_to.")
    if "factor_to" in values:
        _check_slope(values)
    else:
        values.pop("slope_by", None)
    return Adjustment(**values)


def _check_slope(values: dict[str, Any]) -> None:
    axis = values.get("slope_by")
    if axis is None:
        raise InputError("factor_to needs slope_by: duration or age.")
    start = values.get(f"{axis}_from", 1 if axis == "duration" else None)
    if start is None or f"{axis}_to" not in values or start == values[f"{axis}_to"]:
        raise InputError(f"a slope along {axis} needs {axis}_from and a greater {axis}_to.")


def _value(column: str, cell: object) -> object:
    if column in ("sex", "smoker"):
        value = FIELDS[column].canonical(str(cell))
        if value not in FIELDS[column].known_values:
            raise unknown(column, cell, FIELDS[column].known_values)
        return value
    if column == "slope_by":
        if spelling.key(str(cell)) not in ("duration", "age"):
            raise unknown(column, cell, ("duration", "age"))
        return spelling.key(str(cell))
    try:
        number = read_small_number(_text(cell), percent=True)
    except UnreadableNumber:
        raise InputError(f"{column} {quoted(cell)} is not a number.") from None
    if column.startswith("factor"):
        if not 1 / LARGEST_FACTOR <= number <= LARGEST_FACTOR:
            raise InputError(
                f"{column} {quoted(cell)} must be above zero, from 0.001 to 1,000. 0.9 lowers rates by 10%."
            )
        return number
    if column == "improvement":
        if abs(number) > LARGEST_IMPROVEMENT:
            raise InputError(f"improvement {quoted(cell)} must be an annual rate from −0.2 to 0.2. Write 0.01 for 1%.")
        return number
    least = 1 if column.startswith("duration") else 0
    if not number.is_integer() or not least <= number <= OLDEST_AGE:
        raise InputError(f"{column} {quoted(cell)} must be a whole number from {least} to {OLDEST_AGE}.")
    return int(number)
