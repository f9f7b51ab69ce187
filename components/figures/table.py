"""A table of text, drawn as a figure so that it can be pasted as a picture."""

import textwrap
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

from components.figures.theme import CHARACTER_WIDTH, INK, RULE, Figure, figure, plain

# In pixels, which are also the units of both axes.
_LINE_HEIGHT = 15.6
_ROW_PADDING = 8
_COLUMN_GAP = 22
_TEXT_INDENT = 4
_LEAST_WIDTH = 640

_LONGEST_LINE = 62  # In characters. Longer text is wrapped.


def table_picture(rows: Sequence[Sequence[str]], numeric: Sequence[bool], *, has_total: bool) -> Figure:
    """The first row is the header. `numeric` says which columns are aligned to the right."""
    wrapped_rows = [[_wrapped(text) for text in row] for row in rows]
    wrapped_columns = list(zip(*wrapped_rows, strict=True))
    column_edges = [0, *accumulate(map(_column_width, wrapped_columns))]
    row_edges = [0, *accumulate(map(_row_height, wrapped_rows))]
    row_middles = [(top + bottom) / 2 for top, bottom in pairwise(row_edges)]
    width = column_edges[-1]
    height = row_edges[-1]

    bold_rows = {0}
    heavy_edges = {1}  # Under the header.
    if has_total:
        bold_rows.add(len(rows) - 1)
        heavy_edges.add(len(rows) - 1)

    traces = []
    for cells, (left, right), is_numeric in zip(wrapped_columns, pairwise(column_edges), numeric, strict=True):
        if is_numeric:
            anchor = right - _COLUMN_GAP / 2
            side_of_anchor = "middle left"
        else:
            anchor = left + _TEXT_INDENT
            side_of_anchor = "middle right"
        column = {
            "type": "scatter",
            "mode": "text",
            "x": [anchor for _ in rows],
            "y": row_middles,
            "text": [_cell_text(lines, bold=row in bold_rows) for row, lines in enumerate(cells)],
            "textposition": side_of_anchor,
            "cliponaxis": False,
            "showlegend": False,
        }
        traces.append(column)

    return figure(
        traces,
        height,
        left=0,
        right=0,
        top=0,
        bottom=0,
        width=max(width, _LEAST_WIDTH),
        shapes=[_rule(row_edges[edge], width, heavy=edge in heavy_edges) for edge in range(1, len(row_edges))],
        xaxis={"visible": False, "range": [0, width]},
        yaxis={"visible": False, "range": [height + 1, 0]},
    )


def _wrapped(text: str) -> list[str]:
    """An empty cell still takes one line."""
    return textwrap.wrap(text, _LONGEST_LINE) or [""]


def _column_width(cells: Sequence[list[str]]) -> float:
    return _COLUMN_GAP + CHARACTER_WIDTH * max(len(line) for lines in cells for line in lines)


def _row_height(cells: Sequence[list[str]]) -> float:
    return _ROW_PADDING + _LINE_HEIGHT * max(len(lines) for lines in cells)


def _cell_text(lines: Sequence[str], *, bold: bool) -> str:
    text = "<br>".join(map(plain, lines))
    return f"<b>{text}</b>" if bold else text


def _rule(y: float, width: float, *, heavy: bool) -> dict[str, Any]:
    line = {"color": INK if heavy else RULE, "width": 1}
    return {"type": "line", "x0": 0, "x1": width, "y0": y, "y1": y, "line": line}
