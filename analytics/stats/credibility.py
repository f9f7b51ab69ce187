"""Limited-fluctuation credibility, and the cutting of a cohort's durations into credible cells.

A segment is fully credible when its A/E, m, lies within the share r of its true value with a given probability. With
σ the standard deviation of m, and z the normal quantile of that probability, its credibility is

    Z = r·m ÷ (z·σ),

and it is fully credible from Z = 1. By count, with small rates, the usual r = 5% and 95% ask for 1,537 deaths.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analytics.stats import moments
from analytics.stats.intervals import normal_quantile
from analytics.stats.moments import CANCELLED, Floats, Sums

DurationSums = tuple[float, float, float, float]  # A, E, P1 and P2 of one duration.


@dataclass(frozen=True)
class Standard:
    """Full credibility: A/E lies within the share `r` of its true value with this probability."""

    r: float = 0.05
    probability: float = 0.95

    @cached_property
    def allowed_variation(self) -> float:
        """The greatest σ ÷ m that is fully credible."""
        return self.r / normal_quantile(self.probability)

    def z(self, sums: Sums) -> Floats:
        """Each segment's credibility Z. It is not capped at 1, and is 0 where there is no variance."""
        return np.nan_to_num(self.allowed_variation * moments.ratio(sums) / moments.std_dev(sums))

    def is_met(self, actual: float, expected: float, p1: float, p2: float) -> bool:
        """Z ≥ 1 for one segment: the same test as `z`, without the cost of an array in a loop."""
        if expected <= 0 or actual <= 0:
            return False
        m = actual / expected
        claims_variance = m * p1 - m * m * p2
        has_variance = claims_variance > CANCELLED * abs(m * p1)
        return has_variance and self.allowed_variation * actual >= math.sqrt(claims_variance)


def cut_cohort(durations: list[DurationSums], standard: Standard) -> list[int]:
    """Where each cell ends, as a count of the cohort's durations, which come in ascending order.

    1. Add up the durations from the first. Close a cell as soon as it is credible, and begin the next.
    2. Any durations left over join the cell before them. A large claim can make the result less than credible. Then
       it joins the cell before that, and so on, until it is credible or is the whole cohort.

    For example, durations with 1,600, 1,600 and 10 deaths give [1, 3].
    """
    ends = _ends_of_credible_cells(durations, standard)
    if ends and ends[-1] == len(durations):
        return ends
    while ends:
        ends.pop()
        start = ends[-1] if ends else 0
        totals = [sum(quantity) for quantity in zip(*durations[start:], strict=True)]
        if standard.is_met(*totals):
            break
    return [*ends, len(durations)]


def _ends_of_credible_cells(durations: list[DurationSums], standard: Standard) -> list[int]:
    ends = []
    actual = expected = p1 = p2 = 0.0
    for count, (its_actual, its_expected, its_p1, its_p2) in enumerate(durations, start=1):
        actual += its_actual
        expected += its_expected
        p1 += its_p1
        p2 += its_p2
        if standard.is_met(actual, expected, p1, p2):
            ends.append(count)
            actual = expected = p1 = p2 = 0.0
    return ends
