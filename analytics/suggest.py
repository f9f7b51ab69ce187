"""The adjustments that the evidence supports, whether they hold on later years, and what to do."""

from dataclasses import replace

from analytics.comparison import Comparison, before_and_after, halves, in_years
from analytics.effects.yearly import yearly
from analytics.errors import EmptySelection, InputError, Unavailable
from analytics.fitting.regions import Adjustments
from analytics.fitting.search import FEW, evidence_of, search
from analytics.fitting.suggestion import HoldOut, Suggestion
from analytics.query import Query
from analytics.review import Review, review, with_fitted
from analytics.sentences.suggestion import conclusion
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.store.table_catalogue import rates_of
from analytics.tables import shape
from analytics.tables.adjusted import adjust_tables
from analytics.tables.scenario import Scenario
from analytics.terms import formats

__all__ = ["HoldOut", "Suggestion", "conclusion", "suggest"]
MOST_PARAMETERS = 60


def suggest(study: Study, query: Query, budget: int = FEW) -> Suggestion:
    """Fitted to the unadjusted table, so any scenario in the query is set aside, and to the usual years alone."""
    if not 1 <= budget <= MOST_PARAMETERS:
        raise InputError(f"The number of parameters must be from 1 to {MOST_PARAMETERS}.")
    if why := capabilities.why_no_ages(study):
        raise Unavailable(why)
    if formats.is_missing(query.coverage):
        raise InputError("By amount even a correct table fails the simple interval. Choose another interval to fit to.")
    if query.part_of_claims:
        raise InputError("A table is fitted to all the claims. Remove the filter that divides them.")
    start = review(study, replace(query.unadjusted(), net_of=()))
    usual = in_years(start.query, yearly(study, query).usual) if start.unusual_years else start.query
    found = search(study, usual, budget, start.dispersion.assumed)
    steps = [start, *(_adjusted(study, start, adjustments) for adjustments in found.path[1:])]
    scenario = steps[-1].query.scenario
    try:
        held, why = _hold_out(study, usual, budget, start.dispersion.assumed, scenario), ""
    except (Unavailable, EmptySelection) as lacking:
        held, why = None, f"No test on later years was possible, and an in-sample pass flatters. {lacking}"
    broken = _broken_rules(study, scenario) if scenario else {}
    return Suggestion(budget, steps, steps[-1], held, why, found.misfit, found.largest_change, broken)


def _adjusted(study: Study, start: Review, adjustments: Adjustments) -> Review:
    if not adjustments:
        return start
    size = formats.counted(sum(adjustment.parameters for adjustment in adjustments), "number")
    scenario = Scenario(tuple(adjustments), f"Suggested{' on synthetic data' if study.synthetic else ''}, {size}")
    return review(study, replace(start.query, scenario=scenario), start.boundaries)


def _hold_out(study: Study, query: Query, budget: int, dispersion: float, offered: Scenario) -> HoldOut:
    earlier, later = (in_years(query, years) for years in halves(study, query))
    start = review(study, earlier)
    fitted = _adjusted(study, start, search(study, earlier, budget, dispersion).path[-1])
    scenario = fitted.query.scenario
    before, after = before_and_after(study, replace(later, scenario=scenario)).reviews
    labels = ("Before", "After")
    return HoldOut(
        earlier.filters[-1].words,
        later.filters[-1].words,
        Comparison(labels, (start, fitted)),
        Comparison(labels, (before, with_fitted(after, 0))),
        _gain(study, later, dispersion, scenario),
        # Each fitted number brings its own error to the later years.
        evidence_of(study, after.query, dispersion).misfit([], -scenario.parameters),
        _gain(study, earlier, dispersion, offered),
    )


def _gain(study: Study, query: Query, dispersion: float, scenario: Scenario) -> float:
    if not scenario:
        return 0
    plain, adjusted = (evidence_of(study, side, dispersion) for side in (query, replace(query, scenario=scenario)))
    return plain.deviance([]) - adjusted.deviance([])


def _broken_rules(study: Study, scenario: Scenario) -> dict[str, int] | None:
    tables = rates_of(study)
    return shape.newly_broken(tables, adjust_tables(tables, scenario).after) if tables else None
