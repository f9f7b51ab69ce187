"""(study, query, fields) -> the sums of each segment, from the smallest set of rows that can give them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from threading import Lock
from typing import Any

import numpy as np
from cachetools import LRUCache, cached

from analytics.errors import InputError
from analytics.filters import Filter
from analytics.query import Query
from analytics.stats.intervals import METHODS
from analytics.stats.moments import QUANTITIES, Sums
from analytics.store.groups import looked_up
from analytics.store.recipes import Rows
from analytics.store.scan import Grouped, Groupings, Scan
from analytics.store.study import RowSet, Study, reading
from analytics.store.table import Array
from analytics.terms import formats
from analytics.terms.exclusions import ALL_BITS, EXCLUDED, Exclusion
from analytics.terms.fields import AGE_BANDS, GRID, TOGETHER
from analytics.terms.measures import RATE_POWER, Basis

MOST_SEGMENTS = 250_000
_REMEMBERED_BYTES, _MOST_REMEMBERED = 100 * 10**6, 200
_POWERS = RATE_POWER | {"expected_deaths": 1}


@dataclass(frozen=True)
class Segments:
    keys: list[tuple[Any, ...]]  # One value a field, for each segment.
    sums: Sums


def applied_exclusions(study: Study, query: Query) -> list[Exclusion]:
    return [*study.forced_exclusions, *(rule for rule in study.exclusions if rule.name not in query.include)]


def is_by_size(query: Query) -> bool:
    return METHODS[query.method].needs == "face bands" and query.basis == "amount"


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


def values_of(study: Study, found: Grouped, name: str) -> Array:
    return np.array(study.domains[name])[found.codes[name]]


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
    return summed(
        study,
        Query(basis=query.basis, improvement=query.improvement, filters=query.filters, scenario=query.scenario),
        tuple(tuple(dict.fromkeys(by)) for by in groupings),
        tuple(applied_exclusions(study, query) if exclusions is None else exclusions),
        tuple((widths or {}).items()),
    )


def _bytes(found: Sequence[Grouped | None]) -> int:
    held = (values.nbytes for one in found if one for values in (*one.codes.values(), *one.sums.values()))
    return max(sum(held), _REMEMBERED_BYTES // _MOST_REMEMBERED)


@cached(LRUCache(_REMEMBERED_BYTES, _bytes), lock=Lock())
def summed(
    study: Study,
    query: Query,
    groupings: Groupings,
    exclusions: Collection[Exclusion],
    widths: Collection[tuple[str, int]],
) -> Sequence[Grouped | None]:
    """Groupings that the same rows serve share one pass. The latest are remembered, so a new setting needs none."""
    bits = sum(rule.bit for rule in exclusions)
    allowed = _allowed(study, [one for one in query.filters if not one.field.claims_only])
    of_claims = _allowed(study, [one for one in query.filters if one.field.claims_only])
    named = _columns(study, query.measure)
    # By count, several quantities are one column, which is summed once.
    firsts = {column: name for name, column in reversed(named.items())}
    columns = {name: column for name, column in named.items() if firsts[column] == name}
    scan = Scan(
        allowed | ({EXCLUDED: np.arange(ALL_BITS + 1) & bits == 0} if bits else {}),
        partial(_figures, study, query.measure, columns, of_claims),
        [*of_claims, *(name for one in study.restatements for name in one.fields)],
        study.is_rated if {*study.forced_exclusions} & {*exclusions} else None,
        scenario_fields(study, query),
        partial(adjusted, study, query),
        dict(widths),
    )
    measures = {*columns.values(), *(name for one in study.restatements for name in one.measures(query.measure))}
    passes = defaultdict(list)
    for by in groupings:
        passes[_serving(study, {*by, *allowed, *scan.reads, *scan.finer}, measures, bits)].append(by)
    found: dict[Sequence[str], Grouped] = {}
    with reading(study):
        for rows, own in passes.items():
            for by, one in zip(own, scan.over(rows.sources, own), strict=False):
                sums = {name: one.sums[firsts[column]] for name, column in named.items()}
                found[by] = replace(one, sums=sums).read_only()
    return tuple(map(found.get, groupings))


def _serving(study: Study, fields: set[str], measures: set[str], excluded_bits: int) -> RowSet:
    able = (
        rollup
        for rollup in study.rollups
        if fields <= {*rollup.fields}
        and measures <= {*rollup.measures}
        and not rollup.without & _held_bits(study) & ~excluded_bits
    )
    return next(able, study.rows)


def _held_bits(study: Study) -> int:
    return sum(rule.bit for rule in study.exclusions)


def size_fields(query: Query) -> list[str]:
    return ["face_band"] if is_by_size(query) else []


def _allowed(study: Study, filters: Sequence[Filter]) -> dict[str, Array]:
    allowed: dict[str, Array] = {}
    for chosen in filters:
        admits = np.array([chosen.admits(value) for value in study.domains[chosen.field.name]])
        allowed[chosen.field.name] = allowed.get(chosen.field.name, True) & admits
    return allowed


def _columns(study: Study, basis: Basis) -> dict[str, str]:
    columns = {"rows": "rows", "deaths": "deaths", "exposure": "amount_exposed", "actual": basis.actual}
    columns |= {name: basis.column(name) for name in RATE_POWER}
    columns |= {"expected_deaths": Basis("count", basis.improved).column("expected")}
    return {name: column for name, column in columns.items() if column in study.rows.measures}


def _figures(
    study: Study, basis: Basis, columns: dict[str, str], of_claims: dict[str, Array], rows: Rows
) -> Iterator[tuple[str, Array]]:
    """One at a time, so that each is summed while it is still in the processor's cache."""
    counted = [looked_up(admits, [field], rows.chunk) for field, admits in of_claims.items()]
    factors = {
        by: [one.factor(rows, Basis(by, basis.improved)) for one in study.restatements]
        for by in {basis.by, "count" if "expected_deaths" in columns else basis.by}
    }
    for name, column in columns.items():
        scaling = factors["count" if name == "expected_deaths" else basis.by] * _POWERS.get(name, 0)
        yield name, reduce(np.multiply, counted if name in ("deaths", "actual") else scaling, rows[column])


def scenario_fields(study: Study, query: Query) -> list[str]:
    needed = query.scenario.fields | ({"attained_age"} if study.whole_cells else set())
    return [*GRID, *(name for name in ("year", "attained_age") if name in needed)] if query.scenario else []


def adjusted(study: Study, query: Query, found: Grouped) -> Grouped:
    """The sums are by `scenario_fields`, on which alone the factor depends, so this equals adjusting each row."""
    if not query.scenario:
        return found
    sex, smoker, duration = (values_of(study, found, name) for name in ("sex", "smoker", "duration"))
    youngest = np.array([AGE_BANDS.get(band, (0,))[0] for band in study.domains["age_band"]])
    exact = study.whole_cells or "attained_age" in query.scenario.fields
    age = values_of(study, found, "attained_age") if exact else youngest[found.codes["age_band"]]
    year = [values_of(study, found, "year")] if "year" in found.codes else []
    return Grouped(
        found.codes, _scaled(found.sums, query.scenario.multiplier(sex, smoker, age, duration, *year)), found.is_merged
    )


def _scaled(figures: dict[str, Array], factor: Array) -> dict[str, Array]:
    powers = (factor, square := factor * factor, square * factor)
    return {name: values * powers[_POWERS[name] - 1] if name in _POWERS else values for name, values in figures.items()}
