"""The saddlepoint interval: every true ratio t under which the observed claims are in neither tail.

Claims are compound Poisson, with a gamma claim size in each face band, so K(s) = t·Σ λ (M(s) − 1).
K′(s) = A gives t from s. Each limit is then one root in s of Barndorff-Nielsen's r*.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from analytics.stats.moments import Floats, Sums, divide

_HALVINGS = 36
# The search runs over this range of s, in units of one over the standard deviation of the claims.
_NEAREST, _FURTHEST = 1e-4, 1e9
_EQUAL_SIZES = 1e-9  # A squared coefficient of variation that stands for none.
_TOLERANCE = 1e-4


@dataclass(frozen=True)
class _Claims:
    """Arrays by segment, and by band where they have a second axis."""

    count: Floats  # λ
    size: Floats  # The mean claim.
    spread: Floats  # The claim's squared coefficient of variation.
    actual: Floats
    rate: Floats  # P2 ÷ P1: the q by which the Poisson form overstates the variance.
    whole_deaths: Floats  # True by count, where the claims are a lattice.

    def deviate(self, s: Floats) -> tuple[Floats, Floats]:
        """r* and t at each s. r* is NaN where s is beyond the reach of the distribution."""
        scaled = s[..., None] * self.size
        base = 1 - self.spread * scaled
        log_m = -np.log1p(-self.spread * scaled) / self.spread
        slope = self.count * self.size * np.exp(log_m) / base
        t = self.actual / slope.sum(axis=-1)
        curvature = t * (slope * self.size * (1 + self.spread) / base).sum(axis=-1)
        divergence = s * self.actual - t * (self.count * np.expm1(log_m)).sum(axis=-1)
        r = np.sign(s) * np.sqrt(2 * divergence)
        # 2·tanh(s/2) in place of s gives the mid-p tail of a lattice.
        u = np.where(self.whole_deaths, 2 * np.tanh(s / 2), s) * np.sqrt(curvature)
        # A life dies once: K(c·s)/c with c = 1 − t·q has the binomial variance and the same t.
        binomial = np.sqrt(1 - t * self.rate)
        return r / binomial + np.log(u / r) * binomial / r, t


def saddlepoint_limits(sums: Sums, confidence: float) -> tuple[Floats, Floats]:
    """Limits for sums by segment and face band. Both are NaN where either cannot be solved."""
    tail = (1 - confidence) / 2
    with np.errstate(all="ignore"):
        claims = _claims(sums)
        lower, upper = _solve(claims, float(-special.ndtri(tail)))
        expected_deaths = claims.count.sum(axis=1)
        # However small the claims, they are no rarer than having none.
        nobody_dies = -np.expm1(np.log(tail) * claims.rate / expected_deaths) / claims.rate
        upper = np.maximum(upper, np.where(claims.rate > 0, nobody_dies, divide(-np.log(tail), expected_deaths)))
    no_claims = (claims.actual == 0) & (expected_deaths > 0)
    solved = np.isfinite(lower) & np.isfinite(upper) & (lower < upper)
    return (
        np.where(no_claims, 0, np.where(solved, lower, np.nan)),
        np.where(no_claims, divide(-np.log(tail), expected_deaths), np.where(solved, upper, np.nan)),
    )


def _claims(sums: Sums) -> _Claims:
    expected, p1, deaths = (np.reshape(by, (len(by), -1)) for by in (sums.expected, sums.p1, sums.expected_deaths))
    held = (expected > 0) & (p1 > 0)
    # Rows with an amount but no policies exposed can leave λ below E² ÷ P1, the least that it can be.
    count = np.where(held, np.fmax(deaths, expected**2 / p1), 0)
    size = np.where(held, expected / count, 0)
    spread = np.where(held, np.maximum(p1 * count / expected**2 - 1, _EQUAL_SIZES), 1)
    pooled = sums.pooled()
    by_count = (pooled.expected == pooled.expected_deaths) & (pooled.expected == pooled.p1)
    return _Claims(count, size, spread, pooled.actual, divide(pooled.p2, pooled.p1), by_count)


def _solve(claims: _Claims, z: float) -> Floats:
    """Bisect on log |s| for the lower limits (s > 0) and the upper (s < 0) of all segments at once."""
    direction = np.array([[1.0], [-1.0]])
    mean = (claims.count * claims.size).sum(axis=1)
    second = (claims.count * claims.size**2 * (1 + claims.spread)).sum(axis=1)
    unit = direction / np.sqrt(claims.actual / mean * second)
    inside, outside = np.full(unit.shape, np.log(_NEAREST)), np.full(unit.shape, np.log(_FURTHEST))
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        within = direction * claims.deviate(unit * np.exp(middle))[0] < z
        inside, outside = np.where(within, middle, inside), np.where(within, outside, middle)
    deviate, t = claims.deviate(unit * np.exp(inside))
    return np.where(np.abs(direction * deviate - z) < _TOLERANCE, t, np.nan)
