"""How near a new table comes to a known truth. Exits with 1 if a target is missed.

python -m benchmarks.new_table [--runs 10]
"""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from analytics.graduate import Graduation, decide, graduate
from analytics.query import Query
from analytics.store.library import Library
from analytics.store.study import Study
from analytics.tables import shape
from analytics.terms import formats
from benchmarks.harness import Finding, count_over_runs
from benchmarks.worlds import Truth, World, smooth_truth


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


def measure(library: Library, runs: int) -> Iterator[Finding]:
    def trials(world: World) -> list[_Trial]:
        return [_Trial.of(world.study(seed, library), world.truth) for seed in range(runs)]

    yield from _findings("A smooth truth", trials(World(smooth_truth)), most_error=0.018, right_choice="replace")
    yield from _findings("The old table is right", trials(World()), most_error=0.01, right_choice="keep")


if __name__ == "__main__":
    count_over_runs(measure, 10, __doc__)
