"""Suggest's search: a number at a time, for as long as the evidence pays for it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from analytics.effects.yearly import yearly
from analytics.fitting.evidence import Evidence
from analytics.fitting.points import points
from analytics.fitting.regions import Adjustments, Fitter
from analytics.query import Query
from analytics.stats.cells import OUTSIDE, Cell, locate
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.tables.scenario import Adjustment, Scenario
from analytics.tables.scenario_text import LARGEST_IMPROVEMENT

FEW = 10  # More numbers than this are no longer a repair but a new table.
MISFIT = 0.01  # The level at which what is left counts as more than noise.
_TREND = 0.005
_LENIENT = 0.15
_LOOK_AHEAD = 2  # A slope takes two numbers, so it may pay where one factor did not.


@dataclass(frozen=True)
class Search:
    path: list[Adjustments]  # From none upwards. The last is the choice.
    misfit: float  # The p-value of what that leaves.
    largest_change: float  # To any rate that the data has, as a share of it.


def evidence_of(study: Study, query: Query, dispersion: float, left_out: Sequence[Cell] = ()) -> Evidence:
    held = points(study, replace(query, method="normal"))
    return Evidence(held.take(locate(held.places, left_out) == OUTSIDE) if left_out else held, dispersion)


def search(study: Study, query: Query, budget: int, dispersion: float, left_out: Sequence[Cell] = ()) -> Search:
    years = yearly(study, query)
    rate = round(max(-LARGEST_IMPROVEMENT, min(years.trend.rate, LARGEST_IMPROVEMENT)), 4)
    trend = [Adjustment(improvement=rate)] if years.trend.p_value < _TREND and rate else []
    query = replace(query, scenario=Scenario(tuple(trend)))
    evidence = evidence_of(study, query, dispersion, left_out)
    if not len(evidence.expected):
        return Search([[]], 1, 0)
    fitter = Fitter(evidence, _deaths(study, query, dispersion, left_out))
    path = _while_it_pays(fitter, [[]], budget - len(trend))
    # Once the table is shown to be wrong, and what is left is still more than noise, the best guesses are worth having.
    if len(path) > 1:
        fitter.strictness = _LENIENT
        while _misfit(evidence, path[-1]) < MISFIT * 5 and len(
            longer := _while_it_pays(fitter, path, budget - len(trend), once=True)
        ) > len(path):
            path = longer
    change = abs(evidence.fitted(path[-1]) / evidence.expected - 1).max() + abs(rate) * len(years.years) * len(trend)
    steps = [*([[]] if trend else []), *([*trend, *step] for step in path)]
    return Search(steps, _misfit(evidence, path[-1]), float(change))


def _deaths(study: Study, query: Query, dispersion: float, left_out: Sequence[Cell]) -> Evidence | None:
    by_count = replace(query, basis="count")
    if query.basis == "count" or capabilities.why_no_basis(study, by_count.measure):
        return None
    deaths = evidence_of(study, by_count, max(yearly(study, by_count).dispersion.assumed, dispersion), left_out)
    return deaths if len(deaths.expected) else None


def _while_it_pays(fitter: Fitter, path: list[Adjustments], budget: int, *, once: bool = False) -> list[Adjustments]:
    """The best fit with each count of numbers: a factor more, a factor made a slope, or a slope more than two ago."""
    path, paid = list(path), len(path)
    while len(path) <= budget and len(path) - paid < _LOOK_AHEAD:
        options = [
            *fitter.extended(path[-1], sloped=False),
            *(fitter.extended(path[-2], sloped=True) if len(path) > 1 else ()),
            *fitter.tilted(path[-1]),
        ]
        if not options:
            break
        path.append(fitter.revised(fitter.at_exact_ages(min(options, key=fitter.score))))
        if fitter.score(path[-1]) < fitter.score(path[paid - 1]):
            paid = len(path)
            if once:
                break
    return path[:paid]


def _misfit(evidence: Evidence, adjustments: Adjustments) -> float:
    """An edge that was searched for is fitted too, and costs half the degree of freedom that a factor does."""
    edges = sum(
        edge is not None
        for one in adjustments
        for edge in (one.age_from, one.age_to, one.duration_from, one.duration_to)
    )
    return evidence.misfit(adjustments, edges / 2 + Scenario(tuple(adjustments)).parameters)
