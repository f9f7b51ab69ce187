"""From a file's numbers to a table of rates, if they can be one."""

from collections.abc import Mapping, Sequence
from statistics import median

from analytics.errors import InputError
from analytics.tables.rates import AGES, RateTable
from analytics.tables.readers.choices import which_unit

_LARGEST_MEDIAN_RATE = 0.2  # If half the rates are higher than this, they are probably in another unit.


def per_one(rate: float, unit: float) -> float:
    """A rate per `unit` lives as a fraction. It is rounded so that 0.69 per 1,000 is exactly the float 0.00069."""
    if unit == 1:
        return rate
    return float(f"{rate / unit:.12g}")


def checked_table(
    name: str, select: Mapping[tuple[int, int], float], ultimate: Mapping[int, float], *, unit_known: bool = True
) -> RateTable:
    """From select rates by (issue age, duration) and ultimate rates by attained age. Durations may start at 0 or 1.

    Unless the unit is known, rates that are too large to be fractions raise a question about their unit.
    """
    if not select and not ultimate:
        raise InputError(f"{name} holds no rates.")
    if select and min(duration for _, duration in select) == 0:
        select = {(age, duration + 1): rate for (age, duration), rate in select.items()}

    def check(place: str, rate: float, *, within_table: bool) -> None:
        if not within_table:
            raise InputError(f"{name}: {place} is outside the ages and durations that we take, up to {AGES - 1}.")
        if not 0 <= rate <= 1:
            problem = f"{name}: the rate at {place} is {rate:g}, and a rate of death runs from 0 to 1."
            if not unit_known and (unit := _likely_unit([*select.values(), *ultimate.values()])):
                raise which_unit(problem, unit)
            raise InputError(problem)

    for (age, duration), rate in select.items():
        check(f"issue age {age}, duration {duration}", rate, within_table=0 <= age < AGES and 1 <= duration <= AGES)
    for age, rate in ultimate.items():
        check(f"age {age}", rate, within_table=0 <= age < AGES)
    return RateTable.of(select, ultimate)


def _likely_unit(rates: Sequence[float]) -> str:
    """The unit that would explain these rates, or "" if they look like fractions with a mistake among them."""
    if min(rates) < 0 or median(rates) <= _LARGEST_MEDIAN_RATE:
        return ""
    for unit in (1000, 100_000):
        if max(rates) <= unit:
            return str(unit)
    return ""
