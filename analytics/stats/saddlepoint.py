"""The saddlepoint interval: every true ratio t under which the observed claims are in neither tail.

Each face band has λ expected deaths among λ/q lives, and a gamma claim size with moment function M. So the claims have
K(s) = Σ (λ/q)·ln(1 + t·q·(M(s) − 1)), which is the Poisson t·Σ λ (M(s) − 1) when q is small.
K′(s) = A gives t from s. Each limit is then one root in s of Barndorff-Nielsen's r*.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from analytics.stats.moments import Floats, Sums, divide

_NEWTON_STEPS, _MOST_STEPS = 3, 70
# s is sinh(x) over the standard deviation of the claims.
_X_RANGE = (-22.0, 22.0)
_EQUAL_SIZES = 1e-9  # A squared coefficient of variation that stands for none.
_ONE_SIZE = 1e-5  # Files are single-precision, so equal sizes can differ by this much.
_NO_RATE = 1e-12  # Stands for q = 0, the Poisson case.
_HARDLY_EVER = 0.01
_TOO_BENT = 20  # Across a bracket this steep, halving beats a straight line.
_SETTLED, _TOLERANCE = 1e-6, 1e-4


@dataclass(frozen=True)
class _Claims:
    """Arrays that end in the segment. The first four begin with the band."""

    count: Floats  # λ
    size: Floats  # The mean claim.
    spread: Floats  # The claim's squared coefficient of variation.
    rate: Floats  # q
    actual: Floats
    step: Floats  # The one size that all claims have, or 0.
    true_rate: Floats  # The variance is t·P1·(1 − t × this),
    model_rate: Floats  # and K's is the same with this, since K lets each life draw its size anew.
    # λ of the bands where one claim would exceed all that was claimed. Nobody died there, which is exact, whereas a
    # rare and vast claim inside K is just what a saddlepoint approximates badly.
    too_large: Floats

    def deviate(self, s: Floats) -> tuple[Floats, Floats]:
        """At each s: the normal deviate of the chance of claims below A, and t. Out of reach, the deviate is ±∞."""
        scaled = s * self.size * self.spread
        log_m = -np.log1p(-scaled) / self.spread
        growth = self.size / (1 - scaled)  # M′ ÷ M
        slope, bend = self.count * np.exp(log_m) * growth, self.rate * np.expm1(log_m)
        t = 1 / _inverse_ratio(slope, bend, self.actual)
        shares = t * slope / (1 + t * bend)  # Of K′
        k = (self.count * np.log1p(t * bend) / self.rate).sum(axis=0)
        narrowing = shares * self.rate / np.maximum(self.count, 1e-300)
        curvature = (shares * (growth * (1 + self.spread) - narrowing)).sum(axis=0)
        r = np.sign(s) * np.sqrt(2 * (s * self.actual - k))
        # Claims of one size are a lattice, whose mid-p tail has this in place of s.
        u = np.where(self.step > 0, 2 * np.tanh(s * self.step / 2) / self.step, s) * np.sqrt(curvature)
        # K(c·s)/c has the true variance, and the same t.
        root_c = np.sqrt(1 - t * self.true_rate) / np.sqrt(1 - t * self.model_rate)
        r_star = r / root_c + np.log(u / r) * root_c / r
        none_too_large = self.too_large * np.log1p(-t * self.true_rate) / self.true_rate
        deviate = np.where(self.too_large > 0, special.ndtri_exp(special.log_ndtr(r_star) + none_too_large), r_star)
        return np.where(np.isnan(deviate), np.where((s < 0) | (t * self.true_rate >= 1), -np.inf, np.inf), deviate), t


def _inverse_ratio(slope: Floats, bend: Floats, actual: Floats) -> Floats:
    """The v = 1/t at which Σ slope ÷ (v + bend) = A. The sum's reciprocal is nearly straight, so few steps do."""
    total = slope.sum(axis=0)
    v = np.maximum((slope / actual - bend).max(axis=0), total / actual - (slope * bend).sum(axis=0) / total)
    for _ in range(_NEWTON_STEPS):
        gaps = v + bend
        terms = slope / gaps
        total = terms.sum(axis=0)
        v = v + total * (total / actual - 1) / (terms / gaps).sum(axis=0)
    return v


def saddlepoint_limits(sums: Sums, confidence: float) -> tuple[Floats, Floats]:
    """Limits for sums by segment and face band. Both are NaN where either cannot be solved."""
    tail, pooled = (1 - confidence) / 2, sums.pooled()
    limits = np.full((2, len(pooled.actual)), np.nan)
    with np.errstate(all="ignore"):
        # Exposure comes in parts of a year, so a segment can hold more deaths than λ/q lives. Then q is dropped.
        for given in (sums, replace(sums, p2=np.zeros_like(sums.p2))):
            if (unsolved := np.isnan(limits[0]) & (pooled.actual > 0) & (pooled.expected > 0)).any():
                limits[:, unsolved] = _limits(_claims(given.take(unsolved)), tail)
    expected_deaths = np.fmax(pooled.expected_deaths, divide(pooled.expected**2, pooled.p1))
    no_claims = (pooled.actual == 0) & (pooled.expected > 0) & (expected_deaths > 0)
    return np.where(no_claims, 0, limits[0]), np.where(no_claims, divide(-np.log(tail), expected_deaths), limits[1])


def _claims(sums: Sums) -> _Claims:
    # The middle axis is for the two limits.
    expected, p1, p2, deaths = (
        np.ascontiguousarray(np.reshape(by, (len(by), -1)).T)[:, None]
        for by in (sums.expected, sums.p1, sums.p2, sums.expected_deaths)
    )
    actual, held, bands = sums.pooled().actual, (expected > 0) & (p1 > 0), (0, 1)
    # Rows with an amount but no policies exposed can leave λ below E² ÷ P1, the least that it can be.
    count = np.where(held, np.fmax(deaths, expected**2 / p1), 0)
    size, spread = expected / count, np.maximum(p1 * count / expected**2 - 1, _EQUAL_SIZES)
    smallest = size <= np.where(held, size, np.inf).min(axis=0)
    beyond = (size > actual) & ~smallest
    beyond[beyond] = special.gammainc(1 / spread[beyond], (actual / size / spread)[beyond]) < _HARDLY_EVER
    too_large, held = np.where(beyond, count, 0).sum(axis=bands), held & ~beyond
    count, size, expected, p1, p2 = (np.where(held, by, 0) for by in (count, size, expected, p1, p2))
    rate, whole_p1 = np.where(held, np.maximum(p2 / p1, _NO_RATE), _NO_RATE), p1.sum(axis=bands)
    one_size = expected.sum(axis=bands) ** 2 > (1 - _ONE_SIZE) * whole_p1 * count.sum(axis=bands)
    true_rate, model_rate = ((rate * by).sum(axis=bands) / whole_p1 for by in (p1, count * size**2))
    step = np.where(one_size, size.max(axis=bands), 0)
    return _Claims(count, size, np.where(held, spread, 1), rate, actual, step, true_rate, model_rate, too_large)


def _limits(claims: _Claims, tail: float) -> Floats:
    lower, upper = _solve(claims, np.array([[-1.0], [1.0]]) * special.ndtri(tail))
    expected_deaths = claims.count.sum(axis=(0, 1)) + claims.too_large
    # However small the claims, they are no rarer than having none.
    upper = np.maximum(upper, -np.expm1(np.log(tail) * claims.true_rate / expected_deaths) / claims.true_rate)
    return np.where((lower >= 0) & (lower < upper), [lower, upper], np.nan)


def _solve(claims: _Claims, wanted: Floats) -> Floats:
    """The t at which each deviate is as wanted, for all segments at once, by Anderson and Björck's method."""
    mean = (claims.count * claims.size).sum(axis=0)
    unit = 1 / np.sqrt(claims.actual / mean * (claims.count * claims.size**2 * (1 + claims.spread)).sum(axis=0))
    shape = (2, len(claims.actual))
    (low, high), short, over = (
        (np.full(shape, end) for end in _X_RANGE),
        np.full(shape, -np.inf),
        np.full(shape, np.inf),
    )
    was_short, solved, best = np.zeros(shape, bool), np.full(shape, np.nan), np.full(shape, _TOLERANCE)
    x, miss = np.arcsinh(np.broadcast_to(wanted, shape)), np.zeros(shape)
    for step in range(_MOST_STEPS):
        # Start where the normal limit lies, and stride from there until the root is bracketed.
        guessing, halving = np.isinf(over - short), over - short > _TOO_BENT
        stride = x - np.clip(0.6 * miss, -0.5, 0.5) * 2.0**step
        stride = np.where((low < stride) & (stride < high), stride, (low + high) / 2)
        x = np.where(guessing, stride, low + (high - low) * np.where(halving, 0.5, short / (short - over)))
        deviate, t = claims.deviate(unit * np.sinh(x))
        miss = np.arcsinh(deviate) - np.arcsinh(wanted)  # Nearly a straight line in x.
        solved, best = np.where(np.abs(miss) < best, [t, np.abs(miss)], [solved, best])
        if (best < _SETTLED).all():
            break
        is_short = miss < 0
        kept = 1 - miss / np.where(is_short, short, over)
        stale = np.where((is_short == was_short) & ~halving, np.where(kept > 0, kept, 0.5), 1)
        low, short, high, over = np.where(is_short, [x, miss, high, over * stale], [low, short * stale, x, miss])
        was_short = is_short
    return solved
