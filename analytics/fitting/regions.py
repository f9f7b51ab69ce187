"""Fitting adjustments to experience: the search over regions, and the joint fit of their factors.

A and E are divided by the table's variance per unit expected, so that claims by amount can be treated as counts.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from analytics.fitting.adjusting import Points
from analytics.stats.moments import Floats
from analytics.tables.adjusted import LAST_STUDIED_DURATION
from analytics.tables.scenario import Adjustment, Scenario
from analytics.terms.fields import AGE_BANDS, OLDEST_AGE

SIGNIFICANT_GAIN = 25  # In deviance. About the most that the best of all regions gains from noise alone.
_LOWEST, _HIGHEST = 0.1, 10.0
_LEAST_EXPECTED = 20  # Effective deaths in a region. Below this a factor is noise.
_NEWTON_STEPS, _ADULT = 6, 18
Lives = tuple[str | None, str | None]


class Fitter:
    def __init__(self, held: Points) -> None:
        sums = held.sums.pooled()
        usable = (sums.expected > 0) & (sums.p1 > sums.p2) & np.isin(held.age_band, list(AGE_BANDS))
        scale = sums.expected[usable] / (sums.p1 - sums.p2)[usable]
        self.actual, self.expected = np.maximum(sums.actual[usable], 0) * scale, sums.expected[usable] * scale
        self.sex, self.smoker = held.sex[usable], held.smoker[usable]
        self.age, self.duration = held.age[usable], held.duration[usable]
        self.bands = [band for band in AGE_BANDS if band in held.age_band[usable]]
        self.slopes = ("duration", "age") if held.exact_ages else ("duration",)
        self.last_duration = int(np.ceil(self.duration.max(initial=1)))
        starts = [AGE_BANDS[band][0] for band in self.bands]
        self._square = (
            (np.searchsorted(starts, self.age, "right") - 1) * self.last_duration + self.duration.astype(int) - 1
        )
        self._age_runs, self._duration_runs = (
            np.triu_indices(size + 1, 1) for size in (len(starts), self.last_duration)
        )
        self._shapes: dict[Adjustment, Floats] = {}
        sexes, smokers = (
            [*([None] if len({*values}) > 1 else []), *(value for value in known if value in values)]
            for values, known in ((self.sex, ("F", "M")), (self.smoker, ("NS", "S", "U")))
        )
        self.lives: list[Lives] = list(product(sexes, smokers))

    def deviance(self, adjustments: Sequence[Adjustment]) -> float:
        fitted = self._fitted(adjustments)
        return float(2 * (fitted - self.actual + self.actual * np.log(np.maximum(self.actual, 1e-300) / fitted)).sum())

    def extended(self, adjustments: Sequence[Adjustment], *, sloped: bool) -> list[Adjustment] | None:
        """These adjustments and the best one more, all fitted anew."""
        best = self._best_region(adjustments, self.lives, sloped=sloped)
        return self.refitted([*adjustments, best]) if best else None

    def tilted(self, adjustments: Sequence[Adjustment]) -> Iterator[list[Adjustment]]:
        """Each way of giving one factor's place to the best slope for its lives. Without it a slope becomes a stair."""
        for old in (old for old in adjustments if old.factor_to is None):
            others = [other for other in adjustments if other is not old]
            if best := self._best_region(others, [(old.sex, old.smoker)], sloped=True):
                yield self.refitted([*others, best])

    def revised(self, adjustments: list[Adjustment]) -> list[Adjustment]:
        """Let each adjustment in turn find a better region among its own lives, now that the others are there."""
        for old in list(adjustments):
            place = [_region(adjustment) for adjustment in adjustments].index(_region(old))
            others = [*adjustments[:place], *adjustments[place + 1 :]]
            best = self._best_region(others, [(old.sex, old.smoker)], sloped=old.factor_to is not None)
            if best and best != _region(old):
                adjustments = min(adjustments, self.refitted([*others, best]), key=self.deviance)
        return adjustments

    def at_exact_ages(self, adjustments: list[Adjustment]) -> list[Adjustment]:
        """Move the newest region's age edges off those of the bands, where the data plainly asks for it."""
        for edge in ("age_from", "age_to") if "age" in self.slopes else ():
            *others, newest = adjustments
            if (age := getattr(newest, edge)) is not None:
                moved = (replace(newest, **{edge: age + shift}) for shift in range(-9, 10))
                trials = [[*others, trial] for trial in moved if 0 <= trial.ages[0] < trial.ages[1] <= OLDEST_AGE]
                best = self.refitted(min(trials, key=self.deviance, default=adjustments))
                if self.deviance(best) < self.deviance(adjustments) - SIGNIFICANT_GAIN:
                    adjustments = best
        return adjustments

    def refitted(self, adjustments: Sequence[Adjustment]) -> list[Adjustment]:
        """Maximum likelihood for all factors at once, by Fisher scoring."""
        shapes = [self._shape(adjustment) for adjustment in adjustments]
        factors = [_ends(adjustment) for adjustment in adjustments]
        cuts = np.cumsum([len(ends) for ends in factors])[:-1]
        for _ in range(_NEWTON_STEPS):
            each = [1 + np.dot(ends - 1, shape) for ends, shape in zip(factors, shapes, strict=True)]
            fitted = self.expected * np.prod(each, axis=0)
            slopes = np.vstack([shape / own for shape, own in zip(shapes, each, strict=True)])
            step = np.linalg.lstsq((slopes * fitted) @ slopes.T, slopes @ (self.actual - fitted), rcond=1e-10)[0]
            now = np.concatenate(factors)
            factors = np.split(np.clip(np.clip(now + step, now / 2, now * 2), _LOWEST, _HIGHEST), cuts)
            if np.abs(step).max() < 1e-5:
                break
        return [
            replace(adjustment, factor=ends[0], factor_to=ends[1] if len(ends) > 1 else None)
            for adjustment, ends in zip(adjustments, (ends.round(4).tolist() for ends in factors), strict=True)
        ]

    def _best_region(self, others: Sequence[Adjustment], among: Sequence[Lives], *, sloped: bool) -> Adjustment | None:
        fitted = self._fitted(others)
        found = [best for lives in among for best in self._candidates(lives, fitted, sloped=sloped)]
        gain, best = max(found, key=lambda candidate: candidate[0], default=(0, None))
        return best if gain > 1e-6 else None

    def _fitted(self, adjustments: Sequence[Adjustment]) -> Floats:
        fitted = self.expected.copy()
        for adjustment in adjustments:
            fitted *= 1 + np.dot(_ends(adjustment) - 1, self._shape(adjustment))
        return fitted

    def _shape(self, adjustment: Adjustment) -> Floats:
        """How much each of the adjustment's numbers bears on each point."""
        region = _region(adjustment)
        if region not in self._shapes:
            doubled = (
                [replace(region, factor=2)]
                if region.factor_to is None
                else [replace(region, factor=2), replace(region, factor_to=2)]
            )
            self._shapes[region] = np.array(
                [Scenario((one,)).multiplier(self.sex, self.smoker, self.age, self.duration) - 1 for one in doubled]
            )
        return self._shapes[region]

    def _candidates(self, lives: Lives, fitted: Floats, *, sloped: bool) -> Iterator[tuple[float, Adjustment]]:
        """The best rectangle for these lives, by the score test of a factor, or of a slope along each axis."""
        among = self._shape(Adjustment(*lives))[0]
        weight, residual = self._in_rectangles(fitted * among), self._in_rectangles((self.actual - fitted) * among)
        weight = np.where(weight >= _LEAST_EXPECTED, weight, np.inf)
        level = residual**2 / weight
        if not sloped:
            yield float(level.max()), self._adjustment(lives, int(level.argmax()))
        for axis in self.slopes if sloped else ():
            along = self.age if axis == "age" else self.duration
            mean = self._in_rectangles(fitted * among * along) / weight
            variance = self._in_rectangles(fitted * among * along**2) / weight - mean**2
            tilt = self._in_rectangles((self.actual - fitted) * among * along) - mean * residual
            gain = np.where(variance > 1, level + tilt**2 / (weight * np.maximum(variance, 1)), 0)
            yield float(gain.max()), self._adjustment(lives, int(gain.argmax()), axis)

    def _in_rectangles(self, values: Floats) -> Floats:
        """The sum in every run of age bands by every run of durations."""
        squares = np.bincount(self._square, values, len(self.bands) * self.last_duration).reshape(len(self.bands), -1)
        corners = np.pad(squares.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
        strips = corners[self._age_runs[1]] - corners[self._age_runs[0]]
        return strips[:, self._duration_runs[1]] - strips[:, self._duration_runs[0]]

    def _adjustment(self, lives: Lives, rectangle: int, slope_by: str | None = None) -> Adjustment:
        """An edge at the natural end of the data is left open, unless a slope needs it."""
        ages, durations = divmod(rectangle, len(self._duration_runs[0]))
        youngest = AGE_BANDS[self.bands[self._age_runs[0][ages]]][0]
        oldest = AGE_BANDS[self.bands[self._age_runs[1][ages] - 1]][1]
        first, last = int(self._duration_runs[0][durations]) + 1, int(self._duration_runs[1][durations])
        reach = self.age[self._shape(Adjustment(*lives, youngest, oldest))[0] > 0]
        longest = self.duration[(self.age >= youngest) & (self.age < oldest + 1)].max()
        ends_with_data = last >= longest and self.last_duration >= LAST_STUDIED_DURATION - 4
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


def _ends(adjustment: Adjustment) -> Floats:
    return np.array([end for end in (adjustment.factor, adjustment.factor_to) if end is not None], float)


def _region(adjustment: Adjustment) -> Adjustment:
    return replace(adjustment, factor=1.0, factor_to=None if adjustment.factor_to is None else 1.0)
