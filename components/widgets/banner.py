"""The banner at the top of a view: its answer in a sentence, beside its headline figures."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from analytics.advising.pattern import pattern
from analytics.query import Query
from analytics.sentences import verdict, years
from analytics.sentences.pattern import pattern_sentence
from analytics.sentences.rule import threshold
from analytics.stats.trigger import Rule
from analytics.terms import formats
from analytics.terms.spelling import slug
from components.exhibits.trigger import outcome
from components.viewing.view import View
from components.widgets import controls, unusual_years
from components.widgets.static import Static, element, text_of


class Banner(Static):
    """It keeps its headline and its figures, which a book records beside a comment."""

    def __init__(self, section: Static, headline: str, detail: str, figures: Mapping[str, str]) -> None:
        super().__init__(section.tree)
        self.headline = headline
        self.detail = detail
        self.figures = dict(figures)

    def __bool__(self) -> bool:
        """Dash counts a component with no children as false."""
        return True


def banner(tone: str, headline: str, detail: Any, figures: Mapping[str, str], more: Sequence[Component] = ()) -> Banner:
    """`tone` picks the colour: a verdict's outcome, a cell's position, or "" for none. `figures` are by label.

    `more` follows the detail on the page, and is no part of what a book records.
    """
    words = html.Div([html.H2(headline), html.P(detail), *more])
    numbers = html.Dl([html.Div([html.Dt(label), html.Dd(value)]) for label, value in figures.items()])
    section = element("section", words, numbers, className=f"card banner {slug(tone)}")
    return Banner(section, headline, text_of(element("p", html.Span(detail)).tree), figures)


def answer_banner(headline: str, detail: str = "") -> Component:
    """A banner of words alone."""
    return banner("", headline, detail, {})


def headline_figures(result: Mapping[str, Any], query: Query) -> dict[str, str]:
    figures = {f"A/E by {query.basis}": formats.percent(result["ae"]), "Deaths": formats.headcount(result["deaths"])}
    if not query.part_of_claims:  # One cause of death falls short of all that was expected, and that says nothing.
        figures["Actual − expected"] = query.measure.format(result["excess"])
    return figures


def verdict_banner(view: View) -> Component:
    """The verdict, and one sentence on the pattern. What chance alone would do is one click down."""
    review = view.review
    found = view.computed(pattern, tuple(review.unusual_years), review.dispersion.assumed)
    sentence = pattern_sentence(review, found)
    if review.trigger.rule != Rule():
        sentence = f"Tested at a {threshold(review.trigger.rule)}. {sentence}"
    recommendation = controls.link(view, "What should be done?", {"page": "adjust", "view": "advice"}, "onward")
    figures = headline_figures(review.total, review.query)
    tone = outcome(review.trigger.breached)
    return banner(tone, verdict.headline(review), sentence, figures, [recommendation, _about_the_test(view)])


def _about_the_test(view: View) -> Component:
    review = view.review
    parts: list[Component] = [html.P(verdict.context(review)), html.P(years.in_brief(review))]
    if review.unusual_years:
        see_the_years = controls.link(view, "See the years", {"page": "explore", "preset": "trend"}, "button")
        parts.append(controls.toolbar(unusual_years.leaving_out(view, review.unusual_years), see_the_years))
    question = "Why no verdict?" if review.trigger.breached is None else "How sure is that?"
    return html.Details([html.Summary(question), *parts])
