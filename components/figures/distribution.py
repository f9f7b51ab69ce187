"""One segment's sampling distribution, with each interval beneath it, against 100%."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from analytics.sentences.verdict import interval_text
from analytics.stats.intervals import METHODS, density
from analytics.terms import formats
from components.figures.theme import DASHES, INK, SERIES, Figure, figure, hundred_percent_line

_REACH, _STEPS = 4, 161
_LANE = 0.075


def distribution(by_method: Mapping[str, Mapping[str, Any]]) -> Figure:
    normal = by_method["normal"]
    deviations = np.linspace(-_REACH, _REACH, _STEPS)
    ratios = normal["ae"] + normal["std_dev"] * deviations
    traces: list[dict[str, Any]] = []
    for lane, (method, result) in enumerate(by_method.items(), start=1):
        line = {"color": SERIES[lane - 1], "dash": DASHES[lane - 1], "width": 2}
        common = {"type": "scatter", "hoverinfo": "skip", "line": line}
        if method in ("normal", "gamma") and not result["unavailable"]:
            curve = density(deviations, result["skewness"] if method == "gamma" else 0)
            drawn = {"x": ratios[ratios >= 0].tolist(), "y": curve[ratios >= 0].tolist()}
            traces.append(common | drawn | {"mode": "lines", "showlegend": False})
        if not result["unavailable"]:
            limits = [result["lower"], result["upper"]]
            name = f"{METHODS[method].label}: {interval_text(result)}"
            ends = {"symbol": "line-ns", "size": 9, "line": {"color": line["color"], "width": 2}}
            traces.append(
                common | {"mode": "lines+markers", "x": limits, "y": [-_LANE * lane] * 2, "marker": ends, "name": name}
            )
    marks = [
        (1, "100%: the table", 1),
        *([] if normal["unavailable"] else [(normal["ae"], f"A/E {formats.percent(normal['ae'])}", 0.88)]),
    ]
    values = [1, *(x for trace in traces for x in trace["x"])]
    room = 0.1 * (max(values) - min(values)) or 0.1
    return figure(
        traces,
        210,
        left=16,
        top=18 + 20 * len(by_method),  # In a narrow card each interval takes a line of the legend.
        showlegend=True,
        xaxis={"title": {"text": "A/E"}, "tickformat": ".0%", "range": [min(values) - room, max(values) + room]},
        yaxis={"visible": False, "range": [-_LANE * (len(by_method) + 0.7), 0.6]},
        shapes=[hundred_percent_line("x")],
        annotations=[
            {
                "text": text,
                "x": x,
                "yref": "paper",
                "y": y,
                "yanchor": "top",
                "showarrow": False,
                "bgcolor": "white",
                "font": {"color": INK},
            }
            for x, text, y in marks
        ],
    )
