"""From plain values, or the parameters of a URL or a command, to a query that a study can serve."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial

from analytics.errors import InputError, Unavailable, unknown
from analytics.filters import Filter
from analytics.query import ESTIMATE, QUERY_PARAMS, SETTINGS, Query
from analytics.store import capabilities, published
from analytics.store.study import Study
from analytics.tables import scenario_text
from analytics.tables.scenario import Scenario
from analytics.terms.fields import FIELDS, Field
from analytics.terms.measures import Basis
from analytics.terms.parameters import FILTERING, SETTING
from analytics.terms.spelling import join_terms, split_terms

__all__ = ["Reading", "make_query", "read_query"]
MOST_NET_FIELDS = 5
_MOST_TERMS_TRIED = 50


@dataclass
class Reading:
    """The query that can be served. Whatever had to be left out of it is among the problems."""

    query: Query = field(default_factory=Query)
    problems: list[InputError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # Where this study forced a setting of the query, what the setting would otherwise be.
    unforced: dict[str, object] = field(default_factory=dict)

    @property
    def chosen(self) -> Query:
        """The query without what this study forced on it. It is what to ask of another study."""
        return replace(self.query, **self.unforced)  # type: ignore[arg-type]

    def attempt(self, step: Callable[..., Query], *arguments: object) -> bool:
        """Change the query by a step, or else note why the step failed. Returns whether it worked."""
        try:
            self.query = step(self.query, *arguments)
        except InputError as error:
            self.problems.append(error)
            return False
        return True

    def refuse(self, why: str, **fallback: object) -> None:
        """If there is a reason why some settings cannot be served, note it and use these instead."""
        if why:
            self.problems.append(Unavailable(why))
            self.query = replace(self.query, **fallback)  # type: ignore[arg-type]


def make_query(study: Study, /, **values: object) -> Query:
    """Settings and filters under their names in a URL, as in `method="gamma", year=range(2015, 2018)`.

    Whatever the study cannot serve is raised, so that a figure is never for less than was asked.

    >>> from analytics.studies import open_study
    >>> make_query(open_study("published"), confidence=0.9, age_band=["60-69", "70-79"]).params()
    [('confidence', '0.9'), ('age_band', '60-69,70-79')]
    """
    for name, example in (("table", "2008 VBT"), ("scale", "G2")):
        if any(_setting_named(study, given) == name for given in values):
            raise InputError(f'The {name} belongs to the study. Choose it there: open_study(name, {name}="{example}").')
    given = {name: _as_text(value) for name, value in values.items() if value is not None}
    for value in values.values():
        if isinstance(value, Scenario):
            given = {SETTING + "scenario": value.name} | given  # First, so that a name given outright prevails.
    reading = read_query(study, given.items())
    if reading.problems:
        raise reading.problems[0]
    for note in reading.notes:
        warnings.warn(note, stacklevel=2)
    return reading.query


def _as_text(value: object) -> str:
    if isinstance(value, Scenario):
        return scenario_text.to_url(value)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return join_terms(list(value))
    return str(value)


def read_query(study: Study, params: Iterable[tuple[str, str]]) -> Reading:
    """Read settings and filters as a URL gives them. It raises nothing. A field given twice keeps the values of both.

    >>> from analytics.studies import open_study
    >>> reading = read_query(open_study("published"), [("sex", "f"), ("plan", "Term")])
    >>> reading.query.params(), len(reading.problems)
    ([('sex', 'F')], 1)
    """
    settings, filters = _settings_and_filters(study, params)
    reading = Reading()
    given = set()
    for name, text in settings.items():
        if name in SETTINGS and reading.attempt(_set, name, text):
            given.add(name)
    for name in sorted(filters, key=partial(_order_of_reading, study)):
        _read_filter(reading, study, name, ",".join(filters[name]))
    _read_scenario(reading, study, settings)
    _fit_basis(reading, study, given)
    _drop_what_cannot_be_served(reading, study)
    return reading


def _settings_and_filters(
    study: Study, params: Iterable[tuple[str, str]]
) -> tuple[dict[str, str], dict[str, list[str]]]:
    settings = {}
    filters: dict[str, list[str]] = {}
    for name, text in params:
        if setting := _setting_named(study, name):
            settings[setting] = text
        else:
            field_name = name.removeprefix(FILTERING).strip().lower().replace("-", "_").replace(" ", "_")
            filters.setdefault(field_name, []).append(text)
    return settings, filters


def _setting_named(study: Study, name: str) -> str:
    """The setting that a parameter gives, or "" if it is a filter. A bare name is the study's field, if it has one."""
    setting = name.removeprefix(SETTING)
    if setting in QUERY_PARAMS and name not in study.fields:
        return setting
    return ""


def _order_of_reading(study: Study, name: str) -> tuple[bool, int, str]:
    """The fields' usual order. But whether a filter cuts a published cell depends on the others, so it comes last."""
    may_cut_a_cell = study.whole_cells and name in published.SPANNED_FIELDS
    place = list(FIELDS).index(name) if name in FIELDS else len(FIELDS)
    return may_cut_a_cell, place, name


def _read_scenario(reading: Reading, study: Study, settings: dict[str, str]) -> None:
    why_not = partial(capabilities.why_no_adjustment, study)
    scenario, faults = scenario_text.from_url(settings.get("adjust", ""), settings.get("scenario", ""), why_not)
    reading.problems += faults
    if scenario:
        reading.query = replace(reading.query, scenario=scenario)


def _drop_what_cannot_be_served(reading: Reading, study: Study) -> None:
    asked = reading.query
    reading.refuse(capabilities.why_no_method(study, asked.method, asked.measure), method="normal")
    reading.refuse(capabilities.why_no_weight(study, asked.weight), weight="cells")
    if asked.include:
        reading.refuse(capabilities.why_no_lifting(study), include=())
    if asked.dispersion == ESTIMATE:
        reading.refuse(capabilities.why_no_estimate(study), dispersion=1.0)
    if asked.unusual_years is not None:
        reading.refuse(capabilities.why_no_field(study, "year"), unusual_years=None)
    if reading.query.unusual_years and not set(reading.query.unusual_years) & set(study.years):
        reading.notes.append("The study has none of the years that are declared unusual, so every year is usual.")
    reading.query = replace(reading.query, net_of=())
    for name in asked.net_of:
        reading.attempt(_net_of, study, name, reading.notes)
    if not study.whole_cells and capabilities.why_no_mix(study, asked):
        # It is only put aside, and holds again on a selection that has a mix.
        reading.unforced["net_of"] = tuple(name for name in asked.net_of if name in study.fields)


def _net_of(query: Query, study: Study, name: str, notes: list[str]) -> Query:
    """A field that cannot be allowed for is told and passed over, so that the others still are."""
    field = field_named(study, name)
    if why := capabilities.why_not_a_cause(study, field.name) or capabilities.why_no_mix(study, query):
        if study.whole_cells:
            raise Unavailable(why)
        notes.append(why)
        return query
    if len(query.net_of) == MOST_NET_FIELDS:
        raise InputError(f"A/E can be net of {MOST_NET_FIELDS} fields at most. Leave out {field.noun}.")
    return replace(query, net_of=(*query.net_of, field.name))


def field_named(study: Study, name: str, *, to_filter: bool = False) -> Field:
    """An extra column whose name was taken by a setting is stored as field_NAME, and answers to either."""
    if name not in FIELDS and name not in study.fields:
        if f"field_{name}" in study.fields:
            return study.fields[f"field_{name}"]
        raise unknown("field", name, FIELDS | study.fields)
    if why := capabilities.why_no_field(study, name, to_filter=to_filter):
        raise Unavailable(why)
    return (FIELDS | study.fields)[name]


def read_filter(study: Study, name: str, text: str) -> Filter:
    field = field_named(study, name, to_filter=True)
    return Filter.parse(field, text, study.values.get(field.name, ()))


def _set(query: Query, name: str, text: str) -> Query:
    return replace(query, **{name: SETTINGS[name](name, text)})


def _filter(query: Query, study: Study, name: str, text: str) -> Query:
    narrowed = query.narrowed(read_filter(study, name, text))
    if study.whole_cells:
        published.require_whole_cells(narrowed.filters)
    return narrowed


def _read_filter(reading: Reading, study: Study, name: str, text: str) -> None:
    if reading.attempt(_filter, study, name, text) or name not in study.fields:
        return
    # One bad value among several does not cost the others.
    terms = split_terms(text)
    if len(terms) > _MOST_TERMS_TRIED:
        return
    sound = [term for term in terms if Reading().attempt(_filter, study, name, join_terms([term]))]
    if sound:
        reading.attempt(_filter, study, name, join_terms(sound))


def _fit_basis(reading: Reading, study: Study, given: set[str]) -> None:
    """A basis that was asked for and is lacking is a problem. A default that is lacking gives way, with a note."""
    wanted = reading.query.measure
    if wanted in study.bases:
        return
    served: Basis = min(study.bases, key=lambda basis: (basis.by != wanted.by, basis.improved != wanted.improved))
    why = capabilities.why_no_basis(study, wanted)
    changed_setting = "basis" if served.by != wanted.by else "improvement"
    reading.query = replace(reading.query, basis=served.by, improvement=served.improved)
    if changed_setting in given:
        reading.problems.append(Unavailable(why))
        # What was refused goes back to its default, not to what stands in for it here.
        if served.by != wanted.by:
            reading.unforced["basis"] = Query.basis
        if served.improved != wanted.improved:
            reading.unforced["improvement"] = Query.improvement
    else:
        reading.unforced |= {"basis": wanted.by, "improvement": wanted.improved}
        reading.notes.append(f"{why} Figures are {served.phrase}.")
