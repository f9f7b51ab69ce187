"""(study, query) -> what the years show whether or not the table fits: dispersion, unusual years and a trend."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analytics.engine.scan import Grouped
from analytics.query import ESTIMATE, Query
from analytics.stats.cells import Cell, Place, locate, runs
from analytics.stats.counts import as_counts
from analytics.stats.dispersion import Dispersion, estimate_dispersion, levels
from analytics.stats.moments import Floats, Sums, divide
from analytics.stats.years import Trend, YearLevels
from analytics.store.study import Study
from analytics.summing.quantities import values_of
from analytics.summing.segments import grouped, segments
from analytics.terms.fields import GRID

_LEAST_IN_A_PLACE = 10  # Effective deaths, in every year.


@dataclass(frozen=True)
class Yearly:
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
        owners = locate(self.places, cells) % (len(cells) + 1)
        plain, shocked = (
            np.bincount(owners, self.expected @ factors, len(cells) + 1)[:-1]
            for factors in (np.ones(len(self.years)), np.array([self.unusual.get(year, 1) for year in self.years]))
        )
        return np.nan_to_num(divide(shocked, plain), nan=1)


def yearly(study: Study, query: Query, found: Grouped | None = None) -> Yearly:
    """These belong to the data, so no scenario moves them. `found` are its sums by grid and year, or finer."""
    dated = "year" in study.fields and not query.part_of_claims
    found = found or (grouped(study, query.unadjusted(), [*GRID, "year"]) if dated else None)
    return _as_set(_from_the_years(study, found.by([*GRID, "year"])) if found and dated else Yearly(), query)


def _as_set(found: Yearly, query: Query) -> Yearly:
    estimate = max(found.dispersion.estimate, 1) if found.dispersion.known else 1
    used = estimate if query.dispersion == ESTIMATE else query.dispersion
    return replace(found, dispersion=replace(found.dispersion, used=float(used)))


def dispersion_used(study: Study, query: Query) -> float:
    return yearly(study, query).dispersion.used if query.dispersion == ESTIMATE else float(query.dispersion)


def _from_the_years(study: Study, found: Grouped) -> Yearly:
    places: list[Place] = segments(study, Query(), found, GRID).keys
    owners = found.numbers(GRID)
    years, columns = np.unique(values_of(study, found, "year"), return_inverse=True)
    sums = Sums.of(**found.sums).regrouped(owners * len(years) + columns, len(places) * len(years))
    sums = sums.reshaped(len(places), -1)
    actual = as_counts(sums)[0].sum(axis=0)
    # A year with next to no claims, as at the edge of a census, would leave no place large enough.
    telling = actual >= _LEAST_IN_A_PLACE
    held = Yearly(years=tuple(years.tolist()), places=places, expected=sums.expected)
    if telling.sum() < 2:
        return held
    years, sums, actual = years[telling], sums.take(np.s_[:, telling]), actual[telling]
    sizes = np.nan_to_num(divide(sums.expected**2, sums.p1))
    groups = runs(places, sizes, _LEAST_IN_A_PLACE)
    sums = sums.regrouped(groups, groups.max() + 1)
    large = sums.take((divide(sums.expected**2, sums.p1) >= _LEAST_IN_A_PLACE).all(axis=1))
    dispersion, logs = estimate_dispersion(large), np.log(levels(sums)[1])
    unusual = YearLevels(years, logs, dispersion.assumed / actual).unusual()
    usual = ~np.isin(years, list(unusual))
    if unusual:
        # A shock falls unevenly on the ages, which would pass for dispersion.
        dispersion = estimate_dispersion(large.take(np.s_[:, usual]))
    trend = YearLevels(years, logs, dispersion.assumed / actual).trend(usual)
    return replace(held, dispersion=dispersion, unusual=unusual, trend=trend)
