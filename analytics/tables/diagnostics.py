"""Is an adjusted table still a good table? Each fault is counted before and after.

The shape rules are those of `analytics.tables.shape`. The other checks cover every rate of every table in the set.
Their arrays are laid out as `RateTable.by_age`: (attained ages, select durations and then the ultimate).
"""

from dataclasses import dataclass

import numpy as np

from analytics.stats.moments import Floats, Integers, divide
from analytics.tables import shape
from analytics.tables.adjusted import AdjustedTables
from analytics.tables.rates import Key, TableSet, key_phrase
from analytics.terms import formats

JUMP = 0.05  # A factor jumps if it differs from its neighbour by more than this share.
_MOST_EXAMPLES = 3
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Finding:
    """In how many places one check fails."""

    check: str
    before: int
    after: int
    new: int  # The places that fail after the adjustment and did not before.
    examples: str  # Of the new places.


def diagnose(adjusted: AdjustedTables) -> list[Finding]:
    rule_counts = shape.count_rules(adjusted.before, adjusted.after)
    return [_rates_out_of_range(adjusted), *map(_shape_finding, rule_counts), _jumps(adjusted)]


def third_differences(rates: Floats) -> float:
    """The sum of absolute third differences along age: the 1980 CSO report's measure of roughness."""
    return float(np.nansum(np.abs(np.diff(rates, 3, axis=0))))


def roughness(tables: TableSet, key: Key) -> dict[str, float]:
    """The third differences of one table's select rates, and of its ultimate rates."""
    rates = tables.tables[key].by_age()
    return {"select": third_differences(rates[:, :-1]), "ultimate": third_differences(rates[:, -1])}


def _shape_finding(count: shape.RuleCount) -> Finding:
    examples = [shape.place_phrase(place) for place in _first_in_each_group(count.new_places)]
    return Finding(count.rule, count.before, count.after, len(count.new_places), "; ".join(examples[:_MOST_EXAMPLES]))


def _first_in_each_group(places: Integers) -> list[int]:
    groups = np.unravel_index(places, shape.SHAPE)[0]
    _, firsts = np.unique(groups, return_index=True)
    return places[firsts].tolist()


def _rates_out_of_range(adjusted: AdjustedTables) -> Finding:
    before = after = new = 0
    examples = []
    for key, table in adjusted.before.tables.items():
        rates = table.by_age()
        uncapped = rates * adjusted.factors[key]
        outside_before = (rates < 0) | (rates > 1)
        outside_after = (uncapped < 0) | (uncapped > 1)
        newly_outside = outside_after & ~outside_before
        before += int(outside_before.sum())
        after += int(outside_after.sum())
        new += int(newly_outside.sum())
        if newly_outside.any():
            examples.append(_place_of_largest(key, newly_outside))
    return Finding("Rate outside 0 to 1 (then capped)", before, after, new, "; ".join(examples[:_MOST_EXAMPLES]))


def _jumps(adjusted: AdjustedTables) -> Finding:
    """Steps in the factor from a rate to its neighbour in age or duration, as at a region's edge."""
    steps = {}
    for key, table in adjusted.before.tables.items():
        rates = table.by_age()
        capped = np.minimum(rates * adjusted.factors[key], 1)
        steps[key] = _steps_to_neighbours(divide(capped, rates))
    count = sum(int((sizes > JUMP + _ROUNDING).sum()) for sizes in steps.values())

    worst_table = max(steps, key=lambda key: steps[key].max())
    largest_step = steps[worst_table].max()
    example = ""
    if largest_step > _ROUNDING:
        place = _place_of_largest(worst_table, steps[worst_table])
        example = f"Largest: {formats.percent(largest_step)}, after {place}"
    return Finding(f"Factor jumps by over {formats.level(JUMP)}", before=0, after=count, new=count, examples=example)


def _steps_to_neighbours(factors: Floats) -> Floats:
    """The larger of each factor's relative steps: to the next age, and to what the same policy meets a year later."""
    next_age = np.vstack([factors[1:], np.full(factors.shape[1], np.nan)])
    next_policy_year = np.column_stack([next_age[:, 1:], next_age[:, -1]])  # An ultimate rate stays ultimate.
    return np.nan_to_num(np.fmax(np.abs(next_age / factors - 1), np.abs(next_policy_year / factors - 1)))


def _place_of_largest(key: Key, values: np.ndarray) -> str:
    """Where the largest value is, or the first that is true, in words."""
    age, column = np.unravel_index(values.argmax(), values.shape)
    duration = "ultimate" if column == values.shape[1] - 1 else f"duration {column + 1}"
    return f"{key_phrase(key)}, age {age}, {duration}"
