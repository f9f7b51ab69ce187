"""A study's sums, each with the places of the table that its expected rests on."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from analytics.query import Query
from analytics.stats.cells import Cell, Place, locate
from analytics.stats.moments import Floats, Integers, Sums, divide
from analytics.store import published
from analytics.store.study import Study
from analytics.summing.segments import segment_sums
from analytics.summing.waterfall import empty_selection
from analytics.tables.shape import ATTAINED_AGE, COLUMNS, GROUPS, OLDEST, SHAPE, YOUNGEST
from analytics.terms.fields import AGE_BANDS, GRID

PLACES = int(np.prod(SHAPE))


@dataclass(frozen=True)
class Observations:
    """Any that the table's layout does not hold, such as those of juveniles, has no shares."""

    places: list[Place]
    sums: Sums
    shares: "scipy.sparse.csr_array"  # Of each one's expected, by place in the layout.
    last_birthday: np.ndarray
    approximate: bool

    @property
    def usable(self) -> np.ndarray:
        return (self.shares.sum(axis=1) > 0) & (self.sums.expected > 0) & (self.sums.p1 > 0)

    def take(self, kept: np.ndarray) -> "Observations":
        places = [place for place, wanted in zip(self.places, kept, strict=True) if wanted]
        return Observations(places, self.sums.take(kept), self.shares[kept], self.last_birthday[kept], self.approximate)

    def factors(self, nearest: Floats, last: Floats) -> Floats:
        """New expected over old, given new rates over old by age nearest and last birthday."""
        by_basis = (self.shares @ np.nan_to_num(ratios.ravel()) for ratios in (last, nearest))
        return np.where(self.usable, np.where(self.last_birthday, *by_basis), 1)

    def spread(self, values: Floats) -> Floats:
        return (values @ self.shares).reshape(SHAPE)

    def scale(self, dispersion: float) -> Floats:
        """What makes claims vary as counts do. It is one figure for all that share a place."""
        variance = dispersion * np.maximum(self.sums.p1 - self.sums.p2, self.sums.p1 / 4)
        if self.approximate:
            return np.nan_to_num(divide(self.sums.expected, variance))
        return self.shares @ np.nan_to_num(divide(self.spread(self.sums.expected), self.spread(variance))).ravel()


def observations(study: Study, query: Query, old: Floats) -> Observations:
    exact = "issue_age" in study.fields
    fields = [*GRID, *(name for name in ("attained_age", "age_basis") if exact and name in study.fields)]
    found = segment_sums(study, replace(query, method="normal"), fields)
    if not found.keys:
        raise empty_selection(study, query)
    places: list[Place] = [(sex, smoker, band, int(duration)) for sex, smoker, band, duration, *_ in found.keys]
    groups = np.array([GROUPS.index(place[:2]) if place[:2] in GROUPS else -1 for place in places])
    if exact:
        shares = _own_places(groups, np.array([key[3:5] for key in found.keys]), old)
    else:
        cells = published.report_cells() if study.whole_cells else [Cell(0, *place, place[3]) for place in places]
        owners = locate(places, cells) if study.whole_cells else range(len(cells))
        shares = scipy.sparse.csr_array(
            [_assumed(group, cells[own], old) for group, own in zip(groups, owners, strict=True)]
        )
    return Observations(places, found.sums, shares, np.array([key[-1] == "ALB" for key in found.keys]), not exact)


def _own_places(groups: Integers, durations_and_ages: Integers, old: Floats) -> "scipy.sparse.csr_array":
    duration, age = durations_and_ages.T
    issue_age = age - duration + 1
    # Past the select period, or issued past the last select age, a life is on the ultimate rate of its attained age.
    column = np.where(issue_age > OLDEST, COLUMNS, np.minimum(duration, COLUMNS))
    row = age - column + 1 - YOUNGEST
    held = np.flatnonzero((groups >= 0) & (issue_age >= YOUNGEST) & (row < SHAPE[1]))
    places = np.ravel_multi_index((groups[held], row[held], column[held] - 1), SHAPE)
    return scipy.sparse.csr_array(((old.ravel()[places] > 0).astype(float), (held, places)), (len(groups), PLACES))


def _assumed(group: int, cell: Cell, old: Floats) -> Floats:
    """Without exact ages, a cell's expected is spread as in a usual block of business: sold around 42, and lapsing."""
    shares, (youngest, oldest) = np.zeros(SHAPE), AGE_BANDS[cell.age_band]
    for duration in range(cell.duration_from, cell.duration_to + 1) if group >= 0 else ():
        column = min(duration, COLUMNS) - 1
        age = ATTAINED_AGE[:, column]
        issue_age = age - duration + 1
        in_force = np.exp(-(((issue_age - 42) / 16) ** 2) / 2 - 0.08 * duration - 0.4 * np.maximum(age - 93, 0))
        inside = (age >= youngest) & (age <= oldest) & (issue_age >= YOUNGEST)
        shares[group, :, column] += np.nan_to_num(old[group, :, column]) * in_force * inside
    return shares.ravel() / (shares.sum() or 1)
