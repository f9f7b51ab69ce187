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

_MOST_CODES, _LOOKED_AT = 12, 200


@dataclass(frozen=True)
class _Profile:
    header: str
    cells: list[object]  # Those that are filled.
    rows: int

    @cached_property
    def texts(self) -> set[str]:
        return {as_text(cell).strip() for cell in self.cells}

    @cached_property
    def numbers(self) -> list[float]:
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
        return bool(self.numbers) and all(low <= n <= high and n.is_integer() for n in self.numbers)

    def spells(self, name: str) -> bool:
        field = FIELDS[name]
        return len(self.texts) > 1 and all(field.canonical(text) in field.known_values for text in self.texts)


@dataclass(frozen=True)
class Clues:
    header: str  # A pattern that the header's letters may hold.
    possible: Callable[[_Profile], object]
    likely: Callable[[_Profile], object] = lambda _: False  # On its values alone.


def _numeric(column: _Profile) -> object:
    return column.numbers and not column.years


_SHARED = {
    "sex": Clues("sex|gender|gndr|geslacht|geschlecht", lambda c: c.coded, lambda c: c.spells("sex")),
    "smoker": Clues(
        "smo?k|tob|nicot|rok|rauch|fum", lambda c: c.coded, lambda c: c.spells("smoker") and not c.texts <= {*"YN"}
    ),
}
# In order: each takes its best column before the next chooses.
OF_A_CENSUS = _SHARED | {
    "birth_date": Clues("birth|born|dob|geb|naiss", lambda c: c.years, lambda c: c.full and median(c.years) < 1985),
    "termination_date": Clues("term|end|exit|stop|ceas|off|close|left", lambda c: c.years, lambda c: not c.full),
    "issue_date": Clues("iss|start|eff|incep|commenc|entry|begin", lambda c: c.years and c.full, lambda _: True),
    "status": Clues(
        "stat|reason|decr|outcome",
        lambda c: c.coded,
        lambda c: any(spelling.key(text) in STATUSES for text in c.texts),
    ),
    "issue_age": Clues("age|leeftijd|alter", lambda c: c.within(0, 110), lambda c: median(c.numbers) >= 18),
    "face_amount": Clues(
        "face|sum|amo?u?nt|benefit|cover|insur|^sa$|kapita",
        lambda c: c.amounts and c.full and "prem" not in c.header,
        lambda c: all(number % 100 == 0 for number in c.numbers),
    ),
    "policy_id": Clues(
        "pol|contract|cert|ref|id$|n[or]$|num|key",
        lambda c: c.full and not c.years,
        lambda c: len(c.texts) == c.rows and not c.numbers,
    ),
}
OF_EXPERIENCE = _SHARED | {
    "duration": Clues("dur|pol.*y(ea)?r", lambda c: c.within(1, 120)),
    "issue_age": Clues("(iss|entry).*age|age.*(iss|entry)", lambda c: c.within(0, 120)),
    "attained_age": Clues("age|leeftijd|alter", lambda c: c.within(0, 150)),
    "year": Clues(
        "^(obs|cal|exp|study)?[a-z]*y(ea)?r$|jaar|jahr", lambda c: c.within(1900, 2200) and "iss" not in c.header
    ),
    "amount_exposed": Clues("(?=.*expos)(?=.*(amo?u?nt|face|sum))", _numeric),
    "policies": Clues("expos|lives", _numeric),
    "expected_count": Clues("(?=exp|tab)(?=.*(cnt|count|num|deaths|pol))(?!.*amo?u?nt)", _numeric),
    "expected_amount": Clues("^exp|^tab", _numeric),
    "claims": Clues("(claim|paid|act|death|dth).*(amo?u?nt|sum|face)|paid|^claims?$|^clm", _numeric),
    "deaths": Clues("death|dth|died|claim", lambda c: c.within(0, 10**9)),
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
    if not column.cells or not clue.possible(column) or (by_header and not re.search(clue.header, column.header)):
        return 0
    return by_header + bool(clue.likely(column))


def _filled(rows: Collection[Sequence[object]], index: int) -> list[object]:
    return [cells[index] for cells in rows if index < len(cells) and not is_blank(cells[index])]
