"""From a file's numbers to a table of rates, if they can be one."""

from collections.abc import Mapping
from statistics import median

from analytics.errors import InputError
from analytics.tables.rates import AGES, RateTable
from analytics.tables.readers.choices import which_unit

_LARGEST_MEDIAN_RATE = 0.2


def per_one(rate: float, unit: float) -> float:
    """0.69 per 1,000 is the very number that 0.00069 is."""
    return rate if unit == 1 else float(f"{rate / unit:.12g}")


def checked_table(
    name: str, select: Mapping[tuple[int, int], float], ultimate: Mapping[int, float], *, unit_known: bool = True
) -> RateTable:
    if select and min(duration for _, duration in select) == 0:
        select = {(age, duration + 1): rate for (age, duration), rate in select.items()}
    if not select and not ultimate:
        raise InputError(f"{name} holds no rates.")
    places = [
        (f"issue age {age}, duration {duration}", (age, duration - 1), rate) for (age, duration), rate in select.items()
    ]
    for place, indexes, rate in [*places, *((f"age {age}", (age,), rate) for age, rate in ultimate.items())]:
        if not all(0 <= index < AGES for index in indexes):
            raise InputError(f"{name}: {place} is outside the ages and durations that we take, up to {AGES - 1}.")
        if not 0 <= rate <= 1:
            problem = f"{name}: the rate at {place} is {rate:g}, and a rate of death runs from 0 to 1."
            rates = [*select.values(), *ultimate.values()]
            if not unit_known and min(rates) >= 0 and median(rates) > _LARGEST_MEDIAN_RATE and max(rates) <= 100_000:
                raise which_unit(problem, "1000" if max(rates) <= 1000 else "100000")
            raise InputError(problem)
    return RateTable.of(select, ultimate)
