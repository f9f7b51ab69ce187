"""A scenario from a file, in any form that an experience file may take."""

from itertools import islice, zip_longest
from pathlib import Path

from analytics.errors import InputError, unknown
from analytics.files.sheets import as_text, is_empty
from analytics.files.sources import small_sheets
from analytics.tables.scenario import COLUMNS
from analytics.tables.scenario_text import MOST_ADJUSTMENTS, Row
from analytics.terms import spelling

_BY_KEY = {spelling.key(column): column for column in COLUMNS}


def file_rows(path: Path) -> list[tuple[str, Row]]:
    """Each row, sound or not, with how to name it. A blank cell is left out."""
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
        filled = islice((row for row in sheet.rows() if not is_empty(row[1])), MOST_ADJUSTMENTS + 1)
        return [
            (
                f"{where} {line} (scenario row {number})",
                {
                    column or "(unnamed)": text
                    for column, cell in zip_longest(columns, cells)
                    if (text := spelling.tidied(as_text(cell)))
                },
            )
            for number, (line, cells) in enumerate(filled, start=1)
        ]
