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
        if not self.field.numeric:
            return join_terms(self.values)
        ends = [("" if low is None else str(low), "" if high is None else str(high)) for low, high in self.ranges]
        return ",".join(low if low == high else f"{low}..{high}" for low, high in ends)

    @property
    def words(self) -> str:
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
        return (
            any(low <= number <= high for low, high in self.closed_ranges)
            if self.field.numeric
            else number in self.values
        )


def _whole_range(field: Field, term: str) -> Range:
    found = re.fullmatch(r"([0-9]{1,9})?\s*(?:(\.\.|[-–+])\s*([0-9]{1,9})?)?", term)
    if not found or not (found[1] or (found[3] and found[2] == "..")):
        example = "2015..2017" if "year" in field.name else "20..29"
        raise InputError(f"Cannot read {quoted(term)} as {field.name}. Give whole numbers, or a range like {example}.")
    low = int(found[1]) if found[1] else None
    high = int(found[3]) if found[3] else None if found[2] else low
    if low is not None and high is not None and low > high:
        raise InputError(f"The range {term} for {field.name} is reversed. Write {high}..{low}.")
    return low, high


def _merged(ranges: list[Range]) -> tuple[Range, ...]:
    merged: list[Range] = []
    for low, high in sorted(ranges, key=lambda ends: ends[0] or 0):
        if merged and ((reach := merged[-1][1]) is None or (low or 0) <= reach + 1):
            merged[-1] = (merged[-1][0], None if reach is None or high is None else max(reach, high))
        else:
            merged.append((low, high))
    return tuple(merged)


def _range_words(ends: Range) -> str:
    low, high = ends
    if low is None:
        return "any" if high is None else f"up to {high}"
    return f"{low} and over" if high is None else formats.span(low, high)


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
    ends = [end.strip() for end in term.split("..", 1)]
    low, high = (
        lower_edge(field.canonical(end)) if end else open_end for end, open_end in zip(ends, (0, 10**15), strict=True)
    )
    if low is None or high is None:
        raise InputError(f"Cannot read {quoted(term)} as a range of {field.name}. Give lower edges, as LOW..HIGH.")
    if low > high:
        raise InputError(f"The range {term} for {field.name} is reversed. Write {ends[1]}..{ends[0]}.")
    bands = [value for value in choices if (edge := lower_edge(value)) is not None and low <= edge <= high]
    if not bands:
        raise InputError(f"No {field.name} starts within {term}. Choose from: {', '.join(choices)}.")
    return bands
