"""Method: positions, intervals and credibility in brief, and the report's misprints."""

from collections.abc import Iterator

from dash import html

from components.exhibits.method import TOPICS, misprints_exhibit, positions_exhibit
from components.viewing.view import View
from components.widgets.card import Block, Card, panel


def content(view: View) -> Iterator[Block]:
    yield Card(positions_exhibit())
    for topic in TOPICS:
        formulas = [html.P(formula, className="formula") for formula in topic.formulas]
        yield panel(
            topic.title,
            html.P(topic.text),
            *formulas,
            html.P(topic.after) if topic.after else None,
            class_name="half prose",
        )
    yield Card(misprints_exhibit())
