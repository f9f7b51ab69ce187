"""A table, set for slides: the size of its type, the widths of its columns, and the rows that each slide takes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import NamedTuple

from components.exhibits import arrangement
from components.exhibits.arrangement import THIN_MARK, Heading
from components.exhibits.model import Column, Row, Table
from components.exports.report.deck.text import Style, one_line, width_of, wrapped
from components.figures.theme import INK, LOOKS, MUTED, SHADE


class Padding(NamedTuple):
    """Between a cell's text and its edges."""

    side: float
    top: float


PADDINGS: dict[float, Padding] = {
    14: Padding(9, 5),
    13: Padding(7, 3.5),
    12: Padding(6, 2.5),
    11: Padding(5, 2),
    10: Padding(4, 2),
}  # By the size of the type.
_SIZES = list(PADDINGS)
_WRAPS_BEYOND = 13  # Text may wrap in a column this many times as wide as the font's size.
_MOST_LABEL_LINES = 2
_MOST_ROW_LINES = 8  # A taller row goes on in another, so that a slide can end within it.
_MOST_STRETCH = 1.3  # Figures that stand further apart are hard to read across.
_SHARE_FOR_NAMES = 0.4


@dataclass(frozen=True)
class Cell:
    text: str
    style: Style
    fill: str = ""
    indent: float = 0  # At the right, so that digits stand in line with those that have a mark after them.


@dataclass(frozen=True)
class SetRow:
    cells: Sequence[Cell]
    height: float
    repeated: int = 0  # How many of its first cells only repeat the row above.
    runs_on: bool = False  # Whether it holds more of the row above, which is too tall for one.


@dataclass(frozen=True)
class SetTable:
    source: Table  # For its columns and headings.
    description: str
    heading_style: Style
    widths: Sequence[float]
    head_heights: Sequence[float]
    rows: Sequence[SetRow]

    @property
    def height(self) -> float:
        return sum(self.head_heights) + sum(row.height for row in self.rows)

    def rows_within(self, height: float) -> int:
        room = height - sum(self.head_heights)
        for count, row in enumerate(self.rows):
            room -= row.height
            if room < 0:
                return count
        return len(self.rows)

    def cut(self, count: int) -> tuple["SetTable", "SetTable"]:
        """The first rows, and the others. Each has the headings."""
        return replace(self, rows=self.rows[:count]), replace(self, rows=self.rows[count:])


def set_table(table: Table, description: str, width: float, height: float) -> list[SetTable]:
    """In the largest type in which it fits the room whole. Failing that, in the smallest, and in parts if too wide."""
    for size in _SIZES[:-1]:
        could_fit = len(table.all_rows) * _height(1, Style(size)) <= height
        if could_fit and sum(_least_widths(table, size)) <= width:
            whole = _set(table, description, size, width)
            if whole.height <= height:
                return [whole]
    return [_set(part, description, _SIZES[-1], width) for part in _parts(table, _SIZES[-1], width)]


def _parts(table: Table, size: float, width: float) -> list[Table]:
    widths = _least_widths(table, size)
    if table.is_cross_table or sum(widths) <= width:
        return arrangement.parts(table, widths, width)
    # A plain list is cut as a cross table is. Its first column names its rows, with the words that come next.
    names = 1
    while sum(widths[: names + 1]) <= width * _SHARE_FOR_NAMES and not table.columns[names].numeric:
        names += 1
    columns = [replace(column, names_rows=place < names) for place, column in enumerate(table.columns)]
    cut = arrangement.parts(replace(table, columns=columns, is_cross_table=True), widths, width)
    return [replace(part, is_cross_table=False) for part in cut]


def _set(table: Table, description: str, size: float, width: float) -> SetTable:
    widths = _widths(table, size, width)
    repeats = arrangement.repeated_names(table) if table.is_cross_table else [0] * len(table.all_rows)
    rows = [
        row
        for cells, repeated in zip(_cells(table, size), repeats, strict=True)
        for row in _set_rows(cells, widths, repeated)
    ]
    bold = Style(size, bold=True)
    return SetTable(table, description, bold, widths, _head_heights(table, bold, widths), rows)


def _cells(table: Table, size: float) -> list[list[Cell]]:
    with_marks = arrangement.thin_columns(table)

    def cell(row: Row, place: int, column: Column) -> Cell:
        text = one_line(column.text(row))
        adds_up = arrangement.adds_up(table, row)
        colour, fill = INK, SHADE if adds_up or column.is_total else ""
        if column.is_position and row.get(column.key) in LOOKS:
            look = LOOKS[row[column.key]]
            colour, fill = look.text, look.fill
        if arrangement.is_thin(column, row):
            return Cell(text + THIN_MARK, Style(size, colour if column.is_position else MUTED, adds_up), fill)
        indent = width_of(THIN_MARK, Style(size)) if place in with_marks else 0
        return Cell(text, Style(size, colour, adds_up), fill, indent)

    return [[cell(row, place, column) for place, column in enumerate(table.columns)] for row in table.all_rows]


def _set_rows(cells: Sequence[Cell], widths: Sequence[float], repeated: int) -> Iterator[SetRow]:
    lines = [_lines(cell.text, cell.style, width - cell.indent) for cell, width in zip(cells, widths, strict=True)]
    by_line = list(zip_longest(*lines, fillvalue=""))
    for start in range(0, len(by_line), _MOST_ROW_LINES):
        taken = by_line[start : start + _MOST_ROW_LINES]
        pieces = [replace(cell, text="".join(text)) for cell, *text in zip(cells, *taken, strict=True)]
        yield SetRow(pieces, _height(len(taken), cells[0].style), repeated, runs_on=start > 0)


def _head_heights(table: Table, style: Style, widths: Sequence[float]) -> list[float]:
    head = arrangement.heading_rows(table)
    heights = [_height(1, style)] * len(head)

    def needed(heading: Heading) -> float:
        width = sum(widths[place] for place in heading.places)
        return _height(len(_lines(one_line(heading.text), style, width)), style)

    for heading in (heading for headings in head for heading in headings):
        last = heading.row + heading.rows - 1
        heights[last] = max(heights[last], needed(heading) - sum(heights[heading.row : last]))
    return heights


def _lines(text: str, style: Style, column_width: float) -> list[str]:
    return wrapped(text, style, column_width - 2 * PADDINGS[style.size].side)


def _height(lines: int, style: Style) -> float:
    return lines * style.line_height + 2 * PADDINGS[style.size].top


def _padded(width: float, size: float) -> float:
    return width + 2 * PADDINGS[size].side + 1


def _unwrapped_widths(table: Table, size: float) -> list[float]:
    """Of the columns below their headings."""
    by_column = zip(*_cells(table, size), strict=True)
    return [_padded(max(width_of(cell.text, cell.style) + cell.indent for cell in cells), size) for cells in by_column]


def _least_widths(table: Table, size: float) -> list[float]:
    """No figure wraps, and no word of a heading is broken."""
    bold = Style(size, bold=True)
    widest_text = size * _WRAPS_BEYOND

    def for_heading(text: str) -> float:
        longest_word = max((width_of(word, bold) for word in text.split()), default=0)
        return _padded(min(max(longest_word, width_of(text, bold) / _MOST_LABEL_LINES), widest_text), size)

    widths = [
        max(for_heading(column.label), width if column.numeric else min(width, widest_text))
        for column, width in zip(table.columns, _unwrapped_widths(table, size), strict=True)
    ]
    return arrangement.widened_for_headings(table, widths, for_heading)


def _widths(table: Table, size: float, room: float) -> list[float]:
    """Room to spare goes first to text that would wrap, then to headings that would, and then to every column."""
    bold = Style(size, bold=True)
    widths = _least_widths(table, size)
    if sum(widths) > room:
        in_words = [not column.numeric for column in table.columns]
        words = sum(width for width, is_words in zip(widths, in_words, strict=True) if is_words)
        kept = max(1 - (sum(widths) - room) / words, 0.25) if words else 1
        widths = [width * kept if is_words else width for width, is_words in zip(widths, in_words, strict=True)]
        return [width * room / sum(widths) for width in widths]

    labels = [_padded(width_of(column.label, bold), size) for column in table.columns]
    for wanted in (_unwrapped_widths(table, size), labels):
        widths = _widened(widths, wanted, room)
    widths = _widened(
        widths, arrangement.widened_for_headings(table, widths, lambda text: _padded(width_of(text, bold), size)), room
    )
    return _widened(widths, [width * _MOST_STRETCH for width in widths], room)


def _widened(widths: Sequence[float], wanted: Sequence[float], room: float) -> list[float]:
    """Each column gets the same share of what it lacks."""
    lacking = [max(want - width, 0) for width, want in zip(widths, wanted, strict=True)]
    share = min((room - sum(widths)) / sum(lacking), 1) if any(lacking) else 0
    return [width + share * lack for width, lack in zip(widths, lacking, strict=True)]
