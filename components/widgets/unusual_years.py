"""Controls for unusual years: to declare them, and to leave them out."""

from collections.abc import Collection

from dash.development.base_component import Component

from analytics.comparison import in_years, selected_years
from analytics.query import NO_YEARS, filter_param
from analytics.sentences.years import in_words
from components.viewing.view import View
from components.widgets import controls

_PARAM = "unusual_years"


def declaring(view: View) -> list[Component]:
    """A choice of how they are known, and a list of the years to declare."""
    declared = view.query.unusual_years
    ways = [
        controls.option(view, "Found from the data", {_PARAM: ""}, chosen=declared is None),
        controls.option(view, "None", {_PARAM: NO_YEARS}, chosen=declared == ()),
    ]
    options = {str(year): str(year) for year in sorted({*view.study.years, *(declared or ())})}
    picked = [str(year) for year in declared or ()]
    return [
        controls.group("Unusual years", ways),
        controls.dropdown("Or declare them", _PARAM, options, picked, placeholder="Choose years"),
    ]


def leaving_out(view: View, unusual: Collection[int]) -> Component:
    """A button that sets the filter on the year to the usual ones, so that the choice shows wherever filters do."""
    usual = [year for year in selected_years(view.study, view.query) if year not in unusual]
    year_filter = in_years(view.query, usual).filters[-1]
    return controls.link(view, f"Leave out {in_words(unusual)}", {filter_param("year"): year_filter.text}, "button")
