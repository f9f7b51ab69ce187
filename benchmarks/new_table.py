"""How near a new table comes to a known truth. Exits with 1 if a target is missed.

python -m benchmarks.new_table [--runs 10]
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analytics.graduate import Graduation, decide, graduate
from analytics.query import Query
from analytics.store.library import Library
from analytics.tables import shape
from analytics.terms import formats
from benchmarks.harness import Finding, count_over_runs
from benchmarks.worlds import Truth, World, smooth_truth


@dataclass(frozen=True)
class Accuracy:
    """Both are weighted by expected claims."""

    error: float  # Root mean square, in the log of the rate.
    coverage: float

    @classmethod
    def of(cls, made: Graduation, truth: Truth) -> "Accuracy":
        rates, weights = made.rates, made.seen.spread(made.seen.sums.expected).ravel()
        true = rates["old"] * truth(rates.assign(attained_age=rates["issue_age"] + rates["duration"] - 1))
        error = np.sqrt(np.average(np.log(rates["rate"] / true) ** 2, weights=weights))
        return cls(float(error), float(np.average(true.between(rates["lower"], rates["upper"]), weights=weights)))


def measure(library: Library, runs: int) -> Iterator[Finding]:
    for name, world, most, wanted in (
        ("A smooth truth", World(smooth_truth), 0.018, "replace"),
        ("The old table is right", World(), 0.01, "keep"),
    ):
        accuracies, broken, unbalanced, favoured, beats = [], 0, 0.0, 0, 0
        for seed in range(runs):
            study = world.study(seed, library)
            made = graduate(study, Query())
            accuracies.append(Accuracy.of(made, world.truth))
            broken += sum(shape.newly_broken(made.old, made.tables).values())
            sums = made.after.cells.groupby(["sex", "smoker"])[["actual", "expected"]].sum()
            unbalanced = max(unbalanced, (sums["actual"] / sums["expected"] - 1).abs().max())
            decision = decide(study, made)
            favoured += decision.favoured.name == wanted
            beats += decision.options[2].deviance < decision.options[1].deviance
        error, coverage = (float(np.mean([getattr(one, name) for one in accuracies])) for name in ("error", "coverage"))
        yield Finding(f"{name}: error", formats.percent(error, 2), f"≤ {most:.1%}", error <= most)
        yield Finding(f"{name}: coverage", formats.percent(coverage), "≥ 90%", coverage >= 0.9)
        yield Finding(f"{name}: shape rules broken", str(broken), "0", not broken)
        yield Finding(
            f"{name}: worst A/E of a group, from 100%", formats.percent(unbalanced, 3), "≤ 0.1%", unbalanced <= 0.001
        )
        yield Finding(f"{name}: “{wanted}” is favoured", f"{favoured} of {runs}")
        if wanted == "replace":
            yield Finding(f"{name}: it beats Suggest on later years", f"{beats} of {runs}", "all", beats == runs)


if __name__ == "__main__":
    count_over_runs(measure, 10, __doc__)
