"""Telling a report, whose tables are results laid out for reading, from the rows behind it."""

import re
from collections.abc import Sequence

from analytics.errors import InputError
from analytics.files.sheets import Sheet, as_text, is_blank
from analytics.ingest.headers import Layout
from analytics.terms.spelling import printable

_RATIO = re.compile(r"\bA ?/ ?E\b|actual.to.expected", re.IGNORECASE)
_ROWS_SEARCHED = 20  # For a mention of A/E.
_FIELDS_OF_DATA = {"sex", "smoker", "duration"}


def refuse_report(name: str, sheets: Sequence[Sheet], layout: Layout) -> None:
    """Refuse a file if at least half of its sheets are tables of results, and none has the columns of data."""
    for sheet in sheets:
        if _FIELDS_OF_DATA.issubset(target.name for target in layout.known_in(sheet)):
            return
    result_tables = [sheet for sheet in sheets if _is_table_of_results(sheet)]
    if result_tables and len(result_tables) >= len(sheets) / 2:
        raise InputError(
            f"{printable(name)} looks like a report: it has tables of A/E results, but no rows that each give a sex, "
            "smoker status, age and duration. Import the data that it was made from."
        )


def _is_table_of_results(sheet: Sheet) -> bool:
    has_title = sheet.header_line > 1
    return has_title and _mentions_ratios(sheet) and _has_sections(sheet)


def _mentions_ratios(sheet: Sheet) -> bool:
    rows = [sheet.header, *(cells for _, cells in sheet.sample[:_ROWS_SEARCHED])]
    return any(_RATIO.search(as_text(cell)) for cells in rows for cell in cells)


def _has_sections(sheet: Sheet) -> bool:
    """Whether two or more blank lines or headings lie among its rows. A heading is a line with one filled cell."""
    row_lines = [line for line, cells in sheet.sample if sum(not is_blank(cell) for cell in cells) > 1]
    if not row_lines:
        return False
    lines_spanned = row_lines[-1] - row_lines[0] + 1
    return lines_spanned - len(row_lines) >= 2
