"""Deciding what each column of a sheet is."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from analytics.errors import InputError, Note, Question, Remedy, quoted
from analytics.files.columns import Column, Kind, Target
from analytics.files.numbers import COMMA, POINT, UnreadableNumber, decimal_clue, read_number
from analytics.files.sheets import Sheet
from analytics.ingest.measure_headers import affixed_measures
from analytics.ingest.options import unknown_in_option
from analytics.ingest.text_marks import MARKS_HEADER, has_marks, unmarked
from analytics.query import QUERY_PARAMS
from analytics.terms import formats, spelling
from analytics.terms.fields import FIELDS, Field
from analytics.terms.measures import MEASURES
from analytics.terms.parameters import PAGE_PARAMS, PLACE_PARAMS

IGNORE = "ignore"  # The name to which a user maps a column that is not to be read.
# A column of whole numbers is a category if it has no more than so many values, all below this size.
_MOST_NUMERIC_CODES = 30
_CODES_ARE_BELOW = 10_000
_LONGEST_EXTRA_NAME = 40
_MOST_HEADERS_LISTED = 12
# The first is how the R package actxps heads it.
_OTHER_KEYS_OF_DURATION = ("polyr", "policydurationyr", "policydurationyear", "durationyr", "durationyear")
_COLUMN_NUMBER = re.compile(r"#\s*0*(\d{1,4})")
# These two match a header as `spelling.key` leaves it. The first is for columns that only number the rows, or have no
# header. The second is for facts of a single policy, which have too many values to be a category.
_ROW_LABELS = re.compile(r"(unnamed\d*|index|indexlevel\d|row(id|number)?|x|id|policy(id|number|no)|column\d+)?")
_OF_ONE_POLICY = re.compile(
    r"(pol(icy)?|contract|record)(id|num(ber)?|no|nbr)|(issue|term(ination)?|birth|death|exposure(start|end))date|"
    r"policyholder(id)?|poldate(yr|qtr|mth|wk)(end)?|dateof(issue|birth|death)"
)
# An extra field's name becomes a column, so it must stay clear of those in use.
_RESERVED = re.compile(
    "credib.*|adjust.*|period|job|rows|part|line|step|"
    "file_row_number|is_.*|in_.*|ae|std_dev.*|lower|upper|position|status|thin|excess|skewness|unavailable|exposure|"
    r"actual|expected.*|[pt]\d.*|duration_.*|\d.*|total|"
    r"segment|band|share|link|remark|field|subtotal|synthetic|approximate|rate|old_rate|"
    r"multiple|died|anniversary|previous|following|first|repeated|fault|face_\d|source_line|c\d+"
)


class MissingColumns(InputError):
    """A sheet lacks what its reader needs, or has it under a header that we do not know."""


def field_target(field: Field) -> Target:
    """What a column must be to hold one of the standard fields."""
    kind: Kind = "whole" if field.numeric else "text"
    return Target(field.name, kind, (*field.headers, field.label), field.bounds)


class Layout:
    """Matches a sheet's columns to the targets that a reader wants, by their headers and by the user's mapping.

    A column is known by its key. That is its header without case, spaces or punctuation, or its number, such as "#3",
    if the user mapped it by number. A mapping by number comes before one by header, and both before a known header.
    A column that matches nothing becomes an extra field if it looks like a category.
    """

    def __init__(self, targets: Iterable[Target], mapping: Sequence[str] = ()) -> None:
        self.targets = {target.name: target for target in targets}
        self._known = {spelling.key(header): target for target in self.targets.values() for header in target.headers}
        self._known |= {spelling.key(name): target for name, target in self.targets.items()}
        if "duration" in self.targets:
            for key in _OTHER_KEYS_OF_DURATION:
                self._known.setdefault(key, self.targets["duration"])

        self.mapped: dict[str, str] = {}  # The name that the user gave to each key.
        self._unused_pairs: dict[str, str] = {}  # The user's words for each key that no sheet has had so far.
        for pair in mapping:
            key, name = self._read_pair(pair)
            self.mapped[key] = name
            self._unused_pairs[key] = pair

    def recognise(self, header: str) -> bool:
        """Whether we know the header, or the user has mapped it."""
        key = spelling.key(header)
        return key in self._known or key in self.mapped

    def named(self, header: str) -> Target | None:
        """The target that a header names, whatever the user's mapping says."""
        return self._known.get(spelling.key(header))

    def known_in(self, sheet: Sheet) -> list[Target]:
        """The targets that a sheet's headers name, with any repeats, whatever the user's mapping says."""
        return [target for target in map(self.named, sheet.header) if target]

    def columns(self, sheet: Sheet, notes: list[Note | str]) -> list[Column]:
        """The columns to read. Each that is left out, unless the user asked for that, gets a note."""
        columns, unused_headers = self._match(sheet)
        notes += [unused_column_note(sheet, header) for header in unused_headers]
        if affixed := self._affixed_measures(sheet):
            readings = [f"{quoted(sheet.header[index])} as {MEASURES[name].label}" for index, name in affixed.items()]
            remedy = Remedy("If one is something else, import again and say what", "map", ("NAME=COLUMN",))
            notes.append(Note(f"In {sheet.name}, we read {'; '.join(readings)}.", (remedy,)))
        return columns

    def require_all_used(self) -> None:
        """Refuse a mapping for a column that none of the sheets had. Call it once all their columns are decided."""
        if self._unused_pairs:
            pair = next(iter(self._unused_pairs.values()))
            raise InputError(
                f"The mapping {quoted(pair)} names a column that no file has.",
                Remedy("Correct it, or leave it out", "map"),
            )

    def _match(self, sheet: Sheet) -> tuple[list[Column], list[str]]:
        """The columns to read, and the headers of those that the user should be told are not used."""
        keys = [self._key(index, header) for index, header in enumerate(sheet.header)]
        mapped_names = {self.mapped[key] for key in keys if key in self.mapped}
        mapped_by_number = {self.mapped[key] for key in keys if _is_number(key)} - {IGNORE}

        affixed = self._affixed_measures(sheet)
        is_marked = has_marks(sheet.header)

        chosen: dict[str, Column] = {}
        unused_headers = []
        for index, (header, key) in enumerate(zip(sheet.header, keys, strict=True)):
            self._unused_pairs.pop(key, None)
            self._unused_pairs.pop(spelling.key(header), None)
            if header == MARKS_HEADER:
                continue
            if index in affixed:
                target: Target | None = self.targets[affixed[index]]
            else:
                target = self._target(sheet, index, key, mapped_names)
            if target and not _is_number(key) and {target.name, self.mapped.get(key)} & mapped_by_number:
                target = None  # The user chose another column for this, by its number.

            if target:
                column = Column(index, unmarked(header) if is_marked else header, target)
                if target.name in chosen:
                    raise self._which_column(sheet, chosen[target.name], column)
                chosen[target.name] = column
            elif not _ROW_LABELS.fullmatch(key) and self.mapped.get(key) != IGNORE:
                unused_headers.append(header)
        return list(chosen.values()), unused_headers

    def _affixed_measures(self, sheet: Sheet) -> dict[int, str]:
        """By column, the measures that are known only once a prefix or a suffix is set aside."""
        if not self.targets.keys() >= MEASURES.keys():  # The reader is not one of grouped experience.
            return {}
        held = []
        unknown_headers = {}
        for index, header in enumerate(sheet.header):
            key = self._key(index, header)
            if key in self.mapped:
                held.append(self.mapped[key])
            elif key in self._known:
                held.append(self._known[key].name)
            else:
                unknown_headers[index] = header
        return affixed_measures(unknown_headers, held)

    def _key(self, index: int, header: str) -> str:
        if _number_key(index) in self.mapped:
            return _number_key(index)
        return spelling.key(header)

    def _target(self, sheet: Sheet, index: int, key: str, mapped_names: Collection[str]) -> Target | None:
        """What one column is, or None if it is not to be read."""
        if key in self.mapped:
            name = self.mapped[key]
            if name == IGNORE:
                return None
            return self.targets.get(name) or Target(extra_name(name), "text")
        if key in self._known:
            if self._known[key].name in mapped_names:
                return None  # The user gave its name to another column.
            return self._known[key]
        if _ROW_LABELS.fullmatch(key) or _OF_ONE_POLICY.fullmatch(key):
            return None
        if has_marks(sheet.header) or looks_like_category(sheet.sampled(index)):
            return Target(extra_name(sheet.header[index]), "text")
        return None

    def _which_column(self, sheet: Sheet, first: Column, second: Column) -> Question:
        """The question to ask when two columns claim to be the same thing."""
        name = first.target.name
        first_key = _number_key(first.index)
        second_key = _number_key(second.index)
        if name in self.targets:
            take_first = f"{name}={first_key}"
            take_second = f"{name}={second_key}"
        else:
            # An extra field has no name of ours to be chosen by, so one column is taken by ignoring the other.
            take_first = f"{IGNORE}={second_key}"
            take_second = f"{IGNORE}={first_key}"

        if first_key in self.mapped and second_key in self.mapped:
            remedy = Remedy("Give that name to only one", "map")
        else:
            remedy = Remedy("Choose one by its number", "map", (take_first,))
        first_words = f"{first.index + 1} ({quoted(first.header)})"
        second_words = f"{second.index + 1} ({quoted(second.header)})"
        look_alike = sheet.sampled(first.index) == sheet.sampled(second.index)
        return Question(
            f"{sheet.name}, {sheet.line_word} {sheet.header_line}: columns {first_words} and {second_words} both claim "
            f"to be {name}.",
            remedy,
            asked=f"Two columns could be {name.replace('_', ' ')}. Which should be read?",
            flag="map",
            answers={f"Column {first_words}": take_first, f"Column {second_words}": take_second},
            guess=take_first if look_alike else "",
        )

    def _read_pair(self, pair: str) -> tuple[str, str]:
        """Read NAME=COLUMN as the column's key and our name for it: "Gender=Geslacht" gives ("geslacht", "sex")."""
        name, _, header = pair.partition("=")
        name = name.strip()
        header = header.strip()
        if not name or not header:
            raise InputError(
                f"Cannot read {quoted(pair)} as the name of a column.",
                Remedy("Write NAME=COLUMN", "map", ("sex=Geslacht",)),
            )

        if number := _COLUMN_NUMBER.fullmatch(header):
            key = f"#{number[1]}"
        elif self._is_our_name(header) and not self._is_our_name(name):
            # The pair was written the other way round, as COLUMN=NAME.
            key = spelling.key(name)
            name = header
        else:
            key = spelling.key(header)

        if target := self.named(name):
            return key, target.name
        if name.lower().startswith(("expected", "actual")):
            # It is a misspelled measure, which must not quietly become a category.
            raise unknown_in_option("name for a column", name, self.targets, Remedy("Correct it", "map"))
        return key, name.lower()

    def _is_our_name(self, text: str) -> bool:
        key = spelling.key(text)
        return key in self._known or key == IGNORE


def _number_key(index: int) -> str:
    """The key of a column that is known by its number. Users count from 1."""
    return f"#{index + 1}"


def _is_number(key: str) -> bool:
    return key.startswith("#")


def map_pair(name: str, column: Column) -> str:
    """The mapping, NAME=COLUMN, that gives a column this name."""
    return f"{name}={spelling.printable(column.header)}"


def extra_name(header: str) -> str:
    """The name of the extra field that a header makes: "Product Code" gives product_code, and "Rate" field_rate."""
    name = re.sub(r"[\W_]+", "_", header.casefold()).strip("_")[:_LONGEST_EXTRA_NAME] or "column"
    if _RESERVED.fullmatch(name) or name in (*FIELDS, *MEASURES, *PLACE_PARAMS, *QUERY_PARAMS, *PAGE_PARAMS):
        return f"field_{name}"
    return name


def unused_column_note(sheet: Sheet, header: str) -> Note:
    remedy = Remedy("To use it, import again and say what it is", "map", ("NAME=COLUMN",))
    return Note(f"The column {quoted(header)} of {sheet.name} was not used.", (remedy,))


def missing_columns(sheet: Sheet, lacking: Mapping[str, str], recognise: Callable[[str], bool]) -> MissingColumns:
    """The error for a sheet that lacks columns. `lacking` gives our name for each, and its description."""
    message = f"{sheet.name} has no column for {formats.listed(lacking.values())}."
    unrecognised = [quoted(header) for header in sheet.header if header and not recognise(header)]
    if unrecognised:
        message += f" Columns that we do not recognise: {', '.join(unrecognised[:_MOST_HEADERS_LISTED])}."
    pairs = tuple(f"{name}=COLUMN" for name in lacking)
    remedies = [Remedy("Add what is missing, or say which column holds it", "map", pairs)]
    if sheet.title:
        remedies.append(Remedy("If this sheet is not data, name those that are", "sheet"))
    return MissingColumns(message, *remedies)


def looks_like_category(cells: Sequence[object]) -> bool:
    """Text is a category, and so are a few small whole numbers. Other numbers are amounts that we do not know."""
    try:
        decimal = COMMA if any(decimal_clue(cell) == COMMA for cell in cells) else POINT
        numbers = {read_number(cell, decimal, percent=True) for cell in cells}
    except UnreadableNumber:
        return all(isinstance(cell, str | int | float) for cell in cells)  # A column of dates is not one.
    are_codes = all(number.is_integer() and abs(number) < _CODES_ARE_BELOW for number in numbers)
    return are_codes and len(numbers) <= _MOST_NUMERIC_CODES
