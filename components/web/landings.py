"""Where the user lands once a table or a scale is kept, and what they are told."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from analytics.errors import InputError
from analytics.tables.families import VBT_2015
from components.pages.navigation import entry_of
from components.pages.parts.valued_tables import MADE_HERE
from components.viewing.addresses import as_written
from components.viewing.view import HOME, View, read_view
from components.widgets.named_options import option_for


@dataclass(frozen=True)
class Landing:
    page: str
    changes: Mapping[str, str]  # To the study and the query in view. An empty value removes a parameter.
    words: str  # What the page shows of the thing kept.

    def search(self, view: View) -> str:
        params = dict(view.served_params) | dict(self.changes)
        return as_written(params.items(), view.contested_names)

    def address(self, view: View) -> str:
        path = "" if self.page == HOME else self.page
        return f"{path}?{self.search(view)}"


_IN_THE_LIST = Landing("data", {}, "It is listed at the foot of this page.")


def for_table(view: View, name: str) -> Landing:
    # A table that was made from the scenario holds it already, and would be adjusted twice.
    no_scenario = {"adjust": "", "scenario": ""}
    return _first_that_answers(
        view,
        Landing("compare", {"tables": name, **no_scenario}, "Here is the study on it."),
        Landing(
            "adjust",
            {"view": "values", "of": option_for(name, MADE_HERE), **no_scenario},
            "This study cannot be shown on it, so here is what it does to values.",
        ),
    )


def for_scale(view: View, name: str) -> Landing:
    option = option_for(name, ["own"])
    projected = {"view": "values", "of": VBT_2015.key, "to_year": str(date.today().year), "by_scale": option}
    return _first_that_answers(
        view,
        Landing(HOME, {"scale": option, "improvement": ""}, "Here is the verdict with expected improved by it."),
        Landing("adjust", projected, "This study cannot be shown on it, so here is the 2015 VBT projected by it."),
    )


def _first_that_answers(view: View, *landings: Landing) -> Landing:
    """Each page is tried, since only that can tell. Its results are cached for the visit that follows."""
    for landing in landings:
        there = read_view(view.site, landing.page, landing.search(view))
        if there.problems:
            continue
        try:
            list(entry_of(there).content(there))
        except InputError:
            continue
        if not there.problems:
            return landing
    return _IN_THE_LIST
