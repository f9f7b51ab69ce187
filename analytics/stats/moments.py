"""The sums of a set of segments, and the moments of A/E that follow from them.

A life with face amount b and expected rate q claims b with chance m·q, where m is the true ratio. Over the lives,

    E = Σ b·q,    P1 = Σ b²·q,    P2 = Σ b²·q²,    T1 = Σ b³·q,    T2 = Σ b³·q²,    T3 = Σ b³·q³.

The moments below put the observed A/E in place of m. By count, b is 1.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics.terms.measures import RATE_POWER

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]

TINY = 1e-300  # A floor for a divisor, so that 0 ÷ 0 gives 0.
CANCELLED = 1e-12  # A difference that is a smaller share of its terms than this is only rounding.


@dataclass(frozen=True)
class Sums:
    """One array for each quantity, of the shape (segments,), or (segments, face bands) until they are `pooled`.

    A quantity that a study lacks is NaN.
    """

    rows: Floats
    deaths: Floats
    exposure: Floats
    actual: Floats
    expected: Floats
    expected_deaths: Floats
    p1: Floats
    p2: Floats
    t1: Floats
    t2: Floats
    t3: Floats

    @classmethod
    def of(cls, **given: Any) -> "Sums":
        """From quantities by name, each spread to the shape of `expected`. Those not given are NaN."""
        shape = np.shape(np.atleast_1d(given["expected"]))
        return cls(*(np.broadcast_to(np.asarray(given.get(name, np.nan), float), shape) for name in QUANTITIES))

    @classmethod
    def from_results(cls, results: Any) -> "Sums":
        """The sums that a frame of results, or one result, has kept."""
        return cls.of(**{name: results[name] for name in QUANTITIES})

    def pooled(self) -> "Sums":
        """Added up over the face bands."""
        return self if self.expected.ndim == 1 else self._over_all_bands

    @cached_property
    def _over_all_bands(self) -> "Sums":
        return Sums(*(getattr(self, name).sum(axis=1) for name in QUANTITIES))

    def take(self, segments: Any) -> "Sums":
        """Only the segments that a NumPy index picks."""
        return Sums(*(getattr(self, name)[segments] for name in QUANTITIES))

    def regrouped(self, groups: Integers, count: int) -> "Sums":
        """Add each segment into the one of `count` groups that `groups` gives it. Group −1 is the last."""
        band_shape = self.expected.shape[1:]
        bands = band_shape[0] if band_shape else 1
        groups = groups % max(count, 1)
        # Number every pair of a group and a band, so that one pass adds up all the bands.
        slots = (groups[:, None] * bands + np.arange(bands)).ravel()
        totals = (sum_by(slots, getattr(self, name).ravel(), count * bands) for name in QUANTITIES)
        return Sums(*(total.reshape(count, *band_shape) for total in totals))

    def scaled(self, factors: Floats) -> "Sums":
        """As if every rate of each segment were multiplied by its factor."""
        k = factors if self.expected.ndim == 1 else factors[:, None]
        powers = RATE_POWER | {"expected_deaths": 1}
        return Sums(*(getattr(self, name) * k ** powers.get(name, 0) for name in QUANTITIES))

    def dispersed(self, dispersion: float) -> "Sums":
        """As if claims came so many at a time: the same A and E, from fewer and larger ones."""
        powers = {"deaths": -1, "expected_deaths": -1, "p1": 1, "p2": 1, "t1": 2, "t2": 2, "t3": 2}
        return Sums(*(getattr(self, name) * dispersion ** powers.get(name, 0) for name in QUANTITIES))

    def with_claims(self, deaths: Floats, actual: Floats) -> "Sums":
        """The same lives with other claims, by segment. An interval uses only their total, so all go in one band."""
        if self.actual.ndim == 2:
            first_band = np.arange(self.actual.shape[1]) == 0
            deaths = np.outer(deaths, first_band)
            actual = np.outer(actual, first_band)
        return replace(self, deaths=deaths, actual=actual)

    def without_third_moments(self) -> "Sums":
        unknown = np.full_like(self.expected, np.nan)
        return replace(self, t1=unknown, t2=unknown, t3=unknown)

    def reshaped(self, *shape: int) -> "Sums":
        return Sums(*(getattr(self, name).reshape(shape) for name in QUANTITIES))

    def accumulated(self) -> "Sums":
        """Running totals over the segments."""
        return Sums(*(getattr(self, name).cumsum(axis=0) for name in QUANTITIES))

    def joined(self, more: "Sums") -> "Sums":
        """These segments, followed by more."""
        return Sums(*(np.concatenate([getattr(self, name), getattr(more, name)]) for name in QUANTITIES))

    def total(self) -> "Sums":
        """All the segments as one."""
        return Sums(*(getattr(self, name).sum(axis=0, keepdims=True) for name in QUANTITIES))


QUANTITIES = tuple(quantity.name for quantity in fields(Sums))


def divide(top: Any, bottom: Any) -> Floats:
    """top ÷ bottom, but NaN, and no warning, wherever the bottom is not positive."""
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))


def sum_by(groups: Integers, values: Floats, count: int = 0) -> Floats:
    """The total of the values in each group. Groups are numbered from 0, and there are at least `count`."""
    return np.bincount(groups, values, count).astype(float, copy=False)


def ratio(sums: Sums) -> Floats:
    """A/E."""
    return divide(sums.actual, sums.expected)


def variance(sums: Sums) -> Floats:
    """The variance of A/E."""
    m = ratio(sums)
    return divide(m * sums.p1 - m**2 * sums.p2, sums.expected**2)


def std_dev(sums: Sums) -> Floats:
    """The standard deviation of A/E, or NaN where it has no variance."""
    spread = variance(sums)
    # Where every life died the two terms cancel, and what is left is rounding.
    noise = CANCELLED * np.abs(divide(ratio(sums) * sums.p1, sums.expected**2))
    return np.sqrt(np.where(spread > noise, spread, np.nan))


def third_moment(sums: Sums) -> Floats:
    """The third central moment of A/E."""
    m = ratio(sums)
    return divide(m * sums.t1 - 3 * m**2 * sums.t2 + 2 * m**3 * sums.t3, sums.expected**3)


def skewness(sums: Sums) -> Floats:
    return third_moment(sums) / std_dev(sums) ** 3


def standardised_deviation(sums: Sums) -> Floats:
    """A − E in standard deviations of the claims under the table itself."""
    return divide(sums.actual - sums.expected, np.sqrt(np.maximum(sums.p1 - sums.p2, 0)))
