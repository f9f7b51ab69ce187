"""The classical steps in making a table: rounding, ages last birthday, and Jenkins's interpolation."""

from dataclasses import replace

import numpy as np

from analytics.errors import InputError
from analytics.stats.moments import Floats
from analytics.tables.rates import AGES, RateTable, TableSet, key_phrase

UNIT = 1e-5  # Tables are published to five decimals.
_UNITS_IN_ONE = 1e5
_FLOAT_SLACK = 1e-7  # In units. A half in decimal can be stored as a little less than a half.
_PLATEAU_RATE = 0.5  # A table whose highest rate is at least this has levelled off, or closed, at that rate.
_PIVOT_STEP = 5  # Years of age from one pivot to the next.
_FEWEST_PIVOTS = 4


def rounded(rates: Floats) -> Floats:
    """To five decimals, with halves up as they are in decimal."""
    return np.floor(rates * _UNITS_IN_ONE + 0.5 + _FLOAT_SLACK) / _UNITS_IN_ONE


def last_birthday(rates: Floats) -> Floats:
    """Rates by age last birthday, from rates q by age nearest birthday.

    Lives aged x last birthday are those aged x nearest birthday, and the survivors of them aged x + 1. So their rate is

        (q(x) + (1 − q(x)) × q(x + 1)) / (2 − q(x)).

    `rates` has the shape (age,), or (..., issue age, duration) with the ultimate rates as the last duration. The result
    has the same shape.
    """
    age_axis = max(rates.ndim - 2, 0)
    by_age = np.moveaxis(rates, age_axis, 0)
    converted = (by_age + (1 - by_age) * _a_year_older(by_age)) / (2 - by_age)
    return np.moveaxis(converted, 0, age_axis)


def _a_year_older(rates: Floats) -> Floats:
    """Each rate's neighbour at the next age, which is the first axis. It is estimated where the table has none."""
    missing = np.full_like(rates[:1], np.nan)
    older = np.concatenate([rates[1:], missing])
    younger = np.concatenate([missing, rates[:-1]])
    if rates.ndim > 1:
        # Past the last issue age, take the same issue age a duration later, which has the attained age wanted.
        a_duration_later = rates[..., 2:]
        older[..., 1:-1] = np.where(np.isnan(older[..., 1:-1]), a_duration_later, older[..., 1:-1])
    # Failing that, the rates go on rising at their last ratio, but not above the level at which the table ends.
    highest = np.nanmax(rates, initial=0)
    ceiling = highest if highest >= _PLATEAU_RATE else 1
    extrapolated = np.minimum(rates**2 / np.where(younger > 0, younger, np.nan), ceiling)
    return np.where(np.isnan(older), np.fmax(extrapolated, rates), older)


def jenkins(pivots: Floats) -> Floats:
    """Jenkins's fifth-difference smoothing formula: a rate for every age from the first pivot to the last.

    At the fraction s of the way from the pivot u₀ to the next, u₁, the rate is F(s, u₁) + F(1 − s, u₀), where

        F(s, u) = s u + s (s² − 1) δ²u / 6 − s³ δ⁴u / 36

    and δ² and δ⁴ are central differences. The curve passes near the pivots, and not through them.
    From n pivots it gives 5 (n − 1) + 1 rates.
    """
    extended = _extended_by_two(pivots)
    second_differences = np.diff(extended, 2)[1:-1, None]  # (pivot, 1)
    fourth_differences = np.diff(extended, 4)[:, None]  # (pivot, 1)

    def contribution(s: Floats) -> Floats:
        """F, in the shape (pivot, fraction)."""
        return s * pivots[:, None] + s * (s**2 - 1) * second_differences / 6 - s**3 * fourth_differences / 36

    fractions = np.arange(_PIVOT_STEP + 1) / _PIVOT_STEP
    spans = contribution(fractions)[1:] + contribution(1 - fractions)[:-1]  # (span, fraction)
    # Each span ends at the age at which the next begins, so only the last one keeps its end.
    return np.append(spans[:, :-1], spans[-1, -1])


def _extended_by_two(pivots: Floats) -> list[float]:
    """The pivots with two more at each end, chosen so that the fourth differences there are zero."""

    def next_after(a: float, b: float, c: float, d: float) -> float:
        return 4 * d - 6 * c + 4 * b - a

    extended: list[float] = pivots.tolist()
    for _ in range(2):
        extended.append(next_after(*extended[-4:]))
        extended.insert(0, next_after(*reversed(extended[:4])))
    return extended


def interpolated(pivots: TableSet, factor: float = 1) -> TableSet:
    """Tables with a rate for every age, from tables with one for every fifth age. Every rate is times `factor`."""
    tables = {}
    for key, table in pivots.tables.items():
        ages = np.flatnonzero(np.isfinite(table.ultimate))
        if table.select_period or len(ages) < _FEWEST_PIVOTS or (np.diff(ages) != _PIVOT_STEP).any():
            raise InputError(
                f"Jenkins’s formula needs {_FEWEST_PIVOTS} or more rates by age alone, {_PIVOT_STEP} years "
                f"apart, which {pivots.name} does not have for {key_phrase(key)}."
            )
        rates = np.full(AGES, np.nan)
        rates[ages[0] : ages[-1] + 1] = rounded(factor * jenkins(table.ultimate[ages]))
        impossible_ages = np.flatnonzero((rates <= 0) | (rates > 1))
        if len(impossible_ages):
            age = impossible_ages[0]
            raise InputError(f"The pivots are too uneven: the rate at age {age} would be {rates[age]:g}.")
        tables[key] = RateTable(table.select, rates)
    times = "" if factor == 1 else f", times {factor:g}"
    how = f"Interpolated from five-year pivots by Jenkins’s formula{times}."
    return replace(pivots, tables=tables, notes=(*pivots.notes, how))
