"""The one template, and the marks that every figure gives to a position."""

import html
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from analytics.sentences.power import detectable_text
from analytics.sentences.verdict import interval_text
from analytics.stats.moments import Floats
from analytics.stats.positions import ABOVE, BELOW, IN_CI, MEANINGS, NO_INTERVAL, NOT_CREDIBLE, PART_OF_CLAIMS
from analytics.terms import formats
from analytics.terms.measures import Basis

# Plotly's own "data" and "layout", as plain dictionaries. Its classes check every value, which is too slow for a page.
Figure = dict[str, Any]
Trace = dict[str, Any]  # One member of a figure's "data".

INK = "#1b2733"  # Text, and lines that matter.
MUTED = "#56626f"  # Captions and the labels of axes.
RULE = "#e2e6ea"  # Grid lines.
EDGE = "#b9c1ca"  # Lines that part groups in a table.
SHADE = "#eef1f4"  # Behind a table's totals.
FONT = "Segoe UI, Helvetica Neue, Arial, Liberation Sans, sans-serif"
CHARACTER_WIDTH = 6.6  # Pixels, on the generous side, at the template's size.
# Colours for series that have no order, and then for series that have one, from light to dark.
SERIES = (
    "#1f4e79",
    "#c2571a",
    "#2a8574",
    "#7b4ea3",
    "#8a6d00",
    "#b0345c",
    "#3f8fc9",
    "#56626f",
    "#6b9a1f",
    "#7a3b12",
    "#d16fb0",
    "#111111",
)
ORDERED = ("#8fb9dc", "#4a8fc7", "#1f5f99", "#0b2a47")
FADED = 0.3  # The opacity of what is too thin to draw the eye.
# For an axis whose labels are known to fit. Left to measure each, Plotly takes half as long again to draw.
FITTING = {"tickangle": 0, "ticklabeloverflow": "allow"}
DASHES = ("solid", "dash", "dot", "dashdot")
# From A/E low to A/E high, in the hues of Above and Below.
DIVERGING = [[0, "#d9a514"], [0.25, "#f5d67a"], [0.5, "#f4f5f3"], [0.75, "#efa596"], [1, "#dd6450"]]
# From little to much, in a hue that no position has, and light enough for dark text.
SEQUENTIAL = [[0, "#f1f5fb"], [0.5, "#b3c6ea"], [1, "#8a8fd6"]]


@dataclass(frozen=True)
class Look:
    """How a position is drawn. The fills differ in lightness and the marks in shape, so no meaning rests on hue."""

    fill: str  # The colour of a cell's block.
    text: str  # The colour of text on that block.
    line: str  # The colour of a mark and its interval.
    arrow: str = ""
    symbol: str = "circle"


LOOKS = {
    IN_CI: Look("#5cb3a2", "#0c2621", "#2a8574"),
    ABOVE: Look("#f5ce5c", "#3a2d00", "#a87c00", "▼", "triangle-down"),
    BELOW: Look("#c23f2e", "#ffffff", "#c23f2e", "▲", "triangle-up"),
    NOT_CREDIBLE: Look("#e6e9ed", "#46515d", "#7c8794"),
    NO_INTERVAL: Look("#f3f4f6", "#46515d", "#7c8794", symbol="x-thin"),
    PART_OF_CLAIMS: Look("#e6e9ed", "#46515d", SERIES[0], symbol="square"),
}
_AXIS = {
    "gridcolor": RULE,
    "linecolor": RULE,
    "zeroline": False,
    "fixedrange": True,
    "ticks": "",
    "ticklabelstandoff": 3,
    "tickfont": {"color": MUTED},
}
TEMPLATE = {
    "layout": {
        "font": {"family": FONT, "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "colorway": SERIES,
        "dragmode": False,
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "bordercolor": MUTED, "align": "left", "font": {"color": INK}},
        "legend": {"orientation": "h", "x": 0, "yanchor": "bottom", "itemclick": False, "itemdoubleclick": False},
        "xaxis": _AXIS | {"showgrid": False, "title": {"font": {"size": 12, "color": MUTED}, "standoff": 6}},
        "yaxis": _AXIS | {"title": {"font": {"size": 12, "color": MUTED}, "standoff": 6}},
    }
}


def figure(
    traces: Sequence[Mapping[str, Any]],
    height: float,
    *,
    left: float = 56,
    right: float = 16,
    top: float = 34,
    bottom: float = 44,
    **layout: Any,
) -> Figure:
    """`height` is the plot's own. Margins are fixed, so that a title and a caption can be set around them."""
    margin = {"l": left, "r": right, "t": top, "b": bottom, "autoexpand": False}
    frame = {"template": TEMPLATE, "height": height + top + bottom, "margin": margin, "legend": {"y": 1 + 4 / height}}
    return {"data": list(traces), "layout": frame | layout}


def plain(text: object) -> str:
    """Plotly reads tags in any label, so a user's text is escaped."""
    return html.escape(str(text), quote=False)


def shortened(text: str, longest: int = 32) -> str:
    if len(text) <= longest:
        return text
    return text[: longest - 1] + "…"


def hover(heading: str, result: Mapping[str, Any], basis: Basis, called: str = "A/E") -> str:
    """The lines that show when the pointer rests on a cell or a segment."""
    if result["position"] is not None:
        position = f"{result['position']}: {MEANINGS[result['position']]}"
    elif result["status"] == PART_OF_CLAIMS:
        position = "Part of the claims"
    else:
        position = f"No interval: {result['unavailable']}"

    ratio = f"{called} {formats.percent(result['ae'])}"
    if not result["unavailable"]:
        ratio += f" ({interval_text(result)})"
    claims = f"Actual {basis.format(result['actual'])} · expected {basis.format(result['expected'])}"

    evidence = [f"Deaths {formats.whole(result['deaths'])}", f"Z {formats.credibility(result['credibility'])}"]
    if not result["credible"]:
        evidence.append("not credible")
    if result["thin"]:
        evidence.append("thin")
    lines = [f"<b>{plain(heading)}</b>", position, ratio, claims, " · ".join(evidence)]
    if result["position"] is not None and not formats.is_missing(result.get("detectable")):
        lines.append(f"Smallest error found 4 times in 5: {detectable_text(result)}")
    return "<br>".join(lines)


def error_bars(middle: Floats, lower: Floats, upper: Floats, colour: str, thickness: float = 1) -> dict[str, Any]:
    """Intervals as Plotly takes them: by how far each reaches above and below its middle."""
    return {
        "array": (upper - middle).tolist(),
        "arrayminus": (middle - lower).tolist(),
        "color": colour,
        "thickness": thickness,
        "width": 0,
    }


def scale_ticks(centre: float, reach: float) -> list[float]:
    """Five even steps of a colour scale that runs `reach` to either side of its centre."""
    return [centre + step * reach for step in (-1, -0.5, 0, 0.5, 1)]


def colour_bar(ticks: Sequence[float], shown: Callable[[float], str], *, below: bool, above: bool) -> dict[str, Any]:
    """`below` and `above` say whether an end's colour also stands for values beyond it."""
    labels = [shown(tick) for tick in ticks]
    if below:
        labels[0] = f"≤ {labels[0]}"
    if above:
        labels[-1] = f"≥ {labels[-1]}"
    return {"thickness": 10, "outlinewidth": 0, "tickvals": ticks, "ticktext": labels}


def horizontal_line(level: float, width: float = 1) -> dict[str, Any]:
    """A shape that runs across the whole plot."""
    ends = {"xref": "paper", "x0": 0, "x1": 1, "y0": level, "y1": level}
    return {"type": "line", "line": {"color": INK, "width": width}, **ends}


def hundred_percent_line(ratio_axis: str = "y") -> dict[str, Any]:
    """A shape that marks an A/E of 100%, whether A/E is on the "x" or the "y" axis."""
    if ratio_axis == "y":
        return horizontal_line(1)
    ends = {"x0": 1, "x1": 1, "yref": "paper", "y0": 0, "y1": 1}
    return {"type": "line", "line": {"color": INK, "width": 1}, **ends}
