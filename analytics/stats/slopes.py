"""A yearly slope in the log of A/E that is a smooth curve in age.

The model
    Each row is one place, such as a sex, smoker status, duration and age, in one year. Its deaths are Poisson, with

        mean = expected × the level of its place × exp(slope(age) × time).

    Every place has a level of its own, so a table that is wrong at some ages or durations cannot pass for a trend.

The steps
    1. The levels are profiled out: for given slopes, each place's deaths are shared among its years.
    2. slope(age) is a cubic spline with a penalty on its second differences, which `smoothing` fits.
    3. The errors are those of the deaths alone. Whole years scatter by more, as when a winter is hard, so the fit
       also gives its average and its years to `average_slope`, which allows for that.

The shapes
    The data are (rows,), the slopes and their errors are (ages,), and the design is (ages, coefficients).
"""

from dataclasses import dataclass

import numpy as np

from analytics.stats.average_slope import AverageSlope
from analytics.stats.moments import Floats, Integers, sum_by
from analytics.stats.smoothing import SPLINE_DEGREE, Penalties, differences, smooth, splines, standard_errors

# Younger and older lives count as being of these ages.
YOUNGEST = 30
OLDEST = 95
AGES = np.arange(YOUNGEST, OLDEST + 1)
_SPLINE_SEGMENTS = 8
_DECADE = 10  # Time is in decades, which gives slopes of the size that the smoother's first weights suit.
_RIDGE = 1e-2  # A faint penalty on every coefficient, which lets a study of one age have an answer.


@dataclass(frozen=True)
class _SlopeModel:
    """The likelihood, as a `smoothing.Model`."""

    design: Floats
    age_index: Integers  # Each row's place in AGES.
    place: Integers
    time: Floats
    actual: Floats
    expected: Floats

    def logs(self, coefficients: Floats) -> Floats:
        """The slope at each age."""
        return self.design @ coefficients

    def means_and_centred_times(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Each row's fitted deaths, and its time less the mean time of its place's fitted deaths."""
        trended = self.expected * np.exp(self.time * self.logs(coefficients)[self.age_index])
        shares = trended / self._total_of_its_place(trended)
        means = shares * self._total_of_its_place(self.actual)
        return means, self.time - self._total_of_its_place(shares * self.time)

    def gradient_and_information(self, coefficients: Floats) -> tuple[Floats, Floats]:
        means, times = self.means_and_centred_times(coefficients)
        gradient_by_age = sum_by(self.age_index, (self.actual - means) * times, len(AGES))
        information_by_age = sum_by(self.age_index, means * times**2, len(AGES))
        return gradient_by_age @ self.design, (self.design.T * information_by_age) @ self.design

    def errors(self, covariance: Floats) -> Floats:
        return standard_errors(self.design, covariance)

    def _total_of_its_place(self, by_row: Floats) -> Floats:
        return sum_by(self.place, by_row)[self.place]


@dataclass(frozen=True)
class Slopes:
    by_age: Floats  # At each of AGES.
    errors: Floats
    shares: Floats  # Each age's weight in the average.
    average: AverageSlope


def yearly_slopes(
    age: Floats, place: Integers, year: Integers, actual: Floats, expected: Floats, share: Floats, years: Floats
) -> Slopes:
    """`actual` and `expected` must be scaled to counts. `share` weighs each row in the average.

    `years` are in order, and include every row's.
    """
    roughness, basis = differences(_SPLINE_SEGMENTS + SPLINE_DEGREE)
    model = _SlopeModel(
        design=splines(AGES.astype(float), YOUNGEST, OLDEST, _SPLINE_SEGMENTS) @ basis,
        age_index=np.clip(age, YOUNGEST, OLDEST).astype(np.intp) - YOUNGEST,
        place=place,
        time=(year - year.mean()) / _DECADE,
        actual=actual,
        expected=expected,
    )
    fit = smooth(model, Penalties(roughness[None], _RIDGE))
    means, _ = model.means_and_centred_times(fit.coefficients)
    shares = sum_by(model.age_index, share, len(AGES))
    average_design = shares @ model.design / shares.sum() / _DECADE
    year_index = np.searchsorted(years, year)
    average = AverageSlope(
        slope=float(average_design @ fit.coefficients),
        variance=float(average_design @ fit.covariance @ average_design),
        years=years,
        seen=sum_by(year_index, actual, len(years)),
        fitted=sum_by(year_index, means, len(years)),
    )
    return Slopes(fit.logs / _DECADE, fit.errors / _DECADE, shares, average)
