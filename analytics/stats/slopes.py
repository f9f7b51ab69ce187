"""A yearly slope in the log of A/E that is a smooth curve in age, with a level of its own for every place."""

from dataclasses import dataclass

import numpy as np

from analytics.stats.moments import Floats, Integers, divide, sum_by
from analytics.stats.smoothing import Penalties, differences, smooth, splines, standard_errors

YOUNGEST, OLDEST, _SEGMENTS = 30, 95, 8
AGES = np.arange(YOUNGEST, OLDEST + 1)
_DECADE = 10  # Slopes by the decade are of the size that the smoother's first weights suit.


@dataclass(frozen=True)
class _Slopes:
    """The places' levels are profiled out: each one's claims are shared among its years."""

    design: Floats
    age: Integers
    place: Integers
    time: Floats
    actual: Floats
    expected: Floats

    def logs(self, coefficients: Floats) -> Floats:
        return self.design @ coefficients

    def means(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """With each one's time from its place's mean."""
        trended = self.expected * np.exp(self.time * self.logs(coefficients)[self.age])
        shares = trended / sum_by(self.place, trended)[self.place]
        centred = self.time - sum_by(self.place, shares * self.time)[self.place]
        return shares * sum_by(self.place, self.actual)[self.place], centred

    def pull(self, coefficients: Floats) -> tuple[Floats, Floats]:
        means, centred = self.means(coefficients)
        pull, weight = (
            sum_by(self.age, part, len(AGES)) for part in ((self.actual - means) * centred, means * centred**2)
        )
        return pull @ self.design, (self.design.T * weight) @ self.design

    def errors(self, covariance: Floats) -> Floats:
        return standard_errors(self.design, covariance)


def yearly_slopes(
    age: Floats, place: Integers, year: Integers, actual: Floats, expected: Floats
) -> tuple[Floats, Floats]:
    """At each of AGES, with its standard error. That takes in the scatter of whole years about the fit."""
    values, vectors = differences(_SEGMENTS + 3)
    design, time = splines(AGES.astype(float), YOUNGEST, OLDEST, _SEGMENTS) @ vectors, (year - year.mean()) / _DECADE
    model = _Slopes(design, np.clip(age, YOUNGEST, OLDEST).astype(np.intp) - YOUNGEST, place, time, actual, expected)
    # The faint ridge lets a study of one age have an answer.
    fit = smooth(model, Penalties(values[None], 1e-2))
    years, which = np.unique(year, return_inverse=True)
    seen, fitted = sum_by(which, actual), sum_by(which, model.means(fit.coefficients)[0])
    excess = np.nansum(divide(seen - fitted, fitted) ** 2) / (len(years) - 2) - np.nanmean(divide(1, fitted))
    of_years = max(excess, 0) / ((years - years.mean()) ** 2).sum()
    return fit.logs / _DECADE, np.sqrt((fit.errors / _DECADE) ** 2 + of_years)
