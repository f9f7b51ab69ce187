"""A table of text, drawn as a figure so that it can be pasted as a picture."""

import textwrap
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from components.figures.theme import CHARACTER_WIDTH, INK, RULE, Figure, figure, plain

_LINE, _PADDING, _GUTTER, _WRAP = 15.6, 8, 22, 62


def table_picture(rows: Sequence[Sequence[str]], numeric: Sequence[bool], *, has_total: bool) -> Figure:
    """The first row is the header."""
    wrapped = [[textwrap.wrap(text, _WRAP) or [""] for text in row] for row in rows]
    widths = [
        _GUTTER + CHARACTER_WIDTH * max(len(line) for lines in column for line in lines)
        for column in zip(*wrapped, strict=True)
    ]
    lefts = [0, *accumulate(widths)]
    tops = [0, *accumulate(_PADDING + _LINE * max(map(len, row)) for row in wrapped)]
    bold = {0, len(rows) - 1} if has_total else {0}
    traces: list[dict[str, Any]] = [
        {
            "type": "scatter",
            "mode": "text",
            "x": [lefts[column + 1] - _GUTTER / 2 if numeric[column] else lefts[column] + 4] * len(rows),
            "y": [(tops[row] + tops[row + 1]) / 2 for row in range(len(rows))],
            "text": [_text(cells[column], bold=row in bold) for row, cells in enumerate(wrapped)],
            "textposition": "middle left" if numeric[column] else "middle right",
            "cliponaxis": False,
            "showlegend": False,
        }
        for column in range(len(numeric))
    ]
    heavy = {1, len(rows) - 1} if has_total else {1}
    rules = [
        {
            "type": "line",
            "x0": 0,
            "x1": lefts[-1],
            "y0": top,
            "y1": top,
            "line": {"color": INK if row in heavy else RULE, "width": 1},
        }
        for row, top in enumerate(tops)
        if row
    ]
    hidden = {
        "xaxis": {"visible": False, "range": [0, lefts[-1]]},
        "yaxis": {"visible": False, "range": [tops[-1] + 1, 0]},
    }
    return figure(traces, tops[-1], left=0, right=0, top=0, bottom=0, width=max(lefts[-1], 640), shapes=rules, **hidden)


def _text(lines: Sequence[str], *, bold: bool) -> str:
    text = "<br>".join(map(plain, lines))
    return f"<b>{text}</b>" if bold else text
