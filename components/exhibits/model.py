"""What an exhibit is."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from analytics.terms import formats
from analytics.terms.measures import Basis
from components.figures.theme import LOOKS, Figure

Row = Mapping[str, Any]  # Values by column key. "link", if present, is what a click changes in the URL.


@dataclass(frozen=True)
class Column:
    key: str
    label: str
    shown: Callable[[Any], str] = str
    number_format: str = ""  # Excel's. Only a column of numbers has one.
    is_position: bool = False
    from_row: Callable[[Row], str] | None = None  # In place of `shown`, where the text rests on other columns too.

    @property
    def numeric(self) -> bool:
        return bool(self.number_format)

    def text(self, row: Row) -> str:
        if self.key not in row:
            return ""
        if formats.is_missing(row[self.key]):
            return formats.MISSING
        return self.from_row(row) if self.from_row else self.shown(row[self.key])

    def value(self, row: Row) -> float | str | None:
        """For a file: a number in full, and anything else as it reads."""
        given = row.get(self.key)
        if formats.is_missing(given):
            return None
        return given if self.numeric or self.is_position else self.shown(given)


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Row]
    total: Row | None = None

    @property
    def all_rows(self) -> list[Row]:
        return [*self.rows, self.total] if self.total else list(self.rows)

    @property
    def header(self) -> list[str]:
        return [column.label for column in self.columns]

    def texts(self) -> list[list[str]]:
        return [[column.text(row) for column in self.columns] for row in self.all_rows]


@dataclass(frozen=True)
class Exhibit:
    name: str  # In the export's URL and file name.
    title: str
    caption: str
    table: Table
    figure: Figure | None = None
    notes: Sequence[str] = ()


def count(key: str, label: str) -> Column:
    return Column(key, label, formats.whole, "#,##0")


def percent(key: str, label: str, places: int = 1) -> Column:
    return Column(key, label, lambda value: formats.percent(value, places), f"0.{'0' * places}".rstrip(".") + "%")


def decimal(key: str, label: str, places: int = 2) -> Column:
    return Column(key, label, lambda value: formats.decimal(value, places), f"#,##0.{'0' * places}")


CREDIBILITY = Column("credibility", "Z", formats.credibility, "0.000")


def claims(key: str, label: str, basis: Basis) -> Column:
    return Column(key, label, basis.format, "$#,##0;-$#,##0" if basis.by == "amount" else "#,##0.0")


def position(key: str = "status", label: str = "Position") -> Column:
    return Column(key, label, lambda status: f"{status} {LOOKS[status].arrow}".strip(), is_position=True)
