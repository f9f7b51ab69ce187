"""Suggest's search: it adds one fitted number at a time, for as long as the evidence pays for it.

1. If the years show a clear trend, one number goes to extra improvement.
2. The best fit is found with one number, then two, and so on. A number pays if it lowers `Fitter.score`, which is the
   deviance plus a charge for each region. The search stops when two in a row do not pay.
3. If that found anything, the table is known to be wrong. While what is left still looks like more than noise, further
   numbers are taken at a much lower charge, since the best guesses are then worth having.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from threading import Lock

from cachetools import LRUCache, cached

from analytics.effects.yearly import Yearly, yearly
from analytics.fitting.evidence import Evidence, deviances
from analytics.fitting.points import points
from analytics.fitting.regions import Adjustments, Fitter
from analytics.query import Query
from analytics.stats.cells import OUTSIDE, Cell, locate
from analytics.stats.threads import one_blas_thread
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.tables.scenario import Adjustment, Scenario
from analytics.tables.scenario_text import LARGEST_IMPROVEMENT

FEW = 10  # More numbers than this make a new table rather than a repair.
MISFIT = 0.01  # Below this p-value, what is left counts as more than noise.
_DOUBTFUL_FIT = 0.05  # Below this p-value, step 3 goes on.
_LENIENT_STRICTNESS = 0.15  # The share of the charge that is made in step 3.
_MOST_REMEMBERED = 16
_LOOK_AHEAD = 2  # A slope takes two numbers, so it may pay where one factor did not.


@dataclass(frozen=True)
class Search:
    path: list[Adjustments]  # The best fit with no numbers, with one, and so on. The last is the choice.
    misfit: float  # The p-value of what the choice leaves.
    largest_change: float  # That the choice makes to any rate in the data, as a share of the rate.
    margin: float = 0  # By how much the regions of step 2 lower the deviance, beyond what they were charged.
    level_gain: float = 0  # By how much one factor on everything would lower it.


def evidence_of(study: Study, query: Query, dispersion: float, left_out: Sequence[Cell] = ()) -> Evidence:
    """The selected data as evidence, without the cells that are `left_out`."""
    data = points(study, replace(query, method="normal"))
    if left_out:
        data = data.take(locate(data.places, left_out) == OUTSIDE)
    return Evidence(data, dispersion)


def trend_adjustments(years: Yearly) -> Adjustments:
    """Extra improvement, if the usual years show a clear trend, or else nothing."""
    improvement = round(max(-LARGEST_IMPROVEMENT, min(years.trend.rate, LARGEST_IMPROVEMENT)), 4)
    if years.trend.is_clear and improvement:
        return [Adjustment(improvement=improvement)]
    return []


def _search_key(
    study: Study, query: Query, budget: int, dispersion: float, trend: Adjustments, left_out: Sequence[Cell] = ()
) -> Hashable:
    return study.content_id, query, budget, dispersion, tuple(trend), tuple(left_out)


# The fair test repeats two of Suggest's searches, so the latest few are remembered.
@cached(LRUCache(_MOST_REMEMBERED), key=_search_key, lock=Lock())
@one_blas_thread()
def search(
    study: Study, query: Query, budget: int, dispersion: float, trend: Adjustments, left_out: Sequence[Cell] = ()
) -> Search:
    """Find the adjustments that the selected data call for, with at most `budget` numbers.

    `trend` is from `trend_adjustments`, on all the usual years. A search of the earlier half keeps it, since half the
    years seldom show a trend, and would then seem to disagree with the other half.
    """
    # The regions are fitted to what the trend leaves.
    query = replace(query, scenario=Scenario(tuple(trend)))
    evidence = evidence_of(study, query, dispersion, left_out)
    if not len(evidence.expected):
        return Search(path=[[]], misfit=1, largest_change=0)
    fitter = Fitter(evidence, _evidence_by_count(study, query, dispersion, left_out))
    budget_for_regions = budget - len(trend)
    path = _extended_while_it_pays(fitter, [[]], budget_for_regions)
    margin = fitter.score([]) - fitter.score(path[-1])
    if len(path) > 1:
        path = _with_best_guesses(fitter, path, budget_for_regions)

    misfit = _misfit(evidence, path[-1])
    largest_change = float(abs(evidence.fitted(path[-1]) / evidence.expected - 1).max())
    if trend:
        largest_change += abs(trend[0].improvement or 0) * len(yearly(study, query).years)
        path = [[], *([*trend, *regions] for regions in path)]
    level_gain = float(deviances(evidence.actual.sum(keepdims=True), evidence.expected.sum(keepdims=True))[0])
    return Search(path, misfit, largest_change, margin, level_gain)


def _evidence_by_count(study: Study, query: Query, dispersion: float, left_out: Sequence[Cell]) -> Evidence | None:
    """The same lives by count, if the query is by amount and the study has counts."""
    by_count = replace(query, basis="count")
    if query.basis == "count" or capabilities.why_no_basis(study, by_count.measure):
        return None
    dispersion = max(yearly(study, by_count).dispersion.assumed, dispersion)
    deaths = evidence_of(study, by_count, dispersion, left_out)
    if not len(deaths.expected):
        return None
    return deaths


def _extended_while_it_pays(
    fitter: Fitter, path: list[Adjustments], budget: int, *, once: bool = False
) -> list[Adjustments]:
    """Lengthen the path, whose entry n is the best fit with n numbers. With `once`, stop at the first that pays."""
    path = list(path)
    paid_length = len(path)
    while len(path) <= budget and len(path) - paid_length < _LOOK_AHEAD:
        options = _fits_with_one_more_number(fitter, path)
        if not options:
            break
        best = min(options, key=fitter.score)
        path.append(fitter.revised(fitter.at_exact_ages(best)))
        if fitter.score(path[-1]) < fitter.score(path[paid_length - 1]):
            paid_length = len(path)
            if once:
                break
    return path[:paid_length]


def _fits_with_one_more_number(fitter: Fitter, path: list[Adjustments]) -> list[Adjustments]:
    """The last fit plus a factor, the fit before it plus a slope, or the last fit with a factor made a slope."""
    options = list(fitter.extended(path[-1], sloped=False))
    if len(path) > 1:
        options += fitter.extended(path[-2], sloped=True)
    options += fitter.with_a_factor_made_a_slope(path[-1])
    return options


def _with_best_guesses(fitter: Fitter, path: list[Adjustments], budget: int) -> list[Adjustments]:
    """Step 3: go on at a lower charge, for as long as the fit is doubtful."""
    fitter.strictness = _LENIENT_STRICTNESS
    while _misfit(fitter.evidence, path[-1]) < _DOUBTFUL_FIT:
        longer = _extended_while_it_pays(fitter, path, budget, once=True)
        if len(longer) == len(path):
            break
        path = longer
    return path


def _misfit(evidence: Evidence, adjustments: Adjustments) -> float:
    """The p-value of what is left. A factor costs a degree of freedom, and an edge that was searched for costs half."""
    edges = 0
    for adjustment in adjustments:
        limits = (adjustment.age_from, adjustment.age_to, adjustment.duration_from, adjustment.duration_to)
        edges += len(limits) - limits.count(None)
    return evidence.misfit(adjustments, degrees_spent=edges / 2 + Scenario(tuple(adjustments)).parameters)
