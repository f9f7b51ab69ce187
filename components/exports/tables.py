"""A set of mortality tables as CSV, Excel or XTbML. Each can be read back as a table.

Every form has notes, which tell a person how the table was made, and labelled fields, which tell a program its year
and its margin. Nothing reads the notes of these files, so they can be reworded freely.
"""

import io
import re
import textwrap
import zipfile
from collections.abc import Callable
from typing import Any

import numpy as np

from analytics.store.stored_rates import RATE_COLUMNS
from analytics.store.table_catalogue import rate_rows
from analytics.tables.families import find_family
from analytics.tables.rates import BASE_YEAR, Key, RateTable, TableSet, key_phrase
from analytics.tables.readers.labelled_fields import MARGIN_FIELD, YEAR_FIELD, fields_of, lives_fields
from analytics.tables.readers.xtbml import write_xtbml
from analytics.terms.formats import sentence_case
from components.exports.numbers import Book, csv_text

# The columns of the About sheet, with their widths in characters. A header is read whatever its case and spacing.
_ABOUT_COLUMNS = {YEAR_FIELD: 12, MARGIN_FIELD: 26, "notes": 100}
_LINE_HEIGHT = 15  # In points.
_RATES_COLUMN_WIDTH = 13
_HEADER_ROW = 2  # On a sheet that has a title. Rows count from 0.


def _notes(tables: TableSet) -> list[str]:
    notes = list(tables.notes)
    if tables.year != BASE_YEAR:
        notes.append(f"The rates are those of {tables.year}.")
    return notes


def _name_and_notes(tables: TableSet) -> str:
    """As one line, without the control characters that XML cannot hold."""
    text = " ".join([f"{tables.name}.", *_notes(tables)])
    return re.sub(r"[\x00-\x1f]", " ", text)


def _short_name(key: Key) -> str:
    """As in 'M NS ANB'."""
    return " ".join(part for part in key if part) or "All"


def table_csv(tables: TableSet) -> bytes:
    """One rate a row. So that the file stays one plain table, all else is in further columns.

    The labelled fields are on every row, where sorting and filtering cannot lose them. Any notes are on the first.
    """
    fields = fields_of(tables)
    header = [*RATE_COLUMNS, *fields]
    rows = [[*row, *fields.values()] for row in rate_rows(tables)]
    if _notes(tables):
        header.append("notes")
        for row in rows:
            row.append("")
        rows[0][-1] = _name_and_notes(tables)
    return csv_text(header, rows).encode()


def table_workbook(tables: TableSet) -> bytes:
    """An About sheet, a sheet for each table laid out as the SOA's workbooks are, and one of every rate, one a row."""
    book = Book()
    _add_about_sheet(book, tables)
    for key, table in tables.tables.items():
        _add_grid_sheet(book, key, table)
    _add_rates_sheet(book, tables)
    return book.content()


def _add_about_sheet(book: Book, tables: TableSet) -> None:
    sheet = book.sheet("About")
    book.heading(sheet, 0, tables.name, [])
    header_style = book.style(bold=True, bottom=1, align="left")
    for column, (name, width) in enumerate(_ABOUT_COLUMNS.items()):
        sheet.set_column(column, column, width)
        sheet.write_string(_HEADER_ROW, column, sentence_case(name.replace("_", " ")), header_style)
    style = book.style(align="left", valign="top", text_wrap=True)
    fields = fields_of(tables)
    sheet.write_row(_HEADER_ROW + 1, 0, [fields[YEAR_FIELD], fields[MARGIN_FIELD]], style)
    for row, note in enumerate(_notes(tables), start=_HEADER_ROW + 1):
        sheet.write_string(row, len(fields), note, style)
        # Not every spreadsheet program makes a row taller for wrapped text.
        lines = textwrap.wrap(note, _ABOUT_COLUMNS["notes"])
        sheet.set_row(row, _LINE_HEIGHT * max(len(lines), 1))


def _add_grid_sheet(book: Book, key: Key, table: RateTable) -> None:
    """Issue ages down and durations across. Last come the ultimate rate that follows them, and its attained age."""
    period = table.select_period
    sheet = book.sheet(_short_name(key))
    # The reader takes the unit from "per 1000", as it does in the SOA's workbooks.
    sheet.write_string(0, 0, f"{sentence_case(key_phrase(key))}: Mortality Rates per 1000", book.style(bold=True))
    if period:
        sheet.write_string(_HEADER_ROW - 1, 1, "Duration")
    header = ["Iss. Age", *range(1, period + 1), "Ult.", "Att. Age"]
    sheet.write_row(_HEADER_ROW, 0, header, _header_style(book))
    sheet.freeze_panes(_HEADER_ROW + 1, 1)

    ultimate_by_issue_age = np.append(table.ultimate[period:], np.full(period, np.nan))
    per_1000 = 1000 * np.column_stack([table.select, ultimate_by_issue_age])
    issue_ages = np.flatnonzero(np.isfinite(per_1000).any(axis=1)).tolist()
    rate_style = book.style(num_format="0.00###")
    for row, age in enumerate(issue_ages, start=_HEADER_ROW + 1):
        cells = [rate if np.isfinite(rate) else None for rate in per_1000[age].round(12)]
        sheet.write_number(row, 0, age)
        sheet.write_row(row, 1, cells, rate_style)
        if np.isfinite(ultimate_by_issue_age[age]):
            sheet.write_number(row, len(header) - 1, age + period)


def _add_rates_sheet(book: Book, tables: TableSet) -> None:
    sheet = book.sheet("Rates")
    sheet.write_row(0, 0, RATE_COLUMNS, _header_style(book))
    sheet.set_column(0, len(RATE_COLUMNS), _RATES_COLUMN_WIDTH)
    sheet.freeze_panes(1, 0)
    for row, values in enumerate(rate_rows(tables), start=1):
        sheet.write_row(row, 0, values)


def _header_style(book: Book) -> Any:
    return book.style(bold=True, bottom=1, align="right")


def table_xtbml(tables: TableSet) -> bytes:
    """A zip, since XTbML holds one table a file."""
    # A user's own words stay out of the title, from which other programs take whom the table is for.
    name = tables.name if find_family(tables.name) else "Derived table"
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as files:
        for key, table in tables.tables.items():
            fields = {**fields_of(tables), **lives_fields(key)}
            content = write_xtbml(table, f"{name}, {key_phrase(key)}", _name_and_notes(tables), fields)
            files.writestr(f"{_short_name(key).replace(' ', '-')}.xml", content)
    return archive.getvalue()


# By the ending of the file's name.
TABLE_WRITERS: dict[str, Callable[[TableSet], bytes]] = {"csv": table_csv, "xlsx": table_workbook, "zip": table_xtbml}
