"""Two tables side by side, in what is valued with them: life expectancy, premiums and reserves."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from analytics.errors import InputError
from analytics.stats.moments import Floats
from analytics.tables import life, office
from analytics.tables.rates import AGES, ALL_KEYS, Key, TableSet, key_phrase
from analytics.tables.scales import Scale
from analytics.terms import formats

USUAL_AGES = (25, 35, 45, 55, 65, 75)
USUAL_INTEREST = 0.04
USUAL_LIVES = ("M", "NS", "ANB")
LEADING_AGE = 45  # The issue age whose figures open the answer.
TERM = 20  # The years of the term policy.
RESERVE_AT = 10  # The policy year at whose end reserves are compared.
_BENEFIT = 1000
_LEAST_OFFICE_INTEREST = 1e-6  # The office's continuous reserves divide by the force of interest.

ValueRow = dict[str, float | int | str]  # With measure, issue_age, value, against and change.


def _life_expectancy(rates: Floats, interest: float) -> float:
    return life.life_expectancy(rates)


def _whole_life_premium(rates: Floats, interest: float) -> float:
    return _BENEFIT * life.net_premium(rates, interest)


def _term_premium(rates: Floats, interest: float) -> float:
    return _BENEFIT * life.net_premium(rates, interest, TERM)


def _whole_life_reserve(rates: Floats, interest: float) -> float:
    return _BENEFIT * life.reserve(rates, interest, RESERVE_AT)


def _term_reserve(rates: Floats, interest: float) -> float:
    return _BENEFIT * life.reserve(rates, interest, RESERVE_AT, TERM)


# Each measure's label, and its value from one life's rates and the rate of interest.
MEASURES: dict[str, tuple[str, Callable[[Floats, float], float]]] = {
    "life_expectancy": ("Life expectancy", _life_expectancy),
    "whole_life_premium": ("Whole life premium", _whole_life_premium),
    "term_premium": (f"{TERM}-year term premium", _term_premium),
    "whole_life_reserve": (f"Whole life reserve, year {RESERVE_AT}", _whole_life_reserve),
    "term_reserve": (f"Term reserve, year {RESERVE_AT}", _term_reserve),
}
_RESERVE_MEASURES = ("whole_life_reserve", "term_reserve")  # Only for lives whose rates run past RESERVE_AT.
COHORT = "cohort_expectancy"  # One more measure, which needs a Future.


class Business(NamedTuple):
    """A kind of business, and which measures are its net premium and its reserve."""

    name: str
    noun: str  # The policy that stands for it.
    premium: str
    reserve: str


TERM_BUSINESS = Business("term", "term", "term_premium", "term_reserve")
PERMANENT = Business("permanent", "whole life", "whole_life_premium", "whole_life_reserve")
BUSINESSES = (TERM_BUSINESS, PERMANENT)


@dataclass(frozen=True)
class Future:
    """How mortality goes on from a table's year."""

    scale: Scale
    shocks: Mapping[int, float] = field(default_factory=dict)  # A multiple of one year's rates, by that year.

    def expectancy(self, tables: TableSet, key: Key, age: int) -> float:
        """The curtate life expectancy of the cohort that is of this age in the table's year.

        After t years the cohort is aged x + t, and that age's rate has had t years of improvement.
        """
        sex = key[0]
        if sex not in self.scale.rates:
            return np.nan
        rates = life.closed(tables.grid(*key)[age])
        factors = np.ones(len(rates))
        improved_by_age = np.ones(AGES)
        for elapsed in range(len(rates)):
            year = tables.year + elapsed
            if elapsed:
                improved_by_age *= 1 - self.scale.yearly(sex, year)
            factors[elapsed] = improved_by_age[age + elapsed] * self.shocks.get(year, 1)
        cohort_rates = np.where(rates == 1, 1, np.minimum(rates * factors, 1))
        return life.life_expectancy(cohort_rates)


@dataclass(frozen=True)
class Values:
    """What `tables` gives, beside what `against` gives, for the lives of `key`."""

    tables: TableSet
    against: TableSet
    key: Key
    interest: float
    rows: list[ValueRow]
    office: list[Floats]  # The model office's reserves by year on each. Empty where the tables have none of its lives.

    @property
    def office_ratios(self) -> Floats:
        """By year: the model office's reserves on `tables` over those on `against`."""
        if not self.office:
            return np.zeros(0)
        on_tables, on_against = self.office
        return on_tables / on_against

    @property
    def is_of_one_table(self) -> bool:
        """Whether both sides have the same rates, whatever their names."""
        return self.tables.digest == self.against.digest

    @property
    def ages(self) -> list[int]:
        """The issue ages that were valued, youngest first."""
        return sorted({int(row["issue_age"]) for row in self.rows})

    @property
    def leading_age(self) -> int:
        return min(self.ages, key=lambda age: abs(age - LEADING_AGE))

    def change(self, measure: str, issue_age: int) -> float:
        """The measure's relative change at one issue age, or NaN if it has none."""
        for row in self.rows:
            if row["measure"] == measure and row["issue_age"] == issue_age:
                return float(row["change"])
        return np.nan

    def leading_change(self, measure: str) -> float:
        return self.change(measure, self.leading_age)

    def changes(self, measure: str) -> list[float]:
        """The measure's relative change at each issue age that has one."""
        changes = [row["change"] for row in self.rows if row["measure"] == measure]
        return [float(change) for change in changes if not formats.is_missing(change)]


def usual_lives(*sides: TableSet) -> Key:
    """Male nonsmokers by age nearest birthday, or else the first lives that every table has rates for."""
    for key in (USUAL_LIVES, *ALL_KEYS):
        if all(np.isfinite(tables.grid(*key)).any() for tables in sides):
            return key
    raise InputError(f"The tables have no lives in common: {' against '.join(tables.coverage for tables in sides)}.")


def values(
    tables: TableSet,
    against: TableSet,
    key: Key,
    interest: float = USUAL_INTEREST,
    ages: Sequence[int] = USUAL_AGES,
    future: Future | None = None,
) -> Values:
    """Every measure on both tables, at each of the issue ages that both have rates for."""
    rates_by_age = _rates_on_both(tables, against, key, ages)
    rows = []
    for measure, (_, value_of) in MEASURES.items():
        for age, (new_rates, old_rates) in rates_by_age.items():
            if measure in _RESERVE_MEASURES and min(len(new_rates), len(old_rates)) <= RESERVE_AT:
                continue
            rows.append(_row(measure, age, value_of(new_rates, interest), value_of(old_rates, interest)))
    if future:
        for age in rates_by_age:
            rows.append(_row(COHORT, age, future.expectancy(tables, key, age), future.expectancy(against, key, age)))
    on_tables, on_against = office.reserves(tables, against, max(interest, _LEAST_OFFICE_INTEREST))
    office_reserves = [on_tables, on_against] if (on_against > 0).all() else []
    return Values(tables, against, key, interest, rows, office_reserves)


def _rates_on_both(
    tables: TableSet, against: TableSet, key: Key, ages: Sequence[int]
) -> dict[int, tuple[Floats, Floats]]:
    """By issue age: a life's rates from issue, on `tables` and on `against`."""
    new_grid = tables.grid(*key)
    old_grid = against.grid(*key)
    rates_by_age = {}
    for age in ages:
        new_rates = life.closed(new_grid[age])
        old_rates = life.closed(old_grid[age])
        if len(new_rates) and len(old_rates):
            rates_by_age[age] = (new_rates, old_rates)
    if not rates_by_age:
        raise InputError(f"The tables do not both have rates for {key_phrase(key)} at those issue ages.")
    return rates_by_age


def _row(measure: str, issue_age: int, new: float, old: float) -> ValueRow:
    change = new / old - 1 if old > 0 else np.nan
    return {"measure": measure, "issue_age": issue_age, "value": new, "against": old, "change": change}
