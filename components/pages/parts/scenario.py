"""How "Your scenario" and "The adjusted table" both begin."""

from collections.abc import Iterator
from functools import partial

from dash import html

from analytics.fitting import adjusting
from analytics.fitting.points import points
from components.exhibits.trigger import outlined_grid
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.banner import verdict_banner
from components.widgets.card import Block, Card
from components.widgets.scenario_editor import scenario_editor


def verdict_and_editor(view: View) -> Iterator[Block]:
    """The verdict under the scenario, its editor, and a warning for each row that covers no data."""
    yield verdict_banner(view.review)
    yield scenario_editor(view, view.review)
    cached_points = partial(view.site.results.of, points)
    warnings = adjusting.empty_regions(view.study, view.query, cached_points)
    yield html.Div([notices.caveat(warning) for warning in warnings], className="notices")


def invitation_to_start(view: View) -> Iterator[Block]:
    """What follows the editor while there is no scenario."""
    search = controls.link(view, "Suggest adjustments", {"view": "suggest"})
    words = "No row applies yet. Add one above, or let the search find the best few: "
    yield html.P([words, search], className="caveat")
    yield Card(outlined_grid(view.study, view.review))
