"""Limited-fluctuation credibility, and the cutting of a cohort's durations into credible cells."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analytics.stats import moments
from analytics.stats.intervals import normal_quantile
from analytics.stats.moments import Floats, Sums

Atom = tuple[float, float, float, float]  # A, E, P1 and P2 of one duration.


@dataclass(frozen=True)
class Standard:
    """Full credibility: A/E lies within the share `r` of its true value with this probability."""

    r: float = 0.05
    probability: float = 0.95

    @cached_property
    def allowed_variation(self) -> float:
        return self.r / normal_quantile(self.probability)

    def z(self, sums: Sums) -> Floats:
        """Uncapped, and 0 where there is no variance."""
        return np.nan_to_num(self.allowed_variation * moments.ratio(sums) / moments.std_dev(sums))

    def is_met(self, actual: float, expected: float, p1: float, p2: float) -> bool:
        """Z ≥ 1 for one segment: the same test as `z`, without the cost of an array in a loop."""
        if expected <= 0 or actual <= 0:
            return False
        m = actual / expected
        claims_variance = m * p1 - m * m * p2
        return claims_variance > 1e-12 * abs(m * p1) and self.allowed_variation * actual >= math.sqrt(claims_variance)


def cut_cohort(atoms: list[Atom], standard: Standard) -> list[int]:
    """Where each cell ends, as a count of the cohort's durations, which come in ascending order."""
    ends: list[int] = []
    actual = expected = p1 = p2 = 0.0
    for count, atom in enumerate(atoms, start=1):
        actual, expected, p1, p2 = actual + atom[0], expected + atom[1], p1 + atom[2], p2 + atom[3]
        if standard.is_met(actual, expected, p1, p2):
            ends.append(count)
            actual = expected = p1 = p2 = 0.0
    if ends and ends[-1] == len(atoms):
        return ends
    # The remainder joins the cell before it, again and again, until it is credible or is the whole cohort.
    while ends:
        ends.pop()
        if standard.is_met(*map(sum, zip(*atoms[ends[-1] if ends else 0 :], strict=True))):
            break
    return [*ends, len(atoms)]
