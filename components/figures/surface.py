"""A fitted surface: as a map by issue age and duration, and as a slice with its band."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from analytics.stats.moments import Floats
from components.figures import theme
from components.figures.theme import DIVERGING, INK, MUTED, SERIES, Figure, Trace, figure, plain

_PANEL_GAP = 0.012  # To either side of a panel, as a share of the figure's width.
_BAND_COLOUR = "rgba(31, 78, 121, 0.16)"
# A layer of white that fades the squares beneath it.
_VEIL = {"colorscale": [[0, "white"], [1, "white"]], "opacity": 0.7, "showscale": False, "hoverinfo": "skip"}


def surface_maps(
    panels: dict[str, tuple[Floats, np.ndarray]],
    ages: Sequence[int],
    shown: Callable[[float], str],
    middle: float,
    reach: float,
) -> Figure:
    """Heat maps side by side, on one colour scale that runs `reach` to either side of `middle`.

    `panels` has two arrays for each title, both (issue ages, durations): the values, and whether each is to be faded.
    The last duration is the ultimate. Values about a `middle` of 0 are plain numbers, and any others are ratios.
    """
    ticks = np.linspace(middle - reach, middle + reach, 5).tolist()
    all_values = np.array([values for values, _ in panels.values()])
    colour_bar = theme.colour_bar(
        ticks, shown, below=bool((all_values < ticks[0]).any()), above=bool((all_values > ticks[-1]).any())
    )
    scale = {"colorscale": DIVERGING, "zmin": ticks[0], "zmax": ticks[-1], "colorbar": colour_bar}
    hovered_value = "%{z:.1%}" if middle else "%{z:.1f}"
    panel_width = 1 / len(panels)

    traces: list[Trace] = []
    layout: dict[str, Any] = {"annotations": []}
    for place, (title, (values, faded)) in enumerate(panels.items()):
        axis_number = str(place + 1) if place else ""  # Plotly names its axes x, x2, x3 and so on.
        durations = list(range(1, values.shape[1] + 1))
        layer = {"type": "heatmap", "x": durations, "y": list(ages), "xaxis": f"x{axis_number}", "hoverongaps": False}
        hovered = plain(title) + ", issue age %{y}, duration %{x}: " + hovered_value + "<extra></extra>"
        traces += [
            layer | scale | {"z": values.round(3).tolist(), "hovertemplate": hovered, "showscale": place == 0},
            layer | _VEIL | {"z": np.where(faded, 1, np.nan).tolist()},
        ]
        layout[f"xaxis{axis_number}"] = {
            "tickvals": [1, 5, 10, 15, 20, durations[-1]],
            "ticktext": ["1", "5", "10", "15", "20", "Ult."],
            "domain": [place * panel_width + _PANEL_GAP, (place + 1) * panel_width - _PANEL_GAP],
            "title": {"text": "Duration"},
            "anchor": "y",
        }
        layout["annotations"].append(_panel_title(title, centre=(place + 0.5) * panel_width))
    y_axis = {"title": {"text": "Issue age"}, "showgrid": False, "autorange": "reversed"}
    return figure(traces, 300, top=24, right=96, yaxis=y_axis, **layout)


def _panel_title(title: str, centre: float) -> dict[str, Any]:
    above = {"xref": "paper", "x": centre, "xanchor": "center", "yref": "paper", "y": 1, "yanchor": "bottom"}
    return {"text": plain(title), "showarrow": False, **above}


def band_chart(
    x: Sequence[float],
    fit: tuple[str, Floats, Floats, Floats],
    titles: tuple[str, str],
    *,
    crude: tuple[Sequence[float], Floats, Floats, Floats] | None = None,
    beside: tuple[str, Floats] | None = None,
    level: float = 1,
) -> Figure:
    """A fitted line in its band, against a line across at `level`. `titles` are those of the x and y axes.

    - `fit` is the line's name, its values at each x, and their lower and upper limits.
    - `crude` is the observed points: their own x, their values, and their lower and upper limits.
    - `beside` is a second line's name and its values at each x.

    The crude points do not set the axis, so that noise cannot flatten the fit.
    """
    name, fitted, lower, upper = fit
    line = {"type": "scatter", "mode": "lines", "x": list(x), "hovertemplate": "%{x}: %{y:.2%}<extra></extra>"}
    band_edge = line | {"line": {"width": 0}, "hoverinfo": "skip", "hovertemplate": None}
    traces = [
        band_edge | {"y": lower.tolist(), "showlegend": False},
        band_edge | {"y": upper.tolist(), "fill": "tonexty", "fillcolor": _BAND_COLOUR, "name": "Its band"},
        line | {"y": fitted.tolist(), "name": plain(name), "line": {"color": SERIES[0], "width": 2.2}},
    ]
    in_view = [*lower, *upper, level]
    if beside:
        other_name, other_values = beside
        dashed = {"color": SERIES[1], "dash": "dash"}
        traces.append(line | {"y": other_values.tolist(), "name": plain(other_name), "line": dashed})
        in_view.extend(other_values)
    if crude:
        crude_x, observed, crude_lower, crude_upper = crude
        points = {
            "mode": "markers",
            "name": "Crude A/E",
            "x": list(crude_x),
            "y": observed.tolist(),
            "marker": {"color": INK, "size": 5},
            "error_y": theme.error_bars(observed, crude_lower, crude_upper, MUTED),
        }
        traces.append(line | points)

    lowest = np.nanmin(in_view)
    highest = np.nanmax(in_view)
    padding = (highest - lowest) * 0.08 + 0.1 * level
    x_title, y_title = titles
    y_axis = {
        "title": {"text": y_title},
        "range": [lowest - padding, highest + padding],
        "tickformat": ".0%" if level else ".1%",
    }
    return figure(
        traces,
        220,
        left=62,
        showlegend=True,
        shapes=[theme.horizontal_line(level)],
        xaxis={"title": {"text": x_title}},
        yaxis=y_axis,
    )
