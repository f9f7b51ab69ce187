"""Fields and their values down the side, each with a figure alone and net of the rest."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from analytics.stats.moments import Floats
from analytics.terms import formats
from components.figures.theme import (
    CHARACTER_WIDTH,
    SERIES,
    Figure,
    error_bars,
    figure,
    hundred_percent_line,
    plain,
    shortened,
)

_NET_COLOUR = SERIES[0]
_ALONE_COLOUR = "#a9b4c0"
_LEAST_HEIGHT = 160


def paired_bars(labels: Sequence[str], series: Mapping[str, Sequence[float]]) -> Figure:
    """Two bars for each label. `series` has two lists of shares by name: net of the rest, and then alone."""
    traces = []
    for (name, shares), colour in zip(series.items(), (_NET_COLOUR, _ALONE_COLOUR), strict=True):
        bars = {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "y": list(range(len(labels))),
            "x": list(shares),
            "text": ["" if formats.is_missing(share) else formats.share(share) for share in shares],
            "textposition": "outside",
            "textfont": {"size": 10},
            "marker": {"color": colour},
            "cliponaxis": False,
            "constraintext": "none",
            "hoverinfo": "skip",
        }
        traces.append(bars)
    return _labelled_down_the_side(traces, labels, row_height=28, x_axis={"rangemode": "tozero"})


def factor_plot(labels: Sequence[str], alone: Floats, net: Floats, lower: Floats, upper: Floats) -> Figure:
    """Each value's factor alone, and net with its interval. The factors set the axis: a wide interval runs off it."""
    marks = {"type": "scatter", "mode": "markers", "y": list(range(len(labels))), "hovertemplate": "%{x:.1%}"}
    alone_marks = marks | {"name": "Alone", "x": alone.tolist(), "marker": {"color": _ALONE_COLOUR, "size": 8}}
    net_marks = marks | {
        "name": "Net of the rest",
        "x": net.tolist(),
        "marker": {"color": _NET_COLOUR, "size": 8, "symbol": "diamond"},
        "error_x": error_bars(net, lower, upper, _NET_COLOUR, thickness=1.4),
    }
    in_view = np.concatenate([alone, net, [1]])
    padding = 0.05
    return _labelled_down_the_side(
        [alone_marks, net_marks],
        labels,
        row_height=18,
        x_axis={"range": [np.nanmin(in_view) - padding, np.nanmax(in_view) + padding]},
        shapes=[hundred_percent_line("x")],
    )


def _labelled_down_the_side(
    traces: Sequence[Mapping[str, Any]],
    labels: Sequence[str],
    *,
    row_height: int,
    x_axis: Mapping[str, Any],
    **layout: Any,
) -> Figure:
    texts = [shortened(label) for label in labels]
    y_axis = {
        "tickvals": list(range(len(labels))),
        "ticktext": [plain(text) for text in texts],
        "range": [len(labels) - 0.5, -0.5],  # The first label is at the top.
        "showgrid": False,
    }
    return figure(
        traces,
        max(row_height * len(labels), _LEAST_HEIGHT),
        left=16 + CHARACTER_WIDTH * max(map(len, texts)),
        right=40,
        bottom=26,
        showlegend=True,
        xaxis={"tickformat": ".0%", "showgrid": True, **x_axis},
        yaxis=y_axis,
        **layout,
    )
