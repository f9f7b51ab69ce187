"""The ratio of two A/Es, with limits that allow for the rows that both sides hold.

The rows fall into three parts, whose claims are independent: the first side's alone, the second's alone, and the
shared. The log of the ratio moves by w1 for each unit of the first side's claims, and by w2 for the second's. So

    Var(ln R) = w1²·V(first alone) + w2²·V(second alone) + (w1 + w2)²·V(shared),    V = φ(m·P1 − m²·P2).

For the plain ratio w1 = 1/A1 and w2 = −1/A2, which gives V1/A1² + V2/A2² − 2·V(shared)/(A1·A2). Each part has its
own m. With one m for a whole side, the difference between two nearly equal sides could get a negative variance.
The limits are R·exp(±z·√Var).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analytics.stats.intervals import normal_quantile
from analytics.stats.mix import Mix
from analytics.stats.moments import QUANTITIES, Floats, Integers, Sums, divide, ratio

# A part's m leans on its side's as if it had so many more claims. Else a part with no death would have no variance.
_BORROWED_CLAIMS = 2
_ROUNDING = 1e-9  # A smaller standard deviation of the log is 0 but for rounding.
_WIDEST = 5  # With a greater one, the limits would span many powers of ten, and say nothing.


@dataclass(frozen=True)
class Ratio:
    """The first side's A/E over the second's. `unavailable` says why it, or only its limits, are NaN."""

    ratio: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    unavailable: str = ""
    is_exact: bool = False  # Both sides have the same claims, so chance plays no part. The limits equal the ratio.

    @classmethod
    def of(cls, ratio: float, log_variance: float, confidence: float) -> "Ratio":
        error = math.sqrt(log_variance) if log_variance >= 0 else math.nan
        if error < _ROUNDING:
            return cls(ratio, ratio, ratio, is_exact=True)
        if not error < _WIDEST:
            return cls(ratio, unavailable="There are too few deaths for limits.")
        margin = math.exp(normal_quantile(confidence) * error)
        return cls(ratio, ratio / margin, ratio * margin)

    @property
    def excludes_one(self) -> bool:
        return self.lower > 1 or self.upper < 1


@dataclass(frozen=True)
class SideSums:
    """One side's sums by group. Both sides have the same groups, with zeros where a side has no rows."""

    whole: Sums
    shared: Sums  # Of the rows that the other side holds too, on this side's rates and basis.
    dispersion: float = 1.0
    by_count: bool = False

    @property
    def alone(self) -> Sums:
        has_rows = self.whole.rows > self.shared.rows
        return Sums(*((getattr(self.whole, name) - getattr(self.shared, name)) * has_rows for name in QUANTITIES))

    def regrouped(self, groups: Integers, count: int) -> "SideSums":
        return replace(self, whole=self.whole.regrouped(groups, count), shared=self.shared.regrouped(groups, count))

    def total(self) -> "SideSums":
        return replace(self, whole=self.whole.total(), shared=self.shared.total())


def plain_ratios(first: SideSums, second: SideSums) -> tuple[Floats, Floats]:
    """For each group, the ratio and the variance of its log. Both are NaN unless both sides have claims."""
    variances = []
    for side in (first, second):
        m = ratio(side.whole)
        variances.append([_variance(part, m * _level(part, m)) for part in (side.alone, side.shared)])
    weights = divide(1, first.whole.actual), -divide(1, second.whole.actual)
    ratios = np.where(first.whole.actual > 0, divide(ratio(first.whole), ratio(second.whole)), np.nan)
    return ratios, _log_variances(first, second, variances, weights)


def same_mix_ratio(first: SideSums, second: SideSums, fields: Sequence[Integers]) -> tuple[float, float]:
    """The ratio of the sides' levels in the model of `stats.mix`, and the variance of its log. NaN if it cannot tell.

    Each of `fields` codes the groups' values. A shared row is fitted twice, once on each side.
    """
    count = len(first.whole.expected)
    both = first.whole.joined(second.whole)
    mix = Mix(both, np.repeat([0, 1], count), 2, [np.tile(codes, 2) for codes in fields])
    found, weights = mix.ratio_of_levels(0, 1)
    if math.isnan(found):
        return math.nan, math.nan
    variances = []
    for side, m in zip((first, second), np.split(np.nan_to_num(divide(mix.means, both.expected)), 2), strict=True):
        parts = (side.alone, side.shared)
        variances.append([_variance(part, m * _level(part.scaled(m).total(), np.ones(1))) for part in parts])
    return found, float(_log_variances(first, second, variances, np.split(weights, 2)).sum())


def _level(part: Sums, m: Floats) -> Floats:
    """A part's claims as a multiple of what its side's A/E, m, would give it."""
    borrowed = _BORROWED_CLAIMS * divide(part.p1, part.expected)
    return np.nan_to_num(divide(np.maximum(part.actual, 0) + borrowed, m * part.expected + borrowed))


def _variance(part: Sums, m: Floats) -> Floats:
    """Of the claims, before dispersion."""
    return np.maximum(m * part.p1 - m**2 * part.p2, 0)


def _log_variances(
    first: SideSums, second: SideSums, variances: Sequence[Sequence[Floats]], weights: Sequence[Floats]
) -> Floats:
    """Each group's term of Var(ln R). `variances` has, for each side, those of its own rows and of the shared."""
    (first_alone, first_shared), (second_alone, second_shared) = variances
    w1, w2 = weights
    if first.by_count == second.by_count:
        # They are the very same claims, so two tables give two estimates of one variance.
        shared = (w1 + w2) ** 2 * (first_shared + second_shared) / 2
    else:
        covariance = _correlation_of_bases(first, second) * np.sqrt(first_shared * second_shared)
        shared = np.maximum(w1**2 * first_shared + w2**2 * second_shared + 2 * w1 * w2 * covariance, 0)
    alone = first.dispersion * w1**2 * first_alone + second.dispersion * w2**2 * second_alone
    return alone + max(first.dispersion, second.dispersion) * shared


def _correlation_of_bases(first: SideSums, second: SideSums) -> Floats:
    """Between the shared rows' deaths and their claims: Σ b·q ÷ √(Σ q · Σ b²·q), at the observed rates."""
    by_count, by_amount = (first.shared, second.shared) if first.by_count else (second.shared, first.shared)
    spread = np.sqrt(np.maximum(by_count.actual * ratio(by_amount) * by_amount.p1, 0))
    return np.clip(np.nan_to_num(divide(by_amount.actual, spread)), 0, 1)
