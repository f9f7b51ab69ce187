"""Does it matter? Take a table, project it to a year, load it with a margin, and see what that does to values."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from dash.development.base_component import Component

from analytics.graduating.retesting import reviewed_on
from analytics.review import review
from analytics.sentences import values as sentences
from analytics.sentences.verdict import net_phrase
from analytics.store.table_catalogue import own_table
from analytics.tables import values
from analytics.tables.margins import MARGINS
from analytics.tables.rates import ALL_KEYS, TableSet
from analytics.tables.valuation import Steps
from analytics.terms import formats
from components.exhibits import values as exhibits
from components.exhibits.review import grid_exhibit
from components.pages import new_table
from components.pages.parts import adjusted_table, lives, valued_tables
from components.pages.parts.valued_tables import ADJUSTED, NEW
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.banner import answer_banner
from components.widgets.card import Block, Card, Later
from components.widgets.upload import keeping_panel

_MARGINS = {"none": "None", **{name: name.upper() for name in MARGINS}, "10%": "10%"}
_LAST_YEAR = 2200
_HIGHEST_INTEREST = 0.25
_ANOTHER_TABLE = "Choose another table under “Compared against”, or take this one to a year or load it with a margin."
_NOT_PROJECTED = (
    "The table is loaded but not projected, so that it is of the study’s own years. A margin should leave A/E low, "
    "and so the cells Above."
)


def content(view: View) -> Iterator[Block]:
    yield controls.toolbar(*_table_controls(view), *_step_controls(view))
    if settings := list(_making_controls(view)):
        yield controls.toolbar(*settings)
    if not_applied := _not_applied(view):
        yield notices.caveat(not_applied)
    if NEW in _sides(view):
        yield Later("effect", "Fitting the new table", lambda: _effect(view))
    else:
        yield from _effect(view)
    yield controls.next_steps(view, ("Write the report", {"page": "report"}))


def table(view: View) -> TableSet:
    """The chosen table, after every step."""
    return _steps(view).taken(_source_table(view))


def _sides(view: View) -> tuple[str, str]:
    """The values of `of` and `against` that are in force."""
    return valued_tables.source(view).chosen, valued_tables.against(view).chosen


def _table_controls(view: View) -> Iterator[Component]:
    yield controls.dropdown("Table", "of", *valued_tables.source(view))
    against = valued_tables.against(view)
    yield controls.dropdown("Compared against", "against", *against)
    if valued_tables.kept_in_view(view) and not view.params.get("against"):
        view.assumed["against"] = against.chosen  # Which table a kept one replaced depends on what is stored.


def _step_controls(view: View) -> Iterator[Component]:
    """They read no table or scale, so that another can be chosen in place of one that is damaged."""
    year = _year(view)
    margin = _margin(view)
    yield controls.text_box("Year", "to_year", str(year or ""), placeholder=f"Its own, or {date.today().year}")
    if year:
        yield controls.dropdown("By the scale", "by_scale", *valued_tables.scale(view))
    margins = dict(_MARGINS)
    if margin:
        margins[margin] = margin.upper()  # A URL may give any percentage.
    yield controls.segmented(view, "Margin", "margin", margins, margin or "none")
    yield controls.percent_box("Interest", "interest", _interest(view))


def _making_controls(view: View) -> Iterator[Component]:
    """The settings of Adjust and of New table, where they shape one of the two tables."""
    if ADJUSTED in _sides(view):
        yield adjusted_table.smoothing_picker(view)
    if NEW in _sides(view):
        yield from new_table.fit_pickers(view)


def _not_applied(view: View) -> str:
    """A sentence on those of the user's choices that are in view but change no value, or "" if there are none."""
    sides = _sides(view)
    unused = []
    if view.query.scenario and ADJUSTED not in sides:
        unused.append("the scenario")
    if view.query.filters and NEW not in sides:
        unused.append("the filters")
    if view.query.net_of and NEW not in sides:
        unused.append(f"Net of ({net_phrase(view.study, view.query)})")
    if view.study.class_map and not set(sides) & {ADJUSTED, NEW}:
        unused.append("each class’s own table")
    if not unused:
        return ""
    return f"These values rest on the two tables’ rates alone, and take no account of {formats.listed(unused, 'or')}."


def _source_table(view: View) -> TableSet:
    chosen = valued_tables.source(view).chosen
    if chosen == ADJUSTED:
        return own_table(view.study)  # The scenario is applied as the first of the steps.
    return valued_tables.table_named(view, chosen)


def _year(view: View) -> int:
    """Zero leaves the table unprojected."""
    return view.whole_number("to_year", default=0, low=0, high=_LAST_YEAR, called="year")


def _interest(view: View) -> float:
    return view.number("interest", values.USUAL_INTEREST, 0, _HIGHEST_INTEREST, called="interest rate", percent=True)


def _margin(view: View) -> str:
    margin = view.params.get("margin", "").strip().lower()
    return "" if margin == "none" else margin


def _steps(view: View) -> Steps:
    """What the URL asks to be done to the table."""
    year = _year(view)
    scale = valued_tables.chosen_scale(view) if year else None
    steps = Steps(scale=scale, year=year, margin=_margin(view))
    if valued_tables.source(view).chosen == ADJUSTED:
        return replace(steps, scenario=view.query.scenario, smoothing=adjusted_table.smoothing(view))
    return steps


def _effect(view: View) -> Iterator[Block]:
    steps = _steps(view)
    source = _source_table(view)
    old = valued_tables.table_against(view)
    finished = steps.taken(source)

    keys = lives.by_url_value([values.usual_lives(finished, old), *ALL_KEYS])
    chosen_lives = view.choice("rates", keys)
    key = keys[chosen_lives]
    future = values.Future(steps.scale) if steps.scale else None
    found = values.values(finished, old, key, _interest(view), future=future)

    lives_picker = [lives.lives_picker(keys, chosen_lives)]
    if found.is_of_one_table:
        yield answer_banner(sentences.headline(found), _ANOTHER_TABLE)
        yield Card(exhibits.values_exhibit(found), lives_picker)
    else:
        detail = " ".join([sentences.detail(found), *exhibits.average_mix_notes(found)])
        yield answer_banner(sentences.headline(found), detail)
        yield Card(exhibits.business_exhibit(found), lives_picker)
        yield Card(exhibits.values_exhibit(found))
    if found.office:
        yield Card(exhibits.office_exhibit(found), half=bool(steps.margin), folded=found.is_of_one_table)
    if steps.margin:
        unloaded = replace(steps, margin="").taken(source)
        yield Card(exhibits.margin_exhibit(found, unloaded, key), half=True)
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

    grid = grid_exhibit(replace(view.study, table=loaded.name), after, with_verdict=False)
    caption = grid.caption
    if "issue_age" not in view.study.fields:
        caption += " · approximate"
    return Card(replace(grid, name="loaded-grid", title=title, caption=caption, notes=[_NOT_PROJECTED]))
