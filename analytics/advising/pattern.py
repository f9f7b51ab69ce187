"""The broad pattern in a review, found as the recommendation finds it, but from the sums that the review has made."""

from dataclasses import dataclass

import numpy as np

from analytics.advising.faults import Contrast, contrasts_among
from analytics.effects.yearly import yearly
from analytics.fitting.suggestion import SMALL_CHANGE
from analytics.query import Query
from analytics.review import grid_sums
from analytics.stats.cells import Place
from analytics.stats.counts import claims_variance
from analytics.stats.intervals import normal_quantile
from analytics.stats.moments import Sums
from analytics.store.study import Study
from analytics.summing.segments import segment_sums
from analytics.terms.fields import GRID

# A/E must be this many times as far from 100% as its 95% limit is from it, which is about three standard errors.
_LEVEL_MARGIN = 1.5


@dataclass(frozen=True)
class Pattern:
    """Of plain A/E, in the usual years."""

    contrast: Contrast | None = None  # The clearest.
    level: float | None = None  # The overall A/E, if there is no contrast and it is clearly not 100%.


def pattern(study: Study, query: Query, unusual_years: tuple[int, ...], dispersion: float) -> Pattern:
    """`unusual_years` and `dispersion` are those that the review of the same query found."""
    places, sums = _in_usual_years(study, query, unusual_years)
    expected = sums.expected.sum()
    if expected <= 0:
        return Pattern()
    if found := contrasts_among(places, sums, dispersion):
        return Pattern(contrast=found[0])

    ratio = float(sums.actual.sum() / expected)
    margin = normal_quantile(0.95) * np.sqrt(dispersion * claims_variance(sums).sum()) / expected
    if level := yearly(study, query).level:  # Its limits allow for how much whole years differ.
        margin = max(margin, ratio * (level.upper - level.lower) / 2 / level.ratio)
    if abs(ratio - 1) > max(SMALL_CHANGE, _LEVEL_MARGIN * margin):
        return Pattern(level=ratio)
    return Pattern()


def _in_usual_years(study: Study, query: Query, unusual_years: tuple[int, ...]) -> tuple[list[Place], Sums]:
    """The sums at each place. A filter on the year would give the same, at the cost of another pass over the rows."""
    if not unusual_years:
        grid = grid_sums(study, query)
        return grid.keys, grid.sums.pooled()
    by_year = segment_sums(study, query, [*GRID, "year"])
    usual = np.flatnonzero([key[-1] not in unusual_years for key in by_year.keys])
    return [by_year.keys[index][:-1] for index in usual], by_year.sums.pooled().take(usual)
