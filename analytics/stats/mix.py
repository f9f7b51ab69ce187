"""A/E net of the mix of business: mean = E × a level for each segment × a factor for each value of each field.

The equations are Poisson's, on the claims of the chosen basis. The variances are the sandwich's, on the claims' own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
import scipy

from analytics.stats.moments import Floats, Integers, Sums, divide, sum_by

_MOST_STEPS, _SETTLED, _RANK = 60, 1e-10, 1e-9
_LARGEST_BUNDLE = 200  # In combinations of values.


@dataclass(frozen=True)
class Gain:
    """In deviance, over the segments' levels alone, with what noise would give."""

    deviance: float
    noise: float
    noise_variance: float

    @classmethod
    def of(cls, deviance: float, spread: Floats) -> "Gain":
        """`spread` is the variance of the pull on the factors, over its information."""
        return cls(float(deviance), float(np.trace(spread)), float(2 * (spread * spread.T).sum()))

    @property
    def beyond_noise(self) -> float:
        return max(self.deviance - self.noise, 0)

    @property
    def p_value(self) -> float:
        """By a chi-square of the same mean and variance. Where the fields add nothing, rounding must not count."""
        if min(self.noise, self.noise_variance) <= 1e-6:
            return 1.0
        scale = self.noise_variance / (2 * self.noise)
        return float(scipy.special.chdtrc(self.noise / scale, max(self.deviance, 0) / scale))


class _Bundle(NamedTuple):
    """A few fields as one, so that a pass over the rows sums by them all."""

    codes: Integers  # Each row's combination of values.
    holds: np.ndarray  # Whether each combination holds each value of each field.

    def summed(self, values: Floats, groups: Integers | int = 0, count: int = 1) -> Floats:
        """By group and value."""
        size = len(self.holds)
        return sum_by(groups * size + self.codes, values, count * size).reshape(count, size) @ self.holds


def _bundles(fields: Sequence[Integers], columns: Sequence[slice]) -> list[_Bundle]:
    bundles: list[_Bundle] = []
    for codes, own in zip(fields, columns, strict=True):
        bundle = _Bundle(codes, np.eye(own.stop - own.start, columns[-1].stop, own.start, bool))
        if bundles and len(bundles[-1].holds) * len(bundle.holds) <= _LARGEST_BUNDLE:
            last = bundles.pop()
            bundle = _Bundle(last.codes * len(bundle.holds) + codes, np.concatenate(last.holds[:, None] | bundle.holds))
        bundles.append(bundle)
    return bundles


class Mix:
    """Each row has a segment, and for each field a code from 0."""

    def __init__(
        self, sums: Sums, segments: Integers, count: int, fields: Sequence[Integers], dispersion: float = 1
    ) -> None:
        self._sums, self._segments, self._count, self._dispersion = sums, segments, count, dispersion
        starts = np.cumsum([0, *(codes.max() + 1 for codes in fields)]).tolist()
        self.columns = [slice(*ends) for ends in pairwise(starts)]
        self._bundles, self._size = _bundles(fields, self.columns), starts[-1]
        self._claims = np.maximum(sum_by(segments, self._sums.actual, count), 0)
        self.has_claims = (self._by_value(self._sums.actual) > 0) & (self._by_value(sums.expected) > 0)
        self.logs = np.where(self.has_claims, 0, -np.inf)
        for _ in range(_MOST_STEPS):
            self._weigh()
            pull = self._by_value(self._sums.actual - self.means) * self.has_claims
            step = self._inverse @ pull
            if np.abs(step).max(initial=0) < _SETTLED:
                break
            self.logs += step / max(np.abs(step).max(), 1)

    def _weigh(self) -> None:
        factors = np.exp(self.logs)
        by_row = (np.where(one.holds, factors, 1).prod(axis=1)[one.codes] for one in self._bundles)
        self._weights = reduce(np.multiply, by_row, self._sums.expected)
        self._levels = np.nan_to_num(divide(self._claims, sum_by(self._segments, self._weights, self._count)))
        self.means = self._weights * self._levels[self._segments]
        totals = self._by_segment_and_value(self.means)
        self._shares = np.nan_to_num(divide(totals, self._claims[:, None]))
        self._information = self._by_pair(self.means) - totals.T @ self._shares
        self._units = np.nan_to_num(divide(1, np.sqrt(np.maximum(totals.sum(axis=0), 0))))
        self._inverse = _inverse(self._information, self._units)

    def _by_value(self, values: Floats) -> Floats:
        return sum((one.summed(values)[0] for one in self._bundles), np.zeros(self._size))

    def _by_segment_and_value(self, values: Floats) -> Floats:
        each = (one.summed(values, self._segments, self._count) for one in self._bundles)
        return sum(each, np.zeros((self._count, self._size)))

    def _by_pair(self, values: Floats) -> Floats:
        square = np.zeros((self._size, self._size))
        for first, second in combinations(self._bundles, 2):
            square += first.holds.T @ second.summed(values, first.codes, len(first.holds))
        within = (one.holds.T * sum_by(one.codes, values, len(one.holds)) @ one.holds for one in self._bundles)
        return sum(within, square + square.T)

    @cached_property
    def _noise(self) -> tuple[Floats, Floats, Floats]:
        """The variance of each segment's claims, of the pull on the factors, and their covariance."""
        ratio = np.nan_to_num(divide(self.means, self._sums.expected))
        variance = self._dispersion * (ratio * self._sums.p1 - ratio**2 * self._sums.p2)
        own, totals = sum_by(self._segments, variance, self._count), self._by_segment_and_value(variance)
        shared = totals - own[:, None] * self._shares
        return own, self._by_pair(variance) - totals.T @ self._shares - self._shares.T @ shared, shared

    def net(self) -> tuple[Floats, Floats]:
        """Each segment's A/E with the mix of the whole, and its standard deviation. NaN where the data cannot tell."""
        own, pull, shared = self._noise
        contrasts = divide(self._by_value(self._weights), self._weights.sum()) - self._shares
        moves = contrasts @ self._inverse
        variance = divide(own, self._claims**2) + 2 * divide((moves * shared).sum(axis=1), self._claims)
        variance += ((moves @ pull) * moves).sum(axis=1)
        held = sum_by(self._segments, self._weights, self._count) > 0
        net = np.where(
            held & (self._can_tell(contrasts) | (self._claims == 0)),
            self._levels * divide(self._weights.sum(), self._sums.expected.sum()),
            np.nan,
        )
        return net, net * np.sqrt(np.where(variance > 0, variance, np.nan))

    def factors(self, field: int) -> tuple[Floats, Floats]:
        """Each value's factor, against a mean of 1 by expected, and the standard deviation of its log."""
        own = self.columns[field]
        expected, factors = self._by_value(self._sums.expected)[own], np.exp(self.logs[own])
        contrasts = np.zeros((len(factors), self._size))
        contrasts[:, own] = np.eye(len(factors)) - divide(expected * factors, expected @ factors)
        moves = contrasts @ self._inverse
        known = self._can_tell(contrasts) & self.has_claims[own]
        errors = np.sqrt(np.maximum(((moves @ self._noise[1]) * moves).sum(axis=1), 0))
        return np.where(known, divide(factors * expected.sum(), expected @ factors), np.nan), np.where(
            known, errors, np.nan
        )

    def overlap(self, field: int, other: int) -> bool:
        """Whether some values of one field are just those of another, as "no preferred structure" is in two."""

        def rank(*fields: int) -> int:
            own = np.concatenate([np.arange(self._size)[self.columns[number]] for number in fields])
            scaled = (self._information * self._units * self._units[:, None])[np.ix_(own, own)]
            return int((np.linalg.eigvalsh(scaled) > _RANK).sum())

        return rank(field, other) < rank(field) + rank(other)

    def _can_tell(self, contrasts: Floats) -> np.ndarray:
        return np.abs(contrasts @ self._inverse @ self._information - contrasts).max(axis=1, initial=0) < 1e-6

    @cached_property
    def gain(self) -> Gain:
        levels = np.nan_to_num(divide(self._claims, sum_by(self._segments, self._sums.expected, self._count)))
        plain = self._sums.expected * levels[self._segments]
        held = (self.means > 0) & (plain > 0)
        deviance = 2 * float(self._sums.actual[held] @ np.log(self.means[held] / plain[held]))
        return Gain.of(deviance, self._inverse @ self._noise[1])

    def gain_over(self, rest: "Mix", field: int) -> Gain:
        """Of adding this field last, where `rest` is the fit without it."""
        unit, own = np.eye(self._size), self.columns[field]
        others = np.delete(np.arange(self._size), own)
        inverse = _inverse(self._information[np.ix_(others, others)], self._units[others])
        apart = unit[own] - self._information[own][:, others] @ inverse @ unit[others]
        spread = _inverse(apart @ self._information @ apart.T, self._units[own]) @ apart @ self._noise[1] @ apart.T
        return Gain.of(self.gain.deviance - rest.gain.deviance, spread)


def _inverse(information: Floats, units: Floats) -> Floats:
    """Of what can be estimated. Each value is put on its own scale, so that a small one is not taken for rounding."""
    values, vectors = np.linalg.eigh(information * units * units[:, None])
    kept = vectors[:, values > _RANK] * units[:, None]
    return kept / values[values > _RANK] @ kept.T
