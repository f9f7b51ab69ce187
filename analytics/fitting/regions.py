"""The moves of Suggest's search, each followed by a joint fit of all the factors."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from analytics.fitting.evidence import Evidence, ends, region_of, tail_charge
from analytics.fitting.rectangles import Lives, Rectangles
from analytics.tables.scenario import Adjustment

_LOWEST, _HIGHEST = 0.1, 10.0
_NEWTON_STEPS = 6
_EXACT_AGE_GAIN = 25
_CORROBORATED_CHARGE = 5.5
Adjustments = list[Adjustment]


class Fitter:
    """`deaths` are the same lives by count, where the claims are by amount."""

    def __init__(self, evidence: Evidence, deaths: Evidence | None = None) -> None:
        self.evidence, self.rectangles = evidence, Rectangles(evidence)
        self.by_count = Rectangles(deaths) if deaths else None
        self.strictness = 1.0  # The share of the charge for searching that is made.
        self._charges: dict[Adjustment, float] = {}  # Of each region that has been tried.
        self._corroborated: set[Adjustment] = set()

    def score(self, adjustments: Sequence[Adjustment]) -> float:
        """Deviance, and each region's charges for the search and for what a few large claims could add."""
        score = self.evidence.deviance(adjustments)
        for one, skew in zip(adjustments, self.evidence.skews(adjustments), strict=True):
            if (region := region_of(one)) in self._corroborated:
                score += _CORROBORATED_CHARGE * one.parameters
            else:
                score += self.strictness * self._charges[region] + float(tail_charge(self._charges[region], skew))
        return score

    def extended(self, adjustments: Adjustments, *, sloped: bool) -> Iterator[Adjustments]:
        """These adjustments and one more."""
        found = [
            self._best_region(adjustments, self.rectangles.lives, sloped=sloped),
            self._singled_out(adjustments, sloped=sloped),
        ]
        taken = set(map(region_of, adjustments))
        return (self.refitted([*adjustments, region]) for region in found if region and region not in taken)

    def tilted(self, adjustments: Adjustments) -> Iterator[Adjustments]:
        """Each way of giving one factor's place to the best slope for its lives. Without it a slope becomes a stair."""
        for old in (old for old in adjustments if old.factor_to is None):
            others = [other for other in adjustments if other is not old]
            if best := self._best_region(others, [(old.sex, old.smoker)], sloped=True):
                yield self.refitted([*others, best])

    def revised(self, adjustments: Adjustments) -> Adjustments:
        """Let each adjustment in turn find a better region among its own lives, now that the others are there."""
        for old in list(adjustments):
            place = list(map(region_of, adjustments)).index(region_of(old))
            others = [*adjustments[:place], *adjustments[place + 1 :]]
            best = self._best_region(others, [(old.sex, old.smoker)], sloped=old.factor_to is not None)
            if best and best != region_of(old):
                adjustments = min(adjustments, self.refitted([*others, best]), key=self.score)
        return adjustments

    def at_exact_ages(self, adjustments: Adjustments) -> Adjustments:
        """Move the newest region's age edges off those of the bands, where the data plainly asks for it."""
        held, deviance = self.evidence.points, self.evidence.deviance
        ages = np.unique(held.age[held.age % 1 == 0]).astype(int).tolist() if held.exact_ages else []
        for edge in ("age_from", "age_to"):
            *others, newest = adjustments
            if (age := getattr(newest, edge)) is not None:
                moved = (replace(newest, **{edge: near}) for near in ages if abs(near - age) < 10)
                trials = [[*others, trial] for trial in moved if trial.ages[0] < trial.ages[1]]
                best = self.refitted(min(trials, key=deviance, default=adjustments))
                if deviance(best) < deviance(adjustments) - _EXACT_AGE_GAIN:
                    self._charges[region_of(best[-1])] = _EXACT_AGE_GAIN
                    adjustments = min(adjustments, best, key=self.score)
        return adjustments

    def refitted(self, adjustments: Sequence[Adjustment]) -> Adjustments:
        """Maximum likelihood for all factors at once, by Fisher scoring."""
        shapes = [self.evidence.shape(adjustment) for adjustment in adjustments]
        factors = [ends(adjustment) for adjustment in adjustments]
        cuts = np.cumsum([len(own) for own in factors])[:-1]
        for _ in range(_NEWTON_STEPS):
            each = [1 + np.dot(own - 1, shape) for own, shape in zip(factors, shapes, strict=True)]
            fitted = self.evidence.expected * np.prod(each, axis=0)
            slopes = np.vstack([shape / own for shape, own in zip(shapes, each, strict=True)])
            pull = slopes @ (self.evidence.actual - fitted)
            step = np.linalg.lstsq((slopes * fitted) @ slopes.T, pull, rcond=1e-10)[0]
            now = np.concatenate(factors)
            factors = np.split(np.clip(np.clip(now + step, now / 2, now * 2), _LOWEST, _HIGHEST), cuts)
            if np.abs(step).max() < 1e-5:
                break
        return [
            replace(adjustment, factor=own[0], factor_to=own[1] if len(own) > 1 else None)
            for adjustment, own in zip(adjustments, (own.round(4).tolist() for own in factors), strict=True)
        ]

    def _best_region(self, others: Adjustments, among: Sequence[Lives], *, sloped: bool) -> Adjustment | None:
        among = [lives for lives in among if lives in self.rectangles.lives]
        best = self.rectangles.best(self.evidence.fitted(others), among, self.strictness, sloped=sloped)
        if best:
            self._charges[best.region] = best.charge
        return best.region if best else None

    def _singled_out(self, others: Adjustments, *, sloped: bool) -> Adjustment | None:
        """The region that deaths by count single out, which large claims cannot sway.

        The amounts then test only that one, so they are charged little. The counts' own level is set aside, since
        small policies die faster than large ones under any table.
        """
        if not self.by_count:
            return None
        deaths = self.by_count.evidence
        fitted = deaths.fitted(others)
        # The median, which the region itself does not move.
        level = np.median(deaths.ratios(others)) if deaths.actual.any() else 1
        best = self.by_count.best(fitted * (level or 1), self.by_count.lives, 1, sloped=sloped)
        if not best or best.net_gain < 0:
            return None
        inside = [side.shape(best.region).sum(axis=0) for side in (deaths, self.evidence)]
        by_count = inside[0] @ (deaths.actual - level * fitted)
        if not sloped and by_count * (inside[1] @ (self.evidence.actual - self.evidence.fitted(others))) <= 0:
            return None
        self._corroborated.add(best.region)
        return best.region
