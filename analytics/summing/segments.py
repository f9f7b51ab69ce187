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
    keys: list[tuple[Any, ...]]  # One value a field, for each segment.
    sums: Sums


def applied_exclusions(study: Study, query: Query) -> list[Exclusion]:
    return [*study.forced_exclusions, *(rule for rule in study.exclusions if rule.name not in query.include)]


def is_by_size(query: Query) -> bool:
    return METHODS[query.method].needs == "face bands" and query.basis == "amount"


def size_fields(query: Query) -> list[str]:
    return ["face_band"] if is_by_size(query) else []


def segment_sums(study: Study, query: Query, by: Sequence[str] = ()) -> Segments:
    """Sums by the fields in `by`, and within them by face band if the query's interval needs that."""
    return segments(study, query, grouped(study, query, [*by, *size_fields(query)]), by)


def sums_by_each(study: Study, query: Query, fields: Collection[str]) -> dict[str, Segments]:
    ages, dates, product = TOGETHER
    packs = [[name for name in own if name in fields] for own in (ages, (*dates, *size_fields(query)), product)]
    packs += [[name] for name in fields if not any(name in pack for pack in packs)]
    packs = list(filter(None, packs))
    found = zip(packs, _grouped_each(study, query, [[*pack, *size_fields(query)] for pack in packs]), strict=True)
    return {name: segments(study, query, sums, [name]) for pack, sums in found for name in pack}


def segments(study: Study, query: Query, found: Grouped | None, by: Sequence[str]) -> Segments:
    """`found` may be by more fields than these."""
    if not found:
        return Segments([], Sums.of(expected=[]))
    whole = found.by(by)
    if len(whole) > MOST_SEGMENTS:
        raise InputError(
            f"That makes over {formats.whole(MOST_SEGMENTS)} segments. Add a filter, or choose other fields."
        )
    columns = [values_of(study, whole, name).tolist() for name in by]
    keys = list(zip(*columns, strict=True)) if by else [()]
    if not is_by_size(query):
        return Segments(keys, Sums.of(**whole.sums))
    sized = found.by([*by, "face_band"])
    owners = sized.numbers(by)
    spread = np.zeros((len(QUANTITIES), len(keys), len(study.domains["face_band"])))
    for quantity, name in zip(spread, QUANTITIES, strict=True):
        quantity[owners, sized.codes["face_band"]] = sized.sums.get(name, np.nan)
    return Segments(keys, Sums(*spread))


def grouped(
    study: Study,
    query: Query,
    by: Sequence[str],
    exclusions: Collection[Exclusion] | None = None,
    widths: Mapping[str, int] | None = None,
) -> Grouped | None:
    """The query's quantities. `exclusions` stand in for its own."""
    fine = review_fields(study, query)
    if exclusions is not None or widths or not {*by} <= {*fine}:
        return _grouped_each(study, query, [by], exclusions, widths)[0]
    # Rows lie in a review's order, so its sums cost little more than a total, and then serve the rest of the page.
    [found] = _grouped_each(study, query.unadjusted(), [fine])
    return found and adjusted(study, query, found).by(list(dict.fromkeys(by)))


def review_fields(study: Study, query: Query) -> list[str]:
    year = ["year"] if "year" in study.fields else []
    return list(dict.fromkeys([*GRID, *year, *scenario_fields(study, query), *size_fields(query)]))


def _grouped_each(
    study: Study,
    query: Query,
    groupings: Groupings,
    exclusions: Collection[Exclusion] | None = None,
    widths: Mapping[str, int] | None = None,
) -> Sequence[Grouped | None]:
    """Without the settings that change no sum, so that what is remembered serves them all."""
    return summed(
        study,
        Query(basis=query.basis, improvement=query.improvement, filters=query.filters, scenario=query.scenario),
        tuple(tuple(dict.fromkeys(by)) for by in groupings),
        tuple(applied_exclusions(study, query) if exclusions is None else exclusions),
        tuple((widths or {}).items()),
    )
