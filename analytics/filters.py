"""One filter on one field: from text, to text, to a test and to English."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from analytics.errors import InputError, quoted, unknown
from analytics.terms import formats, spelling
from analytics.terms.fields import Field, lower_edge
from analytics.terms.spelling import join_terms, split_terms

Range = tuple[int | None, int | None]
_MOST_TERMS = 200
_NUMBER = re.compile(r"[0-9]{1,9}\s*")
_RANGE = re.compile(r"(?P<low>[0-9]{1,9})?\s*(?P<mark>\.\.|[-–+])\s*(?P<high>[0-9]{1,9})?")  # 20..29, 20-29, 90+, ..5
_NO_UPPER_EDGE = 10**15


@dataclass(frozen=True)
class Filter:
    field: Field
    values: tuple[str, ...] = ()  # For a category.
    ranges: tuple[Range, ...] = ()  # For a whole number. An end that is None is open.

    @classmethod
    def parse(cls, field: Field, text: str, present: Sequence[str] = ()) -> "Filter":
        """Read 'A,B' or 'LOW..HIGH'. `present` are the values that the study holds."""
        terms = split_terms(text)
        if not terms:
            raise InputError(
                f"The filter on {field.name} has no value. Write {field.name}=A,B or {field.name}=LOW..HIGH."
            )
        if len(terms) > _MOST_TERMS:
            raise InputError(f"The filter on {field.name} has over {_MOST_TERMS} values. Use fewer, or a range.")
        if field.numeric:
            return cls(field, ranges=_merged([_whole_range(field, term) for term in terms]))
        choices = field.in_order({*field.known_values, *present})
        chosen = {value for term in terms for value in _categories(field, term, choices)}
        return cls(field, values=tuple(value for value in choices if value in chosen))

    @property
    def text(self) -> str:
        """As `parse` takes it."""
        if self.field.numeric:
            return ",".join(map(_range_text, self.ranges))
        return join_terms(self.values)

    @property
    def words(self) -> str:
        """In English, as in: Term or UL."""
        if self.field.numeric:
            return formats.listed(map(_range_words, self.ranges), "or")
        return formats.listed(map(self.field.value_label, self.values), "or") or "nothing"

    @property
    def phrase(self) -> str:
        return f"{self.field.noun} {self.words}"

    @property
    def closed_ranges(self) -> list[tuple[int, int]]:
        assert self.field.bounds
        least, most = self.field.bounds
        return [(least if low is None else low, most if high is None else high) for low, high in self.ranges]

    def admits(self, number: Any) -> bool:
        """A number, or a category's value."""
        if self.field.numeric:
            return any(low <= number <= high for low, high in self.closed_ranges)
        return number in self.values


def _whole_range(field: Field, term: str) -> Range:
    if _NUMBER.fullmatch(term):
        return int(term), int(term)
    found = _RANGE.fullmatch(term)
    # Only ".." may leave the low end open, since "-5" is more likely to be meant as a negative number.
    if not found or not (found["low"] or (found["high"] and found["mark"] == "..")):
        example = "2015..2017" if "year" in field.name else "20..29"
        raise InputError(f"Cannot read {quoted(term)} as {field.name}. Give whole numbers, or a range like {example}.")
    low = int(found["low"]) if found["low"] else None
    high = int(found["high"]) if found["high"] else None
    if low is not None and high is not None and low > high:
        raise InputError(f"The range {term} for {field.name} is reversed. Write {high}..{low}.")
    return low, high


def _merged(ranges: list[Range]) -> tuple[Range, ...]:
    """In order, with those that touch or overlap joined."""
    in_order = sorted(ranges, key=lambda ends: ends[0] or 0)
    merged = in_order[:1]
    for low, high in in_order[1:]:
        last_low, last_high = merged[-1]
        if last_high is None:
            break
        if (low or 0) > last_high + 1:
            merged.append((low, high))
        elif high is None or high > last_high:
            merged[-1] = (last_low, high)
    return tuple(merged)


def _range_text(ends: Range) -> str:
    low, high = ["" if end is None else str(end) for end in ends]
    return low if low == high else f"{low}..{high}"


def _range_words(ends: Range) -> str:
    low, high = ends
    if low is None:
        return "any" if high is None else f"up to {high}"
    if high is None:
        return f"{low} and over"
    return formats.span(low, high)


def _categories(field: Field, term: str, choices: list[str]) -> list[str]:
    if term in choices:
        return [term]
    if field.banded and ".." in term:
        return _bands_between(field, term, choices)
    wanted = field.canonical(term).casefold() if spelling.key(term) else term
    matches = [value for value in choices if value.casefold() == wanted]
    if not matches:
        raise unknown(field.name, term, choices)
    return matches


def _bands_between(field: Field, term: str, choices: list[str]) -> list[str]:
    """The bands whose lower edges lie in the range."""
    low_text, high_text = [end.strip() for end in term.split("..", 1)]
    low = lower_edge(field.canonical(low_text)) if low_text else 0
    high = lower_edge(field.canonical(high_text)) if high_text else _NO_UPPER_EDGE
    if low is None or high is None:
        raise InputError(f"Cannot read {quoted(term)} as a range of {field.name}. Give lower edges, as LOW..HIGH.")
    if low > high:
        raise InputError(f"The range {term} for {field.name} is reversed. Write {high_text}..{low_text}.")
    bands = [value for value in choices if (edge := lower_edge(value)) is not None and low <= edge <= high]
    if not bands:
        raise InputError(f"No {field.name} starts within {term}. Choose from: {', '.join(choices)}.")
    return bands
