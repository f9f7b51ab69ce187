"""Confidence intervals for A/E. An interval is one function and one entry in `METHODS`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from analytics.stats import moments
from analytics.stats.moments import Floats, Sums
from analytics.stats.saddlepoint import saddlepoint_limits

Limits = tuple[Floats, Floats]
# Below this the gamma's shape passes 4e6 and its quantile loses more digits than the series does.
NEARLY_SYMMETRIC = 1e-3


def normal_quantile(confidence: float) -> float:
    return float(-special.ndtri((1 - confidence) / 2))


def normal_limits(sums: Sums, confidence: float) -> Limits:
    sums = sums.pooled()
    return _symmetric(moments.ratio(sums), moments.std_dev(sums), confidence)


def gamma_limits(sums: Sums, confidence: float) -> Limits:
    sums = sums.pooled()
    m, sigma, skew = moments.ratio(sums), moments.std_dev(sums), moments.skewness(sums)
    tail = (1 - confidence) / 2
    return m + sigma * gamma_quantile(tail, skew), m + sigma * gamma_quantile(1 - tail, skew)


def gamma_quantile(probability: float, skew: Floats) -> Floats:
    """The quantile of a translated gamma with mean 0 and variance 1, mirrored for negative skewness."""
    z = special.ndtri(probability)
    series = z + skew * (z**2 - 1) / 6 + skew**2 * (z**3 - 7 * z) / 144
    shape = 4 / np.maximum(skew**2, NEARLY_SYMMETRIC**2)
    quantile = special.gammaincinv(shape, np.where(skew > 0, probability, 1 - probability))
    return np.where(np.abs(skew) < NEARLY_SYMMETRIC, series, np.sign(skew) * (quantile - shape) / np.sqrt(shape))


def density(deviations: Floats, skew: float = 0) -> Floats:
    """The density, at so many standard deviations from the mean, of the normal or the translated gamma."""
    if abs(skew) < NEARLY_SYMMETRIC:
        return np.exp(-(deviations**2) / 2) / np.sqrt(2 * np.pi)
    shape = 4 / skew**2
    x = shape + np.sign(skew) * deviations * np.sqrt(shape)
    inside = np.where(x > 0, x, 1)
    return np.where(x > 0, np.sqrt(shape) * np.exp((shape - 1) * np.log(inside) - inside - special.gammaln(shape)), 0)


def simple_std_dev(sums: Sums) -> Floats:
    m = moments.ratio(sums)
    return moments.divide(np.where(m > 0, m, np.nan), np.sqrt(np.maximum(sums.deaths, 0)))


def simple_limits(sums: Sums, confidence: float) -> Limits:
    sums = sums.pooled()
    return _symmetric(moments.ratio(sums), simple_std_dev(sums), confidence)


def _symmetric(m: Floats, sigma: Floats, confidence: float) -> Limits:
    reach = normal_quantile(confidence) * sigma
    return m - reach, m + reach


@dataclass(frozen=True)
class Method:
    label: str
    phrase: str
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
    lower, upper = METHODS[method].limits(sums, confidence)
    return np.maximum(lower, 0), upper
