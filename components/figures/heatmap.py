"""A/E by two fields, as a heat map."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from analytics.terms import formats
from analytics.terms.measures import Basis
from components.figures import theme
from components.figures.few_deaths import (
    BLANKED,
    MARK,
    NARROW_MARK,
    is_too_few,
)
from components.figures.intervals import Point
from components.figures.theme import DIVERGING, INK, LOOKS, Figure, figure, hover, plain, shortened

_MOST_LABELLED_COLUMNS = 18  # With more, a square has room for its arrow alone.
_MOST_TALL_UNLABELLED_ROWS = 24
_COLUMNS_TO_THIN_TICKS = 37  # From this many, only every second column is named; from twice as many, every third.
_LONGEST_COLUMN_NAME = 24
_LONGEST_ROW_NAME = 32
_REACHES = (0.1, 0.2, 0.3, 0.4, 0.5)  # How far the colour scale may run to either side of 100%.
_TRANSPARENT = [[0, "rgba(0,0,0,0)"], [1, "rgba(0,0,0,0)"]]


def heat_map(
    points: Sequence[Point],
    basis: Basis,
    rows: Sequence[str],
    columns: Sequence[str],
    titles: tuple[str, str],
    called: str = "A/E",
    least_deaths: int = 0,
) -> Figure:
    """A point's label is its row, and its series its column. `titles` are those of the rows and of the columns.
    `called` is the name of its figures. A square with fewer than `least_deaths` is blanked.

    Plotly gives a heat map one opacity, so this is three layers: every square faded, the firm squares in full colour,
    and a transparent layer that carries the text and the links.
    """
    by_square = {(point.label, point.series): point for point in points if not formats.is_missing(point.result["ae"])}
    blank = {(point.label, point.series) for point in points if is_too_few(point.result["deaths"], least_deaths)}
    by_square = {square: point for square, point in by_square.items() if square not in blank}

    def matrix(value_of: Callable[[Point], Any], empty: Any, if_blank: Any = None) -> list[list[Any]]:
        """A value for each square, by row and then by column."""

        def value_at(square: tuple[str, str]) -> Any:
            if square in blank:
                return if_blank
            return value_of(by_square[square]) if square in by_square else empty

        return [[value_at((row, column)) for column in columns] for row in rows]

    labelled = len(columns) <= _MOST_LABELLED_COLUMNS
    row_height = 26 if labelled or len(rows) <= _MOST_TALL_UNLABELLED_ROWS else 13
    height = max(len(rows) * row_height, 130)
    ticks = theme.scale_ticks(1, _reach(by_square.values()))
    colour_bar = theme.colour_bar(ticks, lambda tick: formats.percent(tick, 0), below=True, above=True)

    gap = 2 if labelled else 1
    layer = {"type": "heatmap", "xgap": gap, "ygap": gap, "zmin": ticks[0], "zmax": ticks[-1], "hoverinfo": "skip"}
    every_square = layer | {"z": matrix(lambda point: point.result["ae"], None), "showscale": False}
    faded = every_square | {"colorscale": DIVERGING, "opacity": theme.FADED}
    firm = layer | {
        "z": matrix(_ratio_if_firm, None),
        "colorscale": DIVERGING,
        "colorbar": colour_bar | {"lenmode": "pixels", "len": min(height, 260), "y": 1, "yanchor": "top"},
    }
    words = every_square | {
        "colorscale": _TRANSPARENT,
        "z": matrix(lambda point: point.result["ae"], None, if_blank=1),  # Plotly writes nothing on a gap.
        "text": matrix(_label if labelled else _arrow, "", MARK if labelled else NARROW_MARK),
        "texttemplate": "%{text}",
        "textfont": {"color": INK, "size": 11 if labelled else 7},
        "hoverinfo": "text",
        "hoverongaps": False,
        "hovertext": matrix(lambda point: hover(point.heading, point.result, basis, called), "", BLANKED),
        "customdata": matrix(lambda point: point.link, "", ""),
    }

    row_title, column_title = titles
    y_axis = _axis(rows, row_title, step=1, longest=_LONGEST_ROW_NAME) | {"autorange": "reversed"}
    x_axis = _axis(columns, column_title, step=1 + len(columns) // _COLUMNS_TO_THIN_TICKS, longest=_LONGEST_COLUMN_NAME)
    x_axis |= {"side": "top", "tickangle": 0}
    top = 46.0
    if _must_slant(columns):
        x_axis["tickangle"] = -30
        top += 3.6 * max(len(shortened(column, _LONGEST_COLUMN_NAME)) for column in columns)
    left = 38 + theme.CHARACTER_WIDTH * max(len(shortened(row, _LONGEST_ROW_NAME)) for row in rows)
    return figure([faded, firm, words], height, left=left, right=96, top=top, bottom=4, xaxis=x_axis, yaxis=y_axis)


def _reach(points: Iterable[Point]) -> float:
    """The narrowest scale that holds every firm point, or else the widest."""
    furthest = max((abs(point.result["ae"] - 1) for point in points if point.is_firm), default=1)
    return next((reach for reach in _REACHES if reach >= furthest), _REACHES[-1])


def _must_slant(columns: Sequence[str]) -> bool:
    """Whether the names are too long to stand side by side. Short ones, such as ages, are thinned instead."""
    longest = max(map(len, columns))
    return longest > 5 and len(columns) * longest > 110


def _ratio_if_firm(point: Point) -> float | None:
    return point.result["ae"] if point.is_firm else None


def _arrow(point: Point) -> str:
    position = point.result["position"]
    return LOOKS[position].arrow if position else ""


def _label(point: Point) -> str:
    label = f"{_arrow(point)} {formats.percent(point.result['ae'], 0)}".strip()
    if point.result["thin"]:
        label += "†"
    return label


def _axis(labels: Sequence[str], title: str, *, step: int, longest: int) -> dict[str, Any]:
    return {
        "tickvals": list(range(0, len(labels), step)),
        "ticktext": [plain(shortened(label, longest)) for label in labels[::step]],
        "title": {"text": plain(title)},
        "showgrid": False,
    }
