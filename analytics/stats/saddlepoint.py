"""The saddlepoint interval: every true ratio t under which the observed claims A lie in neither tail.

The model
    Each face band has λ expected deaths among λ/q lives, and a gamma claim size with moment function M. So the total
    claims have the cumulant function

        K(s) = Σ (λ/q)·ln(1 + t·q·(M(s) − 1)),

    which is the Poisson t·Σ λ·(M(s) − 1) when q is small.

What is solved
    The chance of claims below A is very nearly Φ(r*), where Barndorff-Nielsen's r* is

        r* = r + ln(u/r) ÷ r,    r = sign(s)·√(2·(s·A − K(s))),    u = s·√K″(s),

    and s is the saddlepoint, at which K′(s) = A. The lower limit is the t that makes this chance 1 − tail, and the
    upper limit is the t that makes it the tail. See Butler, Saddlepoint Approximations with Applications, chapter 1.

The steps
    1. Segments that are too small or too lumpy for the approximation go to `exact`.
    2. For the rest, the search is over s and not over t, since K′(s) = A readily gives t from s.
    3. Each limit is then one root in s. SciPy brackets and finds them all at once.

The shapes
    Limits are (sides, segments), where the two sides are lower and upper. Each limit is one search, and the terms
    of K are (bands, searches).
"""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray
from scipy import special

from analytics.stats.bands import Bands
from analytics.stats.exact import exact_limits, no_claims_limit
from analytics.stats.moments import TINY, Floats, Integers, Sums
from analytics.stopping import stop_if_unwanted

# r* is trusted while Lyapunov's ratio, the third absolute moment over the standard deviation cubed, is under this.
_MOST_LYAPUNOV = 0.5
_LARGEST_CLAIM = 1.5  # Nor may any band's claim pass so many standard deviations of the total.
_VARIED = 0.04  # A band whose sizes have a smaller squared coefficient of variation makes steps, and counts double.
_NEWTON_STEPS = 3  # To find t from s.
# The search is over x, where s = sinh(x) ÷ the claims' standard deviation.
_WIDEST_X = 22.0
_FIRST_BRACKET = 0.3  # On each side of the x that normal claims would give.
_MOST_STEPS = 70
_SETTLED_MISS = 1e-8  # In arcsinh(r*).
_LARGEST_MISS = 1e-4  # A search that ends further off has found a jump, and no root.
_OUT_OF_REACH = 1e8  # Stands for an infinite r*, since the search needs finite values.


def saddlepoint_limits(sums: Sums, confidence: float) -> tuple[Floats, Floats]:
    """Limits for sums by segment and face band, which always hold A/E. Both are NaN where there are none."""
    pooled = sums.pooled()
    band_axes = tuple(range(1, sums.expected.ndim))
    has_lives = ((sums.expected > 0) & (sums.p1 > 0)).any(axis=band_axes)
    usable = has_lives & (pooled.actual >= 0) & (pooled.expected > 0)
    limits = np.full((2, len(pooled.actual)), np.nan)
    if usable.any():
        with np.errstate(all="ignore"):
            lower, upper = _limits(Bands.of(sums).take(usable), tail=(1 - confidence) / 2)
        # Where rare claims hold much of E, even a true ratio of A/E can leave A in a tail. It is never ruled out.
        ratio = pooled.actual[usable] / pooled.expected[usable]
        lower = np.minimum(lower, ratio)
        upper = np.maximum(upper, ratio)
        limits[:, usable] = np.where(lower < upper, [lower, upper], np.nan)
    return limits[0], limits[1]


def _limits(bands: Bands, tail: float) -> Floats:
    """By the saddlepoint where it can be trusted, and exactly elsewhere."""
    limits = np.zeros((2, len(bands.actual)))
    has_claims = bands.actual > 0
    smooth = has_claims & _is_smooth(bands)
    if smooth.any():
        limits[:, smooth] = _limits_by_r_star(bands.take(smooth), tail)

    # These are the segments that were not smooth, and any for which the search failed.
    unsolved = ~((limits[0] < bands.ratio) & (bands.ratio < limits[1]))
    lumpy = unsolved & has_claims
    if lumpy.any():
        limits[:, lumpy] = exact_limits(bands.take(lumpy), tail)
    if unsolved.any():
        # However small the claims, they are no rarer than having none.
        limits[1, unsolved] = np.maximum(limits[1, unsolved], no_claims_limit(bands.take(unsolved), tail))
    return limits


def _is_smooth(bands: Bands) -> NDArray[np.bool_]:
    """Whether, at the ratio seen, the claims vary by many small steps and no large one."""
    variances = bands.ratio * bands.p1 * np.maximum(1 - bands.ratio * bands.rate, 0)
    std_dev = np.sqrt(variances.sum(axis=0))
    claim = bands.size * (1 + 2 * bands.spread)  # E[b³] ÷ E[b²], for a gamma claim b.
    third_moment = (variances * claim * np.where(bands.spread < _VARIED, 2, 1)).sum(axis=0)
    has_many_steps = third_moment < _MOST_LYAPUNOV * std_dev**3
    has_no_large_step = claim.max(axis=0) < _LARGEST_CLAIM * std_dev
    return np.asarray(has_many_steps & has_no_large_step)


def _limits_by_r_star(bands: Bands, tail: float) -> Floats:
    """The limits, or NaN where a search fails.

    Both s and r* are put through arcsinh, which leaves the one nearly a straight line in the other.
    """
    from scipy.optimize import elementwise  # It takes a fifth of a second to load, and most runs never need it.

    claims = _Claims.of(bands)
    s_unit = 1 / np.sqrt(bands.ratio * bands.p1.sum(axis=0))

    def r_star_and_ratio(x: Floats, segments: Integers) -> tuple[Floats, Floats]:
        return claims.take(segments).r_star_and_ratio(s_unit[segments] * np.sinh(x))

    def miss(x: Floats, segments: Integers, wanted: Floats) -> Floats:
        r_star, _ = r_star_and_ratio(x, segments)
        return np.arcsinh(r_star) - wanted

    # The searches for all the lower limits come first, and then those for the upper.
    count = len(bands.actual)
    segments = np.tile(np.arange(count), 2)
    deviate = -special.ndtri(tail)
    wanted = np.repeat(np.arcsinh([deviate, -deviate]), count)
    bracketed = elementwise.bracket_root(
        miss,
        wanted - _FIRST_BRACKET,
        wanted + _FIRST_BRACKET,
        xmin=-_WIDEST_X,
        xmax=_WIDEST_X,
        args=(segments, wanted),
        maxiter=_MOST_STEPS,
    )
    root = elementwise.find_root(
        miss, bracketed.bracket, args=(segments, wanted), tolerances={"fatol": _SETTLED_MISS}, maxiter=_MOST_STEPS
    )
    _, limits = r_star_and_ratio(root.x, segments)
    return np.where(np.abs(root.f_x) < _LARGEST_MISS, limits, np.nan).reshape(2, count)


@dataclass(frozen=True)
class _Claims:
    """The terms of K. The first four arrays are (bands, segments), and the rest are (segments,)."""

    count: Floats  # λ
    size: Floats  # The mean claim.
    spread: Floats  # The claim's squared coefficient of variation.
    rate: Floats  # q
    actual: Floats  # A
    one_size: Floats  # The size that all claims have, or 0.
    true_rate: Floats  # The claims' variance is t·P1·(1 − t × this).
    model_rate: Floats  # K's variance has this in its place, since K lets each life draw its size anew.

    @classmethod
    def of(cls, bands: Bands) -> "_Claims":
        return cls(
            count=bands.count,
            size=bands.size,
            spread=bands.spread,
            rate=bands.rate,
            actual=bands.actual,
            one_size=bands.one_size,
            true_rate=bands.pooled_rate,
            model_rate=(bands.rate * bands.count * bands.size**2).sum(axis=0) / bands.p1.sum(axis=0),
        )

    def take(self, segments: Integers) -> "_Claims":
        return _Claims(*(getattr(self, field.name)[..., segments] for field in fields(self)))

    def r_star_and_ratio(self, s: Floats) -> tuple[Floats, Floats]:
        """For each segment's s: r*, and the t of which s is the saddlepoint."""
        # The gamma has M(s) = (1 − s·size·spread) ^ (−1/spread).
        scaled_s = s * self.size * self.spread
        log_m = -np.log1p(-scaled_s) / self.spread
        growth = self.size / (1 - scaled_s)  # M′ ÷ M
        slope = self.count * np.exp(log_m) * growth  # λ·M′
        bend = self.rate * np.expm1(log_m)  # q·(M − 1)
        t = _ratio_at_saddlepoint(slope, bend, self.actual)

        k = (self.count * np.log1p(t * bend) / self.rate).sum(axis=0)
        k_prime_by_band = t * slope / (1 + t * bend)
        per_life = k_prime_by_band * self.rate / np.maximum(self.count, TINY)
        k_second = (k_prime_by_band * (growth * (1 + self.spread) - per_life)).sum(axis=0)

        r = np.sign(s) * np.sqrt(2 * (s * self.actual - k))
        # Claims of one size are a lattice, whose mid-p tail has this in place of s.
        lattice_s = 2 * np.tanh(s * self.one_size / 2) / self.one_size
        u = np.where(self.one_size > 0, lattice_s, s) * np.sqrt(k_second)
        # With c the true variance over K's, K(c·s)/c has the true variance and the same t. It divides r and u by √c.
        root_c = np.sqrt(1 - t * self.true_rate) / np.sqrt(1 - t * self.model_rate)
        r_star = r / root_c + np.log(u / r) * root_c / r

        # Where no t has s for its saddlepoint, r* is NaN. The search is told on which side of the root that lies.
        t_is_too_high = (s < 0) | (t * self.true_rate >= 1)
        out_of_reach = np.where(t_is_too_high, -_OUT_OF_REACH, _OUT_OF_REACH)
        return np.where(np.isnan(r_star), out_of_reach, r_star.clip(-_OUT_OF_REACH, _OUT_OF_REACH)), t


def _ratio_at_saddlepoint(slope: Floats, bend: Floats, actual: Floats) -> Floats:
    """Solve K′(s) = A for t. With v = 1/t, that is Σ slope ÷ (v + bend) = A, summed over the bands.

    The reciprocal of the sum is nearly a straight line in v, so a few of Newton's steps on it are enough.
    """
    total_slope = slope.sum(axis=0)
    # The root is above each of these: that of any one band alone, and that with the bands' mean bend.
    of_one_band = (slope / actual - bend).max(axis=0)
    of_mean_bend = total_slope / actual - (slope * bend).sum(axis=0) / total_slope
    v = np.maximum(of_one_band, of_mean_bend)
    for _ in range(_NEWTON_STEPS):
        stop_if_unwanted()
        denominators = v + bend
        terms = slope / denominators
        k_prime = terms.sum(axis=0)
        v = v + k_prime * (k_prime / actual - 1) / (terms / denominators).sum(axis=0)
    return 1 / v
