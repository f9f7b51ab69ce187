"""Tests of fit, on each tested cell's deviation from the table in the table's own standard deviations."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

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
# The standardised deviations are counted in this many equally likely ranges, with at least so many cells to each.
_FEWEST_RANGES = 4
_MOST_RANGES = 8
_CELLS_PER_RANGE = 5


@dataclass(frozen=True)
class FitTest:
    """One test's result. The statistic and the p-value are NaN where they cannot be given."""

    name: str
    statistic: float
    p_value: float
    detail: str  # What the statistic is.
    reading: str  # What the result means, as a sentence.


@dataclass(frozen=True)
class _Deviations:
    """What every test is given."""

    z: Floats  # Each cell's A − E, in standard deviations.
    by_cohort: list[Floats]  # The same, with each cohort's in order of duration.
    excess: float  # A − E, over all the cells.
    variance: float  # Of the excess.
    fitted: int  # How many numbers were fitted to these cells.


class _Outcome(NamedTuple):
    statistic: float
    p_value: float
    detail: str


class _Definition(NamedTuple):
    calculate: Callable[[_Deviations], _Outcome]
    if_fails: str  # "{way}" stands for "above" or "below", by the statistic's sign.
    if_passes: str


class _TooFew(Exception):
    """A test cannot be made. The argument says what it needs."""


def fit_tests(tested: pd.DataFrame, fitted: int = 0, dispersion: float = 1) -> list[FitTest]:
    """Make every test. `tested` are cells in their order, and `fitted` is how many numbers were fitted to them.

    Each fitted number costs the chi-square a degree of freedom. A fit flatters every test, so after one a fault that
    is found stands, and a pass has no p-value.
    """
    tested = tested[tested["p1"] > tested["p2"]]  # The rest have no variance.
    shocks = np.asarray(tested.get(SHOCKED, np.ones(len(tested))))
    sums = Sums.from_results(tested).scaled(shocks).dispersed(dispersion)
    z = standardised_deviation(sums)
    deviations = _Deviations(
        z=z,
        by_cohort=_by_cohort(tested, z),
        excess=(sums.actual - sums.expected).sum(),
        variance=(sums.p1 - sums.p2).sum(),
        fitted=fitted,
    )
    return [_make_test(name, definition, deviations) for name, definition in _TESTS.items()]


def _by_cohort(tested: pd.DataFrame, z: Floats) -> list[Floats]:
    cohorts = list(zip(*(tested[name] for name in COHORT), strict=True))
    indexes_by_cohort = groupby(range(len(z)), key=lambda index: cohorts[index])
    return [z[list(indexes)] for _, indexes in indexes_by_cohort]


def _make_test(name: str, definition: _Definition, given: _Deviations) -> FitTest:
    try:
        statistic, p_value, detail = definition.calculate(given)
    except _TooFew as needed:
        return FitTest(name, math.nan, math.nan, "", f"Unavailable: it needs {needed}.")
    if given.fitted and p_value >= SIGNIFICANCE:
        return FitTest(name, float(statistic), math.nan, detail, "No fault is found, which after a fit proves little.")
    reading = definition.if_passes
    if p_value < SIGNIFICANCE:
        reading = definition.if_fails.format(way="above" if statistic > 0 else "below")
    return FitTest(name, float(statistic), float(p_value), detail, reading)


def _require(count: int, least: int, what: str) -> None:
    if count < least:
        raise _TooFew(f"{least} or more {what}, and has {count}")


def _chi_square(given: _Deviations) -> _Outcome:
    """Are the deviations, as a whole, too large?"""
    _require(len(given.z), given.fitted + 1, "tested cells")
    statistic = (given.z**2).sum()
    degrees = len(given.z) - given.fitted
    detail = f"χ² on {formats.counted(degrees, 'degree')} of freedom"
    return _Outcome(statistic, special.chdtrc(degrees, statistic), detail)


def _standardised_deviations(given: _Deviations) -> _Outcome:
    """Do the deviations fall evenly into ranges that a standard normal makes equally likely?"""
    _require(len(given.z), _CELLS_PER_RANGE * _FEWEST_RANGES, "tested cells")
    ranges = min(len(given.z) // _CELLS_PER_RANGE, _MOST_RANGES)
    edges = special.ndtri(np.arange(1, ranges) / ranges)
    counts = np.bincount(np.searchsorted(edges, given.z), minlength=ranges)
    statistic = ((counts - counts.mean()) ** 2).sum() / counts.mean()
    return _Outcome(statistic, special.chdtrc(ranges - 1, statistic), f"χ² over {ranges} equally likely ranges")


def _signs(given: _Deviations) -> _Outcome:
    """Are too many deviations of one sign? The test is two-sided, and the count seen has half weight (mid-p)."""
    count = len(given.z)
    _require(count, _FEWEST_CELLS, "tested cells")
    positive = int((given.z > 0).sum())
    rarer = min(positive, count - positive)
    as_few_or_fewer = special.bdtr(rarer, count, 0.5)
    fewer = special.bdtr(rarer - 1, count, 0.5) if rarer else 0
    return _Outcome(positive, min(as_few_or_fewer + fewer, 1), f"cells of {count} with A above E (mid-p)")


def _cumulative_deviations(given: _Deviations) -> _Outcome:
    """Is the total of A − E too far from 0?"""
    _require(len(given.z), 1, "tested cells")
    statistic = given.excess / math.sqrt(given.variance)
    return _Outcome(statistic, 2 * special.ndtr(-abs(statistic)), "standard deviations of their A − E")


def _runs(given: _Deviations) -> _Outcome:
    """Are there too few runs of one sign? This is Wald and Wolfowitz's test, within each cohort and added up."""
    signs_by_cohort = [z > 0 for z in given.by_cohort]
    # In any other cohort the count of each sign fixes the number of runs.
    mixed = [signs for signs in signs_by_cohort if len(signs) > 2 and signs.any() and not signs.all()]
    _require(sum(len(signs) - 1 for signs in mixed), _FEWEST_PAIRS, "neighbouring pairs in cohorts with both signs")
    runs = mean = variance = 0.0
    for signs in mixed:
        count = len(signs)
        unlike_pairs = 2 * signs.sum() * (~signs).sum()
        runs += 1 + (signs[1:] != signs[:-1]).sum()
        mean += 1 + unlike_pairs / count
        variance += unlike_pairs * (unlike_pairs - count) / (count**2 * (count - 1))
    p_value = special.ndtr((runs - mean) / math.sqrt(variance))
    return _Outcome(runs, p_value, f"runs of one sign, against {mean:.1f} by chance")


def _serial_correlation(given: _Deviations) -> _Outcome:
    """Is each deviation positively correlated with the next in its cohort?"""
    pairs = np.array([pair for z in given.by_cohort for pair in pairwise(z)]).reshape(-1, 2)
    _require(len(pairs), _FEWEST_PAIRS, "neighbouring pairs of cells")
    first, second = (pairs - given.z.mean()).T
    spread = math.sqrt((first**2).sum() * (second**2).sum())
    if not spread:
        raise _TooFew("deviations that differ")
    correlation = (first * second).sum() / spread
    p_value = special.ndtr(-correlation * math.sqrt(len(pairs)))
    return _Outcome(correlation, p_value, f"correlation over {len(pairs)} pairs")


_TESTS = {
    "Chi-square": _Definition(
        _chi_square,
        if_fails="The deviations are too large to be chance.",
        if_passes="The deviations are no larger than chance gives.",
    ),
    "Standardised deviations": _Definition(
        _standardised_deviations,
        if_fails="The deviations are not spread as a correct table's would be.",
        if_passes="The deviations are spread as a correct table's would be.",
    ),
    "Signs": _Definition(
        _signs,
        if_fails="Too many cells lie on one side of the table.",
        if_passes="Cells lie evenly on both sides of the table.",
    ),
    "Cumulative deviations": _Definition(
        _cumulative_deviations,
        if_fails="The tested cells’ claims, together, are {way} the table by more than chance.",
        if_passes="The tested cells’ claims, together, agree with the table.",
    ),
    "Runs": _Definition(
        _runs,
        if_fails="Deviations of one sign bunch along duration: the shape is wrong.",
        if_passes="Signs change along duration as often as chance gives.",
    ),
    "Serial correlation": _Definition(
        _serial_correlation,
        if_fails="Neighbouring durations err alike: the shape is wrong.",
        if_passes="Neighbouring durations show no tendency to err alike.",
    ),
}
