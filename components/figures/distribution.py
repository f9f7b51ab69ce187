"""One segment's sampling distribution, with each interval beneath it, against 100%."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from analytics.sentences.verdict import interval_text
from analytics.stats.intervals import METHODS, density
from analytics.terms import formats
from components.figures.theme import DASHES, INK, SERIES, Figure, Trace, figure, hundred_percent_line

_CURVE_STD_DEVS = 4  # How far a curve is drawn to either side of A/E.
_CURVE_POINTS = 161
_LANE_HEIGHT = 0.075  # Each interval lies in a lane of its own below the curves. In units of density.
_HIGHEST_DENSITY = 0.6

Result = Mapping[str, Any]


def distribution(by_method: Mapping[str, Result]) -> Figure:
    """`by_method` has the segment's result under each interval method. Only normal and gamma have a curve."""
    normal = by_method["normal"]
    traces = []
    for place, (method, result) in enumerate(by_method.items()):
        if result["unavailable"]:
            continue
        line = {"color": SERIES[place], "dash": DASHES[place], "width": 2}
        if method == "normal":
            traces.append(_curve(normal, 0, line))
        elif method == "gamma":
            traces.append(_curve(normal, result["skewness"], line))
        traces.append(_interval(method, result, line, lane=place + 1))

    labels = [_label("100%: the table", ratio=1, height=1)]
    if not normal["unavailable"]:
        labels.append(_label(f"A/E {formats.percent(normal['ae'])}", ratio=normal["ae"], height=0.88))

    in_view = [1, *(ratio for trace in traces for ratio in trace["x"])]
    lowest = min(in_view)
    highest = max(in_view)
    padding = 0.1 * (highest - lowest) if highest > lowest else 0.1
    return figure(
        traces,
        210,
        left=16,
        top=18 + 20 * len(by_method),  # In a narrow card each interval takes a line of the legend.
        showlegend=True,
        xaxis={"title": {"text": "A/E"}, "tickformat": ".0%", "range": [lowest - padding, highest + padding]},
        yaxis={"visible": False, "range": [-_LANE_HEIGHT * (len(by_method) + 0.7), _HIGHEST_DENSITY]},
        shapes=[hundred_percent_line("x")],
        annotations=labels,
    )


def _curve(normal: Result, skewness: float, line: dict[str, Any]) -> Trace:
    """The density with the normal result's mean and standard deviation and this skewness, cut off at 0%."""
    std_devs = np.linspace(-_CURVE_STD_DEVS, _CURVE_STD_DEVS, _CURVE_POINTS)
    ratios = normal["ae"] + normal["std_dev"] * std_devs
    possible = ratios >= 0
    return {
        "type": "scatter",
        "mode": "lines",
        "x": ratios[possible].tolist(),
        "y": density(std_devs, skewness)[possible].tolist(),
        "line": line,
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _interval(method: str, result: Result, line: dict[str, Any], lane: int) -> Trace:
    depth = -_LANE_HEIGHT * lane
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "name": f"{METHODS[method].label}: {interval_text(result)}",
        "x": [result["lower"], result["upper"]],
        "y": [depth, depth],
        "line": line,
        "marker": {"symbol": "line-ns", "size": 9, "line": {"color": line["color"], "width": 2}},
        "hoverinfo": "skip",
    }


def _label(text: str, *, ratio: float, height: float) -> dict[str, Any]:
    """`height` is a share of the plot's."""
    return {
        "text": text,
        "x": ratio,
        "yref": "paper",
        "y": height,
        "yanchor": "top",
        "showarrow": False,
        "bgcolor": "white",
        "font": {"color": INK},
    }
