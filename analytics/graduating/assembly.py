"""The four fitted tables made into a whole set, with rates for juveniles and for unknown smokers."""

import numpy as np

from analytics.graduating.rates import Rates
from analytics.stats.moments import Floats, divide
from analytics.tables.formulas import rounded
from analytics.tables.rates import AGES, ALL_KEYS, ATTAINED_AGES, Key, RateTable, TableSet
from analytics.tables.shape import COLUMNS, GROUPS, OLDEST, YOUNGEST, laid_out

ASSUMPTIONS = (
    "ALB rates are derived from ANB rates. Unknown smokers take the old unismoke rate, moved as its own mix of "
    f"nonsmokers and smokers is. Issue ages under {YOUNGEST} take the change at their attained age, fading to none at "
    "birth. From attained age 95 the change fades, to none at 112."
)


def assembled(old: TableSet, rates: Rates) -> dict[Key, RateTable]:
    tables = {}
    for sex, smoker, age_basis in ALL_KEYS:
        new, before = rates.nearest if age_basis == "ANB" else rates.last, laid_out(old, age_basis)
        grid = old.grid(sex, smoker, age_basis)
        if smoker == "U":
            both = [GROUPS.index((sex, status)) for status in ("NS", "S")]
            change = _of_the_mix(grid[YOUNGEST : OLDEST + 1, :COLUMNS], before[both], new[both])
        else:
            change = divide(new, before)[GROUPS.index((sex, smoker))]
        table = _changed(
            grid, np.nan_to_num(change, nan=1), juveniles=smoker == "U" or _differs(old, sex, smoker, age_basis)
        )
        if np.isfinite(table.ultimate).any():
            tables[sex, smoker, age_basis] = table
    return tables


def _differs(old: TableSet, sex: str, smoker: str, age_basis: str) -> bool:
    """Whether these lives have juvenile rates of their own, which the unismoke table could not supply."""
    own, unismoke = (old.grid(sex, status, age_basis)[:YOUNGEST] for status in (smoker, "U"))
    return not np.array_equal(own, unismoke, equal_nan=True)


def _of_the_mix(unismoke: Floats, before: Floats, after: Floats) -> Floats:
    smokers = np.clip(np.nan_to_num(divide(unismoke - before[0], before[1] - before[0]), nan=0.5), 0, 1)
    return divide(*((1 - smokers) * side[0] + smokers * side[1] for side in (after, before)))


def _changed(grid: Floats, change: Floats, *, juveniles: bool) -> RateTable:
    period = COLUMNS - 1
    # Until it has an ultimate rate of its own, an attained age has that of the youngest adult issue age.
    by_age = np.concatenate([np.linspace(1, change[0, 0], YOUNGEST, endpoint=False), change[0, :period], change[:, -1]])
    by_age = np.pad(by_age, (0, AGES - len(by_age)), constant_values=1)
    select = np.full((AGES, period), np.nan)
    select[YOUNGEST : OLDEST + 1] = grid[YOUNGEST : OLDEST + 1, :period] * change[:, :period]
    if juveniles:
        select[:YOUNGEST] = grid[:YOUNGEST, :period] * by_age[ATTAINED_AGES[:YOUNGEST, :period]]
    first = 0 if juveniles else YOUNGEST
    ultimate = (
        np.concatenate([np.full(first, np.nan), grid[first, :period], grid[first : AGES - period, period]]) * by_age
    )
    return RateTable(*(np.minimum(rounded(rates), 1) for rates in (select, ultimate)))
