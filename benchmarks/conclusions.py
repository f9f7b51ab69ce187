"""How often the product's conclusions are false, on studies whose truth is known. Exits with 1 if a target is missed.

python -m benchmarks.conclusions [--runs 100]
"""

from collections.abc import Iterator
from dataclasses import replace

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

SHOCK, FURTHER_POLICIES, PLANTED_SIGMAS = 1.15, 0.3, 5


def correct_world(seed: int, *, duplicates: bool, shock: bool) -> World:
    """The shock falls in the last year half the time, where it looks most like a trend."""
    year = 2019 if seed % 2 else 2012 + seed // 2 % 8
    return World(lambda rows: np.where((rows["year"] == year) & shock, SHOCK, 1), FURTHER_POLICIES * duplicates)


def inside(region: Adjustment, rows: pd.DataFrame) -> np.ndarray:
    return region.covers(*(rows[name].to_numpy() for name in ("sex", "smoker", "attained_age", "duration")))


def planted_error(seed: int, *, credible: bool) -> Adjustment:
    """A region drawn at random, whose claims are expected to lie just 5 standard deviations off the table."""
    random, rows, bands = np.random.default_rng([seed, credible]), exposure(), list(AGE_BANDS.values())[1:]
    while True:
        youngest, oldest = np.sort(random.integers(len(bands), size=2))
        first, last = np.sort(random.integers(1, 37, size=2)).tolist()
        lives = ([None, "F", "M"][random.integers(3)], [None, "NS", "S"][random.integers(3)])
        region = Adjustment(*lives, bands[youngest][0], bands[oldest][1], first, last)
        sums = rows.loc[inside(region, rows), ["expected_amount_mi", "p1_amount_mi", "p2_amount_mi"]].sum().tolist()
        spread = np.sqrt(sums[1] - sums[2]) / sums[0] if sums[0] else np.inf
        if spread < 0.15 and (spread < 0.05 / 1.96) == credible:
            return replace(region, factor=1 + random.choice([-1, 1]) * PLANTED_SIGMAS * spread)


def planted_world(error: Adjustment) -> World:
    return World(lambda rows: np.where(inside(error, rows), error.factor or 1, 1))


def is_found(error: Adjustment, found: Suggestion) -> bool:
    """The scenario moves the region's expected at least a third of the way to the truth."""
    rows = exposure()[inside(error, exposure())]
    factors = found.scenario.multiplier(*(rows[n].to_numpy() for n in ("sex", "smoker", "attained_age", "duration")))
    return bool((np.average(factors, weights=rows["expected_amount_mi"]) - 1) / ((error.factor or 1) - 1) > 1 / 3)


def under_weight(found: Suggestion, weight: str) -> Suggestion:
    """The search does not see the weight, as a test holds it to, so one search serves all four."""
    steps = [with_fitted(replace(step, query=replace(step.query, weight=weight)), step.fitted) for step in found.steps]
    return replace(found, steps=steps, best=steps[-1])


def measure(library: Library, runs: int) -> Iterator[Finding]:
    for duplicates, shock in np.ndindex(2, 2):
        name = ", ".join(["A correct table", *["duplicate policies"] * duplicates, *["a shock year"] * shock])
        seeds = range(runs * (2 * duplicates + shock), runs * (2 * duplicates + shock + 1))
        worlds = ((seed, correct_world(seed, duplicates=bool(duplicates), shock=bool(shock))) for seed in seeds)
        found = [suggest(world.study(seed, library), Query()) for seed, world in worlds]
        weighted = [[under_weight(one, weight) for one in found] for weight in WEIGHTS]
        for what, most, is_said in (
            ("advice other than no change", 0.08, lambda one: one.advice != "none"),
            ("a new table", 0.01, lambda one: one.advice == "new_table"),
            ("chance under 5%", 0.08, lambda one: one.steps[0].trigger.chance_of_as_many < 0.05),
        ):
            share = max(sum(map(is_said, each)) / runs for each in weighted)
            yield Finding(f"{name}: {what}, worst weight", formats.percent(share, 0), f"≤ {most:.0%}", share <= most)
        named = sum(len(one.steps[0].unusual_years) == shock for one in found) / runs
        yield Finding(f"{name}: unusual years rightly counted", formats.percent(named, 0))
    for credible in (True, False):
        errors = [planted_error(seed, credible=credible) for seed in range(runs)]
        hits = [
            is_found(error, suggest(planted_world(error).study(seed, library), Query()))
            for seed, error in enumerate(errors)
        ]
        what = f"An error of {PLANTED_SIGMAS}σ in a region that is {'' if credible else 'not '}credible: found"
        yield Finding(what, formats.percent(sum(hits) / runs, 0), "≥ 95%", sum(hits) >= 0.95 * runs)


if __name__ == "__main__":
    count_over_runs(measure, 100, __doc__)
