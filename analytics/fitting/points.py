"""A study at the finest grain that a scenario can tell apart: by sex, smoker status, attained age and duration."""

from dataclasses import dataclass

import numpy as np

from analytics.query import Query
from analytics.stats.cells import Place, locate
from analytics.stats.moments import Floats, Integers, Sums
from analytics.store import capabilities, published
from analytics.store.study import Study
from analytics.summing.segments import segment_sums
from analytics.summing.waterfall import empty_selection
from analytics.terms.fields import AGE_BANDS, GRID

_UNKNOWN_AGE = -1  # Of an age band that is not one of the report's.


@dataclass(frozen=True)
class Points:
    """Each array has one entry for each point. On the published study, a point is a whole cell."""

    sex: np.ndarray
    smoker: np.ndarray
    age_band: np.ndarray
    duration: Floats  # For a published cell, its midpoint.
    age: Floats  # Attained. Without exact ages, the first age of the band.
    sums: Sums
    exact_ages: bool
    span: Integers  # (points, 2): the first and last duration. They differ only for a published cell.

    @property
    def places(self) -> list[Place]:
        """The sex, smoker status, age band and duration of each point."""
        durations = self.duration.astype(int).tolist()
        return list(zip(self.sex.tolist(), self.smoker.tolist(), self.age_band.tolist(), durations, strict=True))

    def take(self, kept: np.ndarray) -> "Points":
        return Points(
            sex=self.sex[kept],
            smoker=self.smoker[kept],
            age_band=self.age_band[kept],
            duration=self.duration[kept],
            age=self.age[kept],
            sums=self.sums.take(kept),
            exact_ages=self.exact_ages,
            span=self.span[kept],
        )


def points(study: Study, query: Query, by_age: bool = True) -> Points:
    """The selected data as points. Without `by_age`, the ages of a band stay together, which is quicker."""
    exact_ages = by_age and not capabilities.why_no_field(study, "attained_age", to_filter=True)
    fields = [*GRID, "attained_age"] if exact_ages else GRID
    segments = segment_sums(study, query, fields)
    if not segments.keys:
        raise empty_selection(study, query)

    columns = [np.array(column) for column in zip(*segments.keys, strict=True)]
    sex, smoker, age_band, duration = columns[: len(GRID)]
    age = columns[-1] if exact_ages else _first_ages(age_band)
    if study.whole_cells:
        span = _published_spans([(key[0], key[1], key[2], int(key[3])) for key in segments.keys])
        sums = segments.sums.without_third_moments()  # They are assumed, and no fit rests on them.
    else:
        span = np.column_stack([duration, duration]).astype(np.intp)
        sums = segments.sums
    return Points(sex, smoker, age_band, duration.astype(float), age.astype(float), sums, exact_ages, span)


def _first_ages(age_bands: np.ndarray) -> Integers:
    first_age = {band: youngest for band, (youngest, _) in AGE_BANDS.items()}
    return np.array([first_age.get(band, _UNKNOWN_AGE) for band in age_bands])


def _published_spans(places: list[Place]) -> Integers:
    """The first and last duration of the published cell that holds each place."""
    cells = published.report_cells()
    spans = np.array([(cell.duration_from, cell.duration_to) for cell in cells])
    return spans[locate(places, cells)]
