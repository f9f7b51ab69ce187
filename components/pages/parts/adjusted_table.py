"""The lower half of Adjust: the rates that a scenario makes, whether they are sound, and their files."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from analytics.errors import Unavailable
from analytics.fitting import adjusting
from analytics.store.table_catalogue import own_table
from analytics.tables.adjusted import MOST_SMOOTHING, AdjustedTables, adjust_tables
from analytics.tables.rates import TableSet
from analytics.tables.values import USUAL_LIVES
from components.exhibits import adjust as exhibits
from components.pages.parts import lives
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.card import Block, Card, panel

_SMOOTHINGS = {"0": "None", "1": "Light", "10": "Medium", "100": "Heavy"}


def blocks(view: View) -> Iterator[Block]:
    adjusted = _adjusted(view)
    usual_first = sorted(adjusted.before.tables, key=lambda key: key != USUAL_LIVES)
    keys = lives.by_url_value(usual_first)
    chosen = view.choice("rates", keys)
    toolbar = controls.toolbar(
        lives.lives_picker(keys, chosen), smoothing_picker(view), *controls.table_downloads(view)
    )
    yield panel(f"The adjusted table: {adjusted.after.name}", html.P(" ".join(map(str, adjusted.notes))), toolbar)

    key = keys[chosen]
    _sex, _smoker, age_basis = key
    caption = exhibits.table_caption(view.study, adjusted, view.query.scenario, smoothing(view))
    for exhibit in exhibits.rates_exhibits(adjusted, key, caption):
        yield Card(exhibit)
    yield Card(exhibits.diagnostics_exhibit(adjusted, caption))
    yield Card(exhibits.smoothness_exhibit(adjusted, age_basis, caption), folded=True)
    yield _tested_again(view, adjusted)


def table(view: View) -> TableSet:
    return _adjusted(view).after


def smoothing(view: View) -> float:
    """How strongly the URL asks for the scenario's factors to be smoothed. Zero is not at all."""
    return view.number("smooth", default=0, low=0, high=MOST_SMOOTHING, called="smoothing of the factors")


def _adjusted(view: View) -> AdjustedTables:
    return adjust_tables(own_table(view.study), view.query.scenario, smoothing(view))


def smoothing_picker(view: View) -> Component:
    chosen = f"{smoothing(view):g}"
    options = dict(_SMOOTHINGS)
    options.setdefault(chosen, chosen)  # A URL may give any strength.
    return controls.segmented(view, "Smoothing of the factors", "smooth", options, chosen)


def _tested_again(view: View, adjusted: AdjustedTables) -> Block:
    try:
        retested = adjusting.retest(view.study, view.query, adjusted)
        return Card(exhibits.retest_exhibit(view.study, view.review, retested))
    except Unavailable as why:
        return notices.unavailable(view, "The adjusted table, tested again", why)
