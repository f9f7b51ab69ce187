"""The model office of the 1980 CSO report (TSA 33): twenty years of growing issues, reserved at net level."""

import csv
import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analytics.stats.moments import Floats
from analytics.tables import life
from analytics.tables.rates import TableSet
from analytics.tables.readers.site_copies import site_copy

YEARS = 20
GROWTH = 0.1  # Of each year's issues over those of the year before.
_ISSUES_FILE = Path(__file__).parents[2] / "data" / "model_office_ages.csv"
_LAPSE_TABLE_ID = 754  # LIMRA's 1971-72 lapse rates, on the SOA's table site.
_OLDEST_AGE_FOR_EVERY_PLAN = 54  # Older lives buy whole life alone.


class _Issue(NamedTuple):
    sex: str
    age: int
    share: float  # Of the amount issued in a year.


class _Plan(NamedTuple):
    share: float  # Of the amount issued at an age.
    premium_years: int
    benefit_years: int


def reserves(tables: TableSet, basic: TableSet, interest: float) -> list[Floats]:
    """The office's reserves on `tables` and on `basic`: two arrays, with a figure for the end of each year.

    An amount of 1 is issued in the first year. In both, lives die by `basic`, so only the reserve basis differs.
    Only the sexes and ages that both tables have are issued.
    """
    on_tables = np.zeros(YEARS)
    on_basic = np.zeros(YEARS)
    issued = (1 + GROWTH) ** np.arange(YEARS)
    for sex, age, share in _issues():
        rates = _life_rates(tables, sex, age)
        basic_rates = _life_rates(basic, sex, age)
        if min(len(rates), len(basic_rates)) <= YEARS:
            continue
        in_force = share * np.cumprod((1 - basic_rates[:YEARS]) * (1 - _lapse_rates(age)))
        # In calendar year t, the issues of year s are at duration t − s. The convolution sums over s.
        on_tables += np.convolve(in_force * _reserves_of_plan_mix(rates, age, interest), issued)[:YEARS]
        on_basic += np.convolve(in_force * _reserves_of_plan_mix(basic_rates, age, interest), issued)[:YEARS]
    return [on_tables, on_basic]


def _life_rates(tables: TableSet, sex: str, issue_age: int) -> Floats:
    """A life's rates from issue: unismoke by age nearest birthday, as in the report, or else the closest there are."""
    for smoker in ("U", "NS"):
        for age_basis in ("ANB", "ALB"):
            rates = life.closed(tables.grid(sex, smoker, age_basis)[issue_age])
            if len(rates):
                return rates
    return np.zeros(0)


def _plans(issue_age: int, years_of_life: int) -> list[_Plan]:
    if issue_age > _OLDEST_AGE_FOR_EVERY_PLAN:
        return [_Plan(1, years_of_life, years_of_life)]
    years_to_65 = 65 - issue_age
    return [
        _Plan(0.736, premium_years=years_of_life, benefit_years=years_of_life),  # Whole life.
        _Plan(0.126, premium_years=years_to_65, benefit_years=years_of_life),  # Life paid up at 65.
        _Plan(0.075, premium_years=20, benefit_years=years_of_life),  # Twenty-payment life.
        _Plan(0.063, premium_years=years_to_65, benefit_years=years_to_65),  # Endowment at 65.
    ]


def _reserves_of_plan_mix(rates: Floats, issue_age: int, interest: float) -> Floats:
    """For an amount of 1 in force, at the end of each policy year."""
    by_plan = [
        plan.share * _plan_reserves(rates[: plan.benefit_years], plan.premium_years, interest)
        for plan in _plans(issue_age, len(rates))
    ]
    return np.sum(by_plan, axis=0)


def _plan_reserves(rates: Floats, premium_years: int, interest: float) -> Floats:
    """Terminal, fully continuous reserves for each policy year. The policy matures where `rates` end.

    With deaths spread evenly over each year, a continuous endowment insurance is Ā = (i / δ) A + the pure endowment,
    and a continuous annuity is ā = (1 − Ā) / δ. The reserve is Ā − P ā, with the premium P that makes it 0 at issue.
    """
    force = math.log1p(interest)

    def endowment_insurance(remaining: Floats) -> float:
        insurance, _ = life.present_values(remaining, interest)
        pure_endowment = float(np.prod((1 - remaining) / (1 + interest)))
        return insurance * interest / force + pure_endowment

    def benefits(duration: int) -> float:
        return endowment_insurance(rates[duration:])

    def premium_annuity(duration: int) -> float:
        return (1 - endowment_insurance(rates[duration:premium_years])) / force

    premium = np.divide(benefits(0), premium_annuity(0))
    held = np.zeros(YEARS)
    for year in range(1, min(YEARS, len(rates)) + 1):
        held[year - 1] = benefits(year) - premium * premium_annuity(year)
    return held


@cache
def _issues() -> list[_Issue]:
    issues = []
    with _ISSUES_FILE.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            age = int(row["issue_age"])
            issues.append(_Issue("M", age, float(row["male"])))
            issues.append(_Issue("F", age, float(row["female"])))
    return issues


@cache
def _lapse_rates(issue_age: int) -> Floats:
    """For each policy year: the select rate where there is one, and then the ultimate rate of the attained age."""
    rates: dict[tuple[int, ...], float] = {}
    for block in site_copy(_LAPSE_TABLE_ID).blocks:
        rates |= block.values
    by_year = []
    for year in range(1, YEARS + 1):
        attained_age = issue_age + year - 1
        by_year.append(rates.get((issue_age, year)) or rates[(attained_age,)])
    return np.array(by_year)
