"""How one sheet of rates is laid out: which columns place a row, which hold rates, and in what unit."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from analytics.errors import InputError, quoted
from analytics.files.sheets import Sheet, as_text, is_blank
from analytics.tables.rates import Key
from analytics.tables.readers.choices import TableReading, which_age, which_unit
from analytics.tables.readers.headed_sheet import HeadedSheet
from analytics.tables.readers.pointing import has_ages, point_at_columns, yes_and_no_codes
from analytics.tables.readers.rate_headers import (
    BARE_AGE,
    RateColumn,
    first_stated,
    is_year_header,
    lives_named,
    place_named,
    rate_column,
)
from analytics.tables.readers.titles import key_in, unit_in
from analytics.terms import spelling

SHAPES_ADVICE = (
    "Give age and rate (with issue_age and duration for select rates), age with male and female, or issue_age with "
    "durations across."
)
_IN_PERCENT = re.compile(r"\(%\)|\b(in|en) ?%|\b(in|as) (a )?per ?cent|\(per ?cent", re.IGNORECASE)
_KIND_OF_AGE = re.compile("(issue|attained) age", re.IGNORECASE)


@dataclass(frozen=True)
class SheetLayout:
    """Columns are given by their index from 0."""

    places: dict[str, int]  # The columns that say whose rate a row holds, by field: "sex", "issue_age" and so on.
    rate_columns: dict[RateColumn, int]
    units: dict[int, int | None]  # For each column of rates: how many lives they are for, if anything says.
    codes: dict[str, dict[str, str]]  # By field: what each code that is not a usual one stands for.
    year_column: int | None
    titled_lives: Key  # Whom the tab, or the lines above the header, say the rates are for.
    first_duration: int  # The number that the first policy year has: 0 or 1.
    select_period: int  # How long after issue an ultimate rate applies, if its row has an issue age alone; or else 0.


def means_ultimate(duration: object) -> bool:
    """Whether a cell in the column of durations is 'Ult', or open-ended like '26+'."""
    text = as_text(duration).strip()
    return spelling.key(text) in ("ult", "ultimate") or text.endswith("+")


def sheet_layout(sheet: HeadedSheet, reading: TableReading) -> SheetLayout:
    scale = reading.is_scale
    caption = _caption(sheet)
    titled_unit = None
    if not scale:
        titled_unit = unit_in(caption) or unit_in(sheet.title)
    point_at_columns(sheet, reading, reading.unit or titled_unit or 1)
    places, rate_columns = _columns(sheet)
    units = {index: reading.unit or unit_in(sheet.written[index]) or titled_unit for index in rate_columns.values()}
    if not reading.unit:
        _check_percent(sheet, rate_columns.values(), reading)
    durations, select_period = _durations(sheet, places, rate_columns)
    age_is_in_doubt = durations and not scale and "issue_age" not in places
    if age_is_in_doubt and _is_issue_age(sheet, places, rate_columns, caption, reading.age):
        places["issue_age"] = places.pop("attained_age")
    year_columns = (index for index, header in enumerate(sheet.header) if is_year_header(header))
    return SheetLayout(
        places=places,
        rate_columns=rate_columns,
        units=units,
        codes=_codes(sheet, places, reading),
        year_column=next(year_columns, None),
        titled_lives=_titled_lives(sheet, caption, scale=scale),
        first_duration=0 if 0 in durations else 1,
        select_period=select_period,
    )


def _columns(sheet: HeadedSheet) -> tuple[dict[str, int], dict[RateColumn, int]]:
    """Where the columns that place a row stand, and where those of rates do."""
    found: dict[str | RateColumn, int] = {}
    has_attained_age = any(place_named(header) == "attained_age" and not _is_bare(header) for header in sheet.header)
    for index, header in enumerate(sheet.header):
        role = place_named(header) or rate_column(header)
        if has_attained_age and _is_bare(header):
            role = "issue_age"  # Beside 'Attained age', a bare 'Age' can only be the other one.
        if not role:
            continue
        if role in found:
            raise InputError(
                f"{sheet.name} has two columns for {quoted(header)}. "
                "Give each its own header, on one line, such as 'Male smoker'."
            )
        found[role] = index
    places = {role: index for role, index in found.items() if isinstance(role, str)}
    rate_columns = {role: index for role, index in found.items() if isinstance(role, RateColumn)}
    if not rate_columns or not (has_ages(sheet) or sheet.serves_every_age):
        raise InputError(f"{sheet.name} is not a table of rates that we can read. {SHAPES_ADVICE}")
    return places, rate_columns


def _is_bare(header: str) -> bool:
    """Whether the header is just 'Age' or 'x', which does not say which age."""
    return spelling.key(header) in BARE_AGE


def _check_percent(sheet: HeadedSheet, columns: Iterable[int], reading: TableReading) -> None:
    """Under a header or a title that speaks of percent, a number without a % sign is in doubt."""
    for index in columns:
        header = sheet.written[index]
        if "%" not in header and not _IN_PERCENT.search(f"{header} {sheet.caption}"):
            continue
        if not all(as_text(cell).strip().endswith("%") for cell in sheet.sampled(index)):
            raise which_unit(f"{sheet.name}: under {quoted(header)}, 0.5 could be a half or 0.5%.", "100", reading)


def _caption(sheet: HeadedSheet) -> str:
    """Of the lines above the header, the first to give the unit, the first the lives and the first the kind of age."""
    clues = (unit_in, lambda line: any(key_in(line)), _KIND_OF_AGE.search)
    return " ".join(next(filter(is_clue, sheet.title_lines), "") for is_clue in clues)


def _codes(sheet: HeadedSheet, places: Mapping[str, int], reading: TableReading) -> dict[str, dict[str, str]]:
    codes = {}
    for field in places.keys() & {"sex", "smoker", "age_basis"}:
        implied = yes_and_no_codes(sheet, places[field], field)
        codes[field] = {spelling.folded(code): value for code, value in implied.items()} | reading.codes(field)
    return codes


def _titled_lives(sheet: Sheet, caption: str, *, scale: bool) -> Key:
    """The tab has the first say, and the caption fills in what the tab leaves open."""
    sex, smoker, age_basis = first_stated(lives_named(sheet.title), key_in(caption))
    if scale:
        return sex, "", ""  # 'Scale S' is not for smokers.
    return sex, smoker, age_basis


def _durations(sheet: Sheet, places: Mapping[str, int], rate_columns: Iterable[RateColumn]) -> tuple[set[int], int]:
    """The select durations, whether they run across or down, and the layout's `select_period`."""
    if "duration" not in places:
        across = {column.duration for column in rate_columns if column.duration is not None}
        return across, len(across)
    index = places["duration"]
    texts = {as_text(cells[index]).strip() for _, cells in sheet.rows() if index < len(cells)}
    select_keys = [spelling.key(text) for text in texts if not means_ultimate(text)]
    down = {int(key) for key in select_keys if key.isdecimal()}
    if not any(map(means_ultimate, texts)):
        return down, 0
    select_period = max(down, default=0)
    if 0 in down:
        select_period += 1
    return down, select_period


def _is_issue_age(
    sheet: Sheet, places: Mapping[str, int], rate_columns: Mapping[RateColumn, int], caption: str, answer: str
) -> bool:
    """Whether the only age in a table by duration is the age at issue. If nothing shows which, the owner is asked."""
    age_column = places["attained_age"]
    header = sheet.header[age_column]
    if not _is_bare(header):
        # An attained age to the right of durations across belongs to the ultimate rates, as in the SOA's workbooks.
        if "duration" not in places and age_column > min(rate_columns.values()):
            raise InputError(f"{sheet.name} has durations across, and so needs a column headed 'Issue age'.")
        return False
    if answer:
        return answer.lower() == "issue"
    titles = spelling.key(f"{sheet.title} {caption}")
    says_issue = "issueage" in titles
    says_attained = "attainedage" in titles
    if says_issue != says_attained:
        return says_issue
    if "[" in header:  # Actuaries write the age at selection as [x].
        return True
    if _starts_as_staircase(sheet, age_column, rate_columns):
        return False
    raise which_age(sheet.name, header)


def _starts_as_staircase(sheet: Sheet, age_column: int, rate_columns: Mapping[RateColumn, int]) -> bool:
    """Whether the first age has a rate for one duration, the next age for two, and the third for at least those.

    A table by attained age starts so, because the youngest have had no time to reach the later durations.
    """
    ages = [as_text(cell).strip() for cell in sheet.sampled(age_column)[:2]]
    if len(sheet.sample) < 3 or len(ages) < 2 or not all(age.isdecimal() for age in ages):
        return False
    if int(ages[1]) != int(ages[0]) + 1:
        return False
    select_columns = [index for column, index in rate_columns.items() if column.duration is not None]
    filled_by_row = []
    for _, cells in sheet.sample[:3]:
        filled_by_row.append([index for index in select_columns if index < len(cells) and not is_blank(cells[index])])
    first, second, third = filled_by_row
    return len(first) == 1 and second[:-1] == first and third[:2] == second
