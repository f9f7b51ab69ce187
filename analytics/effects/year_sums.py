"""A selection's sums by place and year, from which the years are compared."""

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from analytics.engine.scan import Grouped
from analytics.query import Query
from analytics.stats.cells import Place, runs
from analytics.stats.counts import as_counts
from analytics.stats.dispersion import Dispersion, estimate_dispersion, levels
from analytics.stats.moments import Floats, Sums, divide
from analytics.stats.year_lines import Mask
from analytics.stats.years import YearLevels
from analytics.store.study import Study
from analytics.summing.quantities import values_of
from analytics.summing.segments import grouped, segments
from analytics.terms.fields import GRID

_LEAST_IN_A_PLACE = 10  # Effective deaths, in every year.


class YearSums:
    """`sums` are (places, years). Only the `measured_years` have claims enough for a level."""

    def __init__(self, places: Sequence[Place], years: Floats, sums: Sums) -> None:
        self.places = places
        self.years = years
        self.sums = sums

        # A year with next to no claims, as at the edge of a census, would leave no place large enough.
        deaths, _ = as_counts(self.sums)
        self._has_enough = deaths.sum(axis=0) >= _LEAST_IN_A_PLACE
        self._deaths = deaths.sum(axis=0)[self._has_enough]
        self.measured_years = self.years[self._has_enough]

    @classmethod
    def of(cls, study: Study, found: Grouped) -> "YearSums":
        """From sums by grid and year, or finer."""
        found = found.by([*GRID, "year"])
        places: list[Place] = segments(study, Query(), found, GRID).keys
        years, year_index = np.unique(values_of(study, found, "year"), return_inverse=True)
        slots = found.numbers(GRID) * len(years) + year_index
        sums = Sums.of(**found.sums).regrouped(slots, len(places) * len(years))
        return cls(places, years, sums.reshaped(len(places), len(years)))

    def within(self, kept: Mask) -> "YearSums":
        """Those of some of the places."""
        return YearSums(list(compress(self.places, kept)), self.years, self.sums.take(kept))

    @property
    def can_be_compared(self) -> bool:
        return len(self.measured_years) >= 2

    @cached_property
    def _by_run(self) -> Sums:
        """Small places are joined to their neighbours."""
        sums = self.sums.take(np.s_[:, self._has_enough])
        run_numbers = runs(self.places, _effective_deaths(sums), _LEAST_IN_A_PLACE)
        return sums.regrouped(run_numbers, run_numbers.max() + 1)

    def dispersion(self, left_out: Collection[int] = ()) -> Dispersion:
        """Places that are still small have no say. A shock falls unevenly on the ages, so its years are left out."""
        kept = ~np.isin(self.measured_years, list(left_out))
        if kept.sum() < 2:
            return Dispersion()
        is_large = (_effective_deaths(self._by_run) >= _LEAST_IN_A_PLACE).all(axis=1)
        return estimate_dispersion(self._by_run.take(is_large).take(np.s_[:, kept]))

    def levels(self, dispersion: Dispersion) -> YearLevels:
        _, by_year = levels(self._by_run)
        return YearLevels(self.measured_years, np.log(by_year), dispersion.assumed / self._deaths)


def in_every_year(study: Study, query: Query) -> YearSums | None:
    """The selection without its filter on the year, and before any scenario."""
    found = grouped(study, query.unadjusted().without("year"), [*GRID, "year"])
    return YearSums.of(study, found) if found else None


def _effective_deaths(sums: Sums) -> Floats:
    """How many expected deaths, all of one size, would vary as much in proportion as these claims do."""
    return np.nan_to_num(divide(sums.expected**2, sums.p1))
