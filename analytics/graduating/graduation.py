"""A new table, with all that is needed to judge it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import scipy

from analytics.explaining.mix_share import MixShare
from analytics.graduating.observations import Observations
from analytics.graduating.rates import Graduator, Rates
from analytics.graduating.surface import TAPER
from analytics.query import Query
from analytics.review import Review
from analytics.stats.intervals import normal_quantile
from analytics.stats.moments import Floats
from analytics.tables.formulas import UNIT, rounded
from analytics.tables.rates import TableSet
from analytics.tables.shape import DURATION, ISSUE_AGE, UNISMOKE, Groups

THIN = 25  # The data is thin at a rate if fewer effective deaths than this are expected near it.
_NEARBY = np.ones((1, 11, 5))  # Near is in the same group, within five issue ages and two durations either way.
_NOTICEABLE = 0.01  # In logs. A rate that a shape rule moved by less was not overruled.
OLD_RATES_ERROR = 0.1  # The standard error, in logs, that is assumed of the old rates at the oldest ages.


@dataclass(frozen=True)
class Graduation:
    """The result of `graduate`. Its arrays are in the layout of `analytics.tables.shape`."""

    query: Query  # Of the data that it was fitted to. It has no net-of fields: see `graduate.fitted_study`.
    tables: TableSet  # The new table, for every sex, smoker status and age basis.
    old: TableSet
    before: Review  # On the old table.
    after: Review  # On the new table, and the same cells.
    seen: Observations  # The data that it was fitted to.
    graduator: Graduator
    fitted: Rates
    discord: float  # How far exposure times the rates lies from the file's own expected. Zero where they agree.
    net_of: tuple[str, ...] = ()  # The fields that it was asked to be net of.
    # A row for each value of those fields, as `NetStudy.factors` has. The reviews and `seen` have them in expected.
    factors: pd.DataFrame = field(default_factory=pd.DataFrame)
    mix: MixShare | None = None  # How much of the data's slope is mix, if the table is not net of any.

    @property
    def netted_fields(self) -> tuple[str, ...]:
        """Those of `net_of` that have factors."""
        return tuple(dict.fromkeys(self.factors.get("field", ())))

    @property
    def net_query(self) -> Query:
        """The query from which `graduate` gives this table again."""
        return replace(self.query, net_of=self.net_of)

    @property
    def groups(self) -> Groups:
        """The lives whose rates were fitted: by sex and smoker status, or by sex alone."""
        return self.graduator.groups

    @property
    def unismoke(self) -> bool:
        return self.groups == UNISMOKE

    @property
    def parameters(self) -> float:
        """The effective number of parameters."""
        return self.fitted.free.parameters

    @cached_property
    def expected_factors(self) -> Floats:
        """Each observation's expected on the new table, over its expected on the old."""
        return self.graduator.factors(self.seen, self.fitted.nearest, self.fitted.last)

    @property
    def effective_deaths(self) -> Floats:
        """The deaths of equal size that the old table's expected claims at each place are worth."""
        return self.seen.spread(self.seen.scale(self.graduator.dispersion) * self.seen.sums.expected)

    @property
    def band(self) -> tuple[Floats, Floats]:
        """The lower and upper limits of each rate.

        They are pointwise, and lie about the fit before the shape rules, so a finished rate can lie outside them.
        They span that fit both before and after its level is balanced. That the change fades at the oldest ages is
        assumed, not found. So there they also span the whole change, and take on an error for the old rates.
        """
        fitted = self.fitted
        old = self.graduator.old
        unfaded = np.array([fitted.untapered, fitted.untapered + fitted.levelling])
        spanned = np.concatenate([unfaded, TAPER * unfaded])
        errors = np.hypot(fitted.free.errors.reshape(old.shape), (1 - TAPER) * OLD_RATES_ERROR)
        half_width = normal_quantile(self.query.confidence) * errors
        lower = old * np.exp(spanned.min(axis=0) - half_width)
        upper = old * np.exp(spanned.max(axis=0) + half_width)
        # They are rounded outward, since a band that is narrower than the last decimal could hold no published rate.
        return np.clip(rounded(lower - UNIT / 2), 0, 1), np.minimum(rounded(upper + UNIT / 2), 1)

    @property
    def overruled(self) -> np.ndarray:
        """True where keeping the shape rules took a rate outside its band."""
        lower, upper = self.band
        finished = self.fitted.nearest
        raised = (finished > upper) & (self.fitted.ordering > _NOTICEABLE)
        lowered = (finished < lower) & (self.fitted.ordering < -_NOTICEABLE)
        return raised | lowered

    @property
    def thin(self) -> np.ndarray:
        """True where a rate is carried from other ages, durations and lives, rather than resting on its own data."""
        nearby = scipy.ndimage.convolve(self.effective_deaths, _NEARBY, mode="constant")
        return nearby < THIN

    @property
    def rates(self) -> pd.DataFrame:
        """A row for each fitted rate, by age nearest birthday. Duration 26 stands for the ultimate rate."""
        lives = np.repeat(np.array(self.groups, object), ISSUE_AGE.size, axis=0)
        lower, upper = self.band
        columns = {
            "sex": lives[:, 0],
            "smoker": lives[:, 1],
            "issue_age": np.tile(ISSUE_AGE.ravel(), len(self.groups)),
            "duration": np.tile(DURATION.ravel(), len(self.groups)),
            "old": self.graduator.old.ravel(),
            "rate": self.fitted.nearest.ravel(),
            "lower": lower.ravel(),
            "upper": upper.ravel(),
            "thin": self.thin.ravel(),
        }
        return pd.DataFrame(columns).dropna(subset="rate")
