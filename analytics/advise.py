"""The one recommendation: keep the table, adjust it, replace it, or say that the data cannot tell.

1. Leave out the unusual years, and any that the table was fitted to.
2. Search for faults with Suggest. If the mix of business accounts for most of the pattern, search net of it.
3. If there is a fault, fit a new table too, and test all three choices on data that the changes were not fitted to.
4. Apply the rules in `advising/weighing.py`.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol, TypeVar

from analytics.advising import weighing
from analytics.advising.advice import Advice, Findings
from analytics.advising.faults import contrasts
from analytics.advising.weighing import Ground
from analytics.comparison import in_years
from analytics.effects.netting import net_of_the_mix
from analytics.effects.yearly import yearly
from analytics.errors import Unavailable
from analytics.explaining.mix_share import MixShare
from analytics.files.progress import Progress, portion, silent
from analytics.fitting.suggestion import Suggestion
from analytics.graduate import decide, graduate
from analytics.query import Query
from analytics.review import review
from analytics.sentences import recommendation
from analytics.stats.years import Level
from analytics.store.caveats import fitted_to, is_fitted_to_other_expected
from analytics.store.study import Study
from analytics.store.table_catalogue import require_one_table
from analytics.suggest import FEW, suggest

__all__ = ["Advice", "advise"]
_Result = TypeVar("_Result")
_MOSTLY_MIX = 0.5  # Of the grid's pattern, or of the trend.


def advise(study: Study, query: Query, progress: Progress = silent) -> Advice:
    """Weigh keeping, adjusting and replacing the table. Any scenario in the query is set aside.

    >>> from analytics.reading import make_query
    >>> from analytics.studies import open_study
    >>> study = open_study("published")
    >>> advice = advise(study, make_query(study, sex="M", smoker="S", age_band="90+"))
    >>> advice.recommendation in ("keep", "adjust", "replace", "cannot_tell")
    True
    >>> advice.conclusion.startswith(advice.headline)
    True
    """
    return advise_recalling(_afresh, study, query, progress)


class Recall(Protocol):
    """Gives what `compute(*arguments, progress=progress)` returns, perhaps from a cache."""

    def __call__(self, compute: Callable[..., _Result], *arguments: object, progress: Progress) -> _Result: ...


def _afresh(compute: Callable[..., _Result], *arguments: object, progress: Progress) -> _Result:
    return compute(*arguments, progress=progress)


def advise_recalling(recall: Recall, study: Study, query: Query, progress: Progress) -> Advice:
    """As `advise`, with its search and its new table had through `recall`."""
    require_one_table(study, "The recommendation weighs keeping, adjusting and replacing one table")
    findings = _findings(recall, study, query.unadjusted(), portion(progress, 0, 0.5))
    advice = _weighed(recall, study, findings, portion(progress, 0.5, 1))
    return replace(
        advice, headline=recommendation.headline(study, advice), reasons=recommendation.reasons(study, advice)
    )


def _findings(recall: Recall, study: Study, query: Query, progress: Progress) -> Findings:
    is_filtered = bool(query.filters)
    query, fitted_years = _without_fitted_years(study, query)
    suggestion = recall(suggest, study, query, FEW, progress=portion(progress, 0, 0.8))
    mix = suggestion.mix
    is_netted_unasked = bool(mix and weighing.shows_a_fault(suggestion) and _is_mostly_mix(mix, suggestion))
    if mix and is_netted_unasked:
        query = replace(query, net_of=mix.fields)
        suggestion = recall(suggest, study, query, FEW, progress=portion(progress, 0.8, 1))

    net = net_of_the_mix(study, query)
    years = yearly(net.study, net.query)
    in_usual_years = replace(net.query, method="normal")
    if years.unusual:
        in_usual_years = in_years(in_usual_years, years.usual)
    dispersion = years.dispersion.assumed
    total = review(net.study, replace(in_usual_years, dispersion=dispersion, confidence=0.95)).total
    return Findings(
        query=query,
        suggestion=suggestion,
        level=years.level or Level(total["ae"], total["lower"], total["upper"]),
        deaths=total["deaths"],
        trend=years.trend,
        contrasts=contrasts(net.study, in_usual_years, dispersion),
        unjudged_years=years.unjudged,
        mix=mix,
        is_netted_unasked=is_netted_unasked,
        fitted_years_left_out=fitted_years,
        is_filtered=is_filtered,
        level_allows_for_years=years.level is not None,
    )


def _without_fitted_years(study: Study, query: Query) -> tuple[Query, tuple[int, ...]]:
    """A table that was fitted to some of the selected years is judged on the others. Also returns those left out."""
    if not fitted_to(study, query):
        return query, ()
    assert study.rates
    assert study.rates.origin
    selected = yearly(study, query).years
    fitted = tuple(year for year in selected if year in study.rates.origin.years)
    fresh = [year for year in selected if year not in fitted]
    if not fitted or not fresh:
        return query, ()
    return in_years(query, fresh), fitted


def _is_mostly_mix(mix: MixShare, suggestion: Suggestion) -> bool:
    if not mix.fields:
        return False
    if mix.pattern >= _MOSTLY_MIX:
        return True
    has_only_a_trend = suggestion.scenario.adjustments == suggestion.trend
    return bool(has_only_a_trend and mix.trend and mix.trend.has_mix and mix.trend.share >= _MOSTLY_MIX)


def _weighed(recall: Recall, study: Study, findings: Findings, progress: Progress) -> Advice:
    suggestion = findings.suggestion
    if is_fitted_to_other_expected(study):
        return Advice(Ground.FITTED_TO_OTHER_EXPECTED, findings)
    if fitted_to(study, findings.query):
        return Advice(Ground.FITTED_TO_THESE_DATA, findings)
    if findings.unjudged_years:
        return Advice(Ground.ONLY_DOUBTFUL_YEARS, findings)
    if not weighing.shows_a_fault(suggestion):
        return Advice(weighing.without_a_fault(suggestion, findings.level, findings.trend), findings)
    if weighing.may_be_the_years_scatter(suggestion, findings.level):
        return Advice(Ground.LEVEL_WITHIN_SCATTER, findings)

    graduation = None
    has_unusual_years = bool(suggestion.steps[0].unusual_years)
    try:
        graduation = recall(
            graduate, study, findings.query, "data", has_unusual_years, progress=portion(progress, 0, 0.4)
        )
        decision = decide(study, graduation, portion(progress, 0.4, 1))
    except Unavailable as why:
        ground = weighing.without_a_fair_test(suggestion, findings.level, has_new_table=graduation is not None)
        return Advice(ground, findings, why_no_decision=why.message, graduation=graduation)
    return Advice(
        weighing.with_a_fair_test(suggestion, findings.level, decision), findings, decision, graduation=graduation
    )
