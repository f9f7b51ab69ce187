"""The fitted rates made into a whole set of tables, with rates for juveniles and for the other smoker statuses.

A `change` here is new rate ÷ old rate, in the layout or for one of its groups.
A `grid` is a whole old table by issue age and duration, as `TableSet.grid` gives it.
"""

import numpy as np
import scipy

from analytics.graduating.rates import Graduator, Rates
from analytics.stats.moments import Floats, divide
from analytics.tables.formulas import rounded
from analytics.tables.rates import AGES, ALL_KEYS, ATTAINED_AGES, Key, RateTable, TableSet
from analytics.tables.shape import COLUMNS, GROUPS, OLDEST, UNISMOKE, YOUNGEST, groups_of, laid_out

_SELECT_PERIOD = COLUMNS - 1
_ADULTS = slice(YOUNGEST, OLDEST + 1)  # The fitted issue ages, as rows of a grid.
_NEARBY = (1, 11, 5)  # The share of smokers is averaged over so many groups, issue ages and durations.
_JUVENILE_SMOOTHING = 3  # In years of age: the standard deviation of the weights in a moving average.
_NONSMOKERS = [GROUPS.index((sex, "NS")) for sex, _ in UNISMOKE]
_SMOKERS = [GROUPS.index((sex, "S")) for sex, _ in UNISMOKE]


def assembled(old: TableSet, rates: Rates) -> dict[Key, RateTable]:
    """A new table for each sex, smoker status and age basis for which the old set has rates."""
    fitted = groups_of(rates.nearest)
    if fitted == UNISMOKE:
        others = GROUPS
        their_change = rates.change[[UNISMOKE.index((sex, "U")) for sex, _ in GROUPS]]
    else:
        others = UNISMOKE
        their_change = _unismoke_change(old, rates.change)
    their_change = np.nan_to_num(their_change, nan=1)
    their_graduator = Graduator(laid_out(old, "ANB", others), laid_out(old, "ALB", others), dispersion=1)
    their_nearest, their_last = their_graduator.moved_by(their_change)

    groups = (*fitted, *others)
    adult_rates = {"ANB": [*rates.nearest, *their_nearest], "ALB": [*rates.last, *their_last]}
    changes = [*np.nan_to_num(rates.change, nan=1), *their_change]
    tables = {}
    for key in ALL_KEYS:
        sex, smoker, age_basis = key
        group = groups.index((sex, smoker))
        table = _whole_table(
            old.grid(*key), adult_rates[age_basis][group], changes[group], juveniles=_has_juvenile_rates(old, key)
        )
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


def _unismoke_change(old: TableSet, change: Floats) -> Floats:
    """The change in the mix of nonsmokers and smokers that the old unismoke rates imply, for each sex.

    The share of smokers, w, solves unismoke = (1 − w)·nonsmoker + w·smoker. At one place it is a ratio of differences
    of rounded rates, and jumps about, so it is averaged over the places nearby. It is a half where there is no answer.
    """
    nonsmoker = laid_out(old)[_NONSMOKERS]
    smoker = laid_out(old)[_SMOKERS]
    unismoke = laid_out(old, groups=UNISMOKE)

    def nearby(rates: Floats) -> Floats:
        """The mean of these rates around each place, each taken as a multiple of the unismoke rate."""
        return np.asarray(scipy.ndimage.uniform_filter(np.nan_to_num(divide(rates, unismoke)), _NEARBY))

    implied_share = divide(nearby(unismoke - nonsmoker), nearby(smoker - nonsmoker))
    share_of_lives = np.clip(np.nan_to_num(implied_share, nan=0.5), 0, 1)
    smokers_deaths = share_of_lives * nearby(smoker)
    share_of_deaths = divide(smokers_deaths, smokers_deaths + (1 - share_of_lives) * nearby(nonsmoker))
    return (1 - share_of_deaths) * change[_NONSMOKERS] + share_of_deaths * change[_SMOKERS]


def _whole_table(grid: Floats, adult_rates: Floats, change: Floats, *, juveniles: bool) -> RateTable:
    """The adults' finished rates, and beyond them the old table times the change at that attained age."""
    moved = np.minimum(rounded(grid * _change_by_attained_age(change)[ATTAINED_AGES]), 1)
    adults = moved[_ADULTS, :COLUMNS]
    moved[_ADULTS, :COLUMNS] = np.where(np.isnan(adult_rates + adults), adults, adult_rates)

    youngest = 0 if juveniles else YOUNGEST
    select = np.full((AGES, _SELECT_PERIOD), np.nan)
    select[youngest : OLDEST + 1] = moved[youngest : OLDEST + 1, :_SELECT_PERIOD]
    # An attained age that is too young to be past the select period has the rate of the youngest issue age.
    ultimate = np.concatenate(
        [
            np.full(youngest, np.nan),
            moved[youngest, :_SELECT_PERIOD],
            moved[youngest : AGES - _SELECT_PERIOD, _SELECT_PERIOD],
        ]
    )
    return RateTable(select, ultimate)


def _change_by_attained_age(change: Floats) -> Floats:
    """The change for juvenile rates, at each attained age that a grid holds."""
    childhood = np.linspace(1, change[0, 0], YOUNGEST, endpoint=False)  # From none at birth.
    young = np.concatenate([childhood, change[0]])  # To age 43, along the row of issue age 18.
    # That row can have a bump in its first durations, which lives insured as children have no reason to share.
    smoothed = scipy.ndimage.gaussian_filter1d(young, _JUVENILE_SMOOTHING, mode="nearest")
    smoothed *= np.linspace(young[0] / smoothed[0], young[-1] / smoothed[-1], len(young))  # Both ends stay put.
    by_age = np.concatenate([smoothed, change[1:, -1]])  # From age 44 to 120, the ultimate rates' change.
    return np.pad(by_age, (0, ATTAINED_AGES.max() + 1 - len(by_age)), constant_values=1)
