"""Does the verdict survive? The card that follows the grid, with a line for each usual objection."""

import time
from collections.abc import Iterator
from urllib.parse import urlencode

from dash import html

from analytics.challenges import challenges
from analytics.challenging.objections import ONLY_WHOLE_CELLS, Objection
from analytics.comparison import normal_against_gamma
from analytics.store.scale_catalogue import named_scale
from analytics.store.table_catalogue import by_class_name
from analytics.tables.class_map import BY_CLASS
from components.exhibits.challenges import QUESTION, challenges_exhibit
from components.exhibits.skewness import skewness_exhibit
from components.viewing.comparing import against_this_view
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.card import Block, Card, Later

# On a large study the objections take every core, so they wait while a browser on this machine draws the grid.
_SECONDS_FOR_THE_GRID = 0.3


def content(view: View) -> Iterator[Block]:
    if view.study.whole_cells:
        yield _skewness(view)
        yield notices.demo_offer(view, f"{QUESTION} {ONLY_WHOLE_CELLS}")
    else:
        yield Later("objections", "Testing the verdict against the usual objections", lambda: _card(view))


def _skewness(view: View) -> Block:
    """The one objection that the published cells can answer."""
    if view.query.method == "gamma":
        return Card(skewness_exhibit(view.study, normal_against_gamma(view.study, view.review)))
    allow_for_it = controls.link(view, "Try it, with an assumed skewness", {"method": "gamma"})
    return html.P(["The report also allows for skewness, with a gamma interval. ", allow_for_it], className="hint")


def _card(view: View) -> Iterator[Block]:
    scale = named_scale(view.site.library, view.query.scale) if view.query.scale else None
    if len(view.study.rollups) > 1:  # Only a study of millions of rows has several.
        time.sleep(_SECONDS_FOR_THE_GRID)
    found = view.slowly_computed(challenges, view.stored, scale)

    def link_to(objection: Objection) -> str:
        changes = objection.changes
        if changes.get("table") == BY_CLASS:  # A user's own table may have taken that name.
            changes = {"table": by_class_name(view.site.library)}
        return urlencode(against_this_view(view, changes))

    yield Card(challenges_exhibit(view.study, found, link_to))
