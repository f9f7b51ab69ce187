"""Every region that Suggest may try, what each would gain, and what it is charged for having been searched for.

A region is some lives, such as male smokers, and a rectangle: a run of age bands by a run of durations. The best
region is the one with the greatest

    net gain = gain in deviance − strictness × charge for the search − charge for large claims.

All rectangles are scored at once. The points are added into a grid of (age bands, durations), and differences of its
running totals give the sum over every rectangle, in an array of (age runs, duration runs).
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from analytics.fitting.evidence import Evidence, deviances, tail_charge
from analytics.stats.moments import Floats, Integers
from analytics.stopping import stop_if_unwanted
from analytics.tables.adjusted import LAST_STUDIED_DURATION
from analytics.tables.scenario import Adjustment
from analytics.terms.fields import AGE_BANDS, OLDEST_AGE

# The charge for a search among n regions is a base and a multiple of ln n, which is under 2 because regions overlap.
# These are set so that noise alone yields a region about one time in thirty: see benchmarks/conclusions.py.
_BASE_CHARGE = 7.0
_CHARGE_PER_LOG = 1.8
_SLOPE_CHARGE = 5.0

_MOST_EDGES = 4  # Of a rectangle, inside the data.
_LEAST_EXPECTED = 2  # Effective deaths in a region.
_LEAST_GAIN = 1e-6  # Anything less is rounding.
_MOST_MISPLACED = 0.15  # The share of a region's expected that may come from cutting published cells.
_FIRST_ADULT_AGE = 18
_LEAST_END_OF_AGE_SLOPE = 99  # Where a slope runs into the open last age band.
_LONG_DURATION = LAST_STUDIED_DURATION - 4  # Data that reach this far are taken to speak for all later durations.

Lives = tuple[str | None, str | None]  # Sex and smoker status. None means all.


class Candidate(NamedTuple):
    region: Adjustment
    charge: float  # For the search.
    net_gain: float


class _Runs(NamedTuple):
    """Every run of consecutive positions along one axis. Run i is from `start[i]` up to but without `stop[i]`."""

    start: Integers
    stop: Integers

    @classmethod
    def along(cls, positions: int) -> "_Runs":
        return cls(*np.triu_indices(positions + 1, 1))

    @property
    def inner_edges(self) -> Integers:
        """How many of each run's two ends lie inside the axis."""
        return (self.start > 0).astype(int) + (self.stop < self.stop.max())


class Rectangles:
    """The regions that can be tried on one body of evidence. `lives` lists the groups that they may be for."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self._points = points = evidence.points

        self._bands = [band for band in AGE_BANDS if band in points.age_band]
        first_ages = [AGE_BANDS[band][0] for band in self._bands]
        self._band_of_point = np.searchsorted(first_ages, points.age, "right") - 1
        self._age_runs = _Runs.along(len(self._bands))

        self._first_duration = int(points.span.min())
        self._last_duration = int(points.span.max())
        self._duration_count = self._last_duration - self._first_duration + 1
        self._duration_runs = _Runs.along(self._duration_count)
        self._square_of_point = self._squares(points.duration)

        self._slope_axes = ("duration", "age") if points.exact_ages else ("duration",)
        sexes = _choices(points.sex, ("F", "M"))
        smokers = _choices(points.smoker, ("NS", "S", "U"))
        self.lives: list[Lives] = list(product(sexes, smokers))
        # For each group of lives: 1 at its points and 0 elsewhere; and which rectangles it may use.
        self._membership = {lives: evidence.design(Adjustment(*lives))[0] for lives in self.lives}
        self._allowed = {lives: self._has_visible_edges(lives) & self._holds_its_cells(lives) for lives in self.lives}
        self._charges = self._search_charges()
        self._claims: dict[tuple[Lives, str | None], Floats] = {}

    def best(self, fitted: Floats, among: Sequence[Lives], strictness: float, *, sloped: bool) -> Candidate | None:
        """The region with the greatest net gain over `fitted`, which is the expected at each point so far."""
        candidates: list[Candidate] = []
        for lives in among:
            stop_if_unwanted()
            candidates += self._candidates(lives, fitted, strictness, sloped=sloped)
        return max(candidates, key=lambda candidate: candidate.net_gain, default=None)

    def _search_charges(self) -> Floats:
        """The charge for each rectangle, which grows with the number of regions that have as many inner edges."""
        edges = self._age_runs.inner_edges[:, None] + self._duration_runs.inner_edges
        tried = sum(np.bincount(edges[allowed], minlength=_MOST_EDGES + 1) for allowed in self._allowed.values())
        charge_by_edges = _BASE_CHARGE + _CHARGE_PER_LOG * np.log(np.maximum(tried, 1))
        return charge_by_edges[edges]

    def _candidates(self, lives: Lives, fitted: Floats, strictness: float, *, sloped: bool) -> Iterator[Candidate]:
        """The best rectangle for these lives: one with a factor, or else one for a slope along each axis."""
        fitted = fitted * self._membership[lives]
        expected_in_all = self._by_rectangle(fitted)
        # Flat indices into (age runs, duration runs). The arrays below have an entry for each of these rectangles.
        tried = np.flatnonzero(self._allowed[lives] & (expected_in_all >= _LEAST_EXPECTED))
        if not len(tried):
            return

        def summed(values: Floats) -> Floats:
            return self._by_rectangle(values).ravel()[tried]

        expected = expected_in_all.ravel()[tried]
        claims = np.maximum(self._claims_by_rectangle(lives)[tried], 0)
        gain_of_factor = deviances(claims, expected)
        skew = np.maximum(summed(fitted * self.evidence.excess_third_moment), 0) / expected**1.5
        search_charge = self._charges.ravel()[tried]

        gains: dict[str | None, Floats] = {}  # By the axis of the slope.
        if sloped:
            search_charge = search_charge + _SLOPE_CHARGE
            large_claims_charge = tail_charge(search_charge, skew)
            for slope_axis in self._slope_axes:
                x = self._positions(slope_axis)
                claims_times_x = self._claims_by_rectangle(lives, slope_axis)[tried]
                gain_of_slope = _gain_of_slope(
                    expected, claims, summed(fitted * x), summed(fitted * x**2), claims_times_x
                )
                gains[slope_axis] = gain_of_factor + gain_of_slope
        else:
            # Large claims can feign an excess, but not a shortfall.
            large_claims_charge = np.where(claims > expected, tail_charge(search_charge, skew), 0)
            gains[None] = gain_of_factor

        for axis, gain in gains.items():
            net_gain = gain - strictness * search_charge - large_claims_charge
            best = int(net_gain.argmax())
            if gain[best] > _LEAST_GAIN:
                yield Candidate(self._region(lives, tried[best], axis), search_charge[best], net_gain[best])

    def _positions(self, axis: str) -> np.ndarray:
        return self._points.age if axis == "age" else self._points.duration

    def _claims_by_rectangle(self, lives: Lives, times_axis: str | None = None) -> Floats:
        """Flat, and perhaps each times its age or duration. No step of the search changes them, so they are kept."""
        if (lives, times_axis) not in self._claims:
            claims = self.evidence.actual * self._membership[lives]
            if times_axis:
                claims = claims * self._positions(times_axis)
            self._claims[lives, times_axis] = self._by_rectangle(claims).ravel()
        return self._claims[lives, times_axis]

    def _squares(self, durations: np.ndarray) -> Integers:
        """Each point's flat index into (age bands, durations), if it stood at this duration."""
        return self._band_of_point * self._duration_count + durations.astype(int) - self._first_duration

    def _by_age_run(self, values: Floats, durations: np.ndarray | None = None) -> Floats:
        """Values at the points, each at its own duration or the one given, added into (age runs, durations)."""
        band_count = len(self._bands)
        square_of_point = self._square_of_point if durations is None else self._squares(durations)
        grid = np.bincount(square_of_point, values, band_count * self._duration_count).reshape(band_count, -1)
        running = np.vstack([np.zeros(self._duration_count), grid.cumsum(axis=0)])
        return running[self._age_runs.stop] - running[self._age_runs.start]

    def _by_rectangle(self, values: Floats) -> Floats:
        """Values at the points, added into (age runs, duration runs)."""
        strips = self._by_age_run(values)
        running = np.column_stack([np.zeros(len(strips)), strips.cumsum(axis=1)])
        return running[:, self._duration_runs.stop] - running[:, self._duration_runs.start]

    def _has_visible_edges(self, lives: Lives) -> np.ndarray:
        """Which rectangles have both of their edges in duration where the data could show an edge.

        That is at either end of the data, or where a point of these lives ends and another starts later.
        """
        first_durations, last_durations = self._points.span.T
        ends_here = self._by_age_run(self._membership[lives], last_durations) > 0
        starting = self._by_age_run(self._membership[lives], first_durations)
        starts_here_or_later = starting[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
        inner_cuts = ends_here[:, :-1] & starts_here_or_later[:, 1:]
        can_cut = np.pad(inner_cuts, ((0, 0), (1, 1)), constant_values=True)  # (age runs, durations + 1)
        return can_cut[:, self._duration_runs.start] & can_cut[:, self._duration_runs.stop]

    def _holds_its_cells(self, lives: Lives) -> np.ndarray | bool:
        """Which rectangles misplace little of their expected by cutting through published cells.

        A cell counts wholly in a rectangle that has its midpoint, and not at all in any other. What is misplaced is
        the difference between that and the share of the cell's durations that truly lie inside.
        """
        first = self._points.span[:, :1]  # (points, 1)
        last = self._points.span[:, 1:]
        if (first == last).all():
            return True
        start = self._duration_runs.start + self._first_duration  # (duration runs,)
        stop = self._duration_runs.stop + self._first_duration
        durations_inside = np.maximum(np.minimum(last + 1, stop) - np.maximum(first, start), 0)
        share_inside = durations_inside / (last + 1 - first)  # (points, duration runs)
        midpoint = (first + last) // 2
        counted = (midpoint >= start) & (midpoint < stop)

        expected = self.evidence.expected * self._membership[lives]
        band = self._band_of_point
        in_age_run = (band >= self._age_runs.start[:, None]) & (band < self._age_runs.stop[:, None])
        misplaced = (in_age_run * expected) @ np.abs(counted - share_inside)
        return misplaced <= _MOST_MISPLACED * self._by_rectangle(expected)

    def _region(self, lives: Lives, rectangle: int, slope_by: str | None) -> Adjustment:
        """The rectangle at this flat index, as an adjustment with factors of 1.

        An edge at the natural end of the data is left open, unless a slope runs along that axis and so needs it.
        """
        age_run, duration_run = divmod(int(rectangle), len(self._duration_runs.start))
        age_from, age_to = self._age_edges(lives, age_run, sloped=slope_by == "age")
        duration_from, duration_to = self._duration_edges(duration_run, sloped=slope_by == "duration")
        return Adjustment(
            *lives,
            age_from,
            age_to,
            duration_from,
            duration_to,
            factor=1.0,
            factor_to=1.0 if slope_by else None,
            slope_by=slope_by,
        )

    def _age_edges(self, lives: Lives, run: int, *, sloped: bool) -> tuple[int | None, int | None]:
        youngest = AGE_BANDS[self._bands[self._age_runs.start[run]]][0]
        oldest = AGE_BANDS[self._bands[self._age_runs.stop[run] - 1]][1]
        if sloped:
            if oldest >= OLDEST_AGE:
                inside = self.evidence.design(Adjustment(*lives, youngest, oldest))[0] > 0
                oldest_in_data = int(np.ceil(self._points.age[inside].max(initial=0)))
                oldest = max(oldest_in_data, _LEAST_END_OF_AGE_SLOPE)
            return youngest, oldest
        open_below = youngest <= min(_FIRST_ADULT_AGE, AGE_BANDS[self._bands[0]][0])
        open_above = oldest >= OLDEST_AGE
        return None if open_below else youngest, None if open_above else oldest

    def _duration_edges(self, run: int, *, sloped: bool) -> tuple[int | None, int | None]:
        first = int(self._duration_runs.start[run]) + self._first_duration
        last = int(self._duration_runs.stop[run]) + self._first_duration - 1
        if sloped:
            return first, last
        open_below = first <= 1
        open_above = last == self._last_duration and last >= _LONG_DURATION
        return None if open_below else first, None if open_above else last


def _choices(in_data: np.ndarray, known: Sequence[str]) -> list[str | None]:
    """The sexes, or the smoker statuses, that a region may name. If there are several, None stands for all."""
    present = [value for value in known if value in in_data]
    if len(set(in_data)) > 1:
        return [None, *present]
    return [*present]


def _gain_of_slope(
    expected: Floats, claims: Floats, expected_x: Floats, expected_x_squared: Floats, claims_x: Floats
) -> Floats:
    """What a slope along x would gain in each rectangle, beyond a factor. The arguments are ΣE, ΣA, ΣEx, ΣEx² and ΣAx.

    It is the score test for a trend, (Σ A·(x − mean))² ÷ (ΣA × variance), with x's mean and variance weighted by E.
    A rectangle whose x hardly varies can have no slope, and gets −∞.
    """
    mean = expected_x / expected
    variance = expected_x_squared / expected - mean**2
    score = claims_x - mean * claims
    # With very few claims the information would be near 0, so half the expected is the least that it rests on.
    information = np.maximum(claims, expected / 2) * np.maximum(variance, 1)
    return np.where(variance > 1, score**2 / information, -np.inf)
