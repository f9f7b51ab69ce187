"""An exhibit's numbers as CSV or Excel. Text is never left where a spreadsheet would run it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from analytics.terms.spelling import inert
from components.exhibits.model import Exhibit
from components.figures.theme import LOOKS

_WIDEST_COLUMN, _WIDEST_SHARED_COLUMN = 70, 38


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([map(_inert, row) for row in (header, *rows)])
    return text.getvalue()


def _inert(value: object) -> object:
    return inert(value) if isinstance(value, str) else value


def exhibit_csv(exhibit: Exhibit) -> bytes:
    """The caption rides in a last column, so that the file stays one plain table."""
    table = exhibit.table
    rows: list[list[object]] = [[*(column.value(row) for column in table.columns), ""] for row in table.all_rows]
    rows = rows or [[""] * (len(table.columns) + 1)]
    rows[0][-1] = f"{exhibit.title}. {exhibit.caption}"
    return csv_text([*table.header, "About these figures"], rows).encode("utf-8-sig")


class Book:
    """A workbook in memory that writes every string as a string."""

    def __init__(self) -> None:
        import xlsxwriter

        self._file = io.BytesIO()
        options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        self.workbook = xlsxwriter.Workbook(self._file, options)
        # A fixed date, so that the same figures give the same file.
        self.workbook.set_properties({"author": "VBT Monitor", "created": datetime(2015, 1, 1)})
        self._formats: dict[Any, Any] = {}

    def style(self, **properties: object) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format(properties)
        return self._formats[key]

    def sheet(self, name: str) -> Any:
        sheet = self.workbook.add_worksheet(re.sub(r"[\[\]:*?/\\']", " ", name)[:31].strip())
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def heading(self, sheet: Any, row: int, title: str, lines: Sequence[str]) -> int:
        """Write a title and the lines under it, and return the next free row."""
        sheet.write_string(row, 0, title, self.style(bold=True, font_size=13))
        for offset, line in enumerate(lines, start=1):
            sheet.write_string(row + offset, 0, line, self.style(font_color="#56626f", font_size=9))
        return row + len(lines) + 2

    def header_style(self, *, numeric: bool) -> Any:
        return self.style(
            bold=True, bottom=1, text_wrap=True, align="right" if numeric else "left", indent=int(not numeric)
        )

    def add(self, name: str, exhibits: Sequence[Exhibit]) -> None:
        """One sheet, with the exhibits one under another."""
        sheet, row, widths = self.sheet(name), 0, dict[int, int]()
        for exhibit in exhibits:
            table = exhibit.table
            row = self.heading(sheet, row, exhibit.title, [exhibit.caption, *exhibit.notes])
            if len(exhibits) == 1:
                sheet.freeze_panes(row + 1, 0)
            for place, column in enumerate(table.columns):
                sheet.write_string(row, place, column.label, self.header_style(numeric=column.numeric))
                values = [column.value(line) for line in table.all_rows]
                for offset, value in enumerate(values, start=1):
                    look = {"bold": bool(table.total) and offset == len(values), "valign": "top"}
                    if isinstance(value, str):
                        fill = (
                            {"bg_color": LOOKS[value].fill, "font_color": LOOKS[value].text}
                            if column.is_position
                            else {}
                        )
                        sheet.write_string(
                            row + offset,
                            place,
                            value,
                            self.style(text_wrap=True, align="left", indent=1, **look, **fill),
                        )
                    elif value is not None:
                        sheet.write_number(
                            row + offset, place, value, self.style(num_format=column.number_format, **look)
                        )
                lengths = [len(value if isinstance(value, str) else f"{value or 0:,.2f}") for value in values]
                widths[place] = max([widths.get(place, 8), *map(len, column.label.split()), *lengths])
            row += len(table.all_rows) + 3
        for place, width in widths.items():
            sheet.set_column(
                place, place, min(width + 3, _WIDEST_COLUMN if len(exhibits) == 1 else _WIDEST_SHARED_COLUMN)
            )

    def content(self) -> bytes:
        self.workbook.close()
        return self._file.getvalue()


def exhibit_workbook(exhibit: Exhibit) -> bytes:
    book = Book()
    book.add("Figures", [exhibit])
    return book.content()
