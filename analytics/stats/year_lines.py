"""A straight line through the years' levels, with errors that allow for how much whole years differ.

The model
    log(level) = a + b × year + noise. A year's noise has the variance

        scatter × (the variance of its claims + USUAL_WOBBLE²).

    The scatter is 1 if the years differ as real years usually do. A few years cannot measure it, so what they show is
    blended with that belief, which counts as a few more years. Estimates then follow Student's t.

The shapes
    The data are (years,). The design is (years, terms), and its first two terms are the level and the slope.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from analytics.stats.moments import Floats

Mask = NDArray[np.bool_]

USUAL_WOBBLE = 0.015  # Real years are believed to differ by about this for no lasting reason.
WEIGHT_OF_BELIEF = 4  # That belief weighs as much as so many years of data.
FEWEST_FOR_A_LINE = 3
_USUAL_DRIFT = 0.015  # With fewer years, the slope is believed to be within about this of none.
_SLOPE = 1  # Its place among the terms.


@dataclass(frozen=True)
class Line:
    """Fitted to some of the years. `residuals` and `prediction` cover them all."""

    slope: float
    slope_variance: float  # At a scatter of 1.
    least_slope_variance: float  # From the claims alone.
    scatter: float
    degrees: int
    residuals: Floats
    prediction: Floats  # (years, years): the covariance of the residuals of years left out, at a scatter of 1.

    @property
    def slope_error(self) -> float:
        return math.sqrt(max(self.scatter * self.slope_variance, self.least_slope_variance))

    def quantile(self, confidence: float) -> float:
        """How many standard errors lie between an estimate and its limits."""
        return float(special.stdtrit(self.degrees, (1 + confidence) / 2))

    def p_value(self, standard_errors: float) -> float:
        """The chance of an estimate so far from the truth, on either side."""
        return float(2 * special.stdtr(self.degrees, -abs(standard_errors)))


@dataclass(frozen=True)
class YearSeries:
    years: Floats
    logs: Floats  # Of each year's level.
    variances: Floats  # Of the logs, from the claims alone.

    @property
    def weights(self) -> Floats:
        return 1 / (self.variances + USUAL_WOBBLE**2)

    @property
    def every_year(self) -> Mask:
        return np.ones(len(self.years), bool)

    def line(self, fitted: Mask, *, step: Mask | None = None, may_lean_on_belief: bool = False) -> Line:
        """Weighted least squares on the `fitted` years. The years of a `step` have a level of their own.

        `may_lean_on_belief` holds the slope near none where the years are too few to give one.
        """
        terms = [np.ones(len(self.years)), self.years - self.years[fitted].mean()]
        if step is not None:
            terms.append(step.astype(float))
        design = np.column_stack(terms)
        weights = self.weights * fitted
        information = (design.T * weights) @ design
        terms_from_data = len(terms)
        slope_penalty = 0.0
        if may_lean_on_belief and fitted.sum() < FEWEST_FOR_A_LINE:
            slope_penalty = 1 / _USUAL_DRIFT**2
            information[_SLOPE, _SLOPE] += slope_penalty
            terms_from_data -= 1

        covariance = np.linalg.inv(information)
        influence = covariance @ (design.T * weights)  # (terms, years): each coefficient as a weighted sum of logs.
        coefficients = influence @ self.logs
        residuals = self.logs - design @ coefficients
        squares = weights @ residuals**2 + slope_penalty * coefficients[_SLOPE] ** 2
        degrees = int(WEIGHT_OF_BELIEF + fitted.sum() - terms_from_data)
        return Line(
            slope=float(coefficients[_SLOPE]),
            slope_variance=float(covariance[_SLOPE, _SLOPE]),
            least_slope_variance=float(influence[_SLOPE] ** 2 @ self.variances),
            scatter=float((WEIGHT_OF_BELIEF + squares) / degrees),
            degrees=degrees,
            residuals=residuals,
            prediction=np.diag(1 / self.weights) + design @ covariance @ design.T,
        )
