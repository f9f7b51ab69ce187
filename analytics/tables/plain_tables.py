"""Rates in a plain table with a header: a mortality table, or an improvement scale."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analytics.errors import InputError, quoted
from analytics.files.numbers import UnreadableNumber, read_small_number
from analytics.files.sheets import Sheet, as_text, is_blank, is_empty
from analytics.files.sources import small_sheets
from analytics.stats.moments import Floats
from analytics.tables.rate_headers import BARE_AGE, LIVES, RateColumn, is_known, lives_named, place_named, rate_column
from analytics.tables.rates import AGES, Key, RateTable
from analytics.tables.scenario_text import LARGEST_IMPROVEMENT
from analytics.tables.xtbml import checked_table
from analytics.terms import spelling
from analytics.terms.fields import FIELDS

_NOT_RATES = ("p", "px", "mx", "mu", "mux", "lx", "dx", "ex")  # The other columns of a life table.
_SHAPES = (
    "Give age and rate (with issue_age and duration for select rates), age with male and female, or issue_age with "
    "durations across."
)


@dataclass(frozen=True)
class _Rate:
    sheet: Sheet
    line: int
    key: Key
    age: int  # At issue if there is a duration, and otherwise attained.
    duration: int | None
    value: float


def read_plain_table(path: Path) -> dict[Key, RateTable]:
    by_key: dict[Key, list[_Rate]] = defaultdict(list)
    for rate in _read(path):
        by_key[rate.key].append(rate)
    return {
        key: checked_table(
            path.name,
            0,
            {(rate.age, rate.duration): rate.value for rate in rates if rate.duration is not None},
            {rate.age: rate.value for rate in rates if rate.duration is None},
        )
        for key, rates in by_key.items()
    }


def read_improvement(path: Path) -> dict[str, Floats]:
    """Annual rates by sex and attained age. The last age's rate serves all older ones; a younger age has none."""
    scale = {sex: np.full(AGES, np.nan) for sex in ("F", "M")}
    for rate in _read(path, scale=True):
        where = f"{rate.sheet.name}, {rate.sheet.line_word} {rate.line}"
        if rate.duration is not None or any(rate.key[1:]):
            raise InputError(f"{where}: an improvement scale varies by sex and attained age alone.")
        if abs(rate.value) > LARGEST_IMPROVEMENT:
            raise InputError(f"{where}: {rate.value:g} is not an annual rate from −0.2 to 0.2. Write 0.01 for 1%.")
        for sex in rate.key[0] or scale:
            scale[sex][rate.age] = rate.value
    for rates in scale.values():
        if len(held := np.flatnonzero(np.isfinite(rates))):
            rates[held[-1] :] = rates[held[-1]]
    return scale


def _read(path: Path, *, scale: bool = False) -> list[_Rate]:
    """Every sheet of rates is read. Its title can say whom they are for."""
    rates: dict[object, _Rate] = {}
    with small_sheets(path, is_known) as sheets:
        for sheet in [sheet for sheet in sheets if _has_ages(sheet) or _has_rates(sheet)] or sheets:
            for rate in _rates(sheet, scale=scale):
                first = rates.setdefault((rate.key, rate.age, rate.duration), rate)
                if not math.isclose(first.value, rate.value, rel_tol=1e-9):
                    raise InputError(f"{_both(first, rate)} give different rates for age {rate.age}.")
    if not rates:
        raise InputError(f"{sheets[0].name} holds no rates that we can find. {_SHAPES}")
    return list(rates.values())


def _both(first: _Rate, second: _Rate) -> str:
    word = first.sheet.line_word
    if first.sheet is second.sheet:
        return f"{first.sheet.name}: {word}s {first.line} and {second.line}"
    return f"{first.sheet.name} {word} {first.line} and {second.sheet.name} {word} {second.line}"


def _has_ages(sheet: Sheet) -> bool:
    return any(place_named(header) in ("issue_age", "attained_age") for header in sheet.header)


def _has_rates(sheet: Sheet) -> bool:
    return any(_looks_like_rates(sheet.sampled(index)) for index in range(len(sheet.header)))


def _columns(sheet: Sheet) -> tuple[dict[str, int], dict[RateColumn, int]]:
    """Where the columns that place a row stand, and where those of rates do."""
    found: dict[str | RateColumn, int] = {}
    for index, header in enumerate(sheet.header):
        if role := place_named(header) or rate_column(header):
            if found.setdefault(role, index) != index:
                raise InputError(
                    f"{sheet.name} has two columns for {quoted(header)}. "
                    "Give each its own header, on one line, such as 'Male smoker'."
                )
        elif spelling.key(header) not in _NOT_RATES and _looks_like_rates(sheet.sampled(index)):
            raise InputError(
                f"{sheet.name}: the column {quoted(header)} seems to hold rates, and its header does not say whose. "
                "Remove it, or head it as in 'Rate', 'Male smoker' or 'Ultimate'."
            )
    columns = {role: index for role, index in found.items() if isinstance(role, RateColumn)}
    if not columns or not _has_ages(sheet):
        raise InputError(f"{sheet.name} is not a table of rates that we can read. {_SHAPES}")
    for index in columns.values():
        if "%" in sheet.header[index] and not all(as_text(cell).strip().endswith("%") for cell in sheet.sampled(index)):
            raise InputError(
                f"{sheet.name}: under {quoted(sheet.header[index])}, 0.5 could be a half or 0.5%. "
                "Give fractions, such as 0.005, and take the % out of the header."
            )
    places = {role: index for role, index in found.items() if isinstance(role, str)}
    if "issue_age" not in places and any(column.duration is not None for column in columns):
        if spelling.key(sheet.header[places["attained_age"]]) not in BARE_AGE:
            raise InputError(f"{sheet.name} has durations across, and so needs a column headed 'Issue age'.")
        places["issue_age"] = places.pop("attained_age")
    return places, columns


def _looks_like_rates(cells: list[object]) -> bool:
    try:
        numbers = [read_small_number(cell, percent=True) for cell in cells]
    except UnreadableNumber:
        return False
    return all(abs(number) <= 1 for number in numbers) and not all(number.is_integer() for number in numbers)


def _rates(sheet: Sheet, *, scale: bool) -> Iterator[_Rate]:
    places, columns = _columns(sheet)
    sheet.fill_merged(range(len(sheet.header)))
    # A scale's title can name its sex, and no more: 'Scale S' is not for smokers.
    titled = (lives_named(sheet.title)[0], "", "") if scale else lives_named(sheet.title)
    period = _select_period(sheet, places, columns)
    for line, cells in sheet.rows():
        where = f"{sheet.name}, {sheet.line_word} {line}"
        # In a scale a dash is zero, as in a ledger. In a table it is no rate.
        filled = {
            index: cell
            for index, cell in enumerate(cells)
            if spelling.key(as_text(cell)) or (scale and index in columns.values() and not is_blank(cell))
        }
        if len(filled) == 1 and len(as_text(*filled.values()).split()) > 1:
            continue  # A footnote.
        if not is_empty(cells[len(sheet.header) :]):
            raise InputError(f"{where}, has more values than the header.")
        row = {role: filled[index] for role, index in places.items() if index in filled}
        if _is_ultimate(row.get("duration")):
            del row["duration"]
        stated = [_category(sheet, line, places, role, row) if role in row else "" for role in LIVES]
        issue_age, attained_age, duration = (
            int(_number(sheet, line, places[role], as_text(row[role]).rstrip("+ "), whole=True))
            if role in row
            else None
            for role in ("issue_age", "attained_age", "duration")
        )
        if attained_age is None and period and issue_age is not None and duration is None:
            attained_age = issue_age + period
        for column, index in columns.items():
            if index not in filled:
                continue
            own = None if column.ultimate else duration if column.duration is None else column.duration
            age = attained_age if own is None else issue_age
            if age is None and own is not None and attained_age is not None:
                age = attained_age - own + 1
            if age is None or not 0 <= age < AGES:
                raise InputError(
                    f"{where}: a rate needs an attained age from 0 to {AGES - 1}, or an issue age and a duration."
                )
            sex, smoker, age_basis = (a or b or c for a, b, c in zip(column.lives, stated, titled, strict=True))
            yield _Rate(sheet, line, (sex, smoker, age_basis), age, own, _number(sheet, line, index, filled[index]))


def _is_ultimate(duration: object) -> bool:
    return spelling.key(as_text(duration)) in ("ult", "ultimate") or as_text(duration).strip().endswith("+")


def _select_period(sheet: Sheet, places: dict[str, int], columns: Iterable[RateColumn]) -> int:
    """Where a table marks its ultimate rates by issue age, the years after which they begin. Otherwise 0."""
    if "duration" not in places:
        return sum(column.duration is not None for column in columns)
    durations = [as_text(cell).strip() for _, cells in sheet.rows() for cell in cells[places["duration"] :][:1]]
    return max(map(int, filter(str.isdecimal, durations)), default=0) if any(map(_is_ultimate, durations)) else 0


def _category(sheet: Sheet, line: int, places: dict[str, int], role: str, row: dict[str, object]) -> str:
    value = FIELDS[role].canonical(as_text(row[role]))
    if value not in FIELDS[role].known_values:
        raise sheet.fault(line, places[role], row[role], f"is not one of {', '.join(FIELDS[role].known_values)}.")
    return value


def _number(sheet: Sheet, line: int, place: int, cell: object, *, whole: bool = False) -> float:
    try:
        number = read_small_number(cell, percent=not whole)
    except UnreadableNumber:
        raise sheet.fault(line, place, cell, "is not a number.") from None
    if whole and not number.is_integer():
        raise sheet.fault(line, place, cell, "must be a whole number.")
    return number
