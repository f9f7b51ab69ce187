"""Tables in the Word memo. Their type is never shrunk: a wide one is wrapped, turned, or cut into parts.

Lengths are in points.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt

from components.exhibits.arrangement import (
    THIN_MARK,
    adds_up,
    body_texts,
    heading_rows,
    is_thin,
    name_count,
    parts,
    repeated_names,
    thin_columns,
    widened_for_headings,
)
from components.exhibits.model import Table
from components.exports.report.word_styles import CELL, CELL_TYPE_SIZE, NOTE, SIDEWAYS_WIDTH, UPRIGHT_WIDTH, legal
from components.figures.theme import SHADE

_SHORT_TABLE = 25  # A table of fewer rows is kept on one page.
_ROWS_KEPT_TOGETHER = 3  # At the start and the end of a longer one.
_LONGEST_GROUP = 20  # Of rows under one name, kept on one page.
_LINE_HEIGHT = 1.25 * CELL_TYPE_SIZE
_CELL_MARGIN = 4
_NARROWEST_PROSE = 110  # Text is not wrapped more tightly than this.
_WIDEST_WORD = 170  # A longer one, such as a checksum, is broken.
# Bold Arial's widths, as multiples of the type's size, rounded up.
_LETTERS_BY_WIDTH = {0.34: " .,:;-()/'’fijltI", 0.4: "r", 0.62: "bdghnopqu", 0.8: "w", 1.0: "%mMW▲▼—"}
_LETTER_WIDTHS = {letter: width for width, letters in _LETTERS_BY_WIDTH.items() for letter in letters}
_CAPITAL_WIDTH = 0.78
_OTHER_WIDTH = 0.58


def reads_better_sideways(table: Table) -> bool:
    """Whether it is too wide for an upright page, and turning the page leaves it in fewer parts."""
    return len(_parts_that_fit(table, SIDEWAYS_WIDTH)) < len(_parts_that_fit(table, UPRIGHT_WIDTH))


def add_table(document: Any, table: Table, room: float) -> None:
    for number, part in enumerate(_parts_that_fit(table, room)):
        if number:
            document.add_paragraph(style=NOTE)  # Word joins tables that have nothing between them.
        _add_part(document, part, _column_widths(part, room))


def _parts_that_fit(table: Table, room: float) -> list[Table]:
    """Each part repeats the names of the rows. In a plain table, those are its first column."""
    as_cross_table = replace(table, is_cross_table=True)
    if not name_count(table):
        first, *others = table.columns
        as_cross_table = replace(as_cross_table, columns=[replace(first, names_rows=True), *others])
    cut = parts(as_cross_table, _least_widths(table), room)
    if table.is_cross_table:
        return cut
    return [replace(table, columns=[table.columns[0], *part.columns[1:]]) for part in cut]


def _width(text: str) -> float:
    """Of a cell that holds the text on one line."""
    letters = sum(_LETTER_WIDTHS.get(letter, _CAPITAL_WIDTH if letter.isupper() else _OTHER_WIDTH) for letter in text)
    return letters * CELL_TYPE_SIZE + 2 * _CELL_MARGIN


def _longest_word(text: str) -> float:
    return min(max(map(_width, text.split()), default=0), _WIDEST_WORD)


def _unwrapped_widths(table: Table) -> list[float]:
    """What each column needs for every text of its body to be on one line."""
    with_marks = thin_columns(table)
    return [
        max(_width(text + THIN_MARK if place in with_marks else text) for text in texts)
        for place, texts in enumerate(zip(*table.texts(), strict=True))
    ]


def _least_widths(table: Table) -> list[float]:
    """What each column needs once its headings and its prose are wrapped. A figure is never wrapped."""
    widths = []
    for column, unwrapped in zip(table.columns, _unwrapped_widths(table), strict=True):
        words = [column.label, *(column.text(row) for row in table.all_rows)]
        body = unwrapped if column.numeric else min(unwrapped, _NARROWEST_PROSE)
        widths.append(max(body, *map(_longest_word, words)))
    return widened_for_headings(table, widths, _longest_word)


def _column_widths(table: Table, room: float) -> list[float]:
    """They fill the room. What is spare goes first to the columns that would wrap."""
    least = _least_widths(table)
    lacking = [
        max(0, min(unwrapped, room) - width) for unwrapped, width in zip(_unwrapped_widths(table), least, strict=True)
    ]
    spare = max(0, room - sum(least))
    share = min(1, spare / sum(lacking)) if any(lacking) else 0
    widths = [width + share * lack for width, lack in zip(least, lacking, strict=True)]
    return [width * room / sum(widths) for width in widths]


def _add_part(document: Any, table: Table, widths: Sequence[float]) -> None:
    style_id = document.styles[CELL].style_id
    word_table = document.add_table(0, len(widths))
    word_table.autofit = False
    _add_rules(word_table)
    for word_column, width in zip(word_table.columns, widths, strict=True):
        word_column.width = Pt(width)

    def new_row(*, is_header: bool, stays_with_next: bool) -> Any:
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
            if stays_with_next:
                paragraph.paragraph_format.keep_with_next = True
        return cells

    _write_head(table, [new_row(is_header=True, stays_with_next=True) for _ in heading_rows(table)])
    # LibreOffice clips a repeated heading that is taller than the rows it is merged across.
    word_table.rows[-1].height = Pt(_lines_in_last_heading_row(table, widths) * _LINE_HEIGHT)
    starts = _rows_that_may_start_a_page(table)
    cells = [new_row(is_header=False, stays_with_next=row + 1 not in starts) for row in range(len(table.all_rows))]
    _write_body(table, cells, named_in_full=starts)


def _lines_in_last_heading_row(table: Table, widths: Sequence[float]) -> int:
    labels = [heading for headings in heading_rows(table) for heading in headings if heading.is_label]
    return max(1, *(_line_count(label.text, widths[label.column]) - (label.rows - 1) for label in labels))


def _line_count(text: str, width: float) -> int:
    lines: list[str] = []
    for word in text.split():
        if lines and _width(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return len(lines)


def _rows_that_may_start_a_page(table: Table) -> set[int]:
    """Where a group of rows begins, and now and then within a long group. A page never opens on a nameless row."""
    count = len(table.all_rows)
    if count < _SHORT_TABLE:
        return set()
    starts = [0]
    for row, repeated in enumerate(repeated_names(table)):
        if not repeated or row - starts[-1] >= _LONGEST_GROUP:
            starts.append(row)
    return {row for row in starts if _ROWS_KEPT_TOGETHER <= row <= count - _ROWS_KEPT_TOGETHER}


def _write_head(table: Table, cells: Sequence[Any]) -> None:
    for heading in (heading for headings in heading_rows(table) for heading in headings):
        cell = cells[heading.row][heading.column]
        if heading.rows > 1 or heading.columns > 1:
            cell = cell.merge(cells[heading.row + heading.rows - 1][heading.places[-1]])
        cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
        if not heading.is_label:
            cell.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.CENTER
        cell.paragraphs[0].add_run(legal(heading.text)).bold = True


def _write_body(table: Table, cells: Sequence[Any], named_in_full: set[int]) -> None:
    with_marks = thin_columns(table)
    in_full = table.texts()
    lines = [in_full[number] if number in named_in_full else texts for number, texts in enumerate(body_texts(table))]
    for row, texts, row_cells in zip(table.all_rows, lines, cells, strict=True):
        for place, (cell, column, text) in enumerate(zip(row_cells, table.columns, texts, strict=True)):
            paragraph = cell.paragraphs[0]
            run = paragraph.add_run(legal(text))
            if is_thin(column, row):
                run.add_text(THIN_MARK)
            elif place in with_marks:  # So that its digits stand in line with those that are marked.
                paragraph.paragraph_format.right_indent = Pt(CELL_TYPE_SIZE * _OTHER_WIDTH)
            if adds_up(table, row):
                run.bold = True
            if table.is_cross_table and (column.is_total or adds_up(table, row)):
                shading = {qn("w:val"): "clear", qn("w:fill"): SHADE.removeprefix("#")}
                cell._tc.get_or_add_tcPr().append(OxmlElement("w:shd", shading))


def _add_rules(table: Any) -> None:
    """Thin lines between rows, and narrow margins. python-docx can set neither, so this writes the XML."""
    line = {qn("w:val"): "single", qn("w:sz"): "4", qn("w:color"): "C9CFD6"}
    borders = OxmlElement("w:tblBorders")
    borders.extend(OxmlElement(f"w:{side}", line) for side in ("bottom", "insideH"))
    margin = {qn("w:w"): str(Pt(_CELL_MARGIN).twips), qn("w:type"): "dxa"}
    margins = OxmlElement("w:tblCellMar")
    margins.extend(OxmlElement(f"w:{side}", margin) for side in ("left", "right"))
    # Word insists on this order: borders, layout, margins.
    layout = table._tbl.tblPr.find(qn("w:tblLayout"))
    layout.addprevious(borders)
    layout.addnext(margins)
