"""The careful way in: every cell of an untidy sheet is read in Python, and written out plainly for DuckDB."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from operator import call, itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from analytics.errors import InputError
from analytics.files.cells import BLANK_NUMBER, AmbiguousCell, LongCell, UnreadableCell, cell_reader, decimal_question
from analytics.files.columns import Column
from analytics.files.numbers import decimal_clue
from analytics.files.progress import Progress
from analytics.files.sheets import Row, Sheet, as_text, is_blank, is_empty
from analytics.files.total_words import is_total, looks_like_total, may_be_total, totalled
from analytics.terms import formats, spelling


class Difference(NamedTuple):
    place: str
    name: str
    stated: float
    held: float


@dataclass
class Tidied:
    rows: int = 0
    totals: dict[str, float] = field(default_factory=dict)
    total_rows: int = 0
    differences: list[Difference] = field(default_factory=list)  # Between a total row and the rows that it adds up.
    doubts: list[str] = field(default_factory=list)  # Rows that may be totals, and are counted as data.
    unlabelled: dict[int, InputError] = field(default_factory=dict)  # Lines that are faulty unless they are totals.
    closing_lines: int = 0  # Total rows and footnotes.
    blank_lines: list[int] = field(default_factory=list)  # The first few with a blank number.
    blanks: int = 0
    notes: list[str] = field(default_factory=list)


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


class Tidier:
    """In `grouped` rows, a total that can be read as data is left for its sums to tell."""

    def __init__(self, sheet: Sheet, columns: Sequence[Column], decimal: str | None, *, grouped: bool) -> None:
        self.sheet, self.columns, self.grouped, self.found = sheet, columns, grouped, Tidied()
        self.readers = {column.index: cell_reader(column.target, decimal) for column in columns}
        self.wanted = itemgetter(*self.readers)
        self.width = max(column.index for column in columns if not column.target.optional) + 1
        self.numbers = [(place, column) for place, column in enumerate(columns) if column.target.kind == "number"]
        self.volumes = [column.index for column in columns if column.target.is_volume]
        self.last_bare = 0  # The last line that holds figures and nothing else.
        self.header_keys = [spelling.key(header) for header in sheet.header]

    def write(self, rows: Iterable[Row], target: Path, progress: Progress, last_plain: int = 0) -> None:
        """As plain CSV: the line, whether it is a total, and the wanted columns. Other data ends at `last_plain`."""
        footnote: InputError | None = None
        last_line = last_plain
        with target.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            for line, cells in rows:
                if line % 10_000 == 0:
                    progress(f"Reading {self.sheet.name}, which needs tidying", self.sheet.share_read(line))
                if is_empty(cells):
                    continue
                try:
                    values = self._values(line, cells)
                except InputError as fault:
                    if self._repeats_header(line, cells):
                        continue
                    self.found.closing_lines += 1
                    if total := self._total(line, cells, fault):
                        writer.writerow([line, True, *total])
                        continue
                    if not last_line or not self._is_footnote(line, cells):
                        raise
                    footnote = footnote or fault
                    if line > last_plain:
                        continue
                if footnote:
                    raise InputError(f"{footnote} If it is a note, remove it or move it below the last row.")
                last_line = max(last_line, line)
                writer.writerow([line, False, *values])
        if self.last_bare > last_line:  # Below all the data, it is a total even if it does not tie.
            del self.found.unlabelled[self.last_bare]
        if self.found.blanks and last_line == self.found.blank_lines[-1] and self.sheet.unfinished:
            raise InputError(f"{self.sheet.name} seems cut short: line {last_line} is incomplete. Copy the file again.")

    def _values(self, line: int, cells: Sequence[object]) -> list[Any]:
        if len(cells) != len(self.sheet.header):
            cells = self._padded(line, cells)
        if not self.grouped and looks_like_total(cells):
            raise InputError(
                f"{self.sheet.name}, {self.sheet.line_word} {line}, is a total with no figures. Remove it."
            )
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
            fault = self.sheet.fault(line, index, cells[index], str(problem))
            if isinstance(problem, AmbiguousCell):
                raise decimal_question(str(fault), as_text(cells[index]).strip()) from None
            if isinstance(problem, LongCell):
                raise InputError(f'{fault} Leave the column out with --map "ignore=#{index + 1}".') from None
            raise fault from None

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

    def _total(self, line: int, cells: Sequence[object], fault: InputError) -> list[Any] | None:
        """The values of a row that fails as data only in the ways that a total does. None stands for all values."""
        labelled = any(map(may_be_total, cells)) if self.grouped else looks_like_total(cells)
        if not is_empty(cells[len(self.sheet.header) :]) or (not labelled and len(cells) < self.width):
            return None
        values, is_open = [], False
        for column in self.columns:
            cell = cells[column.index] if column.index < len(cells) else ""
            is_label = is_blank(cell) or may_be_total(cell)
            is_open |= is_label and column.target.kind != "number"
            try:
                values.append(self.readers[column.index](totalled(cell) or cell if column.target.bounds else cell))
            except UnreadableCell:
                # A row of totals is often dragged across every column of numbers, ages included.
                if not is_label and not (column.target.bounds and looks_like_total(cells)):
                    return None
                values.append(None)
        figures = [values[place] for place, _ in self.numbers if values[place] is not None]
        bare = len(figures) == sum(value not in (None, "") for value in values)
        if looks_like_total(cells) and (is_open or not self.grouped) and (bare or not figures or not self.grouped):
            return values
        if not figures or not is_open or not (bare or self.grouped):
            return None
        if not any(is_total(cell) or totalled(cell) for cell in cells):
            self.found.unlabelled[line] = fault
            self.last_bare = line if bare else self.last_bare
        return values

    def _is_footnote(self, line: int, cells: Sequence[object]) -> bool:
        where = f"{self.sheet.line_word} {line} of {self.sheet.name}"
        filled = [as_text(cell) for cell in cells if not is_blank(cell)]
        if len(filled) == 1 and re.search(r"[^\W\d]{3}.* \S|\s\S*[^\W\d]{3}", filled[0].strip()):
            self.found.notes.append(f"{formats.sentence_case(where)} is a note, not data: {filled[0].strip()[:80]}")
            return True
        return False
