"""An empty deck in our look. The look is in its master, so that a slide which the author adds will match."""

import re
from typing import Any

import pptx
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.util import Pt

from components.exports.report.deck import styles
from components.exports.report.deck.flow import GAP, MARGIN, SLIDE_HEIGHT, SLIDE_WIDTH, TOP, WIDTH, Box
from components.exports.report.deck.markup import elements, font
from components.exports.report.deck.plan import COVER_LINE_BOX, COVER_TITLE_BOX, NUMBER_WIDTH
from components.exports.report.deck.text import FONT, Style
from components.figures.theme import SERIES

# The layouts of python-pptx's own template that are kept, by the kind of slide.
LAYOUTS = {"cover": "Title Slide", "divider": "Section Header", "content": "Title Only"}
_FOR_THE_AUTHOR = "Title and Content"
_TITLE_BOX = Box(MARGIN, TOP, WIDTH, 2 * styles.TITLE.line_height)
_BODY_SIZE = 16


def empty_deck(footer_box: Box) -> Any:
    deck: Any = pptx.Presentation()
    deck.slide_width, deck.slide_height = Pt(SLIDE_WIDTH), Pt(SLIDE_HEIGHT)
    deck.element.sldSz.attrib.pop("type", None)  # It says 4:3.
    for layout in list(deck.slide_layouts):
        if layout.name not in (*LAYOUTS.values(), _FOR_THE_AUTHOR):
            deck.slide_layouts.remove(layout)
    _set_theme(deck.slide_master)
    _set_master(deck.slide_master, footer_box)
    for kind in ("cover", "divider"):
        title, line, *_ = deck.slide_layouts.get_by_name(LAYOUTS[kind]).placeholders
        _set_placeholder(title, COVER_TITLE_BOX, styles.COVER_TITLE, anchor=MSO_ANCHOR.BOTTOM)
        _set_placeholder(line, COVER_LINE_BOX, styles.COVER_LINE)
    for holder in (deck.slide_master, *deck.slide_layouts):
        for shape in list(holder.placeholders):
            if shape.placeholder_format.type == PP_PLACEHOLDER.DATE:
                shape.element.getparent().remove(shape.element)
    package = deck.part.package
    for key, relationship in list(package._rels.items()):
        if relationship.reltype == RELATIONSHIP_TYPE.THUMBNAIL:  # It is a picture of the template.
            package.drop_rel(key)
    return deck


def place(shape: Any, box: Box) -> None:
    shape.left, shape.top, shape.width, shape.height = map(Pt, box)


def set_frame(shape: Any, anchor: MSO_ANCHOR = MSO_ANCHOR.TOP) -> None:
    """Its text wraps, fills it to the edges, and keeps its size."""
    frame = shape.text_frame
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
    frame.word_wrap = True
    frame.auto_size = MSO_AUTO_SIZE.NONE
    frame.vertical_anchor = anchor


def _set_theme(master: Any) -> None:
    """python-pptx keeps a theme as bytes."""
    theme = master.part.part_related_by(RELATIONSHIP_TYPE.THEME)
    text = theme.blob.decode().replace('<a:latin typeface="Calibri"', f'<a:latin typeface="{FONT}"')
    for number, colour in enumerate(SERIES[:6], start=1):
        text = re.sub(rf'(<a:accent{number}>\s*<a:srgbClr val=")\w+', rf"\g<1>{colour.removeprefix('#')}", text)
    theme._blob = text.encode()


def _set_master(master: Any, footer_box: Box) -> None:
    title, body, _, footer, number = master.placeholders
    _set_placeholder(title, _TITLE_BOX, styles.TITLE)
    _set_placeholder(footer, footer_box, styles.NOTE)
    number_box = footer_box._replace(left=footer_box.left + footer_box.width, width=NUMBER_WIDTH)
    _set_placeholder(number, number_box, styles.NOTE, alignment="r")
    body_top = _TITLE_BOX.top + _TITLE_BOX.height + GAP
    place(body, Box(MARGIN, body_top, WIDTH, footer_box.top - GAP - body_top))
    for level in master.element.xpath("p:txStyles/p:bodyStyle//a:defRPr"):
        level.set("sz", str(_BODY_SIZE * 100))


def _set_placeholder(
    shape: Any, box: Box, style: Style, alignment: str = "l", anchor: MSO_ANCHOR = MSO_ANCHOR.TOP
) -> None:
    place(shape, box)
    set_frame(shape, anchor)
    [levels] = shape.element.xpath("p:txBody/a:lstStyle")
    level = f'<a:lvl1pPr marL="0" indent="0" algn="{alignment}"><a:buNone/>{font("defRPr", style)}</a:lvl1pPr>'
    levels[:] = elements(level)
