"""The sidebar's panel "Test": how each cell is tested, and against what."""

from collections.abc import Collection, Mapping

from dash import html
from dash.development.base_component import Component

from analytics.explaining.candidates import beyond_the_grid
from analytics.query import ESTIMATE
from analytics.restating.by_class import why_no_classes
from analytics.restating.on_scale import why_no_scale
from analytics.restating.on_table import why_no_other_table
from analytics.sentences import years
from analytics.stats.intervals import METHODS
from analytics.store import capabilities
from analytics.store.scale_catalogue import scale_choices
from analytics.store.study import Study
from analytics.store.table_catalogue import by_class_name, expected_choices
from analytics.terms import formats
from analytics.terms.measures import Basis
from components.viewing.view import View
from components.widgets import controls
from components.widgets.card import panel
from components.widgets.named_options import option_for, with_named
from components.widgets.notices import demo_offer

_USUAL_METHODS = ("normal", "gamma")
_FOLDED_SETTINGS = (
    "confidence",
    "improvement",
    "dispersion",
    "table",
    "scale",
    "cells",
    "credibility_r",
    "credibility_probability",
)
_USUAL_CONFIDENCES = (0.95, 0.9, 0.99)
_BASES = {"amount": "Amount", "count": "Count"}
_IMPROVEMENT = {"yes": "Improved", "no": "Unimproved"}
_CELL_RULES = {
    "rebuild": "Rebuilt on the filtered data",
    "study": "Held as in the unfiltered study",
    "report": "The report’s 116 cells",
}


def settings_panel(view: View, unused_settings: Collection[str]) -> Component:
    """`unused_settings` are keys of `parts`, here or in `_more_settings`, to leave out."""
    no_basis = {by: _why_no_basis(view.study, by) for by in _BASES}
    parts = {
        "method": _interval_picker(view),
        "basis": _switch(view, "Basis", "basis", _BASES, view.query.basis, no_basis),
        "net_of": _net_of_picker(view),
    }
    in_view = [part for name, part in parts.items() if name not in unused_settings]
    return panel("Test", *in_view, _more_settings(view, unused_settings), _declared_years(view), class_name="settings")


def _switch(
    view: View, label: str, param: str, options: Mapping[str, str], chosen: str, why_not: Mapping[str, str]
) -> Component | None:
    """An option that the study cannot serve is greyed. The published study's sidebar says once what it lacks."""
    if view.study.whole_cells:
        options = {value: text for value, text in options.items() if not why_not.get(value)}
        if len(options) == 1:
            return None
    return controls.segmented(view, label, param, options, chosen, why_not)


def _interval_picker(view: View) -> Component:
    """The usual intervals, and the one in force."""
    chosen = view.query.method
    names = {method: METHODS[method].label for method in (*_USUAL_METHODS, chosen)}
    why_not = {method: _why_no_method(view, method) for method in names}
    return controls.segmented(view, "Interval", "method", names, chosen, why_not)


def _other_intervals(view: View) -> Component:
    options = []
    for name, method in METHODS.items():
        why_not = _why_no_method(view, name)
        if name in _USUAL_METHODS or (why_not and view.study.whole_cells):
            continue
        is_chosen = name == view.query.method
        options.append(controls.option(view, method.label, {"method": name}, chosen=is_chosen, why_not=why_not))
    return controls.group("Other intervals", options)


def _why_no_method(view: View, method: str) -> str:
    return capabilities.why_no_method(view.study, method, view.query.measure)


def _why_no_basis(study: Study, by: str) -> str:
    """A basis is served if the study has it either with or without improvement."""
    if any(basis.by == by for basis in study.bases):
        return ""
    return capabilities.why_no_basis(study, Basis(by))


def _dispersion_picker(view: View) -> Component | None:
    chosen = str(view.query.dispersion)
    options = {"1.0": "None", ESTIMATE: "Estimated"}
    options.setdefault(chosen, f"× {chosen}")
    why_not = {ESTIMATE: capabilities.why_no_estimate(view.study)}
    return _switch(view, "Dispersion", "dispersion", options, chosen, why_not)


def _net_of_picker(view: View) -> Component | None:
    if capabilities.why_no_mix(view.study, view.query):
        return None
    chosen = list(view.query.net_of)
    options = {name: view.study.fields[name].label for name in (*beyond_the_grid(view.study), *chosen)}
    return controls.dropdown("Net of", "net_of", options, chosen, placeholder="Nothing")


def _declared_years(view: View) -> Component | None:
    """They are declared on Over the years, and show here for as long as they hold."""
    declaration = years.declaration(view.query)
    if not declaration:
        return None
    undo = controls.link(view, "Find them from the data", {"unusual_years": ""})
    return html.P([f"{formats.sentence_case(declaration)}. ", undo], className="hint")


def _more_settings(view: View, unused_settings: Collection[str]) -> Component:
    """The expert's switches. While they are folded, their heading says how many are not at their defaults."""
    query = view.query
    confidences = {str(level): formats.level(level) for level in (*_USUAL_CONFIDENCES, query.confidence)}
    typed_dispersion = "" if query.dispersion in (1, ESTIMATE) else str(query.dispersion)
    parts: dict[str, list[Component | None]] = {
        "method": [_other_intervals(view)],
        "confidence": [
            controls.segmented(view, "Confidence", "confidence", confidences, str(query.confidence)),
            controls.percent_box("Confidence, any level", "confidence", query.confidence),
        ],
        "improvement": [_expected_picker(view)],
        "dispersion": [
            _dispersion_picker(view),
            controls.text_box("Dispersion, any number", "dispersion", typed_dispersion, "Variance ×, as 1.5"),
        ],
        "more": [
            *_table_and_cells(view),
            controls.percent_box("Credible within (r)", "credibility_r", query.credibility_r),
            controls.percent_box("With probability", "credibility_probability", query.credibility_probability),
        ],
    }
    settings = [setting for name, part in parts.items() if name not in unused_settings for setting in part]

    heading: list[Component | str] = ["More settings"]
    if changed := [name for name in view.chosen.changed_settings() if name in _FOLDED_SETTINGS]:
        heading.append(html.Span(f"{len(changed)} changed", className="changed"))
    return html.Details([html.Summary(heading), *settings], id="more-settings")


def _expected_picker(view: View) -> Component | None:
    basis = view.query.basis
    why_not = {
        "yes": capabilities.why_no_basis(view.study, Basis(basis, improved=True)),
        "no": capabilities.why_no_basis(view.study, Basis(basis, improved=False)),
    }
    chosen = "yes" if view.query.improvement else "no"
    return _switch(view, "Expected", "improvement", _IMPROVEMENT, chosen, why_not)


def _table_and_cells(view: View) -> list[Component]:
    if view.study.whole_cells:  # The published study keeps the report's.
        return []
    return [
        _table_picker(view),
        _scale_picker(view),
        demo_offer(view, why_no_other_table(view.study)),
        controls.dropdown("Cells", "cells", _CELL_RULES, view.query.cells),
    ]


def tables_other_than(view: View, table: str) -> dict[str, str]:
    """The label of each table that the study can be put on, by its name. `table` is the label of one to leave out."""
    library = view.site.library
    others = {name: label for name, label in expected_choices(library).items() if label != table}
    if why_no_classes(view.stored):
        del others[by_class_name(library)]
    return others


def _table_picker(view: View) -> Component:
    own = view.stored.table
    options = with_named({"own": f"{own} (the study’s own)"}, tables_other_than(view, own))
    chosen = option_for(view.query.table, ["own"]) or "own"
    options.setdefault(chosen, view.study.table)  # A URL may give any SOA table, by its number.
    return controls.dropdown("Table", "table", options, chosen)


def _scale_picker(view: View) -> Component:
    options = with_named({"own": "The study’s own"}, scale_choices(view.site.library))
    chosen = option_for(view.query.scale, ["own"]) or "own"
    options.setdefault(chosen, view.query.scale)  # A URL may spell a scale's name in its own way.
    is_fixed = bool(why_no_scale(view.study))
    return controls.dropdown("Improvement scale", "scale", options, chosen, disabled=is_fixed)
