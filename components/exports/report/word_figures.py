"""A figure made for a wide screen, fitted to a page so that its type need not be shrunk much."""

from typing import Any

from components.exports.images import for_document
from components.figures.theme import Figure, Trace

# In pixels.
_WIDTH = 780  # Across an upright page, 12-pixel type is then 8 points.
_GRID_WIDTH = 860  # The least at which a block of one duration holds its figure.
SCREEN_WIDTH = 1000  # For what cannot be narrowed.
_BLOCK_LETTER_WIDTH = 7.2
_MOST_NARROWED_COLUMNS = 12  # Of a heat map.


def for_the_page(figure: Figure) -> Figure:
    is_grid = any(map(_has_labelled_blocks, figure["data"]))
    has_panels = "xaxis2" in figure["layout"]
    if (is_grid and has_panels) or any(map(_is_wide_heat_map, figure["data"])):
        return for_document(figure, SCREEN_WIDTH)
    if is_grid:
        return _narrowed_grid(for_document(figure, _GRID_WIDTH))
    return for_document(figure, _WIDTH)


def _is_wide_heat_map(trace: Trace) -> bool:
    has_labels = trace.get("type") == "heatmap" and "texttemplate" in trace
    return has_labels and any(len(row) > _MOST_NARROWED_COLUMNS for row in trace["z"])


def _narrowed_grid(figure: Figure) -> Figure:
    layout = dict(figure["layout"])
    margin = layout["margin"]
    plot_width = _GRID_WIDTH - margin["l"] - margin["r"]
    if layout.get("legend", {}).get("xref") == "container":
        # Only when it is placed from the plot may a legend take the whole width, and make room for a second row.
        layout["legend"] = layout["legend"] | {"xref": "paper", "x": -margin["l"] / plot_width, "xanchor": "left"}
    first, last = layout["xaxis"]["range"]
    duration_width = plot_width / (last - first)
    data = [_with_labels_that_fit(one, duration_width) if _has_labelled_blocks(one) else one for one in figure["data"]]
    return {"data": data, "layout": layout}


def _has_labelled_blocks(trace: Trace) -> bool:
    """Whether it is a part of a grid."""
    return trace.get("insidetextanchor") == "middle" and "base" in trace and trace.get("orientation") == "h"


def _with_labels_that_fit(blocks: Trace, duration_width: float) -> Trace:
    """Where "▲ 106%" is too long it is "▲106"."""

    def fitted(text: str, durations: Any) -> str:
        if "<" in text or len(text) * _BLOCK_LETTER_WIDTH <= durations * duration_width:
            return text  # One with markup has been made small already.
        return text.replace(" ", "").replace("%", "")

    return blocks | {"text": [fitted(text, length) for text, length in zip(blocks["text"], blocks["x"], strict=False)]}
