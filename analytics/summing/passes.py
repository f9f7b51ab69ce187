"""Which of a study's files are read for a selection, in as few passes as may be. The latest sums are remembered."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from analytics.engine.chunks import Allowed, Array
from analytics.engine.scan import Grouped, Groupings, Scan, together
from analytics.filters import Filter
from analytics.query import Query
from analytics.store.integrity import reading_files
from analytics.store.study import RowSet, Study
from analytics.summing.quantities import adjusted, bases_of, columns_of, figures_of, scenario_fields
from analytics.terms.exclusions import ALL_BITS, EXCLUDED, Exclusion
from analytics.terms.fields import AGE_BANDS

_REMEMBERED_BYTES = 100 * 10**6
_MOST_REMEMBERED = 200


def _size_in_cache(results: Sequence[Grouped | None]) -> int:
    """Its bytes. A small result is charged more, which limits how many are remembered."""
    size = 0
    for found in results:
        if found:
            size += sum(values.nbytes for values in (*found.codes.values(), *found.sums.values()))
    return max(size, _REMEMBERED_BYTES // _MOST_REMEMBERED)


@cached(LRUCache(_REMEMBERED_BYTES, _size_in_cache), lock=Lock())
def summed(
    study: Study,
    query: Query,
    groupings: Groupings,
    exclusions: Collection[Exclusion],
    widths: Collection[tuple[str, int]],
    also: Collection[str],
) -> Sequence[Grouped | None]:
    """The sums for each grouping, or None if no row is left. Groupings that the same file serves share a pass.

    `also` names stored measures to sum beside the query's own quantities.
    """
    columns = columns_of(study, query.measure) | {name: name for name in also}
    summed_as = _first_name_of_each_column(columns)
    distinct_columns = {name: column for name, column in columns.items() if summed_as[name] == name}
    scan = _scan(study, query, distinct_columns, exclusions, dict(widths))
    measures = set(columns.values())
    for restatement, basis in product(study.restatements, bases_of(query.measure, columns)):
        measures.update(restatement.measures(basis))

    pieces: dict[Sequence[str], list[Grouped]] = {by: [] for by in groupings}
    for allowed in _split_by_need_of_exact_ages(study, scan.allowed):
        passes = defaultdict(list)
        for by in pieces:
            fields = {*by, *allowed, *scan.reads, *scan.finer} - {EXCLUDED}
            passes[_smallest_that_serves(study, fields, measures, _bits(exclusions))].append(by)
        for rows, served in passes.items():
            with reading_files(study):
                results = replace(scan, allowed=allowed).over(rows.sources, served)
            for by, found in zip(served, results, strict=False):
                pieces[by].append(replace(found, sums={name: found.sums[summed_as[name]] for name in columns}))
    return tuple(_merged(pieces[by], by) for by in groupings)


def _first_name_of_each_column(columns: dict[str, str]) -> dict[str, str]:
    """By count, several quantities are one column. It is summed once, under the first of their names."""
    first_names: dict[str, str] = {}
    for name, column in columns.items():
        first_names.setdefault(column, name)
    return {name: first_names[column] for name, column in columns.items()}


def _merged(pieces: Sequence[Grouped], by: Sequence[str]) -> Grouped | None:
    if not pieces:
        return None
    return together(pieces).by(by).read_only()  # It is remembered, so no caller may change it.


def _scan(
    study: Study, query: Query, columns: dict[str, str], exclusions: Collection[Exclusion], widths: dict[str, int]
) -> Scan:
    allowed = _allowed(study, [chosen for chosen in query.filters if not chosen.field.claims_only])
    if excluded_bits := _bits(exclusions):
        # A row's code in this field has a bit for each exclusion that catches it.
        allowed[EXCLUDED] = (np.arange(ALL_BITS + 1) & excluded_bits) == 0
    claim_filters = _allowed(study, [chosen for chosen in query.filters if chosen.field.claims_only])
    leaves_out_unrated = any(rule in exclusions for rule in study.forced_exclusions)
    return Scan(
        allowed=allowed,
        figures=partial(figures_of, study, query.measure, columns, claim_filters),
        reads=[*claim_filters, *(name for restatement in study.restatements for name in restatement.fields)],
        keeps=study.is_rated if leaves_out_unrated else None,
        finer=scenario_fields(study, query),
        scaled=partial(adjusted, study, query),
        widths=widths,
    )


def _allowed(study: Study, filters: Sequence[Filter]) -> dict[str, Array]:
    """For each filtered field, whether all its filters admit each of its codes."""
    allowed: dict[str, Array] = {}
    for chosen in filters:
        name = chosen.field.name
        admits = np.array([chosen.admits(value) for value in study.domains[name]])
        allowed[name] = allowed.get(name, True) & admits
    return allowed


def _split_by_need_of_exact_ages(study: Study, allowed: Allowed) -> list[Allowed]:
    """A filter on exact age, as two selections: the age bands that it takes whole, and those that it cuts.

    The first needs no exact ages, so a smaller rollup can serve it. For ages 45 and over, only 40-49 is cut.
    """
    if "attained_age" not in allowed:
        return [allowed]
    band_starts = [youngest for youngest, _ in AGE_BANDS.values()]
    band_of_age = np.array(list(AGE_BANDS))[np.digitize(study.domains["attained_age"], band_starts[1:])]
    admitted_by_band = [allowed["attained_age"][band_of_age == band] for band in study.domains["age_band"]]
    band_is_allowed = allowed.get("age_band", True)
    is_whole = np.array([ages.all() for ages in admitted_by_band]) & band_is_allowed
    is_cut = np.array([ages.any() for ages in admitted_by_band]) & band_is_allowed & ~is_whole
    other_filters = {name: admits for name, admits in allowed.items() if name != "attained_age"}
    return [{**other_filters, "age_band": is_whole}, {**allowed, "age_band": is_cut}]


def _smallest_that_serves(study: Study, fields: set[str], measures: set[str], excluded_bits: int) -> RowSet:
    lifted_bits = _bits(study.exclusions) & ~excluded_bits
    for rollup in study.rollups:
        has_the_columns = fields <= set(rollup.fields) and measures <= set(rollup.measures)
        lacks_wanted_rows = rollup.without & lifted_bits
        if has_the_columns and not lacks_wanted_rows:
            return rollup
    return study.rows


def _bits(exclusions: Collection[Exclusion]) -> int:
    return sum(rule.bit for rule in exclusions)
