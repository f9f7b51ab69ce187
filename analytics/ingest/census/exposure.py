"""From policies to calendar-year records, and from those to the sums of a study. All of it is SQL."""

from collections.abc import Collection, Sequence

from analytics.files import sql
from analytics.ingest.census.codes import DEATH
from analytics.tables.rates import join_on_rates
from analytics.terms.fields import FACE_EDGES, NOT_GIVEN
from analytics.terms.measures import Basis

# The power of the face amount, and of the rate, in each sum.
_POWERS = {"expected": (1, 1), "p1": (2, 1), "p2": (2, 2), "t1": (3, 1), "t2": (3, 2), "t3": (3, 3)}
RATE_JOIN = join_on_rates()


def records(policies: str, year: int) -> str:
    """Each policy's records in one calendar year: the part before its anniversary, and the part after.

    A withdrawal is exposed to its date. A death is exposed to the next anniversary, all in the record where it falls.
    """
    opens, closes = f"DATE '{year - 1}-12-31'", f"DATE '{year}-12-31'"

    def anniversary(offset: int) -> str:
        return f"(issue_date + to_years(({year + offset} - year(issue_date))::INTEGER))::DATE"

    def half(duration: str, begun: str, ends: str, start: str, stop: str, holds_death: str) -> str:
        died = f"coalesce(status = '{DEATH}' AND termination_date <= {closes} AND {holds_death}, false)"
        days = f"CASE WHEN {died} THEN {ends} - {start} ELSE least({stop}, termination_date) - {start} END"
        return (
            f"SELECT *, ({duration})::SMALLINT AS duration, {died} AS died, ({days}) / ({ends} - {begun}) AS exposure "
            "FROM current"
        )

    before = half(
        f"{year} - year(issue_date)", "previous", "anniversary", opens, "anniversary", "termination_date < anniversary"
    )
    after = half(
        f"{year + 1} - year(issue_date)",
        "anniversary",
        "following",
        "anniversary",
        closes,
        "termination_date >= anniversary",
    )
    return f"""(
        WITH current AS NOT MATERIALIZED (
            SELECT *, {year}::SMALLINT AS year,
                   {anniversary(-1)} AS previous, {anniversary(0)} AS anniversary, {anniversary(1)} AS following
            FROM {policies}
            WHERE issue_date <= {closes} AND (termination_date IS NULL OR termination_date > {opens})
        )
        FROM ({before} UNION ALL {after}) WHERE duration >= 1 AND exposure > 0
    )"""


def grouped(year_records: str, categories: Sequence[str], claims_only: Collection[str]) -> str:
    """Records that share a rate, summed with each power of their face amounts."""
    edges = " ".join(f"WHEN face_amount >= {edge} THEN '{edge}'" for edge in reversed(FACE_EDGES[1:]))
    groups = {name: sql.identifier(name) for name in (*categories, "year", "issue_age", "duration")}
    groups |= {
        name: f"CASE WHEN died THEN {sql.identifier(name)} ELSE {sql.literal(NOT_GIVEN)} END" for name in claims_only
    }
    groups |= {
        "issue_year": "year(issue_date)::SMALLINT",
        "face_band": f"CASE {edges} ELSE '0' END",
        "multiple": "multiple",
    }
    sums = {
        f"face_{power}": f"sum({' * '.join(['policy_count', 'exposure', *['face_amount'] * power])})"
        for power in range(4)
    }
    sums |= {
        "deaths": "sum(CASE WHEN died THEN policy_count ELSE 0 END)",
        "claims": "sum(CASE WHEN died THEN policy_count * coalesce(claim_amount, face_amount) ELSE 0 END)",
    }
    places = ", ".join(str(place) for place in range(1, len(groups) + 1))
    return f"SELECT {sql.aliased(groups | sums)} FROM {year_records} GROUP BY {places}"


def measures(*, improved: bool) -> dict[str, str]:
    """Exposure, expected and every moment, from a group's sums and its rows of `rates` and `scale`."""
    plain = "rates.rate * multiple"
    rates = {False: f"least({plain}, 1)"}
    if improved:
        rates[True] = f"least({plain} * scale.factor, 1)"
    columns = {"policies": "face_0", "amount_exposed": "face_1", "deaths": "deaths", "claims": "claims"}
    for with_improvement, rate in rates.items():
        for quantity, (face_power, rate_power) in _POWERS.items():
            columns[Basis("amount", with_improvement).column(quantity)] = (
                f"face_{face_power} * pow({rate}, {rate_power})"
            )
            columns[Basis("count", with_improvement).column(quantity)] = f"face_0 * pow({rate}, {rate_power})"
    return columns
