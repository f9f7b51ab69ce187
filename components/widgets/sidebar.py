"""The views of the question in hand, and the query's controls: the test, the filters and the exclusions."""

from collections.abc import Collection, Sequence
from urllib.parse import urlencode

from dash import html
from dash.development.base_component import Component

from analytics.drivers import beyond_the_grid
from analytics.query import ESTIMATE
from analytics.restating.on_scale import why_no_scale
from analytics.restating.on_table import why_no_other_table
from analytics.stats.intervals import METHODS
from analytics.store import capabilities
from analytics.store.scale_catalogue import scale_choices
from analytics.store.table_catalogue import table_choices
from analytics.terms import formats
from analytics.terms.exclusions import EXCLUSIONS, Exclusion
from analytics.terms.fields import FIELDS, Field
from analytics.terms.measures import Basis
from components.viewing.view import View
from components.widgets import controls
from components.widgets.card import panel
from components.widgets.notices import demo_offer
from components.widgets.selection import remaining
from components.widgets.static import element

_USUAL_CONFIDENCES = (0.95, 0.9, 0.99)
_CELL_RULES = {
    "rebuild": "Rebuilt on the filtered data",
    "study": "Held as in the unfiltered study",
    "report": "The report’s 116 cells",
}


def sidebar(view: View, views: Sequence[controls.Stop], unused: Collection[str]) -> list[Component]:
    listed = [controls.stops(view, "Views", views, "card views")] if len(views) > 1 else []
    return [*listed, _test(view, unused), _filters(view), _exclusions(view)]


def _test(view: View, unused: Collection[str]) -> Component:
    study, query = view.study, view.query
    no_method = {method: capabilities.why_no_method(study, method, query.measure) for method in METHODS}
    no_basis = {
        by: "" if any(b.by == by for b in study.bases) else capabilities.why_no_basis(study, Basis(by))
        for by in ("amount", "count")
    }
    no_expected = {
        answer: capabilities.why_no_basis(study, Basis(query.basis, answer == "yes")) for answer in ("yes", "no")
    }
    confidences = {str(level): formats.level(level) for level in (*_USUAL_CONFIDENCES, query.confidence)}
    dispersions = {"1.0": "None", ESTIMATE: "Estimated"}
    dispersions.setdefault(str(query.dispersion), f"× {query.dispersion}")
    no_estimate = {ESTIMATE: capabilities.why_no_estimate(study)}
    causes = {name: study.fields[name].label for name in (*beyond_the_grid(study), *query.net_of)}
    lacking = any([*no_method.values(), *no_basis.values(), *no_expected.values()])
    methods, bases = {name: method.label for name, method in METHODS.items()}, {"amount": "Amount", "count": "Count"}
    expecteds, improved = {"yes": "Improved", "no": "Unimproved"}, "yes" if query.improvement else "no"
    settings = {
        "method": controls.segmented(view, "Interval", "method", methods, query.method, no_method),
        "confidence": controls.segmented(view, "Confidence", "confidence", confidences, str(query.confidence)),
        "basis": controls.segmented(view, "Basis", "basis", bases, query.basis, no_basis),
        "improvement": controls.segmented(view, "Expected", "improvement", expecteds, improved, no_expected),
        "dispersion": controls.segmented(
            view, "Dispersion", "dispersion", dispersions, str(query.dispersion), no_estimate
        ),
        "net_of": None
        if capabilities.why_no_mix(study, query)
        else controls.dropdown("Net of", "net_of", causes, list(query.net_of), placeholder="Nothing"),
        "greyed": demo_offer(view, "Greyed options need detail that this study lacks." if lacking else ""),
        "more": html.Details([html.Summary("More settings"), *_more_settings(view)]),
    }
    return panel("Test", *(control for name, control in settings.items() if name not in unused))


def _more_settings(view: View) -> list[Component]:
    study, query = view.study, view.query
    own = view.stored.table
    tables = {"own": f"{own} (the study’s own)"} | {
        key: label for key, label in table_choices(view.site.library).items() if label != own
    }
    tables |= {query.table: study.table} if query.table and query.table not in tables else {}
    fixed = (
        "The published study keeps the report’s cells and table." if study.whole_cells else why_no_other_table(study)
    )
    return [
        controls.dropdown("Table", "table", tables, query.table or "own", disabled=study.whole_cells),
        controls.dropdown(
            "Improvement scale",
            "scale",
            {"own": "The study’s own"} | scale_choices(view.site.library),
            query.scale or "own",
            disabled=bool(why_no_scale(study)),
        ),
        controls.dropdown(
            "Cells", "cells", _CELL_RULES, "report" if study.whole_cells else query.cells, disabled=study.whole_cells
        ),
        demo_offer(view, fixed),
        controls.percent_box("Confidence, any level", "confidence", query.confidence),
        controls.text_box(
            "Dispersion, any number",
            "dispersion",
            "" if query.dispersion in (1, ESTIMATE) else str(query.dispersion),
            placeholder="Variance ×, as 1.5",
        ),
        controls.percent_box("Credible within (r)", "credibility_r", query.credibility_r),
        controls.percent_box("With probability", "credibility_probability", query.credibility_probability),
    ]


def _filters(view: View) -> Component:
    fields = (FIELDS | view.study.fields).values()
    lacking = any(field.name not in view.study.fields for field in fields)
    return panel(
        "Filters",
        *(_filter(view, field) for field in fields if field.common),
        demo_offer(view, "Greyed filters need detail that this study lacks." if lacking else ""),
        html.Details([html.Summary("More filters"), *(_filter(view, field) for field in fields if not field.common)]),
    )


def _filter(view: View, field: Field) -> Component:
    chosen = next((one for one in view.query.filters if one.field.name == field.name), None)
    if why := capabilities.why_no_field(view.study, field.name, to_filter=True):
        absent = element("span", "Not in this study", className="absent", title=why)
        return html.Div([html.Span(field.label, className="label"), absent], className="control")
    if field.name == "year":
        years = view.study.years
        picked = [str(year) for year in years if chosen and chosen.admits(year)]
        return controls.dropdown(
            field.label, field.name, {str(year): str(year) for year in years}, picked, placeholder="All"
        )
    if field.numeric:
        low, high = view.study.ranges.get(field.name, (1, 36) if field.name == "duration" else (18, 120))
        return controls.text_box(
            field.label, field.name, chosen.text if chosen else "", placeholder=f"All, or a range: {low}..{high}"
        )
    picked = list(chosen.values) if chosen else []
    options = {value: field.value_label(value) for value in field.in_order({*view.study.values[field.name], *picked})}
    return controls.dropdown(field.label, field.name, options, picked, placeholder="All")


def _exclusions(view: View) -> Component:
    why = capabilities.why_no_lifting(view.study) or capabilities.unapplied_exclusions(view.study)
    boxes = [_exclusion(view, rule) for rule in EXCLUSIONS.values()]
    return panel(
        "Excluded",
        *boxes,
        demo_offer(view, why),
        None if view.study.whole_cells else html.P(remaining(view), className="hint"),
    )


def _exclusion(view: View, rule: Exclusion) -> Component:
    liftable = rule in view.study.exclusions
    applied = view.study.whole_cells or (liftable and rule.name not in view.query.include)
    marks = {"aria-checked": applied, "data-toggle": urlencode({"include": rule.name})}
    return element(
        "button",
        formats.sentence_case(rule.label),
        type="button",
        role="checkbox",
        className="check",
        disabled=not liftable,
        **marks,
    )
