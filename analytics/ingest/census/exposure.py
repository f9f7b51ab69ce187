"""From policies to calendar-year records, and from those to the sums of a study. All of it is SQL.

There are three steps. `records` splits each policy's year at its anniversary, so that a record has one duration.
`grouped` adds up the records that share a rate. `measures` multiplies those sums by powers of the rate.
"""

from collections.abc import Collection, Sequence

from analytics.files import sql
from analytics.ingest.census.codes import DEATH
from analytics.tables.rates import join_on_rates
from analytics.terms.fields import FACE_EDGES, NOT_GIVEN
from analytics.terms.measures import Basis

# Each quantity is the sum of exposure * face ** i * rate ** j. These are i and j.
_POWERS = {"expected": (1, 1), "p1": (2, 1), "p2": (2, 2), "t1": (3, 1), "t2": (3, 2), "t3": (3, 3)}
_HIGHEST_FACE_POWER = max(face_power for face_power, _ in _POWERS.values())
RATE_JOIN = join_on_rates()


def records(policies: str, year: int) -> str:
    """Each policy's records in one calendar year: the part before its anniversary, and the part after.

    A record has the policy's columns, and its `year`, `duration`, `exposure` and whether it `died`. Exposure is the
    days exposed over the days in that policy year. A withdrawal is exposed to its date. A death is exposed to the next
    anniversary, all in the record where it falls.
    """
    last_year_end = f"DATE '{year - 1}-12-31'"
    year_end = f"DATE '{year}-12-31'"
    before_anniversary = _part_of_year(
        duration=f"{year} - year(issue_date)",
        policy_year=("previous", "anniversary"),
        exposed=(last_year_end, "anniversary"),
        ends_here=f"termination_date <= {year_end} AND termination_date < anniversary",
    )
    after_anniversary = _part_of_year(
        duration=f"{year + 1} - year(issue_date)",
        policy_year=("anniversary", "following"),
        exposed=("anniversary", year_end),
        ends_here=f"termination_date <= {year_end} AND termination_date >= anniversary",
    )
    return f"""(
        WITH current AS NOT MATERIALIZED (
            SELECT *, {year}::SMALLINT AS year,
                   {_anniversary(year - 1)} AS previous,
                   {_anniversary(year)} AS anniversary,
                   {_anniversary(year + 1)} AS following
            FROM {policies}
            WHERE issue_date <= {year_end} AND (termination_date IS NULL OR termination_date > {last_year_end})
        )
        FROM ({before_anniversary} UNION ALL {after_anniversary}) WHERE duration >= 1 AND exposure > 0
    )"""


def _anniversary(year: int) -> str:
    return f"(issue_date + to_years(({year} - year(issue_date))::INTEGER))::DATE"


def _part_of_year(*, duration: str, policy_year: tuple[str, str], exposed: tuple[str, str], ends_here: str) -> str:
    """A record for each policy in `current`, for the part of the calendar year that lies in one policy year.

    `policy_year` gives the dates on which that policy year begins and ends, and `exposed` those of the part.
    `ends_here` is true of a policy that ends in the part.
    """
    policy_year_start, policy_year_end = policy_year
    start, stop = exposed
    died = f"coalesce(status = '{DEATH}' AND {ends_here}, false)"
    # DuckDB's `least` passes over a NULL, which is the termination date of a policy in force.
    days = f"CASE WHEN {died} THEN {policy_year_end} - {start} ELSE least({stop}, termination_date) - {start} END"
    exposure = f"({days}) / ({policy_year_end} - {policy_year_start})"
    return f"SELECT *, ({duration})::SMALLINT AS duration, {died} AS died, {exposure} AS exposure FROM current"


def grouped(year_records: str, categories: Sequence[str], claims_only: Collection[str]) -> str:
    """The records that share a rate and all their fields, added up.

    A group has its `deaths` and `claims`, and `face_0` to `face_3`, which are the sums of exposure times that power of
    the face amount. The fields in `claims_only`, such as a cause of death, are kept only in a record with a death.
    """
    keys = {name: sql.identifier(name) for name in (*categories, "year", "issue_age", "duration")}
    for name in claims_only:
        keys[name] = f"CASE WHEN died THEN {sql.identifier(name)} ELSE {sql.literal(NOT_GIVEN)} END"
    bands = " ".join(f"WHEN face_amount >= {edge} THEN '{edge}'" for edge in reversed(FACE_EDGES[1:]))
    keys["issue_year"] = "year(issue_date)::SMALLINT"
    keys["face_band"] = f"CASE {bands} ELSE '0' END"
    keys["multiple"] = "multiple"

    sums = {}
    product = "policy_count * exposure"
    for power in range(_HIGHEST_FACE_POWER + 1):
        sums[f"face_{power}"] = f"sum({product})"
        product += " * face_amount"
    sums["deaths"] = "sum(CASE WHEN died THEN policy_count ELSE 0 END)"
    sums["claims"] = "sum(CASE WHEN died THEN policy_count * coalesce(claim_amount, face_amount) ELSE 0 END)"

    key_positions = ", ".join(str(position) for position in range(1, len(keys) + 1))
    return f"SELECT {sql.aliased(keys | sums)} FROM {year_records} GROUP BY {key_positions}"


def measures(*, improved: bool, by_amount: bool = True) -> dict[str, str]:
    """SQL for exposure, expected and every moment, from a group joined to its rows of `rates` and `scale`."""
    rated = "rates.rate * multiple"
    columns = {"policies": "face_0", "amount_exposed": "face_1", "deaths": "deaths", "claims": "claims"}
    if not by_amount:
        del columns["amount_exposed"], columns["claims"]
    columns |= _expected_and_moments(f"least({rated}, 1)", improved=False, by_amount=by_amount)
    if improved:
        columns |= _expected_and_moments(f"least({rated} * scale.factor, 1)", improved=True, by_amount=by_amount)
    return columns


def _expected_and_moments(rate: str, *, improved: bool, by_amount: bool) -> dict[str, str]:
    columns = {}
    for quantity, (face_power, rate_power) in _POWERS.items():
        if by_amount:
            columns[Basis("amount", improved).column(quantity)] = f"face_{face_power} * pow({rate}, {rate_power})"
        columns[Basis("count", improved).column(quantity)] = f"face_0 * pow({rate}, {rate_power})"
    return columns
