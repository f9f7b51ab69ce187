"""Unusual years: shaded on a chart by year, and their excess by age."""

from collections.abc import Collection, Sequence

from analytics.excess import Excess
from analytics.terms import formats
from analytics.terms.fields import FIELDS
from components.figures import theme
from components.figures.theme import MUTED, SERIES, Figure, plain

_SHADE = "rgba(120, 120, 120, 0.13)"
_SYMBOLS = ("circle", "square", "diamond", "triangle-up")
_YEARS_SPREAD = 0.6  # The years of one age band stand side by side within this share of its room.


def with_years_shaded(figure: Figure, years: Sequence[str], unusual: Collection[str]) -> Figure:
    """`figure` is an interval plot, whose `years` stand at 0, 1, 2 and so on."""
    layout = figure["layout"]
    shapes = list(layout["shapes"])
    annotations = list(layout.get("annotations", []))
    for place, year in enumerate(years):
        if year in unusual:
            extent = {"x0": place - 0.5, "x1": place + 0.5, "yref": "paper", "y0": 0, "y1": 1}
            shapes.append({"type": "rect", "fillcolor": _SHADE, "line": {"width": 0}, "layer": "below", **extent})
            at_foot = {"x": place, "yref": "paper", "y": 0, "yanchor": "bottom"}
            annotations.append({"text": "Unusual", "showarrow": False, "font": {"color": MUTED}, **at_foot})
    return figure | {"layout": layout | {"shapes": shapes, "annotations": annotations}}


def excess_chart(excesses: Sequence[Excess]) -> Figure:
    """Each year's excess with its limits, by age band."""
    bands = list(dict.fromkeys(one.age_band for one in excesses))
    years = list(dict.fromkeys(one.year for one in excesses))
    traces = []
    for number, year in enumerate(years):
        of_year = [one for one in excesses if one.year == year]
        offset = _YEARS_SPREAD * ((number + 0.5) / len(years) - 0.5)
        colour = SERIES[number % len(SERIES)]
        limits = {
            "array": [one.upper - one.excess for one in of_year],
            "arrayminus": [one.excess - one.lower for one in of_year],
        }
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": str(year),
                "x": [bands.index(one.age_band) + offset for one in of_year],
                "y": [one.excess for one in of_year],
                "error_y": {"type": "data", "color": colour, "thickness": 1.4, "width": 0, **limits},
                "marker": {"color": colour, "size": 8, "symbol": _SYMBOLS[number % len(_SYMBOLS)]},
                "hoverinfo": "text",
                "hovertext": [plain(_described(one)) for one in of_year],
            }
        )
    x_axis = {
        "title": {"text": "Attained age"},
        "tickvals": list(range(len(bands))),
        "ticktext": [plain(band_label(band)) for band in bands],
        "range": [-0.6, len(bands) - 0.4],
        "showgrid": False,
    }
    y_axis = {"title": {"text": "Excess"}, "tickformat": "+.0%"}
    no_excess = theme.horizontal_line(0, width=1.2)
    return theme.figure(traces, 280, left=66, top=34, showlegend=True, xaxis=x_axis, yaxis=y_axis, shapes=[no_excess])


def band_label(band: str | None) -> str:
    return FIELDS["age_band"].value_label(band) if band else "All ages"


def _described(one: Excess) -> str:
    limits = f"{formats.change(one.lower)} to {formats.change(one.upper)}"
    return f"{one.year}, {band_label(one.age_band)}: {formats.change(one.excess)} ({limits})"
