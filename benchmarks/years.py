"""What is said of the years, on levels drawn with a known truth. No study is needed, so thousands of runs are cheap.

python -m benchmarks.years [--runs 2000]
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from analytics.stats.years import PANDEMIC_YEARS, YearLevels
from analytics.store.library import Library
from analytics.terms import formats
from benchmarks.harness import Finding, count_over_runs

CLAIMS_ERROR = 0.006  # Of a year's A/E by amount, in a study of 1.5 million deaths over eight years.
WOBBLE = 0.015
PANDEMIC = {2020: 1.15, 2021: 1.25, 2022: 1.08}
STEP = {2018: 1.05, 2019: 1.05}
EIGHT_YEARS = range(2012, 2020)


@dataclass(frozen=True)
class Shares:
    """Of the runs."""

    pandemic_named: float
    ordinary_year_blamed: float
    trend_is_clear: float
    trend_is_doubted: float
    limits_hold_the_trend: float


def shares(
    years: range, shocks: Mapping[int, float], *, improvement: float = 0, wobble: float = WOBBLE, runs: int = 2000
) -> Shares:
    """`shocks` multiply the levels of some years. `improvement` is beyond what expected assumes."""
    random = np.random.default_rng(0)
    truth = np.log([shocks.get(year, 1) * (1 - improvement) ** (year - years[0]) for year in years])
    outcomes = []
    for _ in range(runs):
        logs = truth + random.normal(0, np.hypot(wobble, CLAIMS_ERROR), len(years))
        levels = YearLevels(np.array(years), logs, np.full(len(years), CLAIMS_ERROR**2))
        unusual = set(levels.unusual())
        trend = levels.trend(~levels.among(unusual))
        outcomes.append(
            [
                unusual >= set(PANDEMIC_YEARS),
                bool(unusual - set(shocks) - set(PANDEMIC_YEARS)),
                trend.is_clear,
                bool(trend.doubts),
                trend.lower < improvement < trend.upper,
            ]
        )
    return Shares(*np.mean(outcomes, axis=0).tolist())


def _at_least(what: str, share: float, least: float) -> Finding:
    return Finding(what, formats.percent(share), f"≥ {least:.0%}", share >= least)


def _at_most(what: str, share: float, most: float) -> Finding:
    return Finding(what, formats.percent(share), f"≤ {most:.0%}", share <= most)


def measure(_: Library, runs: int) -> Iterator[Finding]:
    for first, last in ((2018, 2023), (2015, 2022), (2019, 2022), (2012, 2023)):
        years = range(first, last + 1)
        span = formats.span(first, last)
        found = shares(years, PANDEMIC, runs=runs)
        yield _at_least(f"{span}, a pandemic: named whole", found.pandemic_named, 0.95)
        yield _at_most(f"{span}, a pandemic: an ordinary year blamed", found.ordinary_year_blamed, 0.05)
        yield _at_most(f"{span}, a pandemic: a clear trend", found.trend_is_clear, 0.04)
        yield _at_most(f"{span}, no pandemic: one is named", shares(years, {}, runs=runs).pandemic_named, 0.1)

    for wobble, least in ((0, 0.88), (WOBBLE, 0.8)):
        world = f"Eight years, a wobble of {wobble:.1%}"
        for side, improvement in (("slower", -0.01), ("faster", 0.01)):
            found = shares(EIGHT_YEARS, {}, improvement=improvement, wobble=wobble, runs=runs)
            yield _at_least(f"{world}, improvement a point {side}: a clear trend", found.trend_is_clear, least)
        for name, shocks in (("nothing else", {}), ("2019 5% short", {2019: 0.95}), ("2019 10% short", {2019: 0.9})):
            found = shares(EIGHT_YEARS, shocks, wobble=wobble, runs=runs)
            yield _at_most(f"{world}, {name}: a clear trend", found.trend_is_clear, 0.04)
        found = shares(EIGHT_YEARS, STEP, wobble=wobble, runs=runs)
        yield Finding(f"{world}, a 5% step in 2018: a clear trend", formats.percent(found.trend_is_clear))


if __name__ == "__main__":
    count_over_runs(measure, 2000, __doc__)
