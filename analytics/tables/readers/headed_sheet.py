"""A sheet of rates with its whole header and its title, however they were laid out."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, zip_longest
from pathlib import Path

from analytics.files.numbers import UnreadableNumber, read_small_number
from analytics.files.sheets import Recogniser, Row, Sheet, as_text, header_texts, is_blank, is_empty
from analytics.files.sources import Unpacker
from analytics.tables.rates import AGES
from analytics.tables.readers.measures import Measure
from analytics.tables.readers.rate_headers import is_known, place_named
from analytics.terms import spelling

_FRACTION = re.compile(r"[-+−]?\d*[.,]\d*[1-9]\d*(e[-+]?\d+)?%?|\d+e-\d+", re.IGNORECASE)


class HeadedSheet(Sheet):
    """`header` is how each column is to be read, which `pointing` may change. `written` is what the file calls it."""

    def __init__(self, source: Sheet) -> None:
        source.fill_merged(range(len(source.header)))
        self._source = source
        self.name = source.name
        self.title = source.title
        self.line_word = source.line_word
        self.unfinished = source.unfinished
        self.measure: Measure | None = None  # What the columns that are read hold, if their headers had to say.
        self.passed_over: set[int] = set()
        self.part_column: int | None = None  # One that says which of several tables a row is in.
        self.serves_every_age = False  # A scale without ages.

        top = [row for row in source.above if not is_empty(row[1])] + [(source.header_line, source.header)]
        # A row of rates passes for the header if the true one has few cells, and none that we know.
        self._first_rows: list[Row] = []
        while top and _holds_rates(top[-1][1]):
            self._first_rows.insert(0, top.pop())
        self.header_line, cells = top.pop() if top else (0, [])
        header = header_texts(self.name, cells)
        below = next(self.rows(), None)
        if top and _continues(header_texts(self.name, top[-1][1]), header):
            header = _joined(header_texts(self.name, top.pop()[1]), header)
        elif below and _is_second_line(header, below[1]):
            self.header_line = below[0]
            header = _joined(header, header_texts(self.name, below[1]))
        if self._first_rows:
            header += ["" for _ in source.header[len(header) :]]

        self.title_lines = [" ".join(filter(None, map(as_text, cells))) for _, cells in top]
        self.header = header
        self.written = [_unique_name(header, index) for index in range(len(header))]

    def rows(self) -> Iterator[Row]:
        return (row for row in chain(self._first_rows, self._source.rows()) if row[0] > self.header_line)

    @property
    def caption(self) -> str:
        return " ; ".join(self.title_lines)

    @property
    def has_durations(self) -> bool:
        return any(place_named(header) in ("duration", "issue_age") for header in self.header)

    def numbers(self, column: int) -> list[float]:
        """The first of a column's numbers, or none if it holds anything else. A lone sign counts as a blank."""
        cells = [cell for cell in self.sampled(column) if spelling.key(as_text(cell))]
        try:
            return [read_small_number(cell, percent=True) for cell in cells]
        except UnreadableNumber:
            return []

    def codes(self, column: int) -> list[str]:
        return list(dict.fromkeys(as_text(cell).strip() for cell in self.sampled(column)))

    def may_be_ages(self, column: int) -> bool:
        texts = [text.rstrip("+ ") for text in self.codes(column) if len(text.split()) == 1]
        return bool(texts) and all(text.isdecimal() and int(text) < AGES for text in texts)


@contextmanager
def headed_sheets(path: Path, recognise: Recogniser = is_known) -> Iterator[list[HeadedSheet]]:
    """Every sheet of the file that is in view."""
    with tempfile.TemporaryDirectory() as scratch:
        found = Unpacker(Path(scratch), recognise).sheets(path)
        yield [HeadedSheet(sheet) for sheet in found if not sheet.hidden]


def _holds_rates(cells: Sequence[object]) -> bool:
    texts = [as_text(cell).strip() for cell in cells if not is_blank(cell)]
    return any(map(_FRACTION.fullmatch, texts)) and not any(map(is_known, texts[1:])) and len(texts) > 1


def _continues(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether the lower line cannot stand without the upper: it repeats itself, or the ages are named only above."""
    named = [text for text in lower if text]
    repeats = len(set(named)) < len(named) and any(upper[1:])
    return repeats or any(place_named(above) and not under for above, under in zip(upper, lower, strict=False))


def _is_second_line(header: Sequence[str], cells: Sequence[object]) -> bool:
    if not header or not cells or is_empty(cells[1:]) or _holds_rates(cells):
        return False
    return bool(place_named(header[0])) and not all(header) and as_text(cells[0]).strip() in ("", header[0])


def _joined(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """An upper cell spans the blank ones to its right, as a merged cell does."""
    joined = []
    spanning = ""
    for above, under in zip_longest(upper, lower, fillvalue=""):
        if under in ("", above):
            joined.append(above)
            spanning = ""
        elif place_named(under) and not above:
            joined.append(under)
        else:
            spanning = above or spanning
            joined.append(f"{spanning} {under}".strip())
    return joined


def _unique_name(header: Sequence[str], index: int) -> str:
    if header[index] and header.count(header[index]) == 1:
        return header[index]
    return f"Column {index + 1}"
