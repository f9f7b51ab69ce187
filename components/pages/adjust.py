"""Adjust: a scenario of adjustments to the table, what it does to the verdict, and the table that it makes."""

from collections.abc import Iterator
from functools import partial

from dash import html
from dash.development.base_component import Component

from analytics.comparison import Comparison, before_and_after
from analytics.fitting import adjusting
from analytics.fitting.points import points
from analytics.review import Review, review
from analytics.sentences.verdict import net_phrase
from analytics.terms import formats
from components.exhibits.adjust import effect_exhibit
from components.exhibits.comparison import scenario_grids
from components.exhibits.trigger import outlined_grid
from components.pages.parts import adjusted_table
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.banner import verdict_banner
from components.widgets.card import Block, Card, Later
from components.widgets.scenario_editor import scenario_editor


def content(view: View) -> Iterator[Block]:
    yield verdict_banner(view)
    yield scenario_editor(view, view.review)
    if not view.query.scenario:
        yield _cautions(view, None)
        yield from _invitation_to_start(view)
        return

    both = before_and_after(view.study, view.query, partial(view.site.results.of, review))
    yield _cautions(view, both)
    # The table comes later, so that an edit of the scenario never waits for it.
    table = Later("adjusted-table", "Making the adjusted table", lambda: adjusted_table.blocks(view))
    if _asks_for_the_table(view):
        yield table
        yield from _effect(view, both)
    else:
        yield from _effect(view, both)
        yield table


def _asks_for_the_table(view: View) -> bool:
    return view.params.get("view", "").strip().lower() == "table"


def _cautions(view: View, both: Comparison | None) -> Component:
    """One for each row that covers no data, and one on Net of."""
    cautions = adjusting.empty_regions(view.study, view.query, partial(view.site.results.of, points))
    if view.query.net_of:
        cautions.append(_under_net_of(view, both))
    return html.Div([notices.caveat(caution) for caution in cautions], className="notices")


def _under_net_of(view: View, both: Comparison | None) -> str:
    not_applied = "Net of is not applied to this page’s verdict and exhibits, which are on plain A/E."
    if not both:
        return not_applied
    before, after = both.reviews
    return (
        f"{not_applied} Net of {net_phrase(view.study, view.query)}, the interval holds 100% in "
        f"{_passing_net(before)} before the scenario, and in {_passing_net(after)} after it."
    )


def _passing_net(reviewed: Review) -> str:
    """As "40 of 104 cells". It counts the tested cells whose net A/E the data can tell."""
    cells = reviewed.tested.dropna(subset=["net_lower", "net_upper"])
    passing = (cells["net_lower"] <= 1) & (cells["net_upper"] >= 1)
    return f"{int(passing.sum())} of {formats.counted(len(cells), 'cell')}"


def _invitation_to_start(view: View) -> Iterator[Block]:
    search = controls.link(view, "Suggest adjustments", {"view": "advice"})
    words = "No row applies yet. Add one above, or let the search find the best few: "
    yield html.P([words, search], className="caveat")
    yield Card(outlined_grid(view.study, view.review))


def _effect(view: View, both: Comparison) -> Iterator[Block]:
    yield Card(effect_exhibit(view.study, both))
    grid_before, grid_after = scenario_grids(view.study, both)
    yield Card(grid_after)
    yield Card(grid_before, folded=True)
