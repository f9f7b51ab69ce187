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
        row += [reset_link(view), html.Span(_share_selected(view))]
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


def _share_selected(view: View) -> str:
    """A sentence on what the filters keep of what the exclusions leave, or "" if that cannot be said.

    It counts deaths alone, since the verdict under it may give a share of expected claims that is of another whole.
    """
    if not view.query.filters:
        return ""
    try:
        selected = view.selected["deaths"]
        _, unfiltered = _deaths_before_and_after_exclusions(view)
    except InputError:
        return ""
    if not unfiltered > 0:
        return ""
    return f"The filters keep {formats.share(selected / unfiltered)} of the deaths."


def share_not_excluded(view: View) -> str:
    """A sentence on what the exclusions leave of the whole study, or "" if that cannot be said."""
    try:
        everything, left = _deaths_before_and_after_exclusions(view)
    except InputError:
        return ""
    if not everything > 0:
        return ""
    return f"Before any filter, {formats.share(left / everything)} of the study’s deaths are left."


def _deaths_before_and_after_exclusions(view: View) -> tuple[float, float]:
    query = view.query
    unfiltered = Query(basis=query.basis, improvement=query.improvement, include=query.include)
    deaths = view.computed(waterfall, query=unfiltered)["deaths"]
    return deaths.iloc[0], deaths.iloc[-1]
