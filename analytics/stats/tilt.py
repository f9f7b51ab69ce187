"""How A/E tilts along one number, such as duration or the year, among segments that are otherwise alike.

The model
    Each segment belongs to a group and has a position x. Its mean claims are μ = E × its group's level × exp(b·x).

The steps
    1. For a given slope b, each level is its group's claims over Σ E·exp(b·x). So only b is searched for.
    2. With x̃ the position less its group's mean, weighted by μ, Poisson's equation is Σ x̃·(A − μ) = 0, and its
       information is I = Σ μ·x̃². Take Newton's steps until they are negligible.
    3. So b moves by x̃ ÷ I for each unit of a segment's claims, and by −μ·x̃ ÷ I for each unit of the log of its
       expected. The variance of b follows from those.

Arrays are (segments,).
"""

from dataclasses import dataclass

import numpy as np

from analytics.stats.moments import Floats, Integers, divide, sum_by

_MOST_STEPS = 30
_SETTLED = 1e-9
_LEAST_SPREAD = 1e-6  # Of x̃², weighted by claims. With less, no group has claims to compare at two positions.


@dataclass(frozen=True)
class Tilt:
    slope: float  # b.
    means: Floats  # μ.
    by_claims: Floats  # How b moves with each segment's claims.

    @property
    def by_log_expected(self) -> Floats:
        return -self.means * self.by_claims


def fit_tilt(actual: Floats, expected: Floats, groups: Integers, positions: Floats) -> Tilt | None:
    """None where the claims do not determine a slope, as when they all lie at one end."""
    count = groups.max() + 1
    claims = np.maximum(sum_by(groups, actual, count), 0)
    slope = 0.0
    for _ in range(_MOST_STEPS):
        tilted = np.maximum(expected, 0) * np.exp(slope * (positions - positions.mean()))
        shares = np.nan_to_num(divide(tilted, sum_by(groups, tilted, count)[groups]))
        means = claims[groups] * shares
        centred = positions - sum_by(groups, shares * positions, count)[groups]
        information = means @ centred**2
        if not information > _LEAST_SPREAD * claims.sum():
            return None
        step = centred @ np.where(means > 0, actual - means, 0) / information
        if abs(step) < _SETTLED:
            return Tilt(slope, means, np.where(means > 0, centred / information, 0))
        longest = 1 / np.abs(centred).max()  # No mean moves by more than a factor of e, lest the step overshoot.
        slope += float(np.clip(step, -longest, longest))
    return None
