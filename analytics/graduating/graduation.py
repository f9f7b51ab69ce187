"""A new table, with all that is needed to judge it."""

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

THIN = 25  # The data is thin at a rate if fewer effective deaths than this are expected near it.
_NEARBY = np.ones((1, 11, 5))  # Near is in the same group, within five issue ages and two durations either way.


@dataclass(frozen=True)
class Graduation:
    """The result of `graduate`. Its arrays are in the layout of `analytics.tables.shape`."""

    query: Query  # Of the data that it was fitted to.
    tables: TableSet  # The new table, for every sex, smoker status and age basis.
    old: TableSet
    before: Review  # On the old table.
    after: Review  # On the new table, and the same cells.
    seen: Observations  # The data that it was fitted to.
    graduator: Graduator
    fitted: Rates
    discord: float  # How far exposure times the rates lies from the file's own expected. Zero where they agree.

    @property
    def parameters(self) -> float:
        """The effective number of parameters."""
        return self.fitted.free.parameters

    @property
    def factors(self) -> Floats:
        """Each observation's expected on the new table, over its expected on the old."""
        return self.graduator.factors(self.seen, self.fitted.nearest, self.fitted.last)

    @property
    def band(self) -> tuple[Floats, Floats]:
        """The lower and upper limits of each rate.

        They are pointwise, lie about the fit before the shape rules, and are stretched to hold the finished rate.
        """
        free = self.fitted.free
        half_width = normal_quantile(self.query.confidence) * free.errors
        lower = self.graduator.old * np.exp(free.logs - half_width).reshape(SHAPE)
        upper = self.graduator.old * np.exp(free.logs + half_width).reshape(SHAPE)
        finished = self.fitted.nearest
        return np.minimum(lower, finished), np.clip(upper, finished, 1)

    @property
    def thin(self) -> np.ndarray:
        """True where a rate rests on the old table's shape, and on other lives, rather than on its own data."""
        effective_deaths = self.seen.scale(self.graduator.dispersion) * self.seen.sums.expected
        nearby = scipy.ndimage.convolve(self.seen.spread(effective_deaths), _NEARBY, mode="constant")
        return nearby < THIN

    @property
    def rates(self) -> pd.DataFrame:
        """A row for each fitted rate, by age nearest birthday. Duration 26 stands for the ultimate rate."""
        lives = np.repeat(np.array(GROUPS, object), ISSUE_AGE.size, axis=0)
        lower, upper = self.band
        columns = {
            "sex": lives[:, 0],
            "smoker": lives[:, 1],
            "issue_age": np.tile(ISSUE_AGE.ravel(), len(GROUPS)),
            "duration": np.tile(DURATION.ravel(), len(GROUPS)),
            "old": self.graduator.old.ravel(),
            "rate": self.fitted.nearest.ravel(),
            "lower": lower.ravel(),
            "upper": upper.ravel(),
            "thin": self.thin.ravel(),
        }
        return pd.DataFrame(columns).dropna(subset="rate")
