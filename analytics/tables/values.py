"""Two tables side by side, in what is valued with them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from analytics.errors import InputError
from analytics.stats.moments import Floats
from analytics.tables import life, office
from analytics.tables.rates import AGES, ALL_KEYS, Key, TableSet, key_phrase
from analytics.tables.scales import Scale
from analytics.terms import formats

USUAL_AGES, USUAL_INTEREST, USUAL_LIVES = (25, 35, 45, 55, 65, 75), 0.04, ("M", "NS", "ANB")
TERM, RESERVE_AT = 20, 10
COHORT = "cohort_expectancy"
MEASURES: dict[str, tuple[str, Callable[[Floats, float], float]]] = {
    "life_expectancy": ("Life expectancy", lambda rates, _: life.life_expectancy(rates)),
    "whole_life_premium": ("Whole life premium", lambda rates, i: 1000 * life.net_premium(rates, i)),
    "term_premium": (f"{TERM}-year term premium", lambda rates, i: 1000 * life.net_premium(rates, i, TERM)),
    "whole_life_reserve": (
        f"Whole life reserve, year {RESERVE_AT}",
        lambda rates, i: 1000 * life.reserve(rates, i, RESERVE_AT),
    ),
    "term_reserve": (
        f"Term reserve, year {RESERVE_AT}",
        lambda rates, i: 1000 * life.reserve(rates, i, RESERVE_AT, TERM),
    ),
}


@dataclass(frozen=True)
class Future:
    """How mortality goes on from a table's year."""

    scale: Scale
    shocks: Mapping[int, float] = field(default_factory=dict)  # A multiple of one year's rates, by that year.

    def expectancy(self, tables: TableSet, key: Key, age: int) -> float:
        """Curtate, for the cohort that is of this age in the table's year."""
        rates = life.closed(tables.grid(*key)[age])
        if key[0] not in self.scale.rates:
            return np.nan
        years = range(tables.year, tables.year + len(rates))
        falls = np.cumprod([np.ones(AGES), *(1 - self.scale.yearly(key[0], year) for year in years[1:])], axis=0)
        factors = falls[np.arange(len(rates)), age + np.arange(len(rates))] * [
            self.shocks.get(year, 1) for year in years
        ]
        return life.life_expectancy(np.where(rates == 1, 1, np.minimum(rates * factors, 1)))


@dataclass(frozen=True)
class Values:
    tables: TableSet
    against: TableSet
    key: Key
    interest: float
    rows: list[dict[str, float | int | str]]  # Each with measure, issue_age, value, against and change.
    office: list[Floats]  # Empty where the tables have none of its lives.

    @property
    def office_ratios(self) -> Floats:
        return self.office[0] / self.office[1] if self.office else np.zeros(0)

    def changes(self, measure: str) -> list[float]:
        return [
            float(row["change"])
            for row in self.rows
            if row["measure"] == measure and not formats.is_missing(row["change"])
        ]


def usual_lives(*sides: TableSet) -> Key:
    """Male nonsmokers by age nearest birthday, or else the first that every table has rates for."""
    keys = [USUAL_LIVES, *ALL_KEYS]
    if shared := [key for key in keys if all(np.isfinite(tables.grid(*key)).any() for tables in sides)]:
        return shared[0]
    raise InputError(f"The tables have no lives in common: {' against '.join(tables.coverage for tables in sides)}.")


def values(
    tables: TableSet,
    against: TableSet,
    key: Key,
    interest: float = USUAL_INTEREST,
    ages: Sequence[int] = USUAL_AGES,
    future: Future | None = None,
) -> Values:
    paths = {age: [life.closed(side.grid(*key)[age]) for side in (tables, against)] for age in ages}
    paths = {age: pair for age, pair in paths.items() if all(map(len, pair))}
    if not paths:
        raise InputError(f"The tables do not both have rates for {key_phrase(key)} at those issue ages.")
    pairs = {
        (name, age): [value(rates, interest) for rates in pair]
        for name, (_, value) in MEASURES.items()
        for age, pair in paths.items()
        if "reserve" not in name or min(map(len, pair)) > RESERVE_AT
    }
    pairs |= {
        (COHORT, age): [future.expectancy(side, key, age) for side in (tables, against)] for age in paths if future
    }
    rows: list[dict[str, float | int | str]] = [
        {
            "measure": name,
            "issue_age": age,
            "value": new,
            "against": old,
            "change": new / old - 1 if old > 0 else np.nan,
        }
        for (name, age), (new, old) in pairs.items()
    ]
    reserves = office.reserves(tables, against, max(interest, 1e-6))
    return Values(tables, against, key, interest, rows, reserves if (reserves[1] > 0).all() else [])


def answer(found: Values) -> str:
    """Does it matter?"""
    return "; ".join(clauses(found))


def clauses(found: Values) -> list[str]:
    """Of the answer: the reserves, where the model office has any, and then the premiums."""
    if found.tables.digest == found.against.digest:
        return ["The two tables are the same, so nothing changes."]

    def span(measure: str) -> str:
        changes = found.changes(measure)
        return " to ".join(dict.fromkeys(formats.change(end(changes)) for end in (min, max))) if changes else "nothing"

    premiums = (
        f"for {key_phrase(found.key)}, whole life net premiums move by {span('whole_life_premium')}, and term "
        f"ones by {span('term_premium')}."
    )
    opening = f"From {found.against.name} to {found.tables.name}"
    if not found.office:
        return [f"{opening}, {premiums}"]
    change = formats.change(found.office_ratios[-1] - 1)
    return [f"{opening}, the model office’s reserves move by {change} after {office.YEARS} years", premiums]
