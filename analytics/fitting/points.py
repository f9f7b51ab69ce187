"""A study at the finest grain that a scenario can tell apart."""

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


@dataclass(frozen=True)
class Points:
    sex: np.ndarray
    smoker: np.ndarray
    age_band: np.ndarray
    duration: Floats  # A published cell's midpoint.
    age: Floats  # A band's first age, where the study has no exact ones.
    sums: Sums
    exact_ages: bool
    span: Integers  # The first and last duration of each.

    @property
    def places(self) -> list[Place]:
        cohorts = (values.tolist() for values in (self.sex, self.smoker, self.age_band))
        return list(zip(*cohorts, self.duration.astype(int).tolist(), strict=True))

    def take(self, kept: np.ndarray) -> "Points":
        where = (values[kept] for values in (self.sex, self.smoker, self.age_band, self.duration, self.age))
        return Points(*where, self.sums.take(kept), self.exact_ages, self.span[kept])  # type: ignore[call-arg]


def points(study: Study, query: Query, by_age: bool = True) -> Points:
    exact = by_age and not capabilities.why_no_field(study, "attained_age", to_filter=True)
    found = segment_sums(study, query, [*GRID, "attained_age"] if exact else GRID)
    if not found.keys:
        raise empty_selection(study, query)
    sex, smoker, band, duration, *age = map(np.array, zip(*found.keys, strict=True))
    ages = age[0] if exact else np.array([AGE_BANDS.get(name, (-1,))[0] for name in band])
    span = np.column_stack([duration, duration]).astype(np.intp)
    if study.whole_cells:
        cells = published.report_cells()
        owners = locate([(*key[:3], int(key[3])) for key in found.keys], cells)  # type: ignore[misc]
        span = np.array([(cell.duration_from, cell.duration_to) for cell in cells])[owners]
    return Points(sex, smoker, band, duration.astype(float), ages.astype(float), found.sums, exact, span)
