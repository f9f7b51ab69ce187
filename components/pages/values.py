"""Does it matter? One path: table, year, margin, effect, download."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from dash import html

from analytics.graduating.retesting import reviewed_on
from analytics.restating.on_scale import own_scale
from analytics.review import review
from analytics.store.scale_catalogue import named_scale, scale_choices
from analytics.store.table_catalogue import named_table, own_table, rates_of, table_choices
from analytics.tables import values
from analytics.tables.adjusted import MOST_SMOOTHING
from analytics.tables.families import VBT_2015, load_family
from analytics.tables.margins import MARGINS
from analytics.tables.rates import ALL_KEYS, TableSet, key_phrase
from analytics.tables.valuation import Steps
from analytics.terms import formats
from components.exhibits import values as exhibits
from components.exhibits.review import grid_exhibit
from components.pages import new_table
from components.viewing.view import View
from components.widgets import controls
from components.widgets.banner import answer_banner
from components.widgets.card import Block, Card, Later
from components.widgets.upload import keeping_panel

_MARGINS = {"none": "None", **{name: name.upper() for name in MARGINS}, "10%": "10%"}
_ALL_LIVES = {",".join(key).lower(): key for key in ALL_KEYS}


def content(view: View) -> Iterator[Block]:
    sources, scales, steps = _sources(view), _scales(view), _steps(view)
    margins = _MARGINS | {steps.margin: steps.margin.upper()} if steps.margin else _MARGINS
    yield controls.toolbar(
        controls.dropdown("Table", "of", sources, view.choice("of", sources)),
        controls.text_box("Year", "to_year", str(steps.year or ""), placeholder=f"Its own, or {date.today().year}"),
        controls.dropdown("By the scale", "by_scale", scales, view.choice("by_scale", scales)) if steps.year else None,
        controls.segmented(view, "Margin", "margin", margins, steps.margin or "none"),
    )
    if view.choice("of", sources) == "new":
        yield Later("effect", "Fitting the new table", lambda: _effect(view))
    else:
        yield from _effect(view)
    yield html.Div([html.Span("Next"), controls.pack_download(view)], className="next")


def finished_table(view: View) -> TableSet:
    return _steps(view).taken(_source(view))


def _old(view: View) -> TableSet:
    return rates_of(view.study) or load_family(VBT_2015)


def _sources(view: View) -> dict[str, str]:
    adjusted = {"adjusted": f"{_old(view).name}, adjusted"} if view.query.scenario else {}
    return adjusted | {"new": "The new table"} | table_choices(view.site.library)


def _source(view: View) -> TableSet:
    chosen = view.choice("of", _sources(view))
    if chosen == "new":
        return new_table.graduated(view).tables
    return own_table(view.study) if chosen == "adjusted" else named_table(view.site.library, chosen)


def _scales(view: View) -> dict[str, str]:
    return ({"own": "The study’s own"} if own_scale(view.study) else {}) | scale_choices(view.site.library)


def _steps(view: View) -> Steps:
    year, margin = int(view.number("to_year", 0, 0, 2200)), view.params.get("margin", "").strip().lower()
    name = view.choice("by_scale", _scales(view)) if year else ""
    scale = own_scale(view.study) if name == "own" else named_scale(view.site.library, name) if name else None
    steps = Steps(scale=scale, year=year, margin="" if margin == "none" else margin)
    if view.choice("of", _sources(view)) != "adjusted":
        return steps
    return replace(steps, scenario=view.query.scenario, smoothing=view.number("smooth", 0, 0, MOST_SMOOTHING))


def _effect(view: View) -> Iterator[Block]:
    steps, source, old = _steps(view), _source(view), _old(view)
    tables = steps.taken(source)
    lives = {",".join(usual := values.usual_lives(tables, old)).lower(): usual} | _ALL_LIVES
    chosen, interest = view.choice("rates", lives), view.number("interest", values.USUAL_INTEREST, 0, 0.25)
    key = lives[chosen]
    found = values.values(tables, old, key, interest, future=values.Future(steps.scale) if steps.scale else None)
    yield answer_banner(*map(formats.sentence_case, values.clauses(found)))
    if found.office:
        yield Card(exhibits.office_exhibit(found), half=bool(steps.margin))
    if steps.margin:
        yield Card(exhibits.margin_exhibit(found, replace(steps, margin="").taken(source), key), half=True)
    labels = {text: formats.sentence_case(key_phrase(own)) for text, own in lives.items()}
    pickers = [
        controls.dropdown("Lives", "rates", labels, chosen),
        controls.percent_box("Interest", "interest", interest),
    ]
    yield Card(exhibits.values_exhibit(found), pickers)
    yield keeping_panel(view, "keep-table", *controls.table_downloads(view))
    if steps.margin:
        yield _cells(view, replace(steps, scale=None, year=0).taken(source))


def _cells(view: View, tables: TableSet) -> Card:
    before = view.computed(review, query=view.query.unadjusted())
    after = reviewed_on(view.study, before, tables)
    over = int((after.tested["ae"] > 1).sum())
    exhibit = grid_exhibit(replace(view.study, table=tables.name), after)
    return Card(
        replace(
            exhibit,
            name="loaded-grid",
            title=f"Against the loaded table, claims exceed expected in {over} of "
            f"{formats.counted(len(after.tested), 'tested cell')}",
            caption=exhibit.caption + " · approximate" * ("issue_age" not in view.study.fields),
            notes=[
                "The table is loaded but not projected, so that it is of the study’s own years. A margin "
                "should leave cells Above."
            ],
        )
    )
