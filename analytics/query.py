"""Filters and settings as one frozen value, and how a URL spells each setting."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from analytics.errors import InputError, quoted, unknown
from analytics.files.numbers import UnreadableNumber, read_number
from analytics.filters import Filter
from analytics.stats.credibility import Standard
from analytics.stats.intervals import METHODS
from analytics.stats.trigger import WEIGHTS, Rule
from analytics.tables import scenario_text
from analytics.tables.scenario import Scenario
from analytics.terms import formats
from analytics.terms.exclusions import EXCLUSIONS
from analytics.terms.fields import FIELDS
from analytics.terms.measures import Basis
from analytics.terms.number_grammar import POINT
from analytics.terms.parameters import FILTERING, PAGE_PARAMS, PLACE_PARAMS, SETTING

ESTIMATE = "estimate"
NO_YEARS = "none"
_MOST_DISPERSION = 100
_LEAST_FRACTION = 1e-6
_GREATEST_FRACTION = 1 - 1e-9
CELL_RULES = {
    "rebuild": "cells rebuilt on the filtered data",
    "study": "cells held as in the unfiltered study",
    "report": "the report's 116 cells",
}


@dataclass(frozen=True)
class Query:
    """What to select, and how to test it. `analytics.reading.make_query` builds one that a study is sure to serve.

    >>> Query(method="gamma", confidence=0.9).params()
    [('method', 'gamma'), ('confidence', '0.9')]
    """

    method: str = "normal"
    confidence: float = 0.95
    basis: str = "amount"
    improvement: bool = True
    include: tuple[str, ...] = ()  # The exclusions that are lifted.
    cells: str = "rebuild"
    credibility_r: float = 0.05
    credibility_probability: float = 0.95
    threshold: float = 0.95
    weight: str = "cells"
    tested: str = "credible"
    table: str = ""  # Empty for the study's own.
    filters: tuple[Filter, ...] = ()
    scenario: Scenario = field(default_factory=Scenario)
    dispersion: float | str = 1.0  # A multiple of every variance, or ESTIMATE.
    scale: str = ""  # Empty for the study's own.
    net_of: tuple[str, ...] = ()  # Fields whose mix is allowed for, in a second A/E.
    unusual_years: tuple[int, ...] | None = None  # Those declared. None has them found from the data.

    @property
    def measure(self) -> Basis:
        return Basis(self.basis, self.improvement)

    @property
    def standard(self) -> Standard:
        return Standard(self.credibility_r, self.credibility_probability)

    @property
    def rule(self) -> Rule:
        return Rule(self.threshold, self.weight, self.tested == "all")

    @property
    def coverage(self) -> float:
        """How often a correct table's cell passes. An interval that ignores policy size has no known rate by amount."""
        if self.method == "simple" and self.basis == "amount":
            return math.nan
        return self.confidence

    @property
    def part_of_claims(self) -> bool:
        """Whether a filter keeps only some of the claims, such as one cause of death, against all the expected."""
        return any(chosen.field.claims_only for chosen in self.filters)

    def narrowed(self, *filters: Filter) -> "Query":
        return replace(self, filters=(*self.filters, *filters))

    def without(self, field_name: str) -> "Query":
        return replace(self, filters=tuple(kept for kept in self.filters if kept.field.name != field_name))

    def unadjusted(self) -> "Query":
        return replace(self, scenario=Scenario())

    def changed_settings(self) -> dict[str, str]:
        """Those that are not at their defaults, as a URL spells them."""
        changed = [name for name in SETTINGS if getattr(self, name) != getattr(_DEFAULT, name)]
        return {name: _written(name, getattr(self, name)) for name in changed}

    def scenario_params(self) -> dict[str, str]:
        params = {}
        if self.scenario:
            params["adjust"] = scenario_text.to_url(self.scenario)
            if self.scenario.name:
                params["scenario"] = self.scenario.name
        return params

    def params(self) -> list[tuple[str, str]]:
        """The query as a URL carries it, without its defaults. A setting yields its bare name to a filter."""
        filters = [(chosen.field.name, chosen.link_text) for chosen in self.filters]

        def named(settings: dict[str, str]) -> list[tuple[str, str]]:
            return [(SETTING + name if name in dict(filters) else name, text) for name, text in settings.items()]

        return [*named(self.changed_settings()), *filters, *named(self.scenario_params())]

    def explicit_params(self) -> list[tuple[str, str]]:
        """As `params`, under names that mean the same on every study, whatever its fields are called."""
        settings = self.changed_settings() | self.scenario_params()
        params = [(SETTING + name, text) for name, text in settings.items()]
        return params + [(FILTERING + chosen.field.name, chosen.link_text) for chosen in self.filters]


def _choice(choices: Iterable[str]) -> Callable[[str, str], str]:
    def read(name: str, text: str) -> str:
        if text.strip().lower() not in choices:
            raise unknown(name, text, choices)
        return text.strip().lower()

    return read


def number_or_nan(text: str, *, percent: bool = False) -> float:
    """A setting's number. NaN, which is in no range, if the text is not one."""
    try:
        return read_number(text, POINT, percent=percent)
    except UnreadableNumber:
        return math.nan


def _fraction(example: float, *, up_to_one: bool = False) -> Callable[[str, str], float]:
    def read(name: str, text: str) -> float:
        number = number_or_nan(text, percent=True)
        if not (_LEAST_FRACTION <= number <= _GREATEST_FRACTION or (up_to_one and number == 1)):
            meant = number / 100 if 1 < number < 100 else example
            upper_limit = "at most 100%" if up_to_one else "under 100%"
            raise InputError(
                f"{formats.sentence_case(name.replace('_', ' '))} {quoted(text)} must be over 0% and {upper_limit}. "
                f"Write {meant:g} or {formats.level(meant)}."
            )
        return round(number, 12)

    return read


def _dispersion(_: str, text: str) -> float | str:
    if text.strip().lower() == ESTIMATE:
        return ESTIMATE
    number = number_or_nan(text)
    if not 1 <= number <= _MOST_DISPERSION:
        raise InputError(
            f"The dispersion {quoted(text)} must be a number from 1 to {_MOST_DISPERSION}, as in 1.5, or '{ESTIMATE}'."
        )
    return number


def _yes_or_no(name: str, text: str) -> bool:
    answer = {"true": "yes", "1": "yes", "false": "no", "0": "no"}.get(text.strip().lower(), text)
    return _choice(("yes", "no"))(name, answer) == "yes"


def _exclusions(_: str, text: str) -> tuple[str, ...]:
    lifted = {_choice(EXCLUSIONS)("exclusion", name) for name in text.split(",") if name.strip()}
    return tuple(name for name in EXCLUSIONS if name in lifted)


def _names(_: str, text: str) -> tuple[str, ...]:
    names = [re.sub(r"[-\s]+", "_", name.strip().lower()) for name in text.split(",") if name.strip()]
    return tuple(dict.fromkeys(names))


def _years(_: str, text: str) -> tuple[int, ...] | None:
    """Declared years, or None if they are to be found.

    >>> _years("", "2017, 2020..2022"), _years("", "none"), _years("", "")
    ((2017, 2020, 2021, 2022), (), None)
    """
    text = text.strip().lower()
    if not text:
        return None
    if text == NO_YEARS:
        return ()
    years: set[int] = set()
    for term in text.split(","):
        run = re.fullmatch(r"\s*([12]\d{3})\s*(?:(?:\.\.|-|–)\s*([12]\d{3})\s*)?", term, re.ASCII)
        if not run or (run[2] and run[2] < run[1]):
            raise InputError(
                f"Cannot read the unusual years {quoted(text)}. Write them as in 2020..2022 or 2017,2020, "
                f"or write '{NO_YEARS}'."
            )
        years.update(range(int(run[1]), int(run[2] or run[1]) + 1))
    return tuple(sorted(years))


def _written(name: str, value: Any) -> str:
    if name == "unusual_years":
        return Filter.parse(FIELDS["year"], ",".join(map(str, value))).text if value else NO_YEARS
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return ",".join(value)
    return str(value)


# How each setting is read: a function of its name and its text, which raises if the text will not do.
SETTINGS: Mapping[str, Callable[[str, str], Any]] = {
    "method": _choice(METHODS),
    "confidence": _fraction(0.95),
    "basis": _choice(("amount", "count")),
    "improvement": _yes_or_no,
    "include": _exclusions,
    "cells": _choice(CELL_RULES),
    "credibility_r": _fraction(0.05),
    "credibility_probability": _fraction(0.95),
    "threshold": _fraction(0.95, up_to_one=True),
    "weight": _choice(WEIGHTS),
    "tested": _choice(("credible", "all")),
    "table": lambda _, text: text.strip(),
    "dispersion": _dispersion,
    "scale": lambda _, text: text.strip(),
    "net_of": _names,
    "unusual_years": _years,
}
QUERY_PARAMS = (*SETTINGS, "adjust", "scenario")
PARAMETERS = (*PLACE_PARAMS, *QUERY_PARAMS, *PAGE_PARAMS)
_DEFAULT = Query()


def filter_param(field_name: str) -> str:
    """The name for a filter on this field that cannot be taken for a parameter.

    >>> filter_param("plan"), filter_param("scale")
    ('plan', 'where.scale')
    """
    if field_name in PARAMETERS:
        return FILTERING + field_name
    return field_name
