"""review.docx: the report with real headings and tables, for editing."""

import io
from collections.abc import Mapping
from typing import Any, NamedTuple

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt, RGBColor

from analytics.terms.spelling import printable
from components.exhibits.arrangement import (
    LONGEST_NAME,
    THIN_MARK,
    adds_up,
    body_texts,
    heading_rows,
    is_thin,
    parts,
    thin_columns,
    widened_for_headings,
)
from components.exhibits.model import Exhibit, Table
from components.exports.pack.outline import Bullets, Code, Heading, Outline, Part
from components.figures.theme import INK, MUTED, SHADE

# In inches.
_MARGIN = 0.65
_TEXT_WIDTH = 7.2
_TALLEST_PICTURE = 5.0

_SHORT_TABLE = 25  # A table of fewer rows is kept on one page.
# In characters.
_WIDEST_COLUMN = 48
_COLUMN_PADDING = 3
_WIDEST_AT_FULL_SIZE = 112  # A wider table takes the small type.
_WIDEST_IN_SMALL_TYPE = 150  # A wider cross table is set in parts.
_THIN_MARK_WIDTH = 0.56  # As a multiple of the font's size.

# The names of the styles that we add to Word's own.
_NOTE = "Note"
_CODE = "Code"
_CELL = "Table Text"
_SMALL_CELL = "Table Text Small"


class _Look(NamedTuple):
    """Sizes and spaces are in points."""

    size: float
    space_before: float
    space_after: float
    font: str = "Arial"
    colour: str = INK


_STYLES = {
    "Normal": _Look(9.5, 0, 4),
    "Title": _Look(12, 0, 0, colour=MUTED),
    "Heading 1": _Look(15, 10, 4),
    "Heading 2": _Look(10.5, 8, 2),
    "List Bullet": _Look(9.5, 0, 1),
    _NOTE: _Look(7.5, 1, 0, colour=MUTED),
    _CODE: _Look(8.5, 2, 6, font="Consolas"),
    _CELL: _Look(8, 1, 1),
    _SMALL_CELL: _Look(6.5, 1, 1),
}


def report_docx(outline: Outline, pictures: Mapping[str, bytes]) -> bytes:
    """`pictures` has a PNG for each exhibit that has a figure, by its name."""
    document = _styled_document()
    document.core_properties.title = _legal(outline.title)
    document.core_properties.author = "VBT Monitor"
    document.core_properties.comments = ""
    document.add_heading(_legal(outline.title), 0)
    document.add_heading(outline.headline, 1)
    for part in outline.summary:
        _add(document, part, pictures)
    for number, section in enumerate(outline.sections, start=1):
        heading = document.add_heading(f"{number}. {section.title}", 1)
        # The summary and the appendix have pages of their own.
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
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    page_number = OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"})
    footer._p.append(page_number)
    for name in (_NOTE, _CODE, _CELL, _SMALL_CELL):
        document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = document.styles["Normal"]
    for name, look in _STYLES.items():
        style = document.styles[name]
        style.element.get_or_add_rPr()._remove_rFonts()  # Or the theme’s font would win.
        style.font.name = look.font
        style.font.size = Pt(look.size)
        style.font.color.rgb = RGBColor.from_string(look.colour.removeprefix("#"))
        style.paragraph_format.space_before = Pt(look.space_before)
        style.paragraph_format.space_after = Pt(look.space_after)
        style.paragraph_format.line_spacing = 1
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
            for note in part.notes:
                document.add_paragraph(_legal(note), _NOTE).paragraph_format.keep_with_next = True
            document.add_paragraph(_legal(part.caption), _NOTE).paragraph_format.keep_with_next = False


def _add_picture(document: Any, picture: bytes, title: str) -> None:
    shape = document.add_picture(io.BytesIO(picture), width=Inches(_TEXT_WIDTH))
    shrink = min(1, Inches(_TALLEST_PICTURE) / shape.height)
    shape.width = round(shape.width * shrink)
    shape.height = round(shape.height * shrink)
    shape._inline.docPr.set("descr", _legal(title))  # The text that a screen reader says.
    document.paragraphs[-1].paragraph_format.keep_with_next = True


def _add_table(document: Any, table: Table) -> None:
    for number, part in enumerate(parts(table, _column_lengths(table), _WIDEST_IN_SMALL_TYPE)):
        if number:
            document.add_paragraph(style=_NOTE)  # Word joins tables that have nothing between them.
        _add_part(document, part)


def _add_part(document: Any, table: Table) -> None:
    lengths = _column_lengths(table)
    style_name = _SMALL_CELL if sum(lengths) > _WIDEST_AT_FULL_SIZE else _CELL
    style_id = document.styles[style_name].style_id
    word_table = document.add_table(0, len(lengths))
    word_table.autofit = False
    _add_rules(word_table)
    for word_column, length in zip(word_table.columns, lengths, strict=True):
        word_column.width = Inches(_TEXT_WIDTH * length / sum(lengths))

    def new_row(*, is_header: bool) -> Any:
        """Its cells, empty."""
        row = word_table.add_row()
        row_properties = row._tr.get_or_add_trPr()
        row_properties.append(OxmlElement("w:cantSplit"))  # A row is never split between pages.
        if is_header:
            row_properties.append(OxmlElement("w:tblHeader"))  # It is repeated on each page.
        cells = row.cells
        for cell, column in zip(cells, table.columns, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style_id  # Setting `paragraph.style` would search the styles again for every cell.
            if column.numeric:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            if len(table.all_rows) < _SHORT_TABLE:
                paragraph.paragraph_format.keep_with_next = True
        return cells

    head = heading_rows(table)
    head_cells = [new_row(is_header=True) for _ in head]
    for heading in (heading for headings in head for heading in headings):
        cell = head_cells[heading.row][heading.column]
        if heading.rows > 1 or heading.columns > 1:
            cell = cell.merge(head_cells[heading.row + heading.rows - 1][heading.places[-1]])
        cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
        if not heading.is_label:
            cell.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.CENTER
        cell.paragraphs[0].add_run(_legal(heading.text)).bold = True

    with_marks = thin_columns(table)
    mark_width = Pt(_STYLES[style_name].size * _THIN_MARK_WIDTH)
    for row, texts in zip(table.all_rows, body_texts(table), strict=True):
        for place, (cell, column, text) in enumerate(zip(new_row(is_header=False), table.columns, texts, strict=True)):
            paragraph = cell.paragraphs[0]
            run = paragraph.add_run(_legal(text))
            if is_thin(column, row):
                run.add_text(THIN_MARK)
            elif place in with_marks:  # So that its digits stand in line with those that are marked.
                paragraph.paragraph_format.right_indent = mark_width
            if adds_up(table, row):
                run.bold = True
            if table.is_cross_table and (column.is_total or adds_up(table, row)):
                shading = {qn("w:val"): "clear", qn("w:fill"): SHADE.removeprefix("#")}
                cell._tc.get_or_add_tcPr().append(OxmlElement("w:shd", shading))


def _column_lengths(table: Table) -> list[float]:
    """The characters that each column needs: for its longest text, or the longest word of its label, which wraps."""
    texts = table.texts()
    with_marks = thin_columns(table)
    lengths = []
    for place, column in enumerate(table.columns):
        must_fit = [*column.label.split(), *(row[place] for row in texts)]
        longest = max(map(len, must_fit)) + (len(THIN_MARK) if place in with_marks else 0)
        widest = LONGEST_NAME if column.names_rows else _WIDEST_COLUMN
        lengths.append(min(longest, widest) + _COLUMN_PADDING)
    # A shared heading wraps too.
    return widened_for_headings(table, lengths, lambda text: max(map(len, text.split()), default=0) + _COLUMN_PADDING)


def _add_rules(table: Any) -> None:
    """Thin lines between rows, and narrow margins. python-docx can set neither, so this writes the XML."""
    line = {qn("w:val"): "single", qn("w:sz"): "4", qn("w:color"): "C9CFD6"}
    borders = OxmlElement("w:tblBorders")
    borders.extend(OxmlElement(f"w:{side}", line) for side in ("bottom", "insideH"))
    margins = OxmlElement("w:tblCellMar")
    margins.extend(OxmlElement(f"w:{side}", {qn("w:w"): "50", qn("w:type"): "dxa"}) for side in ("left", "right"))
    # Word insists on this order: borders, layout, margins.
    layout = table._tbl.tblPr.find(qn("w:tblLayout"))
    layout.addprevious(borders)
    layout.addnext(margins)
