"""What the sums of each face band say about its lives and the size of their claims."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics.stats.moments import Floats, Sums

EQUAL_SIZES = 1e-9  # A squared coefficient of variation that stands for none.
ROUNDING = 1e-5  # Files are single-precision, so equal figures can differ by this much.
_NO_RATE = 1e-12  # Stands for q = 0, the Poisson case.


@dataclass(frozen=True)
class Bands:
    """Arrays by band and segment, but for `actual`. An empty band has a count and a size of 0."""

    count: Floats  # λ, the expected deaths among λ/q lives.
    size: Floats  # The mean claim.
    spread: Floats  # The claim's squared coefficient of variation.
    rate: Floats  # q
    actual: Floats

    @classmethod
    def of(cls, sums: Sums) -> "Bands":
        expected, p1, p2, deaths = (
            np.ascontiguousarray(np.reshape(by, (len(by), -1)).T)
            for by in (sums.expected, sums.p1, sums.p2, sums.expected_deaths)
        )
        actual, held = sums.pooled().actual, (expected > 0) & (p1 > 0)
        # Rows with an amount but no policies exposed can leave λ below E² ÷ P1, the least that it can be.
        count = np.where(held, np.fmax(deaths, expected**2 / p1), 0)
        size = np.where(held, expected / count, 0)
        spread = np.where(held, np.maximum(p1 * count / expected**2 - 1, EQUAL_SIZES), 1)
        rate = np.where(held, np.fmax(p2 / p1, _NO_RATE).clip(max=1), _NO_RATE)
        # Exposure comes in parts of a year, so the claims can pass all that λ/q lives hold. Then q is dropped.
        possible = actual <= (1 + ROUNDING) * (count * size / rate).sum(axis=0)
        return cls(count, size, spread, np.where(possible, rate, _NO_RATE), actual)

    def take(self, segments: NDArray[Any]) -> "Bands":
        return Bands(*(getattr(self, field.name)[..., segments] for field in fields(self)))

    @property
    def ratio(self) -> Floats:
        return np.asarray(self.actual / (self.count * self.size).sum(axis=0))

    @property
    def p1(self) -> Floats:
        return self.count * self.size**2 * (1 + self.spread)

    @property
    def pooled_rate(self) -> Floats:
        """The variance of the claims is t·P1·(1 − t × this)."""
        return np.asarray(np.average(self.rate, axis=0, weights=self.p1))

    @property
    def one_size(self) -> Floats:
        """The size that all claims have, or 0."""
        expected, p1, count = (by.sum(axis=0) for by in (self.count * self.size, self.p1, self.count))
        return np.where(expected**2 > (1 - ROUNDING) * p1 * count, expected / count, 0)

    @property
    def greatest_ratio(self) -> Floats:
        """The true ratio at which every life dies."""
        return np.asarray(1 / np.where(self.count > 0, self.rate, np.inf).min(axis=0))
