"""Which of a study's tables are read for a selection, in as few passes as may be. The latest sums are remembered."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from analytics.engine.column_file import Allowed, Array
from analytics.engine.scan import Grouped, Groupings, Scan, together
from analytics.filters import Filter
from analytics.query import Query
from analytics.store.study import RowSet, Study, reading
from analytics.summing.quantities import adjusted, columns_of, figures_of, scenario_fields
from analytics.terms.exclusions import ALL_BITS, EXCLUDED, Exclusion
from analytics.terms.fields import AGE_BANDS

_REMEMBERED_BYTES, _MOST_REMEMBERED = 100 * 10**6, 200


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
    """For each grouping, or None if no row is left. Groupings that the same table serves share a pass."""
    bits = sum(rule.bit for rule in exclusions)
    allowed = _allowed(study, [one for one in query.filters if not one.field.claims_only])
    allowed |= {EXCLUDED: np.arange(ALL_BITS + 1) & bits == 0} if bits else {}
    of_claims = _allowed(study, [one for one in query.filters if one.field.claims_only])
    named = columns_of(study, query.measure)
    # By count, several quantities are one column, which is summed once.
    firsts = {column: name for name, column in reversed(named.items())}
    columns = {name: column for name, column in named.items() if firsts[column] == name}
    scan = Scan(
        allowed,
        partial(figures_of, study, query.measure, columns, of_claims),
        [*of_claims, *(name for one in study.restatements for name in one.fields)],
        study.is_rated if {*study.forced_exclusions} & {*exclusions} else None,
        scenario_fields(study, query),
        partial(adjusted, study, query),
        dict(widths),
    )
    measures = {*columns.values(), *(name for one in study.restatements for name in one.measures(query.measure))}
    found: dict[Sequence[str], list[Grouped]] = {by: [] for by in groupings}
    for part in _parts(study, allowed):
        passes = defaultdict(list)
        for by in found:
            passes[_serving(study, {*by, *part, *scan.reads, *scan.finer} - {EXCLUDED}, measures, bits)].append(by)
        for rows, own in passes.items():
            with reading(study):
                for by, one in zip(own, replace(scan, allowed=part).over(rows.sources, own), strict=False):
                    found[by].append(replace(one, sums={name: one.sums[firsts[named[name]]] for name in named}))
    return tuple(together(found[by]).by(by).read_only() if found[by] else None for by in groupings)


def _allowed(study: Study, filters: Sequence[Filter]) -> dict[str, Array]:
    allowed: dict[str, Array] = {}
    for chosen in filters:
        admits = np.array([chosen.admits(value) for value in study.domains[chosen.field.name]])
        allowed[chosen.field.name] = allowed.get(chosen.field.name, True) & admits
    return allowed


def _parts(study: Study, allowed: Allowed) -> list[Allowed]:
    """The age bands that a filter on exact age takes whole need no exact ages, so a smaller table can serve them."""
    if "attained_age" not in allowed:
        return [allowed]
    others = {name: admits for name, admits in allowed.items() if name != "attained_age"}
    starts = [low for low, _ in AGE_BANDS.values()]
    bands = np.array([*AGE_BANDS])[np.digitize(study.domains["attained_age"], starts[1:])]
    taken = [allowed["attained_age"][bands == band] for band in study.domains["age_band"]]
    some, whole = (np.array([test(own) for own in taken]) & allowed.get("age_band", True) for test in (np.any, np.all))
    return [others | {"age_band": whole}, {**allowed, "age_band": some & ~whole}]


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
