"""Telling a report, whose tables are results laid out for reading, from the rows behind it."""

import re
from collections.abc import Sequence

from analytics.errors import InputError
from analytics.files.sheets import Sheet, as_text, is_blank
from analytics.ingest.headers import Layout
from analytics.terms.spelling import printable

_RATIO = re.compile(r"\bA ?/ ?E\b|actual.to.expected", re.IGNORECASE)


def refuse_report(name: str, sheets: Sequence[Sheet], layout: Layout) -> None:
    """A report shows A/E under titles, in several tables, and none of them divides it as data does."""
    if any({"sex", "smoker", "duration"} <= {target.name for target in layout.known_in(sheet)} for sheet in sheets):
        return
    tables = [sheet for sheet in sheets if sheet.header_line > 1 and _shows_ratios(sheet) and _is_sectioned(sheet)]
    if tables and 2 * len(tables) >= len(sheets):
        raise InputError(
            f"{printable(name)} looks like a report: it has tables of A/E results, but no rows that each give a sex, "
            "smoker status, age and duration. Import the data that it was made from."
        )


def _shows_ratios(sheet: Sheet) -> bool:
    rows = [sheet.header, *(cells for _, cells in sheet.sample[:20])]
    return any(_RATIO.search(as_text(cell)) for cells in rows for cell in cells)


def _is_sectioned(sheet: Sheet) -> bool:
    """Blank lines or headings part its rows."""
    lines = [line for line, cells in sheet.sample if sum(not is_blank(cell) for cell in cells) > 1]
    return bool(lines) and lines[-1] - lines[0] - len(lines) >= 1
