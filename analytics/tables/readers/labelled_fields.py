"""The labelled fields in which an exported table states its year and its margin.

With them, a table that is read back is neither projected from the wrong year nor loaded twice. In CSV and Excel they
are columns. In XTbML they are key words such as 'table_year=2030', and three more say whom the file's table is for.
"""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from analytics.errors import InputError, quoted
from analytics.files.numbers import UnreadableNumber, read_small_number
from analytics.files.sheets import Sheet, as_text
from analytics.files.sources import small_sheets
from analytics.tables.rates import BASE_YEAR, Key, TableSet
from analytics.terms import spelling
from analytics.terms.fields import FIELDS

YEAR_FIELD = "table_year"
MARGIN_FIELD = "table_margin"
_NO_MARGIN = "none"
_LIVES_FIELDS = ("sex", "smoker", "age_basis")
_FIELD_BY_KEY = {spelling.key(name): name for name in (YEAR_FIELD, MARGIN_FIELD)}
_YEARS = range(1000, 10_000)
_LONGEST_MARGIN = 60

LabelledFields = Mapping[str, str]  # Each field's text, by its name.


class YearAndMargin(NamedTuple):
    year: int = BASE_YEAR
    margin: str = ""


def fields_of(tables: TableSet) -> dict[str, int | str]:
    """What an export of these tables states."""
    return {YEAR_FIELD: tables.year, MARGIN_FIELD: tables.margin or _NO_MARGIN}


def lives_fields(key: Key) -> dict[str, str]:
    return dict(zip(_LIVES_FIELDS, key, strict=True))


def stated_lives(name: str, fields: LabelledFields) -> Key | None:
    """The reverse of `lives_fields`, or None if the file called `name` does not have all three fields."""
    if not all(field in fields for field in _LIVES_FIELDS):
        return None
    for field in _LIVES_FIELDS:
        known = FIELDS[field].known_values
        if fields[field] and fields[field] not in known:
            raise InputError(f"{name}: the {field} {quoted(fields[field])} is not one of {', '.join(known)}.")
    return fields["sex"], fields["smoker"], fields["age_basis"]


def fields_in_columns(path: Path) -> Iterator[LabelledFields]:
    """The fields that a CSV file or a workbook has as columns: each text of each, once."""
    with small_sheets(path, lambda header: spelling.key(header) in _FIELD_BY_KEY) as sheets:
        for sheet in sheets:
            for index, header in enumerate(sheet.header):
                if field := _FIELD_BY_KEY.get(spelling.key(header)):
                    yield from ({field: text} for text in _distinct_texts(sheet, index))


def _distinct_texts(sheet: Sheet, index: int) -> list[str]:
    texts = {as_text(cells[index]).strip() for _, cells in sheet.rows() if index < len(cells)}
    return sorted(texts - {""})


def stated_year_and_margin(name: str, found: Sequence[LabelledFields]) -> YearAndMargin | None:
    """What the fields found in the file called `name` agree on, or None if none gives a year or a margin."""
    years = {_year(name, fields[YEAR_FIELD]) for fields in found if YEAR_FIELD in fields}
    margins = {_margin(fields[MARGIN_FIELD]) for fields in found if MARGIN_FIELD in fields}
    if not years and not margins:
        return None
    if len(years) > 1:
        first, second, *_ = sorted(years)
        raise InputError(f"{name} gives its {YEAR_FIELD} as both {first} and {second}. Keep the rates of one year.")
    if len(margins) > 1:
        one, another, *_ = [quoted(margin or _NO_MARGIN) for margin in sorted(margins)]
        raise InputError(f"{name} gives its {MARGIN_FIELD} as both {one} and {another}. Keep the rates with one.")
    return YearAndMargin(next(iter(years), BASE_YEAR), next(iter(margins), ""))


def _year(name: str, text: str) -> int:
    fault = InputError(f"{name}: the {YEAR_FIELD} {quoted(text)} is not a year. Give one such as {BASE_YEAR}.")
    try:
        year = read_small_number(text)
    except UnreadableNumber:
        raise fault from None
    if not year.is_integer() or int(year) not in _YEARS:
        raise fault
    return int(year)


def _margin(text: str) -> str:
    if text.casefold() == _NO_MARGIN:
        return ""
    return spelling.tidied(spelling.printable(text))[:_LONGEST_MARGIN]
