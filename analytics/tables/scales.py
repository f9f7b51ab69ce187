"""Improvement scales: yearly falls in mortality by sex and attained age, and perhaps by calendar year."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analytics.errors import InputError
from analytics.stats.moments import Floats
from analytics.tables.rates import AGES, RateTable, TableSet
from analytics.terms import formats
from analytics.terms.fields import group_phrase

SEXES = ("F", "M")


@dataclass(frozen=True, eq=False)
class Scale:
    name: str
    rates: Mapping[str, Floats]  # For each sex that it has: by age and year. NaN at an age that it lacks.
    first_year: int = 0  # Of its first column; 0 for a scale by age alone.

    @cached_property
    def digest(self) -> str:
        parts = [repr((self.first_year, *self.rates)).encode(), *(rates.tobytes() for rates in self.rates.values())]
        return hashlib.sha256(b"".join(parts)).hexdigest()[:16]

    @property
    def description(self) -> str:
        every, lives = np.concatenate(list(self.rates.values())), formats.listed(map(_lives, self.rates))
        years = f" and year, {formats.span(self.first_year, self.first_year + every.shape[1] - 1)}" * bool(
            self.first_year
        )
        low, high = (formats.percent(end(every), 2) for end in (np.nanmin, np.nanmax))
        return f"It is for {lives}, by age{years}. Its rates run from {low} to {high} a year."

    def yearly(self, sex: str, year: int) -> Floats:
        """By age, on entering that year. The scale's edge ages and years serve all beyond them."""
        rates = self.rates[sex]
        column = rates[:, int(np.clip(year - self.first_year, 0, rates.shape[1] - 1))]
        held = np.flatnonzero(np.isfinite(column))
        return np.interp(np.arange(AGES), held, column[held])

    def factors(self, sex: str, since: int, to: int) -> Floats:
        """By age: the rates of year `to` over those of year `since`, which may be the later."""
        between = [1 - self.yearly(sex, year) for year in range(min(since, to) + 1, max(since, to) + 1)]
        return np.prod([np.ones(AGES), *between], axis=0) ** (1 if to >= since else -1)


def projected(tables: TableSet, scale: Scale, year: int) -> TableSet:
    """A rate of 1 stays 1."""
    require_not_before(tables, year)
    by_sex, notes = for_each_sex(tables, scale)
    moved = {}
    for key, table in by_sex.tables.items():
        rates = table.by_age()
        moved[key] = RateTable.from_ages(
            np.where(rates == 1, 1, np.minimum(rates * scale.factors(key[0], tables.year, year)[:, None], 1))
        )
    how = f"Projected from {tables.year} to {year} by {scale.name}."
    return replace(tables.derived(f"{tables.name} in {year}", moved, how, *notes), year=year)


def for_each_sex(tables: TableSet, scale: Scale) -> tuple[TableSet, list[str]]:
    """The tables of each sex that the scale has, with a note on any other. A unisex table serves both."""
    wanted = {(sex, *key[1:]): table for key, table in sorted(tables.tables.items()) for sex in key[0] or SEXES}
    kept = {key: table for key, table in wanted.items() if key[0] in scale.rates}
    lacking = formats.listed(map(_lives, dict.fromkeys(key[0] for key in wanted if key not in kept)))
    if not kept:
        raise InputError(f"The scale {scale.name} has no rates for {lacking}, whom {tables.name} is for.")
    return replace(tables, tables=kept), [f"The scale has no rates for {lacking}, so they are left out."] * bool(
        lacking
    )


def require_not_before(tables: TableSet, year: int) -> None:
    if year < tables.year:
        raise InputError(
            f"The year {year} is before {tables.year}, which is taken as the year of {tables.name}. Choose a later "
            "one. If the table is older, give its year (--base-year)."
        )


def _lives(sex: str) -> str:
    return group_phrase(sex, None)
