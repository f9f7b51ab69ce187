"""The rows that two sides both hold, and both sides' sums on the same groups.

A side's own sums are those of its review, which are remembered. The shared rows cost a further pass only where the
sides overlap and neither lies within the other, or where they are on different rates.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from analytics.comparing.sides import Side
from analytics.engine.chunks import Array, Chunk
from analytics.engine.recipes import Rows
from analytics.engine.scan import Grouped
from analytics.stats.moments import Integers, Sums
from analytics.stats.ratios import SideSums
from analytics.store.study import Study
from analytics.summing.segments import grouped
from analytics.terms.measures import Basis


@dataclass(frozen=True)
class Paired:
    """Two sides' sums by some fields, with a group for each combination of values that either holds."""

    values: dict[str, Array]  # For each field, the values that either study has.
    codes: dict[str, Integers]  # For each field, each group's place among those values.
    first: SideSums
    second: SideSums

    @property
    def is_same_rows(self) -> bool:
        return all(side.whole.rows.sum() == side.shared.rows.sum() for side in (self.first, self.second))

    def keys(self, fields: Sequence[str]) -> list[tuple]:
        return list(zip(*(self.values[name][self.codes[name]].tolist() for name in fields), strict=True))


def paired(first: Side, second: Side, fields: Sequence[str], dispersions: Sequence[float]) -> Paired:
    """Both sides must have rows, and all of `fields`."""
    found = [
        grouped(first.study, first.query, fields),
        _shared_sums(first, second, fields),
        grouped(second.study, second.query, fields),
        _shared_sums(second, first, fields),
    ]
    studies = [first.study, first.study, second.study, second.study]
    held = [(study, each) for study, each in zip(studies, found, strict=True) if each]

    values, codes = {}, {}
    for name in fields:
        values[name] = np.union1d(first.study.domains[name], second.study.domains[name])
        codes[name] = np.concatenate(
            [np.searchsorted(values[name], study.domains[name])[each.codes[name]] for study, each in held]
        )
    groups, _ = pd.factorize(np.ravel_multi_index(list(codes.values()), [len(each) for each in values.values()]))
    count = groups.max() + 1
    an_entry = np.zeros(count, np.intp)  # For each group, the place of one of its entries.
    an_entry[groups] = np.arange(len(groups))

    groups_by_part = np.split(groups, np.cumsum([len(each or ()) for each in found])[:-1])
    sums = [_spread(each, its_groups, count) for each, its_groups in zip(found, groups_by_part, strict=True)]
    return Paired(
        values,
        {name: by_entry[an_entry] for name, by_entry in codes.items()},
        SideSums(sums[0], sums[1], dispersions[0], first.query.basis == "count"),
        SideSums(sums[2], sums[3], dispersions[1], second.query.basis == "count"),
    )


def _spread(found: Grouped | None, groups: Integers, count: int) -> Sums:
    sums = Sums.of(**found.sums) if found else Sums.of(expected=[])
    return sums.regrouped(groups, count)


def _shared_sums(side: Side, other: Side, fields: Sequence[str]) -> Grouped | None:
    """Finding the rows that the other's table cannot rate takes a slow pass, so first see whether there are any."""
    shared, mirrored = _shared(side, other), _shared(other, side)
    if not shared or not mirrored:
        return None
    if shared.study is not side.study and mirrored.study is other.study:
        rated_or_not = grouped(side.study, shared.query, fields)
        rated = grouped(other.study, mirrored.query, fields)
        if rated_or_not and rated and rated_or_not.sums["rows"].sum() == rated.sums["rows"].sum():
            return rated_or_not
    return grouped(shared.study, shared.query, fields)


def _shared(side: Side, other: Side) -> Side | None:
    """The rows of a side that the other holds too, on the side's own rates and basis. None if there can be none."""
    if not side.is_of_same_study(other):
        return None
    # A filter on a field of the claims alone, such as their cause, leaves out no row.
    names = {
        chosen.field.name for each in (side, other) for chosen in each.query.filters if not chosen.field.claims_only
    }
    admitted = [(side.admitted(name), other.admitted(name)) for name in names]
    if any(own.isdisjoint(others) for own, others in admitted):
        return None
    # Where one side's filters say it all they are kept as they are, so that its remembered sums are found.
    if all(own <= others for own, others in admitted):
        filters = side.query.filters
    elif all(others <= own for own, others in admitted):
        filters = other.query.filters
    else:
        filters = tuple(sorted({*side.query.filters, *other.query.filters}, key=lambda each: each.phrase))
    include = tuple(name for name in side.query.include if name in other.query.include)
    return Side(_rated_on_both(side.study, other.study), replace(side.query, filters=filters, include=include))


@dataclass(frozen=True)
class _AlsoReading:
    """A restatement that changes no rate, and only has these fields read."""

    fields: Collection[str]

    def measures(self, basis: Basis) -> Collection[str]:
        return ()

    def factor(self, rows: Rows, basis: Basis) -> Array:
        return np.ones(1)


@lru_cache(maxsize=8)
def _rated_on_both(study: Study, other: Study) -> Study:
    """The study without the rows for which the other's table has no rate."""
    if not other.forced_exclusions or not other.is_rated or other.content_id == study.content_id:
        return study
    tests = [each.is_rated for each in (study, other) if each.is_rated and each.forced_exclusions]

    def is_rated(chunk: Chunk) -> Array:
        return np.logical_and.reduce([test(chunk) for test in tests])

    fields = tuple(name for restatement in other.restatements for name in restatement.fields)
    return replace(
        study,
        content_id=f"{study.content_id} where rated on {other.content_id}",
        forced_exclusions=study.forced_exclusions or other.forced_exclusions,
        is_rated=is_rated,
        restatements=(*study.restatements, _AlsoReading(fields)),
    )
