"""One side of a comparison, and short names for two sides that say only how they differ."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from analytics.comparison import years_held, years_phrase
from analytics.filters import Filter
from analytics.query import ESTIMATE, Query
from analytics.stats.trigger import WEIGHTS
from analytics.store.study import Study
from analytics.terms import formats
from analytics.terms.exclusions import EXCLUSIONS
from analytics.terms.fields import Field

UNNAMED = ("First side", "Second side")  # The labels of sides that do not differ.
# Whole life, and universal and variable life with or without a secondary guarantee. "Other" plans are neither kind.
PERMANENT_PLANS = ("Perm", "UL", "ULSG", "VL", "VLSG")
# What no filter on a field leaves. The values of these fields need no noun before them.
_EVERY_VALUE = {"sex": "Both sexes", "smoker": "Any smoker status", "plan": "All plans", "face_band": "All sizes"}
_WITH = {True: "with", False: "without"}
_MOST_VALUES_LISTED = 3
_CELLS = {"rebuild": "cells rebuilt", "study": "the study’s cells", "report": "the report’s cells"}


@dataclass(frozen=True)
class Side:
    study: Study  # On its table and scale.
    query: Query

    @property
    def years(self) -> list[int]:
        return years_held(self.study, self.query)

    def is_of_same_study(self, other: "Side") -> bool:
        """On whatever table or scale. Two data files may give studies of one name, but never of one folder."""
        return (self.study.name, self.study.folder) == (other.study.name, other.study.folder)

    def filters_on(self, name: str) -> list[Filter]:
        return [chosen for chosen in self.query.filters if chosen.field.name == name]

    def admitted(self, name: str) -> set[Any]:
        """The study's values of a field that the filters let through."""
        filters = self.filters_on(name)
        return {value for value in self.study.domains.get(name, ()) if all(each.admits(value) for each in filters)}


def side_labels(first: Side, second: Side) -> tuple[str, str]:
    """Two names that differ, made of what differs between the sides.

    Settings that change no A/E, such as the interval, are named only if nothing else differs.

    >>> from analytics.studies import open_study
    >>> study = open_study("published")
    >>> side_labels(Side(study, Query(confidence=0.9)), Side(study, Query()))
    ('90% limits', '95% limits')
    """
    pairs = [*_studies(first, second), *_filters(first, second), *_rates(first, second), *_measures(first, second)]
    differing = [pair for pair in pairs if pair[0] != pair[1]]
    differing = differing or [pair for pair in _tests(first, second) if pair[0] != pair[1]]
    if not differing:
        return UNNAMED
    of_first, of_second = (", ".join(filter(None, names)) for names in zip(*differing, strict=True))
    return of_first, of_second


def _studies(first: Side, second: Side) -> Iterator[tuple[str, str]]:
    one, other = first.study, second.study
    if one.label != other.label:
        yield one.label, other.label
    elif one.name != other.name:
        yield f"{one.label} ({one.name})", f"{other.label} ({other.name})"
    elif not first.is_of_same_study(second):
        yield f"{one.label} (first)", f"{other.label} (second)"


def _filters(first: Side, second: Side) -> Iterator[tuple[str, str]]:
    is_one_study = first.is_of_same_study(second)
    fields = {chosen.field.name: chosen.field for chosen in (*first.query.filters, *second.query.filters)}
    for name, field in fields.items():
        if is_one_study and first.admitted(name) == second.admitted(name):
            continue
        if first.filters_on(name) != second.filters_on(name):
            one, other = (_kept_in_short(side, field) for side in (first, second))
            yield (one, other) if one != other else (_kept(first, field), _kept(second, field))


def _kept_in_short(side: Side, field: Field) -> str:
    """A long list of values is only counted. Bands need not be, as their words join them into ranges."""
    count = len(side.admitted(field.name))
    if field.name == "plan" and count > 1 and side.filters_on("plan") and _keeps_the_permanent_plans(side):
        return "Permanent plans"
    if side.filters_on(field.name) and not (field.numeric or field.banded) and count > _MOST_VALUES_LISTED:
        return f"{field.label}: {count} of {len(side.study.domains[field.name])} values"
    return _kept(side, field)


def _keeps_the_permanent_plans(side: Side) -> bool:
    return side.admitted("plan") == set(side.study.domains["plan"]) & set(PERMANENT_PLANS)


def _kept(side: Side, field: Field) -> str:
    """What a side keeps of one field."""
    if field.name == "year" and (years := side.years):
        return years_phrase(years)
    filters = side.filters_on(field.name)
    if not filters:
        return _EVERY_VALUE.get(field.name, f"Any {field.noun}") if field.name in side.study.domains else ""
    words = " and ".join(chosen.words for chosen in filters)
    if field.name == "year" or (field.name in _EVERY_VALUE and words not in ("Unknown", "Other")):
        return words
    return f"{field.label} {words}" if field.numeric or field.banded else f"{field.label}: {words}"


def _rates(first: Side, second: Side) -> Iterator[tuple[str, str]]:
    yield first.study.table, second.study.table
    if first.query.improvement and second.query.improvement:
        yield _scale(first), _scale(second)
    if first.query.scenario.adjustments != second.query.scenario.adjustments:
        one, other = _scenario(first), _scenario(second)
        yield (one, other) if one != other else ("first scenario", "second scenario")


def _scale(side: Side) -> str:
    return f"improved by {side.study.scale}" if side.study.scale else "the study’s own improvement"


def _scenario(side: Side) -> str:
    scenario = side.query.scenario
    return (scenario.name or "with the scenario") if scenario else "unadjusted"


def _measures(first: Side, second: Side) -> Iterator[tuple[str, str]]:
    one, other = first.query, second.query
    yield f"by {one.basis}", f"by {other.basis}"
    yield f"{_WITH[one.improvement]} improvement", f"{_WITH[other.improvement]} improvement"
    for name, rule in EXCLUSIONS.items():
        yield f"{_WITH[name in one.include]} {rule.label}", f"{_WITH[name in other.include]} {rule.label}"


def _tests(first: Side, second: Side) -> Iterator[tuple[str, str]]:
    for phrase in _TEST_PHRASES:
        yield phrase(first.query), phrase(second.query)
    yield _net_of(first), _net_of(second)


def _net_of(side: Side) -> str:
    nouns = sorted(side.study.fields[name].noun for name in side.query.net_of)
    return f"net of {formats.listed(nouns) or 'nothing'}"


def _dispersion(query: Query) -> str:
    if query.dispersion == ESTIMATE:
        return "estimated dispersion"
    return "no dispersion" if query.dispersion == 1 else f"dispersion {query.dispersion:g}"


def _unusual_years(query: Query) -> str:
    if query.unusual_years is None:
        return "unusual years as found"
    return f"{years_phrase(list(query.unusual_years)) if query.unusual_years else 'no year'} unusual"


_TEST_PHRASES: tuple[Callable[[Query], str], ...] = (
    lambda query: f"{query.method} interval",
    lambda query: f"{formats.level(query.confidence)} limits",
    _dispersion,
    lambda query: _CELLS[query.cells],
    lambda query: f"credible within {formats.level(query.credibility_r)}",
    lambda query: f"credible with probability {formats.level(query.credibility_probability)}",
    lambda query: f"threshold {formats.level(query.threshold)}",
    lambda query: f"weighted by {WEIGHTS[query.weight]}",
    lambda query: f"{query.tested} cells tested",
    _unusual_years,
)
