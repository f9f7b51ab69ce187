"""From a basic table to a valuation table: the CSO margins, the extended-term load, or a flat percentage."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from analytics.errors import InputError, quoted
from analytics.stats.moments import Floats
from analytics.tables.formulas import rounded
from analytics.tables.rates import AGES, RateTable, TableSet

_AGE = np.arange(AGES)[:, None]
_MOST_FLAT = 500
Loading = Callable[[Floats], Floats]  # On rates laid out as `RateTable.by_age`.


@dataclass(frozen=True)
class Margin:
    phrase: str
    load: Loading
    note: str = ""


def _expectations(rates: Floats) -> Floats:
    """Curtate, along each life's own path, on the table closed at its last age."""
    alive, found = 1 - _closed(rates), np.zeros((AGES + 1, rates.shape[1]))
    following = np.minimum(np.arange(rates.shape[1]) + 1, rates.shape[1] - 1)
    for age in reversed(range(AGES)):
        found[age] = np.nan_to_num(alive[age] * (1 + found[age + 1, following]))
    return found[:AGES]


def _over_expectation(rates: Floats, constant: float, linear: float, square: float) -> Floats:
    return rates + (constant - linear * _AGE + square * _AGE**2) / np.maximum(_expectations(rates), 1e-9)


def _closed(rates: Floats) -> Floats:
    last = np.flatnonzero(np.isfinite(rates).any(axis=1))[-1]
    return np.where((last == _AGE) & np.isfinite(rates), 1, np.minimum(rates, 1))


def _of_1980(rates: Floats) -> Floats:
    loaded = rounded(_over_expectation(rates, 0.035, 0.00025, 0.000009))
    q92, q93 = loaded[92:94, -1]
    if np.isnan(loaded[92:100, -1]).any() or q93 >= 1:
        return loaded
    k = _AGE[94:100] - 92
    curve = (1 - q92 - 7 * (q93 - q92)) / (2**7 - 1 - 7)
    loaded[94:100] = np.where(np.isnan(loaded[94:100]), np.nan, q92 + k * (q93 - q92) + curve * (2**k - 1 - k))
    loaded[100:] = np.nan
    return loaded


def _of_2017(rates: Floats) -> Floats:
    loaded = rates * (1 + np.interp(_AGE, [20, 100, 110], [0.23, 0.148, 0.07625]))
    if np.isfinite(loaded[106, -1]):
        loaded[106:121] = np.where(np.isnan(loaded[106:121]), np.nan, loaded[106, -1] ** ((120 - _AGE[106:121]) / 14))
        loaded[121:] = np.nan
    return loaded


EXTENDED_TERM = "cet"
MARGINS = {
    "2017": Margin(
        "the 2017 margin", _of_2017, "Its formula is ours, fitted to the 2017 CSO tables to within 0.00001."
    ),
    "2001": Margin("the 2001 margin", lambda rates: _over_expectation(rates, 0.0056, 0.00016, 0.000008)),
    "1980": Margin("the 1980 margin", _of_1980, "As the 1980 CSO does, the table ends by age 99."),
    EXTENDED_TERM: Margin("the extended-term load", lambda rates: rates + np.maximum(0.00075, 0.3 * rates)),
}


def read_margin(text: str) -> Margin:
    if (name := text.strip().lower()) in MARGINS:
        return MARGINS[name]
    flat = re.fullmatch(r"(\d{1,3}(?:\.\d{1,4})?)\s*%", name)
    if not flat or not 0 < float(flat[1]) <= _MOST_FLAT:
        raise InputError(
            f"Cannot read the margin {quoted(text)}. Give {', '.join(MARGINS)}, or a percentage such as 10%."
        )
    return Margin(f"a flat {float(flat[1]):g}%", lambda rates: rates * (1 + float(flat[1]) / 100))


def loaded(tables: TableSet, margin: Margin) -> TableSet:
    """The extended-term load goes on top of a valuation margin. Nothing else goes on a table that has one."""
    if tables.margin and (margin is not MARGINS[EXTENDED_TERM] or tables.margin == margin.phrase):
        raise InputError(f"{tables.name} is already loaded with {tables.margin}. Put {margin.phrase} on a basic table.")
    made = {
        key: RateTable.from_ages(rounded(_closed(margin.load(table.by_age())))) for key, table in tables.tables.items()
    }
    how = f"Loaded with {margin.phrase}. {margin.note} The rate at the last age is 1.".replace("  ", " ")
    return replace(tables.derived(f"{tables.name} with {margin.phrase}", made, how), margin=margin.phrase)
