"""What a selection too small for the report's test can still say: A/E with its limits, in total and by broad groups."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Any

import numpy as np

from analytics.filters import Filter
from analytics.query import Query
from analytics.review import Review, frame, grid_sums, judged_by, records
from analytics.stats import power
from analytics.stats.dispersion import Dispersion
from analytics.stats.intervals import normal_quantile
from analytics.stats.moments import Integers, Sums
from analytics.stats.results import Test, assess
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.terms import formats
from analytics.terms.fields import AGE_BANDS, FIELDS, GRID

_LEAST_CREDIBLE_SHARE = 0.5  # Of expected claims. With less in credible cells, a selection is small.
_METHODS = ("saddlepoint", "gamma", "normal")  # The best for thin data first.
_SLIGHT_SKEWNESS = 0.4  # Up to this, each tail of the normal interval is right to about a quarter of a point.
_WIDEST_MARGIN = 0.35  # A group says something if its 95% limits would lie within this of a correct table.
_DUPLICATES = 2.0  # The dispersion if every life held two policies. Thin data cannot rule that out.
# Where each later group begins. The first way that leaves every group saying something is taken, or else any one cut.
_CUTS = {"age_band": ((60, 80), (70,)), "duration": ((11, 21), (16,), (11,), (21,))}


@dataclass(frozen=True)
class Group:
    label: str
    selecting: Filter
    result: dict[str, Any]


@dataclass(frozen=True)
class BroadGroups:
    query: Query  # With the interval and the dispersion that were used here.
    total: dict[str, Any]
    survives_duplicates: bool  # Whether the total would keep its position if every life held two policies.
    groups: list[Group]  # Those of each field add up to the total.
    too_thin: list[str]  # The fields by which the data vary, but cannot usefully be divided.


def is_small(review: Review) -> bool:
    """Whether credible cells hold so little of the expected claims that the verdict says little of the whole."""
    if review.query.part_of_claims:
        return False
    credible = review.cells["expected"][review.cells["credible"]].sum()
    return bool(credible < _LEAST_CREDIBLE_SHARE * review.total["expected"])


def broad_groups(study: Study, query: Query, dispersion: Dispersion) -> BroadGroups:
    """`dispersion` is that of the selection's review. Groups are chosen by what is expected, never by their claims."""
    # The saddlepoint costs a further pass over the rows, and where skewness is slight the normal interval is as good.
    by_normal = _broad_groups(study, query, dispersion, "normal")
    results = [by_normal.total, *(group.result for group in by_normal.groups)]
    if all(abs(result["skewness"]) <= _SLIGHT_SKEWNESS for result in results):
        return by_normal
    method = next(name for name in _METHODS if not capabilities.why_not_alongside(study, query, name))
    return _broad_groups(study, query, dispersion, method)


def _broad_groups(study: Study, query: Query, dispersion: Dispersion, method: str) -> BroadGroups:
    query = replace(query, method=method, dispersion=dispersion.assumed, net_of=())
    test = replace(judged_by(study, query), all_cells=True)
    grid = grid_sums(study, query)

    groups: list[Group] = []
    too_thin = []
    for name, values in zip(GRID, zip(*grid.keys, strict=True), strict=True):
        if len(set(values)) > 1 and _can_divide(study, name):
            divided = _divided(name, values, grid.sums, test)
            groups += divided
            if not divided:
                too_thin.append(name)
    [(total, survives_duplicates)] = judged_with_caution(grid.sums.total(), test)
    return BroadGroups(query, total, survives_duplicates, groups, too_thin)


def judged_with_caution(sums: Sums, test: Test) -> list[tuple[dict[str, Any], bool]]:
    """Each segment's result, and whether it would keep its position if every life held two policies."""
    results = records(frame(assess(sums, test)))
    cautious = assess(sums, replace(test, dispersion=max(test.dispersion, _DUPLICATES)))
    return [(result, result["position"] == kept) for result, kept in zip(results, cautious["position"], strict=True)]


def _can_divide(study: Study, name: str) -> bool:
    if name == "age_band":
        return not capabilities.why_no_ages(study)
    return name in study.fields


def _divided(name: str, values: Sequence[Any], sums: Sums, test: Test) -> list[Group]:
    """The groups of one field, or none. `values` are the field's, one for each of the sums."""
    owners = _by_cuts(name, values, sums, test) if name in _CUTS else _by_value(name, values, sums, test)
    if owners is None:
        return []
    results = records(frame(assess(sums.regrouped(owners, owners.max() + 1), test)))
    groups = []
    for number, result in enumerate(results):
        members = sorted({value for value, owner in zip(values, owners, strict=True) if owner == number})
        selecting = Filter.parse(FIELDS[name], ",".join(map(str, members)))
        groups.append(Group(_label(name, members), selecting, result))
    return groups


def _by_value(name: str, values: Sequence[str], sums: Sums, test: Test) -> Integers | None:
    """A group for each value, if two of them say something."""
    in_order = FIELDS[name].in_order(set(values))
    owners = np.array([in_order.index(value) for value in values])
    return owners if _informative_groups(sums.regrouped(owners, len(in_order)), test) >= 2 else None


def _by_cuts(name: str, values: Sequence[Any], sums: Sums, test: Test) -> Integers | None:
    starts = [AGE_BANDS[band][0] for band in values] if name == "age_band" else values
    distinct = sorted(set(starts))
    from_the_middle = sorted(distinct[1:], key=lambda start: abs(start - median(distinct)))
    for cuts in (*_CUTS[name], *((start,) for start in from_the_middle)):
        owners = np.array([bisect_right(cuts, start) for start in starts])
        count = len(cuts) + 1
        if _informative_groups(sums.regrouped(owners, count), test) == count:
            return owners
    return None


def _informative_groups(sums: Sums, test: Test) -> int:
    margins = normal_quantile(0.95) * power.std_dev_under_table(sums.pooled().dispersed(test.dispersion))
    return int((margins <= _WIDEST_MARGIN).sum())


def _label(name: str, members: Sequence[Any]) -> str:
    if name == "duration":
        return f"Duration {formats.span(members[0], members[-1])}"
    if name == "age_band":
        youngest = AGE_BANDS[members[0]][0]
        is_open = members[-1] == list(AGE_BANDS)[-1]
        return f"Age {youngest}+" if is_open else f"Age {formats.span(youngest, AGE_BANDS[members[-1]][1])}"
    label = FIELDS[name].value_label(members[0])
    return f"Smoker status {label.lower()}" if (name, members[0]) == ("smoker", "U") else label
