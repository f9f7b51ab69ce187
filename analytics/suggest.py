"""The adjustments that the evidence supports, and whether they hold on later years."""

from dataclasses import replace

from analytics.comparison import Comparison, before_and_after, halves, in_years
from analytics.effects.netting import net_of_the_mix
from analytics.effects.yearly import yearly
from analytics.errors import EmptySelection, InputError, Unavailable
from analytics.explaining.mix_share import share_of_mix
from analytics.files.progress import Progress, silent
from analytics.fitting.regions import Adjustments
from analytics.fitting.search import FEW, evidence_of, search, trend_adjustments
from analytics.fitting.suggestion import HoldOut, Suggestion
from analytics.query import Query
from analytics.review import Review, review, with_fitted
from analytics.sentences.mix import mix_sentence
from analytics.sentences.suggestion import conclusion
from analytics.sentences.verdict import net_phrase
from analytics.store import capabilities
from analytics.store.caveats import fitted_to
from analytics.store.study import Study
from analytics.store.table_catalogue import rates_of
from analytics.tables import shape
from analytics.tables.adjusted import adjust_tables
from analytics.tables.scenario import Scenario
from analytics.terms import formats

__all__ = ["HoldOut", "Suggestion", "conclusion", "suggest"]
MOST_PARAMETERS = 60


def suggest(study: Study, query: Query, budget: int = FEW, progress: Progress = silent) -> Suggestion:
    """Search for the adjustments that the claims call for, with at most `budget` fitted numbers.

    A factor is one number, and a slope is two. They are fitted to the unadjusted table, so any scenario in the query
    is set aside. Unusual years are left out of the search. With net-of fields, expected first takes their factors.
    The result's `scenario` can be given to another query:

    >>> from analytics.reading import make_query
    >>> from analytics.review import review
    >>> from analytics.studies import open_study
    >>> study = open_study("published")
    >>> found = suggest(study, make_query(study), budget=2)
    >>> found.scenario.parameters
    2
    >>> before = review(study, make_query(study))
    >>> after = review(study, make_query(study, adjust=found.scenario))
    >>> after.trigger.passed > before.trigger.passed
    True
    """
    _require_servable(study, query, budget)
    query = query.unadjusted()
    progress("Searching for adjustments", 0)
    net = net_of_the_mix(study, query)
    found = _suggestion(net.study, net.query, budget, progress)
    if query.net_of:
        return _labelled_as_net(found, query.net_of, net_phrase(study, query))
    progress("Weighing the mix of business", 0.8)
    mix = share_of_mix(study, query)
    return replace(found, mix=mix, about_the_mix=mix_sentence(study, mix))


def _suggestion(study: Study, query: Query, budget: int, progress: Progress) -> Suggestion:
    start = review(study, query)
    years = yearly(study, query)
    dispersion = years.dispersion.assumed
    trend = trend_adjustments(years)
    in_usual_years = in_years(query, years.usual) if years.unusual else query

    found = search(study, in_usual_years, budget, dispersion, trend)
    steps = [start, *(_review_with(study, start, adjustments) for adjustments in found.path[1:])]
    scenario = steps[-1].query.scenario

    progress("Testing the adjustments on later years", 0.45)
    hold_out = None
    why_no_hold_out = ""
    try:
        hold_out = _hold_out(study, in_usual_years, budget, dispersion, trend, scenario)
    except (Unavailable, EmptySelection) as error:
        why_no_hold_out = f"No test on later years was possible, and an in-sample pass flatters. {error}"

    return Suggestion(
        budget=budget,
        steps=steps,
        best=steps[-1],
        hold_out=hold_out,
        why_no_hold_out=why_no_hold_out,
        misfit=found.misfit,
        largest_change=found.largest_change,
        broken_rules=_broken_rules(study, scenario),
        trend=tuple(trend),
        margin=found.margin,
        level_gain=found.level_gain,
        in_usual_years=review(study, replace(in_usual_years, dispersion=dispersion)).trigger,
    )


def _labelled_as_net(found: Suggestion, net_of: tuple[str, ...], fields: str) -> Suggestion:
    """Its reviews were made on expected with the factors in it. Their queries must say so, for every caption."""

    def labelled(step: Review) -> Review:
        scenario = step.query.scenario
        if scenario:
            scenario = replace(scenario, name=f"{scenario.name}, net of the mix")
        return replace(step, query=replace(step.query, net_of=net_of, scenario=scenario))

    steps = [labelled(step) for step in found.steps]
    about = f"Every figure is net of {fields}, so the adjustments are for use beside those fields’ factors."
    return replace(found, steps=steps, best=steps[-1], about_the_mix=about)


def _require_servable(study: Study, query: Query, budget: int) -> None:
    if not 1 <= budget <= MOST_PARAMETERS:
        raise InputError(f"The number of parameters must be from 1 to {MOST_PARAMETERS}.")
    if why := capabilities.why_no_ages(study):
        raise Unavailable(why)
    if formats.is_missing(query.coverage):
        raise InputError("By amount even a correct table fails the simple interval. Choose another interval to fit to.")
    if query.part_of_claims:
        raise InputError("A table is fitted to all the claims. Remove the filter that divides them.")


def _review_with(study: Study, start: Review, adjustments: Adjustments) -> Review:
    """The review `start` made again, on the same cells, with these adjustments to the table."""
    if not adjustments:
        return start
    size = formats.counted(sum(adjustment.parameters for adjustment in adjustments), "number")
    label = "Suggested on synthetic data" if study.synthetic else "Suggested"
    scenario = Scenario(tuple(adjustments), f"{label}, {size}")
    return review(study, replace(start.query, scenario=scenario), start.boundaries)


def _hold_out(
    study: Study, query: Query, budget: int, dispersion: float, trend: Adjustments, offered: Scenario
) -> HoldOut:
    """Search again on the earlier half of the years, and test what is found on the later half.

    `offered` is the scenario that was found on all the years.
    """
    earlier_years, later_years = halves(study, query)
    earlier = in_years(query, earlier_years)
    later = in_years(query, later_years)

    earlier_before = review(study, earlier)
    earlier_after = _review_with(study, earlier_before, search(study, earlier, budget, dispersion, trend).path[-1])
    scenario = earlier_after.query.scenario
    later_before, later_after = before_and_after(study, replace(later, scenario=scenario)).reviews

    # Each fitted number brings its own error to the later years, so there it adds a degree of freedom.
    misfit = evidence_of(study, later_after.query, dispersion).misfit([], degrees_spent=-scenario.parameters)
    trend_alone = Scenario(tuple(trend))
    labels = ("Before", "After")
    return HoldOut(
        fitted_years=earlier.filters[-1].words,
        tested_years=later.filters[-1].words,
        in_sample=Comparison(labels, (earlier_before, earlier_after)),
        out_of_sample=Comparison(labels, (later_before, with_fitted(later_after, fitted_to(study, later)))),
        gain=_gain(study, later, dispersion, scenario),
        misfit=misfit,
        earlier_gain=_gain(study, earlier, dispersion, offered) - _gain(study, earlier, dispersion, trend_alone),
        keeps_trend=bool(trend),
    )


def _gain(study: Study, query: Query, dispersion: float, scenario: Scenario) -> float:
    """How far the scenario lowers the deviance of the selected data. It is negative if the fit gets worse."""
    if not scenario:
        return 0
    unadjusted = evidence_of(study, query, dispersion)
    adjusted = evidence_of(study, replace(query, scenario=scenario), dispersion)
    return unadjusted.deviance([]) - adjusted.deviance([])


def _broken_rules(study: Study, scenario: Scenario) -> dict[str, int] | None:
    """The shape rules that the scenario would break, or None if the study does not hold its table's rates."""
    if not scenario:
        return {}
    tables = rates_of(study)
    if not tables:
        return None
    return shape.newly_broken(tables, adjust_tables(tables, scenario).after)
