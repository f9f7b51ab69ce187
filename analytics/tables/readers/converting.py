"""The chance of death within a year, q, from the other measures of a life table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from analytics.errors import InputError
from analytics.tables.readers.measures import Measure
from analytics.tables.readers.rate_sheets import Rate

HOW_CONVERTED = {
    Measure.CENTRAL_RATES: "holds central rates m. Each is taken as q = m ÷ (1 + m/2), and at most 1.",
    Measure.SURVIVAL: "holds chances of survival p. Each is taken as q = 1 − p.",
    Measure.SURVIVORS: "holds the numbers living l. Each age has q = 1 − l(x + 1) ÷ l(x), so the last has no rate.",
}


def as_death_rates(rates: Sequence[Rate], measure: Measure) -> list[Rate]:
    if measure is Measure.CENTRAL_RATES:
        return [_with_value(rate, _from_central(rate.value)) for rate in rates]
    if measure is Measure.SURVIVAL:
        return [_with_value(rate, 1 - rate.value) for rate in rates]
    if measure is Measure.SURVIVORS:
        return list(_from_survivors(rates))
    return list(rates)


def _with_value(rate: Rate, value: float) -> Rate:
    """Rounded, so that 1 − 0.99 is exactly the float 0.01."""
    return replace(rate, value=round(value, 14))


def _from_central(central: float) -> float:
    """Deaths are taken to fall evenly over the year. A negative rate is left for the table's own check to refuse."""
    if central < 0:
        return central
    return min(central / (1 + central / 2), 1)


def _from_survivors(rates: Sequence[Rate]) -> Iterator[Rate]:
    if any(rate.duration is not None for rate in rates):
        raise InputError(f"{rates[0].sheet.name} has the numbers living by duration. Give select rates of death.")
    living = {(rate.curve, rate.age): rate.value for rate in rates}
    oldest = {rate.curve: rate.age for rate in sorted(rates, key=lambda rate: rate.age)}
    for rate in rates:
        if rate.age == oldest[rate.curve] or rate.value == 0:
            continue
        a_year_on = living.get((rate.curve, rate.age + 1))
        if a_year_on is None:
            raise InputError(f"{rate.where}: the numbers living need every age, and {rate.age + 1} has none.")
        if a_year_on > rate.value:
            raise InputError(f"{rate.where}: the number living rises from age {rate.age} to {rate.age + 1}.")
        yield _with_value(rate, 1 - a_year_on / rate.value)
