"""Method: positions, intervals and credibility in brief, and the report's misprints."""

from collections.abc import Iterator

from dash import html

from components.exhibits.method import TOPICS, misprints_exhibit, positions_exhibit
from components.viewing.view import View
from components.widgets.card import Block, Card, panel


def content(view: View) -> Iterator[Block]:
    yield Card(positions_exhibit())
    for topic in TOPICS:
        paragraphs = [html.P(topic.text)]
        paragraphs += [html.P(formula, className="formula") for formula in topic.formulas]
        if topic.after:
            paragraphs.append(html.P(topic.after))
        yield panel(topic.title, *paragraphs, class_name="half prose")
    yield Card(misprints_exhibit())
