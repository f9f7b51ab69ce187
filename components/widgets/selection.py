"""The active filters as chips, and how much of the study they leave."""

from dash import html
from dash.development.base_component import Component

from analytics.errors import InputError
from analytics.query import Query
from analytics.summing.waterfall import waterfall
from analytics.terms import formats
from analytics.terms.exclusions import EXCLUSIONS
from analytics.terms.fields import FIELDS
from components.viewing.view import View
from components.widgets import controls


def reset_link(view: View, class_name: str = "") -> Component:
    cleared = {
        name: ""
        for name in (*view.params, *(chosen.field.name for chosen in view.query.filters))
        if name in view.study.fields or name in FIELDS
    }
    return controls.link(view, "Reset filters", cleared | {"include": ""}, class_name)


def chips(view: View) -> list[Component]:
    query = view.query
    removable = [
        (formats.sentence_case(f"{chosen.field.noun}: {chosen.words}"), {chosen.field.name: ""})
        for chosen in query.filters
    ]
    removable += [
        (
            f"Including {EXCLUSIONS[name].label}",
            {"include": ",".join(other for other in query.include if other != name)},
        )
        for name in query.include
    ]
    narrowed = bool(removable)
    removable += [(f"Table: {view.study.table}", {"table": ""})] if query.table else []
    removable += [(f"Improved by {view.study.scale}", {"scale": ""})] if query.scale else []
    removable += [(f"Adjusted by {query.scenario.phrase}", {"adjust": "", "scenario": ""})] if query.scenario else []
    if not removable:
        return []
    shown = [
        controls.link(view, f"{words} ×", changes, "chip", **{"aria-label": f"Remove: {words}"})
        for words, changes in removable
    ]
    return [
        html.Div([*shown, *([reset_link(view), html.Span(remaining(view))] if narrowed else [])], className="chips")
    ]


def remaining(view: View) -> str:
    query = view.query
    try:
        selected = view.selected
        whole = view.computed(waterfall, query=Query(basis=query.basis, improvement=query.improvement)).iloc[0]
    except InputError:
        return ""
    kept = {"deaths": "deaths", "expected": "expected claims" if query.basis == "amount" else "expected deaths"}
    shares = [
        f"{formats.share(selected[name] / whole[name])} of its {noun}" for name, noun in kept.items() if whole[name] > 0
    ]
    return f"Of the whole study, {formats.listed(shares)} remain." if shares else ""
