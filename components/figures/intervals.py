"""A/E with its interval for each of a row of segments, against 100%."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.stats.positions import MEANINGS, NO_INTERVAL
from analytics.terms import formats
from analytics.terms.measures import Basis
from components.figures import theme
from components.figures.few_deaths import (
    BLANKED,
    BLANKED_POINT,
    blanked_hover,
    is_too_few,
)
from components.figures.left_to_page import LeftToPage, leaving_to_page
from components.figures.theme import FITTING, INK, LOOKS, Figure, Trace, hundred_percent_line, plain, shortened

FIRM = 0.5  # The Z from which a segment may set an axis or a scale.
_HIGHEST_FOR_THIN = 2.5  # A thin segment may stretch the axis this far, and is pinned to its end beyond.
_FEWEST_FIRM_TO_SET_AXIS = 3

# What fits along the foot of a full chart, on the narrowest screen. A small chart has half the room.
_MOST_TICKS = 24
_CHARACTERS_ALONG_FOOT = 116
_LONGEST_LABEL_ALONG_FOOT = 9
_SERIES_IN_A_LEGEND_LINE = 6
_MOST_WITH_LIMITS_WRITTEN = 12
_LABEL_GAP = 6  # In pixels. A mark on the plot's edge overhangs it, and must not touch its segment's label.

# As shares of the distance from one segment to the next.
_SERIES_SPREAD = 0.6  # Several series stand side by side within this.
_NET_OFFSET = 0.22  # Net A/E stands this far from plain A/E.


@dataclass(frozen=True)
class Point:
    """One segment's result, and where it stands in a plot."""

    label: str  # On the axis.
    result: Mapping[str, Any]
    heading: str = ""  # When the pointer rests on it. If there is none, the label serves.
    link: str = ""  # What a click changes in the URL.
    series: str = ""

    @property
    def is_firm(self) -> bool:
        return bool(self.result["credibility"] >= FIRM)


@dataclass(frozen=True)
class _Group:
    """Points that share a colour and an entry in the legend."""

    name: str
    colour: str
    symbol: str  # In the legend.
    points: list[Point]
    places: list[float]  # Of each point, on the axis of segments.


@dataclass(frozen=True)
class _Axes:
    """Which of Plotly's axes, "x" or "y", has the segments and which has A/E, and the range of A/E in view."""

    segments: str
    ratios: str
    low: float
    high: float

    @property
    def sideways(self) -> bool:
        return self.segments == "y"

    @property
    def arrowhead(self) -> str:
        """The symbol that points to the high end of A/E."""
        return "arrow-right" if self.sideways else "arrow-up"


def interval_plot(
    points: Sequence[Point],
    basis: Basis,
    axis_title: str,
    *,
    labels: Sequence[str] = (),
    small: bool = False,
    ordered: bool = False,
    least_deaths: int = 0,
) -> Figure:
    """Long labels run down the side, and short ones along the foot. `labels` fixes their order.

    Colour tells the series if there are several, and otherwise the position. `ordered` series run from light to dark.
    A `small` plot leaves its legend to the page. A point with fewer than `least_deaths` keeps only its place.
    """
    points = [point for point in points if not formats.is_missing(point.result["ae"])]
    labels = labels or list(dict.fromkeys(point.label for point in points))
    places = {label: place for place, label in enumerate(labels)}
    series = list(dict.fromkeys(point.series for point in points))
    blank = [point for point in points if is_too_few(point.result["deaths"], least_deaths)]
    points = [point for point in points if not is_too_few(point.result["deaths"], least_deaths)]

    tick_texts = [shortened(label) for label in places]
    low, high = _ratio_range(points)
    if max(map(len, tick_texts), default=0) > _LONGEST_LABEL_ALONG_FOOT:
        axes = _Axes(segments="y", ratios="x", low=low, high=high)
    else:
        axes = _Axes(segments="x", ratios="y", low=low, high=high)

    if len(series) > 1:
        groups = _groups_by_series(points, places, series, theme.ORDERED if ordered else theme.SERIES)
    else:
        groups = _groups_by_position(points, places)
    traces = []
    for group in groups:
        traces.append(_marks(group, axes, basis))
        traces += _net_marks(group, axes, len(series))
        traces += _arrowheads(group, axes, write_limits=len(points) <= _MOST_WITH_LIMITS_WRITTEN)
        traces.append(_legend_entry(group))
    if any(point.result["upper"] > axes.high for point in points):
        traces.append(_legend_entry(_Group("Runs off the chart", theme.MUTED, axes.arrowhead, [], [])))
    if blank:
        traces.append(_blank_marks(blank, places, series, axes))
    plot = _framed(traces, axes, tick_texts, axis_title, len(series), small=small)
    return leaving_to_page(plot, LeftToPage(legend=True)) if small else plot


def _framed(
    traces: list[Trace], axes: _Axes, tick_texts: list[str], axis_title: str, series_count: int, *, small: bool
) -> Figure:
    """The figure, with its axes and with margins that hold the labels and the legend."""
    segments = len(tick_texts)
    longest = max(map(len, tick_texts), default=0)
    if axes.sideways:
        step = 1
        height = max(segments * (14 + 8 * min(series_count, 4)), 200)
        left = 16 + _LABEL_GAP + theme.CHARACTER_WIDTH * (longest + 1)
        last_tick_length = len("100.0%")
        segment_axis: dict[str, Any] = {
            "range": [segments - 0.5, -0.5],  # The first is at the top.
            "ticklabelstandoff": _LABEL_GAP,
        }
    else:
        ticks_that_fit = min(_MOST_TICKS, _CHARACTERS_ALONG_FOOT / (longest + 1))
        height = 320
        if small:
            ticks_that_fit /= 2
            height = 200
        step = max(math.ceil(segments / ticks_that_fit), 1)
        left = 62
        last_tick_length = longest
        segment_axis = {"range": [-0.6, segments - 0.4], "title": {"text": plain(axis_title)}}
    segment_axis |= {
        "tickvals": list(range(0, segments, step)),
        "ticktext": [plain(text) for text in tick_texts[::step]],
        "showgrid": False,
        **FITTING,
    }
    ratio_axis = {
        "range": [axes.low, axes.high],
        "tickformat": ".0%" if axes.high - axes.low > 0.08 else ".1%",
        "showgrid": True,
        "title": {"text": "A/E"},
        **FITTING,
    }
    further_legend_lines = (series_count - 1) // _SERIES_IN_A_LEGEND_LINE
    layout: dict[str, Any] = {f"{axes.segments}axis": segment_axis, f"{axes.ratios}axis": ratio_axis}
    return theme.figure(
        traces,
        height,
        left=left,
        right=max(16, math.ceil(theme.CHARACTER_WIDTH * last_tick_length / 2)),  # Half of it overhangs the plot.
        top=8 if small else 34 + 20 * further_legend_lines,
        showlegend=not small,
        shapes=[hundred_percent_line(axes.ratios)],
        **layout,
    )


def _position(point: Point) -> str:
    """The position whose look the point takes. One that is not credible keeps its position, and is drawn hollow."""
    if point.result["position"]:
        return str(point.result["position"])
    if point.result["status"] in MEANINGS:
        return NO_INTERVAL
    return str(point.result["status"])  # A part of the claims, which is not judged.


def _groups_by_series(
    points: Sequence[Point], places: Mapping[str, int], series: Sequence[str], colours: Sequence[str]
) -> list[_Group]:
    groups = []
    for number, name in enumerate(series):
        members = [point for point in points if point.series == name]
        own_places = [places[point.label] + _offset(name, series) for point in members]
        colour = colours[number % len(colours)]
        groups.append(_Group(plain(shortened(name, 24)), colour, "square", members, own_places))
    return groups


def _offset(name: str, series: Sequence[str]) -> float:
    """How far a series stands from its segment's place."""
    return _SERIES_SPREAD * ((series.index(name) + 0.5) / len(series) - 0.5)


def _groups_by_position(points: Sequence[Point], places: Mapping[str, int]) -> list[_Group]:
    groups = []
    for status, look in LOOKS.items():
        members = [point for point in points if _position(point) == status]
        if members:
            name = f"{formats.sentence_case(MEANINGS[status])} ({status})" if status in MEANINGS else status
            groups.append(_Group(name, look.line, look.symbol, members, [places[point.label] for point in members]))
    return groups


def _ratio_range(points: Sequence[Point]) -> tuple[float, float]:
    """The range of A/E in view. It holds 100% and all that is drawn, unless noise would then dwarf the firm points."""
    low, high = _extent(points)
    firm = [point for point in points if point.is_firm]
    if len(firm) >= _FEWEST_FIRM_TO_SET_AXIS:
        firm_low, firm_high = _extent(firm)
        allowance = (firm_high - firm_low) / 2  # How far the other points may stretch each end.
        low = max(low, firm_low - allowance)
        high = min(high, firm_high + allowance)
    padding = max(0.06 * (high - low), 0.01)
    return low - padding, high + padding


def _extent(points: Sequence[Point]) -> tuple[float, float]:
    """The least and the greatest of 100% and the points' ratios and limits."""
    values = [1.0]
    for point in points:
        ceiling = _HIGHEST_FOR_THIN if point.result["thin"] else math.inf
        for name in ("lower", "ae", "upper", "net_ae"):
            if not formats.is_missing(point.result.get(name)):
                values.append(min(point.result[name], ceiling))
    return min(values), max(values)


def _marks(group: _Group, axes: _Axes, basis: Basis) -> Trace:
    """Each A/E with its interval. One that is out of view is pinned to the plot's edge, and its value is written."""
    results = [point.result for point in group.points]
    pinned = [min(max(result["ae"], axes.low), axes.high) for result in results]
    intervals = {
        "type": "data",
        "array": [max(result["upper"] - mark, 0) for result, mark in zip(results, pinned, strict=True)],
        "arrayminus": [max(mark - result["lower"], 0) for result, mark in zip(results, pinned, strict=True)],
        "color": group.colour,
        "thickness": 1.4,
        "width": 0,
    }
    return {
        "type": "scatter",
        "mode": "markers+text",
        axes.segments: group.places,
        axes.ratios: pinned,
        f"error_{axes.ratios}": intervals,
        "marker": {
            "symbol": [LOOKS[_position(point)].symbol for point in group.points],
            "color": [group.colour if result["credible"] else "white" for result in results],
            "line": {"color": group.colour, "width": 1.4},
            "size": 9 if len(results) < 30 else 7,
        },
        "text": [_mark_text(result, axes) for result in results],
        "textposition": ["bottom left" if result["ae"] > axes.high else "top right" for result in results],
        "textfont": {"size": 10, "color": group.colour},
        "cliponaxis": False,
        "hoverinfo": "text",
        "hovertext": [theme.hover(point.heading or point.label, point.result, basis) for point in group.points],
        "customdata": [point.link for point in group.points],
        "showlegend": False,
    }


def _blank_marks(points: Sequence[Point], places: Mapping[str, int], series: Sequence[str], axes: _Axes) -> Trace:
    """They stand on the plot's edge, where they cannot be read as an A/E."""
    return {
        "type": "scatter",
        "mode": "markers",
        "name": BLANKED,
        axes.segments: [places[point.label] + _offset(point.series, series) for point in points],
        axes.ratios: [axes.low] * len(points),
        "marker": BLANKED_POINT,
        "cliponaxis": False,
        "hoverinfo": "text",
        "hovertext": [blanked_hover(point.heading or point.label) for point in points],
    }


def _mark_text(result: Mapping[str, Any], axes: _Axes) -> str:
    text = ""
    if not axes.low <= result["ae"] <= axes.high:
        text = formats.percent(result["ae"], 0)
    if result["thin"]:
        text += "†"
    return text


def _net_marks(group: _Group, axes: _Axes, series_count: int) -> list[Trace]:
    """A diamond and its interval beside each point that has a net A/E."""
    points = []
    places = []
    for point, place in zip(group.points, group.places, strict=True):
        if not formats.is_missing(point.result.get("net_ae")):
            points.append(point)
            places.append(place + _NET_OFFSET / series_count)
    if not points:
        return []

    net = np.array([point.result["net_ae"] for point in points])
    lower = np.array([point.result["net_lower"] for point in points])
    upper = np.array([point.result["net_upper"] for point in points])
    colour = group.colour if series_count > 1 else INK  # A position's colour is not true of the net figure.
    hovered = [f"{point.heading or point.label}: net A/E {formats.percent(point.result['net_ae'])}" for point in points]
    marks = {
        "type": "scatter",
        "mode": "markers",
        axes.segments: places,
        axes.ratios: net.tolist(),
        f"error_{axes.ratios}": theme.error_bars(net, lower, upper, colour),
        "marker": {"symbol": "diamond", "color": colour, "size": 7},
        "hoverinfo": "text",
        "hovertext": [plain(text) for text in hovered],
        "showlegend": False,
    }
    return [marks]


def _arrowheads(group: _Group, axes: _Axes, *, write_limits: bool) -> list[Trace]:
    """An arrowhead wherever an interval runs off the high end of the plot."""
    limit_by_place = {
        place: point.result["upper"]
        for point, place in zip(group.points, group.places, strict=True)
        if point.result["upper"] > axes.high
    }
    if not limit_by_place:
        return []
    arrowheads = {
        "type": "scatter",
        "mode": "markers+text" if write_limits else "markers",
        axes.segments: list(limit_by_place),
        axes.ratios: [axes.high for _ in limit_by_place],
        "marker": {"symbol": axes.arrowhead, "color": group.colour, "size": 8},
        "text": [f"to {formats.percent(limit, 0)}" for limit in limit_by_place.values()],
        "textposition": "top left" if axes.sideways else "bottom right",
        "textfont": {"size": 10, "color": group.colour},
        "cliponaxis": False,
        "hoverinfo": "skip",
        "showlegend": False,
    }
    return [arrowheads]


def _legend_entry(group: _Group) -> Trace:
    """A trace with no points. Left to itself, the legend would copy the first point's mark, hollow or not."""
    marker = {"color": group.colour, "size": 9, "symbol": group.symbol, "line": {"color": group.colour, "width": 1}}
    return {"type": "scatter", "mode": "markers", "x": [None], "y": [None], "name": group.name, "marker": marker}
