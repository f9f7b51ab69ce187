"""Does it matter? Take a table, project it to a year, load it with a margin, and see what that does to values."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from dash import html
from dash.development.base_component import Component

from analytics.graduating.retesting import reviewed_on
from analytics.restating.on_scale import own_scale
from analytics.review import review
from analytics.store.scale_catalogue import named_scale, scale_choices
from analytics.store.table_catalogue import named_table, own_table, rates_of, table_choices
from analytics.tables import values
from analytics.tables.families import VBT_2015, load_family
from analytics.tables.margins import MARGINS
from analytics.tables.rates import ALL_KEYS, TableSet
from analytics.tables.scales import Scale
from analytics.tables.valuation import Steps
from analytics.terms import formats
from components.exhibits import values as exhibits
from components.exhibits.review import grid_exhibit
from components.pages import new_table, the_adjusted_table
from components.pages.parts import lives
from components.viewing.view import View
from components.widgets import controls
from components.widgets.banner import answer_banner
from components.widgets.card import Block, Card, Later
from components.widgets.named_options import option_for, with_named
from components.widgets.upload import keeping_panel

MADE_HERE = ("adjusted", "new")  # The values of `of` that name no stored table.
_MARGINS = {"none": "None", **{name: name.upper() for name in MARGINS}, "10%": "10%"}
_LAST_YEAR = 2200
_HIGHEST_INTEREST = 0.25
_NOT_PROJECTED = (
    "The table is loaded but not projected, so that it is of the study’s own years. A margin should leave cells Above."
)


def content(view: View) -> Iterator[Block]:
    yield controls.toolbar(*_step_controls(view))
    if _chosen_source(view) == "new":
        yield Later("effect", "Fitting the new table", lambda: _effect(view))
    else:
        yield from _effect(view)
    yield html.Div([html.Span("Next"), controls.pack_download(view)], className="next")


def table(view: View) -> TableSet:
    """The chosen table, after every step."""
    return _steps(view).taken(_source_table(view))


def _step_controls(view: View) -> Iterator[Component]:
    """They read no table or scale, so that another can be chosen in place of one that is damaged."""
    year = _year(view)
    margin = _margin(view)
    yield controls.dropdown("Table", "of", _sources(view), _chosen_source(view))
    yield controls.text_box("Year", "to_year", str(year or ""), placeholder=f"Its own, or {date.today().year}")
    if year:
        scales = _scales(view)
        yield controls.dropdown("By the scale", "by_scale", scales, view.choice("by_scale", scales))
    margins = dict(_MARGINS)
    if margin:
        margins[margin] = margin.upper()  # A URL may give any percentage.
    yield controls.segmented(view, "Margin", "margin", margins, margin or "none")


def _old_table(view: View) -> TableSet:
    """What the chosen table is measured against."""
    return rates_of(view.study) or load_family(VBT_2015)


def _sources(view: View) -> dict[str, str]:
    """The tables to start from, by their value in the URL. The first is the default."""
    sources = {}
    if view.query.scenario:
        sources["adjusted"] = f"{_old_table(view).name}, adjusted"
    sources["new"] = "The new table"
    named = {option_for(name, MADE_HERE): label for name, label in table_choices(view.site.library).items()}
    return sources | named


def _chosen_source(view: View) -> str:
    return view.choice("of", _sources(view))


def _source_table(view: View) -> TableSet:
    chosen = _chosen_source(view)
    if chosen == "new":
        return new_table.table(view)
    if chosen == "adjusted":
        return own_table(view.study)  # The scenario is applied as the first of the steps.
    return named_table(view.site.library, chosen)


def _scales(view: View) -> dict[str, str]:
    scales = with_named({"own": "The study’s own"}, scale_choices(view.site.library))
    if not own_scale(view.study):
        del scales["own"]
    return scales


def _chosen_scale(view: View) -> Scale | None:
    name = view.choice("by_scale", _scales(view))
    if name == "own":
        return own_scale(view.study)
    return named_scale(view.site.library, name)


def _year(view: View) -> int:
    """Zero leaves the table unprojected."""
    return int(view.number("to_year", default=0, low=0, high=_LAST_YEAR))


def _margin(view: View) -> str:
    margin = view.params.get("margin", "").strip().lower()
    return "" if margin == "none" else margin


def _steps(view: View) -> Steps:
    """What the URL asks to be done to the table."""
    year = _year(view)
    scale = _chosen_scale(view) if year else None
    steps = Steps(scale=scale, year=year, margin=_margin(view))
    if _chosen_source(view) == "adjusted":
        return replace(steps, scenario=view.query.scenario, smoothing=the_adjusted_table.smoothing(view))
    return steps


def _effect(view: View) -> Iterator[Block]:
    steps = _steps(view)
    source = _source_table(view)
    old = _old_table(view)
    finished = steps.taken(source)

    keys = lives.by_url_value([values.usual_lives(finished, old), *ALL_KEYS])
    chosen_lives = view.choice("rates", keys)
    key = keys[chosen_lives]
    interest = view.number("interest", default=values.USUAL_INTEREST, low=0, high=_HIGHEST_INTEREST)
    future = values.Future(steps.scale) if steps.scale else None
    found = values.values(finished, old, key, interest, future=future)

    yield answer_banner(*map(formats.sentence_case, values.clauses(found)))
    if found.office:
        yield Card(exhibits.office_exhibit(found), half=bool(steps.margin))
    if steps.margin:
        unloaded = replace(steps, margin="").taken(source)
        yield Card(exhibits.margin_exhibit(found, unloaded, key), half=True)
    pickers = [lives.lives_picker(keys, chosen_lives), controls.percent_box("Interest", "interest", interest)]
    yield Card(exhibits.values_exhibit(found), pickers)
    yield keeping_panel(view, "keep-table", *controls.table_downloads(view))
    if steps.margin:
        unprojected = replace(steps, scale=None, year=0).taken(source)
        yield _grid_on_loaded_table(view, unprojected)


def _grid_on_loaded_table(view: View, loaded: TableSet) -> Card:
    before = view.computed(review, query=view.query.unadjusted())
    after = reviewed_on(view.study, before, loaded)
    cells_over = int((after.tested["ae"] > 1).sum())
    tested = formats.counted(len(after.tested), "tested cell")
    title = f"Against the loaded table, claims exceed expected in {cells_over} of {tested}"

    grid = grid_exhibit(replace(view.study, table=loaded.name), after)
    caption = grid.caption
    if "issue_age" not in view.study.fields:
        caption += " · approximate"
    return Card(replace(grid, name="loaded-grid", title=title, caption=caption, notes=[_NOT_PROJECTED]))
