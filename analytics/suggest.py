"""The best scenario that we can find for a budget of fitted numbers, and whether it holds on later years."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import NamedTuple

from analytics.comparison import Comparison, before_and_after, halves, in_years
from analytics.errors import EmptySelection, InputError, Unavailable
from analytics.fitting.adjusting import points
from analytics.fitting.regions import SIGNIFICANT_GAIN, Fitter
from analytics.fitting.trend import fitted_trend
from analytics.query import Query
from analytics.review import Review, review
from analytics.sentences import verdict
from analytics.stats.fit import SIGNIFICANCE
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.tables.scenario import Adjustment, Scenario
from analytics.terms import formats

__all__ = ["HoldOut", "Suggestion", "conclusion", "suggest"]
MOST_PARAMETERS = 60
FEW = 10  # More numbers than this are no longer a repair but a new table.


@dataclass(frozen=True)
class HoldOut:
    fitted_years: str
    tested_years: str
    in_sample: Comparison
    out_of_sample: Comparison


@dataclass(frozen=True)
class Suggestion:
    budget: int
    steps: list[Review]  # From no adjustment upwards. Each holds its scenario in its query.
    best: Review
    hold_out: HoldOut | None
    why_no_hold_out: str

    @property
    def scenario(self) -> Scenario:
        return self.best.query.scenario


class _Fit(NamedTuple):
    adjustments: list[Adjustment]
    deviance: float


def suggest(study: Study, query: Query, budget: int = FEW) -> Suggestion:
    """Fitted to the unadjusted table: any scenario in the query is set aside."""
    if not 1 <= budget <= MOST_PARAMETERS:
        raise InputError(f"The number of parameters must be from 1 to {MOST_PARAMETERS}.")
    if why := capabilities.why_no_ages(study):
        raise Unavailable(why)
    if formats.is_missing(query.coverage):
        raise InputError("By amount even a correct table fails the simple interval. Choose another interval to fit to.")
    query = query.unadjusted()
    steps, best = _search(study, query, budget)
    if not best.trigger.tested:
        raise Unavailable("No cell is credible, so there is no verdict for an adjustment to mend. Widen the selection.")
    try:
        return Suggestion(budget, steps, best, _hold_out(study, query, budget), "")
    except (Unavailable, EmptySelection) as why:
        return Suggestion(
            budget, steps, best, None, f"No test on later years was possible, and an in-sample pass flatters. {why}"
        )


def _hold_out(study: Study, query: Query, budget: int) -> HoldOut:
    earlier, later = (in_years(query, years) for years in halves(study, query))
    steps, best = _search(study, earlier, budget)
    tested = before_and_after(study, replace(later, scenario=best.query.scenario))
    return HoldOut(
        earlier.filters[-1].words, later.filters[-1].words, Comparison(tested.labels, (steps[0], best)), tested
    )


def _search(study: Study, query: Query, budget: int) -> tuple[list[Review], Review]:
    """Stop once the next number would fit only noise and the failures that remain are what chance gives."""
    steps, needed = [review(study, query)], 0
    for earlier, fit in pairwise(islice(_fits(study, replace(query, method="normal")), budget + 1)):
        adjustments, significant = fit.adjustments, earlier.deviance - fit.deviance > SIGNIFICANT_GAIN
        if not significant and _is_within_chance(steps[-1]):
            break
        size = formats.counted(sum(adjustment.parameters for adjustment in adjustments), "number")
        scenario = Scenario(tuple(adjustments), f"Suggested{' on synthetic data' if study.synthetic else ''}, {size}")
        steps.append(review(study, replace(query, scenario=scenario), steps[0].boundaries))
        if significant and not _is_within_chance(steps[0]) and _is_within_chance(steps[-1]):
            needed = len(steps) - 1
    return steps, max(steps[needed:], key=lambda step: step.trigger.share)


def _fits(study: Study, query: Query) -> Iterator[_Fit]:
    """The best fit with 0, 1, 2… numbers. Extra improvement joins once it gains more than a further factor would."""
    plain, trend = _path(Fitter(points(study, query))), fitted_trend(study, query)
    if trend.gain <= SIGNIFICANT_GAIN:
        yield from plain
        return
    improvement = Adjustment(improvement=trend.rate)
    improved = (
        _Fit([improvement, *fit.adjustments], fit.deviance - trend.gain)
        for fit in _path(Fitter(points(study, replace(query, scenario=Scenario((improvement,))))))
    )
    yield next(plain)
    for with_it, without in zip(improved, plain, strict=False):
        if with_it.deviance < without.deviance:
            yield with_it
            break
        yield without
    yield from improved


def _path(fitter: Fitter) -> Iterator[_Fit]:
    """The best fit with each count of numbers: a factor more, a factor made a slope, or a slope more than two ago."""
    fits: list[list[Adjustment]] = [[]]
    yield _Fit([], fitter.deviance([]))
    while len(fitter.expected):
        options = [
            fitter.extended(fits[-1], sloped=False),
            fitter.extended(fits[-2], sloped=True) if len(fits) > 1 else None,
        ]
        options += fitter.tilted(fits[-1]) if len(fits) <= FEW else []
        if not any(options):
            return
        best = fitter.revised(fitter.at_exact_ages(min(filter(None, options), key=fitter.deviance)))
        yield _Fit(best, fitter.deviance(best))
        fits.append(best)


def _is_within_chance(reviewed: Review) -> bool:
    trigger = reviewed.trigger
    return not trigger.breached or (trigger.rule.weight == "cells" and trigger.chance_of_as_many > SIGNIFICANCE)


def conclusion(suggestion: Suggestion) -> str:
    start, best, used = suggestion.steps[0].trigger, suggestion.best.trigger, suggestion.scenario.parameters
    if not used and _is_within_chance(suggestion.best):
        state = "Its failures are no more than chance gives" if start.breached else "It meets the threshold"
        return f"The table needs no adjustment. {state}, and no region departs from it by more than noise."
    lifted = (
        f"With {formats.counted(used, 'fitted number')}, the cells passing go from {start.passed} to {best.passed} "
        f"of {best.tested} ({verdict.weighted_share(best)})"
    )
    if _is_within_chance(suggestion.best):
        state = "the failures left are no more than chance gives" if best.breached else "the threshold is cleared"
        advice = (
            "A few adjustments are enough."
            if used <= FEW
            else "That takes more than a few adjustments, so a new table is indicated."
        )
        return f"{lifted}, and {state}. {advice}"
    if suggestion.budget < FEW:
        return (
            f"{lifted}, short of the threshold. Allow more numbers: if {FEW} do not clear it, a new table is indicated."
        )
    return f"{lifted}, still short of the threshold. A few adjustments will not do, so a new table is indicated."
