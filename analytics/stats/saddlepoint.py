"""The saddlepoint interval: every true ratio t under which the observed claims are in neither tail.

Each face band has λ expected deaths among λ/q lives, and a gamma claim size with moment function M. So the claims have
K(s) = Σ (λ/q)·ln(1 + t·q·(M(s) − 1)), which is the Poisson t·Σ λ (M(s) − 1) when q is small.
K′(s) = A gives t from s. Each limit is then one root in s of Barndorff-Nielsen's r*.
Segments too small or too lumpy for that go to `exact`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from analytics.stats.bands import Bands
from analytics.stats.exact import exact_limits, no_claims_limit
from analytics.stats.moments import Floats, Sums

_NEWTON_STEPS, _MOST_STEPS = 3, 70
# s is sinh(x) over the standard deviation of the claims.
_X_RANGE = (-22.0, 22.0)
# r* is trusted up to this Lyapunov ratio, and while no band's claim passes so many standard deviations of the total.
_MOST_LYAPUNOV, _LARGEST_CLAIM = 0.5, 1.5
_VARIED = 0.04  # A band whose sizes have a smaller squared coefficient of variation makes steps, and counts double.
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
        return np.where(np.isnan(r_star), np.where((s < 0) | (t * self.true_rate >= 1), -np.inf, np.inf), r_star), t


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
    """Limits for sums by segment and face band, which always hold A/E. Both are NaN where there are none."""
    pooled = sums.pooled()
    limits = np.full((2, len(pooled.actual)), np.nan)
    held = ((sums.expected > 0) & (sums.p1 > 0)).any(axis=tuple(range(1, sums.expected.ndim)))
    usable = held & (pooled.actual >= 0) & (pooled.expected > 0)
    if usable.any():
        with np.errstate(all="ignore"):
            lower, upper = _limits(Bands.of(sums).take(usable), (1 - confidence) / 2)
        # Where rare claims hold much of E, even a true ratio of A/E can leave A in a tail. It is never ruled out.
        ratio = pooled.actual[usable] / pooled.expected[usable]
        lower, upper = np.minimum(lower, ratio), np.maximum(upper, ratio)
        limits[:, usable] = np.where(lower < upper, [lower, upper], np.nan)
    return limits[0], limits[1]


def _limits(bands: Bands, tail: float) -> Floats:
    limits, claimed = np.zeros((2, len(bands.actual))), bands.actual > 0
    if (smooth := claimed & _is_smooth(bands)).any():
        limits[:, smooth] = _solve(_claims(bands.take(smooth)), np.array([[-1.0], [1.0]]) * special.ndtri(tail))
    rough = ~((limits[0] < bands.ratio) & (bands.ratio < limits[1]))
    if (rough & claimed).any():
        limits[:, rough & claimed] = exact_limits(bands.take(rough & claimed), tail)
    if rough.any():
        # However small the claims, they are no rarer than having none.
        limits[1, rough] = np.maximum(limits[1, rough], no_claims_limit(bands.take(rough), tail))
    return limits


def _is_smooth(bands: Bands) -> NDArray[np.bool_]:
    """Whether, at the ratio seen, the claims vary by many small steps and no large one."""
    variances = bands.ratio * bands.p1 * np.maximum(1 - bands.ratio * bands.rate, 0)
    std_dev, claim = np.sqrt(variances.sum(axis=0)), bands.size * (1 + 2 * bands.spread)  # E[b³] ÷ E[b²]
    many = (variances * claim * np.where(bands.spread < _VARIED, 2, 1)).sum(axis=0) < _MOST_LYAPUNOV * std_dev**3
    return np.asarray(many & (claim.max(axis=0) < _LARGEST_CLAIM * std_dev))


def _claims(bands: Bands) -> _Claims:
    # The middle axis is for the two limits.
    count, size, spread, rate = (by[:, None] for by in (bands.count, bands.size, bands.spread, bands.rate))
    model_rate = (bands.rate * bands.count * bands.size**2).sum(axis=0) / bands.p1.sum(axis=0)
    return _Claims(count, size, spread, rate, bands.actual, bands.one_size, bands.pooled_rate, model_rate)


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
