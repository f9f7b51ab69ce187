"""A table, drawn as a figure so that it can be pasted as a picture."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any

from components.exhibits.arrangement import (
    LONGEST_NAME,
    THIN_MARK,
    adds_up,
    body_texts,
    heading_rows,
    is_thin,
    parts,
    ruled_columns,
    widened_for_headings,
)
from components.exhibits.model import Column, Table
from components.figures.theme import CHARACTER_WIDTH, EDGE, INK, MUTED, RULE, SHADE, Figure, Trace, figure, plain

# In pixels, which are also the units of both axes.
_LINE_HEIGHT = 15.6
_ROW_PADDING = 8
_COLUMN_GAP = 22
_CROSS_TABLE_ROW_PADDING = 4
_TEXT_INDENT = 4
_GAP_BETWEEN_PARTS = 22
_LEAST_WIDTH = 640
# The text area of a report's page, when the picture is shrunk until its type is 6 points.
PAGE_WIDTH = 940
PAGE_HEIGHT = 1300

# In characters. Longer text is wrapped.
_LONGEST_LINE = 62
_LONGEST_CROSS_TABLE_LABEL = 10

# Plotly names the side of its point on which a text stands.
_FLUSH_LEFT = "middle right"
_FLUSH_RIGHT = "middle left"
_CENTRED = "middle center"


@dataclass
class _Drawing:
    texts: dict[tuple[str, str], Trace] = field(default_factory=dict)  # One trace for each alignment and colour.
    shapes: list[dict[str, Any]] = field(default_factory=list)

    def write(self, lines: Sequence[str], x: float, y: float, alignment: str, colour: str, *, bold: bool) -> None:
        text = "<br>".join(map(plain, lines))
        if not text:
            return
        if (alignment, colour) not in self.texts:
            look = {"textposition": alignment, "textfont": {"color": colour}, "cliponaxis": False, "showlegend": False}
            self.texts[alignment, colour] = {"type": "scatter", "mode": "text", "x": [], "y": [], "text": []} | look
        trace = self.texts[alignment, colour]
        trace["x"].append(x)
        trace["y"].append(y)
        trace["text"].append(f"<b>{text}</b>" if bold else text)

    def rule(self, left: float, right: float, top: float, bottom: float, colour: str) -> None:
        line = {"color": colour, "width": 1}
        self.shapes.append({"type": "line", "x0": left, "x1": right, "y0": top, "y1": bottom, "line": line})

    def shade(self, left: float, right: float, top: float, bottom: float) -> None:
        look = {"fillcolor": SHADE, "line": {"width": 0}, "layer": "below"}
        self.shapes.append({"type": "rect", "x0": left, "x1": right, "y0": top, "y1": bottom} | look)


def table_picture(table: Table) -> Figure:
    """A wide cross table is drawn in parts, one under another."""
    drawn_parts = _most_legible_parts(table)
    drawing = _Drawing()
    top = 0.0
    for part in drawn_parts:
        top = _draw(drawing, part, top) + _GAP_BETWEEN_PARTS
    width, height = _size(drawn_parts)
    return figure(
        list(drawing.texts.values()),
        height,
        left=0,
        right=0,
        top=0,
        bottom=0,
        width=max(width, _LEAST_WIDTH),
        shapes=drawing.shapes,
        xaxis={"visible": False, "range": [0, width]},
        yaxis={"visible": False, "range": [height + 1, 0]},
    )


def _most_legible_parts(table: Table) -> list[Table]:
    """Cut so that it need be shrunk least to fit a page. A long table in many parts would be too tall."""

    def shrinkage(cut: list[Table]) -> float:
        width, height = _size(cut)
        return max(1, width / PAGE_WIDTH, height / PAGE_HEIGHT)

    widths = _column_widths(table)
    return min((parts(table, widths, pages * PAGE_WIDTH) for pages in (1, 1.25, 1.5, 2, 3, math.inf)), key=shrinkage)


def _size(drawn_parts: Sequence[Table]) -> tuple[float, float]:
    """The width and the height."""
    heights = [sum(_row_heights(part)) + _GAP_BETWEEN_PARTS for part in drawn_parts]
    return max(sum(_column_widths(part)) for part in drawn_parts), sum(heights) - _GAP_BETWEEN_PARTS


def _draw(drawing: _Drawing, table: Table, top: float) -> float:
    """Draw the table from `top` down, and return where it ends."""
    column_edges = list(accumulate(_column_widths(table), initial=0.0))
    row_edges = list(accumulate(_row_heights(table), initial=top))
    head = heading_rows(table)
    ruled = ruled_columns(table)
    width = column_edges[-1]
    bottom = row_edges[-1]
    body_edges = row_edges[len(head) :]

    def anchor(place: int) -> tuple[float, str]:
        if table.columns[place].numeric:
            return column_edges[place + 1] - _COLUMN_GAP / 2, _FLUSH_RIGHT
        return column_edges[place] + _TEXT_INDENT, _FLUSH_LEFT

    for heading in (heading for headings in head for heading in headings):
        left = column_edges[heading.column]
        right = column_edges[heading.column + heading.columns]
        foot = row_edges[heading.row + heading.rows]
        if heading.is_label:
            lines = _wrapped_label(table, heading.text)
            x, alignment = anchor(heading.column)
        else:
            lines = [heading.text]
            x, alignment = (left + right) / 2, _CENTRED
            drawing.rule(left, right, foot, foot, EDGE)
        drawing.write(lines, x, foot - _height(table, len(lines)) / 2, alignment, INK, bold=True)
        if heading.column in ruled:
            drawing.rule(left, left, row_edges[heading.row], foot, EDGE)

    for row, texts, (above, below) in zip(table.all_rows, body_texts(table), pairwise(body_edges), strict=True):
        middle = (above + below) / 2
        for place, (column, text) in enumerate(zip(table.columns, texts, strict=True)):
            x, alignment = anchor(place)
            thin = is_thin(column, row)
            if thin and column.numeric:  # Its mark hangs in the gap, so that digits stay in line.
                drawing.write([THIN_MARK], x, middle, _FLUSH_LEFT, MUTED, bold=False)
            marked = text + THIN_MARK if thin and not column.numeric else text
            lines = _wrapped(column, marked)
            drawing.write(lines, x, middle, alignment, MUTED if thin else INK, bold=adds_up(table, row))
        if table.is_cross_table and adds_up(table, row):
            drawing.shade(0, width, above, below)
        drawing.rule(0, width, below, below, RULE)

    for place, column in enumerate(table.columns):
        if column.is_total:
            drawing.shade(column_edges[place], column_edges[place + 1], body_edges[0], bottom)
        if place in ruled:
            drawing.rule(column_edges[place], column_edges[place], body_edges[0], bottom, EDGE)
    drawing.rule(0, width, body_edges[0], body_edges[0], INK)
    if table.total:
        drawing.rule(0, width, body_edges[-2], body_edges[-2], INK)
    return bottom


def _wrapped(column: Column, text: str) -> list[str]:
    """An empty cell still takes one line."""
    longest = LONGEST_NAME if column.names_rows else _LONGEST_LINE
    if len(text) <= longest:
        return [text]
    return textwrap.wrap(text, longest) or [""]


def _wrapped_label(table: Table, label: str) -> list[str]:
    longest = _LONGEST_CROSS_TABLE_LABEL if table.is_cross_table else _LONGEST_LINE
    return textwrap.wrap(label, longest, break_long_words=False, break_on_hyphens=False) or [""]


def _width(text: str) -> float:
    return _COLUMN_GAP + CHARACTER_WIDTH * len(text)


def _column_widths(table: Table) -> list[float]:
    rows = table.texts()
    widths = []
    for place, column in enumerate(table.columns):
        lines = _wrapped_label(table, column.label)
        lines += [line for texts in rows for line in _wrapped(column, texts[place])]
        widths.append(max(map(_width, lines)))
    return widened_for_headings(table, widths, _width)


def _height(table: Table, lines: int) -> float:
    padding = _CROSS_TABLE_ROW_PADDING if table.is_cross_table else _ROW_PADDING
    return padding + _LINE_HEIGHT * lines


def _row_heights(table: Table) -> list[float]:
    """Of the rows of the head, and then of the others."""
    head = heading_rows(table)
    labels = [heading.text for headings in head for heading in headings if heading.is_label]
    label_lines = max(len(_wrapped_label(table, label)) for label in labels)
    body_lines = [max(map(len, map(_wrapped, table.columns, texts))) for texts in body_texts(table)]
    return [_height(table, lines) for lines in (*(1 for _ in head[:-1]), label_lines, *body_lines)]
