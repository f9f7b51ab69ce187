"""Which relative risk (RR) table each preferred class is on, and how a table's name spells that.

The name `rr-by-class` leaves every class to the data. `rr-by-class:NS/2/1=rr70,S/2/2=primary` settles two of them.
The choices are part of the name, so that they go wherever a table does.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from analytics.errors import InputError, quoted, unknown
from analytics.tables.family_list import RISK_LEVELS
from analytics.terms.fields import group_phrase

BY_CLASS = "rr-by-class"
# The same, for when a table of the user's own has that name.
BY_CLASS_IN_FULL = f"{BY_CLASS}:suggested"
BY_CLASS_LABEL = "2015 VBT RR fitted by class"  # Every caption has it, and so says that the map is a fit.
PRIMARY = "primary"  # The 2015 VBT itself. The other tables of a map are named as "rr70" is.
CLASS_FIELDS = ("smoker", "preferred_classes", "preferred_class")

_CHOICE = re.compile(r"(?P<smoker>ns|s)/(?P<count>[1-9]\d?)/(?P<rank>[1-9]\d?)=(?P<table>.+)", re.ASCII)


class RiskClass(NamedTuple):
    """A value of each of `CLASS_FIELDS`. Rank 1 is the best."""

    smoker: str
    preferred_classes: str
    preferred_class: str

    @property
    def is_preferred_structure(self) -> bool:
        """False where there are no classes, or any of the three is unknown."""
        return self.smoker in RISK_LEVELS and self.preferred_classes.isdecimal() and self.preferred_class.isdecimal()

    @property
    def code(self) -> str:
        return "/".join(self)

    @property
    def phrase(self) -> str:
        """Such as 'nonsmokers in class 1 of 2'."""
        return f"{group_phrase(None, self.smoker)} in class {self.preferred_class} of {self.preferred_classes}"


Choices = Mapping[RiskClass, str]  # The tables that the user has named.


@dataclass(frozen=True)
class Suggested:
    """The table that a study's data suggest for one of its classes."""

    risk_class: RiskClass
    table: str  # PRIMARY if the class has too few deaths to suggest any.
    ae: float = math.nan  # On that table, if it is an RR table.
    is_beyond_the_tables: bool = False


@dataclass(frozen=True)
class ClassMap:
    suggestions: tuple[Suggested, ...]  # One for each class that the study has.
    choices: Choices

    @property
    def tables(self) -> dict[RiskClass, str]:
        return {each.risk_class: self.choices.get(each.risk_class, each.table) for each in self.suggestions}

    @property
    def changes(self) -> Choices:
        """The choices that move one of the study's classes from the table that was suggested."""
        tables = self.tables
        return {
            each.risk_class: tables[each.risk_class]
            for each in self.suggestions
            if tables[each.risk_class] != each.table
        }

    @property
    def parameters(self) -> int:
        """How many numbers it sets. As in a scenario, one that the user chose may have been read off these data."""
        return sum(each.table != PRIMARY or each.risk_class in self.changes for each in self.suggestions)

    @property
    def label(self) -> str:
        changes = self.changes
        if not changes:
            return BY_CLASS_LABEL
        if len(changes) > 1:
            return f"{BY_CLASS_LABEL} ({len(changes)} classes moved)"
        [(risk_class, table)] = changes.items()
        return f"{BY_CLASS_LABEL} ({risk_class.code} on {table_label(table)})"


def risk_tables(smoker: str) -> list[str]:
    """The RR tables that have rates for this smoker status, lightest first."""
    return [f"rr{level}" for level in RISK_LEVELS[smoker]]


def table_label(table: str) -> str:
    return "2015 VBT" if table == PRIMARY else table.upper()


def table_name(table: str) -> str:
    """In full, as `Study.table` would have it."""
    return "2015 VBT" if table == PRIMARY else f"2015 VBT {table_label(table)}"


def is_by_class(name: str) -> bool:
    return name.partition(":")[0].strip().lower() == BY_CLASS


def choices_in(name: str) -> Choices:
    """What a name such as 'rr-by-class:NS/2/1=rr70' settles."""
    written = name.partition(":")[2]
    if "".join(name.split()).lower() == BY_CLASS_IN_FULL:
        return {}
    choices: dict[RiskClass, str] = {}
    for term in filter(str.strip, written.split(",")):
        risk_class, table = _choice(term)
        if choices.setdefault(risk_class, table) != table:
            raise InputError(f"The class {risk_class.code} is given two tables.")
    return choices


def name_with(choices: Choices) -> str:
    """The reverse of `choices_in`.

    >>> name_with(choices_in("RR-by-class: s/2/2 = Primary, ns/2/1 = 70"))
    'rr-by-class:NS/2/1=rr70,S/2/2=primary'
    """
    if not choices:
        return BY_CLASS
    return f"{BY_CLASS}:" + ",".join(f"{risk_class.code}={table}" for risk_class, table in sorted(choices.items()))


def _choice(term: str) -> tuple[RiskClass, str]:
    found = _CHOICE.fullmatch("".join(term.split()).lower())
    if not found:
        raise InputError(
            f"Cannot read {quoted(term.strip())} as a class and its table. Write the smoker status, the number of "
            f"classes and the rank, as in {BY_CLASS}:NS/3/1=rr70,S/2/2=rr125."
        )
    risk_class = RiskClass(found["smoker"].upper(), found["count"], found["rank"])
    if int(found["rank"]) > int(found["count"]):
        raise InputError(
            f"There is no class {found['rank']} of {found['count']}. In {risk_class.code}, the number of classes "
            "comes before the rank."
        )
    table = f"rr{found['table']}" if found["table"].isdecimal() else found["table"]
    tables = [*risk_tables(risk_class.smoker), PRIMARY]
    if table not in tables:
        raise unknown(f"table for {group_phrase(None, risk_class.smoker)}", table, tables)
    return risk_class, table
