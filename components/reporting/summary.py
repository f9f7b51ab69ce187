"""The opening of the standard book: the recommendation, the verdict, and what to bear in mind."""

from collections.abc import Iterator
from dataclasses import replace

from analytics.advise import Advice
from analytics.errors import InputError
from analytics.filters import selection_phrase
from analytics.query import Query
from analytics.review import Review, review
from analytics.sentences import verdict, years
from analytics.sentences.rule import headline_with_rule
from analytics.stats.fit import SIGNIFICANCE
from analytics.stopping import stop_if_unwanted
from analytics.store.caveats import caveats
from analytics.store.study import Study
from analytics.terms import formats
from components.answers import slow
from components.exhibits import recommendation, trigger
from components.exhibits.resting import fewest
from components.exhibits.review import grid_exhibit
from components.exports.report.model import Bullets, Heading, Part
from components.reporting.passage import Passage
from components.viewing.view import View
from components.widgets.banner import headline_figures

_CLUSTERS_IN_SUMMARY = 3


def advice_or_why_not(view: View) -> Advice | InputError:
    try:
        return view.slowly_computed(slow.advice, query=view.query.unadjusted())
    except InputError as why:
        stop_if_unwanted()  # That the request was stopped is no reason to print.
        return why


def _as_it_stands(view: View) -> Review:
    """Under a scenario, the report's headline is still of the table without it."""
    return view.computed(review, query=view.query.unadjusted())


def deaths_quoted(view: View) -> float:
    """The fewest deaths under anything that the recommendation or the verdict names."""
    reviewed = _as_it_stands(view)
    deaths = [reviewed.total["deaths"], *(cluster.deaths for cluster in reviewed.clusters[:_CLUSTERS_IN_SUMMARY])]
    advice = advice_or_why_not(view)
    if isinstance(advice, Advice):
        deaths += [group.deaths for each in advice.findings.contrasts for group in (each.lowest, each.highest)]
    return fewest(deaths)


def summary(view: View) -> Passage:
    """Page one: the recommendation, the selection and the grid."""
    advice = advice_or_why_not(view)
    reviewed = _as_it_stands(view)
    title = "There is no recommendation"
    opening = str(advice)
    if isinstance(advice, Advice):
        title = f"Recommendation. {advice.headline}"
        opening = " ".join(advice.reasons[:1])
    parts: list[Part] = [_selection(view), opening, f"{headline_with_rule(reviewed)}. {_totals_sentence(reviewed)}"]
    if view.query.scenario:
        parts.append(
            f"With the scenario. {headline_with_rule(view.review)}; A/E is {formats.percent(view.review.total['ae'])}. "
            "This page, the reasons and any new table are for the table as it stands. The other results are for the "
            "adjusted table."
        )
    parts.append(grid_exhibit(view.study, reviewed))
    headline = f"{title}. {headline_with_rule(reviewed)}"
    figures = headline_figures(reviewed.total, reviewed.query)
    return Passage(title, list(filter(None, parts)), headline, figures, in_words=deaths_quoted(view))


def _selection(view: View) -> str:
    if not view.query.filters:
        return f"This is for all of {view.study.label}, less the exclusions under the grid."
    only = selection_phrase(view.query.filters)
    sentence = f"This is for {only} only, and not for all of {view.study.label}."
    whole = view.computed(review, query=replace(view.query.unadjusted(), filters=(), net_of=())).total["expected"]
    if whole > 0 and view.query.cells != "report":  # The report's cells may leave some of the study out.
        share = formats.share(view.selected["expected"] / whole)
        sentence += f" It holds {share} of what is expected there, after the exclusions."
    return sentence


def the_recommendation(view: View) -> Passage:
    """As its own view has it, with all its reasons."""
    advice = advice_or_why_not(view)
    if isinstance(advice, InputError):
        raise advice
    parts = [*advice.reasons, recommendation.caption(view.study, advice)]
    return Passage(f"Recommendation. {advice.headline}", parts, advice.headline, in_words=deaths_quoted(view))


def findings(view: View) -> Passage:
    quoted = [deaths_quoted(view)]
    if view.review.outside_note:
        quoted.append(view.review.outside["deaths"])
    return Passage("The reasons, and what to bear in mind", list(_findings(view)), in_words=fewest(quoted))


def _findings(view: View) -> Iterator[Part]:
    advice = advice_or_why_not(view)
    if isinstance(advice, Advice):
        yield from advice.reasons[1:]
    reviewed = _as_it_stands(view)
    yield Heading("The test")
    yield verdict.context(reviewed)
    in_total = verdict.position_sentence(reviewed.total, reviewed.query)
    yield f"{in_total} That is the test’s own interval for the total, which does not allow for how whole years differ."
    if clusters := reviewed.clusters[:_CLUSTERS_IN_SUMMARY]:
        yield Heading("Largest clusters of failing cells")
        yield Bullets([f"{formats.sentence_case(trigger.cluster_phrase(each, reviewed))}." for each in clusters])
    yield Heading("Caveats")
    yield Bullets(
        _caveats(view.study, view.query, reviewed) or ["None beyond the limitations that every such review has."]
    )


def _totals_sentence(review: Review) -> str:
    total = review.total
    basis = review.query.measure
    if basis.by == "count":
        actual = f"Deaths were {basis.format(total['actual'])}"
    else:
        actual = f"Claims were {basis.format(total['actual'])}"
        if not formats.is_missing(total["deaths"]):
            actual += f" on {formats.counted(total['deaths'], 'death')}"
    expected = basis.format(total["expected"])
    return f"{actual}, against {expected} expected: A/E is {formats.percent(total['ae'])} {basis.phrase}."


def _caveats(study: Study, query: Query, review: Review) -> list[str]:
    """What a reader must bear in mind about this review in particular. `review` is without any scenario."""
    said = []
    if study.synthetic:
        said.append("The data are synthetic. They show how the review works, and say nothing about real mortality.")
    if study.whole_cells:
        said.append("The study is the report’s 116 printed cells, with standard deviations recovered from them.")
    said += caveats(study, query)
    if query.method == "simple":
        said.append("The simple interval ignores policy size, and is for comparison only.")
    if query.scenario:
        said.append(f"If {query.scenario.phrase} was fitted to these data, its figures flatter.")
    if review.outside_note:
        said.append(review.outside_note)

    test = review.trigger
    untested = len(review.cells) - test.tested
    if untested:
        all_cells = formats.counted(len(review.cells), "cell")
        said.append(f"{formats.whole(untested)} of {all_cells} could not be tested.")
    if test.breached and test.rule.weight == "cells" and test.chance_of_as_many > SIGNIFICANCE:
        said.append("The threshold is breached, but by no more than chance would give.")
    if false_alarm := verdict.false_alarm(review):
        said.append(false_alarm)
    return [*said, *years.of_review(review)]
