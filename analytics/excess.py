"""How far each unusual year lies above the usual ones, by age.

Each age band has a line of its own through the usual years, so neither the table's fit at that age nor its
improvement passes for excess. The limits are those of predicting a year from that line.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analytics.effects.year_sums import YearSums, in_every_year
from analytics.effects.yearly import yearly
from analytics.query import Query
from analytics.stats.dispersion import Dispersion
from analytics.store.study import Study
from analytics.terms.fields import FIELDS


@dataclass(frozen=True)
class Excess:
    """As a share of what the usual years lead one to expect. The figures are NaN where claims are too few."""

    year: int
    age_band: str | None  # None for all ages together.
    excess: float = math.nan
    lower: float = math.nan
    upper: float = math.nan


def excess_by_age(study: Study, query: Query) -> list[Excess]:
    """For each age band and then for all ages, each unusual year of the selection. No scenario moves it."""
    selected = yearly(study, query)
    sums = in_every_year(study, query) if selected.unusual else None
    if not sums:
        return []
    unusual = list(yearly(study, query.without("year")).unusual)
    bands = np.array([band for _, _, band, _ in sums.places])
    by_band: dict[str | None, YearSums] = {
        band: sums.within(bands == band) for band in FIELDS["age_band"].in_order(set(bands.tolist()))
    }
    by_band[None] = sums

    found = []
    for band, of_band in by_band.items():
        measured = {}
        # Passing over a band's years with the fewest claims would raise its line.
        if of_band.can_be_compared and len(of_band.measured_years) == len(sums.measured_years):
            measured = dict(_excesses(of_band, unusual, selected.dispersion, query.confidence))
        found += [Excess(year, band, *measured.get(year, ())) for year in selected.unusual]
    return found


def _excesses(
    sums: YearSums, unusual: list[int], dispersion: Dispersion, confidence: float
) -> Iterator[tuple[int, tuple[float, float, float]]]:
    """Each unusual year, with its excess and the limits of that."""
    levels = sums.levels(dispersion)
    is_unusual = levels.among(unusual)
    if is_unusual.all():
        return
    line = levels.line(~is_unusual, may_lean_on_belief=True)
    margins = line.quantile(confidence) * np.sqrt(line.scatter * line.prediction.diagonal())
    for index in np.flatnonzero(is_unusual):
        log = line.residuals[index]
        margin = margins[index]
        yield int(levels.years[index]), (math.expm1(log), math.expm1(log - margin), math.expm1(log + margin))
