"""How near a new table comes to a known truth, on much data and on little. Exits with 1 if a target is missed.

python -m benchmarks.new_table [--runs 10]
"""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean

import numpy as np
import pandas as pd

from analytics.errors import Unavailable
from analytics.graduate import Graduation, decide, graduate
from analytics.graduating import departures
from analytics.graduating.refusals import TooFewDeaths
from analytics.query import Query
from analytics.store.library import Library
from analytics.store.study import Study
from analytics.tables import shape
from analytics.terms import formats
from benchmarks.harness import Finding, count_over_runs
from benchmarks.worlds import PLACE, Truth, World, exposure, smooth_truth

BLOCK_LEVEL = 0.8
BLOCK_DEATHS = (300, 1500, 6000, 30_000)
WILD = 1.5  # A rate is wild if it is further than this factor from the truth.
SPIKES = {3: 1.3, 11: 1.6, 21: 1.6}  # After the contestable period, and at the ends of level terms.


@dataclass(frozen=True)
class Block(World):
    """A slice of the demo's business, with its spread of policy sizes, in which about so many `deaths` occur."""

    truth: Truth = lambda _: BLOCK_LEVEL
    deaths: int = 4000

    def draw(self, seed: int) -> pd.DataFrame:
        """The years are added together, which changes no fit and makes the import quicker."""
        share = self.deaths / (exposure()["expected_count_mi"] * self.truth(exposure())).sum()
        rows = World(lambda rows: share * self.truth(rows)).draw(seed)
        block = rows.drop(columns="year").groupby([name for name in PLACE if name != "year"]).sum()
        block[block.columns.difference(["deaths", "claims"])] *= share
        return block.reset_index()


def spiked_truth(rows: pd.DataFrame) -> np.ndarray:
    return rows["duration"].map(SPIKES).fillna(1).to_numpy(float)


def factor_from(level: float, ratios: pd.Series | float) -> float:
    """The furthest that any of the ratios lies from the level, as a factor of 1 or more."""
    return float(np.exp(np.max(np.abs(np.log(ratios / level)))))


def ratios_under_95(made: Graduation) -> pd.Series:
    rates = made.rates.query("issue_age + duration - 1 < 95")
    return rates["rate"] / rates["old"]


@dataclass(frozen=True)
class Accuracy:
    """How near a new table's rates are to the true ones. Both figures are weighted by expected claims."""

    error: float  # Root mean square, in the log of the rate.
    coverage: float  # The share of the true rates that lie within their bands.

    @classmethod
    def of(cls, made: Graduation, truth: Truth) -> "Accuracy":
        rates = made.rates
        weights = made.seen.spread(made.seen.sums.expected).ravel()
        attained_ages = rates["issue_age"] + rates["duration"] - 1
        true_rates = rates["old"] * truth(rates.assign(attained_age=attained_ages))
        mean_square = np.average(np.log(rates["rate"] / true_rates) ** 2, weights=weights)
        is_covered = true_rates.between(rates["lower"], rates["upper"])
        return cls(float(np.sqrt(mean_square)), float(np.average(is_covered, weights=weights)))


@dataclass(frozen=True)
class _Trial:
    """What came of graduating one drawn study."""

    accuracy: Accuracy
    broken_rules: int
    imbalance: float  # The furthest that the A/E of a sex and smoker status lies from 1, on the new table.
    favoured: str
    beats_suggest: bool  # On the years that neither was fitted to.

    @classmethod
    def of(cls, study: Study, truth: Truth) -> "_Trial":
        made = graduate(study, Query())
        by_group = made.after.cells.groupby(["sex", "smoker"])[["actual", "expected"]].sum()
        decision = decide(study, made)
        deviances = {option.name: option.deviance for option in decision.options}
        return cls(
            accuracy=Accuracy.of(made, truth),
            broken_rules=sum(shape.newly_broken(made.old, made.tables).values()),
            imbalance=float((by_group["actual"] / by_group["expected"] - 1).abs().max()),
            favoured=decision.favoured.name,
            beats_suggest=deviances["replace"] < deviances["adjust"],
        )


def _findings(name: str, trials: list[_Trial], most_error: float, right_choice: str) -> Iterator[Finding]:
    error = fmean(trial.accuracy.error for trial in trials)
    yield Finding(f"{name}: error", formats.percent(error, 2), f"≤ {most_error:.1%}", error <= most_error)

    coverage = fmean(trial.accuracy.coverage for trial in trials)
    yield Finding(f"{name}: coverage", formats.percent(coverage), "≥ 90%", coverage >= 0.9)

    broken = sum(trial.broken_rules for trial in trials)
    yield Finding(f"{name}: shape rules broken", str(broken), "0", broken == 0)

    worst = max(trial.imbalance for trial in trials)
    yield Finding(f"{name}: worst A/E of a group, from 100%", formats.percent(worst, 3), "≤ 0.1%", worst <= 0.001)

    runs = len(trials)
    rightly_chosen = sum(trial.favoured == right_choice for trial in trials)
    yield Finding(f"{name}: “{right_choice}” is favoured", f"{rightly_chosen} of {runs}")
    if right_choice == "replace":
        wins = sum(trial.beats_suggest for trial in trials)
        yield Finding(f"{name}: it beats Suggest on later years", f"{wins} of {runs}", "all", wins == runs)


def _block_findings(library: Library, deaths: int, runs: int) -> Iterator[Finding]:
    furthest = []  # For each table, unless its block's own A/E is wild.
    too_few = 0
    refused = 0
    for seed in range(runs):
        try:
            made = graduate(Block(deaths=deaths).study(seed, library), Query())
        except TooFewDeaths:
            too_few += 1
        except Unavailable:
            refused += 1
        else:
            if factor_from(BLOCK_LEVEL, made.before.total["ae"]) <= WILD:
                furthest.append(factor_from(BLOCK_LEVEL, ratios_under_95(made)))
    name = f"A flat block of {formats.whole(deaths)} deaths"
    worst = max(furthest, default=np.nan)
    measured = f"a factor of {worst:.2f}, in {len(furthest)} tables"
    yield Finding(f"{name}: furthest rate from the truth", measured, f"≤ {WILD}", worst <= WILD)
    measured = f"{refused} of {runs}, and {too_few} for too few deaths"
    yield Finding(f"{name}: refused", measured, "only for too few deaths", refused == 0)


def _spike_findings(library: Library, runs: int) -> Iterator[Finding]:
    sound = 0
    shown = 0
    for seed in range(runs):
        try:
            made = graduate(World(spiked_truth).study(seed, library), Query())
        except Unavailable:
            continue
        sound += not shape.newly_broken(made.old, made.tables)
        shown += all(departures.steps(made).get(duration, 1) > 1 for duration in SPIKES)
    name = f"Spikes at durations {formats.listed(map(str, SPIKES))}"
    yield Finding(f"{name}: a table that keeps every rule", f"{sound} of {runs}", "all", sound == runs)
    yield Finding(f"{name}: all three are shown", f"{shown} of {runs}", "≥ 90%", shown >= 0.9 * runs)


def measure(library: Library, runs: int) -> Iterator[Finding]:
    def trials(world: World) -> list[_Trial]:
        return [_Trial.of(world.study(seed, library), world.truth) for seed in range(runs)]

    yield from _findings("A smooth truth", trials(World(smooth_truth)), most_error=0.018, right_choice="replace")
    yield from _findings("The old table is right", trials(World()), most_error=0.01, right_choice="keep")
    for deaths in BLOCK_DEATHS:
        yield from _block_findings(library, deaths, runs)
    yield from _spike_findings(library, runs)


if __name__ == "__main__":
    count_over_runs(measure, 10, __doc__)
