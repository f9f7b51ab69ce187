"""A scenario applied to a table's own rates, with optional smoothing of its factors.

Factors are laid out as `RateTable.by_age`: (attained ages, select durations and then the ultimate).
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from analytics.stats.moments import Floats
from analytics.tables.rates import AGES, Key, RateTable, TableSet, key_phrase
from analytics.tables.scenario import BASE_YEAR, Scenario
from analytics.terms import formats

LAST_STUDIED_DURATION = 36
MOST_SMOOTHING = 10_000
_NEGLIGIBLE_GAP = 5e-5  # Factors that differ by less than this share are the same.


@dataclass(frozen=True, eq=False)
class AdjustedTables:
    before: TableSet
    after: TableSet
    factors: dict[Key, Floats]  # Before any rate is capped at 1.
    notes: list[str]


class _UltimateGap(NamedTuple):
    """An ultimate rate has one factor for all its durations. This is how far that lies from the scenario's own."""

    size: float  # As a share.
    age: int
    key: Key


def adjust_tables(tables: TableSet, scenario: Scenario, smoothing: float = 0, year: int = 0) -> AdjustedTables:
    """Multiply every table's rates by the scenario's factors, and cap them at 1.

    The scenario's extra improvement is taken to `year`, or else to the table's own year.
    """
    year = year or tables.year
    factors = {}
    after = {}
    gaps = []
    for key, table in tables.tables.items():
        factors[key], gap = _factors(key, table, scenario, year)
        gaps.append(gap)
        if smoothing:
            factors[key] = whittaker_henderson(factors[key], smoothing)
        after[key] = RateTable.from_ages(np.minimum(table.by_age() * factors[key], 1))

    select_period = max(table.select_period for table in tables.tables.values())
    notes = _notes(scenario, smoothing, select_period, max(gaps), year)
    if not scenario:
        return AdjustedTables(tables, tables.derived(tables.name, after), factors, notes)
    name = f"{tables.name} adjusted by {scenario.name or 'a scenario'}"
    adjustments = [f"{formats.sentence_case(adjustment.phrase)}." for adjustment in scenario.adjustments]
    return AdjustedTables(tables, tables.derived(name, after, *adjustments, *notes), factors, notes)


def _factors(key: Key, table: RateTable, scenario: Scenario, year: int) -> tuple[Floats, _UltimateGap]:
    """One table's factors, and the widest gap between an ultimate factor and any that it stands for."""
    sex, smoker, _ = key
    ages = np.arange(AGES)[:, None]
    durations = np.arange(1, AGES + 1)
    wanted = scenario.multiplier(sex, smoker, ages, durations, year)  # (attained ages, durations)

    # The ultimate durations that a life of each age can have reached. An age too young for any takes the first.
    first_ultimate = table.select_period + 1
    youngest_issue_age = table.select_ages[0] if len(table.select_ages) else 0
    longest = np.maximum(ages - youngest_issue_age + 1, first_ultimate)
    is_ultimate = (durations >= first_ultimate) & (durations <= longest)
    is_averaged = is_ultimate & (durations <= max(LAST_STUDIED_DURATION, first_ultimate))
    ultimate_factors = (wanted * is_averaged).sum(axis=1) / is_averaged.sum(axis=1)

    has_rate = np.isfinite(table.ultimate)[:, None]
    gaps = np.where(is_ultimate & has_rate, np.abs(ultimate_factors[:, None] / wanted - 1), 0)
    gap_by_age = gaps.max(axis=1)
    factors = np.column_stack([wanted[:, : table.select_period], ultimate_factors])
    return factors, _UltimateGap(float(gap_by_age.max()), int(gap_by_age.argmax()), key)


def whittaker_henderson(factors: Floats, smoothing: float) -> Floats:
    """Smooth the factors along both axes. It works on their logarithms, f, so that they stay positive.

    The smooth g minimises Σ (g − f)² + smoothing × Σ (Δ²g)², and so solves (I + smoothing × P) g = f, where P is the
    matrix of the penalty on second differences.
    """
    logs = _smoother(factors.shape, smoothing).solve(np.log(factors).ravel())
    smooth = np.exp(logs).reshape(factors.shape)
    # The method overshoots beside a step, which would move rates the way that nobody asked for.
    return np.clip(smooth, factors.min(), factors.max())


@lru_cache(maxsize=4)
def _smoother(shape: tuple[int, int], smoothing: float) -> "scipy.sparse.linalg.SuperLU":
    """I + smoothing × P, factorised. The tables of a set usually have one shape, and so share it."""
    rows, columns = shape
    # The Kronecker sum applies the first penalty within each row of the flattened array, and the second down columns.
    penalty = scipy.sparse.kronsum(_second_difference_penalty(columns), _second_difference_penalty(rows))
    system = scipy.sparse.eye_array(rows * columns) + smoothing * penalty
    return scipy.sparse.linalg.splu(system.tocsc())


def _second_difference_penalty(size: int) -> "scipy.sparse.csr_array":
    differences = np.diff(np.eye(size), 2, axis=0)
    return scipy.sparse.csr_array(differences.T @ differences)


def _notes(scenario: Scenario, smoothing: float, select_period: int, gap: _UltimateGap, year: int) -> list[str]:
    first_ultimate = select_period + 1
    notes = [
        "A select rate takes the factor of its own attained age and duration. An ultimate rate takes the mean factor "
        f"of durations {first_ultimate} to {max(LAST_STUDIED_DURATION, first_ultimate)} at its age."
    ]
    if gap.size > _NEGLIGIBLE_GAP:
        notes.append(
            "The scenario’s factors vary over the ultimate durations, which one rate an age cannot hold: "
            f"the widest gap is {formats.percent(gap.size)}, for {key_phrase(gap.key)} at age {gap.age}."
        )
    else:
        notes.append("The factors do not vary over the ultimate durations, so nothing is lost.")
    if any(adjustment.smoker for adjustment in scenario.adjustments):
        notes.append("An adjustment for one smoker status leaves the unismoke tables as they were.")
    if any(adjustment.improvement for adjustment in scenario.adjustments):
        if year == BASE_YEAR:
            notes.append(f"Extra improvement runs from {BASE_YEAR}, so it shows only in a table taken to a later year.")
        else:
            notes.append(f"Extra improvement is taken from {BASE_YEAR} to {year}.")
    if smoothing:
        notes.append(
            f"The factors are smoothed by Whittaker-Henderson, on second differences, with weight {smoothing:g}."
        )
    return notes
