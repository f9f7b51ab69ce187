"""A set of mortality tables as CSV, Excel or XTbML. Each can be read back with --table."""

import io
import re
import zipfile
from collections.abc import Callable
from itertools import chain, repeat

import numpy as np

from analytics.store.table_catalogue import RATE_COLUMNS, rate_rows
from analytics.tables.families import find_family
from analytics.tables.rates import BASE_YEAR, Key, TableSet, key_phrase
from analytics.tables.readers.xtbml import write_xtbml
from analytics.terms.formats import sentence_case
from components.exports.numbers import Book, csv_text


def _short(key: Key) -> str:
    return " ".join(filter(None, key)) or "All"


def table_csv(tables: TableSet) -> bytes:
    """How it was made rides in a last column, so that the file stays one plain table."""
    if not _notes(tables):
        return csv_text(RATE_COLUMNS, rate_rows(tables)).encode()
    about = chain([_about(tables)], repeat(""))
    return csv_text(
        [*RATE_COLUMNS, "notes"], ([*row, text] for row, text in zip(rate_rows(tables), about, strict=False))
    ).encode()


def _notes(tables: TableSet) -> list[str]:
    return [*tables.notes, *[f"The rates are those of {tables.year}."] * (tables.year != BASE_YEAR)]


def _about(tables: TableSet) -> str:
    return re.sub(r"[\x00-\x1f]", " ", " ".join([f"{tables.name}.", *_notes(tables), ""]))


def table_workbook(tables: TableSet) -> bytes:
    """A sheet for each table, laid out as the SOA's workbooks are, and one of every rate, one a row."""
    book = Book()
    book.heading(book.sheet("About"), 0, tables.name, _notes(tables))
    bold, per_1000 = book.style(bold=True, bottom=1, align="right"), book.style(num_format="0.00###")
    for key, table in tables.tables.items():
        sheet, period = book.sheet(_short(key)), table.select_period
        sheet.write_string(0, 0, f"{sentence_case(key_phrase(key))}: Mortality Rates per 1000", book.style(bold=True))
        sheet.write_row(1, 1, ["Duration"] * bool(period))
        sheet.write_row(2, 0, ["Iss. Age", *range(1, period + 1), "Ult.", "Att. Age"], bold)
        sheet.freeze_panes(3, 1)
        rates = 1000 * np.column_stack([table.select, np.append(table.ultimate[period:], np.full(period, np.nan))])
        for row, age in enumerate(np.flatnonzero(np.isfinite(rates).any(axis=1)).tolist(), start=3):
            sheet.write_number(row, 0, age)
            sheet.write_row(row, 1, [rate if np.isfinite(rate) else None for rate in rates[age].round(12)], per_1000)
            sheet.write(row, period + 2, age + period if np.isfinite(rates[age, -1]) else None)
    sheet = book.sheet("Rates")
    sheet.write_row(0, 0, RATE_COLUMNS, bold)
    sheet.set_column(0, len(RATE_COLUMNS), 13)
    sheet.freeze_panes(1, 0)
    for row, values in enumerate(rate_rows(tables), start=1):
        sheet.write_row(row, 0, values)
    return book.content()


def table_xtbml(tables: TableSet) -> bytes:
    """A zip, since XTbML holds one table a file."""
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as files:
        for key, table in tables.tables.items():
            # A user's own words stay out of the title, which is what tells a reader whom the table is for.
            title = f"{tables.name if find_family(tables.name) else 'Derived table'}, {key_phrase(key)}"
            files.writestr(f"{_short(key).replace(' ', '-')}.xml", write_xtbml(table, title, _about(tables)))
    return archive.getvalue()


TABLE_WRITERS: dict[str, Callable[[TableSet], bytes]] = {"csv": table_csv, "xlsx": table_workbook, "zip": table_xtbml}
