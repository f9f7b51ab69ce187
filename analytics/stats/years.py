"""The level of each year against the years' own straight line: which are unusual, and the trend of the rest."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import special

from analytics.stats.moments import Floats

FEWEST_YEARS = 4  # With three, a shock in any one of them fits as well as in another.
# Real years differ by about this for no lasting reason. The belief weighs as much as so many years of data.
_USUAL_SCATTER, _WEIGHT_OF_BELIEF = 0.015, 4
_FALSE_ALARMS = 0.02
_MOST_UNUSUAL = 3
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Trend:
    rate: float = 0.0  # The yearly fall in A/E.
    p_value: float = 1.0


@dataclass(frozen=True)
class YearLevels:
    years: Floats
    logs: Floats
    variances: Floats  # Of the logs, from the claims alone.

    def unusual(self) -> dict[int, float]:
        """Each unusual year, with its level as a multiple of the line through the usual ones.

        The search starts from the straightest years and takes the others back in, so that two shocks running do not
        hide each other.
        """
        count = len(self.years)
        if count < FEWEST_YEARS:
            return {}
        weights = 1 / (self.variances + _USUAL_SCATTER**2)
        doubted = np.array(list(combinations(range(count), min(_MOST_UNUSUAL, (count - 2) // 2))))
        masks = np.ones((len(doubted), count), bool)
        np.put_along_axis(masks, doubted, False, axis=1)
        usual = masks[(_residuals(self.years, self.logs, weights * masks)[0] ** 2 * weights * masks).sum(1).argmin()]
        while not usual.all():
            residuals, leverage = _residuals(self.years, self.logs, weights * usual)
            degrees = _WEIGHT_OF_BELIEF + usual.sum() - 2
            scatter = (_WEIGHT_OF_BELIEF + (weights * residuals**2)[usual].sum()) / degrees
            distance = np.where(usual, np.inf, np.abs(residuals) / np.sqrt(scatter * (1 / weights + leverage)))
            if distance.min() > -special.stdtrit(degrees, _FALSE_ALARMS / count / 2):
                return {int(self.years[n]): math.exp(residuals[n]) for n in np.flatnonzero(~usual)}
            usual[distance.argmin()] = True
        return {}

    def trend(self, usual: Mask) -> Trend:
        """The standard error is from the scatter of the years, and is never less than the claims alone give."""
        if usual.sum() < FEWEST_YEARS:
            return Trend()
        years, logs, weights = self.years[usual], self.logs[usual], 1 / self.variances[usual]
        centred, degrees = years - np.average(years, weights=weights), len(years) - 2
        slope = weights @ (centred * logs) / (weights @ centred**2)
        scatter = float(weights @ _residuals(years, logs, weights)[0] ** 2) / degrees
        error = math.sqrt(max(scatter, 1) / (weights @ centred**2))
        return Trend(-math.expm1(slope), float(2 * special.stdtr(degrees, -abs(slope) / error)))


def _residuals(x: Floats, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """About the weighted line, with the line's own variance at each x. `weights` may be several rows."""
    whole = weights.sum(axis=-1, keepdims=True)
    x, y = (values - (weights * values).sum(axis=-1, keepdims=True) / whole for values in (x, y))
    spread = (weights * x**2).sum(axis=-1, keepdims=True)
    return y - x * (weights * x * y).sum(axis=-1, keepdims=True) / spread, 1 / whole + x**2 / spread
