"""One filter on one field: from text, to text, to a test and to English."""

import dataclasses
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from analytics.errors import InputError, quoted, unknown
from analytics.terms import bands, formats, spelling
from analytics.terms.fields import Field, group_phrase, lower_edge
from analytics.terms.spelling import join_terms, split_terms

Range = tuple[int | None, int | None]
_MOST_TERMS = 200
_NUMBER = re.compile(r"[0-9]{1,9}\s*")
_RANGE = re.compile(r"(?P<low>[0-9]{1,9})?\s*(?P<mark>\.\.|[-–+])\s*(?P<high>[0-9]{1,9})?")  # 20..29, 20-29, 90+, ..5
_AND_OVER = re.compile(r"(?P<edge>.+?)\s*(?:and over|\+)", re.IGNORECASE)
_UNDER = re.compile(r"under\s+(?P<edge>.+)", re.IGNORECASE)
# The filters whose lives have a name of their own, such as "females" or "smokers".
_NAMED_LIVES = {"sex": (("M",), ("F",)), "smoker": (("NS",), ("S",))}


@dataclass(frozen=True)
class Filter:
    field: Field
    values: tuple[str, ...] = ()  # For a category.
    ranges: tuple[Range, ...] = ()  # For a whole number. An end that is None is open.
    # Ranges of lower edges that have an open end. `values` has their bands here, and another study may have more.
    open_bands: tuple[Range, ...] = ()
    # The bands that the study holds, which decide whether "and over" is true of `values`.
    present_bands: tuple[str, ...] = dataclasses.field(default=(), compare=False, repr=False)

    @classmethod
    def parse(cls, field: Field, text: str, present: Sequence[str] = ()) -> "Filter":
        """Read 'A,B', 'LOW..HIGH', 'LOW and over' or 'under HIGH'. `present` are the values that the study holds."""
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
        chosen: set[str] = set()
        open_bands = []
        for term in terms:
            if named := _named_values(field, term, choices):
                chosen.update(named)
                continue
            edges = _edge_range(field, term, choices)
            chosen.update(_bands_within(field, term, edges, choices))
            if None in edges:
                open_bands.append(edges)
        values = tuple(value for value in choices if value in chosen)
        return cls(field, values, open_bands=_merged(open_bands), present_bands=tuple(present) if field.banded else ())

    @property
    def text(self) -> str:
        """As `parse` takes it."""
        if self.field.numeric:
            return ",".join(map(_range_text, self.ranges))
        return join_terms(self.values)

    @property
    def link_text(self) -> str:
        """As `text`, but an open range of bands stays open, and so takes in the further bands of another study."""
        if not self.open_bands:
            return self.text
        singles = [value for value in self.values if not any(_starts_within(value, ends) for ends in self.open_bands)]
        open_below = [_range_text(ends) for ends in self.open_bands if ends[1] is not None]
        open_above = [_range_text(ends) for ends in self.open_bands if ends[1] is None]
        return join_terms([*open_below, *singles, *open_above])

    @property
    def words(self) -> str:
        """In English, as in "Term or UL" and "$100K and over"."""
        if self.field.numeric:
            return formats.listed((_range_words(self.field, ends) for ends in self.ranges), "or")
        if self.field.banded and self.values:
            return formats.listed(bands.phrases(self.field, self.values, self.present_bands), "or")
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


def selection_phrase(filters: Sequence[Filter]) -> str:
    """What the filters keep, for the middle of a sentence.

    >>> from analytics.terms.fields import FIELDS
    >>> kept = {"plan": "Term", "sex": "F", "smoker": "S"}
    >>> selection_phrase([Filter.parse(FIELDS[name], text) for name, text in kept.items()])
    'female smokers with plan Term'
    """
    lives: dict[str, str] = {}
    others = []
    for chosen in filters:
        name = chosen.field.name
        if name not in lives and chosen.values in _NAMED_LIVES.get(name, ()):
            lives[name] = chosen.values[0]
        else:
            others.append(chosen.phrase)
    if not lives:
        return formats.listed(others)
    group = group_phrase(lives.get("sex"), lives.get("smoker"))
    return f"{group} with {formats.listed(others)}" if others else group


def _whole_range(field: Field, term: str) -> Range:
    if _NUMBER.fullmatch(term):
        return int(term), int(term)
    found = _RANGE.fullmatch(_with_dots(field, term))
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
    if ends == (None, None):
        return "0.."
    low, high = ["" if end is None else str(end) for end in ends]
    return low if low == high else f"{low}..{high}"


def _range_words(field: Field, ends: Range) -> str:
    low, high = ends
    if low is None:
        return "any" if high is None else f"up to {high}"
    if high is None:
        return f"{low} and later" if field.name.endswith("year") else f"{low} and over"
    return formats.span(low, high)


def _with_dots(field: Field, term: str) -> str:
    """'40 and over' as '40..', and 'under 40' as '..39'. Any other term is left as it is."""
    if (over := _AND_OVER.fullmatch(term)) and (edge := _edge(field, over["edge"])) is not None:
        return f"{edge}.."
    if (under := _UNDER.fullmatch(term)) and (edge := _edge(field, under["edge"])):
        return f"..{edge - 1}"
    return term


def _edge(field: Field, text: str) -> int | None:
    """The one number that the text is: 100000 for '$100K'."""
    number = field.canonical(text)
    return int(number) if _NUMBER.fullmatch(number) else None


def _named_values(field: Field, term: str, choices: list[str]) -> list[str]:
    """The values that the term spells. There are none if it is a range."""
    if term in choices:
        return [term]
    if field.banded and ".." in term:
        return []
    wanted = field.canonical(term).casefold() if spelling.key(term) else term
    return [value for value in choices if value.casefold() == wanted]


def _edge_range(field: Field, term: str, choices: list[str]) -> Range:
    """The lower edges that a range of bands runs between."""
    low_text, dots, high_text = [part.strip() for part in _with_dots(field, term).partition("..")]
    if not (field.banded and dots):
        raise unknown(field.name, term, choices)
    low = lower_edge(field.canonical(low_text)) if low_text else None
    high = lower_edge(field.canonical(high_text)) if high_text else None
    if (low_text and low is None) or (high_text and high is None):
        raise InputError(f"Cannot read {quoted(term)} as a range of {field.name}. Give lower edges, as LOW..HIGH.")
    if low is not None and high is not None and low > high:
        raise InputError(f"The range {term} for {field.name} is reversed. Write {high_text}..{low_text}.")
    return low, high


def _bands_within(field: Field, term: str, edges: Range, choices: list[str]) -> list[str]:
    within = [value for value in choices if _starts_within(value, edges)]
    if not within:
        raise InputError(f"No {field.name} starts within {term}. Choose from: {', '.join(choices)}.")
    return within


def _starts_within(band: str, edges: Range) -> bool:
    edge = lower_edge(band)
    low, high = edges
    return edge is not None and (low or 0) <= edge and (high is None or edge <= high)
