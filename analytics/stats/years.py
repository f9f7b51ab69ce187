"""The level of each year against the years' own straight line: which years are unusual, and the trend of the rest.

The line is fitted to the logs of the levels by weighted least squares. Arrays are (years,) unless they say otherwise.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import special

from analytics.stats.moments import Floats

Mask = NDArray[np.bool_]

FEWEST_YEARS = 4  # With three, a shock in any one of them fits as well as in another.
_USUAL_SCATTER = 0.015  # Real years are believed to differ by about this for no lasting reason.
_WEIGHT_OF_BELIEF = 4  # That belief weighs as much as so many years of data.
_FALSE_ALARMS = 0.02  # The chance allowed of calling any year unusual when none is.
_MOST_UNUSUAL = 3
_LINE_PARAMETERS = 2


@dataclass(frozen=True)
class Trend:
    rate: float = 0.0  # The yearly fall in A/E.
    p_value: float = 1.0  # Of there being no trend.


@dataclass(frozen=True)
class YearLevels:
    years: Floats
    logs: Floats  # Of each year's level.
    variances: Floats  # Of the logs, from the claims alone.

    def unusual(self) -> dict[int, float]:
        """Each unusual year, with its level as a multiple of the line through the usual ones.

        This is a forward search, so that two shocks running cannot hide each other:

        1. Set aside the few years without which the rest lie closest to a line.
        2. Fit the line to the rest, and measure each year set aside from it, in standard errors of prediction.
        3. If even the nearest is too far for Student's t, allowing for the number of years, all of them are unusual.
           Otherwise take the nearest back, and repeat from step 2.
        """
        count = len(self.years)
        if count < FEWEST_YEARS:
            return {}
        weights = 1 / (self.variances + _USUAL_SCATTER**2)
        usual = self._straightest_years(weights)
        while not usual.all():
            residuals, line_variance = _about_the_line(self.years, self.logs, weights * usual)
            # The scatter is a multiple of 1 ÷ weight. It is a blend of the belief, which is 1, and what is seen.
            degrees = _WEIGHT_OF_BELIEF + usual.sum() - _LINE_PARAMETERS
            scatter = (_WEIGHT_OF_BELIEF + (weights * residuals**2)[usual].sum()) / degrees
            prediction_error = np.sqrt(scatter * (1 / weights + line_variance))
            distance = np.where(usual, np.inf, np.abs(residuals) / prediction_error)
            too_far = -special.stdtrit(degrees, _FALSE_ALARMS / count / 2)
            if distance.min() > too_far:
                return {int(self.years[index]): math.exp(residuals[index]) for index in np.flatnonzero(~usual)}
            usual[distance.argmin()] = True
        return {}

    def _straightest_years(self, weights: Floats) -> Mask:
        """Try every way of setting a few years aside, and keep the years that leave the least sum of squares."""
        count = len(self.years)
        how_many = min(_MOST_UNUSUAL, (count - _LINE_PARAMETERS) // 2)
        set_aside = np.array(list(combinations(range(count), how_many)))  # (ways, how_many)
        kept = np.ones((len(set_aside), count), bool)  # (ways, years)
        np.put_along_axis(kept, set_aside, False, axis=1)
        residuals, _ = _about_the_line(self.years, self.logs, weights * kept)
        sums_of_squares = (residuals**2 * weights * kept).sum(axis=1)
        return kept[sums_of_squares.argmin()]

    def trend(self, usual: Mask) -> Trend:
        """The slope of the line through the usual years, with Student's test of it.

        The standard error is from the scatter of the years, and is never less than the claims alone give.
        """
        if usual.sum() < FEWEST_YEARS:
            return Trend()
        years = self.years[usual]
        logs = self.logs[usual]
        weights = 1 / self.variances[usual]
        centred_years = years - np.average(years, weights=weights)
        spread_of_years = weights @ centred_years**2
        slope = weights @ (centred_years * logs) / spread_of_years

        residuals, _ = _about_the_line(years, logs, weights)
        degrees = len(years) - _LINE_PARAMETERS
        scatter = float(weights @ residuals**2) / degrees
        error = math.sqrt(max(scatter, 1) / spread_of_years)
        p_value = float(2 * special.stdtr(degrees, -abs(slope) / error))
        return Trend(-math.expm1(slope), p_value)


def _about_the_line(x: Floats, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The residuals of y about its weighted line in x, and the line's own variance at each x.

    `weights` may be (ways, years), to fit several lines at once. The results have its shape.
    """

    def weighted_sum(values: Floats | float) -> Floats:
        return (weights * values).sum(axis=-1, keepdims=True)

    total_weight = weighted_sum(1)
    centred_x = x - weighted_sum(x) / total_weight
    centred_y = y - weighted_sum(y) / total_weight
    spread_of_x = weighted_sum(centred_x**2)
    slope = weighted_sum(centred_x * centred_y) / spread_of_x
    return centred_y - slope * centred_x, 1 / total_weight + centred_x**2 / spread_of_x
