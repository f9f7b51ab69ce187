"""A figure, laid out afresh for the room that a slide has for it, so that its text is as large as it can be."""

import math
from itertools import pairwise

from components.exports.images import for_document
from components.figures.left_to_page import leaving_to_page, left_to_page
from components.figures.theme import Figure

# A scale is in points of the slide to a pixel of the figure, most of whose text is 11 or 12 pixels high.
LEGIBLE_SCALE = 0.68
_SCALE_IN_PARTS = 0.8
_LARGEST_SCALE = 1.1
# In pixels.
_LEAST_WIDTH = 880  # Legends and labels are made to fit it.
_LEAST_ROW_HEIGHT = 13
_LEAST_PART_HEIGHT = 180
# How much the plot's own height may change.
_MOST_SQUEEZE = 0.8
_MOST_STRETCH = 1.6


def for_slides(figure: Figure) -> Figure:
    """With its own legend. Its verdict and its key are left to the slide, which sets them as text."""
    return for_document(leaving_to_page(figure, left_to_page(figure)._replace(verdict="", key="")))


def scale_within(figure: Figure, width: float, height: float) -> float:
    """The largest at which it can be drawn in this room, in parts if need be."""
    whole = _scale_whole(figure, width, height)
    can_be_cut = _row_count(figure) > 1 and height / _SCALE_IN_PARTS - _margins(figure) >= _LEAST_PART_HEIGHT
    if whole < LEGIBLE_SCALE and can_be_cut:
        return min(_SCALE_IN_PARTS, width / _LEAST_WIDTH)
    return whole


def fitted(figure: Figure, width: float, height: float) -> list[Figure]:
    """One figure that fills the room. If its rows are too many for that, several that each show some of them."""
    scale = scale_within(figure, width, height)
    plot = min(height / scale - _margins(figure), _plot_height(figure) * _MOST_STRETCH)
    whole = _resized(figure, width / scale, plot)
    if scale <= _scale_whole(figure, width, height):
        return [whole]
    rows = _row_count(figure)
    count = min(math.ceil(_least_plot_height(figure) / plot), rows)
    parts = []
    for first, end in pairwise(rows * number // count for number in range(count + 1)):
        axis = whole["layout"]["yaxis"] | {"autorange": False, "range": [end - 0.5, first - 0.5]}
        parts.append(whole | {"layout": whole["layout"] | {"yaxis": axis}})
    return parts


def _scale_whole(figure: Figure, width: float, height: float) -> float:
    return min(_LARGEST_SCALE, width / _LEAST_WIDTH, height / (_margins(figure) + _least_plot_height(figure)))


def _resized(figure: Figure, width: float, plot_height: float) -> Figure:
    layout = figure["layout"] | {"width": round(width), "height": round(plot_height + _margins(figure))}
    # A legend is placed in shares of the plot's height, and must stay as many pixels from its edge.
    for name in [name for name in layout if name.startswith("legend")]:
        y = layout[name].get("y", 1)
        edge = min(max(y, 0), 1)
        layout[name] = layout[name] | {"y": edge + (y - edge) * _plot_height(figure) / plot_height}
    return figure | {"layout": layout}


def _row_count(figure: Figure) -> int:
    """Of a figure that names its rows down its side, from 0 at the top. Any other has none."""
    axis = figure["layout"].get("yaxis", {})
    rows = list(axis.get("tickvals", ()))
    bottom, top = axis.get("range", (0, 0))
    runs_down = axis.get("autorange") == "reversed" or bottom > top
    return len(rows) if runs_down and rows == list(range(len(rows))) else 0


def _margins(figure: Figure) -> float:
    margin = figure["layout"]["margin"]
    return float(margin["t"] + margin["b"])


def _plot_height(figure: Figure) -> float:
    return float(figure["layout"]["height"]) - _margins(figure)


def _least_plot_height(figure: Figure) -> float:
    return max(_plot_height(figure) * _MOST_SQUEEZE, _row_count(figure) * _LEAST_ROW_HEIGHT)
