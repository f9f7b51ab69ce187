"""A set of mortality tables as CSV, Excel or XTbML. Each can be read back with --table."""

import io
import re
import zipfile
from collections.abc import Callable

import numpy as np

from analytics.store.shelf import RATE_COLUMNS, rate_rows
from analytics.tables.adjusted import AdjustedTables
from analytics.tables.rates import Key, key_phrase
from analytics.tables.scenario import Scenario
from analytics.tables.xtbml import write_xtbml
from analytics.terms.formats import sentence_case
from components.exports.numbers import Book, csv_text


def _about(adjusted: AdjustedTables, scenario: Scenario) -> list[str]:
    changes = [f"{sentence_case(adjustment.phrase)}." for adjustment in scenario.adjustments]
    return [f"{adjusted.after.name}.", *changes, *(adjusted.notes if scenario else ())]


def _short(key: Key) -> str:
    return " ".join(filter(None, key)) or "All"


def table_csv(adjusted: AdjustedTables, scenario: Scenario) -> bytes:
    return csv_text(RATE_COLUMNS, rate_rows(adjusted.after)).encode()


def table_workbook(adjusted: AdjustedTables, scenario: Scenario) -> bytes:
    """A sheet of every rate, one a row, and a sheet for each table as it is usually printed."""
    book = Book()
    title, *lines = _about(adjusted, scenario)
    book.heading(book.sheet("About"), 0, title, lines)
    sheet, bold = book.sheet("Rates"), book.style(bold=True, bottom=1)
    sheet.write_row(0, 0, RATE_COLUMNS, bold)
    sheet.set_column(0, len(RATE_COLUMNS), 13)
    sheet.freeze_panes(1, 0)
    for row, values in enumerate(rate_rows(adjusted.after), start=1):
        sheet.write_row(row, 0, values)
    for key, table in adjusted.after.tables.items():
        sheet, period = book.sheet(_short(key)), table.select_period
        top = book.heading(sheet, 0, sentence_case(key_phrase(key)), [title, "Issue age down, duration across."])
        sheet.write_row(top, 0, ["Issue age", *range(1, period + 1), "Ultimate", "At age"], bold)
        sheet.freeze_panes(top + 1, 1)
        by_issue_age = np.column_stack([table.select, np.append(table.ultimate[period:], np.full(period, np.nan))])
        for row, age in enumerate(np.flatnonzero(np.isfinite(by_issue_age).any(axis=1)).tolist(), start=top + 1):
            sheet.write_number(row, 0, age)
            sheet.write_row(
                row,
                1,
                [rate if np.isfinite(rate) else None for rate in by_issue_age[age]],
                book.style(num_format="0.00000"),
            )
            sheet.write(row, period + 2, age + period if np.isfinite(by_issue_age[age, -1]) else None)
    return book.content()


def table_xtbml(adjusted: AdjustedTables, scenario: Scenario) -> bytes:
    """A zip, since XTbML holds one table a file."""
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as files:
        for key, table in adjusted.after.tables.items():
            # The scenario's name stays out of the title, which is what tells a reader whom the table is for.
            title = f"{adjusted.before.name}{' adjusted' if scenario else ''}, {key_phrase(key)}"
            comments = re.sub(r"[\x00-\x1f]", " ", " ".join(_about(adjusted, scenario)))
            files.writestr(f"{_short(key).replace(' ', '-')}.xml", write_xtbml(table, title, comments))
    return archive.getvalue()


TABLE_WRITERS: dict[str, Callable[[AdjustedTables, Scenario], bytes]] = {
    "csv": table_csv,
    "xlsx": table_workbook,
    "zip": table_xtbml,
}
