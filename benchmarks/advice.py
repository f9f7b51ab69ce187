"""What is recommended in the years that are coming, on studies whose truth is known. Exits with 1 on a missed target.

python -m benchmarks.advice [--runs 40]
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from analytics.advise import Advice, advise
from analytics.query import Query
from analytics.store.library import Library
from analytics.terms import formats
from benchmarks.harness import Finding, count_over_runs
from benchmarks.mix_world import MixWorld
from benchmarks.new_table import Block
from benchmarks.worlds import DEMO_YEARS, World, smooth_truth

PANDEMIC = {2020: 1.15, 2021: 1.25, 2022: 1.08}
WOBBLE = 0.015  # The standard deviation of a year's level, for no lasting reason.
_NO_CHANGE = ("keep", "cannot_tell")
_CHANGE = ("adjust", "replace")
_MOST_BLAMED = 0.05


@dataclass(frozen=True)
class Case:
    name: str
    world: Callable[[int], World]  # For each seed.
    right: tuple[str, ...]  # The recommendations that are right.
    least_share: float | None  # Of the runs that must give one of those, or None if there is no target.
    odd_years: tuple[int, ...] = ()  # Those that may rightly be called unusual.


def by_year(
    levels: Mapping[int, float], years: range = DEMO_YEARS, wobble: float = 0, drift: float = 0
) -> Callable[[int], World]:
    """The table is right but for these years' levels, a wobble in each, and a yearly rise of `drift` from 2015."""

    def world(seed: int) -> World:
        random = np.random.default_rng([seed, 1])
        wobbles = np.exp(random.normal(0, wobble, len(years)))
        truth = {
            year: levels.get(year, 1) * (1 + drift) ** (year - 2015) * own
            for year, own in zip(years, wobbles, strict=True)
        }
        return World(lambda rows: rows["year"].map(truth).fillna(1).to_numpy(), years=years)

    return world


CASES = (
    Case("A pandemic, 2018–23", by_year(PANDEMIC, range(2018, 2024)), _NO_CHANGE, 0.9, tuple(PANDEMIC)),
    Case("A pandemic, 2015–22", by_year(PANDEMIC, range(2015, 2023)), _NO_CHANGE, 0.9, tuple(PANDEMIC)),
    Case("A wobble of 1.5%", by_year({}, wobble=WOBBLE), _NO_CHANGE, 0.9),
    Case(
        "A pandemic and the wobble, 2018–23",
        by_year(PANDEMIC, range(2018, 2024), WOBBLE),
        _NO_CHANGE,
        0.9,
        tuple(PANDEMIC),
    ),
    Case("The last year 5% short", by_year({2019: 0.95}), _NO_CHANGE, 0.9, (2019,)),
    Case("A step of 5% in 2018", by_year({2018: 1.05, 2019: 1.05}), _NO_CHANGE, None, (2018, 2019)),
    Case("Mortality by face band alone, in a growing mix", lambda seed: MixWorld(), _NO_CHANGE, None),
    Case("Improvement a point slower", by_year({}, drift=0.01), ("adjust",), 0.8),
    Case("The same, with the wobble", by_year({}, wobble=WOBBLE, drift=0.01), ("adjust",), None),
    # In these the table is wrong, so "keep" would be false.
    Case("A smooth change of shape", lambda seed: World(smooth_truth), _CHANGE, None),
    Case("A block of 1,500 deaths at 80%", lambda seed: Block(deaths=1500), ("adjust", "cannot_tell"), None),
)


def advice_on(case: Case, seed: int, library: Library) -> Advice:
    return advise(case.world(seed).study(seed, library), Query())


def blames_an_ordinary_year(case: Case, advice: Advice) -> bool:
    return not set(advice.findings.suggestion.steps[0].unusual_years) <= set(case.odd_years)


def measure_case(case: Case, library: Library, runs: int) -> Iterator[Finding]:
    said: Counter[str] = Counter()
    blamed = 0
    for seed in range(runs):
        advice = advice_on(case, seed, library)
        said[advice.recommendation] += 1
        blamed += blames_an_ordinary_year(case, advice)

    right = sum(said[name] for name in case.right) / runs
    counts = ", ".join(f"{name} {count}" for name, count in said.most_common())
    what = f"{case.name}: {' or '.join(case.right)}"
    measured = f"{formats.percent(right, 0)} ({counts})"
    if case.least_share is None:
        yield Finding(what, measured)
    else:
        yield Finding(what, measured, f"≥ {case.least_share:.0%}", right >= case.least_share)
    share = blamed / runs
    what = f"{case.name}: an ordinary year is called unusual"
    yield Finding(what, formats.percent(share, 1), f"≤ {_MOST_BLAMED:.0%}", share <= _MOST_BLAMED)


def measure(library: Library, runs: int) -> Iterator[Finding]:
    for case in CASES:
        yield from measure_case(case, library, runs)


if __name__ == "__main__":
    count_over_runs(measure, 40, __doc__)
