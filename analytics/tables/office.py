"""The model office of the 1980 CSO report: twenty years of growing issues, reserved at net level."""

import csv
import math
from functools import cache
from pathlib import Path

import numpy as np

from analytics.stats.moments import Floats
from analytics.tables import life
from analytics.tables.rates import TableSet
from analytics.tables.readers.site_copies import site_copy

YEARS, GROWTH = 20, 0.1
_ISSUES = Path(__file__).parents[2] / "data" / "model_office_ages.csv"
_LAPSE_TABLE, _LIMITED_PLANS_TO = 754, 54


def reserves(tables: TableSet, basic: TableSet, interest: float) -> list[Floats]:
    """At the end of each year, on `tables` and on `basic`, for 1 issued in the first. Lives die by `basic`.

    Only the sexes and ages that both tables have are issued.
    """
    totals, issued = [np.zeros(YEARS), np.zeros(YEARS)], (1 + GROWTH) ** np.arange(YEARS)
    for sex, age, share in _issues():
        paths = [_path(side, sex, age) for side in (tables, basic)]
        if min(map(len, paths)) > YEARS:
            in_force = share * np.cumprod((1 - paths[1][:YEARS]) * (1 - _lapses(age)))
            for total, rates in zip(totals, paths, strict=True):
                total += np.convolve(in_force * _per_unit(rates, age, interest), issued)[:YEARS]
    return totals


def _path(tables: TableSet, sex: str, age: int) -> Floats:
    paths = (life.closed(tables.grid(sex, smoker, basis)[age]) for smoker in ("U", "NS") for basis in ("ANB", "ALB"))
    return next(filter(len, paths), np.zeros(0))


def _per_unit(rates: Floats, age: int, interest: float) -> Floats:
    """Of the mix of plans: whole life, paid up at 65, twenty-pay, and endowment at 65."""
    whole, to_65 = len(rates), 65 - age
    plans = [(0.736, whole, whole), (0.126, to_65, whole), (0.075, 20, whole), (0.063, to_65, to_65)]
    sold = plans if age <= _LIMITED_PLANS_TO else [(1, whole, whole)]
    return np.sum([share * _reserve(rates[:term], paying, interest) for share, paying, term in sold], axis=0)


def _reserve(rates: Floats, paying: int, interest: float) -> Floats:
    """Terminal and fully continuous. The policy matures where `rates` end."""
    force = math.log1p(interest)

    def endowment(path: Floats) -> float:
        insurance = life.present_values(path, interest)[0]
        return insurance * interest / force + float(np.prod((1 - path) / (1 + interest)))

    def values(duration: int) -> tuple[float, float]:
        return endowment(rates[duration:]), (1 - endowment(rates[duration:paying])) / force

    premium = np.divide(*values(0))
    held = (np.dot(values(year), (1, -premium)) if year <= len(rates) else 0 for year in range(1, YEARS + 1))
    return np.fromiter(held, float)


@cache
def _issues() -> list[tuple[str, int, float]]:
    with _ISSUES.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return [
        (sex, int(row["issue_age"]), float(row[name])) for row in rows for sex, name in (("M", "male"), ("F", "female"))
    ]


@cache
def _lapses(age: int) -> Floats:
    rates = {place: rate for block in site_copy(_LAPSE_TABLE).blocks for place, rate in block.values.items()}
    return np.array([rates.get((age, year)) or rates[age + year - 1,] for year in range(1, YEARS + 1)])
