"""How one field divides a table: by each value, in equal bands, or in groups of one's own."""

import dataclasses
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from analytics.errors import InputError, Remedy, quoted
from analytics.explore import Axis, read_axes
from analytics.filters import Filter
from analytics.query import Query
from analytics.reading import field_named
from analytics.store.study import Study
from analytics.terms import formats
from analytics.terms.fields import Field

USUAL = "ilec"
# The groups of the ILEC's 2012-19 report.
USUAL_BANDS = {
    "duration": "1;2;3;4..5;6..10;11..15;16..20;21..25;26..",
    "issue_age": "0;1..4;5..9;10..17;18..24;" + "".join(f"{age}..{age + 4};" for age in range(25, 95, 5)) + "95..",
    "attained_age": "0..17;18..24;25..29;30..34;35..39;40..49;50..59;60..69;70..79;80..89;90..",
    "plan": "Term;Perm;UL;VL;ULSG,VLSG;Other",
}
_MOST_GROUPS = 200
_GROUP = re.compile(r"(?:\\.|\\$|[^;\\])+", re.DOTALL)  # Up to a semicolon that no backslash keeps.


@dataclass(frozen=True)
class Group:
    """One heading of a table, such as durations 4–5."""

    field_name: str
    name: int | str  # As JSON and CSV give it. A group of one's own is named as it was written.
    label: str = dataclasses.field(compare=False)
    # It selects the group's rows, and none that the table's own filters leave out.
    filter: Filter = dataclasses.field(compare=False)
    values: tuple[Any, ...] = dataclasses.field(compare=False)  # Those of the study that the filter admits.


@dataclass(frozen=True)
class Part:
    """Values of a field that are added together. A selection may hold all of them, some or none."""

    values: tuple[Any, ...]
    written: str = ""  # Empty unless it is one of the groups that were asked for.
    filter: Filter | None = None  # Likewise.


@dataclass(frozen=True)
class Division:
    """A field down or across a table. It has a `width` or `groups`, or neither, and then each value has a line."""

    field: Field
    width: int = 1
    groups: tuple[tuple[str, Filter], ...] = ()  # Each as it was written, and as it was read.
    is_usual: bool = False  # Whether the groups are those of USUAL_BANDS.

    @property
    def name(self) -> str:
        return self.field.name

    @property
    def is_ordered(self) -> bool:
        return self.field.numeric or self.field.banded

    @property
    def text(self) -> str:
        """As `rows` and `columns` have it. Groups of one's own are written apart, as `own_groups`."""
        if self.is_usual:
            return f"{self.name}:{USUAL}"
        return Axis(self.field, self.width).text

    @property
    def own_groups(self) -> str:
        if self.is_usual:
            return ""
        return ";".join(written.replace(";", r"\;") for written, _ in self.groups)

    def filters_in(self, query: Query) -> list[Filter]:
        return [chosen for chosen in query.filters if chosen.field.name == self.name]

    def parts(self, study: Study) -> list[Part]:
        """Every value that the study holds is in exactly one part. The parts are in the table's order."""
        values = list(study.domains[self.name])
        if not self.field.numeric:
            values = self.field.in_order(values)
        if not self.groups:
            return [Part(tuple(band)) for _, band in groupby(values, Axis(self.field, self.width).band)]

        parts = [Part(tuple(filter(chosen.admits, values)), written, chosen) for written, chosen in self.groups]
        grouped = {value for part in parts for value in part.values}
        if self.field.numeric:
            runs = groupby(values, lambda value: value in grouped)
            parts += [Part(tuple(run)) for is_grouped, run in runs if not is_grouped]
        else:
            parts += [Part((value,)) for value in values if value not in grouped]
        parts = [part for part in parts if part.values]
        if self.is_ordered:
            parts.sort(key=lambda part: values.index(part.values[0]))
        return parts

    def group(self, part: Part, held: Sequence[Any], filters: Sequence[Filter]) -> Group:
        """A part as a heading. `held` are the field's values in the selection, and `filters` are those on the field."""
        admitted = [value for value in part.values if admitted_by(filters, value)]
        # A group of categories can name some that the study lacks, and its label would show them.
        if part.filter and all(admitted_by(filters, value) for value in (*part.values, *part.filter.values)):
            return Group(self.name, part.written, _label(part.filter), part.filter, part.values)
        if self.field.numeric:
            # A label claims no more than the data hold: with juveniles excluded, issue ages 10 to 19 are 18–19.
            lowest, highest = min(held), max(held)
            admitted = [value for value in admitted if lowest <= value <= highest]
        chosen = _filter_on(self.field, admitted, part.filter.present_bands if part.filter else ())
        name = part.written or self._name_of(admitted, chosen)
        return Group(self.name, name, _label(chosen), chosen, tuple(admitted))

    def _name_of(self, values: Sequence[Any], chosen: Filter) -> int | str:
        """Values and equal bands are named as `vbt explore` names them."""
        if self.width > 1:
            return f"{values[0]}-{values[-1]}"
        if self.groups:
            return chosen.text
        return Axis(self.field).canonical(values[0])


def admitted_by(filters: Sequence[Filter], value: Any) -> bool:
    return all(chosen.admits(value) for chosen in filters)


def _filter_on(field: Field, values: Sequence[Any], present_bands: tuple[str, ...]) -> Filter:
    if field.numeric:
        # Within a run, each number is the same amount above its place in the list.
        runs = [[number for _, number in run] for _, run in groupby(enumerate(values), lambda pair: pair[1] - pair[0])]
        return Filter(field, ranges=tuple((run[0], run[-1]) for run in runs))
    return Filter(field, values=tuple(values), present_bands=present_bands)


def _label(chosen: Filter) -> str:
    """Short enough for a heading: 4–5, 95+, ULSG and VLSG, $100K and over."""
    if chosen.field.numeric:
        return ", ".join(_range_label(low, high) for low, high in chosen.ranges)
    if chosen.field.banded and len(chosen.values) > 1:
        return formats.sentence_case(chosen.words)
    return formats.listed(map(chosen.field.value_label, chosen.values))


def _range_label(low: int | None, high: int | None) -> str:
    if high is None:
        return f"{low or 0}+"
    if low is None:
        return f"Up to {high}"
    return formats.span(low, high)


def field_of(study: Study, name: str) -> Field:
    """A field by its name, in any case, and with spaces or hyphens for underscores."""
    return field_named(study, re.sub(r"[-\s]+", "_", name.strip().lower()))


def read_division(study: Study, term: str, groups: str = "") -> Division:
    """Read 'plan', 'issue_age:10' or 'duration:ilec'. `groups`, as in '1..5;6..', prevail over bands.

    >>> from analytics.studies import open_study
    >>> demo = open_study("demo")
    >>> [part.values for part in read_division(demo, "year", "2012..2014;2018..").parts(demo)]
    [(2012, 2013, 2014), (2015, 2016, 2017), (2018, 2019)]
    """
    name, _, bands = term.partition(":")
    field = field_of(study, name)
    if (groups or bands).strip().lower() == USUAL:
        if field.name not in USUAL_BANDS:
            having = formats.listed(USUAL_BANDS)
            raise InputError(f"The ILEC has no usual groups for {field.noun}. It has them for {having}.")
        return Division(field, groups=_read_groups(study, field, USUAL_BANDS[field.name]), is_usual=True)
    if groups:
        return Division(field, groups=_read_groups(study, field, groups))
    [axis] = read_axes(study, term)
    return Division(field, axis.width)


def _read_groups(study: Study, field: Field, text: str) -> tuple[tuple[str, Filter], ...]:
    """Groups are parted by semicolons, and each is written as a filter is. A backslash keeps a semicolon."""
    terms = [term.strip().replace(r"\;", ";") for term in _GROUP.findall(text) if term.strip()]
    if not 1 <= len(terms) <= _MOST_GROUPS:
        raise InputError(f"Give from 1 to {_MOST_GROUPS} groups of {field.noun}, parted by semicolons.")
    groups = tuple((term, Filter.parse(field, term, study.values.get(field.name, ()))) for term in terms)
    _require_no_overlap(study, field, groups)
    return groups


def _require_no_overlap(study: Study, field: Field, groups: Sequence[tuple[str, Filter]]) -> None:
    """The study's own values are tried first, so that the message names one of them if it can."""
    possible = range(field.bounds[0], field.bounds[1] + 1) if field.bounds else field.known_values
    for value in (*study.domains[field.name], *possible):
        owners = [written for written, chosen in groups if chosen.admits(value)]
        if len(owners) > 1:
            raise InputError(
                f"The groups {quoted(owners[0])} and {quoted(owners[1])} overlap: "
                f"both hold {field.noun} {field.value_label(value)}.",
                Remedy("Put each value in one group only"),
            )
