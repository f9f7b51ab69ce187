"""Tests of fit, on each tested cell's deviation from the table in the table's own standard deviations."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
import pandas as pd
from scipy import special

from analytics.stats.moments import Floats, Sums, standardised_deviation
from analytics.stats.trigger import SHOCKED
from analytics.terms import formats
from analytics.terms.fields import COHORT

SIGNIFICANCE = 0.05
_FEWEST_CELLS = 6  # With fewer, even signs that are all alike are not significant.
_FEWEST_PAIRS = 10
_CELLS_A_GROUP, _FEWEST_GROUPS, _MOST_GROUPS = 5, 4, 8
Outcome = tuple[float, float, str]  # The statistic, its p-value, and what the statistic is.


@dataclass(frozen=True)
class FitTest:
    name: str
    statistic: float
    p_value: float
    detail: str
    reading: str


@dataclass(frozen=True)
class _Deviations:
    z: Floats
    by_cohort: list[Floats]  # Each in order of duration.
    excess: float
    variance: float
    fitted: int


class _TooFew(Exception):
    pass


def fit_tests(tested: pd.DataFrame, fitted: int = 0, dispersion: float = 1) -> list[FitTest]:
    """`tested` are cells in their order. `fitted` numbers cost the chi-square as many degrees.

    A fit flatters every test, so after one a fault that is found stands, and a pass has no p-value.
    """
    tested = tested[tested["p1"] > tested["p2"]]
    shocks = np.asarray(tested.get(SHOCKED, np.ones(len(tested))))
    sums = Sums.held_by(tested).scaled(shocks).dispersed(dispersion)
    z = standardised_deviation(sums)
    cohorts = zip(*(tested[name] for name in COHORT), z, strict=True)
    by_cohort = [np.array([cell[-1] for cell in cells]) for _, cells in groupby(cohorts, key=lambda cell: cell[:-1])]
    deviations = _Deviations(z, by_cohort, (sums.actual - sums.expected).sum(), (sums.p1 - sums.p2).sum(), fitted)
    return [_run(name, test, fails, passes, deviations) for name, (test, fails, passes) in _TESTS.items()]


def _run(name: str, test: Callable[[_Deviations], Outcome], fails: str, passes: str, given: _Deviations) -> FitTest:
    try:
        statistic, p_value, detail = test(given)
    except _TooFew as needed:
        return FitTest(name, math.nan, math.nan, "", f"Unavailable: it needs {needed}.")
    if given.fitted and p_value >= SIGNIFICANCE:
        return FitTest(name, float(statistic), math.nan, detail, "No fault is found, which after a fit proves little.")
    reading = fails.format(way="above" if statistic > 0 else "below") if p_value < SIGNIFICANCE else passes
    return FitTest(name, float(statistic), float(p_value), detail, reading)


def _require(count: int, least: int, what: str) -> None:
    if count < least:
        raise _TooFew(f"{least} or more {what}, and has {count}")


def _chi_square(given: _Deviations) -> Outcome:
    _require(len(given.z), given.fitted + 1, "tested cells")
    statistic, degrees = (given.z**2).sum(), len(given.z) - given.fitted
    return statistic, special.chdtrc(degrees, statistic), f"χ² on {formats.counted(degrees, 'degree')} of freedom"


def _standardised_deviations(given: _Deviations) -> Outcome:
    _require(len(given.z), _CELLS_A_GROUP * _FEWEST_GROUPS, "tested cells")
    groups = min(len(given.z) // _CELLS_A_GROUP, _MOST_GROUPS)
    counts = np.bincount(np.searchsorted(special.ndtri(np.arange(1, groups) / groups), given.z), minlength=groups)
    statistic = ((counts - counts.mean()) ** 2).sum() / counts.mean()
    return statistic, special.chdtrc(groups - 1, statistic), f"χ² over {groups} equally likely ranges"


def _signs(given: _Deviations) -> Outcome:
    count, positive = len(given.z), int((given.z > 0).sum())
    _require(count, _FEWEST_CELLS, "tested cells")
    fewer = min(positive, count - positive)
    mid_p = special.bdtr(fewer, count, 0.5) + (special.bdtr(fewer - 1, count, 0.5) if fewer else 0)
    return positive, min(mid_p, 1), f"cells of {count} with A above E (mid-p)"


def _cumulative_deviations(given: _Deviations) -> Outcome:
    _require(len(given.z), 1, "tested cells")
    statistic = given.excess / math.sqrt(given.variance)
    return statistic, 2 * special.ndtr(-abs(statistic)), "standard deviations of their A − E"


def _runs(given: _Deviations) -> Outcome:
    """Wald and Wolfowitz's test within each cohort, given its count of each sign, and added up."""
    mixed = [z > 0 for z in given.by_cohort if len(z) > 2 and 0 < (z > 0).sum() < len(z)]
    _require(sum(len(signs) - 1 for signs in mixed), _FEWEST_PAIRS, "neighbouring pairs in cohorts with both signs")
    runs = mean = variance = 0.0
    for signs in mixed:
        count, twice = len(signs), 2 * signs.sum() * (~signs).sum()
        runs += 1 + (signs[1:] != signs[:-1]).sum()
        mean += 1 + twice / count
        variance += twice * (twice - count) / (count**2 * (count - 1))
    return runs, special.ndtr((runs - mean) / math.sqrt(variance)), f"runs of one sign, against {mean:.1f} by chance"


def _serial_correlation(given: _Deviations) -> Outcome:
    pairs = np.array([pair for z in given.by_cohort for pair in pairwise(z)]).reshape(-1, 2)
    _require(len(pairs), _FEWEST_PAIRS, "neighbouring pairs of cells")
    first, second = (pairs - given.z.mean()).T
    spread = math.sqrt((first**2).sum() * (second**2).sum())
    if not spread:
        raise _TooFew("deviations that differ")
    correlation = (first * second).sum() / spread
    return correlation, special.ndtr(-correlation * math.sqrt(len(pairs))), f"correlation over {len(pairs)} pairs"


_TESTS = {
    "Chi-square": (
        _chi_square,
        "The deviations are too large to be chance.",
        "The deviations are no larger than chance gives.",
    ),
    "Standardised deviations": (
        _standardised_deviations,
        "The deviations are not spread as a correct table's would be.",
        "The deviations are spread as a correct table's would be.",
    ),
    "Signs": (_signs, "Too many cells lie on one side of the table.", "Cells lie evenly on both sides of the table."),
    "Cumulative deviations": (
        _cumulative_deviations,
        "The tested cells’ claims, together, are {way} the table by more than chance.",
        "The tested cells’ claims, together, agree with the table.",
    ),
    "Runs": (
        _runs,
        "Deviations of one sign bunch along duration: the shape is wrong.",
        "Signs change along duration as often as chance gives.",
    ),
    "Serial correlation": (
        _serial_correlation,
        "Neighbouring durations err alike: the shape is wrong.",
        "Neighbouring durations show no tendency to err alike.",
    ),
}
