"""The careful way in: every cell of an untidy sheet is read in Python, and written out plainly for DuckDB."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from operator import call, itemgetter
from pathlib import Path
from typing import Any

from analytics.errors import InputError
from analytics.files.cells import BLANK_NUMBER, UnreadableCell, cell_reader
from analytics.files.columns import Column
from analytics.files.numbers import decimal_clue
from analytics.files.progress import Progress
from analytics.files.sheets import Row, Sheet, as_text, is_blank, is_empty
from analytics.terms import formats, spelling

_TOTAL = re.compile(r"(grand|sub)?(totals?|sum|summe)(general)?")


@dataclass
class Tidied:
    rows: int = 0
    totals: Counter[str] = field(default_factory=Counter)
    stated_totals: dict[str, float] = field(default_factory=dict)
    total_place: str = ""  # The file and line of the total row.
    closing_lines: int = 0  # That row, and any footnotes.
    blank_lines: list[int] = field(default_factory=list)  # The first few with a blank number.
    blanks: int = 0
    notes: list[str] = field(default_factory=list)


def looks_like_total(cells: Sequence[object]) -> bool:
    label = next((cell for cell in cells if isinstance(cell, str) and any(char.isalpha() for char in cell)), "")
    return bool(_TOTAL.fullmatch(spelling.key(label)))


def find_decimal(rows: Iterator[Row] | Sequence[Row], columns: Sequence[Column]) -> str | None:
    """The decimal mark, from the first number that can be read in only one way."""
    places = [column.index for column in columns if column.target.kind == "number"]
    marked = (
        cells[place]
        for _, cells in rows
        for place in places
        if place < len(cells) and isinstance(text := cells[place], str) and ("." in text or "," in text)
    )
    return next(filter(None, map(decimal_clue, marked)), None)


def tidy(sheet: Sheet, columns: Sequence[Column], decimal: str | None, target: Path, progress: Progress) -> Tidied:
    """Write the wanted columns, after a first one of line numbers, as plain CSV."""
    reader = _Reader(sheet, columns, decimal or find_decimal(sheet.rows(), columns) or sheet.decimal)
    with target.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        for line, values in reader.rows():
            writer.writerow([line, *values])
            if line % 10_000 == 0:
                progress(f"Reading {sheet.name}, which needs tidying", sheet.share_read(line))
    return reader.found


class _Reader:
    def __init__(self, sheet: Sheet, columns: Sequence[Column], decimal: str | None) -> None:
        self.sheet, self.columns, self.found = sheet, columns, Tidied()
        self.readers = {column.index: cell_reader(column.target, decimal) for column in columns}
        self.wanted = itemgetter(*self.readers)
        self.width = max(column.index for column in columns if not column.target.optional) + 1
        self.numbers = [(place, column) for place, column in enumerate(columns) if column.target.kind == "number"]
        self.volumes = [column.index for column in columns if column.target.is_volume]
        self.header_keys = [spelling.key(header) for header in sheet.header]

    def rows(self) -> Iterator[tuple[int, list[Any]]]:
        """Data rows. Lines that are not data may only come last, and a fault is raised if data follows them."""
        trailing: InputError | None = None
        last_line = 0
        for line, cells in self.sheet.rows():
            if is_empty(cells):
                continue
            try:
                values = self._values(line, cells)
            except InputError as fault:
                if self._repeats_header(line, cells):
                    continue
                if not self._is_closing_line(line, cells):
                    raise
                trailing = trailing or fault
                self.found.closing_lines += 1
                continue
            if trailing:
                raise InputError(f"{trailing} A total or a note may only come after the last row.")
            self.found.rows, last_line = self.found.rows + 1, line
            for place, column in self.numbers:
                self.found.totals[column.target.name] += values[place] or 0
            yield line, values
        if last_line and self.found.blanks and last_line == self.found.blank_lines[-1] and self.sheet.unfinished:
            raise InputError(f"{self.sheet.name} seems cut short: line {last_line} is incomplete. Copy the file again.")

    def _values(self, line: int, cells: Sequence[object]) -> list[Any]:
        if len(cells) != len(self.sheet.header):
            cells = self._padded(line, cells)
        first = next(cell for cell in cells if not is_blank(cell))
        if isinstance(first, str) and "tal" in first.lower() and looks_like_total([first]):
            raise InputError(f"{self.sheet.name}, {self.sheet.line_word} {line}, is a total row.")
        try:
            values = list(map(call, self.readers.values(), self.wanted(cells)))
        except UnreadableCell:
            values = [self._value(line, index, cells) for index in self.readers]  # Again, to name the cell.
        if None in values:
            self._fill_blanks(line, cells, values)
        return values

    def _padded(self, line: int, cells: Sequence[object]) -> list[object]:
        expected = len(self.sheet.header)
        if len(cells) < self.width or not is_empty(cells[expected:]):
            short = len(cells) < expected
            cause = "The file may be cut short." if short else "A value may hold the separator without quotes."
            raise InputError(
                f"{self.sheet.name}, line {line}, has {len(cells)} values where the header has {expected}. {cause}"
            )
        return [*cells, *[""] * (expected - len(cells))]

    def _value(self, line: int, index: int, cells: Sequence[object]) -> Any:
        try:
            return self.readers[index](cells[index])
        except UnreadableCell as problem:
            raise self.sheet.fault(line, index, cells[index], str(problem)) from None

    def _fill_blanks(self, line: int, cells: Sequence[object], values: list[Any]) -> None:
        """A blank is zero where that is all it can mean: in a column that says so, or in a row with no volume."""
        no_volume = self.volumes and all(
            is_blank(cells[index]) or not as_text(cells[index]).strip(" 0.,") for index in self.volumes
        )
        blanks = {place: one for place, one in self.numbers if values[place] is None and not one.target.optional}
        for place, column in blanks.items():
            if not no_volume and not column.target.zero_when_blank:
                raise self.sheet.fault(line, column.index, "", BLANK_NUMBER)
            values[place] = 0.0
        if blanks:
            self.found.blanks += 1
            self.found.blank_lines[4:] = [line]

    def _repeats_header(self, line: int, cells: Sequence[object]) -> bool:
        if [spelling.key(as_text(cell)) for cell in cells] != self.header_keys:
            return False
        self.found.notes.append(f"{self.sheet.name} repeats its header on {self.sheet.line_word} {line}.")
        return True

    def _is_closing_line(self, line: int, cells: Sequence[object]) -> bool:
        """Take in a total row or a footnote."""
        where = f"{self.sheet.line_word} {line} of {self.sheet.name}"
        present = [column for column in self.columns if column.index < len(cells) and not is_blank(cells[column.index])]
        unlabelled = present and all(column.target.kind == "number" for column in present) and len(cells) >= self.width
        if not self.found.total_place and self.found.rows and (looks_like_total(cells) or unlabelled):
            numbers = [
                column
                for column in present
                if column.target.kind == "number" and not looks_like_total([cells[column.index]])
            ]
            self.found.stated_totals = {
                column.target.name: self._value(line, column.index, cells) for column in numbers
            }
            self.found.total_place = f"{self.sheet.name} {self.sheet.line_word} {line}"
            return True
        filled = [as_text(cell) for cell in cells if not is_blank(cell)]
        if self.found.rows and len(filled) == 1 and re.search(r"[^\W\d]{3}.* \S|\s\S*[^\W\d]{3}", filled[0].strip()):
            self.found.notes.append(f"{formats.sentence_case(where)} is a note, not data: {filled[0].strip()[:80]}")
            return True
        return False
