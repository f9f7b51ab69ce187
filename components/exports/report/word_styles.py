"""The Word memo's page and styles. Lengths are in points."""

import math
import re
from typing import Any, NamedTuple

import docx
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt, RGBColor

from components.exports.report.model import WARNING_COLOUR
from components.figures.theme import INK, MUTED

_MARGIN = 47
# Between the margins of US Letter paper.
UPRIGHT_WIDTH = 612 - 2 * _MARGIN
SIDEWAYS_WIDTH = 792 - 2 * _MARGIN
UPRIGHT_HEIGHT = SIDEWAYS_WIDTH
CELL_TYPE_SIZE = 8.5

# The names of the styles that we add to Word's own.
NOTE = "Note"
WARNING = "Warning"
CODE = "Code"
CELL = "Table Text"

# As multiples of the type's size.
_LETTER_WIDTH = 0.47
_LINE_HEIGHT = 1.2

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _Look(NamedTuple):
    size: float
    space_before: float
    space_after: float
    font: str = "Arial"
    colour: str = INK


_STYLES = {
    "Normal": _Look(10, 0, 5),
    "Title": _Look(17, 0, 2),
    "Subtitle": _Look(9.5, 0, 0, colour=MUTED),
    "Heading 1": _Look(13.5, 12, 4),
    "Heading 2": _Look(10.5, 7, 3),
    "List Bullet": _Look(10, 0, 3),
    "Footer": _Look(8, 0, 0, colour=MUTED),
    NOTE: _Look(8, 2, 0, colour=MUTED),
    WARNING: _Look(9.5, 0, 4, colour=WARNING_COLOUR),
    CODE: _Look(9, 2, 6, font="Consolas"),
    CELL: _Look(CELL_TYPE_SIZE, 1, 1),
}


def legal(text: str) -> str:
    """With a question mark for each code that XML cannot hold. Tabs and pasted no-break spaces stay."""
    return _NOT_IN_XML.sub("?", text)


def height_of(text: str, style: str) -> float:
    """About how much of an upright page a paragraph takes, erring on the high side."""
    look = _STYLES[style]
    lines = math.ceil(len(text) * look.size * _LETTER_WIDTH / UPRIGHT_WIDTH)
    return look.space_before + lines * look.size * _LINE_HEIGHT + look.space_after


def styled_document(footer: str) -> Any:
    document: Any = docx.Document()
    document.core_properties.author = "VBT Monitor"
    document.core_properties.comments = ""
    for name in (NOTE, WARNING, CODE, CELL):
        document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = document.styles["Normal"]
    for name, look in _STYLES.items():
        style = document.styles[name]
        style.element._remove_rPr()  # Or the theme’s font would win.
        style.font.name = look.font
        style.font.size = Pt(look.size)
        style.font.bold = name.startswith("Heading")
        style.font.color.rgb = RGBColor.from_string(look.colour.removeprefix("#"))
        style.paragraph_format.space_before = Pt(look.space_before)
        style.paragraph_format.space_after = Pt(look.space_after)
        style.paragraph_format.line_spacing = 1

    page = document.sections[0]
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Pt(_MARGIN)
    page.footer_distance = Pt(_MARGIN / 2)
    last_line = page.footer.paragraphs[0]
    last_line.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    last_line.add_run(f"{legal(footer)}  ·  Page ")
    last_line._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))
    return document


def is_sideways(document: Any) -> bool:
    return bool(document.sections[-1].orientation == WD_ORIENT.LANDSCAPE)


def turn_the_page(document: Any, *, is_first: bool) -> None:
    """Start a page that lies the other way. The first page is itself turned, so that the title is not left alone."""
    orientation = WD_ORIENT.PORTRAIT if is_sideways(document) else WD_ORIENT.LANDSCAPE
    page = document.sections[0] if is_first else document.add_section()
    page.orientation = orientation
    page.page_width, page.page_height = page.page_height, page.page_width
