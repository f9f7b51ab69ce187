"""The four fitted tables made into a whole set, with rates for juveniles and for unknown smokers.

A `change` here is new rate ÷ old rate for one group, in the shape (issue ages 18 to 95, 26 columns).
A `grid` is a whole old table by issue age and duration, as `TableSet.grid` gives it.
"""

import numpy as np

from analytics.graduating.rates import Rates
from analytics.graduating.surface import FADED_BY, FADES_FROM
from analytics.stats.moments import Floats, divide
from analytics.tables.formulas import rounded
from analytics.tables.rates import AGES, ALL_KEYS, ATTAINED_AGES, Key, RateTable, TableSet
from analytics.tables.shape import COLUMNS, GROUPS, OLDEST, YOUNGEST, laid_out

ASSUMPTIONS = (
    "ALB rates are derived from ANB rates. Unknown smokers take the old unismoke rate, moved as its own mix of "
    f"nonsmokers and smokers is. Issue ages under {YOUNGEST} take the change at their attained age, fading to none at "
    f"birth. From attained age {FADES_FROM} the change fades, to none at {FADED_BY}."
)
_SELECT_PERIOD = COLUMNS - 1
_ADULTS = slice(YOUNGEST, OLDEST + 1)  # The fitted issue ages, as rows of a grid.


def assembled(old: TableSet, rates: Rates) -> dict[Key, RateTable]:
    """A new table for each sex, smoker status and age basis for which the old set has rates."""
    new_rates = {"ANB": rates.nearest, "ALB": rates.last}
    old_rates = {age_basis: laid_out(old, age_basis) for age_basis in new_rates}
    tables = {}
    for key in ALL_KEYS:
        sex, smoker, age_basis = key
        grid = old.grid(*key)
        before = old_rates[age_basis]
        after = new_rates[age_basis]
        if smoker == "U":
            change = _unismoke_change(sex, grid[_ADULTS, :COLUMNS], before, after)
        else:
            group = GROUPS.index((sex, smoker))
            change = divide(after[group], before[group])
        table = _changed_table(grid, np.nan_to_num(change, nan=1), juveniles=_has_juvenile_rates(old, key))
        if np.isfinite(table.ultimate).any():
            tables[key] = table
    return tables


def _has_juvenile_rates(old: TableSet, key: Key) -> bool:
    """Whether this table needs rates for juveniles. It does not if the unismoke table supplies the same ones."""
    sex, smoker, age_basis = key
    if smoker == "U":
        return True
    own = old.grid(*key)[:YOUNGEST]
    unismoke = old.grid(sex, "U", age_basis)[:YOUNGEST]
    return not np.array_equal(own, unismoke, equal_nan=True)


def _unismoke_change(sex: str, unismoke: Floats, before: Floats, after: Floats) -> Floats:
    """The change in the mix of nonsmokers and smokers that the old unismoke rate implies.

    The share of smokers, w, solves unismoke = (1 − w)·nonsmoker + w·smoker. It is a half where that has no answer.
    """
    nonsmokers = GROUPS.index((sex, "NS"))
    smokers = GROUPS.index((sex, "S"))
    implied_share = divide(unismoke - before[nonsmokers], before[smokers] - before[nonsmokers])
    smoker_share = np.clip(np.nan_to_num(implied_share, nan=0.5), 0, 1)

    def mixed(rates: Floats) -> Floats:
        return (1 - smoker_share) * rates[nonsmokers] + smoker_share * rates[smokers]

    return divide(mixed(after), mixed(before))


def _changed_table(grid: Floats, change: Floats, *, juveniles: bool) -> RateTable:
    """The old table times the change, rounded and capped at 1."""
    change_by_age = _change_by_attained_age(change)
    select = np.full((AGES, _SELECT_PERIOD), np.nan)
    select[_ADULTS] = grid[_ADULTS, :_SELECT_PERIOD] * change[:, :_SELECT_PERIOD]
    youngest = YOUNGEST
    if juveniles:
        youngest = 0
        attained_ages = ATTAINED_AGES[:YOUNGEST, :_SELECT_PERIOD]
        select[:YOUNGEST] = grid[:YOUNGEST, :_SELECT_PERIOD] * change_by_age[attained_ages]

    # An attained age that is too young to be past the select period has the rate of the youngest issue age.
    old_ultimate = np.concatenate(
        [
            np.full(youngest, np.nan),
            grid[youngest, :_SELECT_PERIOD],
            grid[youngest : AGES - _SELECT_PERIOD, _SELECT_PERIOD],
        ]
    )
    ultimate = old_ultimate * change_by_age
    return RateTable(np.minimum(rounded(select), 1), np.minimum(rounded(ultimate), 1))


def _change_by_attained_age(change: Floats) -> Floats:
    """The change for ultimate and juvenile rates, at each attained age from 0 to 130."""
    childhood = np.linspace(1, change[0, 0], YOUNGEST, endpoint=False)  # From none at birth.
    before_ultimate = change[0, :_SELECT_PERIOD]  # Ages 18 to 42, from the row of issue age 18.
    ultimate = change[:, -1]  # Ages 43 to 120.
    by_age = np.concatenate([childhood, before_ultimate, ultimate])
    return np.pad(by_age, (0, AGES - len(by_age)), constant_values=1)
