"""An exhibit's numbers as CSV or Excel. Text is never left where a spreadsheet would run it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from analytics.terms.spelling import inert
from components.exhibits.model import Column, Exhibit, Table
from components.figures.theme import LOOKS, MUTED

# In characters.
_NARROWEST_COLUMN = 8
_WIDEST_COLUMN = 70
_WIDEST_SHARED_COLUMN = 38  # On a sheet of several exhibits.
_COLUMN_PADDING = 3

# Excel's rules for a sheet's name.
_FORBIDDEN_IN_SHEET_NAME = re.compile(r"[\[\]:*?/\\']")
_LONGEST_SHEET_NAME = 31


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
    header = [*table.header, "About these figures"]
    rows: list[list[object]] = [[*(column.value(row) for column in table.columns), ""] for row in table.all_rows]
    if not rows:
        rows.append(["" for _ in header])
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
        legal_name = _FORBIDDEN_IN_SHEET_NAME.sub(" ", name)[:_LONGEST_SHEET_NAME].strip()
        sheet = self.workbook.add_worksheet(legal_name)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def heading(self, sheet: Any, row: int, title: str, lines: Sequence[str]) -> int:
        """Write a title and the lines under it, and return the next free row."""
        sheet.write_string(row, 0, title, self.style(bold=True, font_size=13))
        for offset, line in enumerate(lines, start=1):
            sheet.write_string(row + offset, 0, line, self.style(font_color=MUTED, font_size=9))
        return row + len(lines) + 2

    def header_style(self, *, numeric: bool) -> Any:
        if numeric:
            return self.style(bold=True, bottom=1, text_wrap=True, align="right")
        return self.style(bold=True, bottom=1, text_wrap=True, align="left", indent=1)

    def add(self, name: str, exhibits: Sequence[Exhibit]) -> None:
        """One sheet, with the exhibits one under another."""
        sheet = self.sheet(name)
        is_alone = len(exhibits) == 1
        widths: dict[int, int] = {}  # By column.
        row = 0
        for exhibit in exhibits:
            table = exhibit.table
            row = self.heading(sheet, row, exhibit.title, [exhibit.caption, *exhibit.notes])
            if is_alone:
                sheet.freeze_panes(row + 1, 0)
            for place, column in enumerate(table.columns):
                self._write_column(sheet, row, place, column, table)
                widths[place] = max(widths.get(place, _NARROWEST_COLUMN), _width_needed(column, table))
            row += len(table.all_rows) + 3  # The header, and two blank rows.
        widest = _WIDEST_COLUMN if is_alone else _WIDEST_SHARED_COLUMN
        for place, width in widths.items():
            sheet.set_column(place, place, min(width + _COLUMN_PADDING, widest))

    def _write_column(self, sheet: Any, header_row: int, place: int, column: Column, table: Table) -> None:
        sheet.write_string(header_row, place, column.label, self.header_style(numeric=column.numeric))
        for number, line in enumerate(table.all_rows):
            row = header_row + 1 + number
            value = column.value(line)
            is_total = number == len(table.rows)
            look: dict[str, object] = {"bold": is_total, "valign": "top"}
            if isinstance(value, str):
                if column.is_position:
                    look |= {"bg_color": LOOKS[value].fill, "font_color": LOOKS[value].text}
                sheet.write_string(row, place, value, self.style(text_wrap=True, align="left", indent=1, **look))
            elif value is not None:
                sheet.write_number(row, place, value, self.style(num_format=column.number_format, **look))

    def content(self) -> bytes:
        """The finished file. Nothing can be added afterwards."""
        self.workbook.close()
        return self._file.getvalue()


def _width_needed(column: Column, table: Table) -> int:
    """In characters: the longest value, or the longest word of the label, which wraps."""
    texts = column.label.split()
    for row in table.all_rows:
        value = column.value(row)
        if isinstance(value, str):
            texts.append(value)
        elif value is not None:
            texts.append(f"{value:,.2f}")
    return max(map(len, texts), default=0)


def exhibit_workbook(exhibit: Exhibit) -> bytes:
    book = Book()
    book.add("Figures", [exhibit])
    return book.content()
