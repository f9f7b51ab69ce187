"""Suggest: the few adjustments that the evidence supports, and whether they are enough."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from analytics.sentences import suggestion, verdict
from analytics.suggest import FEW, MOST_PARAMETERS, Suggestion, suggest
from analytics.tables import scenario_text
from components.exhibits import adjust as exhibits
from components.viewing.view import View
from components.widgets import controls
from components.widgets.banner import answer_banner
from components.widgets.card import Block, Card, Later

# A budget is the most numbers that the search may fit.
_BUDGETS = (3, 5, 10, 20, 40)


def content(view: View) -> Iterator[Block]:
    budget = int(view.number("parameters", default=FEW, low=1, high=MOST_PARAMETERS))
    yield Later("search", "Searching for the adjustments that the evidence supports", lambda: _search(view, budget))


def _search(view: View, budget: int) -> Iterator[Block]:
    found = view.computed(suggest, budget, query=view.query.unadjusted())
    yield answer_banner(suggestion.headline(found))
    reasons = html.P(" ".join(suggestion.reasons(found)))
    toolbar = controls.toolbar(_budget_picker(view, budget), *_actions(view, found))
    yield html.Section([reasons, toolbar], className="card")
    if found.scenario:
        yield Card(exhibits.curve_exhibit(view.study, found))
    if found.hold_out:
        yield Card(exhibits.hold_out_exhibit(view.study, found, found.hold_out))
    if found.scenario:
        caption = verdict.caption(view.study, found.best.query)
        yield Card(exhibits.scenario_exhibit(caption, found.scenario))


def _budget_picker(view: View, chosen: int) -> Component:
    options = [
        controls.option(view, str(budget), {"parameters": str(budget)}, chosen=budget == chosen)
        for budget in sorted({*_BUDGETS, chosen})
    ]
    return controls.group("Numbers to fit, at most", options)


def _actions(view: View, found: Suggestion) -> Iterator[Component]:
    """The button that follows the advice is the primary one."""
    advises_new_table = found.advice == "new_table"
    if found.scenario:
        label = "Use it in place of your scenario" if view.query.scenario else "Use this scenario"
        changes = {"adjust": scenario_text.to_url(found.scenario), "scenario": found.scenario.name, "view": ""}
        yield controls.link(view, label, changes, "button" if advises_new_table else "button primary")
    if advises_new_table:
        yield controls.link(view, "Build the new table", {"view": "new"}, "button primary")
