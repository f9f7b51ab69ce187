"""A study's sums, each with the places of the table that its expected claims rest on.

With exact ages, an observation is one sex, smoker status, attained age and duration, and rests on one place. Without
them it is an age band or a whole published cell, whose expected is spread over many places in assumed shares.

In a unismoke fit the groups are the sexes, and every life counts, whatever its smoker status. Otherwise lives of
unknown status rest on no place.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from analytics.query import Query
from analytics.stats.cells import Cell, Place, locate
from analytics.stats.counts import claims_variance, count_scale
from analytics.stats.moments import Floats, Integers, Sums, divide
from analytics.store import published
from analytics.store.study import Study
from analytics.summing.segments import segment_sums
from analytics.summing.waterfall import empty_selection
from analytics.tables.rates import TableSet
from analytics.tables.shape import (
    ATTAINED_AGE,
    COLUMNS,
    GROUPS,
    OLDEST,
    UNISMOKE,
    YOUNGEST,
    Groups,
    groups_of,
    laid_out,
)
from analytics.terms.fields import AGE_BANDS, GRID

_NO_GROUP = -1  # For lives that the layout does not hold.
_LARGEST_CLAIM = 2  # Times the mean size of the policies at its place, weighted by amount. Any more is pooled.

# The block of business that is assumed where a study has no exact ages.
_MEAN_ISSUE_AGE = 42  # Issue ages follow a normal curve.
_ISSUE_AGE_STD_DEV = 16
_LAPSE_FORCE = 0.08  # A year.
_OLD_AGE = 93  # Beyond this attained age, the lives in force fall away at a further force.
_OLD_AGE_FORCE = 0.4


@dataclass(frozen=True)
class Observations:
    """Each list and array has one entry for each observation.

    An observation that the layout does not hold, such as one of juveniles, has no shares and is not usable.
    """

    places: list[Place]  # In the review's grid: sex, smoker status, age band and duration.
    sums: Sums
    shares: "scipy.sparse.csr_array"  # (observations, places in the layout): where each one's expected lies.
    last_birthday: np.ndarray  # True where the age basis is ALB.
    approximate: bool  # True if the shares are assumed.

    @property
    def usable(self) -> np.ndarray:
        """Which of the observations can enter a fit."""
        return (self.shares.sum(axis=1) > 0) & (self.sums.expected > 0) & (self.sums.p1 > 0)

    @property
    def pooled_claims(self) -> Floats:
        """The claims, with each death capped, and what is over the cap shared among all the claims.

        In a small block one outsize claim is worth a score of deaths at one place, which would be taken for a bump in
        mortality. Where a place has many deaths the cap is out of reach, and by count it always is.
        """
        claims = np.maximum(self.sums.actual, 0)
        mean_size_by_amount = divide(self.sums.p1, self.sums.expected)
        capped = np.fmin(claims, np.maximum(self.sums.deaths, 1) * _LARGEST_CLAIM * mean_size_by_amount)
        return capped * claims.sum() / capped.sum() if capped.any() else claims

    def take(self, kept: np.ndarray) -> "Observations":
        places = [place for place, wanted in zip(self.places, kept, strict=True) if wanted]
        return Observations(places, self.sums.take(kept), self.shares[kept], self.last_birthday[kept], self.approximate)

    def factors(self, nearest: Floats, last: Floats) -> Floats:
        """Each observation's new expected over its old, or 1 if it is not usable.

        `nearest` and `last` are new rates over old in the layout, by age nearest birthday and by age last birthday.
        """
        if_nearest = self.shares @ np.nan_to_num(nearest.ravel())
        if_last = self.shares @ np.nan_to_num(last.ravel())
        on_own_basis = np.where(self.last_birthday, if_last, if_nearest)
        return np.where(self.usable, on_own_basis, 1)

    def spread(self, values: Floats) -> Floats:
        """A value for each observation, shared out over the layout."""
        return (values @ self.shares).reshape(-1, *ATTAINED_AGE.shape)

    def by_group(self, values: Floats) -> Floats:
        """A value for each observation, added up for each of the layout's groups."""
        return self.spread(values).sum(axis=(1, 2))

    def scale(self, dispersion: float) -> Floats:
        """The multiplier that makes each observation's claims vary as a count does.

        Exact observations that rest on the same place have one scale, so that the fit there is their A/E by amount.
        """
        variance = dispersion * claims_variance(self.sums)
        if self.approximate:
            return count_scale(self.sums.expected, variance)
        scale_of_place = count_scale(self.spread(self.sums.expected), self.spread(variance))
        return self.shares @ scale_of_place.ravel()


def groups_to_fit(study: Study, query: Query, old: TableSet) -> Groups:
    """The table is unismoke if most of the adults' expected claims are on lives of unknown smoker status."""
    adults = replace(query, method="normal", include=tuple(name for name in query.include if name != "juvenile"))
    by_status = segment_sums(study, adults, ["smoker"])
    is_known = np.array([status in ("NS", "S") for (status,) in by_status.keys], bool)
    expected = by_status.sums.expected
    if expected[~is_known].sum() > expected[is_known].sum() and np.isfinite(laid_out(old, groups=UNISMOKE)).any():
        return UNISMOKE
    return GROUPS


def observations(study: Study, query: Query, old: Floats) -> Observations:
    """The selected data as observations. `old` is the old table's rates in the layout, smoker-distinct or unismoke."""
    exact = "issue_age" in study.fields
    fields = list(GRID)
    if exact:
        fields += [name for name in ("attained_age", "age_basis") if name in study.fields]
    segments = segment_sums(study, replace(query, method="normal"), fields)
    if not segments.keys:
        raise empty_selection(study, query)

    places: list[Place] = [(sex, smoker, band, int(duration)) for sex, smoker, band, duration, *_ in segments.keys]
    groups = np.array([_group_of(place, groups_of(old)) for place in places])
    if exact:
        durations = np.array([key[fields.index("duration")] for key in segments.keys])
        ages = np.array([key[fields.index("attained_age")] for key in segments.keys])
        shares = _exact_shares(groups, durations, ages, old)
    else:
        cells = _cells_of(study, places)
        rows = [_assumed_shares(group, cell, old) for group, cell in zip(groups, cells, strict=True)]
        shares = scipy.sparse.csr_array(rows)
    last_birthday = np.array([key[-1] == "ALB" for key in segments.keys])  # Any age basis is the last of the fields.
    return Observations(places, segments.sums, shares, last_birthday, approximate=not exact)


def _group_of(place: Place, groups: Groups) -> int:
    sex, smoker, *_ = place
    for lives in ((sex, smoker), (sex, "U")):
        if lives in groups:
            return groups.index(lives)
    return _NO_GROUP


def _cells_of(study: Study, places: list[Place]) -> list[Cell]:
    """The ages and durations that each observation covers: a published cell, or an age band at one duration."""
    if study.whole_cells:
        cells = published.report_cells()
        return [cells[index] for index in locate(places, cells)]
    return [Cell(0, sex, smoker, band, duration, duration) for sex, smoker, band, duration in places]


def _exact_shares(groups: Integers, durations: Integers, ages: Integers, old: Floats) -> "scipy.sparse.csr_array":
    """A share of 1 at each observation's own place, if the layout has that place and the old table a rate there."""
    issue_ages = ages - durations + 1
    # Past the select period, or issued past the last select age, a life is on the ultimate rate of its attained age.
    table_durations = np.where(issue_ages > OLDEST, COLUMNS, np.minimum(durations, COLUMNS))
    table_issue_ages = ages - table_durations + 1
    inside = np.flatnonzero((groups != _NO_GROUP) & (issue_ages >= YOUNGEST) & (table_issue_ages <= OLDEST))
    coordinates = (groups[inside], table_issue_ages[inside] - YOUNGEST, table_durations[inside] - 1)
    places = np.ravel_multi_index(coordinates, old.shape)
    has_rate = old.ravel()[places] > 0
    return scipy.sparse.csr_array((has_rate.astype(float), (inside, places)), shape=(len(groups), old.size))


def _assumed_shares(group: int, cell: Cell, old: Floats) -> Floats:
    """A cell's expected by place, in proportion to the old rate times the lives in force in a usual block."""
    if group == _NO_GROUP:
        return np.zeros(old.size)
    expected = np.zeros(old.shape)
    youngest, oldest = AGE_BANDS[cell.age_band]
    for duration in range(cell.duration_from, cell.duration_to + 1):
        column = min(duration, COLUMNS) - 1
        ages = ATTAINED_AGE[:, column]
        issue_ages = ages - duration + 1
        inside = (ages >= youngest) & (ages <= oldest) & (issue_ages >= YOUNGEST)
        in_force = np.where(inside, _in_force(issue_ages, duration, ages), 0)
        expected[group, :, column] += np.nan_to_num(old[group, :, column]) * in_force
    if not expected.any():
        return np.zeros(old.size)
    return expected.ravel() / expected.sum()


def _in_force(issue_ages: Integers, duration: int, ages: Integers) -> Floats:
    """The relative number of lives in force in the assumed block of business."""
    log_sold = -(((issue_ages - _MEAN_ISSUE_AGE) / _ISSUE_AGE_STD_DEV) ** 2) / 2
    return np.exp(log_sold - _LAPSE_FORCE * duration - _OLD_AGE_FORCE * np.maximum(ages - _OLD_AGE, 0))
