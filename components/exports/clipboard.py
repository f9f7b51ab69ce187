"""An exhibit's table for the clipboard: as HTML, which Word and Excel paste as a table, and as plain text."""

import csv
import io
import re
from collections.abc import Iterator
from html import escape

from analytics.terms.spelling import inert, printable
from components.exhibits.arrangement import (
    THIN_MARK,
    Heading,
    adds_up,
    body_texts,
    heading_rows,
    is_thin,
    ruled_columns,
    thin_columns,
)
from components.exhibits.model import Exhibit, Table
from components.exports.numbers import marked_format
from components.figures.theme import EDGE, INK, MUTED, RULE, SHADE

_NO_BREAK_SPACE = "\u00a0"  # Excel reads what begins with one as text, and in Word it hardly shows.
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_LIKE_A_DATE = re.compile(rf"\d+ *[-/:] *(\d|{_MONTHS})|({_MONTHS})[a-z]*[-/ ]*\d", re.IGNORECASE)

# Word and Excel keep only the styles that stand on the element itself. Excel alone reads those that begin with "mso".
_FONT = "font-family:Arial,sans-serif"
_AS_TEXT = r"mso-number-format:'\@'"
_MOST_COLUMNS_AT_FULL_SIZE = 10
# In points.
_FULL_SIZE = 9
_SMALL_SIZE = 7.5
_PADDING = 3
_THIN_MARK_WIDTH = 0.56  # As a multiple of the font's size.


def _one_line(text: str) -> str:
    return printable(" ".join(text.split()))


def _never_a_formula(text: str) -> str:
    line = _one_line(text)
    return line if inert(line) == line else _NO_BREAK_SPACE + line


def clipboard_html(exhibit: Exhibit) -> str:
    """The title, the table, the notes and the caption."""
    table = exhibit.table
    size = _FULL_SIZE if len(table.columns) <= _MOST_COLUMNS_AT_FULL_SIZE else _SMALL_SIZE
    ruled = ruled_columns(table)
    head = "".join(
        f"<tr>{''.join(_heading_cell(table, heading, ruled, size) for heading in headings)}</tr>"
        for headings in heading_rows(table)
    )
    body = "".join(f"<tr>{cells}</tr>" for cells in _body_rows(table, ruled, size))
    small_print = f"margin:2pt 0 0;font-size:{_SMALL_SIZE}pt;color:{MUTED}"
    return "".join(
        [
            '<html xmlns:x="urn:schemas-microsoft-com:office:excel"><head><meta charset="utf-8"></head><body>',
            _paragraph(exhibit.title, f"margin:0 0 4pt;font-size:10.5pt;font-weight:bold;color:{INK}"),
            f'<table style="border-collapse:collapse"><thead>{head}</thead><tbody>{body}</tbody></table>',
            *(_paragraph(text, small_print) for text in (*exhibit.notes, exhibit.caption)),
            "</body></html>",
        ]
    )


def _paragraph(text: str, style: str) -> str:
    return f'<p style="{_FONT};{style}">{escape(_never_a_formula(text))}</p>'


def _cell(tag: str, text: str, size: float, styles: list[str], attributes: str = "") -> str:
    style = ";".join([_FONT, f"font-size:{size}pt", f"padding:1pt {_PADDING}pt", *styles])
    return f'<{tag}{attributes} style="{style}">{escape(text)}</{tag}>'


def _heading_cell(table: Table, heading: Heading, ruled: set[int], size: float) -> str:
    if heading.is_label:
        side = "right" if table.columns[heading.column].numeric else "left"
        styles = [f"text-align:{side}", f"border-bottom:0.75pt solid {INK}"]
    else:
        styles = ["text-align:center", f"border-bottom:0.5pt solid {EDGE}"]
    styles += ["vertical-align:bottom", "font-weight:bold", _AS_TEXT]
    if heading.column in ruled:
        styles.append(f"border-left:0.5pt solid {EDGE}")
    spans = f' rowspan="{heading.rows}" colspan="{heading.columns}"'
    return _cell("th", _never_a_formula(heading.text), size, styles, spans)


def _body_rows(table: Table, ruled: set[int], size: float) -> Iterator[str]:
    """Word takes a figure as it reads, and Excel takes its full value from `x:num`."""
    with_marks = thin_columns(table)
    for row, texts in zip(table.all_rows, body_texts(table), strict=True):
        cells = []
        for place, (column, text) in enumerate(zip(table.columns, texts, strict=True)):
            thin = is_thin(column, row)
            styles = [f"border-bottom:0.5pt solid {RULE}", f"color:{MUTED if thin else INK}"]
            if place in ruled:
                styles.append(f"border-left:0.5pt solid {EDGE}")
            if column.is_total or adds_up(table, row):
                styles.append(f"background:{SHADE}")
            if adds_up(table, row):
                styles.append("font-weight:bold")
            if column.numeric:
                styles += ["text-align:right", "white-space:nowrap"]
            if place in with_marks and not thin:  # So that its digits stand in line with those that are marked.
                styles.append(f"padding-right:{_PADDING + size * _THIN_MARK_WIDTH:.1f}pt")

            marked = text + THIN_MARK if thin else text
            value = column.value(row)
            if column.numeric and value is not None and not isinstance(value, str):  # A blanked figure is text.
                number_format = marked_format(column, is_thin=thin, is_beside_thin=place in with_marks)
                styles.append(f"mso-number-format:'{escape(number_format)}'")
                cells.append(_cell("td", marked, size, styles, f' x:num="{float(value)!r}"'))
            else:
                cells.append(_cell("td", _never_a_formula(marked), size, [*styles, _AS_TEXT]))
        yield "".join(cells)


def clipboard_text(exhibit: Exhibit) -> str:
    """The same, with tabs between the cells. A shared heading stands over the first of its columns."""
    table = exhibit.table
    lines = [[_stays_text(exhibit.title)]]
    for headings in heading_rows(table):
        by_place = {heading.column: _stays_text(heading.text) for heading in headings}
        lines.append([by_place.get(place, "") for place in range(len(table.columns))])
    for row, texts in zip(table.all_rows, body_texts(table), strict=True):
        line = []
        for column, text in zip(table.columns, texts, strict=True):
            marked = text + THIN_MARK if is_thin(column, row) else text
            line.append(marked if column.numeric else _stays_text(marked))
        lines.append(line)
    lines += [[_stays_text(text)] for text in (*exhibit.notes, exhibit.caption)]
    written = io.StringIO()
    csv.writer(written, dialect="excel-tab").writerows(lines)
    return written.getvalue()


def _stays_text(text: str) -> str:
    """Plain text has no formats, so Excel would take the durations 4-5 for the fifth of April."""
    line = _never_a_formula(text)
    return _NO_BREAK_SPACE + line if _LIKE_A_DATE.match(line) else line
