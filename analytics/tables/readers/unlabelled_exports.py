"""The year and margin of a table that version 1.0.0 exported. That is all that this module is for.

Those files have no labelled fields, and state the two facts only in their notes. The patterns here match what those
files hold, so they stay as they are whatever today's notes say. A file with labelled fields never comes here.
"""

import re
import zipfile
from pathlib import Path

from analytics.tables.rates import BASE_YEAR
from analytics.tables.readers.labelled_fields import YearAndMargin

_YEAR_SENTENCE = re.compile(r"The rates are those of (\d{4})\.")
_MARGIN_SENTENCE = re.compile(r"Loaded with (.{1,40}?)\. ")
_WORKBOOK_TEXT = "xl/sharedStrings.xml"
_NOTES_WITHIN_BYTES = 50_000  # In every form, the notes come before the rates or on their first line.


def year_and_margin_in_notes(file: Path) -> YearAndMargin:
    """The defaults, for a file without these sentences. Notes are in the order of the steps, so the last counts."""
    text = _opening_text(file)
    years = _YEAR_SENTENCE.findall(text) or [BASE_YEAR]
    margins = _MARGIN_SENTENCE.findall(text) or [""]
    return YearAndMargin(int(years[-1]), margins[-1])


def _opening_text(file: Path) -> str:
    if not zipfile.is_zipfile(file):
        return file.read_bytes()[:_NOTES_WITHIN_BYTES].decode(errors="replace")
    with zipfile.ZipFile(file) as workbook:
        if _WORKBOOK_TEXT not in workbook.namelist():
            return ""
        with workbook.open(_WORKBOOK_TEXT) as strings:
            text = strings.read(_NOTES_WITHIN_BYTES).decode(errors="replace")
    return text.replace("<", " <")  # So that a sentence that ends a cell has a space after it.
