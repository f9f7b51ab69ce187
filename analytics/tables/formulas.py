"""The classical steps in making a table: rounding, ages last birthday, and Jenkins's interpolation."""

from dataclasses import replace

import numpy as np

from analytics.errors import InputError
from analytics.stats.moments import Floats
from analytics.tables.rates import AGES, RateTable, TableSet, key_phrase

UNIT = 1e-5
_PIVOT_STEP, _FEWEST_PIVOTS = 5, 4


def rounded(rates: Floats) -> Floats:
    """To five decimals, with halves up as they are in decimal."""
    return np.floor(rates * 1e5 + 0.5 + 1e-7) / 1e5


def last_birthday(rates: Floats) -> Floats:
    """From rates by age nearest birthday, with ages along the second axis from the end, or the only one.

    Past the last issue age, selection has worn off after a year. Otherwise the rates go on at their last ratio, but
    not above the highest.
    """
    along = np.moveaxis(rates, max(rates.ndim - 2, 0), 0)
    missing = np.full_like(along[:1], np.nan)
    older, younger = np.concatenate([along[1:], missing]), np.concatenate([missing, along[:-1]])
    if rates.ndim > 1:
        older[..., 1:-1] = np.where(np.isnan(older[..., 1:-1]), along[..., 2:], older[..., 1:-1])
    highest = np.nanmax(rates, initial=0)
    carried = np.minimum(along**2 / np.where(younger > 0, younger, np.nan), highest if highest >= 0.5 else 1)
    older = np.where(np.isnan(older), np.fmax(carried, along), older)
    return np.moveaxis((along + (1 - along) * older) / (2 - along), 0, max(rates.ndim - 2, 0))


def jenkins(pivots: Floats) -> Floats:
    """Jenkins's fifth-difference smoothing formula: a rate for every age from the first pivot to the last."""
    padded = pivots.tolist()
    for _ in range(4):  # Two more at each end, such that fourth differences vanish.
        padded = [4 * padded[-1] - 6 * padded[-2] + 4 * padded[-3] - padded[-4], *reversed(padded)]
    second, fourth = np.diff(padded, 2)[1:-1, None], np.diff(padded, 4)[:, None]

    def part(s: Floats) -> Floats:
        return s * pivots[:, None] + s * (s**2 - 1) * second / 6 - s**3 * fourth / 36

    s = np.arange(_PIVOT_STEP + 1) / _PIVOT_STEP
    spans = part(s)[1:] + part(1 - s)[:-1]
    return np.append(spans[:, :-1], spans[-1, -1])


def interpolated(pivots: TableSet, factor: float = 1) -> TableSet:
    tables = {}
    for key, table in pivots.tables.items():
        ages = np.flatnonzero(np.isfinite(table.ultimate))
        if table.select_period or len(ages) < _FEWEST_PIVOTS or {*np.diff(ages)} != {_PIVOT_STEP}:
            raise InputError(
                f"Jenkins’s formula needs {_FEWEST_PIVOTS} or more rates by age alone, {_PIVOT_STEP} years "
                f"apart, which {pivots.name} does not have for {key_phrase(key)}."
            )
        rates = np.full(AGES, np.nan)
        rates[ages[0] : ages[-1] + 1] = rounded(factor * jenkins(table.ultimate[ages]))
        if len(wild := np.flatnonzero((rates <= 0) | (rates > 1))):
            raise InputError(f"The pivots are too uneven: the rate at age {wild[0]} would be {rates[wild[0]]:g}.")
        tables[key] = RateTable(table.select, rates)
    how = f"Interpolated from five-year pivots by Jenkins’s formula{f', times {factor:g}' * (factor != 1)}."
    return replace(pivots, tables=tables, notes=(*pivots.notes, how))
