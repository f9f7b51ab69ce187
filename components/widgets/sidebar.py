"""The sidebar: the views of the tab in hand, the filters, the test's settings and the exclusions."""

from collections.abc import Collection, Sequence
from urllib.parse import urlencode

from dash import html
from dash.development.base_component import Component

from analytics.filters import Filter
from analytics.query import filter_param
from analytics.store import capabilities
from analytics.store.caveats import unapplied_exclusions
from analytics.store.library import DEMO
from analytics.terms import formats
from analytics.terms.exclusions import EXCLUSIONS, Exclusion
from analytics.terms.fields import FIELDS, Field
from components.viewing.view import View
from components.widgets import controls
from components.widgets.band_limits import band_limits
from components.widgets.card import panel
from components.widgets.notices import demo_offer
from components.widgets.selection import share_not_excluded
from components.widgets.settings_panel import settings_panel
from components.widgets.static import element

# For a box's hint, where the study does not know the field's range.
_USUAL_DURATIONS = (1, 36)
_USUAL_AGES = (18, 120)


def sidebar(view: View, views: Sequence[controls.Destination], unused_settings: Collection[str]) -> list[Component]:
    panels = [_filters(view), settings_panel(view, unused_settings)]
    if not view.study.whole_cells:  # The published cells were summed after the exclusions, so none can be lifted.
        panels.append(_exclusions(view))
    if len(views) > 1:
        panels.insert(0, controls.navigation(view, "Views", views, "card views"))
    return panels


def _filters(view: View) -> Component:
    fields = (FIELDS | view.study.fields).values()
    served = [field for field in fields if not capabilities.why_no_field(view.study, field.name, to_filter=True)]
    parts = [_filter(view, field) for field in served if field.common]
    if others := [_filter(view, field) for field in served if not field.common]:
        parts.append(html.Details([html.Summary("More filters"), *others], id="more-filters"))
    if view.study.whole_cells:
        parts.append(_offer_of_detail(view))
    elif lacking := [field.noun for field in fields if field not in served]:
        parts.append(demo_offer(view, f"This study has no detail by {formats.listed(lacking, 'or')}."))
    return panel("Filters", *parts, class_name="filters")


def _offer_of_detail(view: View) -> Component:
    """It stands for every filter and setting that the published study cannot serve."""
    demo = controls.link(view, "use the demo", {"study": DEMO})
    data = controls.link(view, "import a study", {"page": "data"})
    words = "This study has only the report’s 116 cells. For plan, face amount, year and more settings, "
    return html.P([words, demo, " or ", data, "."], className="hint")


def _filter(view: View, field: Field) -> Component:
    in_force = next((chosen for chosen in view.query.filters if chosen.field.name == field.name), None)
    if field.name == "year":
        return _year_picker(view, field, in_force)
    if field.numeric:
        return _range_box(view, field, in_force)
    picker = _value_picker(view, field, in_force)
    if field.banded:
        return html.Div([picker, *band_limits(field, view.study.values[field.name], in_force)])
    return picker


def _year_picker(view: View, field: Field, in_force: Filter | None) -> Component:
    options = {str(year): str(year) for year in view.study.years}
    picked = [str(year) for year in view.study.years if in_force and in_force.admits(year)]
    return controls.dropdown(field.label, filter_param(field.name), options, picked, placeholder="All")


def _range_box(view: View, field: Field, in_force: Filter | None) -> Component:
    usual_range = _USUAL_DURATIONS if field.name == "duration" else _USUAL_AGES
    low, high = view.study.ranges.get(field.name, usual_range)
    typed = in_force.text if in_force else ""
    hint = f"All, {low}..{high}, or {(low + high) // 2} and over"
    return controls.text_box(field.label, filter_param(field.name), typed, placeholder=hint)


def _value_picker(view: View, field: Field, in_force: Filter | None) -> Component:
    picked = list(in_force.values) if in_force else []
    values = field.in_order({*view.study.values[field.name], *picked})
    options = {value: field.value_label(value) for value in values}
    return controls.dropdown(field.label, filter_param(field.name), options, picked, placeholder="All")


def _exclusions(view: View) -> Component:
    parts = [_exclusion_box(view, exclusion) for exclusion in EXCLUSIONS.values()]
    parts.append(demo_offer(view, unapplied_exclusions(view.study)))
    parts.append(html.P(share_not_excluded(view), className="hint"))
    return panel("Excluded", *parts)


def _exclusion_box(view: View, exclusion: Exclusion) -> Component:
    """Ticked while the exclusion applies."""
    can_be_lifted = exclusion in view.study.exclusions
    applies = can_be_lifted and exclusion.name not in view.query.include
    return element(
        "button",
        formats.sentence_case(exclusion.label),
        type="button",
        role="checkbox",
        className="check",
        disabled=not can_be_lifted,
        **{"aria-checked": applies, "data-toggle": urlencode({"include": exclusion.name})},
    )
