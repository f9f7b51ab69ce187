"""What a study's years show whether or not the table fits: dispersion, unusual years, a trend and a level."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analytics.effects.year_sums import YearSums, in_every_year
from analytics.engine.scan import Grouped
from analytics.query import ESTIMATE, Query
from analytics.stats.cells import OUTSIDE, Cell, Place, locate
from analytics.stats.counts import claims_variance
from analytics.stats.dispersion import Dispersion
from analytics.stats.moments import Floats, divide, sum_by
from analytics.stats.trend import Trend
from analytics.stats.years import PANDEMIC_YEARS, Level, YearLevels, overall_level
from analytics.store.study import Study
from analytics.summing.segments import grouped
from analytics.terms.fields import GRID


@dataclass(frozen=True)
class Yearly:
    """The defaults are those of a study with no years.

    Some year is always usual. If every selected year is unusual, none can be left out, and they are all `unjudged`.
    So are the pandemic's years in a study that has no others. A declared year too small to measure has a level of NaN.
    """

    dispersion: Dispersion = field(default_factory=Dispersion)
    unusual: dict[int, float] = field(default_factory=dict)  # Each one's level, against the line through the rest.
    trend: Trend = field(default_factory=Trend)
    years: tuple[int, ...] = ()
    places: Sequence[Place] = ()
    expected: Floats | None = None  # By place and year.
    unjudged: tuple[int, ...] = ()  # Years in doubt, with no usual year beside them.
    level: Level | None = None  # Of the usual years together, if they have claims.

    @property
    def usual(self) -> list[int]:
        return [year for year in self.years if year not in self.unusual]

    def shocked_ratios(self, cells: Sequence[Cell]) -> Floats:
        """The A/E that each cell would have from the unusual years alone, were the table right."""
        if not self.unusual or self.expected is None:
            return np.ones(len(cells))
        owners = locate(self.places, cells)
        inside = owners != OUTSIDE
        levels_by_year = np.nan_to_num([self.unusual.get(year, 1.0) for year in self.years], nan=1)
        plain = sum_by(owners[inside], self.expected[inside] @ np.ones(len(self.years)), len(cells))
        shocked = sum_by(owners[inside], self.expected[inside] @ levels_by_year, len(cells))
        return np.nan_to_num(divide(shocked, plain), nan=1)


def yearly(study: Study, query: Query, found: Grouped | None = None) -> Yearly:
    """These effects belong to the data, so no scenario moves them.

    `found` saves a pass over the rows, if the caller has the unadjusted sums by grid and year, or finer.
    """
    effects = Yearly()
    if "year" in study.fields and not query.part_of_claims:
        if not found:
            found = grouped(study, query.unadjusted(), [*GRID, "year"])
        if found:
            effects = _from_the_years(study, query, YearSums.of(study, found))
    used = _multiple_to_use(query, effects.dispersion)
    return replace(effects, dispersion=replace(effects.dispersion, used=used))


def dispersion_used(study: Study, query: Query) -> float:
    """The multiple of the variance that the query's intervals use. The years are read only if it asks for them."""
    if query.dispersion == ESTIMATE:
        return yearly(study, query).dispersion.used
    return float(query.dispersion)


def _multiple_to_use(query: Query, dispersion: Dispersion) -> float:
    """The query's own figure, or else the estimate, which is never allowed to narrow the intervals."""
    if query.dispersion != ESTIMATE:
        return float(query.dispersion)
    return max(dispersion.estimate, 1.0) if dispersion.known else 1.0


def _from_the_years(study: Study, query: Query, selected: YearSums) -> Yearly:
    """Find the unusual years, and then measure the dispersion, the trend and the level without them."""
    years = tuple(selected.years.tolist())
    unusual, unjudged = _unusual_and_unjudged(study, query, selected)
    dispersion = selected.dispersion(unusual)
    trend = Trend()
    year_levels = None
    if selected.can_be_compared:
        year_levels = selected.levels(dispersion)
        trend = year_levels.trend(~year_levels.among(unusual), study.years[-1], doubted_years(query))
    level = _level(selected, unusual, year_levels, max(dispersion.assumed, _multiple_to_use(query, dispersion)))
    return Yearly(dispersion, unusual, trend, years, selected.places, selected.sums.expected, unjudged, level)


def doubted_years(query: Query) -> tuple[int, ...]:
    """The years that are doubted by name. Whoever declares the unusual years has settled that doubt."""
    return PANDEMIC_YEARS if query.unusual_years is None else ()


def _unusual_and_unjudged(study: Study, query: Query, selected: YearSums) -> tuple[dict[int, float], tuple[int, ...]]:
    """Years are judged among all the study's, so that a filter on the year does not change which are unusual."""
    if query.unusual_years == ():
        return {}, ()
    every_year = selected
    if query.without("year") != query:
        every_year = in_every_year(study, query) or selected

    known = dict.fromkeys(query.unusual_years or (), math.nan)
    if every_year.can_be_compared:
        known |= every_year.levels(every_year.dispersion()).unusual(query.unusual_years)
    years = selected.years.tolist()
    unusual = {year: known[year] for year in years if year in known}
    if len(unusual) == len(years):
        return {}, tuple(years)
    doubted = doubted_years(query)
    if set(every_year.measured_years.tolist()) <= set(doubted):
        return unusual, tuple(year for year in years if year in doubted)
    return unusual, ()


def _level(
    selected: YearSums, unusual: Collection[int], year_levels: YearLevels | None, dispersion: float
) -> Level | None:
    sums = selected.sums.take(np.s_[:, ~np.isin(selected.years, list(unusual))])
    actual = float(sums.actual.sum())
    expected = float(sums.expected.sum())
    if actual <= 0 or expected <= 0:
        return None
    ratio = actual / expected
    at_this_level = replace(sums, p1=ratio * sums.p1, p2=ratio**2 * sums.p2)
    variance = dispersion * float(claims_variance(at_this_level).sum()) / actual**2
    usual_levels = None
    if year_levels and (usual := ~year_levels.among(unusual)).any():
        usual_levels = YearLevels(year_levels.years[usual], year_levels.logs[usual], year_levels.variances[usual])
    return overall_level(ratio, variance, sums.expected.sum(axis=0) / expected, usual_levels)
