"""What is said of the years, on levels drawn with a known truth. No study is needed, so thousands of runs are cheap."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analytics.stats.years import PANDEMIC_YEARS, YearLevels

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
