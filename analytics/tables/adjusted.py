"""A scenario applied to a table's own rates, with optional smoothing of its factors."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from analytics.stats.moments import Floats
from analytics.tables.rates import AGES, Key, RateTable, TableSet, key_phrase
from analytics.tables.scenario import BASE_YEAR, Scenario
from analytics.terms import formats

LAST_STUDIED_DURATION = 36
MOST_SMOOTHING = 10_000
_AGES = np.arange(AGES)[:, None]
_SAME = 5e-5


@dataclass(frozen=True, eq=False)
class AdjustedTables:
    before: TableSet
    after: TableSet
    factors: dict[Key, Floats]  # Laid out as `RateTable.by_age`, and before rates are capped.
    notes: list[str]


def adjust_tables(tables: TableSet, scenario: Scenario, smoothing: float = 0, year: int = 0) -> AdjustedTables:
    """The scenario's extra improvement is taken to `year`, or else to the table's own."""
    year = year or tables.year
    factors, losses = {}, []
    for key, table in tables.tables.items():
        surface, loss, age = _factors(key, table, scenario, year)
        factors[key] = whittaker_henderson(surface, smoothing) if smoothing else surface
        losses.append((loss, age, key))
    after = {
        key: RateTable.from_ages(np.minimum(table.by_age() * factors[key], 1)) for key, table in tables.tables.items()
    }
    period = max(table.select_period for table in tables.tables.values())
    name = f"{tables.name} adjusted by {scenario.name or 'a scenario'}" if scenario else tables.name
    notes = _notes(scenario, smoothing, period, max(losses), year)
    made = [*(f"{formats.sentence_case(one.phrase)}." for one in scenario.adjustments), *notes] if scenario else []
    return AdjustedTables(tables, tables.derived(name, after, *made), factors, notes)


def _factors(key: Key, table: RateTable, scenario: Scenario, year: int) -> tuple[Floats, float, int]:
    """The factors; the widest gap between an ultimate factor and one that it stands for; and that gap's age."""
    period, durations = table.select_period, np.arange(1, AGES + 1)
    wanted = scenario.multiplier(key[0], key[1], _AGES, durations, year)
    youngest = table.select_ages[0] if len(table.select_ages) else 0
    # An age too young to be past the select period takes the first ultimate duration.
    ultimate = (durations > period) & (durations <= np.maximum(_AGES - youngest + 1, period + 1))
    studied = ultimate & (durations <= max(LAST_STUDIED_DURATION, period + 1))
    mean = (wanted * studied).sum(axis=1) / studied.sum(axis=1)
    gaps = np.where(ultimate & np.isfinite(table.ultimate)[:, None], np.abs(mean[:, None] / wanted - 1), 0).max(axis=1)
    return np.column_stack([wanted[:, :period], mean]), float(gaps.max()), int(gaps.argmax())


def whittaker_henderson(factors: Floats, smoothing: float) -> Floats:
    """Minimise Σ (g − f)² + smoothing × Σ (Δ²g)² along both axes, for the logarithms, so that factors stay positive."""
    smooth = np.exp(_smoother(factors.shape, smoothing).solve(np.log(factors).ravel())).reshape(factors.shape)
    # The method overshoots beside a step, which would move rates the way that nobody asked for.
    return np.clip(smooth, factors.min(), factors.max())


@lru_cache(maxsize=4)
def _smoother(shape: tuple[int, int], smoothing: float) -> "scipy.sparse.linalg.SuperLU":
    def roughness(size: int) -> scipy.sparse.csr_array:
        differences = np.diff(np.eye(size), 2, axis=0)
        return scipy.sparse.csr_array(differences.T @ differences)

    penalty = scipy.sparse.kronsum(roughness(shape[1]), roughness(shape[0]))
    return scipy.sparse.linalg.splu((scipy.sparse.eye_array(shape[0] * shape[1]) + smoothing * penalty).tocsc())


def _notes(scenario: Scenario, smoothing: float, period: int, worst: tuple[float, int, Key], year: int) -> list[str]:
    gap, age, key = worst
    lost = (
        "The scenario’s factors vary over the ultimate durations, which one rate an age cannot hold: "
        "the widest gap is "
        f"{formats.percent(gap)}, for {key_phrase(key)} at age {age}."
    )
    notes = [
        f"A select rate takes the factor of its own attained age and duration. An ultimate rate takes the mean factor "
        f"of durations {period + 1} to {max(LAST_STUDIED_DURATION, period + 1)} at its age.",
        lost if gap > _SAME else "The factors do not vary over the ultimate durations, so nothing is lost.",
    ]
    if any(adjustment.smoker for adjustment in scenario.adjustments):
        notes.append("An adjustment for one smoker status leaves the unismoke tables as they were.")
    if any(adjustment.improvement for adjustment in scenario.adjustments):
        taken = (
            f"is taken from {BASE_YEAR} to {year}"
            if year != BASE_YEAR
            else f"runs from {BASE_YEAR}, so it shows only in a table taken to a later year"
        )
        notes.append(f"Extra improvement {taken}.")
    if smoothing:
        notes.append(
            f"The factors are smoothed by Whittaker-Henderson, on second differences, with weight {smoothing:g}."
        )
    return notes
