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
from numpy.typing import NDArray

from analytics.stats.intervals import normal_quantile
from analytics.stats.mix import Mix
from analytics.stats.moments import QUANTITIES, Floats, Integers, Sums, divide, ratio

# A part's m leans on its side's as if it had so many more claims. Else a part with no death would have no variance.
_BORROWED_CLAIMS = 2
_FEWEST_EQUAL_CLAIMS = 35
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
    is_rough: bool = False  # The claims are too few, or too uneven, for the limits to hold as often as they say.

    @classmethod
    def of(cls, ratio: float, log_variance: float, confidence: float, *, is_rough: bool) -> "Ratio":
        error = math.sqrt(log_variance) if log_variance >= 0 else math.nan
        if error < _ROUNDING:
            return cls(ratio, ratio, ratio, is_exact=True)
        if not error < _WIDEST:
            return cls(ratio, unavailable="There are too few deaths for limits.")
        margin = math.exp(normal_quantile(confidence) * error)
        return cls(ratio, ratio / margin, ratio * margin, is_rough=is_rough)

    @property
    def is_clear(self) -> bool:
        """Whether the sides may be said to differ. Rough limits must miss 1 even when they are made twice as wide."""
        if self.unavailable or math.isnan(self.ratio):
            return False
        margin = math.log(self.upper / self.ratio) * (2 if self.is_rough else 1)
        return abs(math.log(self.ratio)) > margin + _ROUNDING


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


def plain_ratios(first: SideSums, second: SideSums, confidence: float) -> list[Ratio]:
    """For each group. It is NaN unless both sides have claims."""
    variances = []
    for side in (first, second):
        m = ratio(side.whole)
        variances.append([_variance(part, m * _level(part, m)) for part in (side.alone, side.shared)])
    weights = divide(1, first.whole.actual), -divide(1, second.whole.actual)
    ratios = np.where(first.whole.actual > 0, divide(ratio(first.whole), ratio(second.whole)), np.nan)
    figures = (ratios, _log_variances(first, second, variances, weights), _are_rough(first, second))
    by_group = zip(*(each.tolist() for each in figures), strict=True)
    return [Ratio.of(found, variance, confidence, is_rough=is_rough) for found, variance, is_rough in by_group]


def same_mix_ratio(first: SideSums, second: SideSums, fields: Sequence[Integers], confidence: float) -> Ratio:
    """The ratio of the sides' levels in the model of `stats.mix`.

    Each of `fields` codes the groups' values. A shared row is fitted twice, once on each side.
    """
    count = len(first.whole.expected)
    both = first.whole.joined(second.whole)
    mix = Mix(both, np.repeat([0, 1], count), 2, [np.tile(codes, 2) for codes in fields])
    found, weights = mix.ratio_of_levels(0, 1)
    if math.isnan(found):
        return Ratio(
            unavailable="The data cannot tell a difference between the sides from the difference in their mix."
        )
    variances = []
    for side, m in zip((first, second), np.split(np.nan_to_num(divide(mix.means, both.expected)), 2), strict=True):
        parts = (side.alone, side.shared)
        variances.append([_variance(part, m * _level(part.scaled(m).total(), np.ones(1))) for part in parts])
    variance = float(_log_variances(first, second, variances, np.split(weights, 2)).sum())
    # The ratio rests on the values that both sides hold, so only their claims can make its limits reliable.
    matched = np.logical_and.reduce([held_by_both(first, second, codes) for codes in fields]).astype(np.intp)
    _, is_rough = _are_rough(first.regrouped(matched, 2), second.regrouped(matched, 2)).tolist()
    return Ratio.of(found, variance, confidence, is_rough=is_rough)


def held_by_both(first: SideSums, second: SideSums, codes: Integers) -> NDArray[np.bool_]:
    """For each group, whether both sides have its value of one field."""
    return np.isin(codes, np.intersect1d(codes[first.whole.expected > 0], codes[second.whole.expected > 0]))


def _are_rough(first: SideSums, second: SideSums) -> NDArray[np.bool_]:
    """For each group, whether the rows that tell the sides apart are too few for the normal approximation.

    Those are each side as a whole, and the rows that it alone holds. Their claims count as so many equal ones as would
    have the same variance if the sides did not differ: m·E² ÷ (φ·P1). By count, that is the number of deaths.
    """
    m = divide(first.whole.actual + second.whole.actual, first.whole.expected + second.whole.expected)
    are_rough = np.zeros(len(m), bool)
    for side in (first, second):
        for part in (side.whole, side.alone):
            equal_claims = m * divide(part.expected**2, side.dispersion * part.p1)
            are_rough |= (part.rows > 0) & (equal_claims < _FEWEST_EQUAL_CLAIMS)
    return are_rough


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
