"""Adding up a sheet's rows, and comparing the sums with what a total row states. See `totals.py` for the whole."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from analytics.files import sql
from analytics.files.columns import Column

Canonical = Callable[[str, str], str]  # From a field's name and a text, to the value that the text stands for.
_RELATIVE_TOLERANCE = 1e-6  # A total is often summed in single precision.
_MOST_DECIMAL_PLACES = 6
_MOST_LOST_TO_ROUNDING = 1 / 50  # As a share of the total.


@dataclass(frozen=True)
class RowSums:
    """What some rows add up to."""

    count: int
    figures: Sequence[float]  # In the order of `SheetRows.figures`.

    def plus(self, other: "RowSums") -> "RowSums":
        figures = [mine + theirs for mine, theirs in zip(self.figures, other.figures, strict=True)]
        return RowSums(self.count + other.count, figures)


NO_ROWS = RowSums(0, ())


class Mismatch(NamedTuple):
    """A figure of a total row that is not the sum of its rows."""

    name: str
    stated: float
    held: float


class SheetRows:
    """A sheet's rows as DuckDB sees them.

    `source` is SQL that gives each column under its target's name, with `line` and `is_stated`. A stated row is one
    that could not be read as data, and so is a total or a fault. The keys are the columns that say which group a row
    is, such as sex and age. The figures are the columns that add up, such as deaths.
    """

    def __init__(
        self, connection: sql.Connection, source: str, columns: Sequence[Column], canonical: Canonical | None
    ) -> None:
        self.connection = connection
        self.source = source
        self.canonical = cache(canonical or _stripped)
        left_to_right = sorted(columns, key=lambda column: column.index)
        self.keys = {column.target.name: column for column in left_to_right if column.target.kind != "number"}
        self.text_keys = [name for name, column in self.keys.items() if column.target.kind == "text"]
        self.figures = [column.target.name for column in left_to_right if column.target.kind == "number"]

    def query(self, statement: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(statement).fetchall()

    def value(self, name: str, cell: object) -> object:
        """What a key stands for, so that 'Female' and 'F' fall in one group."""
        return self.canonical(name, cell) if isinstance(cell, str) else cell

    def is_blank(self, name: str, cell: object) -> bool:
        """Whether a key is blank, or means the same as a blank."""
        return self.value(name, cell) == self.canonical(name, "")

    def sums_by(self, names: Sequence[str], condition: str) -> dict[tuple[object, ...], RowSums]:
        """The sums of the rows that meet an SQL condition, for each combination of values of these keys."""
        selected = [*map(sql.identifier, names), "count(*)", *(f"coalesce(sum({name}), 0)" for name in self.figures)]
        groups: dict[tuple[object, ...], RowSums] = {}
        for row in self.query(f"SELECT {', '.join(selected)} FROM {self.source} WHERE {condition} GROUP BY ALL"):
            values = tuple(map(self.value, names, row))
            count, *figures = row[len(names) :]
            sums = RowSums(count, figures)
            if values in groups:  # Two spellings of one value.
                sums = groups[values].plus(sums)
            groups[values] = sums
        return groups

    def sums_where(self, condition: str) -> RowSums:
        return self.sums_by((), condition)[()]

    def mismatches(self, stated_figures: Sequence[float | None], sums: RowSums) -> list[Mismatch]:
        """The stated figures that differ from the sums by more than rounding. A blank states nothing."""
        found = []
        for name, stated, held in zip(self.figures, stated_figures, sums.figures, strict=False):
            if stated is None:
                continue
            allowance = _rounding_allowance(name, stated, sums.count)
            if not math.isclose(stated, held, rel_tol=_RELATIVE_TOLERANCE, abs_tol=allowance):
                found.append(Mismatch(name, stated, held))
        return found

    def ties(self, stated_figures: Sequence[float | None], sums: RowSums) -> bool:
        """Whether there are rows, and they add up to every stated figure."""
        return sums.count > 0 and not self.mismatches(stated_figures, sums)


def _stripped(name: str, text: str) -> str:
    return text.strip()


def _rounding_allowance(name: str, stated: float, row_count: int) -> float:
    """How far rounding alone can put a total from the sum of its rows.

    Each row may have been rounded to as many places as the total shows. Such errors grow as the square root of the
    number of rows, so 100 rows in whole dollars may be $10 out. The allowance stops at 2% of the total, unless that is
    less than the rounding of the total itself. Deaths are counted, so their rows are never rounded.
    """
    unit = _last_place(stated)
    own_rounding = unit / 2
    if name == "deaths":
        return own_rounding
    ceiling = max(own_rounding, abs(stated) * _MOST_LOST_TO_ROUNDING)
    return min(unit * math.sqrt(row_count), ceiling)


def _last_place(number: float) -> float:
    """The unit of a number's last decimal place: 1 for 1200, and 0.01 for 12.34."""
    for places in range(_MOST_DECIMAL_PLACES):
        if round(number, places) == number:
            return 10.0**-places
    return 10.0**-_MOST_DECIMAL_PLACES
