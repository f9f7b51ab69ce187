"""What a column is likely to be, from its header and its values, where the header is not one that we know."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from analytics.files import dates
from analytics.files.numbers import COMMA, POINT, UnreadableNumber, read_number
from analytics.files.sheets import Sheet, as_text, is_blank
from analytics.ingest.census.codes import STATUSES
from analytics.terms import spelling
from analytics.terms.fields import FIELDS

_MOST_CODES = 12  # A column with more distinct values is not a column of codes.
_LOOKED_AT = 200  # Rows.


@dataclass(frozen=True)
class _Profile:
    """What a column's first rows look like."""

    header: str
    cells: list[object]  # Those that are filled.
    rows: int

    @cached_property
    def texts(self) -> set[str]:
        return {as_text(cell).strip() for cell in self.cells}

    @cached_property
    def numbers(self) -> list[float]:
        """Its cells as numbers, or none if any cell is not one."""
        for mark in (POINT, COMMA):
            with suppress(UnreadableNumber):
                return [read_number(cell, mark) for cell in self.cells]
        return []

    @cached_property
    def years(self) -> list[int]:
        """Of its dates, if it holds dates. A bare number is one only as YYYYMMDD."""
        if self.numbers and not self.within(18_000_101, 22_001_231):
            return []
        for order in ("ymd", "dmy", "mdy"):
            with suppress(ValueError, OverflowError):
                return [day.year for cell in self.cells if (day := dates.read_date(as_text(cell), order))]
        return []

    @property
    def full(self) -> bool:
        return len(self.cells) == self.rows

    @property
    def coded(self) -> bool:
        return 0 < len(self.texts) <= _MOST_CODES and not self.years and not self.amounts

    @property
    def amounts(self) -> bool:
        return bool(self.numbers) and not self.years and median(self.numbers) >= 1000

    def within(self, low: float, high: float) -> bool:
        """Whether it holds only whole numbers in this range."""
        return bool(self.numbers) and all(low <= n <= high and n.is_integer() for n in self.numbers)

    def spells(self, name: str) -> bool:
        """Whether it holds several of that field's values, and nothing else."""
        field = FIELDS[name]
        return len(self.texts) > 1 and all(field.canonical(text) in field.known_values for text in self.texts)


@dataclass(frozen=True)
class Clues:
    header: str  # A pattern that the header's letters may hold.
    possible: Callable[[_Profile], object]  # Whether its values could be this.
    likely: Callable[[_Profile], object] = lambda _: False  # On its values alone.


def _numeric(column: _Profile) -> object:
    return column.numbers and not column.years


def _is_coded(column: _Profile) -> bool:
    return column.coded


def _is_dated(column: _Profile) -> bool:
    return bool(column.years)


def _whole_numbers(low: int, high: int) -> Callable[[_Profile], bool]:
    return lambda column: column.within(low, high)


_SHARED = {
    "sex": Clues("sex|gender|gndr|geslacht|geschlecht", _is_coded, lambda column: column.spells("sex")),
    "smoker": Clues(
        "smo?k|tob|nicot|rok|rauch|fum",
        _is_coded,
        # A column of Y and N could answer any question.
        lambda column: column.spells("smoker") and not column.texts <= {"Y", "N"},
    ),
}
# In order: each takes its best column before the next chooses.
OF_A_CENSUS = _SHARED | {
    "birth_date": Clues(
        "birth|born|dob|geb|naiss",
        _is_dated,
        lambda column: column.full and median(column.years) < 1985,
    ),
    "termination_date": Clues("term|end|exit|stop|ceas|off|close|left", _is_dated, lambda column: not column.full),
    "issue_date": Clues(
        "iss|start|eff|incep|commenc|entry|begin",
        lambda column: column.years and column.full,
        lambda column: True,
    ),
    "status": Clues(
        "stat|reason|decr|outcome",
        _is_coded,
        lambda column: any(spelling.key(text) in STATUSES for text in column.texts),
    ),
    "issue_age": Clues("age|leeftijd|alter", _whole_numbers(0, 110), lambda column: median(column.numbers) >= 18),
    "face_amount": Clues(
        "face|sum|amo?u?nt|benefit|cover|insur|^sa$|kapita",
        lambda column: column.amounts and column.full and "prem" not in column.header,
        lambda column: all(number % 100 == 0 for number in column.numbers),
    ),
    "policy_id": Clues(
        "pol|contract|cert|ref|id$|n[or]$|num|key",
        lambda column: column.full and not column.years,
        lambda column: len(column.texts) == column.rows and not column.numbers,
    ),
}
OF_EXPERIENCE = _SHARED | {
    "duration": Clues("dur|pol.*y(ea)?r", _whole_numbers(1, 120)),
    "issue_age": Clues("(iss|entry).*age|age.*(iss|entry)", _whole_numbers(0, 120)),
    "attained_age": Clues("age|leeftijd|alter", _whole_numbers(0, 150)),
    "year": Clues(
        "^(obs|cal|exp|study)?[a-z]*y(ea)?r$|jaar|jahr",
        lambda column: column.within(1900, 2200) and "iss" not in column.header,
    ),
    "amount_exposed": Clues("(?=.*expos)(?=.*(amo?u?nt|face|sum))", _numeric),
    "policies": Clues("expos|lives", _numeric),
    "expected_count": Clues("(?=exp|tab)(?=.*(cnt|count|num|deaths|pol))(?!.*amo?u?nt)", _numeric),
    "expected_amount": Clues("^exp|^tab", _numeric),
    "claims": Clues("(claim|paid|act|death|dth).*(amo?u?nt|sum|face)|paid|^claims?$|^clm", _numeric),
    "deaths": Clues("death|dth|died|claim", _whole_numbers(0, 10**9)),
}
_ALTERNATIVES = {"issue_age": "birth_date"}  # With that one, no guess need be made at this.


def guess_columns(sheet: Sheet, clues: Mapping[str, Clues], taken: Mapping[int, str]) -> dict[int, str]:
    """Names for some of the columns not `taken`. A tie between columns is left for the user."""
    rows = [cells for _, cells in sheet.sample[:_LOOKED_AT]]
    free = {
        index: _Profile(spelling.key(header), _filled(rows, index), len(rows))
        for index, header in enumerate(sheet.header)
        if index not in taken
    }
    guessed: dict[int, str] = {}
    # Headers first, so that no column is claimed on its values when its header names something else.
    for by_header in (True, False):
        for name, clue in clues.items():
            held = {*taken.values(), *guessed.values()}
            if name in held or (not by_header and _ALTERNATIVES.get(name) in held):
                continue
            scores = {index: _score(clue, column, by_header) for index, column in free.items() if index not in guessed}
            best = [index for index, score in scores.items() if score and score == max(scores.values())]
            if len(best) == 1:
                guessed[best[0]] = name
    return guessed


def _score(clue: Clues, column: _Profile, by_header: bool) -> int:
    """0 where the column cannot be this; else a point for its header, and a point for likely values."""
    if not column.cells or not clue.possible(column):
        return 0
    if by_header and not re.search(clue.header, column.header):
        return 0
    return int(by_header) + int(bool(clue.likely(column)))


def _filled(rows: Collection[Sequence[object]], index: int) -> list[object]:
    return [cells[index] for cells in rows if index < len(cells) and not is_blank(cells[index])]
