"""An exhibit as a picture that stands alone: title, legend, notes and caption."""

import textwrap

from analytics.errors import InputError
from analytics.query import Query
from analytics.store.study import Study
from analytics.terms.formats import whole
from analytics.terms.spelling import slug
from components.exhibits.model import Exhibit
from components.exports.table_picture import PAGE_HEIGHT, PAGE_WIDTH, table_picture
from components.figures.theme import INK, MUTED, Figure, plain

PRINT_SCALE = 3  # Pixels to a point of the layout: over 400 to the inch across a page.
_MOST_PICTURED_ROWS = 220  # A browser draws no canvas much taller.
_MOST_SHRINKAGE = 1.35  # It leaves type of about 4.5 points.

# In points of the layout.
_WIDEST_PICTURE = 5000
_WIDTH = 1100
_DOCUMENT_WIDTH = 980
_BORDER = 24
_TITLE_SIZE = 17
_CAPTION_SIZE = 11.5
_TEXT_GAP = 8  # Between the figure and the text above or below it.
_LEGEND_ROOM = 34
_LEAST_MARGIN_WITH_LEGEND = 20

# As multiples of the font's size.
_LINE_HEIGHT = 1.3
_LETTER_WIDTH = 0.56


def standalone(exhibit: Exhibit) -> Figure:
    """The exhibit's figure, or else a picture of its table, with the margins widened to hold its words."""
    figure = exhibit.figure or _pictured_table(exhibit)
    layout = dict(figure["layout"])
    margin = layout["margin"]
    width = layout.get("width", _WIDTH)

    # A small chart leaves its legend to the page. Alone, it needs its own.
    legend_room = 0
    if layout.get("showlegend") is False and margin["t"] < _LEAST_MARGIN_WITH_LEGEND:
        legend_room = _LEGEND_ROOM
        layout["showlegend"] = True

    title_lines = _wrapped([exhibit.title], width, _TITLE_SIZE)
    footer_lines = _wrapped([*exhibit.notes, exhibit.caption], width, _CAPTION_SIZE)
    at_left = {
        "xref": "paper",
        "yref": "paper",
        "x": 0,
        "xanchor": "left",
        "xshift": -margin["l"],
        "align": "left",
        "showarrow": False,
    }
    title = at_left | {
        "text": f"<b>{'<br>'.join(title_lines)}</b>",
        "y": 1,
        "yanchor": "bottom",
        "yshift": margin["t"] + legend_room + _TEXT_GAP,
        "font": {"size": _TITLE_SIZE, "color": INK},
    }
    footer = at_left | {
        "text": "<br>".join(footer_lines),
        "y": 0,
        "yanchor": "top",
        "yshift": -margin["b"] - _TEXT_GAP,
        "font": {"size": _CAPTION_SIZE, "color": MUTED},
    }
    layout["annotations"] = [*layout.get("annotations", []), title, footer]

    added_above = legend_room + _room_for(title_lines, _TITLE_SIZE)
    added_below = _room_for(footer_lines, _CAPTION_SIZE)
    layout["width"] = round(width + 2 * _BORDER)
    layout["height"] = round(layout["height"] + added_above + added_below)
    layout["margin"] = margin | {
        "l": margin["l"] + _BORDER,
        "r": margin["r"] + _BORDER,
        "t": margin["t"] + added_above,
        "b": margin["b"] + added_below,
    }
    if layout["legend"].get("xref") == "container":  # It is placed from the picture's edge, so it must move in too.
        layout["legend"] = layout["legend"] | {"x": _BORDER / layout["width"]}
    return {"data": figure["data"], "layout": layout}


def _room_for(lines: list[str], size: float) -> float:
    return _BORDER + len(lines) * size * _LINE_HEIGHT + 1.5 * _TEXT_GAP


def for_document(figure: Figure) -> Figure:
    """For a page that sets the title and the caption as text of its own."""
    return {"data": figure["data"], "layout": figure["layout"] | {"width": _DOCUMENT_WIDTH}}


def _pictured_table(exhibit: Exhibit) -> Figure:
    table = exhibit.table
    if len(table.rows) > _MOST_PICTURED_ROWS:
        raise InputError(
            f"{whole(len(table.rows))} rows are too many for one picture. "
            f"Filter to {_MOST_PICTURED_ROWS} or fewer, or take Excel."
        )
    picture = table_picture(table)
    if table.is_cross_table and picture["layout"]["width"] > _WIDEST_PICTURE:
        raise InputError(
            f"{whole(len(table.columns))} columns are too many for one picture. Show fewer, or take Excel."
        )
    return picture


def is_legible_on_a_page(exhibit: Exhibit, picture: Figure) -> bool:
    """Whether its `standalone` picture can still be read, once it is shrunk to fit a report's page."""
    layout = picture["layout"]
    shrinkage = max(layout["width"] / PAGE_WIDTH, layout["height"] / PAGE_HEIGHT)
    return bool(exhibit.figure) or shrinkage <= _MOST_SHRINKAGE


def _wrapped(paragraphs: list[str], width: float, size: float) -> list[str]:
    """Plotly wraps no text, so it is broken here into lines that fit `width` at this font size."""
    characters = int(width / (size * _LETTER_WIDTH))
    return [plain(line) for text in paragraphs for line in textwrap.wrap(text, characters, break_on_hyphens=False)]


def file_stem(study: Study, query: Query, what: str) -> str:
    """A name that tells a download from its neighbours, in characters that any file system and header takes."""
    words = ["vbt", study.name]
    if study.synthetic:
        words.append("synthetic")
    words.append(what)
    if query.scenario:
        words.append("adjusted")
    ordered = [chosen for chosen in query.filters if chosen.field.numeric or chosen.field.banded]
    in_words = {chosen.field.name: chosen.words.replace("–", "-") for chosen in ordered}  # A slug drops the long dash.
    for name, value in query.params():
        if name in ("method", "basis", "table"):
            words.append(value)  # Such as "gamma", which explains itself.
        elif name != "adjust":
            words.append(f"{name}-{in_words.get(name, value)}")
    return slug(" ".join(words), longest=140)
