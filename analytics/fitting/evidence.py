"""Claims as evidence against a table, and how well any adjustments to the table fit them.

The claims at each point are scaled to vary as a count of deaths does (see `analytics.stats.counts`), and are then
taken as Poisson. The measure of fit is the deviance,

    D = 2 Σ [A ln(A ÷ F) − A + F],

where A is a point's scaled claims and F is its scaled expected, times the factors of the adjustments that cover it.

Claims by amount are more skewed than counts, since a few are very large. Two things allow for that: a point's claims
are capped, and the skewness that remains raises the gain that is needed (see `tail_charge`).
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from analytics.fitting.points import Points
from analytics.stats.cells import runs
from analytics.stats.counts import claims_variance, count_scale
from analytics.stats.moments import Floats, divide, sum_by
from analytics.stopping import stop_if_unwanted
from analytics.tables.scenario import Adjustment, Scenario
from analytics.terms.fields import AGE_BANDS

# These three are in effective deaths, which are claims on the scale of counts.
_RUN_SIZE = 400  # For the test of misfit, durations are joined into runs that expect this many.
_SMALLEST_RUN = 5  # A run that expects fewer is left out of that test.
_CAP_MARGIN = 15  # A point's claims are capped at this, plus a multiple of what its deaths would lead one to expect.
_CAP_MULTIPLE = 3


class Evidence:
    """The usable points of a study, on the scale of counts.

    `actual`, `expected` and `excess_third_moment` each have the shape (points,).
    """

    def __init__(self, points: Points, dispersion: float) -> None:
        usable = (points.sums.expected > 0) & (points.sums.p1 > 0) & np.isin(points.age_band, list(AGE_BANDS))
        self.points = points.take(usable)
        sums = self.points.sums.dispersed(dispersion)

        # A place is an age band at one duration. Its ages share one scale, so a factor is still its A/E by amount.
        place_of_point, places = pd.factorize(pd.Series(self.points.places, dtype=object))
        scale_of_place = count_scale(
            sum_by(place_of_point, sums.expected), sum_by(place_of_point, claims_variance(sums))
        )
        scale = scale_of_place[place_of_point]
        self.expected = sums.expected * scale

        # A giant claim counts for no more than a large one. The cap rises with the deaths, so it hides no real excess.
        ae_by_count = divide(sums.deaths, sums.expected_deaths)
        cap = _CAP_MARGIN + _CAP_MULTIPLE * self.expected * np.maximum(ae_by_count, 1)
        self.actual = np.fmin(np.maximum(sums.actual, 0) * scale, cap)

        # A count's third moment equals its mean. This is what the claims have beyond that, for each unit expected.
        third_moment = (sums.t1 - 3 * sums.t2 + 2 * sums.t3) * scale**3
        self.excess_third_moment = np.nan_to_num(third_moment / self.expected - 1)

        run_of_place = runs(list(places), sum_by(place_of_point, self.expected)[:, None], _RUN_SIZE)
        self._run_of_point = run_of_place[place_of_point]
        self._designs: dict[Adjustment, Floats] = {}  # By region.

    def design(self, adjustment: Adjustment) -> Floats:
        """How much each of the adjustment's numbers bears on each point, in the shape (numbers, points).

        A factor has one row: 1 inside its region and 0 outside. A slope has a row for each end, and inside the region
        the two add up to 1. Either way, the multiplier of the points is 1 + (factors − 1) · design.
        """
        region = region_of(adjustment)
        if region not in self._designs:
            # With one number set to 2 and any other left at 1, the multiplier less 1 is that number's row.
            doubled = [replace(region, factor=2)]
            if region.factor_to:
                doubled.append(replace(region, factor_to=2))
            where = (self.points.sex, self.points.smoker, self.points.age, self.points.duration)
            self._designs[region] = np.array([Scenario((one,)).multiplier(*where) - 1 for one in doubled])
        return self._designs[region]

    def fitted(self, adjustments: Sequence[Adjustment]) -> Floats:
        """The expected at each point after these adjustments. Where they overlap, they multiply."""
        stop_if_unwanted()
        fitted = self.expected.copy()
        for adjustment in adjustments:
            fitted *= 1 + np.dot(factors_of(adjustment) - 1, self.design(adjustment))
        return fitted

    def deviance(self, adjustments: Sequence[Adjustment]) -> float:
        return float(deviances(self.actual, self.fitted(adjustments)).sum())

    def skews(self, adjustments: Sequence[Adjustment]) -> list[float]:
        """For each adjustment, the skewness of the claims that it alone rests on, beyond that of counts.

        To first order, the fitted log factors are C · X · (A − E). Here X is the designs stacked, (numbers, points),
        and C is the inverse of the information X · diag(E) · Xᵀ. The test of one adjustment, given the others, is
        then a weighted sum of the claims, Σ w·A. Its skewness is Σ w³·(third moment) ÷ (Σ w²·E)^1.5.
        """
        if not adjustments:
            return []
        design = np.vstack([self.design(adjustment) for adjustment in adjustments])
        covariance = np.linalg.pinv((design * self.expected) @ design.T, hermitian=True)
        owner_of_row = np.repeat(np.arange(len(adjustments)), [adjustment.parameters for adjustment in adjustments])

        skews = []
        for index, adjustment in enumerate(adjustments):
            own = owner_of_row == index
            direction = np.linalg.lstsq(covariance[own][:, own], np.log(factors_of(adjustment)))[0]
            weights = direction @ covariance[own] @ design
            squares = weights**2
            variance = squares @ self.expected
            cubes = squares * weights  # NumPy's third power of a negative number is many times slower.
            third_moment = max(cubes @ (self.expected * self.excess_third_moment), 0)
            skews.append(third_moment / variance**1.5 if variance > 0 else 0)
        return skews

    def ratios(self, adjustments: Sequence[Adjustment]) -> Floats:
        """A/E in each run of durations, after these adjustments."""
        return sum_by(self._run_of_point, self.actual) / sum_by(self._run_of_point, self.fitted(adjustments))

    def misfit(self, adjustments: Sequence[Adjustment], degrees_spent: float) -> float:
        """The p-value of what these adjustments leave unexplained: a chi-square test over runs of durations.

        `degrees_spent` comes off the degrees of freedom, though never more than half of them. It is negative on data
        that the adjustments were not fitted to.
        """
        fitted = self.fitted(adjustments)
        expected = sum_by(self._run_of_point, fitted)
        large_enough = expected >= _SMALLEST_RUN
        expected = expected[large_enough]
        actual = sum_by(self._run_of_point, self.actual)[large_enough]
        third_moment = sum_by(self._run_of_point, fitted * self.excess_third_moment)[large_enough]

        # Large claims lengthen only the upper tail, so a shortfall of claims gets no allowance.
        skew = np.where(actual > expected, np.maximum(third_moment, 0) / expected**1.5, 0)
        skewed_z = np.sqrt(deviances(actual, expected))
        # The normal z that is as rare. It solves skewed_z = z + skew·z²/4, as in `tail_charge`.
        z = 2 * skewed_z / (1 + np.sqrt(1 + skew * skewed_z))
        degrees_of_freedom = max(len(z) - degrees_spent, len(z) / 2, 1)
        return float(special.chdtrc(degrees_of_freedom, z @ z))


def deviances(actual: Floats, expected: Floats) -> Floats:
    """The Poisson deviance of each entry."""
    return 2 * np.maximum(special.xlogy(actual, actual / expected) - actual + expected, 0)


def tail_charge(charge: Floats | float, skew: Floats | float) -> Floats:
    """What to add to a charge, in deviance, so that skewed claims pass it by chance no more often than normal ones.

    A charge is a squared number of standard deviations, z². A sum with this skewness passes z + skew·z²/4 no more
    often than a normal one passes z.
    """
    return np.asarray((np.sqrt(charge) + skew * charge / 4) ** 2 - charge)


def factors_of(adjustment: Adjustment) -> Floats:
    """The adjustment's fitted numbers: its factor, or the two ends of its slope."""
    return np.array([factor for factor in (adjustment.factor, adjustment.factor_to) if factor is not None], float)


def region_of(adjustment: Adjustment) -> Adjustment:
    """The adjustment with its factors set to 1. Two that differ only in their factors have equal regions."""
    if adjustment.factor_to is None:
        return replace(adjustment, factor=1.0)
    return replace(adjustment, factor=1.0, factor_to=1.0)
