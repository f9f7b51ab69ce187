"""A scenario from a file, in any form that an experience file may take."""

import re
from collections.abc import Callable
from difflib import get_close_matches
from itertools import islice, zip_longest
from pathlib import Path

from analytics.errors import InputError, quoted, unknown
from analytics.files.sheets import Sheet, as_text, is_empty
from analytics.files.sources import small_sheets
from analytics.tables.scenario import COLUMNS
from analytics.tables.scenario_text import MOST_ADJUSTMENTS, Row
from analytics.terms import spelling
from analytics.terms.fields import FIELDS

_BY_KEY = {spelling.key(column): column for column in COLUMNS}
_REMARKS = re.compile(
    r"\b(remark|note|comment|description|reason|rationale|justification|explanation|source|reference|memo|label|why"
    r"|author|owner|approved|agreed|reviewed|reviewer)s?\b"
)


def file_rows(path: Path, note: Callable[[str], object]) -> list[tuple[str, Row]]:
    """Each row, sound or not, with how to name it. A blank cell is left out, and so are remarks, with a note."""
    with small_sheets(path, lambda header: spelling.key(header) in _BY_KEY) as (sheet, *others):
        if others:
            raise InputError(f"{sheet.name} and {others[0].name} each hold a scenario. Save just one in a file.")
        sheet.fill_merged(range(len(sheet.header)))
        where = f"{sheet.name}, {sheet.line_word}"
        columns = [_BY_KEY.get(spelling.key(header), header) for header in sheet.header]
        known = [column for column in columns if column in COLUMNS]
        if not known:
            raise InputError(f"{where} {sheet.header_line}: {unknown('column', columns[0], COLUMNS)}")
        if repeated := [column for column in known if known.count(column) > 1]:
            raise InputError(f"{where} {sheet.header_line}: two columns are both {repeated[0]}. Remove one.")
        remarks = [place for place, column in enumerate(columns) if column not in COLUMNS and _is_remarks(sheet, place)]
        for place in remarks:
            column = f"the column {quoted(columns[place])}" if columns[place] else "a column with no header"
            note(f"In {sheet.name}, {column} is not used.")
        filled = islice((row for row in sheet.rows() if not is_empty(row[1])), MOST_ADJUSTMENTS + 1)
        return [
            (
                f"{where} {line} (scenario row {number})",
                {
                    column or "(unnamed)": text
                    for place, (column, cell) in enumerate(zip_longest(columns, cells))
                    if place not in remarks and (text := spelling.tidied(as_text(cell)))
                },
            )
            for number, (line, cells) in enumerate(filled, start=1)
        ]


def _is_remarks(sheet: Sheet, place: int) -> bool:
    """Any other unknown column, such as 'Plan' or 'factr', may be meant to change the rates, and stays an error."""
    header = sheet.header[place]
    if _REMARKS.search(spelling.slug(header)):
        return True
    cells = [as_text(cell) for cell in sheet.sampled(place)]
    is_prose = any(len(re.findall(r"[^\W\d]{2,}", cell)) > 2 for cell in cells)
    is_field = any(spelling.key(header) in map(spelling.key, (name, *field.headers)) for name, field in FIELDS.items())
    return is_prose and not is_field and not get_close_matches(spelling.key(header), _BY_KEY, cutoff=0.7)
