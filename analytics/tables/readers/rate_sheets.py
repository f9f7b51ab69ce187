"""The rates on one sheet with a header, and where each belongs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from analytics.errors import InputError
from analytics.files.numbers import UnreadableNumber, read_small_number
from analytics.files.sheets import as_text, is_blank, is_empty
from analytics.tables.rates import AGES, Key
from analytics.tables.readers.checked import per_one
from analytics.tables.readers.choices import TableReading, which_code
from analytics.tables.readers.headed_sheet import HeadedSheet
from analytics.tables.readers.rate_headers import first_stated
from analytics.tables.readers.sheet_layout import SheetLayout, means_ultimate, sheet_layout
from analytics.terms import spelling
from analytics.terms.fields import FIELDS


@dataclass(frozen=True)
class Rate:
    """One rate, with whose it is and where in the file it stands."""

    sheet: HeadedSheet
    line: int
    column: int
    key: Key
    age: int  # At issue if there is a duration, and otherwise attained.
    duration: int | None  # None for an ultimate rate.
    value: float
    unit: int | None  # As the file or its owner gave it. The value is already divided by it.
    year: str  # As written in its row, if the sheet has a column of calendar years.
    part: str = ""  # Likewise, if it has a column that says which table a row is in.

    @property
    def where(self) -> str:
        return f"{self.sheet.name}, {self.sheet.line_word} {self.line}"

    @property
    def curve(self) -> object:
        """What the rates that differ from this one only in age have in common."""
        return self.key, self.duration, self.year, self.part

    @property
    def is_blank(self) -> bool:
        return math.isnan(self.value)

    @property
    def as_written(self) -> float:
        unit = self.unit or 1
        return self.value * unit


def sheet_rates(sheet: HeadedSheet, reading: TableReading) -> Iterator[Rate]:
    """A blank cell gives a rate whose value is NaN."""
    layout = sheet_layout(sheet, reading)
    for line, cells in sheet.rows():
        filled = _filled_cells(cells, layout, scale=reading.is_scale)
        if not filled or _is_footnote(filled):
            continue
        row = _Row(sheet, layout, reading, line, filled)
        if not is_empty(cells[len(sheet.header) :]):
            raise InputError(f"{row.where}, has more values than the header.")
        yield from row.rates()


def _filled_cells(cells: Sequence[object], layout: SheetLayout, *, scale: bool) -> dict[int, object]:
    """The cells that say something, by column. In a scale a dash is zero, as in a ledger. In a table it is no rate."""
    filled = {}
    for index, cell in enumerate(cells):
        has_letters_or_digits = spelling.key(as_text(cell))
        if has_letters_or_digits or (scale and index in layout.rate_columns.values() and not is_blank(cell)):
            filled[index] = cell
    return filled


def _is_footnote(filled: Mapping[int, object]) -> bool:
    """Whether the row is one cell of several words."""
    if len(filled) != 1:
        return False
    [cell] = filled.values()
    return len(as_text(cell).split()) > 1


@dataclass
class _Row:
    sheet: HeadedSheet
    layout: SheetLayout
    reading: TableReading
    line: int
    filled: Mapping[int, object]  # The cells that say something, by column.

    @property
    def where(self) -> str:
        return f"{self.sheet.name}, {self.sheet.line_word} {self.line}"

    def rates(self) -> Iterator[Rate]:
        """A rate for each column of rates."""
        row_lives = (self._category("sex"), self._category("smoker"), self._category("age_basis"))
        issue_age = self._whole_number("issue_age")
        attained_age = self._whole_number("attained_age")
        if self.sheet.serves_every_age:
            attained_age = 0  # A scale's last age serves all older ones.
        row_duration = None
        if not means_ultimate(self._cell("duration")):
            row_duration = self._whole_number("duration")
        if attained_age is None and issue_age is not None and row_duration is None and self.layout.select_period:
            attained_age = issue_age + self.layout.select_period

        for column, index in self.layout.rate_columns.items():
            duration = column.duration_given(row_duration)
            if duration is None:
                age = attained_age
            elif issue_age is None and attained_age is not None:
                age = attained_age - (duration - self.layout.first_duration)
                if age < 0 <= attained_age:
                    continue  # A full grid by attained age has a corner that no life can reach.
            else:
                age = issue_age
            if age is None or not 0 <= age < AGES:
                if index not in self.filled:
                    continue
                raise InputError(
                    f"{self.where}: a rate needs an attained age from 0 to {AGES - 1}, or an issue age and a duration."
                )
            key = first_stated(column.lives, row_lives, self.layout.titled_lives)
            unit = self.layout.units[index]
            value = math.nan
            if index in self.filled:
                value = per_one(self._number(index, self.filled[index], percent=True), unit or 1)
            year = self._text(self.layout.year_column)
            part = self._text(self.sheet.part_column)
            yield Rate(self.sheet, self.line, index, key, age, duration, value, unit, year, part)

    def _cell(self, field: str) -> object:
        """None if the sheet has no column for the field, or this row leaves it empty."""
        if field not in self.layout.places:
            return None
        return self.filled.get(self.layout.places[field])

    def _text(self, column: int | None) -> str:
        if column is None:
            return ""
        return as_text(self.filled.get(column)).strip()

    def _category(self, field: str) -> str:
        cell = self._cell(field)
        if cell is None:
            return ""
        code = as_text(cell).strip()
        if value := self._meaning(field, code):
            return value
        index = self.layout.places[field]
        fault = self.sheet.fault(self.line, index, cell, f"is not one of {', '.join(FIELDS[field].known_values)}.")
        others = [other for other in self.sheet.codes(index) if other != code and not self._meaning(field, other)]
        raise which_code(fault.message, self.sheet.written[index], field, [code, *others], self.reading)

    def _meaning(self, field: str, code: str) -> str:
        """Empty if the code is unknown."""
        value = self.layout.codes[field].get(spelling.folded(code)) or FIELDS[field].canonical(code)
        return value if value in FIELDS[field].known_values else ""

    def _whole_number(self, field: str) -> int | None:
        cell = self._cell(field)
        if cell is None:
            return None
        index = self.layout.places[field]
        text = as_text(cell).rstrip("+ ")  # A last age is often written as '120+'.
        number = self._number(index, text, percent=False)
        if not number.is_integer():
            raise self.sheet.fault(self.line, index, text, "must be a whole number.")
        return int(number)

    def _number(self, index: int, cell: object, *, percent: bool) -> float:
        try:
            return read_small_number(cell, percent=percent)
        except UnreadableNumber:
            raise self.sheet.fault(self.line, index, cell, "is not a number.") from None
