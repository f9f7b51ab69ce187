"""VM-51's records with no header, delimited or of fixed width. The specification gives each item's place and length."""

import copy
import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, islice, pairwise

from analytics.errors import InputError
from analytics.files import limits
from analytics.files.numbers import POINT
from analytics.files.sheets import DirectRead, Row, Sheet
from analytics.files.text import DELIMITERS, TextSheet

_NAMED_ITEMS = {  # Each with its length.
    "Submitting Company ID": 9,
    "NAIC Company Code of the Direct Writer of Business": 5,
    "Observation Year": 4,
    "Policy Number": 20,
    "Segment Number": 3,
    "State of Issue": 2,
    "Gender": 1,
    "Date of Birth": 8,
    "Age Basis": 1,
    "Issue Age": 3,
    "Issue Date": 8,
    "Smoker Status": 1,
    "Preferred Class Structure Indicator": 1,
    "Number of Classes in Nonsmoker Preferred Class Structure": 1,
    "Nonsmoker Preferred Class": 1,
    "Number of Classes in Smoker Preferred Class Structure": 1,
    "Smoker Preferred Class": 1,
    "Type of Underwriting Requirements": 2,
    "Substandard Indicator": 1,
    "Plan": 3,
    "In-force Indicator": 1,
    "Face Amount of Insurance at Issue": 12,
    "Face Amount of Insurance at the Beginning of the Observation Year": 12,
    "Face Amount of Insurance at the End of the Observation Year": 12,
    "Death Claim Amount": 12,
    "Termination Reported Date": 8,
    "Actual Termination Date": 8,
    "Cause of Termination": 2,
}
# Premiums, secondary guarantees and account values, which a study does not need.
_FURTHER_LENGTHS = (10, 10, 10, 2, 10, 10, 2, 2, 10, 10, 10, 10, 10, 10, 10, 10, 2, 2, 2)
_PLACES = list(pairwise(accumulate((*_NAMED_ITEMS.values(), *_FURTHER_LENGTHS), initial=0)))
_RECORD_LENGTH = _PLACES[-1][1]
# Blanks at the end of a line may have been trimmed, but every record goes on past its in-force indicator.
_SHORTEST_RECORD = _PLACES[list(_NAMED_ITEMS).index("In-force Indicator")][1] + 1
_YEAR = r"(19|20)\d\d"
_TELLING_ITEMS = {
    "Observation Year": _YEAR,
    "Gender": "0?[0-5]",
    "Issue Date": rf"{_YEAR}[01]\d[0-3]\d",
    "Plan": r"\d{1,3}",
    "In-force Indicator": "0?[01]",
}
_LINES_SEEN = 20
_NO_DELIMITER = "\x1f"  # ASCII's unit separator, which no record holds. With it, a whole line is one cell.
_PADDING = " \r\n\x1a"


def with_item_names(sheets: Sequence[Sheet]) -> list[Sheet]:
    """The same sheets, but each text file of bare VM-51 records has the items' names for its header."""
    return [_as_records(sheet) if isinstance(sheet, TextSheet) else sheet for sheet in sheets]


def _as_records(sheet: TextSheet) -> Sheet:
    lines = [line for _, line in islice(_filled_lines(sheet), _LINES_SEEN)]
    for delimiter in DELIMITERS:
        rows = [next(csv.reader([line], delimiter=delimiter)) for line in lines]
        if _are_records(rows):
            return _without_header(sheet, delimiter, _item_names(len(rows[0])))
    if _are_records([_cut(line) for line in lines]):
        return _FixedWidthSheet(sheet)
    return sheet


def _are_records(rows: Sequence[Sequence[str]]) -> bool:
    """Whether most rows are like records, and the first is no header. A few may be faulty, the first among them."""
    scores = [_telling_items_in(cells) for cells in rows]
    return bool(scores) and scores[0] > 1 and scores.count(len(_TELLING_ITEMS)) >= len(scores) / 2


def _telling_items_in(cells: Sequence[str]) -> int:
    if len(cells) < len(_NAMED_ITEMS):
        return 0
    items = dict(zip(_NAMED_ITEMS, cells, strict=False))
    return sum(bool(re.fullmatch(pattern, items[name].strip())) for name, pattern in _TELLING_ITEMS.items())


def _item_names(count: int) -> list[str]:
    return [*_NAMED_ITEMS, *(f"Item {number}" for number in range(len(_NAMED_ITEMS) + 1, count + 1))]


def _without_header(sheet: TextSheet, delimiter: str, header: list[str]) -> TextSheet:
    """The same file, read from its first line. `header` names its columns."""
    bare = copy.copy(sheet)
    bare.delimiter = delimiter
    bare.header = header
    bare.header_line = 0
    return bare


def _filled_lines(sheet: TextSheet) -> Iterator[tuple[int, str]]:
    with sheet.path.open(encoding=sheet.encoding, errors="replace") as file:
        for number, line in enumerate(iter(lambda: file.readline(limits.LINE_LENGTH), ""), start=1):
            if text := line.rstrip(_PADDING):
                yield number, text


def _cut(line: str) -> list[str]:
    return [line[start:stop].strip() for start, stop in _PLACES]


class _FixedWidthSheet(Sheet):
    decimal = POINT

    def __init__(self, text: TextSheet) -> None:
        self.name = text.name
        self.header = _item_names(len(_PLACES))
        self._text = _without_header(text, _NO_DELIMITER, ["Record"])

    def rows(self) -> Iterator[Row]:
        for number, line in _filled_lines(self._text):
            if not _SHORTEST_RECORD <= len(line) <= _RECORD_LENGTH:
                raise InputError(
                    f"{self.name}, line {number}, has {len(line)} characters, and a VM-51 record has {_RECORD_LENGTH}. "
                    "Correct the line, or remove it."
                )
            yield number, _cut(line)

    def direct(self, types: Mapping[int, str]) -> DirectRead | None:
        lines = self._text.direct({})
        if lines is None:
            return None
        items = ", ".join(
            f"nullif(trim(c0[{start + 1}:{stop}]), '')::{types.get(index, 'VARCHAR')} AS c{index}"
            for index, (start, stop) in enumerate(_PLACES)
        )
        # A line of the wrong length is left out. The rows then fall short of their count, and `rows` reads the file.
        is_whole = f"length(rtrim(c0)) BETWEEN {_SHORTEST_RECORD} AND {_RECORD_LENGTH}"
        return DirectRead(f"(SELECT {items} FROM (FROM {lines.sql} WHERE {is_whole}))", lines.rows)

    def share_read(self, line: int) -> float:
        return self._text.share_read(line)
