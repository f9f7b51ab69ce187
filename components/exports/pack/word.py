"""review.docx: the report with real headings and tables, for editing."""

import io
from collections.abc import Mapping
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt, RGBColor

from analytics.terms.spelling import printable
from components.exhibits.model import Exhibit, Table
from components.exports.pack.outline import Bullets, Code, Heading, Outline, Part

_MARGIN, _TEXT_WIDTH, _TALLEST_PICTURE = 0.65, 7.2, 5.0  # Inches.
_NOTE, _CODE, _CELL, _SMALL_CELL = "Note", "Code", "Table Text", "Table Text Small"
_SHORT_TABLE, _WIDEST_WORDS = 25, 48


def report_docx(outline: Outline, pictures: Mapping[str, bytes]) -> bytes:
    document = _styled_document()
    document.core_properties.title, document.core_properties.author = _legal(outline.title), "VBT Monitor"
    document.core_properties.comments = ""
    document.add_heading(_legal(outline.title), 0)
    document.add_heading(outline.headline, 1)
    for part in outline.summary:
        _add(document, part, pictures)
    for number, section in enumerate(outline.sections, start=1):
        heading = document.add_heading(f"{number}. {section.title}", 1)
        heading.paragraph_format.page_break_before = number in (1, len(outline.sections))
        for part in section.parts:
            _add(document, part, pictures)
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


def _styled_document() -> Any:
    document: Any = docx.Document()
    page = document.sections[0]
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Inches(_MARGIN)
    page.footer_distance = Inches(_MARGIN / 2)
    page.footer.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.RIGHT
    page.footer.paragraphs[0]._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))
    for name in (_NOTE, _CODE, _CELL, _SMALL_CELL):
        document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = document.styles["Normal"]
    # Size, space before and space after, in points.
    looks = {
        "Normal": (9.5, 0, 4), "Title": (12, 0, 0), "Heading 1": (15, 10, 4), "Heading 2": (10.5, 8, 2),
        "List Bullet": (9.5, 0, 1), _NOTE: (7.5, 1, 0), _CODE: (8.5, 2, 6), _CELL: (8, 1, 1), _SMALL_CELL: (6.5, 1, 1),
    }  # fmt: skip
    for name, (size, before, after) in looks.items():
        style = document.styles[name]
        style.element.get_or_add_rPr()._remove_rFonts()  # Or the theme’s font would win.
        style.font.name, style.font.size = "Consolas" if name == _CODE else "Arial", Pt(size)
        style.font.color.rgb = RGBColor.from_string("56626F" if name in (_NOTE, "Title") else "1B2733")
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
    return document


def _legal(text: str) -> str:
    """XML cannot hold control characters."""
    return printable(text, kept="\n")


def _add(document: Any, part: Part, pictures: Mapping[str, bytes]) -> None:
    match part:
        case str():
            document.add_paragraph(_legal(part)).paragraph_format.space_before = Pt(4)
        case Heading():
            document.add_heading(part.text, 2)
        case Bullets():
            for item in part.items:
                document.add_paragraph(_legal(item), "List Bullet")
        case Code():
            document.add_paragraph(_legal(part.text), _CODE)
        case Exhibit():
            document.add_heading(_legal(part.title), 2)
            if part.figure:
                _add_picture(document, pictures[part.name], part.title)
            elif part.table.rows:
                _add_table(document, part.table)
            for note in (*part.notes, part.caption):
                document.add_paragraph(_legal(note), _NOTE).paragraph_format.keep_with_next = note is not part.caption


def _add_picture(document: Any, picture: bytes, title: str) -> None:
    shape = document.add_picture(io.BytesIO(picture), width=Inches(_TEXT_WIDTH))
    shrink = min(1, Inches(_TALLEST_PICTURE) / shape.height)
    shape.width, shape.height = round(shape.width * shrink), round(shape.height * shrink)
    shape._inline.docPr.set("descr", _legal(title))
    document.paragraphs[-1].paragraph_format.keep_with_next = True


def _add_table(document: Any, table: Table) -> None:
    texts = table.texts()
    lengths = [
        3 + min(max([*map(len, column.label.split()), *(len(row[place]) for row in texts)]), _WIDEST_WORDS)
        for place, column in enumerate(table.columns)
    ]
    widths = [Inches(_TEXT_WIDTH * length / sum(lengths)) for length in lengths]
    style = document.styles[_SMALL_CELL if sum(lengths) > 112 else _CELL].style_id
    drawn = document.add_table(0, len(widths))
    drawn.autofit = False
    _rule(drawn)
    for column, width in zip(drawn.columns, widths, strict=True):
        column.width = width
    for number, line in enumerate([table.header, *texts]):
        row = drawn.add_row()
        row._tr.get_or_add_trPr().extend(
            OxmlElement(tag) for tag in ("w:cantSplit", *(() if number else ("w:tblHeader",)))
        )
        for cell, text, column in zip(row.cells, line, table.columns, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if column.numeric else None
            paragraph.paragraph_format.keep_with_next = len(texts) < _SHORT_TABLE or None
            paragraph.add_run(_legal(text)).bold = not number or (bool(table.total) and number == len(texts)) or None


def _rule(table: Any) -> None:
    """Thin lines between rows, and narrow margins. python-docx has no word for either."""
    line = {qn("w:val"): "single", qn("w:sz"): "4", qn("w:color"): "C9CFD6"}
    borders, margins = OxmlElement("w:tblBorders"), OxmlElement("w:tblCellMar")
    borders.extend(OxmlElement(f"w:{side}", line) for side in ("bottom", "insideH"))
    margins.extend(OxmlElement(f"w:{side}", {qn("w:w"): "50", qn("w:type"): "dxa"}) for side in ("left", "right"))
    # Word insists on this order: borders, layout, margins.
    layout = table._tbl.tblPr.find(qn("w:tblLayout"))
    layout.addprevious(borders)
    layout.addnext(margins)
