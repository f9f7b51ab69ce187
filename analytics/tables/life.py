"""Life expectancy, net premiums and net level reserves: annual, curtate, for a benefit of 1.

Throughout, `rates` are one life's rates of death, year by year from issue. With no `term`, the policy is whole life.
"""

import numpy as np

from analytics.stats.moments import Floats

CLOSING_RULE = "The table is closed at its last age: the rate there is taken as 1, so that nobody outlives it."


def closed(rates: Floats) -> Floats:
    """The rates up to the first that is missing, with the last of them set to 1."""
    missing = np.flatnonzero(np.isnan(rates))
    years = missing[0] if len(missing) else len(rates)
    if years == 0:
        return rates[:0]
    return np.append(rates[: years - 1], 1.0)


def life_expectancy(rates: Floats) -> float:
    """The expected number of whole years lived, which is the sum of the chances of surviving each."""
    return float(np.cumprod(1 - rates).sum())


def net_premium(rates: Floats, interest: float, term: int | None = None) -> float:
    """The level yearly premium whose present value equals that of the benefit."""
    insurance, annuity = present_values(rates[:term], interest)
    return insurance / annuity


def reserve(rates: Floats, interest: float, duration: int, term: int | None = None) -> float:
    """The terminal reserve after `duration` years: the value of the benefit less that of the premiums to come."""
    insurance, annuity = present_values(rates[duration:term], interest)
    return insurance - net_premium(rates, interest, term) * annuity


def present_values(rates: Floats, interest: float) -> tuple[float, float]:
    """The present values of 1 paid at the end of the year of death, and of 1 paid at the start of each year alive."""
    # For the start of each year: the chance of being alive then, discounted to issue.
    alive = np.cumprod(np.append(1, (1 - rates[:-1]) / (1 + interest)))[: len(rates)]
    insurance = (alive * rates).sum() / (1 + interest)
    return float(insurance), float(alive.sum())
