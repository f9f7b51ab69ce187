"""The banner at the top of a view: its answer in a sentence, beside its headline figures."""

from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from analytics.query import Query
from analytics.review import Review
from analytics.sentences import verdict, years
from analytics.terms import formats
from analytics.terms.spelling import slug
from components.exhibits.trigger import outcome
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


def banner(tone: str, headline: str, detail: Any, figures: Mapping[str, str]) -> Banner:
    """`tone` picks the colour: a verdict's outcome, a cell's position, or "" for none. `figures` are by label."""
    words = html.Div([html.H2(headline), html.P(detail)])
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


def verdict_banner(review: Review) -> Component:
    figures = headline_figures(review.total, review.query)
    detail = [verdict.context(review), html.Span(f" {years.in_brief(review)}", className="hint")]
    return banner(outcome(review.trigger.breached), verdict.headline(review), detail, figures)
