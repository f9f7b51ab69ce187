"""A figure, laid out afresh for the room that a slide has for it, so that its text is as large as it can be."""

from components.figures.theme import Figure

# A scale is in points of the slide to a pixel of the figure, most of whose text is 11 or 12 pixels high.
LEGIBLE_SCALE = 0.68
_LARGEST_SCALE = 1.1
# In pixels. Legends and labels are made to fit this width.
_LEAST_WIDTH = 880
_LEGEND_ROOM = 30
_LEAST_MARGIN_WITH_LEGEND = 20
# How much the plot's own height may change. Rows that are any closer run into each other.
_MOST_SQUEEZE = 0.8
_MOST_STRETCH = 1.6


def scale_within(figure: Figure, width: float, height: float) -> float:
    """The largest at which it can be drawn in this room."""
    layout = _with_legend(figure)["layout"]
    least_height = layout["height"] - (1 - _MOST_SQUEEZE) * _plot_height(layout)
    return min(_LARGEST_SCALE, width / _LEAST_WIDTH, height / least_height)


def fitted(figure: Figure, width: float, height: float) -> Figure:
    scale = scale_within(figure, width, height)
    layout = dict(_with_legend(figure)["layout"])
    old_plot = _plot_height(layout)
    margins = layout["height"] - old_plot
    plot = min(height / scale - margins, old_plot * _MOST_STRETCH)
    layout |= {"width": round(width / scale), "height": round(plot + margins)}
    # A legend is placed in shares of the plot's height, and must stay as many pixels from its edge.
    for name in [name for name in layout if name.startswith("legend")]:
        y = layout[name].get("y", 1)
        edge = min(max(y, 0), 1)
        layout[name] = layout[name] | {"y": edge + (y - edge) * old_plot / plot}
    return {"data": figure["data"], "layout": layout}


def _plot_height(layout: Figure) -> float:
    return layout["height"] - layout["margin"]["t"] - layout["margin"]["b"]


def _with_legend(figure: Figure) -> Figure:
    """A small chart leaves its legend to the page. On a slide, it needs its own."""
    layout = figure["layout"]
    margin = layout["margin"]
    if layout.get("showlegend") is not False or margin["t"] >= _LEAST_MARGIN_WITH_LEGEND:
        return figure
    taller = {"height": layout["height"] + _LEGEND_ROOM, "margin": margin | {"t": margin["t"] + _LEGEND_ROOM}}
    return figure | {"layout": layout | taller | {"showlegend": True}}
