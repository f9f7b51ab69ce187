"""Deciding what each column of a sheet is."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from analytics.errors import InputError, Note, Question, quoted, unknown
from analytics.files.columns import Column, Target
from analytics.files.numbers import COMMA, POINT, UnreadableNumber, decimal_clue, read_number
from analytics.files.sheets import Sheet
from analytics.query import QUERY_PARAMS
from analytics.terms import formats, spelling
from analytics.terms.fields import FIELDS, Field
from analytics.terms.measures import MEASURES
from analytics.terms.parameters import PAGE_PARAMS, PLACE_PARAMS

IGNORE = "ignore"
_MOST_NUMERIC_CODES = 30
_ROW_LABELS = re.compile(r"(unnamed\d*|index|indexlevel\d|row(id|number)?|x|id|policy(id|number|no)|column\d+)?")
_OF_ONE_POLICY = re.compile(
    r"(pol(icy)?|contract|record)(id|num(ber)?|no|nbr)|(issue|term(ination)?|birth|death|exposure(start|end))date|"
    r"poldate(yr|qtr|mth|wk)(end)?|dateof(issue|birth|death)"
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
    return Target(field.name, "whole" if field.numeric else "text", (*field.headers, field.label), field.bounds)


class Layout:
    """The targets that a reader wants, and the user's --map."""

    def __init__(self, targets: Iterable[Target], mapping: Sequence[str] = ()) -> None:
        self.targets = {target.name: target for target in targets}
        self._known = {spelling.key(text): target for target in self.targets.values() for text in target.headers}
        self._known |= {spelling.key(name): target for name, target in self.targets.items()}
        if "duration" in self.targets:
            self._known.setdefault("polyr", self.targets["duration"])  # As actxps heads it.
        self.mapped = dict(map(self._read_pair, mapping))
        self._unused = {self._read_pair(pair)[0]: pair for pair in mapping}

    def recognise(self, header: str) -> bool:
        return spelling.key(header) in self._known or spelling.key(header) in self.mapped

    def named(self, header: str) -> Target | None:
        return self._known.get(spelling.key(header))

    def known_in(self, sheet: Sheet) -> list[Target]:
        """What the headers name, however often, and before any --map."""
        return list(filter(None, map(self.named, sheet.header)))

    def columns(self, sheet: Sheet, notes: list[Note | str]) -> list[Column]:
        chosen: dict[str, Column] = {}
        named = [spelling.key(header) for header in sheet.header]
        keys = [f"#{number}" if f"#{number}" in self.mapped else key for number, key in enumerate(named, start=1)]
        claimed = {self.mapped[key] for key in keys if key in self.mapped}
        numbered = {self.mapped[key] for key in keys if key.startswith("#")} - {IGNORE}
        for index, (header, key) in enumerate(zip(sheet.header, keys, strict=True)):
            self._unused.pop(key, None)
            self._unused.pop(named[index], None)
            target = self._target(sheet, index, key, claimed)
            if target and not key.startswith("#") and {target.name, self.mapped.get(key)} & numbered:
                target = None
            if target is None:
                if not _ROW_LABELS.fullmatch(key) and self.mapped.get(key) != IGNORE:
                    notes.append(
                        f"The column {quoted(header)} of {sheet.name} was not used. --map NAME=COLUMN says what it is."
                    )
                continue
            if target.name in chosen:
                raise self._which(sheet, chosen[target.name], Column(index, header, target))
            chosen[target.name] = Column(index, header, target)
        return list(chosen.values())

    def require_all_used(self) -> None:
        if self._unused:
            raise InputError(
                f"--map {quoted(next(iter(self._unused.values())))} names a column that no file has. "
                "Correct it, or leave it out."
            )

    def _which(self, sheet: Sheet, first: Column, second: Column) -> Question:
        name = first.target.name
        # Of two columns that we do not know, neither has a name to be chosen by.
        pairs = [
            f"{name}=#{one.index + 1}" if name in self.targets else f"{IGNORE}=#{other.index + 1}"
            for one, other in ((first, second), (second, first))
        ]
        words = [f"{one.index + 1} ({quoted(one.header)})" for one in (first, second)]
        by_number = {f"#{first.index + 1}", f"#{second.index + 1}"} <= {*self.mapped}
        fix = "Give --map for only one." if by_number else f'Choose one by its number, as in --map "{pairs[0]}".'
        return Question(
            f"{sheet.name}, {sheet.line_word} {sheet.header_line}: columns {words[0]} and {words[1]} both claim to be "
            f"{name}. {fix}",
            asked=f"Two columns could be {name.replace('_', ' ')}. Which should be read?",
            flag="map",
            answers={f"Column {said}": pair for said, pair in zip(words, pairs, strict=True)},
            guess=pairs[0] if sheet.sampled(first.index) == sheet.sampled(second.index) else "",
        )

    def _target(self, sheet: Sheet, index: int, key: str, claimed: Collection[str]) -> Target | None:
        if key in self.mapped:
            name = self.mapped[key]
            return None if name == IGNORE else self.targets.get(name) or Target(extra_name(name), "text")
        if key in self._known:
            return None if self._known[key].name in claimed else self._known[key]
        cells = sheet.sampled(index)
        if _ROW_LABELS.fullmatch(key) or _OF_ONE_POLICY.fullmatch(key) or not _looks_like_category(cells):
            return None
        return Target(extra_name(sheet.header[index]), "text")

    def _read_pair(self, pair: str) -> tuple[str, str]:
        name, _, header = (side.strip() for side in pair.partition("="))
        if not name or not header:
            raise InputError(f"Cannot read --map {quoted(pair)}. Write NAME=COLUMN, as in --map sex=Geslacht.")
        ours, number = {*self._known, IGNORE}, re.fullmatch(r"#\s*0*(\d{1,4})", header)
        if not number and spelling.key(name) not in ours and spelling.key(header) in ours:
            name, header = header, name
        known = self._known.get(spelling.key(name))
        if not known and name.lower().startswith(("expected", "actual")):
            raise unknown("name for --map", name, self.targets)
        return f"#{number[1]}" if number else spelling.key(header), known.name if known else name.lower()


def extra_name(header: str) -> str:
    name = re.sub(r"[\W_]+", "_", header.casefold()).strip("_")[:40] or "column"
    taken = _RESERVED.fullmatch(name) or name in (*FIELDS, *MEASURES, *PLACE_PARAMS, *QUERY_PARAMS, *PAGE_PARAMS)
    return f"field_{name}" if taken else name


def missing_columns(sheet: Sheet, lacking: Mapping[str, str], recognise: Callable[[str], bool]) -> MissingColumns:
    """`lacking` describes each missing thing, by the name that --map takes for it."""
    spare = [header for header in sheet.header if header and not recognise(header)]
    unread = f" Columns that we do not recognise: {', '.join(map(quoted, spare[:12]))}." if spare else ""
    flags = " ".join(f"--map {name}=COLUMN" for name in lacking)
    other_sheet = " If this sheet is not data, name those that are with --sheet." if sheet.title else ""
    return MissingColumns(
        f"{sheet.name} has no column for {formats.listed(lacking.values())}.{unread} "
        f"Add what is missing, or name it with --map, as in {flags}.{other_sheet}"
    )


def _looks_like_category(cells: list[object]) -> bool:
    """Text is a category, and so are a few small whole numbers. Other numbers are amounts that we do not know."""
    try:
        mark = COMMA if any(decimal_clue(cell) == COMMA for cell in cells) else POINT
        numbers = {read_number(cell, mark, percent=True) for cell in cells}
    except UnreadableNumber:
        return all(isinstance(cell, str | int | float) for cell in cells)
    return len(numbers) <= _MOST_NUMERIC_CODES and all(
        number.is_integer() and abs(number) < 10_000 for number in numbers
    )
