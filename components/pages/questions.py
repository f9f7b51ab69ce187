"""The committee's questions, in the order of the tabs, and the views that answer each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from analytics.restating.on_table import why_no_other_table
from analytics.store import capabilities
from components.viewing.view import View
from components.widgets.controls import Stop

_SWITCHES = {"explore": "preset", "trigger": "view", "adjust": "view"}  # The parameter that picks a page's view.
_OF_THE_TEST = ("method", "confidence", "dispersion", "net_of", "more")


@dataclass(frozen=True)
class Place:
    label: str
    page: str
    chosen: str = ""
    then: tuple[str, ...] = ()  # The labels of the next steps, where the page does not choose its own.
    unused: tuple[str, ...] = ()  # The sidebar's settings that change nothing here.
    why_not: Callable[[View], str] = field(default=lambda _: "", repr=False)

    @property
    def changes(self) -> Mapping[str, str]:
        return {"page": self.page} | ({_SWITCHES[self.page]: self.chosen} if self.page in _SWITCHES else {})

    def stop(self, view: View) -> Stop:
        return Stop(self.label, self.changes, self is place_of(view), self.why_not(view))


def _needs_years(view: View) -> str:
    return capabilities.why_no_field(view.study, "year")


def _needs_mix(view: View) -> str:
    return capabilities.why_no_mix(view.study, view.query)


def _needs_rows(view: View) -> str:
    return why_no_other_table(view.study) * view.study.whole_cells


def _needs_scenario(view: View) -> str:
    return "" if view.query.scenario else "There is no scenario yet."


_CLUSTERS, _WHY, _SUGGEST, _NEW, _VALUES = (
    "Clusters and fit",
    "What explains it?",
    "Suggest",
    "New table",
    "Does it matter?",
)
_NET = ("net_of",)
QUESTIONS = {
    "Does it fit?": (
        Place("The verdict", "review"),
        Place("Every cell", "cells", then=(_CLUSTERS,)),
        Place("Over time", "trigger", "time", ("Improvement",), why_not=_needs_years),
        Place("Other tables", "tables", "", (_NEW,), _NET, _needs_rows),
        Place("Another study", "trigger", "studies", (_CLUSTERS,), _NET),
    ),
    "Where and why": (
        Place(_CLUSTERS, "trigger", "", (_WHY, _SUGGEST), _NET),
        Place(_WHY, "explore", "drivers", unused=("method",), why_not=_needs_mix),
        Place("By any field", "explore", "", (_WHY, _SUGGEST)),
        Place("Every field", "explore", "every", (_WHY,)),
        Place("Trend by year", "explore", "trend", ("Improvement",), why_not=_needs_years),
        Place("Improvement", "trigger", "improvement", (_VALUES,), why_not=_needs_years),
    ),
    "What to do": (
        Place(_SUGGEST, "adjust", "suggest", (_NEW,), _NET),
        Place("Your scenario", "adjust", "", (_VALUES, _NEW), _NET),
        Place("The adjusted table", "adjust", "table", (_VALUES,), _NET, _needs_scenario),
        Place(_NEW, "adjust", "new", (_VALUES,), _NET),
        Place(_VALUES, "adjust", "values", (), _NET),
    ),
    "Data": (Place("Data", "data", "", ("The verdict",), _OF_THE_TEST),),
    "Method": (Place("Method", "method"),),
}
_PLACES = {place.label: place for places in QUESTIONS.values() for place in places}


def place_of(view: View) -> Place:
    chosen = view.params.get(_SWITCHES.get(view.page, ""), "").strip().lower()
    own = {place.chosen: place for place in _PLACES.values() if place.page == view.page}
    return own.get(chosen, own[""])


def question_of(view: View) -> str:
    return next(question for question, places in QUESTIONS.items() if place_of(view) in places)


def tabs(view: View) -> list[Stop]:
    return [Stop(question, places[0].changes, question == question_of(view)) for question, places in QUESTIONS.items()]


def views(view: View) -> list[Stop]:
    return [place.stop(view) for place in QUESTIONS[question_of(view)]]


def next_steps(view: View) -> list[tuple[str, Mapping[str, str]]]:
    return [(label, _PLACES[label].changes) for label in place_of(view).then if not _PLACES[label].why_not(view)]
