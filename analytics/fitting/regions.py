"""The moves of Suggest's search. Each changes one region, and is followed by a joint fit of all the factors."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from analytics.fitting.evidence import Evidence, factors_of, region_of, tail_charge
from analytics.fitting.rectangles import Lives, Rectangles
from analytics.stats.moments import Floats
from analytics.tables.scenario import Adjustment

_LOWEST_FACTOR = 0.1
_HIGHEST_FACTOR = 10.0
_FACTOR_DECIMALS = 4
_MOST_SCORING_STEPS = 6
_SETTLED_STEP = 1e-5  # The fit stops once no factor moves by this much.
_EXACT_AGE_GAIN = 25  # In deviance: what moving an edge off that of an age band must gain, and is then charged.
_EXACT_AGE_REACH = 10  # Such an edge moves by fewer years than this.
_CORROBORATED_CHARGE = 5.5  # In deviance, for each number of a region that the deaths by count singled out.

Adjustments = list[Adjustment]


class Fitter:
    """Makes the moves and scores them, and remembers what each region that it has tried is charged.

    Where `evidence` is claims by amount, `deaths` may give the same lives by count.
    """

    def __init__(self, evidence: Evidence, deaths: Evidence | None = None) -> None:
        self.evidence = evidence
        self.strictness = 1.0  # The share of the charge for searching that is made.
        self._rectangles = Rectangles(evidence)
        self._rectangles_by_count = Rectangles(deaths) if deaths else None
        self._charges: dict[Adjustment, float] = {}  # By region.
        self._corroborated: set[Adjustment] = set()  # The regions that the deaths by count singled out.

    def score(self, adjustments: Sequence[Adjustment]) -> float:
        """What the search minimises: the deviance, plus each region's charges for the search and for large claims."""
        score = self.evidence.deviance(adjustments)
        for adjustment, skew in zip(adjustments, self.evidence.skews(adjustments), strict=True):
            region = region_of(adjustment)
            if region in self._corroborated:
                score += _CORROBORATED_CHARGE * adjustment.parameters
            else:
                charge = self._charges[region]
                score += self.strictness * charge + float(tail_charge(charge, skew))
        return score

    def extended(self, adjustments: Adjustments, *, sloped: bool) -> Iterator[Adjustments]:
        """These adjustments and one more: on the best region, or on the one that the deaths by count single out."""
        best = self._best_region(adjustments, self._rectangles.lives, sloped=sloped)
        singled_out = self._singled_out_by_count(adjustments, sloped=sloped)
        taken = {region_of(adjustment) for adjustment in adjustments}
        for region in (best, singled_out):
            if region and region not in taken:
                yield self.refitted([*adjustments, region])

    def with_a_factor_made_a_slope(self, adjustments: Adjustments) -> Iterator[Adjustments]:
        """Each way of replacing one factor by the best slope for the same lives.

        Without this move, the search would follow a true slope with a staircase of factors.
        """
        for replaced in adjustments:
            if replaced.factor_to is not None:
                continue
            others = [other for other in adjustments if other is not replaced]
            slope = self._best_region(others, [(replaced.sex, replaced.smoker)], sloped=True)
            if slope:
                yield self.refitted([*others, slope])

    def revised(self, adjustments: Adjustments) -> Adjustments:
        """Let each adjustment in turn find a better region among its own lives, given all the others."""
        for region in [region_of(adjustment) for adjustment in adjustments]:
            index = [region_of(adjustment) for adjustment in adjustments].index(region)
            others = [*adjustments[:index], *adjustments[index + 1 :]]
            best = self._best_region(others, [(region.sex, region.smoker)], sloped=region.factor_to is not None)
            if best and best != region:
                adjustments = min(adjustments, self.refitted([*others, best]), key=self.score)
        return adjustments

    def at_exact_ages(self, adjustments: Adjustments) -> Adjustments:
        """Move the newest region's edges in age off those of the age bands, where the data plainly ask for it."""
        points = self.evidence.points
        ages: list[int] = []
        if points.exact_ages:
            whole_ages = points.age[points.age % 1 == 0]
            ages = np.unique(whole_ages).astype(int).tolist()
        for edge in ("age_from", "age_to"):
            adjustments = self._with_edge_moved(adjustments, edge, ages)
        return adjustments

    def _with_edge_moved(self, adjustments: Adjustments, edge: str, ages: Sequence[int]) -> Adjustments:
        """Try one edge of the newest region at each of these ages that is near it, and keep the best if it pays."""
        *others, newest = adjustments
        present_age = getattr(newest, edge)
        if present_age is None:
            return adjustments
        nearby = [age for age in ages if abs(age - present_age) < _EXACT_AGE_REACH]
        if edge == "age_from":
            moved = [replace(newest, age_from=age) for age in nearby]
        else:
            moved = [replace(newest, age_to=age) for age in nearby]
        trials = [[*others, trial] for trial in moved if trial.ages[0] < trial.ages[1]]
        best = self.refitted(min(trials, key=self.evidence.deviance, default=adjustments))
        if self.evidence.deviance(best) < self.evidence.deviance(adjustments) - _EXACT_AGE_GAIN:
            self._charges[region_of(best[-1])] = _EXACT_AGE_GAIN
            return min(adjustments, best, key=self.score)
        return adjustments

    def refitted(self, adjustments: Sequence[Adjustment]) -> Adjustments:
        """The same regions, with the factors that together minimise the deviance. It is found by Fisher scoring.

        The mean at a point is F = E × Π m, where each adjustment has the multiplier m = 1 + (factors − 1) · design.
        Let J be the derivative of ln F by each factor, which is design ÷ m, in the shape (numbers, points). Each step
        solves

            (J · diag(F) · Jᵀ) step = J · (A − F),

        by least squares, since overlapping regions can make the matrix singular. One step may at most halve or double
        a factor.
        """
        designs = [self.evidence.design(adjustment) for adjustment in adjustments]
        factors = [factors_of(adjustment) for adjustment in adjustments]
        boundaries = np.cumsum([len(own) for own in factors])[:-1]  # Between adjustments, in the list of all numbers.
        for _ in range(_MOST_SCORING_STEPS):
            multipliers = [1 + np.dot(own - 1, design) for own, design in zip(factors, designs, strict=True)]
            fitted = self.evidence.expected * np.prod(multipliers, axis=0)
            jacobian = np.vstack([design / own for design, own in zip(designs, multipliers, strict=True)])
            gradient = jacobian @ (self.evidence.actual - fitted)
            information = (jacobian * fitted) @ jacobian.T
            step = np.linalg.lstsq(information, gradient, rcond=1e-10)[0]

            current = np.concatenate(factors)
            stepped = np.clip(current + step, current / 2, current * 2)
            factors = np.split(np.clip(stepped, _LOWEST_FACTOR, _HIGHEST_FACTOR), boundaries)
            if np.abs(step).max() < _SETTLED_STEP:
                break
        return [_with_factors(adjustment, own) for adjustment, own in zip(adjustments, factors, strict=True)]

    def _best_region(self, others: Adjustments, among: Sequence[Lives], *, sloped: bool) -> Adjustment | None:
        """The best region to add to `others`, for any of these lives. Its charge is remembered for `score`."""
        among = [lives for lives in among if lives in self._rectangles.lives]
        best = self._rectangles.best(self.evidence.fitted(others), among, self.strictness, sloped=sloped)
        if not best:
            return None
        self._charges[best.region] = best.charge
        return best.region

    def _singled_out_by_count(self, others: Adjustments, *, sloped: bool) -> Adjustment | None:
        """The region that the deaths by count single out, which large claims cannot sway.

        The amounts then test only that one region, so they are charged little. The overall level of the counts is set
        aside, since small policies die faster than large ones under any table.
        """
        rectangles = self._rectangles_by_count
        if not rectangles:
            return None
        deaths = rectangles.evidence
        fitted_deaths = deaths.fitted(others)
        # The level is a median, so that the region itself does not move it.
        level = np.median(deaths.ratios(others)) if deaths.actual.any() else 1
        levelled = fitted_deaths * level if level else fitted_deaths
        best = rectangles.best(levelled, rectangles.lives, strictness=1, sloped=sloped)
        if not best or best.net_gain < 0:
            return None

        if not sloped:
            excess_by_count = _excess_in(best.region, deaths, level * fitted_deaths)
            excess_by_amount = _excess_in(best.region, self.evidence, self.evidence.fitted(others))
            if excess_by_count * excess_by_amount <= 0:  # They disagree about which way the table is wrong.
                return None
        self._corroborated.add(best.region)
        return best.region


def _excess_in(region: Adjustment, evidence: Evidence, fitted: Floats) -> float:
    """Actual less fitted, over the points of the region."""
    inside = evidence.design(region).sum(axis=0)
    return float(inside @ (evidence.actual - fitted))


def _with_factors(adjustment: Adjustment, factors: Floats) -> Adjustment:
    rounded = factors.round(_FACTOR_DECIMALS).tolist()
    if len(rounded) == 1:
        return replace(adjustment, factor=rounded[0])
    return replace(adjustment, factor=rounded[0], factor_to=rounded[1])
