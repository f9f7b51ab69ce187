"""The card above a comparison: what the two sides are, how to change them, and some to start from."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from analytics import comparison
from analytics.comparing.sides import PERMANENT_PLANS, side_labels
from analytics.errors import InputError
from analytics.restating.on_table import why_no_other_table
from analytics.terms.spelling import join_terms, split_terms
from components.viewing.comparing import against_this_view, this_view_against
from components.viewing.two_sides import TwoSides
from components.viewing.view import View
from components.widgets import controls
from components.widgets.controls import Step
from components.widgets.settings_panel import tables_other_than

# Each has its label, its field, and that field's values on the first side and on the second.
_USUAL_PAIRS = (
    ("Term against permanent", "plan", ("Term",), PERMANENT_PLANS),
    ("Males against females", "sex", ("M",), ("F",)),
    ("Smokers against nonsmokers", "smoker", ("S",), ("NS",)),
)
_LARGE_POLICIES = 100_000


def compare_controls(view: View, both: TwoSides | None) -> Component:
    """`both` is None if the second side cannot be shown."""
    starts = [controls.link(view, label, changes, "button") for label, changes in _starting_points(view)]
    menu = html.Details([html.Summary("Start from", className="button"), html.Div(starts)], className="menu to-right")
    parts: list[Component] = [menu]
    if both and not both.are_the_same:
        parts += _about_the_sides(view, both)
    else:
        parts.append(html.Span(className="sides"))
    if not why_no_other_table(view.study):
        parts.append(_tables_picker(view))
    return html.Section(parts, className="card comparing")


def _about_the_sides(view: View, both: TwoSides) -> list[Component]:
    first, second = dict(both.first.served_params), dict(both.second.served_params)
    first_label, second_label = side_labels(*both.sides)
    names = html.Span([html.B(first_label), " against ", html.B(second_label)], className="sides")
    swap = controls.link(view, "Swap", both.rearranged(second, first, pinned=both.is_pinned), "button")
    pin_again = controls.link(view, "Pin the first", both.rearranged(first, first, pinned=True), "button")
    reach = [
        controls.option(view, label, both.rearranged(first, second, pinned=pinned), chosen=pinned == both.is_pinned)
        for label, pinned in (("The first", True), ("Both", False))
    ]
    return [names, swap, pin_again, controls.group("Filters change", reach)]


def _tables_picker(view: View) -> Component:
    others = tables_other_than(view, view.study.table)
    chosen = [name for name in split_terms(view.params.get("tables", "")) if name in others]
    return controls.dropdown("Rank tables", "tables", others, chosen, placeholder="Choose", debounce=True)


def _starting_points(view: View) -> Iterator[Step]:
    """Each keeps the rest of the selection, on both sides."""
    yield from _pairs_of_values(view)
    yield from _halves_of_the_years(view)
    for name, label in view.site.choices().items():
        if name != view.study.name:
            yield f"This study against {label}", this_view_against({"study": name})
    yield "Pin this view, and change anything", against_this_view(view)


def _pair(field_name: str, first: str, second: str) -> dict[str, str]:
    return this_view_against({field_name: second}) | {field_name: first}


def _pairs_of_values(view: View) -> Iterator[Step]:
    values = view.study.values
    for label, name, *sides in _USUAL_PAIRS:
        first, second = [[value for value in side if value in values.get(name, ())] for side in sides]
        if first and second:
            yield label, _pair(name, join_terms(first), join_terms(second))
    edges = [int(band) for band in values.get("face_band", ()) if band.isdecimal()]
    if _LARGE_POLICIES in edges and min(edges) < _LARGE_POLICIES:
        yield "$100K and over against smaller", _pair("face_band", f"{_LARGE_POLICIES}..", f"..{_LARGE_POLICIES - 1}")


def _halves_of_the_years(view: View) -> Iterator[Step]:
    try:
        earlier, later = comparison.halves(view.study, view.query.without("year"))
    except InputError:
        return
    yield "Later years against earlier", _pair("year", f"{later[0]}..{later[-1]}", f"{earlier[0]}..{earlier[-1]}")
