"""What the sums of each face band say about its lives and the size of their claims.

A band is treated as λ/q like lives. Each dies with chance q, and then claims a gamma amount. Four sums fix that:

    λ = the expected deaths          the mean claim = E ÷ λ
    q = P2 ÷ P1                      the claim's squared coefficient of variation = P1·λ ÷ E² − 1
"""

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
    """Arrays are (bands, segments), but `actual` is (segments,). An empty band has a count and a size of 0."""

    count: Floats  # λ, the expected deaths among λ/q lives.
    size: Floats  # The mean claim.
    spread: Floats  # The claim's squared coefficient of variation.
    rate: Floats  # q
    actual: Floats  # A, over all the bands.

    @classmethod
    def of(cls, sums: Sums) -> "Bands":
        expected = _by_band_and_segment(sums.expected)
        p1 = _by_band_and_segment(sums.p1)
        p2 = _by_band_and_segment(sums.p2)
        expected_deaths = _by_band_and_segment(sums.expected_deaths)
        actual = sums.pooled().actual

        has_lives = (expected > 0) & (p1 > 0)
        # Rows with an amount but no policies exposed can leave λ below E² ÷ P1, the least that it can be.
        count = np.where(has_lives, np.fmax(expected_deaths, expected**2 / p1), 0)
        size = np.where(has_lives, expected / count, 0)
        spread = np.where(has_lives, np.maximum(p1 * count / expected**2 - 1, EQUAL_SIZES), 1)
        rate = np.where(has_lives, np.fmax(p2 / p1, _NO_RATE).clip(max=1), _NO_RATE)
        # Exposure comes in parts of a year, so the claims can pass all that λ/q lives hold. Then q is dropped.
        if_all_died = (count * size / rate).sum(axis=0)
        is_possible = actual <= (1 + ROUNDING) * if_all_died
        return cls(count, size, spread, np.where(is_possible, rate, _NO_RATE), actual)

    def take(self, segments: NDArray[Any]) -> "Bands":
        """Only these segments, given as indexes or as a mask."""
        return Bands(*(getattr(self, field.name)[..., segments] for field in fields(self)))

    @property
    def expected(self) -> Floats:
        """Each segment's E."""
        return np.asarray((self.count * self.size).sum(axis=0))

    @property
    def ratio(self) -> Floats:
        """Each segment's A/E."""
        return self.actual / self.expected

    @property
    def p1(self) -> Floats:
        """P1, by band and segment."""
        return self.count * self.size**2 * (1 + self.spread)

    @property
    def pooled_rate(self) -> Floats:
        """Each segment's mean q. At the true ratio t, the variance of its claims is t·P1·(1 − t × this)."""
        return np.asarray(np.average(self.rate, axis=0, weights=self.p1))

    @property
    def one_size(self) -> Floats:
        """For each segment, the size that all its claims have, or 0 if they differ."""
        count = self.count.sum(axis=0)
        # E² is never more than P1·λ, and equals it only when all the sizes are the same.
        are_equal = self.expected**2 > (1 - ROUNDING) * self.p1.sum(axis=0) * count
        return np.where(are_equal, self.expected / count, 0)

    @property
    def greatest_ratio(self) -> Floats:
        """For each segment, the true ratio at which every life dies."""
        least_rate = np.where(self.count > 0, self.rate, np.inf).min(axis=0)
        return np.asarray(1 / least_rate)


def _by_band_and_segment(by_segment: Floats) -> Floats:
    """Sums that are not divided by band count as one band."""
    return np.ascontiguousarray(np.reshape(by_segment, (len(by_segment), -1)).T)
