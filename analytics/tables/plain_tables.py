"""Rates in a plain table with a header: a mortality table, or an improvement scale."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analytics import spelling
from analytics.errors import InputError, quoted
from analytics.fields import FIELDS
from analytics.ingest.numbers import UnreadableNumber, read_small_number
from analytics.ingest.sheets import Sheet, as_text, is_empty
from analytics.ingest.sources import single_sheet
from analytics.stats.moments import Floats
from analytics.tables.rates import AGES, Key, RateTable
from analytics.tables.scenario_text import LARGEST_IMPROVEMENT
from analytics.tables.xtbml import checked_table

_LIVES = ("sex", "smoker", "age_basis")
_ROLES = {
    **{
        spelling.key(header): name
        for name in (*_LIVES, "issue_age", "attained_age", "duration")
        for header in (name, *FIELDS[name].headers)
    },
    **dict.fromkeys(("age", "x"), "attained_age"),
    **dict.fromkeys(("rate", "q", "qx", "mortalityrate", "improvement", "improvementrate", "mi"), "rate"),
    **dict.fromkeys(("male", "males", "m"), "M"),
    **dict.fromkeys(("female", "females", "f"), "F"),
    **dict.fromkeys(("ult", "ultimate"), "ultimate"),
}
_SHAPES = (
    "Give age and rate (with issue_age and duration for select rates), age with male and female, or issue_age with "
    "durations across."
)


@dataclass(frozen=True)
class _Rate:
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
    for rate in _read(path):
        where = f"{path.name}, line {rate.line}"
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


def _role(header: str) -> str | None:
    key = spelling.key(header)
    return key if key.isdecimal() and len(key) <= 3 else _ROLES.get(key)


def _read(path: Path) -> list[_Rate]:
    with single_sheet(path, lambda header: spelling.key(header) in _ROLES) as sheet:
        roles = [(role, place) for place, header in enumerate(sheet.header) if (role := _role(header))]
        places = dict(roles)
        if len(places) < len(roles):
            twice = next(place for role, place in roles if places[role] != place)
            raise InputError(f"{sheet.name} has two columns for {quoted(sheet.header[twice])}. Remove one.")
        rates: dict[object, _Rate] = {}
        for rate in _rates(sheet, places):
            if (first := rates.setdefault((rate.key, rate.age, rate.duration), rate)).value != rate.value:
                raise InputError(
                    f"{sheet.name}: {sheet.line_word}s {first.line} and {rate.line} give different rates for age "
                    f"{rate.age}."
                )
    if not rates:
        raise InputError(f"{sheet.name} holds no rates that we can find. {_SHAPES}")
    return list(rates.values())


def _rates(sheet: Sheet, places: dict[str, int]) -> Iterator[_Rate]:
    across = [int(role) for role in places if role.isdecimal()]
    rate_roles = [role for role in places if role.isdecimal() or role in ("rate", "M", "F", "ultimate")]
    if not rate_roles or not {"issue_age", "attained_age"} & {*places}:
        raise InputError(f"{sheet.name} is not a table of rates that we can read. {_SHAPES}")
    for line, cells in sheet.rows():
        if is_empty(cells):
            continue
        if not is_empty(cells[len(sheet.header) :]):
            raise InputError(f"{sheet.name}, line {line}, has more values than the header.")
        # Here a dash is no rate, where in a ledger it would be zero.
        row = {
            role: cells[place]
            for role, place in places.items()
            if place < len(cells) and spelling.key(as_text(cells[place]))
        }
        if spelling.key(as_text(row.get("duration"))) in ("ult", "ultimate"):
            del row["duration"]
        key = [_category(sheet, line, places, role, row) if role in row else "" for role in _LIVES]
        numbers = {
            role: _number(sheet, line, places[role], cell, whole=role not in rate_roles)
            for role, cell in row.items()
            if role not in _LIVES
        }
        issue_age, attained_age, duration = (numbers.get(role) for role in ("issue_age", "attained_age", "duration"))
        if across and issue_age is None:
            issue_age, attained_age = attained_age, None
        for role in (role for role in rate_roles if role in numbers):
            own = int(role) if role.isdecimal() else None if duration is None or role == "ultimate" else int(duration)
            if own is not None:
                age = issue_age if issue_age is not None or attained_age is None else attained_age - own + 1
            else:
                age = (
                    issue_age + len(across)
                    if attained_age is None and across and issue_age is not None
                    else attained_age
                )
            if age is None or not 0 <= age < AGES:
                raise InputError(
                    f"{sheet.name}, {sheet.line_word} {line}: a rate needs an attained age from 0 to {AGES - 1}, or "
                    "an issue age and a duration."
                )
            yield _Rate(line, (role if role in ("M", "F") else key[0], key[1], key[2]), int(age), own, numbers[role])


def _category(sheet: Sheet, line: int, places: dict[str, int], role: str, row: dict[str, object]) -> str:
    value = FIELDS[role].canonical(as_text(row[role]))
    if value not in FIELDS[role].known_values:
        raise sheet.fault(line, places[role], row[role], f"is not one of {', '.join(FIELDS[role].known_values)}.")
    return value


def _number(sheet: Sheet, line: int, place: int, cell: object, *, whole: bool) -> float:
    try:
        number = read_small_number(cell, percent=not whole)
    except UnreadableNumber:
        raise sheet.fault(line, place, cell, "is not a number.") from None
    if whole and not number.is_integer():
        raise sheet.fault(line, place, cell, "must be a whole number.")
    return number
