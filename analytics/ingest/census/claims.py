"""The claims of a census, one by one: which are the largest, and whether they run below the face amounts."""

from analytics.files import sql
from analytics.ingest.census.screening import Screening
from analytics.ingest.checks import EXAMPLES
from analytics.ingest.claims import LISTED, WELL_BELOW, found_short, unfound
from analytics.store.manifest import Check, LargeClaim
from analytics.terms import formats

_ODD_CLAIMS = 3  # So many may have been contested or settled, however large they are.


def largest_claims(screening: Screening) -> list[LargeClaim]:
    """Each is known by its line. A study keeps no policy ids, and its review pack is passed around."""
    years = "year(termination_date) - year(issue_date)"
    duration = f"{years} + (termination_date >= issue_date + to_years(({years})::INTEGER))::INTEGER"
    columns = {
        "claims": "paid * policy_count",
        "deaths": "policy_count",
        "year": "year(termination_date)",
        "sex": "sex",
        "smoker": "smoker",
        "attained_age": f"issue_age + {duration} - 1",
        "duration": duration,
    }
    found = screening.census.draft.connection.execute(
        f"SELECT part, line, {sql.aliased(columns)} FROM {_deaths(screening)} WHERE paid > 0 "
        f"ORDER BY paid DESC, part, line LIMIT {LISTED}"
    ).fetchall()
    return [
        LargeClaim(place=screening.census.place(part, line), **dict(zip(columns, values, strict=True)))
        for part, line, *values in found
    ]


def short_claims(screening: Screening) -> Check:
    connection, deaths = screening.census.draft.connection, _deaths(screening)
    short = f"paid < {WELL_BELOW} * face_amount"
    given, paid, due, count, paid_short = sql.one_row(
        connection,
        f"SELECT count(claim_amount), sum(paid * policy_count), sum(face_amount * policy_count), "
        f"count(*) FILTER ({short}), sum(paid * policy_count) FILTER ({short}) FROM {deaths}",
    )
    if count <= _ODD_CLAIMS:
        return unfound(applies=bool(given))
    shortest = connection.execute(
        f"SELECT part, line, ({WELL_BELOW} * face_amount - paid) * policy_count AS gap FROM {deaths} WHERE {short} "
        f"ORDER BY gap DESC, part, line LIMIT {max(EXAMPLES, _ODD_CLAIMS)}"
    ).fetchall()
    if WELL_BELOW * due - paid <= sum(gap for *_, gap in shortest[:_ODD_CLAIMS]):
        return unfound(applies=True)
    return found_short(
        f"Claims are {formats.share(paid / due)} of the face amounts of those who died",
        count,
        paid_short / paid if paid else None,
        [screening.census.place(part, line) for part, line, _ in shortest],
    )


def _deaths(screening: Screening) -> str:
    return f"""(
        SELECT part, line, sex, smoker, issue_age, issue_date, termination_date, face_amount, claim_amount,
               policy_count, coalesce(claim_amount, face_amount) AS paid
        FROM {screening.sound} WHERE {screening.dies_in_period} AND policy_count > 0
    )"""
