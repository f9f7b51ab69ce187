"""A/E with its interval for each of a row of segments, against 100%."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from analytics.stats.positions import MEANINGS, NO_INTERVAL
from analytics.terms import formats
from analytics.terms.measures import Basis
from components.figures import theme
from components.figures.theme import (
    FITTING,
    INK,
    LOOKS,
    ORDERED,
    SERIES,
    Figure,
    error_bars,
    figure,
    hover,
    hundred_percent_line,
    plain,
    shortened,
)

FIRM = 0.5  # The Z from which a segment may set an axis or a scale.
_HIGHEST_FOR_THIN = 2.5  # A thin segment may stretch the axis this far, and is pinned to its end beyond.
_MOST_TICKS, _CHARACTERS_ALONG = 24, 116  # At the foot of a full chart, on the narrowest screen. A small one has half.
_MOST_LABELLED = 12
_DODGE, _NET_SHIFT = 0.6, 0.22


@dataclass(frozen=True)
class Point:
    label: str
    result: Mapping[str, Any]
    heading: str = ""
    link: str = ""  # What a click changes in the URL.
    series: str = ""

    @property
    def is_firm(self) -> bool:
        return bool(self.result["credibility"] >= FIRM)


def interval_plot(
    points: Sequence[Point],
    basis: Basis,
    axis_title: str,
    *,
    labels: Sequence[str] = (),
    small: bool = False,
    ordered: bool = False,
) -> Figure:
    """Long labels run down the side, and short ones along the foot. `labels` fixes their order."""
    points = [point for point in points if not formats.is_missing(point.result["ae"])]
    places = {label: place for place, label in enumerate(labels or dict.fromkeys(point.label for point in points))}
    series = list(dict.fromkeys(point.series for point in points))
    longest = max((len(shortened(label)) for label in places), default=0)
    sideways = longest > 9
    low, high = _range(points)
    traces = []
    for name, colour, members, shift in _groups(points, series, ORDERED if ordered else SERIES):
        along = [places[point.label] + shift for point in members]
        traces.append(_trace(members, along, basis, colour, (low, high), sideways=sideways) | {"showlegend": False})
        traces += _net_marks(
            members, along, colour if len(series) > 1 else INK, _NET_SHIFT / len(series), sideways=sideways
        )
        traces += _cut_ends(members, along, colour, high, sideways=sideways, labelled=len(points) <= _MOST_LABELLED)
        # Left to itself, the legend would copy the first point's mark, hollow or not.
        key = {
            "color": colour,
            "size": 9,
            "symbol": "square" if len(series) > 1 else LOOKS[_position(members[0])].symbol,
            "line": {"color": colour, "width": 1},
        }
        if not small:
            traces.append({"type": "scatter", "mode": "markers", "x": [None], "y": [None], "name": name, "marker": key})
    room = min(_MOST_TICKS, _CHARACTERS_ALONG / (longest + 1)) / (2 if small else 1)
    step = 1 if sideways else math.ceil(len(places) / room) or 1
    ticks = [plain(shortened(label)) for label in places][::step]
    segments = {"tickvals": list(places.values())[::step], "ticktext": ticks, "showgrid": False, **FITTING}
    ratios = {
        **FITTING,
        "range": [low, high],
        "tickformat": ".0%" if high - low > 0.08 else ".1%",
        "showgrid": True,
        "title": {"text": "A/E"},
    }
    common = {"showlegend": not small, "top": 8 if small else 34 + 20 * ((len(series) - 1) // 6)}
    common["right"] = max(16, math.ceil(theme.CHARACTER_WIDTH * (len("100.0%") if sideways else longest) / 2))
    if sideways:
        return figure(
            traces,
            max(len(places) * (14 + 8 * min(len(series), 4)), 200),
            left=16 + theme.CHARACTER_WIDTH * (longest + 1),
            xaxis=ratios,
            yaxis=segments | {"range": [len(places) - 0.5, -0.5]},
            shapes=[hundred_percent_line("x")],
            **common,
        )
    segments |= {"range": [-0.6, len(places) - 0.4], "title": {"text": plain(axis_title)}}
    return figure(
        traces, 200 if small else 320, left=62, xaxis=segments, yaxis=ratios, shapes=[hundred_percent_line()], **common
    )


def _position(point: Point) -> str:
    status = point.result["status"]
    return point.result["position"] or (status if status not in MEANINGS else NO_INTERVAL)


def _groups(
    points: Sequence[Point], series: Sequence[str], colours: Sequence[str]
) -> list[tuple[str, str, list[Point], float]]:
    """Colour tells the series if there are several, and otherwise the position."""
    if len(series) > 1:
        shifts = [_DODGE * ((place + 0.5) / len(series) - 0.5) for place in range(len(series))]
        return [
            (
                plain(shortened(name, 24)),
                colours[place % len(colours)],
                [p for p in points if p.series == name],
                shifts[place],
            )
            for place, name in enumerate(series)
        ]
    return [
        (f"{status}: {MEANINGS[status]}" if status in MEANINGS else status, look.line, members, 0)
        for status, look in LOOKS.items()
        if (members := [point for point in points if _position(point) == status])
    ]


def _range(points: Sequence[Point]) -> tuple[float, float]:
    def ends(point: Point) -> list[float]:
        values = [
            point.result[name]
            for name in ("lower", "ae", "upper", "net_ae")
            if not formats.is_missing(point.result.get(name))
        ]
        return [min(value, _HIGHEST_FOR_THIN) for value in values] if point.result["thin"] else values

    values = [1, *(value for point in points for value in ends(point))]
    low, high = min(values), max(values)
    firm = [value for point in points if point.is_firm for value in ends(point)]
    if sum(point.is_firm for point in points) > 2:
        spare = (max([1, *firm]) - min([1, *firm])) / 2
        low, high = max(low, min([1, *firm]) - spare), min(high, max([1, *firm]) + spare)
    room = max(0.06 * (high - low), 0.01)
    return low - room, high + room


def _net_marks(
    points: Sequence[Point], along: Sequence[float], colour: str, shift: float, *, sideways: bool
) -> list[dict[str, Any]]:
    held = [
        (at + shift, point)
        for at, point in zip(along, points, strict=True)
        if not formats.is_missing(point.result.get("net_ae"))
    ]
    net, lower, upper = (
        np.array([point.result[name] for _, point in held]) for name in ("net_ae", "net_lower", "net_upper")
    )
    segment_axis, ratio_axis = ("y", "x") if sideways else ("x", "y")
    reach = error_bars(net, lower, upper, colour)
    texts = [f"{point.heading or point.label}: net A/E {formats.percent(point.result['net_ae'])}" for _, point in held]
    marks = {
        "type": "scatter",
        "mode": "markers",
        segment_axis: [at for at, _ in held],
        ratio_axis: net.tolist(),
        f"error_{ratio_axis}": reach,
        "marker": {"symbol": "diamond", "color": colour, "size": 7},
        "hoverinfo": "text",
        "hovertext": list(map(plain, texts)),
        "showlegend": False,
    }
    return [marks] if held else []


def _cut_ends(
    points: Sequence[Point], along: Sequence[float], colour: str, high: float, *, sideways: bool, labelled: bool
) -> list[dict[str, Any]]:
    """An arrowhead wherever an interval runs off the plot, and its limit if there is room."""
    cut = {at: point.result["upper"] for point, at in zip(points, along, strict=True) if point.result["upper"] > high}
    segment_axis, ratio_axis = ("y", "x") if sideways else ("x", "y")
    arrows = {
        "type": "scatter",
        "mode": "markers+text" if labelled else "markers",
        segment_axis: list(cut),
        ratio_axis: [high] * len(cut),
        "marker": {"symbol": "arrow-right" if sideways else "arrow-up", "color": colour, "size": 8},
        "text": [f"to {formats.percent(upper, 0)}" for upper in cut.values()],
        "textposition": "top left" if sideways else "bottom right",
        "textfont": {"size": 10, "color": colour},
    }
    return [arrows | {"cliponaxis": False, "hoverinfo": "skip", "showlegend": False}] if cut else []


def _trace(
    points: Sequence[Point],
    along: Sequence[float],
    basis: Basis,
    colour: str,
    ends: tuple[float, float],
    *,
    sideways: bool,
) -> dict[str, Any]:
    results = [point.result for point in points]
    low, high = ends
    drawn = [min(max(result["ae"], low), high) for result in results]
    reach = {
        "type": "data",
        "array": [max(result["upper"] - at, 0) for result, at in zip(results, drawn, strict=True)],
        "arrayminus": [max(at - result["lower"], 0) for result, at in zip(results, drawn, strict=True)],
    }
    segment_axis, ratio_axis = ("y", "x") if sideways else ("x", "y")
    return {
        "type": "scatter",
        "mode": "markers+text",
        segment_axis: list(along),
        ratio_axis: drawn,
        f"error_{ratio_axis}": reach | {"color": colour, "thickness": 1.4, "width": 0},
        "marker": {
            "symbol": [LOOKS[_position(point)].symbol for point in points],
            "color": [colour if result["credible"] else "white" for result in results],
            "line": {"color": colour, "width": 1.4},
            "size": 9 if len(points) < 30 else 7,
        },
        "text": [
            (formats.percent(result["ae"], 0) if not low <= result["ae"] <= high else "") + "†" * result["thin"]
            for result in results
        ],
        "textposition": ["bottom left" if result["ae"] > high else "top right" for result in results],
        "textfont": {"size": 10, "color": colour},
        "cliponaxis": False,
        "hoverinfo": "text",
        "hovertext": [hover(point.heading or point.label, point.result, basis) for point in points],
        "customdata": [point.link for point in points],
    }


def by_cohort(plot: Figure, cohorts: Sequence[tuple[str, str]]) -> Figure:
    """The same plot of cells, with each one's lives and first age along the foot in place of its number."""
    ticks: dict[int, str] = {}
    starts: dict[str, int] = {}
    for place, (lives, age) in enumerate(cohorts):
        starts.setdefault(lives, place)
        if cohorts.index((lives, age)) == place and place - max(ticks, default=-99) >= len(cohorts) / 40:
            ticks[place] = plain(shortened(age, 3))
    below = {"yref": "paper", "y": 0, "yanchor": "top", "yshift": -18, "showarrow": False, "font": {"size": 11}}
    spans = dict(zip(starts, pairwise([*starts.values(), len(cohorts)]), strict=True))
    names = [
        below | {"x": (first + end - 1) / 2, "text": plain(shortened(lives, 20)).replace(" ", "<br>", 1)}
        for lives, (first, end) in spans.items()
        if end - first >= len(cohorts) / 20
    ]
    rule = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"color": theme.RULE}, "layer": "below"}
    layout = plot["layout"] | {
        "xaxis": plot["layout"]["xaxis"] | {"tickvals": list(ticks), "ticktext": list(ticks.values()), "title": None},
        "annotations": names,
        "shapes": [
            *plot["layout"]["shapes"],
            *(rule | {"x0": at - 0.5, "x1": at - 0.5} for at in starts.values() if at),
        ],
        "margin": plot["layout"]["margin"] | {"b": 54},
    }
    return plot | {"layout": layout}
