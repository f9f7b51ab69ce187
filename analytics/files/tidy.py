"""The careful way in: every cell of an untidy sheet is read in Python, and written out plainly for DuckDB.

A row that cannot be read as data may be a repeated header, a total or a footnote. Any other is a fault, which is
reported with its line, its column and its value.
"""

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from operator import call, itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from analytics.errors import InputError, Remedy
from analytics.files.cells import BLANK_NUMBER, AmbiguousCell, LongCell, UnreadableCell, cell_reader, decimal_question
from analytics.files.columns import Column
from analytics.files.numbers import COMMA, POINT, decimal_clue
from analytics.files.progress import Progress
from analytics.files.sheets import Row, Sheet, as_text, is_blank, is_empty
from analytics.files.total_words import is_total, looks_like_total, may_be_total, totalled
from analytics.terms import formats, spelling

FIRST_BLANKS_LISTED = 4
_LINES_BETWEEN_REPORTS = 10_000
_PROSE = re.compile(r"[^\W\d]{3}.* \S|\s\S*[^\W\d]{3}")  # Two words or more, one with three letters in a row.
_LONGEST_FOOTNOTE_SHOWN = 80


class Difference(NamedTuple):
    """A figure that a total row states, and the different sum that its rows hold."""

    place: str
    name: str
    stated: float
    held: float


@dataclass
class Tidied:
    """What was found in a sheet while it was read."""

    rows: int = 0  # Of data.
    totals: dict[str, float] = field(default_factory=dict)  # The sum of each figure over the data.
    total_rows: int = 0
    differences: list[Difference] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # Rows that may be totals, and are counted as data.
    unlabelled: dict[int, InputError] = field(default_factory=dict)  # Lines that are faulty unless they are totals.
    closing_lines: int = 0  # The number of total rows and footnotes.
    blank_lines: list[int] = field(default_factory=list)  # The first few lines with a blank number, and the last.
    blanks: int = 0  # The number of rows in which a blank number was read as zero.
    notes: list[str] = field(default_factory=list)


def find_decimal(rows: Iterable[Row], columns: Sequence[Column]) -> str | None:
    """The decimal mark, from the first number that can be read in only one way."""
    indexes = [column.index for column in columns if column.target.kind == "number"]
    for _, cells in rows:
        for index in indexes:
            if index >= len(cells):
                continue
            cell = cells[index]
            has_mark = isinstance(cell, str) and (POINT in cell or COMMA in cell)
            if has_mark and (mark := decimal_clue(cell)):
                return mark
    return None


class Tidier:
    """Reads rows cell by cell, and keeps what it learns in `found`.

    Rows are `grouped` in an experience file, and not in a census. Among grouped rows, a total that can be read as data
    is passed on as data, for `totals.py` to tell by its sums.
    """

    def __init__(self, sheet: Sheet, columns: Sequence[Column], decimal: str | None, *, grouped: bool) -> None:
        self.sheet = sheet
        self.columns = columns
        self.grouped = grouped
        self.found = Tidied()
        self._readers = {column.index: cell_reader(column.target, decimal) for column in columns}
        self._wanted_cells = itemgetter(*self._readers)
        self._fewest_cells = max(column.index for column in columns if not column.target.optional) + 1
        # By position among a row's values, which is not the column's index in the sheet.
        self._figures = {position: one for position, one in enumerate(columns) if one.target.kind == "number"}
        self._volume_indexes = [column.index for column in columns if column.target.is_volume]
        self._header_keys = [spelling.key(header) for header in sheet.header]
        self._last_line_of_figures_alone = 0

    def write(self, rows: Iterable[Row], target: Path, progress: Progress, last_plain_line: int = 0) -> None:
        """Write plain CSV: each row's line, whether it is a total that cannot be data, and the wanted columns.

        After a quick scan, `rows` are only the odd ones, and `last_plain_line` is the last line that the scan read.
        """
        footnote_fault: InputError | None = None
        last_data_line = last_plain_line
        with target.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            for line, cells in rows:
                if line % _LINES_BETWEEN_REPORTS == 0:
                    progress(f"Reading {self.sheet.name}, which needs tidying", self.sheet.share_read(line))
                if is_empty(cells):
                    continue
                try:
                    values = self._read_data(line, cells)
                except InputError as fault:
                    if self._is_header(cells):
                        self.found.notes.append(f"{self.sheet.name} repeats its header on {self._line_name(line)}.")
                        continue
                    self.found.closing_lines += 1
                    if total := self._read_total(line, cells, fault):
                        writer.writerow([line, True, *total])
                        continue
                    footnote = _footnote(cells)
                    if not last_data_line or not footnote:
                        raise
                    self._note_footnote(line, footnote)
                    footnote_fault = footnote_fault or fault
                    if line <= last_plain_line:
                        raise _note_among_data(footnote_fault) from None
                    continue
                if footnote_fault:
                    raise _note_among_data(footnote_fault)
                last_data_line = max(last_data_line, line)
                writer.writerow([line, False, *values])
        self._finish(last_data_line)

    def _finish(self, last_data_line: int) -> None:
        if self._last_line_of_figures_alone > last_data_line:
            # Below all the data, a row of figures with no label is a total even if it does not tie.
            del self.found.unlabelled[self._last_line_of_figures_alone]
        last_row_has_blank = self.found.blanks and last_data_line == self.found.blank_lines[-1]
        if last_row_has_blank and self.sheet.unfinished:
            raise InputError(
                f"{self.sheet.name} seems cut short: line {last_data_line} is incomplete. Copy the file again."
            )

    def _read_data(self, line: int, cells: Sequence[object]) -> list[Any]:
        """A row's values, in the order of `columns`. Raises InputError if the row is not data."""
        if len(cells) != len(self.sheet.header):
            cells = self._padded(line, cells)
        if not self.grouped and looks_like_total(cells):
            raise InputError(f"{self.sheet.name}, {self._line_name(line)}, is a total with no figures. Remove it.")
        try:
            # Each reader is called on its own cell. This runs for every row, and `map` is the fastest way.
            values = list(map(call, self._readers.values(), self._wanted_cells(cells)))
        except UnreadableCell:
            values = [self._read_cell(line, index, cells[index]) for index in self._readers]  # Again, to name the cell.
        if None in values:
            self._fill_blanks(line, cells, values)
        return values

    def _padded(self, line: int, cells: Sequence[object]) -> list[object]:
        """A row may lack optional cells at its end, or have empty ones beyond the header."""
        width = len(self.sheet.header)
        if len(cells) < self._fewest_cells:
            cause = "The file may be cut short."
        elif not is_empty(cells[width:]):
            cause = "A value may hold the separator without quotes."
        else:
            padding = [""] * (width - len(cells))
            return [*cells, *padding]
        raise InputError(
            f"{self.sheet.name}, line {line}, has {len(cells)} values where the header has {width}. {cause}"
        )

    def _read_cell(self, line: int, index: int, cell: object) -> Any:
        try:
            return self._readers[index](cell)
        except UnreadableCell as problem:
            fault = self.sheet.fault(line, index, cell, str(problem))
            if isinstance(problem, AmbiguousCell):
                raise decimal_question(fault.message, as_text(cell).strip()) from None
            if isinstance(problem, LongCell):
                remedy = Remedy("Leave the column out", "map", (f"ignore=#{index + 1}",))
                raise InputError(fault.message, remedy) from None
            raise fault from None

    def _fill_blanks(self, line: int, cells: Sequence[object], values: list[Any]) -> None:
        """A blank is zero where that is all it can mean: in a column that says so, or in a row with no volume."""
        blanks = {
            position: column
            for position, column in self._figures.items()
            if values[position] is None and not column.target.optional
        }
        if not blanks:
            return
        for position, column in blanks.items():
            if not column.target.zero_when_blank and not self._has_no_volume(cells):
                raise self.sheet.fault(line, column.index, "", BLANK_NUMBER)
            values[position] = 0.0
        self.found.blanks += 1
        self.found.blank_lines = [*self.found.blank_lines[:FIRST_BLANKS_LISTED], line]

    def _has_no_volume(self, cells: Sequence[object]) -> bool:
        volumes = [cells[index] for index in self._volume_indexes]
        return bool(volumes) and all(is_blank(cell) or not as_text(cell).strip(" 0.,") for cell in volumes)

    def _is_header(self, cells: Sequence[object]) -> bool:
        return [spelling.key(as_text(cell)) for cell in cells] == self._header_keys

    def _read_total(self, line: int, cells: Sequence[object], fault: InputError) -> list[Any] | None:
        """The values of a row that fails as data only in the ways that a total does. None for any other row.

        `fault` is why the row is not data. If no word says that the row is a total, the fault is kept, to be raised
        unless the row proves to be the sum of others.
        """
        if not self._has_length_of_total(cells):
            return None
        values = self._values_of_total(cells)
        if values is None:
            return None
        figure_count = sum(values[position] is not None for position in self._figures)
        filled_count = sum(value not in (None, "") for value in values)
        has_figures_alone = figure_count == filled_count
        # A total leaves some key open, such as the sex in a total of both sexes.
        keys = [_cell_at(cells, column.index) for column in self.columns if column.target.kind != "number"]
        has_open_key = any(map(_is_open, keys))

        if looks_like_total(cells):
            if not self.grouped:
                return values
            if has_open_key and (has_figures_alone or not figure_count):
                return values
        if not figure_count or not has_open_key:
            return None
        if not self.grouped and not has_figures_alone:
            return None  # A policy with something missing.
        if not any(is_total(cell) or totalled(cell) for cell in cells):
            self.found.unlabelled[line] = fault
            if has_figures_alone:
                self._last_line_of_figures_alone = line
        return values

    def _has_length_of_total(self, cells: Sequence[object]) -> bool:
        """A total never runs beyond the header, and may stop short only if it has a label."""
        if not is_empty(cells[len(self.sheet.header) :]):
            return False
        if len(cells) >= self._fewest_cells:
            return True
        if self.grouped:
            return any(map(may_be_total, cells))
        return looks_like_total(cells)

    def _values_of_total(self, cells: Sequence[object]) -> list[Any] | None:
        """A row's values, with None for a number that is left open. Returns None if any other cell is unreadable."""
        values = []
        for column in self.columns:
            cell = _cell_at(cells, column.index)
            is_whole_number = column.target.bounds is not None
            to_read = cell
            if is_whole_number:
                to_read = totalled(cell) or cell  # "2016 Total" has the year 2016.
            try:
                values.append(self._readers[column.index](to_read))
            except UnreadableCell:
                # A sum is often dragged across every column of numbers, which gives an age such as 5,210.
                is_dragged_sum = is_whole_number and looks_like_total(cells)
                if not _is_open(cell) and not is_dragged_sum:
                    return None
                values.append(None)
        return values

    def _note_footnote(self, line: int, text: str) -> None:
        place = formats.sentence_case(f"{self._line_name(line)} of {self.sheet.name}")
        self.found.notes.append(f"{place} is a note, not data: {text[:_LONGEST_FOOTNOTE_SHOWN]}")

    def _line_name(self, line: int) -> str:
        return f"{self.sheet.line_word} {line}"


def _cell_at(cells: Sequence[object], index: int) -> object:
    return cells[index] if index < len(cells) else ""


def _is_open(cell: object) -> bool:
    """Whether a cell could stand for all values, as a blank, "All" and "Total" could."""
    return is_blank(cell) or may_be_total(cell)


def _footnote(cells: Sequence[object]) -> str | None:
    """The text of a row that holds one cell of prose, such as "Source: our own"."""
    filled = [as_text(cell).strip() for cell in cells if not is_blank(cell)]
    if len(filled) == 1 and _PROSE.search(filled[0]):
        return filled[0]
    return None


def _note_among_data(fault: InputError) -> InputError:
    """Prose with data below it may be a damaged row, so it is not passed over."""
    return InputError(
        fault.message, *fault.remedies, Remedy("If it is a note, remove it or move it below the last row")
    )
