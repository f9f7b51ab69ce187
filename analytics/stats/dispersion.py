"""How much more claims vary than independent policies would make them, judged from one year to the next."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from analytics.stats.counts import as_counts
from analytics.stats.moments import Floats, Sums

_TAIL = 0.025
_FEWEST_DEGREES = 10
_SWEEPS = 12


@dataclass(frozen=True)
class Dispersion:
    """A multiple of the formula's variance. The estimate and its 95% limits are NaN where the years cannot tell."""

    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    used: float = 1.0  # By the intervals.

    @property
    def known(self) -> bool:
        return not math.isnan(self.estimate)

    @property
    def assumed(self) -> float:
        """By chance figures, tests of fit and fits: the estimate, wherever it is clearly more than is used."""
        return self.estimate if self.lower > self.used else self.used


def levels(sums: Sums) -> tuple[Floats, Floats]:
    """For sums by place and year: a level for each place and for each year, whose products fit the A/E."""
    actual, expected = as_counts(sums)
    by_year = np.ones(actual.shape[1])
    for _ in range(_SWEEPS):
        by_place = actual.sum(axis=1) / np.maximum(expected @ by_year, 1e-300)
        by_year = actual.sum(axis=0) / np.maximum(by_place @ expected, 1e-300)
    return by_place, by_year


def estimate_dispersion(sums: Sums) -> Dispersion:
    """Pearson's statistic about those levels. It does not depend on whether the table fits."""
    ratio = np.outer(*levels(sums))
    variance = np.maximum(ratio * sums.p1 - ratio**2 * sums.p2, ratio * sums.p1 / 4)
    usable = (variance > 0).all(axis=1)
    degrees = max(usable.sum() - 1, 0) * (ratio.shape[1] - 1)
    if degrees < _FEWEST_DEGREES:
        return Dispersion()
    squares = (sums.actual - ratio * sums.expected)[usable] ** 2 / variance[usable]
    estimate = float(squares.sum() / degrees)
    if estimate < 1e-9:
        return Dispersion()
    # Large claims make the squares vary more than a chi-square's do, which costs degrees of freedom.
    degrees /= max(1, squares.var() / (2 * squares.mean() ** 2))
    lower, upper = (float(estimate * degrees / special.chdtri(degrees, tail)) for tail in (_TAIL, 1 - _TAIL))
    return Dispersion(estimate, lower, upper)
