"""A fitted surface: as a map by issue age and duration, and as a slice with its band."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from analytics.stats.moments import Floats
from components.figures.theme import DIVERGING, INK, MUTED, SERIES, Figure, colour_bar, error_bars, figure, plain

_GAP = 0.012


def surface_maps(
    panels: dict[str, tuple[Floats, np.ndarray]],
    ages: Sequence[int],
    shown: Callable[[float], str],
    middle: float,
    reach: float,
) -> Figure:
    """Each panel has values by issue age and duration, and says which are to be faded."""
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"annotations": []}
    ticks = np.linspace(middle - reach, middle + reach, 5).tolist()
    every = np.array([values for values, _ in panels.values()])
    bar = colour_bar(ticks, shown, below=bool((every < ticks[0]).any()), above=bool((every > ticks[-1]).any()))
    for place, (title, (values, faded)) in enumerate(panels.items()):
        own, width = f"{place + 1}" if place else "", 1 / len(panels)
        durations = list(range(1, values.shape[1] + 1))
        common = {"type": "heatmap", "x": durations, "y": list(ages), "xaxis": f"x{own}", "hoverongaps": False}
        colours = {
            "colorscale": DIVERGING,
            "zmin": ticks[0],
            "zmax": ticks[-1],
            "colorbar": bar,
            "showscale": not place,
        }
        words = f"{plain(title)}, issue age %{{y}}, duration %{{x}}: %{{z:{'.1%' if middle else '.1f'}}}<extra></extra>"
        traces.append(common | colours | {"z": values.round(3).tolist(), "hovertemplate": words})
        veil = {"colorscale": [[0, "white"], [1, "white"]], "opacity": 0.7, "showscale": False, "hoverinfo": "skip"}
        traces.append(common | veil | {"z": np.where(faded, 1, np.nan).tolist()})
        marks = {"tickvals": [1, 5, 10, 15, 20, durations[-1]], "ticktext": ["1", "5", "10", "15", "20", "Ult."]}
        domain = [place * width + _GAP, (place + 1) * width - _GAP]
        layout[f"xaxis{own}"] = marks | {"domain": domain, "title": {"text": "Duration"}, "anchor": "y"}
        above = {"xref": "paper", "yref": "paper", "x": (place + 0.5) * width, "y": 1, "yanchor": "bottom"}
        layout["annotations"].append(above | {"text": plain(title), "showarrow": False, "xanchor": "center"})
    issue_ages = {"title": {"text": "Issue age"}, "showgrid": False, "autorange": "reversed"}
    return figure(traces, 300, top=24, right=96, yaxis=issue_ages, **layout)


def band_chart(
    x: Sequence[float],
    fit: tuple[str, Floats, Floats, Floats],
    titles: tuple[str, str],
    *,
    crude: tuple[Sequence[float], Floats, Floats, Floats] | None = None,
    beside: tuple[str, Floats] | None = None,
    level: float = 1,
) -> Figure:
    """`fit` and `crude` each end in a value and its two limits. Only the fit and what is beside it set the axis."""
    name, middle, lower, upper = fit
    line = {"type": "scatter", "mode": "lines", "x": list(x), "hovertemplate": "%{x}: %{y:.2%}<extra></extra>"}
    edge = line | {"line": {"width": 0}, "hoverinfo": "skip", "hovertemplate": None}
    traces = [
        edge | {"y": lower.tolist(), "showlegend": False},
        edge | {"y": upper.tolist(), "fill": "tonexty", "fillcolor": "rgba(31, 78, 121, 0.16)", "name": "Its band"},
        line | {"y": middle.tolist(), "name": plain(name), "line": {"color": SERIES[0], "width": 2.2}},
    ]
    if beside:
        traces.append(
            line | {"y": beside[1].tolist(), "name": plain(beside[0]), "line": {"color": SERIES[1], "dash": "dash"}}
        )
    if crude:
        at, seen, low, high = crude
        reach = error_bars(seen, low, high, MUTED)
        marks = {"mode": "markers", "x": list(at), "y": seen.tolist(), "marker": {"color": INK, "size": 5}}
        traces.append(line | marks | {"name": "Crude A/E", "error_y": reach})
    ends = np.concatenate([lower, upper, [level], *([beside[1]] if beside else [])])
    room = (np.nanmax(ends) - np.nanmin(ends)) * 0.08 + 0.1 * level
    y_axis = {"range": [np.nanmin(ends) - room, np.nanmax(ends) + room], "tickformat": ".0%" if level else ".1%"}
    across = {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": level,
        "y1": level,
        "line": {"color": INK, "width": 1},
    }
    axes: dict[str, Any] = {"xaxis": {"title": {"text": titles[0]}}, "yaxis": y_axis | {"title": {"text": titles[1]}}}
    return figure(traces, 220, left=62, showlegend=True, shapes=[across], **axes)
