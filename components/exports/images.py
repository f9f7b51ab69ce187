"""An exhibit as a picture that stands alone: title, legend, notes and caption."""

import hashlib
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from urllib.parse import unquote_plus

from analytics.errors import InputError
from analytics.query import Query
from analytics.store.study import Study
from analytics.terms.formats import whole
from analytics.terms.parameters import SORTING
from analytics.terms.spelling import slug
from components.exhibits.model import Exhibit
from components.exports.table_picture import PAGE_HEIGHT, PAGE_WIDTH, table_picture
from components.figures.left_to_page import left_to_page
from components.figures.theme import INK, MUTED, Figure, plain

Layout = dict[str, Any]  # A figure's "layout".

PRINT_SCALE = 3  # Pixels to a point of the layout: over 400 to the inch across a page.
_MOST_PICTURED_ROWS = 220  # A browser draws no canvas much taller.
_MOST_SHRINKAGE = 1.35  # It leaves type of about 4.5 points.

# In points of the layout.
_WIDEST_PICTURE = 5000
_WIDTH = 1100
_DOCUMENT_WIDTH = 980
_BORDER = 24
_TITLE_SIZE = 17
_VERDICT_SIZE = 14
_KEY_SIZE = 12
_CAPTION_SIZE = 11.5
_TEXT_GAP = 8  # Between the figure and the text above or below it.
_LEGEND_ROOM = 34

# As multiples of the font's size.
_LINE_HEIGHT = 1.3
_LETTER_WIDTH = 0.56

_LONGEST_STEM = 140
_FINGERPRINT_LENGTH = 6
_IN_THE_EXHIBITS_NAME = ("cell", "cluster")


def standalone(exhibit: Exhibit) -> Figure:
    """The exhibit's figure, or else a picture of its table, with the margins widened to hold its words."""
    figure = exhibit.figure or _pictured_table(exhibit)
    width = figure["layout"].get("width", _WIDTH)
    layout = for_document(figure, width)["layout"]
    layout = _with_text_above(layout, exhibit.title, _TITLE_SIZE, bold=True)
    layout = _with_text_below(layout, [*exhibit.notes, exhibit.caption])
    layout = _widened(layout, left=_BORDER, right=_BORDER, top=_BORDER, bottom=_BORDER)
    if layout["legend"].get("xref") == "container":  # It is placed from the picture's edge, so it must move in too.
        layout["legend"] = layout["legend"] | {"x": _BORDER / layout["width"]}
    return {"data": figure["data"], "layout": layout}


def for_document(figure: Figure, width: float = _DOCUMENT_WIDTH) -> Figure:
    """For a document that sets the title, notes and caption as text. The picture holds its own verdict and key."""
    left = left_to_page(figure)
    layout = {name: value for name, value in figure["layout"].items() if name != "meta"} | {"width": width}
    if left.legend:
        layout = _widened(layout, top=_LEGEND_ROOM) | {"showlegend": True}
    if left.key:
        layout = _with_text_above(layout, left.key, _KEY_SIZE, bold=False)
    if left.verdict:
        layout = _with_text_above(layout, left.verdict, _VERDICT_SIZE, bold=True)
    return {"data": figure["data"], "layout": layout}


def _with_text_above(layout: Layout, text: str, size: float, *, bold: bool) -> Layout:
    lines = _wrapped([text], layout["width"], size)
    words = "<br>".join(lines)
    annotation = {
        "text": f"<b>{words}</b>" if bold else words,
        "y": 1,
        "yanchor": "bottom",
        "yshift": layout["margin"]["t"],
        "font": {"size": size, "color": INK},
    }
    return _widened(_annotated(layout, annotation), top=_room_for(lines, size))


def _with_text_below(layout: Layout, paragraphs: list[str]) -> Layout:
    lines = _wrapped(paragraphs, layout["width"], _CAPTION_SIZE)
    annotation = {
        "text": "<br>".join(lines),
        "y": 0,
        "yanchor": "top",
        "yshift": -layout["margin"]["b"] - _TEXT_GAP,
        "font": {"size": _CAPTION_SIZE, "color": MUTED},
    }
    return _widened(_annotated(layout, annotation), bottom=_room_for(lines, _CAPTION_SIZE))


def _annotated(layout: Layout, annotation: Mapping[str, Any]) -> Layout:
    """With one more text, which starts at the figure's left edge."""
    at_left = {
        "xref": "paper",
        "yref": "paper",
        "x": 0,
        "xanchor": "left",
        "xshift": -layout["margin"]["l"],
        "align": "left",
        "showarrow": False,
    }
    return layout | {"annotations": [*layout.get("annotations", []), {**at_left, **annotation}]}


def _widened(layout: Layout, *, left: int = 0, right: int = 0, top: int = 0, bottom: int = 0) -> Layout:
    """With so much more margin. The plot keeps its size."""
    margin = layout["margin"]
    wider = {"l": margin["l"] + left, "r": margin["r"] + right, "t": margin["t"] + top, "b": margin["b"] + bottom}
    size = {"width": round(layout["width"] + left + right), "height": round(layout["height"] + top + bottom)}
    return layout | size | {"margin": margin | wider}


def _room_for(lines: list[str], size: float) -> int:
    return round(len(lines) * size * _LINE_HEIGHT + _TEXT_GAP)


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


def file_stem(study: Study, query: Query, what: str, page_params: Iterable[tuple[str, str]] = ()) -> str:
    """A name that tells a download from its neighbours, in characters that any file system and header takes.

    `page_params` are the page's own choices, such as a colouring, a layout or a second side.
    """
    words = ["vbt", study.name]
    if study.synthetic:
        words.append("synthetic")
    words.append(what)
    if query.scenario:
        words += ["adjusted", _fingerprint(query.scenario_params()["adjust"])]
    words += _query_words(query)
    words += _page_words(page_params, what)
    name = " ".join(words)
    stem = slug(name, longest=_LONGEST_STEM + 1)
    if len(stem) <= _LONGEST_STEM:
        return stem
    return f"{slug(name, longest=_LONGEST_STEM - _FINGERPRINT_LENGTH - 1)}-{_fingerprint(name)}"


def _query_words(query: Query) -> Iterator[str]:
    ordered = [chosen for chosen in query.filters if chosen.field.numeric or chosen.field.banded]
    in_words = {chosen.field.name: chosen.words.replace("–", "-") for chosen in ordered}  # A slug drops the long dash.
    for name, value in query.params():
        if name in ("method", "basis", "table"):
            yield value  # Such as "gamma", which explains itself.
        elif name != "adjust":
            yield f"{name}-{in_words.get(name, value)}"


def _page_words(page_params: Iterable[tuple[str, str]], what: str) -> Iterator[str]:
    for name, value in page_params:
        if name in ("view", "preset"):
            if value not in what:
                yield value
        elif name not in _IN_THE_EXHIBITS_NAME and not name.startswith(SORTING):
            # Without the "to", the ranges "..2015" and "2015.." would read alike.
            yield f"{name} {unquote_plus(value).replace('..', ' to ')}"


def _fingerprint(text: str) -> str:
    """Stands for what is too long to spell out."""
    return hashlib.sha256(text.encode()).hexdigest()[:_FINGERPRINT_LENGTH]
