"""Scenarios to and from rows of text: a CSV file, an editor's table, or the `adjust` part of a URL.

In a URL, rows are parted by semicolons and a row's cells by commas: 'sex:M,factor:0.9;age_from:80,factor:1.1'.
"""

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from analytics.errors import InputError, Remedy, Unavailable, quoted, unknown
from analytics.files.numbers import UnreadableNumber, read_small_number
from analytics.tables.scenario import COLUMNS, Adjustment, Scenario
from analytics.terms import spelling
from analytics.terms.fields import FIELDS, OLDEST_AGE

MOST_ADJUSTMENTS = 200
LARGEST_FACTOR = 1000
LARGEST_IMPROVEMENT = 0.2
LONGEST_NAME = 60
_NO_VALUE = ("", "all", "-", "–")  # What people write in a cell that sets nothing.
_SLOPE_AXES = ("duration", "age")

Row = Mapping[str, object]  # Cells by column, as they were typed.
Read = tuple[Scenario, list[InputError]]  # The sound rows as a scenario, and a problem for each of the others.
WhyNot = Callable[[Adjustment], str]  # Why a sound row cannot be served, or "" if it can.


class FaultyRow(InputError):
    """A row of a scenario that is left out. `number` counts the rows from 1."""

    def __init__(self, message: str, number: int, *remedies: Remedy) -> None:
        super().__init__(message, *remedies)
        self.number = number


class UnservedRow(FaultyRow, Unavailable):
    """The row is sound, but this study cannot serve it."""


def read_rows(rows: Iterable[tuple[str, Row]], name: str = "", why_not: WhyNot | None = None) -> Read:
    """Each row comes with the words that name it in a message, such as 'Scenario row 2'."""
    adjustments: list[Adjustment] = []
    problems: list[InputError] = []
    for number, (place, row) in enumerate(rows, start=1):
        if len(adjustments) == MOST_ADJUSTMENTS:
            too_many = f"{place}: a scenario holds at most {MOST_ADJUSTMENTS} rows, and ends before it."
            problems.append(InputError(too_many))
            break
        try:
            adjustment = _adjustment(row)
        except InputError as error:
            problems.append(FaultyRow(f"{place}: {error.message}", number, *error.remedies))
            continue
        obstacle = why_not(adjustment) if why_not else ""
        if obstacle:
            problems.append(UnservedRow(f"{place}: {obstacle}", number))
        else:
            adjustments.append(adjustment)
    return Scenario(tuple(adjustments), spelling.tidied(name)[:LONGEST_NAME]), problems


def typed_rows(text: str) -> list[str]:
    """The rows of a URL's scenario, which a `FaultyRow` numbers from 1."""
    return [row for row in text.split(";") if row.strip()]


def from_url(text: str, name: str = "", why_not: WhyNot | None = None) -> Read:
    rows = ((f"Scenario row {number}", _row_from_url(row)) for number, row in enumerate(typed_rows(text), start=1))
    return read_rows(rows, name, why_not)


def _row_from_url(text: str) -> Row:
    cells = {}
    for pair in text.split(","):
        if pair.strip():
            column, _, value = pair.partition(":")
            cells[column.strip().lower()] = value
    return cells


def to_url(scenario: Scenario) -> str:
    return rows_to_url(vars(adjustment) for adjustment in scenario.adjustments)


def rows_to_url(rows: Iterable[Row]) -> str:
    """Rows need not be sound: a faulty one is kept, so that the page can show its fault."""
    return ";".join(_row_to_url(row) for row in rows)


def _row_to_url(row: Row) -> str:
    # Nothing that was typed may end a pair or a row. So a decimal comma becomes a point, and other marks spaces.
    cells = {
        re.sub("[,;:]", " ", column): _text(value).replace(",", ".").replace(";", " ")
        for column, value in row.items()
        if value is not None
    }
    pairs = [f"{column}:{text}" for column, text in cells.items() if text]
    if not pairs:
        return "factor:1"  # An empty row would vanish.
    return ",".join(pairs)


def to_csv(scenario: Scenario) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for adjustment in scenario.adjustments:
        writer.writerow([_text(getattr(adjustment, column)) for column in COLUMNS])
    return text.getvalue()


def _text(value: object) -> str:
    if value is None:
        return ""
    return str(value).strip().removesuffix(".0")


def _adjustment(row: Row) -> Adjustment:
    values: dict[str, Any] = {}
    for column, cell in row.items():
        if column not in COLUMNS:
            raise unknown("column", column, COLUMNS)
        if _text(cell).casefold() not in _NO_VALUE:
            values[column] = _CELL_READERS[column](column, cell)
    _check_range(values, "age")
    _check_range(values, "duration")
    if "factor_to" in values:
        _check_slope(values)
    else:
        values.pop("slope_by", None)
    return Adjustment(**values)


def _check_range(values: Mapping[str, Any], axis: str) -> None:
    low = values.get(f"{axis}_from", 0)
    high = values.get(f"{axis}_to", OLDEST_AGE)
    if low > high:
        raise InputError(f"the {axis} range {low} to {high} is reversed. Swap {axis}_from and {axis}_to.")


def _check_slope(values: Mapping[str, Any]) -> None:
    """A slope needs an axis, and two different ends on it. Along duration it may start from 1 without saying so."""
    axis = values.get("slope_by")
    if axis is None:
        raise InputError("factor_to needs slope_by: duration or age.")
    start = values.get(f"{axis}_from")
    end = values.get(f"{axis}_to")
    if start is None and axis == "duration":
        start = 1
    if start is None or end is None or start == end:
        raise InputError(f"a slope along {axis} needs {axis}_from and a greater {axis}_to.")


def _category(column: str, cell: object) -> str:
    field = FIELDS[column]
    value = field.canonical(str(cell))
    if value not in field.known_values:
        raise unknown(column, cell, field.known_values)
    return value


def _slope_axis(column: str, cell: object) -> str:
    axis = spelling.key(str(cell))
    if axis not in _SLOPE_AXES:
        raise unknown(column, cell, _SLOPE_AXES)
    return axis


def _factor(column: str, cell: object) -> float:
    factor = _number(column, cell)
    if not 1 / LARGEST_FACTOR <= factor <= LARGEST_FACTOR:
        raise InputError(f"{column} {quoted(cell)} must be above zero, from 0.001 to 1,000. 0.9 lowers rates by 10%.")
    return factor


def _improvement(column: str, cell: object) -> float:
    rate = _number(column, cell)
    if abs(rate) > LARGEST_IMPROVEMENT:
        raise InputError(f"{column} {quoted(cell)} must be an annual rate from −0.2 to 0.2. Write 0.01 for 1%.")
    return rate


def _age(column: str, cell: object) -> int:
    return _whole_number(column, cell, least=0)


def _duration(column: str, cell: object) -> int:
    return _whole_number(column, cell, least=1)


def _whole_number(column: str, cell: object, least: int) -> int:
    number = _number(column, cell)
    if not number.is_integer() or not least <= number <= OLDEST_AGE:
        raise InputError(f"{column} {quoted(cell)} must be a whole number from {least} to {OLDEST_AGE}.")
    return int(number)


def _number(column: str, cell: object) -> float:
    try:
        return read_small_number(_text(cell), percent=True)
    except UnreadableNumber:
        raise InputError(f"{column} {quoted(cell)} is not a number.") from None


_CELL_READERS: dict[str, Callable[[str, object], object]] = {
    "sex": _category,
    "smoker": _category,
    "age_from": _age,
    "age_to": _age,
    "duration_from": _duration,
    "duration_to": _duration,
    "factor": _factor,
    "factor_to": _factor,
    "slope_by": _slope_axis,
    "improvement": _improvement,
}
