"""The recommendation: keep, adjust or replace, with the fair test and the adjustments that were found."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from analytics.advise import Advice
from analytics.graduating.decision import ADJUST, REPLACE
from analytics.query import filter_param
from analytics.sentences import suggestion, verdict
from analytics.suggest import FEW, MOST_PARAMETERS, Suggestion, suggest
from analytics.tables import scenario_text
from components.answers import slow
from components.exhibits import adjust as suggestion_exhibits
from components.exhibits import recommendation as exhibits
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.banner import answer_banner
from components.widgets.card import Block, Card, Later, panel

# A budget is the most numbers that the search may fit.
_BUDGETS = (3, 5, 10, 20, 40)


def content(view: View) -> Iterator[Block]:
    budget = view.whole_number("parameters", default=FEW, low=1, high=MOST_PARAMETERS, called="number of parameters")
    if view.query.scenario:
        yield notices.caveat("This is for the table as it stands. Your scenario is set aside here.")
    yield Later("advice", "Weighing whether to keep, adjust or replace the table", lambda: _advice(view, budget))


def _advice(view: View, budget: int) -> Iterator[Block]:
    advice = view.slowly_computed(slow.advice, query=view.query.unadjusted())
    yield answer_banner(advice.headline)
    reasons = [html.P(paragraph) for paragraph in advice.reasons]
    caption = html.Div(html.P(exhibits.caption(view.study, advice), className="caption"), className="footer")
    steps = controls.toolbar(*_steps_to_take(view, advice), controls.add_to_report(view, "recommendation"))
    yield html.Section([*reasons, steps, caption], className="card reasons")
    for exhibit in exhibits.fair_test(view.study, advice):
        yield Card(exhibit)
    yield Later("search", "Searching for the adjustments that the evidence supports", lambda: _search(view, budget))


def _steps_to_take(view: View, advice: Advice) -> Iterator[Component]:
    """Each link opens the selection as it was judged."""
    judged = advice.findings.query
    as_judged = {"net_of": ",".join(judged.net_of)}
    if advice.findings.fitted_years_left_out:
        as_judged[filter_param("year")] = judged.filters[-1].text
    if advice.recommendation == ADJUST:
        changes = as_judged | _using(advice.findings.suggestion)
        yield controls.link(view, "Apply these adjustments", changes, "button primary")
    elif advice.recommendation == REPLACE:
        changes = as_judged | {"page": "adjust", "view": "new", "smoothing": "", "fit_years": ""}
        if advice.findings.suggestion.steps[0].unusual_years:
            changes["fit_years"] = "usual"
        yield controls.link(view, "Build the new table", changes, "button primary")
    elif advice.findings.is_netted_unasked:
        changes = {"page": "explore", "preset": "drivers"}
        yield controls.link(view, "See the factors", changes, "button primary")


def _using(found: Suggestion) -> dict[str, str]:
    # Adjust shares this view's path, so `view` must be removed by name.
    scenario = {"adjust": scenario_text.to_url(found.scenario), "scenario": found.scenario.name}
    return {"page": "adjust", "view": "", "parameters": "", **scenario}


def _search(view: View, budget: int) -> Iterator[Block]:
    study = view.study
    found = view.slowly_computed(suggest, budget, query=view.query.unadjusted())
    buttons = [_budget_picker(view, budget)]
    if found.scenario:
        label = "Use it in place of your scenario" if view.query.scenario else "Use this scenario"
        buttons.append(controls.link(view, label, _using(found), "button"))
    reasons = html.P(" ".join(suggestion.reasons(found)))
    yield panel(f"Suggest. {suggestion.headline(found)}", reasons, controls.toolbar(*buttons))
    if found.scenario:
        yield Card(suggestion_exhibits.scenario_exhibit(verdict.caption(study, found.best.query), found.scenario))
        yield Card(suggestion_exhibits.curve_exhibit(study, found), folded=True)
    if found.hold_out:
        yield Card(suggestion_exhibits.hold_out_exhibit(study, found, found.hold_out), folded=True)


def _budget_picker(view: View, chosen: int) -> Component:
    options = [
        controls.option(view, str(budget), {"parameters": str(budget)}, chosen=budget == chosen)
        for budget in sorted({*_BUDGETS, chosen})
    ]
    return controls.group("Numbers to fit, at most", options)
