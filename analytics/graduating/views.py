"""A new table beside the crude experience: along one slice of the table, and as residuals.

A slice is of one group. Given `issue_age`, it runs along duration. Given `duration`, it runs along issue age.
"""

import numpy as np
import pandas as pd

from analytics.fitting.evidence import deviances
from analytics.graduating.graduation import Graduation
from analytics.graduating.observations import Observations
from analytics.stats.moments import QUANTITIES, Floats, Integers, Sums, divide
from analytics.stats.results import Test, assess
from analytics.tables.shape import DURATION, ISSUE_AGE, OLDEST, YOUNGEST

BAND = 5  # Issue ages that are pooled for a crude figure.
_LEAST_FOR_A_RESIDUAL = 5  # Effective deaths.


def fitted_slice(graduation: Graduation, group: int, *, issue_age: int = 0, duration: int = 0) -> pd.DataFrame:
    """The old and new rates on a slice. `ratio`, `lower` and `upper` are the new rate and its band, over the old."""
    if issue_age:
        on_slice = np.equal(ISSUE_AGE, issue_age)
        along = DURATION[on_slice]
    else:
        on_slice = np.equal(DURATION, duration)
        along = ISSUE_AGE[on_slice]
    old = graduation.graduator.old[group][on_slice]
    new = graduation.fitted.nearest[group][on_slice]
    lower, upper = graduation.band
    return pd.DataFrame(
        {
            "along": along,
            "old": old,
            "new": new,
            "ratio": divide(new, old),
            "lower": divide(lower[group][on_slice], old),
            "upper": divide(upper[group][on_slice], old),
        }
    )


def crude_slice(graduation: Graduation, group: int, *, issue_age: int = 0, duration: int = 0) -> pd.DataFrame:
    """A/E on the old table near a slice, with its interval. Five issue ages are pooled for each figure."""
    if issue_age:
        near = abs(ISSUE_AGE - issue_age) <= BAND // 2
        along = DURATION
        bins = DURATION
    else:
        near = np.equal(DURATION, duration)
        along = ISSUE_AGE
        bins = (ISSUE_AGE - YOUNGEST) // BAND

    if graduation.seen.approximate:
        sums, positions = _cells_that_reach(graduation.seen, group, near, along)
    else:
        sums, positions = _pooled(graduation.seen, group, near, along, bins)
    results = assess(sums, Test(confidence=graduation.query.confidence, dispersion=graduation.graduator.dispersion))
    columns = {name: results[name] for name in ("ae", "lower", "upper", "deaths")}
    return pd.DataFrame({"along": positions} | columns).dropna(subset="lower")


def _cells_that_reach(seen: Observations, group: int, near: np.ndarray, along: Integers) -> tuple[Sums, Floats]:
    """Without exact ages: the sums of each whole cell that reaches the slice, and its mean position along it."""
    inside = np.zeros_like(seen.spread(seen.sums.expected))
    inside[group] = near
    share_inside = seen.shares @ inside.ravel()
    positions = divide(seen.shares @ (inside * along).ravel(), share_inside)
    reaches = share_inside > 0
    return seen.sums.take(reaches), positions[reaches]


def _pooled(seen: Observations, group: int, near: np.ndarray, along: Integers, bins: Integers) -> tuple[Sums, Floats]:
    """With exact ages: the sums of the places near the slice, added into bins, and each bin's mean position."""
    by_place = Sums(*(seen.spread(getattr(seen.sums, name))[group][near] for name in QUANTITIES))
    bin_of_place = bins[near]
    positions = divide(np.bincount(bin_of_place, along[near]), np.bincount(bin_of_place))
    return by_place.regrouped(bin_of_place, bin_of_place.max() + 1), positions


def by_block(seen: Observations, values: Floats) -> Floats:
    """A value of each observation, added up: (groups, blocks of five issue ages, columns)."""
    first_rows = np.arange(0, OLDEST - YOUNGEST + 1, BAND)
    return np.add.reduceat(seen.spread(values), first_rows, axis=1)


def residuals(graduation: Graduation) -> Floats:
    """Deviance residuals about the new table: (groups, blocks of five issue ages, columns).

    A block with too little data has NaN.
    """
    seen = graduation.seen
    scale = seen.scale(graduation.graduator.dispersion)
    actual = by_block(seen, scale * np.maximum(seen.sums.actual, 0))
    expected = by_block(seen, scale * (seen.sums.expected * graduation.expected_factors))
    expected = np.where(expected >= _LEAST_FOR_A_RESIDUAL, expected, np.nan)
    return np.sign(actual - expected) * np.sqrt(deviances(actual, expected))
