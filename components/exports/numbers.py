"""An exhibit's numbers as CSV or Excel. Text is never left where a spreadsheet would run it."""

import csv
import io
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from analytics.terms.spelling import inert
from components.exhibits.arrangement import (
    LONGEST_NAME,
    THIN_MARK,
    adds_up,
    heading_rows,
    is_thin,
    name_count,
    repeated_names,
    ruled_columns,
    thin_columns,
    widened_for_headings,
)
from components.exhibits.model import Column, Exhibit, Table
from components.figures.theme import EDGE, LOOKS, MUTED, SHADE

# In characters.
_NARROWEST_COLUMN = 8
_WIDEST_COLUMN = 70
_WIDEST_SHARED_COLUMN = 38  # On a sheet of several exhibits.
_COLUMN_PADDING = 3

# In points.
_LINE_HEIGHT = 15
_TALLEST_ROW = 409  # Excel's limit.

_RULE_AT_LEFT: dict[str, object] = {"left": 1, "left_color": EDGE}


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in (header, *rows):
        writer.writerow([_inert(value) for value in row])
    return text.getvalue()


def _inert(value: object) -> object:
    return inert(value) if isinstance(value, str) else value


def exhibit_csv(exhibit: Exhibit) -> bytes:
    """The caption rides in a last column, so that the file stays one plain table."""
    table = exhibit.table
    header = table.header
    rows: list[list[object]] = [[column.value(row) for column in table.columns] for row in table.all_rows]
    if thin_columns(table):  # A mark on the figure itself would turn a number into text.
        header.append("Thin figures")
        for values, row in zip(rows, table.all_rows, strict=True):
            values.append("; ".join(column.full_name for column in table.columns if is_thin(column, row)))
    if not rows:
        rows.append(["" for _ in header])
    header.append("About these figures")
    for values in rows:
        values.append("")
    rows[0][-1] = f"{exhibit.title}. {exhibit.caption}"
    return csv_text(header, rows).encode("utf-8-sig")  # With its byte order mark, Excel knows it for UTF-8.


class Book:
    """A workbook in memory that writes every string as a string."""

    def __init__(self) -> None:
        import xlsxwriter  # Here, so that the server and the commands start without it.

        self._file = io.BytesIO()
        options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        self.workbook = xlsxwriter.Workbook(self._file, options)
        # A fixed date, so that the same figures give the same file.
        self.workbook.set_properties({"author": "VBT Monitor", "created": datetime(2015, 1, 1)})
        self._formats: dict[Any, Any] = {}

    def style(self, **properties: object) -> Any:
        """An XlsxWriter format. Each is made once, however often it is asked for."""
        key = tuple(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format(properties)
        return self._formats[key]

    def sheet(self, name: str) -> Any:
        """A new sheet without grid lines, which prints one page wide."""
        sheet = self.workbook.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def heading(self, sheet: Any, row: int, title: str, lines: Sequence[str]) -> int:
        """Write a title and the lines under it, and return the next free row."""
        sheet.write_string(row, 0, title, self.style(bold=True, font_size=13))
        return self._small_print(sheet, row + 1, lines) + 1

    def _small_print(self, sheet: Any, row: int, lines: Sequence[str]) -> int:
        """Write the lines, and return the next free row."""
        for offset, line in enumerate(lines):
            sheet.write_string(row + offset, 0, line, self.style(font_color=MUTED, font_size=9))
        return row + len(lines)

    def header_style(self, *, numeric: bool, **more: object) -> Any:
        if numeric:
            return self.style(bold=True, bottom=1, text_wrap=True, align="right", **more)
        return self.style(bold=True, bottom=1, text_wrap=True, align="left", indent=1, **more)

    def set_widths(self, sheet: Any, exhibits: Sequence[Exhibit]) -> dict[int, int]:
        """Make the columns wide enough for these exhibits, and return each one's width in characters."""
        widest = _WIDEST_COLUMN if len(exhibits) == 1 else _WIDEST_SHARED_COLUMN
        widths: dict[int, int] = {}
        for table in (exhibit.table for exhibit in exhibits):
            needed = [_width_needed(column, table) for column in table.columns]
            for place, width in enumerate(widened_for_headings(table, needed, len)):
                padded = max(_NARROWEST_COLUMN, math.ceil(width)) + _COLUMN_PADDING
                widths[place] = max(widths.get(place, 0), min(padded, widest))
        for place, width in widths.items():
            sheet.set_column(place, place, width)
        return widths

    def write_exhibit(
        self, sheet: Any, row: int, exhibit: Exhibit, widths: Mapping[int, int], *, is_frozen: bool
    ) -> int:
        """Write it from `row` down, and return where the next may start. A frozen head stays in view."""
        table = exhibit.table
        # A cross table's notes go below it, since its frozen head is tall enough without them.
        notes_above, notes_below = ((), exhibit.notes) if table.is_cross_table else (exhibit.notes, ())
        head_row = self.heading(sheet, row, exhibit.title, [exhibit.caption, *notes_above])
        body_row = self._write_head(sheet, head_row, table)
        self._write_body(sheet, body_row, table)
        _heighten_wrapped_rows(sheet, body_row, table, widths)
        if is_frozen:
            sheet.freeze_panes(body_row, name_count(table))
            sheet.repeat_rows(head_row, body_row - 1)
        return self._small_print(sheet, body_row + len(table.all_rows) + 1, notes_below) + 1

    def _write_head(self, sheet: Any, first_row: int, table: Table) -> int:
        """Write the headings, and return the next free row."""
        head = heading_rows(table)
        ruled = ruled_columns(table)
        for heading in (heading for headings in head for heading in headings):
            look = _RULE_AT_LEFT if heading.column in ruled else {}
            if heading.is_label:
                style = self.header_style(numeric=table.columns[heading.column].numeric, **look)
            else:
                style = self.style(bold=True, bottom=1, bottom_color=EDGE, align="center", **look)
            row = first_row + heading.row
            if heading.rows > 1 or heading.columns > 1:
                sheet.merge_range(row, heading.column, row + heading.rows - 1, heading.places[-1], "", style)
            sheet.write_string(row, heading.column, heading.text, style)
        return first_row + len(head)

    def _write_body(self, sheet: Any, first_row: int, table: Table) -> None:
        ruled = ruled_columns(table)
        with_marks = thin_columns(table)
        for row, (line, repeated) in enumerate(zip(table.all_rows, repeated_names(table), strict=True), first_row):
            for place, column in enumerate(table.columns[repeated:], start=repeated):
                thin = is_thin(column, line)
                look: dict[str, object] = {"bold": adds_up(table, line), "valign": "top"}
                if table.is_cross_table and (column.is_total or adds_up(table, line)):
                    look["bg_color"] = SHADE
                if place in ruled:
                    look |= _RULE_AT_LEFT
                if thin:
                    look["font_color"] = MUTED

                value = column.value(line)
                if isinstance(value, str):
                    if column.is_position and value in LOOKS:
                        look |= {"bg_color": LOOKS[value].fill, "font_color": LOOKS[value].text}
                    text = value + THIN_MARK if thin else value
                    sheet.write_string(row, place, text, self.style(text_wrap=True, align="left", indent=1, **look))
                elif value is not None:
                    number_format = marked_format(column, is_thin=thin, is_beside_thin=place in with_marks)
                    sheet.write_number(row, place, value, self.style(num_format=number_format, **look))
                elif table.is_cross_table:
                    sheet.write_blank(row, place, None, self.style(**look))

    def content(self) -> bytes:
        """The finished file. Nothing can be added afterwards."""
        self.workbook.close()
        return self._file.getvalue()


def _heighten_wrapped_rows(sheet: Any, first_row: int, table: Table, widths: Mapping[int, int]) -> None:
    """LibreOffice does not always fit a row to its wrapped text."""
    for row, line in enumerate(table.all_rows, first_row):
        lines = 1
        for place, column in enumerate(table.columns):
            room = widths[place] - _COLUMN_PADDING
            if isinstance(text := column.value(line), str) and len(text) > room:
                lines = max(lines, len(textwrap.wrap(text, room)))
        if lines > 1:
            sheet.set_row(row, min(lines * _LINE_HEIGHT, _TALLEST_ROW))


def marked_format(column: Column, *, is_thin: bool, is_beside_thin: bool) -> str:
    """The column's number format. It shows a thin figure's mark, so the figure is still a number that Excel can add.

    In the same column, the other figures leave a space as wide as the mark.
    """
    if is_thin:
        ending = f'"{THIN_MARK}"'
    elif is_beside_thin:
        ending = f"_{THIN_MARK}"
    else:
        return column.number_format
    # A format has one section for positive numbers, and may have another for negative ones.
    return ";".join(section + ending for section in column.number_format.split(";"))


def _width_needed(column: Column, table: Table) -> int:
    """In characters: the longest value, or the longest word of the label, which wraps."""
    texts = column.label.split()
    for row in table.all_rows:
        value = column.value(row)
        if isinstance(value, str):
            texts.append(value)
        elif value is not None:
            texts.append(f"{value:,.2f}")
    longest = max(map(len, texts), default=0)
    return min(longest, LONGEST_NAME) if column.names_rows else longest


def exhibit_workbook(exhibit: Exhibit) -> bytes:
    book = Book()
    sheet = book.sheet("Figures")
    book.write_exhibit(sheet, 0, exhibit, book.set_widths(sheet, [exhibit]), is_frozen=True)
    return book.content()
