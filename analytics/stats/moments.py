"""The sums of a set of segments, and the moments of A/E that follow from them."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics.terms.measures import RATE_POWER

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]


@dataclass(frozen=True)
class Sums:
    """One array a quantity, indexed by segment and then, before `pooled`, by policy size band.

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
        shape = np.shape(np.atleast_1d(given["expected"]))
        return cls(*(np.broadcast_to(np.asarray(given.get(name, np.nan), float), shape) for name in QUANTITIES))

    @classmethod
    def held_by(cls, results: Any) -> "Sums":
        """The sums that a frame of results, or one result, has kept."""
        return cls.of(**{name: results[name] for name in QUANTITIES})

    def pooled(self) -> "Sums":
        return self if self.expected.ndim == 1 else self._over_all_bands

    @cached_property
    def _over_all_bands(self) -> "Sums":
        return Sums(*(getattr(self, name).sum(axis=1) for name in QUANTITIES))

    def take(self, segments: Any) -> "Sums":
        return Sums(*(getattr(self, name)[segments] for name in QUANTITIES))

    def regrouped(self, groups: Integers, count: int) -> "Sums":
        """Add each segment into the group that `groups` gives it."""
        shape = self.expected.shape[1:]
        width = shape[0] if shape else 1
        places = (groups[:, None] % max(count, 1) * width + np.arange(width)).ravel()
        totals = (np.bincount(places, getattr(self, name).ravel(), count * width) for name in QUANTITIES)
        return Sums(*(total.astype(float).reshape(count, *shape) for total in totals))

    def scaled(self, factors: Floats) -> "Sums":
        """As if every rate of each segment were multiplied by its factor."""
        k = factors if self.expected.ndim == 1 else factors[:, None]
        powers = RATE_POWER | {"expected_deaths": 1}
        return Sums(*(getattr(self, name) * k ** powers.get(name, 0) for name in QUANTITIES))

    def dispersed(self, dispersion: float) -> "Sums":
        """As if claims came so many at a time: the same A and E, from fewer and larger ones."""
        powers = {"deaths": -1, "expected_deaths": -1, "p1": 1, "p2": 1, "t1": 2, "t2": 2, "t3": 2}
        return Sums(*(getattr(self, name) * dispersion ** powers.get(name, 0) for name in QUANTITIES))

    def reshaped(self, *shape: int) -> "Sums":
        return Sums(*(getattr(self, name).reshape(shape) for name in QUANTITIES))

    def accumulated(self) -> "Sums":
        return Sums(*(getattr(self, name).cumsum(axis=0) for name in QUANTITIES))

    def joined(self, more: "Sums") -> "Sums":
        return Sums(*(np.concatenate([getattr(self, name), getattr(more, name)]) for name in QUANTITIES))

    def total(self) -> "Sums":
        return Sums(*(getattr(self, name).sum(axis=0, keepdims=True) for name in QUANTITIES))


QUANTITIES = tuple(quantity.name for quantity in fields(Sums))


def divide(top: Any, bottom: Any) -> Floats:
    """NaN, and no warning, wherever the bottom is not positive."""
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))


def sum_by(groups: Integers, values: Floats, count: int = 0) -> Floats:
    return np.bincount(groups, values, count).astype(float, copy=False)


def ratio(sums: Sums) -> Floats:
    return divide(sums.actual, sums.expected)


def variance(sums: Sums) -> Floats:
    m = ratio(sums)
    return divide(m * sums.p1 - m**2 * sums.p2, sums.expected**2)


def std_dev(sums: Sums) -> Floats:
    spread = variance(sums)
    # Where every life died the two terms cancel, and what is left is rounding.
    noise = 1e-12 * np.abs(divide(ratio(sums) * sums.p1, sums.expected**2))
    return np.sqrt(np.where(spread > noise, spread, np.nan))


def third_moment(sums: Sums) -> Floats:
    m = ratio(sums)
    return divide(m * sums.t1 - 3 * m**2 * sums.t2 + 2 * m**3 * sums.t3, sums.expected**3)


def skewness(sums: Sums) -> Floats:
    return third_moment(sums) / std_dev(sums) ** 3


def standardised_deviation(sums: Sums) -> Floats:
    """A − E in standard deviations of the claims under the table itself."""
    return divide(sums.actual - sums.expected, np.sqrt(np.maximum(sums.p1 - sums.p2, 0)))
