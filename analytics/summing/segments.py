"""(study, query, fields) -> the sums of each segment."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.engine.scan import Grouped, Groupings
from analytics.errors import InputError
from analytics.query import Query
from analytics.stats.intervals import METHODS
from analytics.stats.moments import QUANTITIES, Sums
from analytics.store.study import Study
from analytics.summing.passes import summed
from analytics.summing.quantities import adjusted, scenario_fields, values_of
from analytics.terms import formats
from analytics.terms.exclusions import Exclusion
from analytics.terms.fields import GRID, TOGETHER

MOST_SEGMENTS = 250_000


@dataclass(frozen=True)
class Segments:
    keys: list[tuple[Any, ...]]  # For each segment, its value of each field.
    sums: Sums  # By segment, or by segment and face band if the query's interval needs that.


def applied_exclusions(study: Study, query: Query) -> list[Exclusion]:
    not_lifted = [rule for rule in study.exclusions if rule.name not in query.include]
    return [*study.forced_exclusions, *not_lifted]


def is_by_size(query: Query) -> bool:
    """Whether the query's interval needs each segment's sums by face band."""
    return METHODS[query.method].needs == "face bands" and query.basis == "amount"


def size_fields(query: Query) -> list[str]:
    return ["face_band"] if is_by_size(query) else []


def segment_sums(study: Study, query: Query, by: Sequence[str] = ()) -> Segments:
    """Sums by the fields in `by`."""
    return segments(study, query, grouped(study, query, [*by, *size_fields(query)]), by)


def sums_by_each(study: Study, query: Query, fields: Collection[str]) -> dict[str, Segments]:
    """Sums by each field alone. Fields that one rollup holds are summed together, and then taken apart."""
    packs = _packs(query, fields)
    results = grouped_each(study, query, [[*pack, *size_fields(query)] for pack in packs])
    by_field = {}
    for pack, found in zip(packs, results, strict=True):
        for name in pack:
            by_field[name] = segments(study, query, found, [name])
    return by_field


def _packs(query: Query, fields: Collection[str]) -> list[list[str]]:
    ages, dates, product = TOGETHER
    packs = [[name for name in related if name in fields] for related in (ages, (*dates, *size_fields(query)), product)]
    packed = {name for pack in packs for name in pack}
    packs += [[name] for name in fields if name not in packed]
    return [pack for pack in packs if pack]


def segments(study: Study, query: Query, found: Grouped | None, by: Sequence[str]) -> Segments:
    """From codes to values. `found` may be by more fields than these."""
    if not found:
        return Segments([], Sums.of(expected=[]))
    merged = found.by(by)
    if len(merged) > MOST_SEGMENTS:
        raise InputError(
            f"That makes over {formats.whole(MOST_SEGMENTS)} segments. Add a filter, or choose other fields."
        )
    columns = [values_of(study, merged, name).tolist() for name in by]
    keys = list(zip(*columns, strict=True)) if by else [()]
    return Segments(keys, sums_by(study, query, found if is_by_size(query) else merged, by))


def sums_by(study: Study, query: Query, found: Grouped, by: Sequence[str]) -> Sums:
    """In the order of `found.by(by)`. If the interval needs it, each quantity has the shape (segments, face bands)."""
    if not is_by_size(query):
        return Sums.of(**found.by(by).sums)
    sized = found.by([*by, "face_band"])
    segment_numbers = sized.numbers(by)
    quantities = np.zeros((len(QUANTITIES), segment_numbers[-1] + 1, len(study.domains["face_band"])))
    for quantity, name in zip(quantities, QUANTITIES, strict=True):
        quantity[segment_numbers, sized.codes["face_band"]] = sized.sums.get(name, np.nan)
    return Sums(*quantities)


def grouped(
    study: Study,
    query: Query,
    by: Sequence[str],
    exclusions: Collection[Exclusion] | None = None,
    widths: Mapping[str, int] | None = None,
) -> Grouped | None:
    """The query's quantities by these fields' codes, or None if no row is left.

    `exclusions` stand in for the query's own. `widths` band some fields, as `{"duration": 5}` does.
    """
    of_a_review = review_fields(study, query)
    if exclusions is not None or widths or not set(by) <= set(of_a_review):
        [found] = grouped_each(study, query, [by], exclusions, widths)
        return found
    # Rows lie in a review's order, so its sums cost little more than a total, and then serve the rest of the page.
    [found] = grouped_each(study, query.unadjusted(), [of_a_review])
    if not found:
        return None
    return adjusted(study, query, found).by(list(dict.fromkeys(by)))


def review_fields(study: Study, query: Query) -> list[str]:
    """The fields that a review sums by."""
    fields = list(GRID)
    if "year" in study.fields:
        fields.append("year")
    return list(dict.fromkeys([*fields, *scenario_fields(study, query), *size_fields(query)]))


def grouped_each(
    study: Study,
    query: Query,
    groupings: Groupings,
    exclusions: Collection[Exclusion] | None = None,
    widths: Mapping[str, int] | None = None,
    also: Collection[str] = (),
) -> Sequence[Grouped | None]:
    """As `grouped`, for several sets of fields at once. `also` names further stored measures to sum."""
    if exclusions is None:
        exclusions = applied_exclusions(study, query)
    # The settings that change no sum are left out, so that what is remembered serves them all.
    selection = Query(basis=query.basis, improvement=query.improvement, filters=query.filters, scenario=query.scenario)
    distinct_fields = tuple(tuple(dict.fromkeys(by)) for by in groupings)
    return summed(study, selection, distinct_fields, tuple(exclusions), tuple((widths or {}).items()), tuple(also))
