"""Plain line and bar charts."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from components.figures.theme import DASHES, MUTED, SERIES, Figure, figure, horizontal_line, plain

_MOST_MARKERS = 45  # A line of more points is drawn without a mark at each.
_MOST_CATEGORIES = 12  # With no more points than this, each has its own tick.
_SERIES_IN_A_LEGEND_LINE = 4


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
    """A line for each named series. `shown` puts a value into words, and `titles` are those of the x and y axes.

    `target` is a level to draw across, with its label. `paired` series come two to a colour: before, and then after.
    """
    traces = [
        {
            "type": "scatter",
            "mode": "lines+markers" if len(x) <= _MOST_MARKERS else "lines",
            "name": plain(name),
            "x": list(x),
            "y": list(values),
            "line": _line_style(place, paired=paired),
            "hoverinfo": "text",
            "hovertext": [plain(f"{name}, {at}: {shown(value)}") for at, value in zip(x, values, strict=True)],
        }
        for place, (name, values) in enumerate(series.items())
    ]
    x_title, y_title = titles
    layout: dict[str, Any] = {"xaxis": {"title": {"text": x_title}}, "yaxis": {"title": {"text": y_title}, **y_axis}}
    if len(x) <= _MOST_CATEGORIES:
        layout["xaxis"]["type"] = "category"
    if target:
        level, label = target
        at_left = {"xref": "paper", "x": 0, "xanchor": "left", "y": level, "yanchor": "bottom"}
        layout["shapes"] = [horizontal_line(level, width=1.2)]
        layout["annotations"] = [{"text": label, "showarrow": False, "font": {"color": MUTED}, **at_left}]
    legend_room = 56 if len(series) > _SERIES_IN_A_LEGEND_LINE else 34
    return figure(traces, 230, left=66, top=legend_room, showlegend=len(series) > 1, **layout)


def _line_style(place: int, *, paired: bool) -> dict[str, str]:
    if paired:
        pair, is_after = divmod(place, 2)
        return {"color": SERIES[pair % len(SERIES)], "dash": "solid" if is_after else "dot"}
    return {"color": SERIES[place % len(SERIES)], "dash": DASHES[place % len(DASHES)]}


def bar_chart(
    labels: Sequence[Any], values: Sequence[float], shown: Callable[[float], str], titles: tuple[str, str]
) -> Figure:
    """Each bar carries its value, so the y axis has no ticks. `titles` are those of the x and y axes."""
    bars = {
        "type": "bar",
        "x": list(labels),
        "y": list(values),
        "text": [shown(value) for value in values],
        "textposition": "outside",
        "hoverinfo": "x+text",
        "marker": {"color": SERIES[0]},
        "cliponaxis": False,
        "showlegend": False,
    }
    x_title, y_title = titles
    return figure(
        [bars],
        200,
        left=36,
        top=24,
        xaxis={"type": "category", "title": {"text": x_title}},
        yaxis={"title": {"text": y_title}, "showticklabels": False, "showgrid": False},
    )
