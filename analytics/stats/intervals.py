"""Confidence intervals for A/E. An interval is one function and one entry in `METHODS`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from analytics.stats import moments
from analytics.stats.moments import Floats, Sums
from analytics.stats.saddlepoint import saddlepoint_limits

Limits = tuple[Floats, Floats]  # Lower and upper, each by segment.
# Below this skewness the gamma's shape passes 4e6 and its quantile loses more digits than the series does.
NEARLY_SYMMETRIC = 1e-3


def normal_quantile(confidence: float) -> float:
    """The z of a two-sided interval: 1.96 for a confidence of 0.95."""
    return float(-special.ndtri((1 - confidence) / 2))


def normal_limits(sums: Sums, confidence: float) -> Limits:
    """m ± zσ, where m is A/E and σ is its standard deviation."""
    sums = sums.pooled()
    return _symmetric(moments.ratio(sums), moments.std_dev(sums), confidence)


def gamma_limits(sums: Sums, confidence: float) -> Limits:
    """Quantiles of the translated gamma that has the mean, variance and skewness of A/E.

    A very skewed gamma has nearly all its weight on one side of its mean, and so both quantiles. An interval that
    misses its own A/E says nothing true, so there the limits are NaN.
    """
    sums = sums.pooled()
    m = moments.ratio(sums)
    sigma = moments.std_dev(sums)
    skew = moments.skewness(sums)
    tail = (1 - confidence) / 2
    lower = m + sigma * gamma_quantile(tail, skew)
    upper = m + sigma * gamma_quantile(1 - tail, skew)
    holds_its_ratio = (lower <= m) & (m <= upper)
    return np.where(holds_its_ratio, lower, np.nan), np.where(holds_its_ratio, upper, np.nan)


def gamma_quantile(probability: float, skew: Floats) -> Floats:
    """The quantile of a translated gamma with mean 0 and variance 1, mirrored for negative skewness."""
    z = special.ndtri(probability)
    series = z + skew * (z**2 - 1) / 6 + skew**2 * (z**3 - 7 * z) / 144  # Cornish and Fisher's.
    shape = 4 / np.maximum(skew**2, NEARLY_SYMMETRIC**2)
    quantile = special.gammaincinv(shape, np.where(skew > 0, probability, 1 - probability))
    standardised = np.sign(skew) * (quantile - shape) / np.sqrt(shape)
    return np.where(np.abs(skew) < NEARLY_SYMMETRIC, series, standardised)


def density(deviations: Floats, skew: float = 0) -> Floats:
    """The density, at so many standard deviations from the mean, of the normal or the translated gamma."""
    if abs(skew) < NEARLY_SYMMETRIC:
        return np.exp(-(deviations**2) / 2) / np.sqrt(2 * np.pi)
    shape = 4 / skew**2
    x = shape + np.sign(skew) * deviations * np.sqrt(shape)
    positive_x = np.where(x > 0, x, 1)  # The log must be defined even where the density is 0.
    log_density = (shape - 1) * np.log(positive_x) - positive_x - special.gammaln(shape)
    return np.where(x > 0, np.sqrt(shape) * np.exp(log_density), 0)


def simple_std_dev(sums: Sums) -> Floats:
    """m ÷ √deaths, which ignores the sizes of the policies."""
    m = moments.ratio(sums)
    return moments.divide(np.where(m > 0, m, np.nan), np.sqrt(np.maximum(sums.deaths, 0)))


def simple_limits(sums: Sums, confidence: float) -> Limits:
    sums = sums.pooled()
    return _symmetric(moments.ratio(sums), simple_std_dev(sums), confidence)


def _symmetric(m: Floats, sigma: Floats, confidence: float) -> Limits:
    margin = normal_quantile(confidence) * sigma
    return m - margin, m + margin


@dataclass(frozen=True)
class Method:
    """One way to set limits."""

    label: str  # For a control.
    phrase: str  # For a sentence.
    limits: Callable[[Sums, float], Limits]
    std_dev: Callable[[Sums], Floats] = moments.std_dev
    needs: str = ""  # What a study must hold beyond A, E and the variance.


METHODS = {
    "normal": Method("Normal", "normal interval", normal_limits),
    "gamma": Method("Gamma", "translated gamma interval", gamma_limits, needs="third moments"),
    "saddlepoint": Method("Saddlepoint", "saddlepoint interval", saddlepoint_limits, needs="face bands"),
    "simple": Method(
        "Simple", "simple interval (a comparison that ignores policy size)", simple_limits, simple_std_dev, "deaths"
    ),
}


def limits(method: str, sums: Sums, confidence: float) -> Limits:
    """The limits by the method of that name. A lower limit below 0 is 0."""
    lower, upper = METHODS[method].limits(sums, confidence)
    return np.maximum(lower, 0), upper
