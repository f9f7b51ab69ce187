"""Every region that Suggest may try, what each would gain, and what it is charged for having been searched for.

A region is some lives, a run of age bands and a run of durations. Gains and charges are in deviance.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from analytics.fitting.evidence import Evidence, deviances, tail_charge
from analytics.stats.moments import Floats
from analytics.tables.adjusted import LAST_STUDIED_DURATION
from analytics.tables.scenario import Adjustment
from analytics.terms.fields import AGE_BANDS, OLDEST_AGE

# A region pays for the number of regions with as many edges, at less than the full 2 ln n because they overlap.
# These are set so that noise alone yields a region about one time in thirty: see benchmarks/conclusions.py.
_BASE, _PER_LOG, _SLOPE = 7.0, 1.8, 5.0
_LEAST_EXPECTED = 2  # Effective deaths in a region.
_MOST_MISPLACED = 0.15
_ADULT = 18
Lives = tuple[str | None, str | None]


class Candidate(NamedTuple):
    region: Adjustment
    charge: float  # For the search.
    net_gain: float


class Rectangles:
    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.points = evidence, evidence.points
        held = self.points
        self.bands = [band for band in AGE_BANDS if band in held.age_band]
        self.slopes = ("duration", "age") if held.exact_ages else ("duration",)
        self.first, self.last = int(held.span.min()), int(held.span.max())
        self._band = np.searchsorted([AGE_BANDS[band][0] for band in self.bands], held.age, "right") - 1
        self._width = self.last - self.first + 1
        self._ages, self._durations = (np.triu_indices(size + 1, 1) for size in (len(self.bands), self._width))
        sexes, smokers = (
            [*([None] if len({*values}) > 1 else []), *(value for value in known if value in values)]
            for values, known in ((held.sex, ("F", "M")), (held.smoker, ("NS", "S", "U")))
        )
        self.lives: list[Lives] = list(product(sexes, smokers))
        self._among = {lives: evidence.shape(Adjustment(*lives))[0] for lives in self.lives}
        self._visible = {lives: self._has_visible_edges(lives) & self._holds_its_cells(lives) for lives in self.lives}
        inner_ages, inner_durations = (
            (starts > 0).astype(int) + (stops < stops.max()) for starts, stops in (self._ages, self._durations)
        )
        edges = inner_ages[:, None] + inner_durations
        tried = sum(np.bincount(edges[visible], minlength=5) for visible in self._visible.values())
        self._charges = (_BASE + _PER_LOG * np.log(np.maximum(tried, 1)))[edges]

    def best(self, fitted: Floats, among: Sequence[Lives], strictness: float, *, sloped: bool) -> Candidate | None:
        found = (one for lives in among for one in self._candidates(lives, fitted, strictness, sloped=sloped))
        return max(found, key=lambda one: one.net_gain, default=None)

    def _candidates(self, lives: Lives, fitted: Floats, strictness: float, *, sloped: bool) -> Iterator[Candidate]:
        """The best rectangle for these lives: with a factor, or with a slope along each axis."""
        fitted, actual = fitted * self._among[lives], self.evidence.actual * self._among[lives]
        weight = self._summed(fitted)
        kept = np.flatnonzero(self._visible[lives] & (weight >= _LEAST_EXPECTED))
        if not len(kept):
            return

        def summed(values: Floats) -> Floats:
            return self._summed(values).ravel()[kept]

        weight, claims = weight.ravel()[kept], np.maximum(summed(actual), 0)
        level, skew = deviances(claims, weight), np.maximum(summed(fitted * self.evidence.tail), 0) / weight**1.5
        search = self._charges.ravel()[kept] + _SLOPE * sloped
        tail = tail_charge(search, skew) * (sloped | (claims > weight))
        for axis in self.slopes if sloped else (None,):
            gain = level
            if axis:
                along = self.points.age if axis == "age" else self.points.duration
                mean = summed(fitted * along) / weight
                variance = summed(fitted * along**2) / weight - mean**2
                tilt = summed(actual * along) - mean * claims
                gain = np.where(
                    variance > 1, level + tilt**2 / (np.maximum(claims, weight / 2) * np.maximum(variance, 1)), -np.inf
                )
            net = gain - strictness * search - tail
            if gain[best := int(net.argmax())] > 1e-6:
                yield Candidate(self._region(lives, kept[best], axis), search[best], net[best])

    def _by_age_run(self, values: Floats, durations: np.ndarray) -> Floats:
        squares = self._band * self._width + durations.astype(int) - self.first
        totals = np.bincount(squares, values, len(self.bands) * self._width).reshape(len(self.bands), -1)
        running = np.vstack([np.zeros(self._width), totals.cumsum(axis=0)])
        return running[self._ages[1]] - running[self._ages[0]]

    def _summed(self, values: Floats) -> Floats:
        """In every run of age bands by every run of durations."""
        strips = self._by_age_run(values, self.points.duration)
        running = np.column_stack([np.zeros(len(strips)), strips.cumsum(axis=1)])
        return running[:, self._durations[1]] - running[:, self._durations[0]]

    def _has_visible_edges(self, lives: Lives) -> np.ndarray:
        """An edge in duration must be one where some of these lives' data ends, with more of it beyond."""
        ending = self._by_age_run(self._among[lives], self.points.span[:, 1]) > 0
        starting = self._by_age_run(self._among[lives], self.points.span[:, 0])
        beyond = starting[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
        cuts = np.pad(ending[:, :-1] & beyond[:, 1:], ((0, 0), (1, 1)), constant_values=True)
        return cuts[:, self._durations[0]] & cuts[:, self._durations[1]]

    def _holds_its_cells(self, lives: Lives) -> np.ndarray | bool:
        """A published cell counts where its midpoint is. A region must not owe much of its data to that."""
        first, last = (ends[:, None] for ends in self.points.span.T)
        if (first == last).all():
            return True
        start, stop = (places + self.first for places in self._durations)
        within = np.maximum(np.minimum(last + 1, stop) - np.maximum(first, start), 0) / (last + 1 - first)
        counted = ((first + last) // 2 >= start) & ((first + last) // 2 < stop)
        weights = self.evidence.expected * self._among[lives]
        in_ages = (self._band >= self._ages[0][:, None]) & (self._band < self._ages[1][:, None])
        return (in_ages * weights) @ np.abs(counted - within) <= _MOST_MISPLACED * self._summed(weights)

    def _region(self, lives: Lives, rectangle: int, slope_by: str | None) -> Adjustment:
        """An edge at the natural end of the data is left open, unless a slope needs it."""
        ages, durations = divmod(int(rectangle), len(self._durations[0]))
        youngest = AGE_BANDS[self.bands[self._ages[0][ages]]][0]
        oldest = AGE_BANDS[self.bands[self._ages[1][ages] - 1]][1]
        first = int(self._durations[0][durations]) + self.first
        last = int(self._durations[1][durations]) + self.first - 1
        reach = self.points.age[self.evidence.shape(Adjustment(*lives, youngest, oldest))[0] > 0]
        ends_with_data = last == self.last >= LAST_STUDIED_DURATION - 4
        by_age, by_duration = slope_by == "age", slope_by == "duration"
        return Adjustment(
            *lives,
            youngest if by_age or youngest > min(_ADULT, AGE_BANDS[self.bands[0]][0]) else None,
            oldest if oldest < OLDEST_AGE else max(int(np.ceil(reach.max(initial=0))), 99) if by_age else None,
            first if by_duration or first > 1 else None,
            last if by_duration or not ends_with_data else None,
            factor=1.0,
            factor_to=1.0 if slope_by else None,
            slope_by=slope_by,
        )
