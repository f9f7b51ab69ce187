"""A/E by two fields, as a heat map."""

from collections.abc import Sequence
from typing import Any

from analytics.terms import formats
from analytics.terms.measures import Basis
from components.figures import theme
from components.figures.intervals import Point
from components.figures.theme import DIVERGING, INK, LOOKS, Figure, figure, hover, plain, shortened

_MOST_LABELLED_COLUMNS = 18
_REACHES = (0.1, 0.2, 0.3, 0.4, 0.5)  # Of the scale, to either side of 100%.
_CLEAR = [[0, "rgba(0,0,0,0)"], [1, "rgba(0,0,0,0)"]]


def heat_map(
    points: Sequence[Point], basis: Basis, rows: Sequence[str], columns: Sequence[str], titles: tuple[str, str]
) -> Figure:
    """A point's label is its row, and its series its column."""
    by_place = {(point.label, point.series): point for point in points if not formats.is_missing(point.result["ae"])}

    def each(value: Any, otherwise: Any) -> list[list[Any]]:
        return [[value(by_place[r, c]) if (r, c) in by_place else otherwise for c in columns] for r in rows]

    labelled = len(columns) <= _MOST_LABELLED_COLUMNS
    height = max(len(rows) * (26 if labelled or len(rows) < 25 else 13), 130)
    widest = max((abs(point.result["ae"] - 1) for point in by_place.values() if point.is_firm), default=1)
    reach = next((reach for reach in _REACHES if reach >= widest), _REACHES[-1])
    ticks = [1 + step * reach for step in (-1, -0.5, 0, 0.5, 1)]
    bar = theme.colour_bar(ticks, lambda tick: formats.percent(tick, 0), below=True, above=True)
    gap = 2 if labelled else 1
    layer = {"type": "heatmap", "xgap": gap, "ygap": gap, "zmin": ticks[0], "zmax": ticks[-1], "hoverinfo": "skip"}
    every = layer | {"z": each(lambda point: point.result["ae"], None), "showscale": False}
    faded = every | {"colorscale": DIVERGING, "opacity": theme.FADED}
    firm = layer | {
        "z": each(lambda point: point.result["ae"] if point.is_firm else None, None),
        "colorscale": DIVERGING,
        "colorbar": bar | {"lenmode": "pixels", "len": min(height, 260), "y": 1, "yanchor": "top"},
    }
    words = every | {
        "colorscale": _CLEAR,
        "text": each(_text if labelled else _arrow, ""),
        "texttemplate": "%{text}",
        "textfont": {"color": INK, "size": 11 if labelled else 7},
        "hoverinfo": "text",
        "hoverongaps": False,
        "hovertext": each(lambda point: hover(point.heading, point.result, basis), ""),
        "customdata": each(lambda point: point.link, ""),
    }
    slanted = len(columns) * max(map(len, columns)) > 110 and max(map(len, columns)) > 5
    return figure(
        [faded, firm, words],
        height,
        left=38 + theme.CHARACTER_WIDTH * max(len(shortened(row)) for row in rows),
        right=96,
        top=46 + (3.6 * max(len(shortened(column, 24)) for column in columns) if slanted else 0),
        bottom=4,
        xaxis=_axis(columns, titles[1], 1 + len(columns) // 37, 24)
        | {"side": "top", "tickangle": -30 if slanted else 0},
        yaxis=_axis(rows, titles[0], 1, 32) | {"autorange": "reversed"},
    )


def _arrow(point: Point) -> str:
    return LOOKS[point.result["position"]].arrow if point.result["position"] else ""


def _text(point: Point) -> str:
    return f"{_arrow(point)} {formats.percent(point.result['ae'], 0)}{'†' if point.result['thin'] else ''}".strip()


def _axis(labels: Sequence[str], title: str, step: int, longest: int) -> dict[str, Any]:
    ticks = {
        "tickvals": list(range(0, len(labels), step)),
        "ticktext": [plain(shortened(t, longest)) for t in labels[::step]],
    }
    return ticks | {"title": {"text": plain(title)}, "showgrid": False}
