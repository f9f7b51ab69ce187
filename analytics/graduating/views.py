"""A new table beside the crude experience: along one axis, and as residuals."""

import numpy as np
import pandas as pd

from analytics.fitting.evidence import deviances
from analytics.graduating.graduation import Graduation
from analytics.stats.moments import QUANTITIES, Floats, Sums, divide
from analytics.stats.results import Test, assess
from analytics.tables.shape import COLUMNS, DURATION, ISSUE_AGE, OLDEST, YOUNGEST

BAND = 5  # Issue ages that are pooled for a crude figure.
_LEAST_FOR_A_RESIDUAL = 5  # Effective deaths.


def fitted_slice(graduation: Graduation, group: int, *, issue_age: int = 0, duration: int = 0) -> pd.DataFrame:
    """New ÷ old along duration at one issue age, or along issue age at one duration."""
    at = np.s_[issue_age - YOUNGEST, :] if issue_age else np.s_[:, duration - 1]
    old = graduation.graduator.old[group][at]
    ratios = (divide(rates[group][at], old) for rates in (graduation.fitted.nearest, *graduation.band))
    along = {
        "along": (DURATION if issue_age else ISSUE_AGE)[at],
        "old": old,
        "new": graduation.fitted.nearest[group][at],
    }
    return pd.DataFrame(along | dict(zip(("ratio", "lower", "upper"), ratios, strict=True)))


def crude_slice(graduation: Graduation, group: int, *, issue_age: int = 0, duration: int = 0) -> pd.DataFrame:
    """A/E on the old table near that slice. A study without exact ages has only its cells to show."""
    seen = graduation.seen
    near = abs(ISSUE_AGE - issue_age) <= BAND // 2 if issue_age else np.equal(DURATION, duration)
    along = DURATION if issue_age else ISSUE_AGE
    if seen.approximate:
        inside = np.zeros((len(graduation.graduator.old), *near.shape))
        inside[group] = near
        shares, places = (seen.shares @ values.ravel() for values in (inside, inside * along))
        sums, at = seen.sums.take(shares > 0), divide(places, shares)[shares > 0]
    else:
        bins = (along if issue_age else (along - YOUNGEST) // BAND)[near]
        sums = Sums(*(seen.spread(getattr(seen.sums, name))[group][near] for name in QUANTITIES)).regrouped(
            bins, bins.max() + 1
        )
        at = divide(np.bincount(bins, along[near]), np.bincount(bins))
    results = assess(sums, Test(confidence=graduation.query.confidence, dispersion=graduation.graduator.dispersion))
    return pd.DataFrame({"along": at} | {name: results[name] for name in ("ae", "lower", "upper", "deaths")}).dropna(
        subset="lower"
    )


def residuals(graduation: Graduation) -> Floats:
    """Deviance residuals about the new table, in blocks of five issue ages. NaN where there is too little data."""
    seen, graduator = graduation.seen, graduation.graduator
    scale = seen.scale(graduator.dispersion)
    factors = graduator.factors(seen, graduation.fitted.nearest, graduation.fitted.last)
    starts = np.arange(0, OLDEST - YOUNGEST + 1, BAND)
    actual, expected = (
        np.add.reduceat(seen.spread(scale * values), starts, axis=1)
        for values in (np.maximum(seen.sums.actual, 0), seen.sums.expected * factors)
    )
    expected = np.where(expected >= _LEAST_FOR_A_RESIDUAL, expected, np.nan)
    return (np.sign(actual - expected) * np.sqrt(deviances(actual, expected))).reshape(-1, len(starts), COLUMNS)
