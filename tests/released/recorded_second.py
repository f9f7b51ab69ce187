"""What the second release answered. Like `recorded.py`, it gives expected values that are our own output.

`tests/data/released-2.json` holds `answers()` as commit 3005edd gave them, and is never made again. It was asked in a
library that held the synthetic rows as the study `case`.
"""

import importlib
import inspect
from functools import cached_property

from tests.released import recorded
from tests.support import as_json

FOR_JSON = (
    "review published --dispersion 2",
    "review case",
    "review case --method saddlepoint --dispersion 1.5 --where sex=M",
    "review case --net-of face_band,preferred_class",
    "review case --scale g2",
    "review case --table 897",
    "explore case --by plan --net-of face_band",
    "explore case --by year --dispersion 2 --scale aa",
    "tables compare case --against 2017-cso",
    "tables values --table 2015-vbt --against 2008-vbt",
    "tables values --adjust factor:0.9 --lives F,S,ALB --ages 35,55 --interest 0.03",
    "tables values --scale g2 --year 2030 --margin 2017",
    "tables values --table 2001-vbt --base-year 2001 --scale aa --year 2010 --margin 10%",
)
# What these find may be corrected, so only their names are held.
FOR_NAMES = (
    "review case --dispersion estimate",
    "suggest case --parameters 2",
    "graduate case --where sex=M --where smoker=NS --smoothing smoother --usual-years",
    "improvement case",
    "drivers case",
)
FOR_CSV = (
    "review case --net-of face_band",
    "explore case --by plan --net-of face_band",
    "suggest published --parameters 1",
    "graduate case --where sex=M --where smoker=NS --smoothing smoother --usual-years",
    "improvement case",
    "drivers case",
    "tables values --margin 10%",
)

# Every function that docs/python.md called stable, by module.
FUNCTIONS = {
    "analytics.studies": "open_study import_study",
    "analytics.reading": "make_query read_query",
    "analytics.review": "review",
    "analytics.explore": "explore read_axes",
    "analytics.suggest": "suggest conclusion",
    "analytics.graduate": "graduate decide",
    "analytics.improvement": "improvement",
    "analytics.drivers": "drivers",
    "analytics.comparison": (
        "normal_against_gamma with_and_without_improvement before_and_after on_each_table selected_years in_years "
        "halves two_periods two_studies default_window rolling"
    ),
    "components.notebook": "grid",
    "analytics.store.published": "published_study",
    "analytics.ingest.experience": "import_experience",
}
# The classes that those functions take and return, and those that a program meets in their fields.
CLASSES = {
    "analytics.comparison": "Comparison",
    "analytics.drivers": "Drivers Driver Shift",
    "analytics.explore": "Axis Exploration",
    "analytics.files.fingerprint": "SourceFile",
    "analytics.filters": "Filter",
    "analytics.fitting.suggestion": "Suggestion HoldOut",
    "analytics.graduate": "Graduation Decision",
    "analytics.graduating.decision": "Decision Option",
    "analytics.graduating.graduation": "Graduation",
    "analytics.improvement": "Improvement",
    "analytics.ingest.options": "ImportOptions",
    "analytics.query": "Query",
    "analytics.reading": "Reading",
    "analytics.review": "Review",
    "analytics.stats.cells": "Cell",
    "analytics.stats.dispersion": "Dispersion",
    "analytics.stats.trigger": "Trigger Rule",
    "analytics.store.library": "Library Entry",
    "analytics.store.manifest": "Manifest Check",
    "analytics.store.study": "Study",
    "analytics.suggest": "Suggestion HoldOut",
    "analytics.tables.rates": "TableSet RateTable Origin",
    "analytics.tables.scales": "Scale",
    "analytics.tables.scenario": "Scenario Adjustment",
    "analytics.terms.exclusions": "Exclusion",
    "analytics.terms.fields": "Field",
    "analytics.terms.measures": "Basis",
}


def dotted_paths(names_by_module):
    return [f"{module}.{name}" for module, names in names_by_module.items() for name in names.split()]


def imported_from(path):
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(module), name)


def parameters(path):
    """Each parameter of a function or a constructor, in order, as its name, its kind and its default."""
    signature = inspect.signature(imported_from(path))
    return [[one.name, one.kind.name, _default_of(one)] for one in signature.parameters.values()]


def _default_of(parameter):
    if parameter.default is parameter.empty:
        return "required"
    if isinstance(parameter.default, str | int | float | tuple | None):
        return repr(parameter.default)
    return "optional"


def properties(path):
    members = inspect.getmembers(imported_from(path), lambda member: isinstance(member, property | cached_property))
    return [name for name, _ in members if not name.startswith(("_", "model_"))]


def names_within(value, path=""):
    """The path of every name in some JSON, as `.hold_out.options.name`. All the entries of a list share a path."""
    found = set()
    if isinstance(value, list):
        for entry in value:
            found |= names_within(entry, path)
    elif isinstance(value, dict):
        for name, inner in value.items():
            found |= {f"{path}.{name}"} | names_within(inner, f"{path}.{name}")
    return found


def names(command):
    return sorted(names_within(as_json(*command.split())))


def answers():
    return {
        "flags": recorded.flags(),
        "figures": {command: recorded.figures(command) for command in FOR_JSON},
        "names": {command: names(command) for command in FOR_NAMES},
        "csv": {command: recorded.csv_header(command) for command in FOR_CSV},
        "parameters": {path: parameters(path) for path in dotted_paths(FUNCTIONS) + dotted_paths(CLASSES)},
        "properties": {path: properties(path) for path in dotted_paths(CLASSES)},
    }
