"""Life expectancy, net premiums and net level reserves: annual, curtate, for a benefit of 1."""

import numpy as np

from analytics.stats.moments import Floats

CLOSING_RULE = "The table is closed at its last age: the rate there is taken as 1, so that nobody outlives it."


def closed(rates: Floats) -> Floats:
    """A life's rates, year by year from issue to the end of the table, with the last set to 1."""
    held = rates[: int(np.argmax(np.isnan(np.append(rates, np.nan))))]
    return np.append(held[:-1], 1.0) if len(held) else held


def life_expectancy(rates: Floats) -> float:
    return float(np.cumprod(1 - rates).sum())


def net_premium(rates: Floats, interest: float, term: int | None = None) -> float:
    insurance, annuity = present_values(rates[:term], interest)
    return insurance / annuity


def reserve(rates: Floats, interest: float, duration: int, term: int | None = None) -> float:
    """The terminal reserve after `duration` years."""
    insurance, annuity = present_values(rates[duration:term], interest)
    return insurance - net_premium(rates, interest, term) * annuity


def present_values(rates: Floats, interest: float) -> tuple[float, float]:
    """Of 1 at the end of the year of death, and of 1 at the start of each year alive."""
    alive = np.cumprod(np.append(1, (1 - rates[:-1]) / (1 + interest)))[: len(rates)]
    return float((alive * rates).sum() / (1 + interest)), float(alive.sum())
