"""Any table: the reader's own fields down and across, with the measures that they choose."""

from collections.abc import Iterator, Sequence

from dash import html
from dash.development.base_component import Component

from analytics.crosstab import Crosstab, crosstab
from analytics.errors import InputError, Remedy, Unavailable
from analytics.filters import Filter
from analytics.tabulating.layout import Layout, every_field, read_layout
from analytics.terms import formats
from analytics.terms.parameters import GROUPING, NARROWING
from components.exhibits import crosstab_pictures as pictures
from components.exhibits.crosstab import table_exhibit
from components.pages.parts.layout_controls import layout_controls
from components.pages.parts.narrowing import read_narrowings
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.banner import banner, headline_figures
from components.widgets.card import Block, Card

MOST_FIGURES_ON_A_PAGE = 25_000
_LAYOUT_PARAMS = ("by", "rows", "columns", "measures", "order")


def content(view: View) -> Iterator[Block]:
    layout = _chosen_layout(view)
    yield layout_controls(view, layout)
    within = read_narrowings(view)
    if within:
        yield _narrowing_chips(view, within)

    found = view.computed(crosstab, layout, within)
    if not within:
        view.has_summed(found.total)
    _require_room(found)
    for why in dict.fromkeys(found.lacking.values()):
        labels = [chosen.measure.label for chosen in layout.measures if found.lacking.get(chosen.measure.name) == why]
        yield notices.unavailable(view, formats.listed(labels), Unavailable(why))

    yield banner("", *pictures.answer(found), headline_figures(found.total, found.narrowed_query))
    table = Card(table_exhibit(view.study, found))
    if _is_every_field(view):  # Its table is long, and its pictures are the point.
        yield from _picture_cards(view, found)
        yield Card(table.exhibit, folded=True)
    else:
        yield table
        yield from _picture_cards(view, found)


def _is_every_field(view: View) -> bool:
    return view.params.get("preset", "").strip().lower() == "every"


def _chosen_layout(view: View) -> Layout:
    """The URL's, or else the usual one. `by` is an older name for `rows`."""
    usual = {"rows": "duration:ilec" if "duration" in view.study.fields else "age_band,smoker"}
    if _is_every_field(view):
        return every_field(view.study)
    params = dict(view.params)
    if not (params.get("rows") or params.get("columns")):
        params["rows"] = params.get("by") or usual["rows"]
    try:
        return read_layout(view.study, params)
    except InputError as problem:
        view.problems.append(problem)
        view.refused += [name for name in view.params if name in _LAYOUT_PARAMS or name.startswith(GROUPING)]
        return read_layout(view.study, usual)


def _narrowing_chips(view: View, within: Sequence[Filter]) -> Component:
    chips = [
        controls.link(view, f"{chosen.field.label}: {chosen.words} ×", {NARROWING + chosen.field.name: ""}, "chip")
        for chosen in within
    ]
    return html.Div([html.Span("This table is narrowed to"), *chips], className="chips")


def _require_room(found: Crosstab) -> None:
    if not found.rows and len(found.columns) == 1:
        raise InputError("The selection has no claims to divide.", Remedy("Widen the filters", "where"))
    figures = (len(found.rows) + 1) * len(found.columns) * len(found.measures)
    if figures > MOST_FIGURES_ON_A_PAGE:
        raise InputError(
            f"That table has room for {formats.whole(figures)} figures, and a page holds "
            f"{formats.whole(MOST_FIGURES_ON_A_PAGE)}.",
            Remedy("Put a field in groups, take fewer fields or figures, or add a filter"),
        )


def _picture_cards(view: View, found: Crosstab) -> Iterator[Card]:
    for exhibit in pictures.small_pictures(view.study, found):
        yield Card(exhibit, half=True)
    if layout := pictures.pictured_layout(found):
        pictured = found if layout == found.layout else view.computed(crosstab, layout, found.within)
        if picture := pictures.picture_exhibit(view.study, pictured):
            yield Card(picture)
