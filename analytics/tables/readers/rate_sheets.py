"""The rates on one sheet with a header, and where each belongs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from analytics.errors import InputError, quoted
from analytics.files.numbers import UnreadableNumber, read_small_number
from analytics.files.sheets import Sheet, as_text, is_blank, is_empty
from analytics.tables.rates import AGES, Key
from analytics.tables.readers.checked import per_one
from analytics.tables.readers.choices import TableReading, which_age, which_unit
from analytics.tables.readers.rate_headers import BARE_AGE, LIVES, RateColumn, lives_named, place_named, rate_column
from analytics.tables.readers.titles import key_in, unit_in
from analytics.terms import spelling
from analytics.terms.fields import FIELDS

_NOT_RATES = ("p", "px", "mx", "mu", "mux", "ax", "lx", "dx", "tx", "ex")  # The other columns of a life table.
_YEARS = ("year", "calendaryear", "period")
SHAPES = (
    "Give age and rate (with issue_age and duration for select rates), age with male and female, or issue_age with "
    "durations across."
)


@dataclass(frozen=True)
class Rate:
    sheet: Sheet
    line: int
    key: Key
    age: int  # At issue if there is a duration, and otherwise attained.
    duration: int | None
    value: float
    unit: int | None  # As the file or its owner gave it. The value is already divided by it.
    year: str


def has_ages(sheet: Sheet) -> bool:
    return any(place_named(header) in ("issue_age", "attained_age") for header in sheet.header)


def has_rates(sheet: Sheet) -> bool:
    return any(_looks_like_rates(sheet.sampled(index)) for index in range(len(sheet.header)))


def _columns(sheet: Sheet, unit: int | None) -> tuple[dict[str, int], dict[RateColumn, int]]:
    """Where the columns that place a row stand, and where those of rates do."""
    found: dict[str | RateColumn, int] = {}
    says_attained = any(place_named(header) == "attained_age" and not _is_bare(header) for header in sheet.header)
    for index, header in enumerate(sheet.header):
        if role := "issue_age" if says_attained and _is_bare(header) else place_named(header) or rate_column(header):
            if found.setdefault(role, index) != index:
                raise InputError(
                    f"{sheet.name} has two columns for {quoted(header)}. "
                    "Give each its own header, on one line, such as 'Male smoker'."
                )
        elif spelling.key(header) not in _NOT_RATES and _looks_like_rates(sheet.sampled(index), unit or 1):
            raise InputError(
                f"{sheet.name}: the column {quoted(header)} seems to hold rates, and its header does not say whose. "
                "If they are the rates wanted, head it as in 'Rate', 'Male smoker' or 'Ultimate'. If not, remove it."
            )
    columns = {role: index for role, index in found.items() if isinstance(role, RateColumn)}
    if not columns or not has_ages(sheet):
        raise InputError(f"{sheet.name} is not a table of rates that we can read. {SHAPES}")
    return {role: index for role, index in found.items() if isinstance(role, str)}, columns


def _is_bare(header: str) -> bool:
    return spelling.key(header) in BARE_AGE


def _check_percent(sheet: Sheet, columns: Iterable[int], *, scale: bool) -> None:
    for index in columns:
        if "%" in sheet.header[index] and not all(as_text(cell).strip().endswith("%") for cell in sheet.sampled(index)):
            problem = f"{sheet.name}: under {quoted(sheet.header[index])}, 0.5 could be a half or 0.5%."
            if scale:
                raise InputError(f"{problem} Give fractions, such as 0.005, and take the % out of the header.")
            raise which_unit(problem, "100")


def _is_issue_age(
    sheet: Sheet, places: dict[str, int], columns: dict[RateColumn, int], caption: str, answer: str
) -> bool:
    """Of the only age in a table by duration."""
    header = sheet.header[places["attained_age"]]
    if not _is_bare(header):
        if "duration" not in places and places["attained_age"] > min(columns.values()):
            raise InputError(f"{sheet.name} has durations across, and so needs a column headed 'Issue age'.")
        return False
    said = [age for age in ("issue", "attained") if f"{age}age" in spelling.key(f"{sheet.title} {caption}")]
    if answer or len(said) == 1:
        return (answer.lower() or said[0]) == "issue"
    if "[" in header:
        return True
    # By attained age, the youngest have had no time to reach the later durations.
    held = [
        [index for column, index in columns.items() if column.duration is not None and not is_empty(cells[index:][:1])]
        for _, cells in sheet.sample[:3]
    ]
    ages = [as_text(cell).strip() for cell in sheet.sampled(places["attained_age"])[:2]]
    rising = len(ages) == 2 and all(map(str.isdecimal, ages)) and int(ages[0]) + 1 == int(ages[1])
    if rising and len(held) == 3 and len(held[0]) == 1 and held[1][:-1] == held[0] and held[2][:2] == held[1]:
        return False
    raise which_age(sheet.name, header)


def _looks_like_rates(cells: list[object], unit: int = 1) -> bool:
    try:
        numbers = [read_small_number(cell, percent=True) for cell in cells]
    except UnreadableNumber:
        return False
    return all(abs(number) <= unit for number in numbers) and not all(number.is_integer() for number in numbers)


def sheet_rates(sheet: Sheet, caption: str, reading: TableReading, *, scale: bool) -> Iterator[Rate]:
    """The caption is what stands above the header."""
    unit = None if scale else unit_in(caption) or unit_in(sheet.title)
    places, columns = _columns(sheet, reading.unit or unit)
    units = {index: reading.unit or unit_in(sheet.header[index]) or unit for index in columns.values()}
    if not reading.unit:
        _check_percent(sheet, columns.values(), scale=scale)
    sheet.fill_merged(range(len(sheet.header)))
    titled = [tab or above for tab, above in zip(lives_named(sheet.title), key_in(caption), strict=True)]
    if scale:
        titled[1:] = "", ""  # 'Scale S' is not for smokers.
    durations, period = _durations(sheet, places, columns)
    if (
        durations
        and not scale
        and "issue_age" not in places
        and _is_issue_age(sheet, places, columns, caption, reading.age)
    ):
        places["issue_age"] = places.pop("attained_age")
    first = 0 if 0 in durations else 1
    years = [index for index, header in enumerate(sheet.header) if spelling.key(header) in _YEARS][:1]
    for line, cells in sheet.rows():
        where = f"{sheet.name}, {sheet.line_word} {line}"
        # In a scale a dash is zero, as in a ledger. In a table it is no rate.
        filled = {
            index: cell
            for index, cell in enumerate(cells)
            if spelling.key(as_text(cell)) or (scale and index in columns.values() and not is_blank(cell))
        }
        if len(filled) == 1 and len(as_text(*filled.values()).split()) > 1:
            continue  # A footnote.
        if not is_empty(cells[len(sheet.header) :]):
            raise InputError(f"{where}, has more values than the header.")
        row = {role: filled[index] for role, index in places.items() if index in filled}
        if _is_ultimate(row.get("duration")):
            del row["duration"]
        stated = [_category(sheet, line, places, role, row) if role in row else "" for role in LIVES]
        issue_age, attained_age, duration = (
            int(_number(sheet, line, places[role], as_text(row[role]).rstrip("+ "), whole=True))
            if role in row
            else None
            for role in ("issue_age", "attained_age", "duration")
        )
        if attained_age is None and period and issue_age is not None and duration is None:
            attained_age = issue_age + period
        for column, index in columns.items():
            if index not in filled:
                continue
            own = None if column.ultimate else duration if column.duration is None else column.duration
            age = attained_age if own is None else issue_age
            if age is None and own is not None and attained_age is not None:
                age = attained_age - own + first
                if age < 0 <= attained_age:
                    continue  # A full grid by attained age has a corner that no life can reach.
            if age is None or not 0 <= age < AGES:
                raise InputError(
                    f"{where}: a rate needs an attained age from 0 to {AGES - 1}, or an issue age and a duration."
                )
            sex, smoker, age_basis = (a or b or c for a, b, c in zip(column.lives, stated, titled, strict=True))
            value = per_one(_number(sheet, line, index, filled[index]), units[index] or 1)
            year = "".join(as_text(filled.get(place)).strip() for place in years)
            yield Rate(sheet, line, (sex, smoker, age_basis), age, own, value, units[index], year)


def _is_ultimate(duration: object) -> bool:
    return spelling.key(as_text(duration)) in ("ult", "ultimate") or as_text(duration).strip().endswith("+")


def _durations(sheet: Sheet, places: dict[str, int], columns: Iterable[RateColumn]) -> tuple[set[int], int]:
    """The select durations; and, where ultimate rates are marked by issue age, the years after which they begin."""
    if "duration" not in places:
        across = {column.duration for column in columns if column.duration is not None}
        return across, len(across)
    texts = {as_text(cell).strip() for _, cells in sheet.rows() for cell in cells[places["duration"] :][:1]}
    down = {int(spelling.key(text)) for text in texts if spelling.key(text).isdecimal() and not _is_ultimate(text)}
    return down, max(down, default=0) + (0 in down) if any(map(_is_ultimate, texts)) else 0


def _category(sheet: Sheet, line: int, places: dict[str, int], role: str, row: dict[str, object]) -> str:
    value = FIELDS[role].canonical(as_text(row[role]))
    if value not in FIELDS[role].known_values:
        raise sheet.fault(line, places[role], row[role], f"is not one of {', '.join(FIELDS[role].known_values)}.")
    return value


def _number(sheet: Sheet, line: int, place: int, cell: object, *, whole: bool = False) -> float:
    try:
        number = read_small_number(cell, percent=not whole)
    except UnreadableNumber:
        raise sheet.fault(line, place, cell, "is not a number.") from None
    if whole and not number.is_integer():
        raise sheet.fault(line, place, cell, "must be a whole number.")
    return number
