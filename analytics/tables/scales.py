"""Improvement scales: yearly falls in mortality by sex and attained age, and perhaps by calendar year."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analytics.errors import InputError, Remedy
from analytics.stats.moments import Floats
from analytics.tables.rates import AGES, RateTable, TableSet
from analytics.terms import formats
from analytics.terms.fields import group_phrase

SEXES = ("F", "M")


@dataclass(frozen=True, eq=False)
class Scale:
    """A rate of 0.01 is a fall of 1%, applied on entering its year: q(x, y) = q(x, y − 1) × (1 − rate(x, y))."""

    name: str
    rates: Mapping[str, Floats]  # For each sex that it has: by age and year. NaN at an age that it lacks.
    first_year: int = 0  # The year of its first column; 0 for a scale by age alone.
    notes: tuple[str, ...] = ()  # How its file was read, such as what became of blanks.

    @cached_property
    def digest(self) -> str:
        """A short code that two scales share only if they have the same rates, whatever their names."""
        year_and_sexes = repr((self.first_year, *self.rates)).encode()
        rates = b"".join(of_sex.tobytes() for of_sex in self.rates.values())
        return hashlib.sha256(year_and_sexes + rates).hexdigest()[:16]

    @property
    def description(self) -> str:
        all_rates = np.concatenate(list(self.rates.values()))
        axes = "age"
        if self.first_year:
            last_year = self.first_year + all_rates.shape[1] - 1
            axes = f"age and year, {formats.span(self.first_year, last_year)}"
        lowest = formats.percent(np.nanmin(all_rates), 2)
        highest = formats.percent(np.nanmax(all_rates), 2)
        return f"It is for {_sexes_phrase(self.rates)}, by {axes}. Its rates run from {lowest} to {highest} a year."

    def yearly(self, sex: str, year: int) -> Floats:
        """The fall in mortality at each age on entering that year.

        The scale's edge ages and years serve all beyond them. Ages that it skips are interpolated.
        """
        rates = self.rates[sex]
        column = int(np.clip(year - self.first_year, 0, rates.shape[1] - 1))
        by_age = rates[:, column]
        known_ages = np.flatnonzero(np.isfinite(by_age))
        return np.interp(np.arange(AGES), known_ages, by_age[known_ages])

    def factors(self, sex: str, since: int, to: int) -> Floats:
        """By age: the rates of year `to` over those of year `since`, which may be the later."""
        earlier, later = sorted((since, to))
        forwards = np.ones(AGES)
        for year in range(earlier + 1, later + 1):
            forwards *= 1 - self.yearly(sex, year)
        return forwards if to >= since else 1 / forwards


def projected(tables: TableSet, scale: Scale, year: int) -> TableSet:
    """The tables improved by the scale from their own year to a later one. A rate of 1 stays 1."""
    require_not_before(tables, year)
    by_sex, notes = for_each_sex(tables, scale)
    projected_tables = {}
    for key, table in by_sex.tables.items():
        sex = key[0]
        rates = table.by_age()
        improved = np.minimum(rates * scale.factors(sex, tables.year, year)[:, None], 1)
        projected_tables[key] = RateTable.from_ages(np.where(rates == 1, 1, improved))
    how = f"Projected from {tables.year} to {year} by {scale.name}."
    return replace(
        tables.derived(f"{tables.name} in {year}", projected_tables, *notes, *scale.notes, key_note=how), year=year
    )


def for_each_sex(tables: TableSet, scale: Scale) -> tuple[TableSet, list[str]]:
    """The tables of each sex that the scale has, with a note on any other. A unisex table serves both."""
    kept = {}
    lacking = []
    # In this order a unisex table comes first, so that a sex's own table replaces it.
    for (table_sex, smoker, age_basis), table in sorted(tables.tables.items()):
        sexes = (table_sex,) if table_sex else SEXES
        for sex in sexes:
            if sex in scale.rates:
                kept[sex, smoker, age_basis] = table
            elif sex not in lacking:
                lacking.append(sex)
    if not kept:
        raise InputError(
            f"The scale {scale.name} has no rates for {_sexes_phrase(lacking)}, whom {tables.name} is for."
        )
    notes = []
    if lacking:
        notes.append(f"The scale has no rates for {_sexes_phrase(lacking)}, so they are left out.")
    return replace(tables, tables=kept), notes


def require_not_before(tables: TableSet, year: int) -> None:
    """A table is never taken back to a year before its own."""
    if year < tables.year:
        raise InputError(
            f"The year {year} is before {tables.year}, which is taken as the year of {tables.name}.",
            Remedy("Choose a later one"),
            Remedy("If the table is older, give its year", "base-year"),
        )


def _sexes_phrase(sexes: Iterable[str]) -> str:
    return formats.listed([group_phrase(sex, None) for sex in sexes])
