"""Adjust: a scenario, what it does to the verdict, and the table that it makes."""

from collections.abc import Iterator
from functools import partial

from dash import html
from dash.development.base_component import Component

from analytics import suggest
from analytics.comparison import before_and_after
from analytics.errors import Unavailable
from analytics.fitting import adjusting
from analytics.fitting.points import points
from analytics.review import review
from analytics.sentences import suggestion, verdict
from analytics.store.table_catalogue import own_table
from analytics.tables import scenario_text
from analytics.tables.adjusted import MOST_SMOOTHING, AdjustedTables, adjust_tables
from analytics.tables.rates import Key, TableSet, key_phrase
from analytics.tables.values import USUAL_LIVES
from analytics.terms import formats
from components.exhibits import adjust as exhibits
from components.exhibits.comparison import side_grids
from components.exhibits.trigger import outlined_grid
from components.pages import new_table, values
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.banner import answer_banner, verdict_banner
from components.widgets.card import Block, Card, Later, panel
from components.widgets.scenario_editor import scenario_editor

_VIEWS = ("effect", "suggest", "table", "new", "values")
_BUDGETS = (3, 5, 10, 20, 40)
_SMOOTHINGS = {"0": "None", "1": "Light", "10": "Medium", "100": "Heavy"}


def content(view: View) -> Iterator[Block]:
    chosen = view.choice("view", _VIEWS)
    whole_pages = {"suggest": _suggestion, "new": new_table.content, "values": values.content}
    if chosen in whole_pages:
        yield from whole_pages[chosen](view)
        return
    yield verdict_banner(view.review)
    yield scenario_editor(view, view.review)
    empty = adjusting.empty_regions(view.study, view.query, partial(view.site.results.of, points))
    yield html.Div(list(map(notices.caveat, empty)), className="notices")
    if view.query.scenario:
        yield from _table(view) if chosen == "table" else _effect(view)
        return
    search = controls.link(view, "Suggest adjustments", {"view": "suggest"})
    yield html.P(
        ["No row applies yet. Add one above, or let the search find the best few: ", search], className="caveat"
    )
    yield Card(outlined_grid(view.study, view.review))


def _effect(view: View) -> Iterator[Block]:
    both = before_and_after(view.study, view.query, partial(view.site.results.of, review))
    yield Card(exhibits.effect_exhibit(view.study, both))
    yield from map(Card, reversed(side_grids("scenario", (view.study, view.study), both)))


def _suggestion(view: View) -> Iterator[Block]:
    budget = int(view.number("parameters", suggest.FEW, 1, suggest.MOST_PARAMETERS))
    yield Later("search", "Searching for the adjustments that the evidence supports", lambda: _found(view, budget))


def _found(view: View, budget: int) -> Iterator[Block]:
    budgets = [
        controls.option(view, str(n), {"parameters": str(n)}, chosen=n == budget) for n in sorted({*_BUDGETS, budget})
    ]
    found = view.computed(suggest.suggest, budget, query=view.query.unadjusted())
    use = {"adjust": scenario_text.to_url(found.scenario), "scenario": found.scenario.name, "view": ""}
    label = "Use it in place of your scenario" if view.query.scenario else "Use this scenario"
    actions = controls.toolbar(
        controls.group("Numbers to fit, at most", budgets),
        controls.link(view, label, use, "button" if found.advice == "new_table" else "button primary")
        if found.scenario
        else None,
        controls.link(view, "Build the new table", {"view": "new"}, "button primary")
        if found.advice == "new_table"
        else None,
    )
    yield answer_banner(suggestion.headline(found))
    yield html.Section([html.P(" ".join(suggestion.reasons(found))), actions], className="card")
    if found.scenario:
        yield Card(exhibits.curve_exhibit(view.study, found))
    if found.hold_out:
        yield Card(exhibits.hold_out_exhibit(view.study, found, found.hold_out))
    if found.scenario:
        yield Card(exhibits.scenario_exhibit(verdict.caption(view.study, found.best.query), found.scenario))


def adjusted_tables(view: View) -> AdjustedTables:
    return adjust_tables(own_table(view.study), view.query.scenario, _smoothing(view))


def table_in_view(view: View) -> TableSet:
    if view.choice("view", _VIEWS) == "values":
        return values.finished_table(view)
    return new_table.graduated(view).tables if view.choice("view", _VIEWS) == "new" else adjusted_tables(view).after


def _smoothing(view: View) -> float:
    return view.number("smooth", 0, 0, MOST_SMOOTHING)


def _table_controls(view: View, adjusted: AdjustedTables) -> tuple[Key, list[Component]]:
    keys = {",".join(key).lower(): key for key in sorted(adjusted.before.tables, key=lambda key: key != USUAL_LIVES)}
    chosen, smoothing = view.choice("rates", keys), f"{_smoothing(view):g}"
    return keys[chosen], [
        controls.dropdown(
            "Lives", "rates", {text: formats.sentence_case(key_phrase(key)) for text, key in keys.items()}, chosen
        ),
        controls.segmented(
            view,
            "Smoothing of the factors",
            "smooth",
            {**_SMOOTHINGS, smoothing: _SMOOTHINGS.get(smoothing, smoothing)},
            smoothing,
        ),
    ]


def _table(view: View) -> Iterator[Block]:
    adjusted = adjusted_tables(view)
    key, pickers = _table_controls(view, adjusted)
    caption = exhibits.table_caption(view.study, adjusted, view.query.scenario, _smoothing(view))
    files = controls.table_downloads(view)
    yield panel(adjusted.after.name, html.P(" ".join(adjusted.notes)), controls.toolbar(*pickers, *files))
    yield from map(Card, exhibits.rates_exhibits(adjusted, key, caption))
    yield Card(exhibits.diagnostics_exhibit(adjusted, caption))
    yield Card(exhibits.smoothness_exhibit(adjusted, key[2], caption), folded=True)
    try:
        yield Card(exhibits.retest_exhibit(view.study, view.review, adjusting.retest(view.study, view.query, adjusted)))
    except Unavailable as why:
        yield notices.unavailable(view, "The adjusted table, tested again", why)
