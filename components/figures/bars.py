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

_NET, _ALONE = SERIES[0], "#a9b4c0"


def paired_bars(labels: Sequence[str], series: Mapping[str, Sequence[float]]) -> Figure:
    traces = [
        {"type": "bar", "orientation": "h", "name": name, "y": list(range(len(labels))), "x": list(values)}
        | {
            "text": ["" if formats.is_missing(value) else formats.share(value) for value in values],
            "textposition": "outside",
        }
        | {
            "marker": {"color": colour},
            "cliponaxis": False,
            "constraintext": "none",
            "hoverinfo": "skip",
            "textfont": {"size": 10},
        }
        for (name, values), colour in zip(series.items(), (_NET, _ALONE), strict=True)
    ]
    return _sideways(traces, labels, 28, {"rangemode": "tozero"})


def factor_plot(labels: Sequence[str], alone: Floats, net: Floats, lower: Floats, upper: Floats) -> Figure:
    """The figures set the axis, and a wide interval runs off it."""
    marks = {"type": "scatter", "mode": "markers", "y": list(range(len(labels))), "hovertemplate": "%{x:.1%}"}
    reach = error_bars(net, lower, upper, _NET, 1.4)
    traces = [
        marks | {"name": "Alone", "x": alone.tolist(), "marker": {"color": _ALONE, "size": 8}},
        marks
        | {
            "name": "Net of the rest",
            "x": net.tolist(),
            "marker": {"color": _NET, "size": 8, "symbol": "diamond"},
            "error_x": reach,
        },
    ]
    ends = np.concatenate([alone, net, [1]])
    return _sideways(
        traces,
        labels,
        18,
        {"range": [np.nanmin(ends) - 0.05, np.nanmax(ends) + 0.05]},
        shapes=[hundred_percent_line("x")],
    )


def _sideways(
    traces: Sequence[Mapping[str, Any]], labels: Sequence[str], row: int, x_axis: Mapping[str, Any], **layout: Any
) -> Figure:
    texts = [shortened(label) for label in labels]
    down = {
        "tickvals": list(range(len(labels))),
        "ticktext": list(map(plain, texts)),
        "range": [len(labels) - 0.5, -0.5],
        "showgrid": False,
    }
    left = 16 + CHARACTER_WIDTH * max(map(len, texts))
    across = {"tickformat": ".0%", "showgrid": True, **x_axis}
    return figure(
        traces,
        max(row * len(labels), 160),
        left=left,
        right=40,
        bottom=26,
        showlegend=True,
        xaxis=across,
        yaxis=down,
        **layout,
    )
