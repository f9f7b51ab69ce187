"""How often the product's conclusions are false, on studies whose truth is known. Exits with 1 if a target is missed.

python -m benchmarks.conclusions [--runs 100]
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from analytics.fitting.suggestion import Suggestion
from analytics.query import Query
from analytics.review import with_fitted
from analytics.stats.trigger import WEIGHTS
from analytics.store.library import Library
from analytics.suggest import suggest
from analytics.tables.scenario import Adjustment
from analytics.terms import formats
from analytics.terms.fields import AGE_BANDS
from benchmarks.harness import Finding, count_over_runs
from benchmarks.worlds import World, exposure

SHOCK = 1.15  # A/E in a shock year.
FURTHER_POLICIES = 0.3  # On each life, on average, where there are duplicates.
PLANTED_SIGMAS = 5
_LAST_DURATION = 36
_CREDIBLE_SPREAD = 0.05 / 1.96  # A/E is credible when it is known to within 5%, 95% of the time.
_WIDEST_SPREAD = 0.15  # Beyond this, five standard deviations would take the region's factor near zero.

# What must seldom be said of a correct table: its name, the largest share of runs allowed, and its test.
_FALSE_CONCLUSIONS: tuple[tuple[str, float, Callable[[Suggestion], bool]], ...] = (
    ("advice other than no change", 0.08, lambda found: found.advice != "none"),
    ("a new table", 0.01, lambda found: found.advice == "new_table"),
    ("chance under 5%", 0.08, lambda found: _chance_is_small(found.steps[0].trigger.chance_of_as_many)),
)


def _chance_is_small(chance: float | None) -> bool:
    assert chance is not None, "An unadjusted review has a chance figure."
    return chance < 0.05


def correct_world(seed: int, *, duplicates: bool, shock: bool) -> World:
    """The table is right, but perhaps for one shock year, and lives may hold several policies.

    For odd seeds the shock falls in the last year, where it looks most like a trend. Even seeds take each year in turn.
    """
    shock_year = 2019 if seed % 2 else 2012 + (seed // 2) % 8
    in_shock_year = SHOCK if shock else 1.0
    further_policies = FURTHER_POLICIES if duplicates else 0.0
    return World(lambda rows: np.where(rows["year"] == shock_year, in_shock_year, 1), further_policies)


def _places(rows: pd.DataFrame) -> list[np.ndarray]:
    """The four columns by which an adjustment finds its rows."""
    return [rows[name].to_numpy() for name in ("sex", "smoker", "attained_age", "duration")]


def inside(region: Adjustment, rows: pd.DataFrame) -> np.ndarray:
    """Whether each row lies in the region."""
    return region.covers(*_places(rows))


def _random_region(random: np.random.Generator) -> Adjustment:
    """A run of adult age bands and a run of durations, for one sex or both, and one smoker status or both."""
    adult_bands = list(AGE_BANDS.values())[1:]
    youngest, oldest = np.sort(random.integers(len(adult_bands), size=2))
    first_duration, last_duration = np.sort(random.integers(1, _LAST_DURATION + 1, size=2)).tolist()
    sex = [None, "F", "M"][random.integers(3)]
    smoker = [None, "NS", "S"][random.integers(3)]
    return Adjustment(sex, smoker, adult_bands[youngest][0], adult_bands[oldest][1], first_duration, last_duration)


def _spread(region: Adjustment) -> float:
    """The standard deviation of the region's A/E by amount, if the table is right: √(Σb²q − Σb²q²) ÷ Σbq."""
    rows = exposure()[inside(region, exposure())]
    expected = rows["expected_amount_mi"].sum()
    if not expected:
        return np.inf
    variance = rows["p1_amount_mi"].sum() - rows["p2_amount_mi"].sum()
    return float(np.sqrt(variance) / expected)


def planted_error(seed: int, *, credible: bool) -> Adjustment:
    """A region drawn at random, whose claims are expected to lie just 5 standard deviations off the table."""
    random = np.random.default_rng([seed, credible])
    while True:
        region = _random_region(random)
        spread = _spread(region)
        is_credible = spread < _CREDIBLE_SPREAD
        if spread < _WIDEST_SPREAD and is_credible == credible:
            direction = random.choice([-1, 1])
            return replace(region, factor=1 + direction * PLANTED_SIGMAS * spread)


def planted_world(error: Adjustment) -> World:
    """The table is right everywhere but in the error's region."""
    return World(lambda rows: np.where(inside(error, rows), error.factor or 1, 1))


def is_found(error: Adjustment, found: Suggestion) -> bool:
    """The scenario moves the region's expected at least a third of the way to the truth."""
    rows = exposure()[inside(error, exposure())]
    factors = found.scenario.multiplier(*_places(rows))
    suggested_change = np.average(factors, weights=rows["expected_amount_mi"]) - 1
    true_change = (error.factor or 1) - 1
    return bool(suggested_change / true_change > 1 / 3)


def under_weight(found: Suggestion, weight: str) -> Suggestion:
    """The suggestion as judged under another weight. The search ignores the weight, so one search serves all four."""
    steps = [with_fitted(replace(step, query=replace(step.query, weight=weight)), step.fitted) for step in found.steps]
    return replace(found, steps=steps, best=steps[-1])


def _on_a_correct_table(library: Library, seeds: range, *, duplicates: bool, shock: bool) -> Iterator[Finding]:
    name = "A correct table"
    if duplicates:
        name += ", duplicate policies"
    if shock:
        name += ", a shock year"

    suggestions = []
    for seed in seeds:
        study = correct_world(seed, duplicates=duplicates, shock=shock).study(seed, library)
        suggestions.append(suggest(study, Query()))

    by_weight = [[under_weight(found, weight) for found in suggestions] for weight in WEIGHTS]
    for what, most, is_said in _FALSE_CONCLUSIONS:
        share = max(sum(map(is_said, weighted)) for weighted in by_weight) / len(seeds)
        yield Finding(f"{name}: {what}, worst weight", formats.percent(share, 0), f"≤ {most:.0%}", share <= most)

    shock_years = 1 if shock else 0
    rightly_counted = sum(len(found.steps[0].unusual_years) == shock_years for found in suggestions)
    yield Finding(f"{name}: unusual years rightly counted", formats.percent(rightly_counted / len(seeds), 0))


def _on_a_planted_error(library: Library, runs: int, *, credible: bool) -> Finding:
    hits = 0
    for seed in range(runs):
        error = planted_error(seed, credible=credible)
        study = planted_world(error).study(seed, library)
        if is_found(error, suggest(study, Query())):
            hits += 1
    kind = "credible" if credible else "not credible"
    what = f"An error of {PLANTED_SIGMAS}σ in a region that is {kind}: found"
    return Finding(what, formats.percent(hits / runs, 0), "≥ 95%", hits >= 0.95 * runs)


def measure(library: Library, runs: int) -> Iterator[Finding]:
    for number, (duplicates, shock) in enumerate(product((False, True), repeat=2)):
        own_seeds = range(number * runs, (number + 1) * runs)
        yield from _on_a_correct_table(library, own_seeds, duplicates=duplicates, shock=shock)
    for credible in (True, False):
        yield _on_a_planted_error(library, runs, credible=credible)


if __name__ == "__main__":
    count_over_runs(measure, 100, __doc__)
