"""The active filters as chips, and how much of the study they leave."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from analytics.errors import InputError
from analytics.query import Query, filter_param
from analytics.summing.waterfall import waterfall
from analytics.terms import formats
from analytics.terms.exclusions import EXCLUSIONS
from analytics.terms.fields import FIELDS
from analytics.terms.parameters import FILTERING
from components.viewing.view import View
from components.widgets import controls


def reset_link(view: View, class_name: str = "") -> Component:
    """It removes every filter, even one that could not be served, and restores every exclusion."""
    filter_names = {filter_param(name) for name in FIELDS | view.study.fields}
    names = [*view.params, *(filter_param(chosen.field.name) for chosen in view.query.filters)]
    cleared = {name: "" for name in names if name in filter_names or name.startswith(FILTERING)}
    return controls.link(view, "Reset filters", cleared | {"include": ""}, class_name)


def chips(view: View) -> list[Component]:
    """A row with a chip for each thing that changes the figures. Empty if nothing does."""
    of_the_selection = list(_selection_chips(view))
    row = [*of_the_selection, *_expected_chips(view)]
    if of_the_selection:
        row += [reset_link(view), html.Span(share_remaining(view))]
    if not row:
        return []
    return [html.Div(row, className="chips")]


def _selection_chips(view: View) -> Iterator[Component]:
    """The filters, and the exclusions that have been lifted."""
    for chosen in view.query.filters:
        words = formats.sentence_case(f"{chosen.field.noun}: {chosen.words}")
        yield _chip(view, words, dict.fromkeys(_names_in_address(view, chosen.field.name), ""))
    for name in view.query.include:
        others = [other for other in view.query.include if other != name]
        yield _chip(view, f"Including {EXCLUSIONS[name].label}", {"include": ",".join(others)})


def _names_in_address(view: View, field_name: str) -> list[str]:
    """A field that is stored as field_NAME may have been given as NAME."""
    names = [filter_param(field_name)]
    short_name = field_name.removeprefix("field_")
    if short_name not in view.study.fields and filter_param(short_name) in view.params:
        names.append(filter_param(short_name))
    return names


def _expected_chips(view: View) -> Iterator[Component]:
    """What has been done to the expected rates."""
    query = view.query
    if view.chosen.table:
        yield _chip(view, f"Table: {view.study.table}", {"table": ""})
    if query.scale:
        yield _chip(view, f"Improved by {view.study.scale}", {"scale": ""})
    if query.scenario:
        yield _chip(view, f"Adjusted by {query.scenario.phrase}", {"adjust": "", "scenario": ""})


def _chip(view: View, words: str, changes_to_remove: dict[str, str]) -> Component:
    return controls.link(view, f"{words} ×", changes_to_remove, "chip", **{"aria-label": f"Remove: {words}"})


def share_remaining(view: View) -> str:
    """A sentence on how much of the whole study is selected, or "" if that cannot be said."""
    query = view.query
    try:
        selected = view.selected
        steps = view.computed(waterfall, query=Query(basis=query.basis, improvement=query.improvement))
    except InputError:
        return ""
    whole_study = steps.iloc[0]
    nouns = {"deaths": "deaths", "expected": "expected claims" if query.basis == "amount" else "expected deaths"}
    shares = [
        f"{formats.share(selected[name] / whole_study[name])} of its {noun}"
        for name, noun in nouns.items()
        if whole_study[name] > 0
    ]
    if not shares:
        return ""
    return f"Of the whole study, {formats.listed(shares)} remain."
