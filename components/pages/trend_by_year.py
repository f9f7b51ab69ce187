"""Trend by year: A/E in each observation year, with and without improvement."""

from collections.abc import Iterator
from dataclasses import replace

from analytics.explore import Axis, explore
from analytics.query import Query
from analytics.reading import field_named
from analytics.store import capabilities
from components.exhibits import explore as exhibits
from components.viewing.view import View
from components.widgets.banner import answer_banner
from components.widgets.card import Block, Card


def content(view: View) -> Iterator[Block]:
    by_year = [Axis(field_named(view.study, "year"))]
    lines = [view.computed(explore, by_year, query=query) for query in _query_of_each_line(view)]
    trend = exhibits.trend_exhibit(view.study, lines)
    chosen_line = view.computed(explore, by_year)
    view.has_summed(chosen_line.total)

    yield answer_banner(*exhibits.trend_answer(chosen_line))
    yield Card(trend)
    yield Card(replace(trend, name="trend-table", title="The figures by year", figure=None), folded=True)


def _query_of_each_line(view: View) -> Iterator[Query]:
    """The view's query on improved and on unimproved expected, where the study can serve them."""
    for basis in view.study.bases:
        if basis.by != view.query.basis:
            continue
        query = replace(view.query, improvement=basis.improved)
        if not capabilities.why_no_method(view.study, query.method, query.measure):
            yield query
