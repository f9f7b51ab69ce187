"""From a basic table to a valuation table: the CSO margins, the extended-term load, or a flat percentage.

Every array of rates here is laid out as `RateTable.by_age`: (attained age, duration), with the ultimate rates last.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from analytics.errors import InputError, quoted
from analytics.files.numbers import POINT, UnreadableNumber, read_number
from analytics.stats.moments import Floats
from analytics.tables.formulas import rounded
from analytics.tables.rates import AGES, EXTENDED_TERM_LOAD, RateTable, TableSet

_AGE = np.arange(AGES)[:, None]
_ULTIMATE = -1  # The column of the ultimate rates.
_LARGEST_FLAT_PERCENT = 500
_LEAST_EXPECTATION = 1e-9  # At the last age the expectation of life is 0, and we divide by it.


@dataclass(frozen=True)
class Margin:
    phrase: str  # As in "loaded with the 2017 margin". It becomes the `margin` of the loaded table.
    load: Callable[[Floats], Floats]  # From basic rates to loaded ones.
    note: str = ""


def _closed(rates: Floats) -> Floats:
    """With no rate above 1, and every rate at the last age equal to 1."""
    last_age = np.flatnonzero(np.isfinite(rates).any(axis=1))[-1]
    return np.where((last_age == _AGE) & np.isfinite(rates), 1, np.minimum(rates, 1))


def _expectations(rates: Floats) -> Floats:
    """The curtate expectation of life at each age and duration, on the table closed at its last age.

    It works back from the oldest age by e(x, d) = (1 − q(x, d)) × (1 + e(x + 1, d + 1)), so that each life follows its
    own select path. A life in the ultimate column stays in it.
    """
    columns = rates.shape[1]
    survival = 1 - _closed(rates)
    next_column = np.minimum(np.arange(columns) + 1, columns - 1)
    expectations = np.zeros((AGES + 1, columns))
    for age in reversed(range(AGES)):
        expectations[age] = np.nan_to_num(survival[age] * (1 + expectations[age + 1, next_column]))
    return expectations[:AGES]


def _plus_quadratic_over_expectation(rates: Floats, constant: float, linear: float, square: float) -> Floats:
    """The form of the 1980 and 2001 margins: q + (constant − linear × x + square × x²) / e(x), at attained age x."""
    quadratic = constant - linear * _AGE + square * _AGE**2
    return rates + quadratic / np.maximum(_expectations(rates), _LEAST_EXPECTATION)


def _load_1980(rates: Floats) -> Floats:
    """The formula holds to age 93. From there the rates curve up to 1 at age 99, where the table ends."""
    loaded = rounded(_plus_quadratic_over_expectation(rates, constant=0.035, linear=0.00025, square=0.000009))
    q92 = loaded[92, _ULTIMATE]
    q93 = loaded[93, _ULTIMATE]
    ends_sooner = np.isnan(loaded[92:100, _ULTIMATE]).any() or q93 >= 1
    if ends_sooner:
        return loaded
    # At k years past 92, the rate is the line through q92 and q93, plus a bend times 2^k − 1 − k. That term is zero at
    # both those ages, and the bend is what makes the rate 1 at age 99.
    k = _AGE[94:100] - 92
    last_k = 99 - 92
    slope = q93 - q92
    bend = (1 - q92 - last_k * slope) / (2**last_k - 1 - last_k)
    curve = q92 + k * slope + bend * (2**k - 1 - k)
    loaded[94:100] = np.where(np.isnan(loaded[94:100]), np.nan, curve)
    loaded[100:] = np.nan
    return loaded


def _load_2001(rates: Floats) -> Floats:
    return _plus_quadratic_over_expectation(rates, constant=0.0056, linear=0.00016, square=0.000008)


def _load_2017(rates: Floats) -> Floats:
    """A percentage that falls with age. From age 106 the rates rise by a constant ratio to 1 at age 120."""
    loading = np.interp(_AGE, xp=[20, 100, 110], fp=[0.23, 0.148, 0.07625])
    loaded = rates * (1 + loading)
    q106 = loaded[106, _ULTIMATE]
    if np.isfinite(q106):
        closing = q106 ** ((120 - _AGE[106:121]) / (120 - 106))
        loaded[106:121] = np.where(np.isnan(loaded[106:121]), np.nan, closing)
        loaded[121:] = np.nan
    return loaded


def _load_extended_term(rates: Floats) -> Floats:
    """The greater of 0.75 deaths per 1,000 and 30% is added."""
    return rates + np.maximum(0.00075, 0.3 * rates)


MARGINS = {
    "2017": Margin(
        "the 2017 margin", _load_2017, "Its formula is ours, fitted to the 2017 CSO tables to within 0.00001."
    ),
    "2001": Margin("the 2001 margin", _load_2001),
    "1980": Margin("the 1980 margin", _load_1980, "As the 1980 CSO does, the table ends by age 99."),
    "cet": Margin(EXTENDED_TERM_LOAD, _load_extended_term),
}


def read_margin(text: str) -> Margin:
    """By its name in MARGINS, or as a flat percentage such as '10%'."""
    name = text.strip().lower()
    if name in MARGINS:
        return MARGINS[name]
    percent = _percent_in(name)
    if percent is None or not 0 < percent <= _LARGEST_FLAT_PERCENT:
        raise InputError(
            f"Cannot read the margin {quoted(text)}. Give {', '.join(MARGINS)}, or a percentage such as 10%."
        )
    return Margin(f"a flat {percent:g}%", lambda rates: rates * (1 + percent / 100))


def _percent_in(text: str) -> float | None:
    if not text.endswith("%"):
        return None
    try:
        return read_number(text.removesuffix("%"), POINT)
    except UnreadableNumber:
        return None


def loaded(tables: TableSet, margin: Margin) -> TableSet:
    """The tables with the margin, closed at their last age and rounded to five decimals.

    The extended-term load goes once on top of a valuation margin. Nothing else goes on a table that has a margin.
    """
    goes_on_top = margin is MARGINS["cet"] and tables.margin != EXTENDED_TERM_LOAD
    if tables.margin and not goes_on_top:
        raise InputError(f"{tables.name} is already loaded with {tables.margin}. Put {margin.phrase} on a basic table.")
    loaded_tables = {}
    for key, table in tables.tables.items():
        rates = margin.load(table.by_age())
        loaded_tables[key] = RateTable.from_ages(rounded(_closed(rates)))
    sentences = [f"Loaded with {margin.phrase}.", margin.note, "The rate at the last age is 1."]
    how = " ".join(sentence for sentence in sentences if sentence)
    return replace(
        tables.derived(f"{tables.name} with {margin.phrase}", loaded_tables, key_note=how), margin=margin.phrase
    )
