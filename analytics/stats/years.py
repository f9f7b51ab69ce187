"""The level of each year against the line through the others: which years are unusual, and what the rest show.

`year_lines` has the model. Arrays are (years,) unless they say otherwise.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import special

from analytics.stats.intervals import normal_quantile
from analytics.stats.moments import Floats
from analytics.stats.trend import Trend, trend_of
from analytics.stats.year_lines import USUAL_WOBBLE, WEIGHT_OF_BELIEF, Mask, YearSeries

PANDEMIC_YEARS = (2020, 2021, 2022)
CONFIDENCE = 0.95
FEWEST_YEARS = 4  # To search among. With three, a shock in any one of them fits as well as in another.
_FALSE_ALARMS = 0.02  # The chance allowed of the search calling any year unusual when none is.
_PANDEMIC_ALARMS = 0.1  # The p-value below which the pandemic's years are unusual, if they are also high.
_MOST_UNUSUAL = 3
_LINE_PARAMETERS = 2


@dataclass(frozen=True)
class Level:
    """An overall A/E, with 95% limits that allow for how much whole years differ."""

    ratio: float
    lower: float
    upper: float


@dataclass(frozen=True)
class YearLevels(YearSeries):
    def unusual(self, declared: Collection[int] | None = None) -> dict[int, float]:
        """Each unusual year, with its level as a multiple of the line through the usual ones.

        They are those `declared`, or else those found. Where no usual year is left, there is no line and no answer.
        """
        usual = self._usual_years() if declared is None else ~self.among(declared)
        if usual.all() or not usual.any():
            return {}
        residuals = self.line(usual, may_lean_on_belief=True).residuals
        return {int(self.years[index]): math.exp(residuals[index]) for index in np.flatnonzero(~usual)}

    def among(self, years: Collection[int]) -> Mask:
        return np.isin(self.years, list(years))

    def tilted(self, slope: float) -> "YearLevels":
        """With so much added to the yearly slope of the logs."""
        return YearLevels(self.years, self.logs + slope * (self.years - self.years.mean()), self.variances)

    def _usual_years(self) -> Mask:
        """No search can tell which years are odd when half are, so the pandemic's are doubted first, by name."""
        pandemic = self.among(PANDEMIC_YEARS)
        if pandemic.any() and not pandemic.all():
            usual = self._searched(~pandemic)
            if self._are_high_together(pandemic, usual):
                return usual
        return self._searched(self.every_year)

    def _are_high_together(self, doubted: Mask, usual: Mask) -> bool:
        """Chow's test of prediction: whether the doubted years, taken together, lie off the usual years' line."""
        line = self.line(usual, may_lean_on_belief=True)
        excess = line.residuals[doubted]
        covariance = line.scatter * line.prediction[np.ix_(doubted, doubted)]
        statistic = excess @ np.linalg.solve(covariance, excess) / len(excess)
        return bool(excess.sum() > 0 and special.fdtrc(len(excess), line.degrees, statistic) < _PANDEMIC_ALARMS)

    def _searched(self, candidates: Mask) -> Mask:
        """The candidates that are usual. This is a forward search, so that two shocks running cannot hide each other:

        1. Set aside the few years without which the rest lie closest to a line.
        2. Fit the line to the rest, and measure each year set aside from it, in standard errors of prediction.
        3. If even the nearest is too far for Student's t, allowing for the number of years, all of them are unusual.
           Otherwise take the nearest back, and repeat from step 2.
        """
        count = int(candidates.sum())
        if count < FEWEST_YEARS:
            return candidates
        usual = self._straightest_years(candidates)
        while (set_aside := candidates & ~usual).any():
            line = self.line(usual)
            prediction_error = np.sqrt(line.scatter * line.prediction.diagonal())
            distance = np.where(set_aside, np.abs(line.residuals) / prediction_error, np.inf)
            if distance.min() > line.quantile(1 - _FALSE_ALARMS / count):
                break
            usual[distance.argmin()] = True
        return usual

    def _straightest_years(self, candidates: Mask) -> Mask:
        """Try every way of setting a few years aside, and keep the years that leave the least sum of squares."""
        how_many = min(_MOST_UNUSUAL, (candidates.sum() - _LINE_PARAMETERS) // 2)
        set_aside = np.array(list(combinations(np.flatnonzero(candidates), how_many)))  # (ways, how_many)
        kept = np.tile(candidates, (len(set_aside), 1))  # (ways, years)
        np.put_along_axis(kept, set_aside, False, axis=1)
        weights = self.weights * kept
        sums_of_squares = (weights * _about_each_line(self.years, self.logs, weights) ** 2).sum(axis=1)
        return kept[sums_of_squares.argmin()]

    def trend(
        self,
        usual: Mask,
        last_year: int | None = None,
        doubted: Collection[int] = PANDEMIC_YEARS,
        confidence: float = CONFIDENCE,
    ) -> Trend:
        """The yearly fall along the line through the usual years.

        `last_year` is the study's, which may lack its late claims: by default, the last of these.
        The `doubted` years may hold a pandemic that was too mild to be found.
        """
        may_be_short = self.years == (last_year or self.years[-1])
        return trend_of(self, usual, may_be_short, self.among(doubted), confidence)


def overall_level(ratio: float, claims_variance: float, shares: Floats, series: YearSeries | None) -> Level:
    """Limits for the A/E of some years together, were there more such years.

    `claims_variance` is that of log(ratio), from the claims alone. `shares` are the years' shares of expected.
    `series` holds those years that have claims enough to show their scatter, if any do.
    """
    scatter = 1.0
    degrees = WEIGHT_OF_BELIEF
    if series:
        line = series.line(series.every_year, may_lean_on_belief=True)
        scatter = line.scatter
        degrees = line.degrees
    # The claims' variance is known, and takes the normal quantile. The years' is estimated, and takes Student's.
    from_claims = normal_quantile(CONFIDENCE) * math.sqrt(max(scatter, 1) * claims_variance)
    from_years = special.stdtrit(degrees, (1 + CONFIDENCE) / 2) * USUAL_WOBBLE * math.sqrt(scatter * shares @ shares)
    margin = math.hypot(from_claims, from_years)
    return Level(ratio, ratio * math.exp(-margin), ratio * math.exp(margin))


def _about_each_line(x: Floats, y: Floats, weights: Floats) -> Floats:
    """The residuals of y about its line in x, for each row of weights. They and the result are (ways, years)."""

    def weighted_sum(values: Floats | float) -> Floats:
        return (weights * values).sum(axis=-1, keepdims=True)

    total_weight = weighted_sum(1)
    centred_x = x - weighted_sum(x) / total_weight
    centred_y = y - weighted_sum(y) / total_weight
    slope = weighted_sum(centred_x * centred_y) / weighted_sum(centred_x**2)
    return centred_y - slope * centred_x
