"""Your scenario: adjustments to the table, and what they do to the verdict."""

from collections.abc import Iterator
from functools import partial

from analytics.comparison import before_and_after
from analytics.review import review
from components.exhibits.adjust import effect_exhibit
from components.exhibits.comparison import side_grids
from components.pages.parts import scenario
from components.viewing.view import View
from components.widgets.card import Block, Card


def content(view: View) -> Iterator[Block]:
    yield from scenario.verdict_and_editor(view)
    if not view.query.scenario:
        yield from scenario.invitation_to_start(view)
        return

    cached_review = partial(view.site.results.of, review)
    both = before_and_after(view.study, view.query, cached_review)
    yield Card(effect_exhibit(view.study, both))
    grid_before, grid_after = side_grids("scenario", (view.study, view.study), both)
    yield Card(grid_after)
    yield Card(grid_before)
