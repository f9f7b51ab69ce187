"""What a study's years show whether or not the table fits: dispersion, unusual years and a trend."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analytics.engine.scan import Grouped
from analytics.query import ESTIMATE, Query
from analytics.stats.cells import OUTSIDE, Cell, Place, locate, runs
from analytics.stats.counts import as_counts
from analytics.stats.dispersion import Dispersion, estimate_dispersion, levels
from analytics.stats.moments import Floats, Sums, divide, sum_by
from analytics.stats.years import Trend, YearLevels
from analytics.store.study import Study
from analytics.summing.quantities import values_of
from analytics.summing.segments import grouped, segments
from analytics.terms.fields import GRID

_LEAST_IN_A_PLACE = 10  # Effective deaths, in every year.


@dataclass(frozen=True)
class Yearly:
    """The defaults are those of a study with no years."""

    dispersion: Dispersion = field(default_factory=Dispersion)
    unusual: dict[int, float] = field(default_factory=dict)  # Each one's level, against the line through the rest.
    trend: Trend = field(default_factory=Trend)
    years: tuple[int, ...] = ()
    places: Sequence[Place] = ()
    expected: Floats | None = None  # By place and year.

    @property
    def usual(self) -> list[int]:
        return [year for year in self.years if year not in self.unusual]

    def shocked_ratios(self, cells: Sequence[Cell]) -> Floats:
        """The A/E that each cell would have from the unusual years alone, were the table right."""
        if not self.unusual or self.expected is None:
            return np.ones(len(cells))
        owners = locate(self.places, cells)
        inside = owners != OUTSIDE
        levels_by_year = np.array([self.unusual.get(year, 1) for year in self.years])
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
            effects = _from_the_years(study, found.by([*GRID, "year"]))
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


def _from_the_years(study: Study, found: Grouped) -> Yearly:
    """Estimate the dispersion, use it to find the unusual years, and then measure it and the trend without them."""
    places: list[Place] = segments(study, Query(), found, GRID).keys
    years, year_index = np.unique(values_of(study, found, "year"), return_inverse=True)
    slots = found.numbers(GRID) * len(years) + year_index
    sums = Sums.of(**found.sums).regrouped(slots, len(places) * len(years)).reshaped(len(places), len(years))
    without_effects = Yearly(years=tuple(years.tolist()), places=places, expected=sums.expected)

    # A year with next to no claims, as at the edge of a census, would leave no place large enough.
    deaths, _ = as_counts(sums)
    deaths_by_year = deaths.sum(axis=0)
    has_enough = deaths_by_year >= _LEAST_IN_A_PLACE
    if has_enough.sum() < 2:
        return without_effects
    years = years[has_enough]
    deaths_by_year = deaths_by_year[has_enough]
    sums = sums.take(np.s_[:, has_enough])

    # Small places are joined to their neighbours. Those still too small have no say in the dispersion.
    run_numbers = runs(places, _effective_deaths(sums), _LEAST_IN_A_PLACE)
    by_run = sums.regrouped(run_numbers, run_numbers.max() + 1)
    large_runs = by_run.take((_effective_deaths(by_run) >= _LEAST_IN_A_PLACE).all(axis=1))
    dispersion = estimate_dispersion(large_runs)

    _, year_levels = levels(by_run)
    logs = np.log(year_levels)
    unusual = YearLevels(years, logs, dispersion.assumed / deaths_by_year).unusual()
    usual = ~np.isin(years, list(unusual))
    if unusual:
        # A shock falls unevenly on the ages, which would pass for dispersion.
        dispersion = estimate_dispersion(large_runs.take(np.s_[:, usual]))
    trend = YearLevels(years, logs, dispersion.assumed / deaths_by_year).trend(usual)
    return replace(without_effects, dispersion=dispersion, unusual=unusual, trend=trend)


def _effective_deaths(sums: Sums) -> Floats:
    """How many expected deaths, all of one size, would vary as much in proportion as these claims do."""
    return np.nan_to_num(divide(sums.expected**2, sums.p1))
