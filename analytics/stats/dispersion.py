"""How much more claims vary than independent policies would make them, judged from one year to the next.

The steps
    1. Fit A/E as a level for each place times a level for each year. The places' levels take up any fault in the
       table, and the years' take up any trend or shock, so what is left is noise.
    2. Divide each squared residual by the variance that independent policies would give it.
    3. The estimate is the sum of those squares, Pearson's statistic, over its degrees of freedom. Its limits come
       from the chi-square distribution.

All the sums here are (places, years).
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from analytics.stats.counts import as_counts, claims_variance
from analytics.stats.moments import TINY, Floats, Sums

_TAIL = 0.025
_FEWEST_DEGREES = 10
_SWEEPS = 12  # Of fitting the places' levels and the years' in turn.
_LEAST_ESTIMATE = 1e-9  # Claims that vary less are not random: they were made from expected.


@dataclass(frozen=True)
class Dispersion:
    """A multiple of the formula's variance. The estimate and its 95% limits are NaN where the years cannot tell."""

    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    used: float = 1.0  # The multiple that the intervals use, which is the query's choice.

    @property
    def known(self) -> bool:
        return not math.isnan(self.estimate)

    @property
    def assumed(self) -> float:
        """The multiple that chance figures, tests of fit and fits use.

        It is the estimate where that is clearly more than the intervals use, and otherwise the same as theirs.
        """
        return self.estimate if self.lower > self.used else self.used


def levels(sums: Sums) -> tuple[Floats, Floats]:
    """A level for each place and one for each year, whose products fit A/E, by iterative proportional fitting."""
    actual, expected = as_counts(sums)
    by_year = np.ones(actual.shape[1])
    for _ in range(_SWEEPS):
        by_place = actual.sum(axis=1) / np.maximum(expected @ by_year, TINY)
        by_year = actual.sum(axis=0) / np.maximum(by_place @ expected, TINY)
    return by_place, by_year


def estimate_dispersion(sums: Sums) -> Dispersion:
    """The estimate and its limits, which do not depend on whether the table fits."""
    by_place, by_year = levels(sums)
    ratio = np.outer(by_place, by_year)
    at_fitted_rates = replace(sums, p1=ratio * sums.p1, p2=ratio**2 * sums.p2)
    variance = claims_variance(at_fitted_rates)
    usable_places = (variance > 0).all(axis=1)
    degrees = max(usable_places.sum() - 1, 0) * (len(by_year) - 1)
    if degrees < _FEWEST_DEGREES:
        return Dispersion()
    residuals = sums.actual - ratio * sums.expected
    squares = residuals[usable_places] ** 2 / variance[usable_places]
    estimate = float(squares.sum() / degrees)
    if estimate < _LEAST_ESTIMATE:
        return Dispersion()

    # Large claims make the squares vary more than a chi-square's do, which costs degrees of freedom.
    chi_square_variance = 2 * squares.mean() ** 2
    degrees /= max(1, squares.var() / chi_square_variance)
    lower = float(estimate * degrees / special.chdtri(degrees, _TAIL))
    upper = float(estimate * degrees / special.chdtri(degrees, 1 - _TAIL))
    return Dispersion(estimate, lower, upper)
