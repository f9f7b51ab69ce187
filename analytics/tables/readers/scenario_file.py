"""A scenario from a file, in any form that an experience file may take."""

import re
from collections.abc import Callable, Collection, Sequence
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

_COLUMN_BY_KEY = {spelling.key(column): column for column in COLUMNS}
_REMARKS_HEADER = re.compile(
    r"\b(remark|note|comment|description|reason|rationale|justification|explanation|source|reference|memo|label|why"
    r"|author|owner|approved|agreed|reviewed|reviewer)s?\b"
)
_WORD = re.compile(r"[^\W\d]{2,}")
_FEWEST_WORDS_OF_PROSE = 3


def file_rows(path: Path, note: Callable[[str], object]) -> list[tuple[str, Row]]:
    """Each row, sound or not, with the words that name it in a message.

    A blank cell is left out. So is a column of remarks, and `note` is called to say so.
    """
    with small_sheets(path, lambda header: spelling.key(header) in _COLUMN_BY_KEY) as (sheet, *others):
        if others:
            raise InputError(f"{sheet.name} and {others[0].name} each hold a scenario. Save just one in a file.")
        sheet.fill_merged(range(len(sheet.header)))
        columns = _columns(sheet)
        remarks = [index for index, column in enumerate(columns) if column not in COLUMNS and _is_remarks(sheet, index)]
        for index in remarks:
            called = f"the column {quoted(columns[index])}" if columns[index] else "a column with no header"
            note(f"In {sheet.name}, {called} is not used.")
        filled = ((line, cells) for line, cells in sheet.rows() if not is_empty(cells))
        rows = []
        # One row past the limit is enough to show that the limit is passed.
        for number, (line, cells) in enumerate(islice(filled, MOST_ADJUSTMENTS + 1), start=1):
            place = f"{sheet.name}, {sheet.line_word} {line} (scenario row {number})"
            rows.append((place, _row(columns, cells, remarks)))
        return rows


def _columns(sheet: Sheet) -> list[str]:
    """For each header: the scenario's name for it, or the header itself if there is none."""
    columns = [_COLUMN_BY_KEY.get(spelling.key(header), header) for header in sheet.header]
    known = [column for column in columns if column in COLUMNS]
    where = f"{sheet.name}, {sheet.line_word} {sheet.header_line}"
    if not known:
        error = unknown("column", columns[0], COLUMNS)
        raise InputError(f"{where}: {error.message}", *error.remedies)
    for column in known:
        if known.count(column) > 1:
            raise InputError(f"{where}: two columns are both {column}. Remove one.")
    return columns


def _row(columns: Sequence[str], cells: Sequence[object], remarks: Collection[int]) -> Row:
    row = {}
    for index, (column, cell) in enumerate(zip_longest(columns, cells)):
        text = spelling.tidied(as_text(cell))
        if text and index not in remarks:
            row[column or "(unnamed)"] = text
    return row


def _is_remarks(sheet: Sheet, index: int) -> bool:
    """Whether an unknown column is safe to pass over, by its header or because it holds prose.

    A column such as 'Plan' or 'factr' may be meant to change the rates, and so stays an error.
    """
    header = sheet.header[index]
    if _REMARKS_HEADER.search(spelling.slug(header)):
        return True
    is_prose = any(len(_WORD.findall(as_text(cell))) >= _FEWEST_WORDS_OF_PROSE for cell in sheet.sampled(index))
    is_misspelt = get_close_matches(spelling.key(header), _COLUMN_BY_KEY, cutoff=0.7)
    return is_prose and not is_misspelt and not _names_a_field(header)


def _names_a_field(header: str) -> bool:
    field_keys = {spelling.key(text) for name, field in FIELDS.items() for text in (name, *field.headers)}
    return spelling.key(header) in field_keys
