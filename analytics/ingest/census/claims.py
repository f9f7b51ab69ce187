"""The claims of a census, one by one: which are the largest, and whether they run below the face amounts."""

from analytics.files import sql
from analytics.ingest.census.screening import Screening
from analytics.ingest.claims import LISTED, WELL_BELOW, no_shortfall, shortfall
from analytics.ingest.examples import MOST_EXAMPLES
from analytics.store.manifest import Check, LargeClaim
from analytics.terms import formats

_ODD_CLAIMS = 3  # So many may have been contested or settled, however large they are.


def largest_claims(screening: Screening) -> list[LargeClaim]:
    """Each is known by its line. A study keeps no policy ids, because its reports are passed around."""
    years_since_issue = "year(termination_date) - year(issue_date)"
    past_anniversary = f"termination_date >= issue_date + to_years(({years_since_issue})::INTEGER)"
    duration = f"{years_since_issue} + ({past_anniversary})::INTEGER"
    columns = {
        "claims": "paid * policy_count",
        "deaths": "policy_count",
        "year": "year(termination_date)",
        "sex": "sex",
        "smoker": "smoker",
        "attained_age": f"issue_age + {duration} - 1",
        "duration": duration,
    }
    found = screening.connection.execute(
        f"SELECT part, line, {sql.aliased(columns)} FROM {_deaths(screening)} WHERE paid > 0 "
        f"ORDER BY paid DESC, part, line LIMIT {LISTED}"
    ).fetchall()
    return [
        LargeClaim(place=screening.census.place(part, line), **dict(zip(columns, values, strict=True)))
        for part, line, *values in found
    ]


def short_claims(screening: Screening) -> Check:
    """Check whether claims are well below the face amounts in total, by more than a few odd claims can explain."""
    deaths = _deaths(screening)
    is_short = f"paid < {WELL_BELOW} * face_amount"
    amounts_given, paid, due, short_count, paid_if_short = sql.one_row(
        screening.connection,
        f"SELECT count(claim_amount), sum(paid * policy_count), sum(face_amount * policy_count), "
        f"count(*) FILTER ({is_short}), sum(paid * policy_count) FILTER ({is_short}) FROM {deaths}",
    )
    if short_count <= _ODD_CLAIMS:
        return no_shortfall(applies=bool(amounts_given))

    shortest = screening.connection.execute(
        f"SELECT part, line, ({WELL_BELOW} * face_amount - paid) * policy_count AS gap FROM {deaths} WHERE {is_short} "
        f"ORDER BY gap DESC, part, line LIMIT {max(MOST_EXAMPLES, _ODD_CLAIMS)}"
    ).fetchall()
    total_gap = WELL_BELOW * due - paid
    gap_of_odd_claims = sum(gap for _, _, gap in shortest[:_ODD_CLAIMS])
    if total_gap <= gap_of_odd_claims:
        return no_shortfall(applies=True)
    return shortfall(
        f"Claims are {formats.share(paid / due)} of the face amounts of those who died",
        count=short_count,
        claims_share=paid_if_short / paid if paid else None,
        examples=[screening.census.place(part, line) for part, line, _ in shortest],
    )


def _deaths(screening: Screening) -> str:
    """SQL for the deaths that are studied, each with what was `paid` on one policy."""
    return f"""(
        SELECT part, line, sex, smoker, issue_age, issue_date, termination_date, face_amount, claim_amount,
               policy_count, coalesce(claim_amount, face_amount) AS paid
        FROM {screening.sound} WHERE {screening.dies_in_period} AND policy_count > 0
    )"""
