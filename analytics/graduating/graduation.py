"""A new table with all that is needed to judge it, and what must be said about it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from analytics.graduating.observations import Observations
from analytics.graduating.rates import Graduator, Rates
from analytics.query import Query
from analytics.review import Review
from analytics.stats.intervals import normal_quantile
from analytics.stats.moments import Floats
from analytics.tables.rates import TableSet
from analytics.tables.shape import DURATION, GROUPS, ISSUE_AGE, SHAPE

THIN = 25  # Effective deaths, within five issue ages and two durations of a rate.
_NEARBY = np.ones((1, 11, 5))


@dataclass(frozen=True)
class Graduation:
    query: Query  # Of the data that it was fitted to.
    tables: TableSet
    old: TableSet
    before: Review
    after: Review  # On the same cells.
    seen: Observations
    graduator: Graduator
    fitted: Rates
    discord: float  # How far exposure times the rates lies from the file's own expected. Zero where they agree.

    @property
    def parameters(self) -> float:
        """The effective number."""
        return self.fitted.free.parameters

    @property
    def band(self) -> tuple[Floats, Floats]:
        """Pointwise, about the fit before the shape rules, and stretched to hold the finished rate."""
        free, new = self.fitted.free, self.fitted.nearest
        reach = normal_quantile(self.query.confidence) * free.errors
        lower, upper = (self.graduator.old * np.exp(free.logs + side).reshape(SHAPE) for side in (-reach, reach))
        return np.minimum(lower, new), np.clip(upper, new, 1)

    @property
    def thin(self) -> np.ndarray:
        """Where a rate rests on the old table's shape, and on other lives, rather than on its own data."""
        deaths = self.seen.spread(self.seen.scale(self.graduator.dispersion) * self.seen.sums.expected)
        return scipy.ndimage.convolve(deaths, _NEARBY, mode="constant") < THIN

    @property
    def rates(self) -> pd.DataFrame:
        """By age nearest birthday, with duration 26 for the ultimate rate."""
        lives = np.repeat(np.array(GROUPS, object), ISSUE_AGE.size, axis=0)
        figures = {"issue_age": ISSUE_AGE, "duration": DURATION, "old": self.graduator.old, "rate": self.fitted.nearest}
        figures |= dict(zip(("lower", "upper"), self.band, strict=True)) | {"thin": self.thin}
        columns = {name: np.broadcast_to(values, SHAPE).ravel() for name, values in figures.items()}
        return pd.DataFrame({"sex": lives[:, 0], "smoker": lives[:, 1]} | columns).dropna(subset="rate")
