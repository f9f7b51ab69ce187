"""Plain line and bar charts."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from components.figures.theme import DASHES, INK, MUTED, SERIES, Figure, figure, plain

_MOST_MARKERS = 45


def line_chart(
    x: Sequence[Any],
    series: Mapping[str, Sequence[float]],
    shown: Callable[[float], str],
    *,
    titles: tuple[str, str],
    y_axis: Mapping[str, Any],
    target: tuple[float, str] | None = None,
    paired: bool = False,
) -> Figure:
    """`target` is a level to draw across. `paired` series come two to a colour: before dashed, after solid."""
    traces = [
        {
            "type": "scatter",
            "mode": "lines+markers" if len(x) <= _MOST_MARKERS else "lines",
            "name": plain(name),
            "x": list(x),
            "y": list(values),
            "line": {
                "color": SERIES[(place // 2 if paired else place) % len(SERIES)],
                "dash": ("dot", "solid")[place % 2] if paired else DASHES[place % len(DASHES)],
            },
            "hoverinfo": "text",
            "hovertext": [plain(f"{name}, {at}: {shown(value)}") for at, value in zip(x, values, strict=True)],
        }
        for place, (name, values) in enumerate(series.items())
    ]
    x_axis: dict[str, Any] = {"title": {"text": titles[0]}}
    if len(x) <= 12:
        x_axis["type"] = "category"
    layout: dict[str, Any] = {"xaxis": x_axis, "yaxis": {"title": {"text": titles[1]}, **y_axis}}
    if target:
        level, words = target
        across = {"xref": "paper", "x0": 0, "x1": 1, "y0": level, "y1": level}
        layout["shapes"] = [{"type": "line", "line": {"color": INK, "width": 1.2}} | across]
        at_left = {"xref": "paper", "x": 0, "xanchor": "left", "y": level, "yanchor": "bottom"}
        layout["annotations"] = [{"text": words, "showarrow": False, "font": {"color": MUTED}} | at_left]
    legend = len(series) > 1
    return figure(traces, 230, left=66, top=56 if len(series) > 4 else 34, showlegend=legend, **layout)


def bar_chart(
    labels: Sequence[Any], values: Sequence[float], shown: Callable[[float], str], titles: tuple[str, str]
) -> Figure:
    trace = {
        "type": "bar",
        "x": list(labels),
        "y": list(values),
        "text": list(map(shown, values)),
        "hoverinfo": "x+text",
    }
    return figure(
        [trace | {"marker": {"color": SERIES[0]}, "textposition": "outside", "cliponaxis": False, "showlegend": False}],
        200,
        left=36,
        top=24,
        xaxis={"type": "category", "title": {"text": titles[0]}},
        yaxis={"title": {"text": titles[1]}, "showticklabels": False, "showgrid": False},
    )
