"""Which columns of a sheet are to be read, and as what: by their headers, by the owner's word, or by a question.

The owner points at a column by giving it a header that we know, as in "male smoker=Table 3".
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from analytics.errors import InputError, Question, Remedy, quoted
from analytics.files.sheets import as_text
from analytics.tables.readers.choices import TableReading, which_columns
from analytics.tables.readers.headed_sheet import HeadedSheet
from analytics.tables.readers.measures import Measure, measure_said
from analytics.tables.readers.rate_headers import (
    is_known,
    is_year_header,
    life_table_column,
    lives_named,
    name_for,
    place_named,
    rate_column,
    unknown_words,
)
from analytics.terms import formats, spelling
from analytics.terms.fields import FIELDS

_PART = "part"
_IGNORE = "ignore"
_NAMES_ADVICE = (
    "Write NAME=COLUMN, where the name is age, issue_age, attained_age, duration, sex, smoker, age_basis, year, part, "
    "ignore, or a header of rates such as rate, male or female smoker"
)
_MOST_CODES = 12
_MOST_ROWS_WITHOUT_AGES = 3  # One for each sex, and one for both.
_YES = ("1", "true", "yes", "y")
_NO = ("0", "false", "no", "n")
_OPPOSITES = {"M": "F", "F": "M", "S": "NS", "NS": "S"}
_MEANINGS = {"sex": "Sex", "smoker": "Smoker status", "age_basis": "Age basis"}


def has_ages(sheet: HeadedSheet) -> bool:
    return any(place_named(header) in ("issue_age", "attained_age") for header in sheet.header)


def has_rates(sheet: HeadedSheet) -> bool:
    return any(looks_like_rates(sheet, index) for index in range(len(sheet.header)))


def looks_like_rates(sheet: HeadedSheet, column: int, unit: int = 1) -> bool:
    """Whether a column has numbers no larger than the unit, and not all whole."""
    numbers = sheet.numbers(column)
    return all(abs(number) <= unit for number in numbers) and not all(number.is_integer() for number in numbers)


def require_mapped_columns(sheets: Sequence[HeadedSheet], reading: TableReading) -> None:
    """Every column that the owner names must be on some sheet, and be given a name that we know."""
    for name, column in reading.pointed:
        if not (place_named(name) or rate_column(name) or is_year_header(name) or name.lower() in (_PART, _IGNORE)):
            raise InputError(f"Cannot read a column as {quoted(name)}.", Remedy(_NAMES_ADVICE, reading.flag("map")))
        if not reading.is_shared and all(_index_of(sheet, column) is None for sheet in sheets):
            columns = formats.listed(map(quoted, sheets[0].written[:_MOST_CODES]))
            raise InputError(
                f"{sheets[0].name} has no column {quoted(column)}. Its first columns are {columns}.",
                Remedy("Name one of its columns", reading.flag("map")),
            )


def _index_of(sheet: HeadedSheet, column: str) -> int | None:
    if column in sheet.written:
        return sheet.written.index(column)
    for index, written in enumerate(sheet.written):
        if spelling.folded(column) in (spelling.folded(written), f"column {index + 1}"):
            return index
    return None


def point_at_columns(sheet: HeadedSheet, reading: TableReading, unit: int) -> None:
    """Settle `sheet.header`, so that it names the ages and one set of rates. Or else ask."""
    pointed = {index: name for name, column in reading.pointed if (index := _index_of(sheet, column)) is not None}
    _set_aside_what_is_not_rates(sheet, reading, pointed)
    _rename(sheet, pointed)
    _find_ages(sheet, reading)
    known = [index for index, header in enumerate(sheet.header) if rate_column(header)]
    unknown = [index for index in _unread(sheet) if looks_like_rates(sheet, index, unit)]
    if any(map(rate_column, pointed.values())):
        sheet.passed_over.update(unknown)
    elif not known and not unknown and _read_life_table_columns(sheet):
        return
    elif unknown or len({rate_column(sheet.header[index]) for index in known}) < len(known):
        raise _which_rates(sheet, known, unknown, reading)
    elif not known and has_ages(sheet) and (numeric := [index for index in _unread(sheet) if sheet.numbers(index)]):
        _refuse_counts(sheet, numeric)
        raise _which_rates(sheet, [], numeric, reading)


def _set_aside_what_is_not_rates(sheet: HeadedSheet, reading: TableReading, pointed: Mapping[int, str]) -> None:
    """Some headers read as those of rates and are not: 'male' over 0 and 1, or a scale's columns headed 1 and 2."""
    for index, header in enumerate(sheet.header):
        column = rate_column(header)
        if not column or index in pointed:
            continue
        is_code = reading.is_scale and column.duration is not None
        if is_code or (any(column.lives) and _is_yes_or_no(sheet, index) and has_rates(sheet)):
            sheet.header[index] = ""


def _is_yes_or_no(sheet: HeadedSheet, index: int) -> bool:
    codes = {code.lower() for code in sheet.codes(index)}
    return len(codes) == 2 and codes <= {*_YES, *_NO}


def _rename(sheet: HeadedSheet, pointed: Mapping[int, str]) -> None:
    """A column that the owner points at takes the place of any other that had its name."""
    taken = {place_named(name) or rate_column(name) for name in pointed.values()} - {None}
    for index, header in enumerate(sheet.header):
        if index not in pointed and (place_named(header) or rate_column(header)) in taken:
            sheet.header[index] = ""
            sheet.passed_over.add(index)
    for index, name in pointed.items():
        sheet.header[index] = name
        if name.lower() == _PART:
            sheet.part_column = index
        if name.lower() in (_PART, _IGNORE):
            sheet.passed_over.add(index)


def _unread(sheet: HeadedSheet) -> list[int]:
    """The columns that nothing has accounted for."""

    def is_read(header: str) -> bool:
        return bool(place_named(header) or rate_column(header) or is_year_header(header) or life_table_column(header))

    return [
        index for index, header in enumerate(sheet.header) if index not in sheet.passed_over and not is_read(header)
    ]


def _find_ages(sheet: HeadedSheet, reading: TableReading) -> None:
    if has_ages(sheet):
        return
    candidates = [index for index in _unread(sheet) if sheet.may_be_ages(index)]
    # Under a blank corner stand the ages, unless they start at 0, as a mere count of the rows would.
    if candidates == [0] and not sheet.header[0] and sheet.codes(0)[0] != "0":
        sheet.header[0] = "Age"
    elif candidates and (has_rates(sheet) or any(map(is_known, sheet.header))):
        answers = {sheet.written[index]: [f"age={sheet.written[index]}"] for index in candidates}
        problem = f"{sheet.name} has no header that we know for the ages."
        raise which_columns(problem, "Which column holds the ages?", answers, reading)
    elif reading.is_scale:
        is_by_year = any(map(is_year_header, sheet.header))
        sheet.serves_every_age = is_by_year or len(sheet.sample) <= _MOST_ROWS_WITHOUT_AGES


def _read_life_table_columns(sheet: HeadedSheet) -> bool:
    """With no rates of death, read the columns from which they follow. False if there are none."""
    found = {index: column for index, header in enumerate(sheet.header) if (column := life_table_column(header))}
    for measure in (Measure.SURVIVORS, Measure.SURVIVAL, Measure.CENTRAL_RATES):
        names: dict[str, int] = {}
        for index, (its_measure, name) in found.items():
            if its_measure is measure:
                names.setdefault(name, index)  # Where 'lx' and 'Lx' both stand, the survivors come first.
        for name, index in names.items():
            sheet.header[index] = name
        if names:
            sheet.measure = measure
            return True
    return False


def _refuse_counts(sheet: HeadedSheet, columns: Sequence[int]) -> None:
    for index in columns:
        if measure_said(sheet.written[index]) is Measure.COUNTS:
            raise InputError(
                f"{sheet.name} holds counts of deaths or of lives, as its header {quoted(sheet.written[index])} says, "
                "and no rates."
            )


def _which_rates(sheet: HeadedSheet, known: Sequence[int], unknown: Sequence[int], reading: TableReading) -> Question:
    """Columns whose headers differ only in whom they are for, as 'Male basic' and 'Female basic', are one answer."""
    groups: dict[str, list[int]] = defaultdict(list)
    for index in known:
        groups[""].append(index)
    for index in unknown:
        groups[unknown_words(sheet.header[index]) or sheet.written[index]].append(index)
    answers = {}
    for columns in groups.values():
        names = [name_for(sheet.header[index]) for index in columns]
        pairs = {sheet.written[index]: name for index, name in zip(columns, names, strict=True)}
        if len(set(names)) == len(names):
            answers[formats.listed(pairs)] = [f"{name}={column}" for column, name in pairs.items()]
        else:
            answers |= {column: [f"{name}={column}"] for column, name in pairs.items()}

    asked = "Which columns hold the rates that are wanted?"
    if sheet.title:  # Another sheet may raise the same question, with other answers.
        asked = f"On the sheet {quoted(sheet.title)}, which columns hold the rates that are wanted?"
    if not known and _may_be_the_sexes(sheet, unknown):
        first = sheet.written[unknown[0]]
        second = sheet.written[unknown[1]]
        by_sex = {
            f"{male} is male, and {female} is female": [f"male={male}", f"female={female}"]
            for male, female in ((first, second), (second, first))
        }
        if first.isdecimal() and second.isdecimal():
            asked = f"Which of the columns {first} and {second} is male?"
            answers = by_sex
        else:
            answers = by_sex | answers
    if unknown:
        header = quoted(sheet.written[unknown[0]])
        problem = f"{sheet.name}: the column {header} seems to hold rates, and its header does not say whose."
    else:
        problem = f"{sheet.name} has two columns for the same rates."
    return which_columns(problem, asked, answers, reading)


def _may_be_the_sexes(sheet: HeadedSheet, columns: Sequence[int]) -> bool:
    if len(columns) != 2 or any(place_named(header) == "sex" for header in sheet.header):
        return False
    headers = [sheet.written[index] for index in columns]
    is_year = [len(header) == 4 and header.isdecimal() for header in headers]
    return not any(is_year) and not any(lives_named(header)[0] for header in headers)


def what_tells_apart(
    problem: str, sheet: HeadedSheet, lines: tuple[int, int], reading: TableReading
) -> Question | None:
    """Two lines give different rates for the same lives. Ask about the unread column in which they differ, if any."""
    rows = {line: list(map(as_text, cells)) for line, cells in sheet.rows() if line in lines}
    first = rows[lines[0]]
    second = rows[lines[1]]
    width = min(len(first), len(second))
    differing = [index for index in _unread(sheet) if index < width and first[index] != second[index]]
    # A column with no name and no repeats only counts the rows.
    named = [index for index in differing if sheet.written[index] != f"Column {index + 1}" or _repeats(sheet, index)]
    if not named:
        return None
    index = min(named, key=lambda column: len(sheet.codes(column)))
    column = sheet.written[index]
    answers = {words: [f"{name}={column}"] for name, words in _meanings(sheet, index, reading).items()}
    asked = f"What does the column {quoted(column)} say?"
    return which_columns(f"{problem} They differ under {quoted(column)}.", asked, answers, reading)


def _repeats(sheet: HeadedSheet, index: int) -> bool:
    return len(sheet.codes(index)) < len(sheet.sampled(index))


def _meanings(sheet: HeadedSheet, index: int, reading: TableReading) -> dict[str, str]:
    """The names that a column of codes could have, each with its words."""
    placed = set(map(place_named, sheet.header))
    fields = [field for field in _MEANINGS if field not in placed and (field == "sex" or not reading.is_scale)]
    codes = sheet.codes(index)
    meanings = {}
    for field in fields:
        if flag := yes_and_no_codes(sheet, index, field):
            said = [f"{code} is {FIELDS[field].value_label(value).lower()}" for code, value in flag.items()]
            meanings = {field: f"{_MEANINGS[field]}: {formats.listed(said)}"}
            break
        if all(FIELDS[field].canonical(code) in FIELDS[field].known_values for code in codes):
            meanings[field] = _MEANINGS[field]
    if not meanings:
        meanings = {field: _MEANINGS[field] for field in fields if len(codes) <= len(FIELDS[field].known_values) + 1}
        if sheet.may_be_ages(index) and "duration" not in placed and not reading.is_scale:
            meanings["duration"] = "Duration"
        if all(len(code) == 4 and code.isdecimal() for code in codes):
            meanings = {"year": "Calendar year"}
    return meanings | {_PART: "Which of several tables the row is in"}


def yes_and_no_codes(sheet: HeadedSheet, index: int, field: str) -> dict[str, str]:
    """What each code stands for, under a header such as 'male' or 'is_smoker' that has only 0 and 1, or the like."""
    sex, smoker, _ = lives_named(sheet.written[index])
    named = {"sex": sex, "smoker": smoker}.get(field, "")
    if named not in _OPPOSITES or not _is_yes_or_no(sheet, index):
        return {}
    return {code: named if code.lower() in _YES else _OPPOSITES[named] for code in sheet.codes(index)}
