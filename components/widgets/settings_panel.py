"""The sidebar's panel "Test": how each cell is tested, and against what."""

from collections.abc import Collection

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

_USUAL_CONFIDENCES = (0.95, 0.9, 0.99)
_BASES = {"amount": "Amount", "count": "Count"}
_IMPROVEMENT = {"yes": "Improved", "no": "Unimproved"}
_CELL_RULES = {
    "rebuild": "Rebuilt on the filtered data",
    "study": "Held as in the unfiltered study",
    "report": "The report’s 116 cells",
}


def settings_panel(view: View, unused_settings: Collection[str]) -> Component:
    """`unused_settings` are keys of `parts`, below, to leave out."""
    study = view.study
    query = view.query
    # For each option of a control, why the study cannot serve it, or "" if it can.
    no_method = {method: capabilities.why_no_method(study, method, query.measure) for method in METHODS}
    no_basis = {by: _why_no_basis(study, by) for by in _BASES}
    no_expected = {
        "yes": capabilities.why_no_basis(study, Basis(query.basis, improved=True)),
        "no": capabilities.why_no_basis(study, Basis(query.basis, improved=False)),
    }
    lacks_some = any([*no_method.values(), *no_basis.values(), *no_expected.values()])

    methods = {name: method.label for name, method in METHODS.items()}
    confidences = {str(level): formats.level(level) for level in (*_USUAL_CONFIDENCES, query.confidence)}
    improved = "yes" if query.improvement else "no"
    parts = {
        "method": controls.segmented(view, "Interval", "method", methods, query.method, no_method),
        "confidence": controls.segmented(view, "Confidence", "confidence", confidences, str(query.confidence)),
        "basis": controls.segmented(view, "Basis", "basis", _BASES, query.basis, no_basis),
        "improvement": controls.segmented(view, "Expected", "improvement", _IMPROVEMENT, improved, no_expected),
        "dispersion": _dispersion_picker(view),
        "net_of": _net_of_picker(view),
        "unusual_years": _declared_years(view),
        "greyed": demo_offer(view, "Greyed options need detail that this study lacks." if lacks_some else ""),
        "more": _more_settings(view),
    }
    return panel("Test", *(part for name, part in parts.items() if name not in unused_settings))


def _why_no_basis(study: Study, by: str) -> str:
    """A basis is served if the study has it either with or without improvement."""
    if any(basis.by == by for basis in study.bases):
        return ""
    return capabilities.why_no_basis(study, Basis(by))


def _dispersion_picker(view: View) -> Component:
    chosen = str(view.query.dispersion)
    options = {"1.0": "None", ESTIMATE: "Estimated"}
    options.setdefault(chosen, f"× {chosen}")
    why_not = {ESTIMATE: capabilities.why_no_estimate(view.study)}
    return controls.segmented(view, "Dispersion", "dispersion", options, chosen, why_not)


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


def _more_settings(view: View) -> Component:
    study = view.study
    query = view.query
    if study.whole_cells:
        cell_rule = "report"
        why_fixed = "The published study keeps the report’s cells and table."
    else:
        cell_rule = query.cells
        why_fixed = why_no_other_table(study)
    typed_dispersion = "" if query.dispersion in (1, ESTIMATE) else str(query.dispersion)
    settings = [
        _table_picker(view),
        _scale_picker(view),
        controls.dropdown("Cells", "cells", _CELL_RULES, cell_rule, disabled=study.whole_cells),
        demo_offer(view, why_fixed),
        controls.percent_box("Confidence, any level", "confidence", query.confidence),
        controls.text_box("Dispersion, any number", "dispersion", typed_dispersion, placeholder="Variance ×, as 1.5"),
        controls.percent_box("Credible within (r)", "credibility_r", query.credibility_r),
        controls.percent_box("With probability", "credibility_probability", query.credibility_probability),
    ]
    return html.Details([html.Summary("More settings"), *settings])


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
    return controls.dropdown("Table", "table", options, chosen, disabled=view.study.whole_cells)


def _scale_picker(view: View) -> Component:
    options = with_named({"own": "The study’s own"}, scale_choices(view.site.library))
    chosen = option_for(view.query.scale, ["own"]) or "own"
    options.setdefault(chosen, view.query.scale)  # A URL may spell a scale's name in its own way.
    is_fixed = bool(why_no_scale(view.study))
    return controls.dropdown("Improvement scale", "scale", options, chosen, disabled=is_fixed)
