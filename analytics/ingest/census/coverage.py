"""Which calendar years a census really covers.

A policy in force is exposed in every year since its issue, whether or not the census still holds those who died or
lapsed in that year. So the years are compared with each other: one with plainly too few deaths or terminations, beside
the census's other years, is not covered. The table only weighs ages and durations, and its level does not matter.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import combinations

import pandas as pd
from scipy.special import bdtr, xlogy

from analytics.files import sql
from analytics.ingest.census.codes import DEATH, IN_FORCE, WITHDRAWAL

MOST_YEARS = 100
_LOWEST_USUAL_EXIT_RATE = 0.01  # A year with more is not short of terminations, even beside a year of shock lapses.
_NEARLY_A_YEAR = 0.85  # Deaths and terminations that span this share of a year may fill it.
_TOO_MANY_FOR_NONE = 20  # Of expected deaths. At half the table's rates, none would die once in 22,000 times.


@dataclass(frozen=True)
class Standard:
    """How plain a shortage must be."""

    share: float  # The years have less than this share of the other years' rate.
    chance: float  # And so few would be seen less often than this, if their rate were the same.


PLAIN = Standard(share=1 / 3, chance=0.001)  # Enough to tell the user that the figures are wrong.
DOUBTFUL = Standard(share=1 / 2, chance=0.02)  # Enough for us not to suggest those years.


@dataclass(frozen=True)
class Shortage:
    """Years in which a census has too few deaths, or too few other terminations."""

    status: str  # DEATH or WITHDRAWAL.
    years: tuple[int, ...]
    held: float
    due: float  # At the rate of the census's other years or, if it has no death at all, at the table's.


def yearly_counts(connection: sql.Connection, rows: str, last_year: int) -> pd.DataFrame:
    """A row for each year up to `last_year` in which some policy is in force. The SQL table `rates` must exist.

    Its `exposure` and `expected` deaths are rough, since they serve only to compare years. The columns DEATH and
    WITHDRAWAL count policies, and `lines` the lines that tell of them. Those fall on so many different `days`, from
    `first_day` to `last_day`. `throughout` is the exposure of the policies that neither begin nor end in the year.
    """
    statement = f"""
        WITH dated AS (
            SELECT issue_date, observation_year, status, is_assumed, greatest(policy_count, 0) AS lives,
                   coalesce(issue_age, year(issue_date) - year(birth_date)) AS issue_age,
                   CASE WHEN status <> '{IN_FORCE}' THEN termination_date END AS ended_on
            FROM {rows} WHERE status = '{IN_FORCE}' OR termination_date >= issue_date
        ),
        cohorts AS (
            SELECT issue_age, observation_year, year(issue_date) AS issued, year(ended_on) AS ended,
                   sum(lives) AS lives, sum(lives * dayofyear(issue_date) / 367) AS before_issue,
                   sum(lives * (1 - dayofyear(ended_on) / 366)) AS after_end
            FROM dated GROUP BY ALL
        ),
        cohort_years AS (
            SELECT year, issue_age, year - issued + 1 AS duration,
                   lives - if(year = issued, before_issue, 0) - if(year = ended, after_end, 0) AS exposure,
                   if(year = issued OR year = ended, 0, lives) AS throughout
            FROM cohorts JOIN range({last_year - 2 * MOST_YEARS}, {last_year + 1}) AS years(year)
                ON year BETWEEN issued AND coalesce(ended, {last_year})
            WHERE coalesce(observation_year, year) = year
        ),
        mean_rates AS (SELECT issue_age, duration, avg(rate) AS rate FROM rates GROUP BY ALL),
        exposed AS (
            SELECT year, sum(exposure) AS exposure, sum(throughout) AS throughout,
                   coalesce(sum(exposure * rate), 0) AS expected
            FROM cohort_years LEFT JOIN mean_rates USING (issue_age, duration) GROUP BY year
        ),
        endings AS (
            SELECT year(ended_on) AS year, count(*) AS lines,
                   sum(lives) FILTER (status = '{DEATH}') AS {DEATH},
                   sum(lives) FILTER (status = '{WITHDRAWAL}') AS {WITHDRAWAL},
                   count(DISTINCT ended_on) FILTER (NOT is_assumed) AS days,
                   min(ended_on) AS first_day, max(ended_on) AS last_day
            FROM dated WHERE lives > 0 AND coalesce(observation_year = year(ended_on), true) GROUP BY ALL
        )
        FROM exposed LEFT JOIN endings USING (year) WHERE exposure > 0 ORDER BY year
    """
    counts = connection.execute(statement).df().set_index("year")
    return counts.fillna(dict.fromkeys(("lines", "days", DEATH, WITHDRAWAL), 0))


def shortages(counts: pd.DataFrame, years: Collection[int], standard: Standard) -> list[Shortage]:
    """What the census lacks in `years`. `counts` is from `yearly_counts`, and its other years serve for comparison."""
    if not counts[DEATH].any():
        return list(_no_deaths(counts, years))
    found = list(_shortages_of(DEATH, counts, counts["expected"], years, standard))
    for shortage in _shortages_of(WITHDRAWAL, counts, counts["exposure"], years, standard):
        if shortage.held < _LOWEST_USUAL_EXIT_RATE * counts["exposure"][list(shortage.years)].sum():
            found.append(shortage)
    return found


def part_years(counts: pd.DataFrame, years: Collection[int], standard: Standard) -> dict[int, tuple[date, date]]:
    """Those of `years` whose deaths and terminations all fall in a part of the year, and that part.

    If n days are drawn evenly from a year, they span a share w of it, or less, with chance n w^(n-1) - (n-1) w^n.
    """
    found = {}
    for year, row in counts[counts.index.isin(years) & (counts["days"] > 1)].iterrows():
        days = row["days"]
        span = ((row["last_day"] - row["first_day"]).days + 1) / 365
        # A block that opens or closes in the year has its endings in a part of it, and lacks nothing.
        if span >= _NEARLY_A_YEAR or row["throughout"] < row["exposure"] / 2:
            continue
        chance = days * span ** (days - 1) - (days - 1) * span**days
        if chance < standard.chance / len(years):
            found[year] = (row["first_day"].date(), row["last_day"].date())
    return found


def _no_deaths(counts: pd.DataFrame, years: Collection[int]) -> Iterator[Shortage]:
    expected = counts["expected"][counts.index.isin(years)]
    if expected.sum() >= _TOO_MANY_FOR_NONE:
        yield Shortage(DEATH, tuple(expected.index), 0, expected.sum())


def _shortages_of(
    status: str, counts: pd.DataFrame, weights: pd.Series, years: Collection[int], standard: Standard
) -> Iterator[Shortage]:
    """Set aside the thinnest run of years, and then the next, until the rest agree. Judge each run against the rest.

    Only a run's part in `years` is judged. In a small census, a long run of years that are truly lacking takes in
    the first years that are covered, if those happen to have no death.
    """
    if not counts[status].any():
        return
    # A line that stands for many policies is only one piece of evidence.
    lines_per_policy = min(1, counts["lines"].sum() / (counts[DEATH] + counts[WITHDRAWAL]).sum())
    events = counts[status] * lines_per_policy
    rest = list(weights.index[weights > 0])
    runs = []
    while run := _thinnest_run(events[rest], weights[rest], standard):
        runs.append(run)
        rest = [year for year in rest if year not in run]
    for run in sorted(runs):
        studied = [year for year in run if year in years]
        weight_share = weights[studied].sum() / weights[studied + rest].sum()
        if studied and _is_thin(events[studied].sum(), events[studied + rest].sum(), weight_share, standard):
            due = counts[status][rest].sum() * weights[studied].sum() / weights[rest].sum()
            yield Shortage(status, tuple(studied), counts[status][studied].sum(), due)


def _thinnest_run(events: pd.Series, weights: pd.Series, standard: Standard) -> list[int]:
    """Of the runs of years that are thin, the one that a rate of its own explains best. It is empty if none is thin."""
    years = list(events.index)
    events_before = [0, *events.cumsum()]
    weight_before = [0, *weights.cumsum()]
    total = events_before[-1]
    # A census usually lacks its earliest or latest years. There are many more runs in between for chance to pick from.
    in_between = Standard(standard.share, standard.chance / max(len(years), 1))
    gains = {}
    for start, stop in combinations(range(len(years) + 1), 2):
        held = events_before[stop] - events_before[start]
        share = (weight_before[stop] - weight_before[start]) / weight_before[-1]
        is_at_an_end = start == 0 or stop == len(years)
        if _is_thin(held, total, share, standard if is_at_an_end else in_between):
            others = total - held
            # The logarithm of the likelihood ratio, of two rates against one.
            gains[start, stop] = xlogy(held, held / (total * share)) + xlogy(others, others / (total * (1 - share)))
    if not gains:
        return []
    start, stop = max(gains, key=gains.__getitem__)
    return years[start:stop]


def _is_thin(held: float, total: float, share: float, standard: Standard) -> bool:
    """Whether years with this `share` of the weight hold too few of the `total`. At one rate, `held` is binomial."""
    if held * (1 - share) >= standard.share * (total - held) * share:
        return False
    return bool(bdtr(round(held), round(total), share) < standard.chance)
