"""The claims of grouped rows: which are the largest, and whether they run below the face amounts."""

import math
from collections.abc import Sequence
from itertools import pairwise

from analytics.files import sql
from analytics.ingest.checks import EXAMPLES, place
from analytics.store.manifest import SHORT_CLAIMS, Check, LargeClaim, Part
from analytics.store.recipes import bases_in
from analytics.store.rows import RowView, mean_face_sql
from analytics.terms import formats
from analytics.terms.fields import FACE_EDGES
from analytics.terms.measures import Basis

LISTED = 10
DESCRIBED_BY = ("year", "sex", "smoker", "attained_age", "age_band", "duration")
WELL_BELOW = 0.9  # Of the face amount.
_STANDARD_ERRORS = 3
# Small policies die sooner. Allowing for mortality that falls as this power of the face amount, those who die have
# (1 + spread) ** -_SIZE_EFFECT of the mean face, where the spread is the variance of a row's faces over their mean².
_SIZE_EFFECT = 0.15
# Where a file has no moments. No set of faces in one of the ILEC's inner bands can spread more than the first.
_SPREAD_IN_BAND, _SPREAD_IN_END_BAND, _SPREAD_UNBANDED = 0.25, 1, 10


def largest_rows(connection: sql.Connection, rows: RowView, parts: Sequence[Part]) -> list[LargeClaim]:
    """By claim per death, since a row of many small claims holds no large one."""
    if "claims" not in rows.measures:
        return []
    names = [name for name in ("claims", "deaths", *DESCRIBED_BY) if name in (*rows.measures, *rows.fields)]
    size = "claims / greatest(deaths, 1)" if "deaths" in names else "claims"
    found = connection.execute(
        f"SELECT part, line, {', '.join(names)} FROM {rows.sql} WHERE claims > 0 "
        f"ORDER BY {size} DESC, part, line LIMIT {LISTED}"
    ).fetchall()
    return [
        LargeClaim(place=place(parts, part, line), **dict(zip(names, values, strict=True)))
        for part, line, *values in found
    ]


def short_claims(connection: sql.Connection, rows: RowView, parts: Sequence[Part], all_claims: float) -> Check:
    """A row gives only its mean face, so claims must fall short by more than the mix of its policies can explain."""
    faces = _faces_of_deaths(rows, parts)
    if not faces:
        return unfound(applies=False)
    # Summed by amount, which shows a cap on large claims, and by death, which shows a share of each in a small study.
    gaps = ", ".join(
        f"sum(gap * {unit}), sum(pow(gap * {unit}, 2) / deaths), sum(deaths * spread * pow(face * {unit}, 2))"
        for unit in ("1", "(1 / face)")
    )
    paid, due, count, paid_short, *sums = sql.one_row(
        connection,
        "SELECT sum(claims), sum(deaths * face), count(*) FILTER (gap < 0), sum(claims) FILTER (gap < 0), "
        f"{gaps} FROM {faces}",
    )
    by_amount, by_death = sums[:3], sums[3:]
    if not (due and by_amount[0] < 0 and (_beyond_luck(*by_amount) or _beyond_luck(*by_death))):
        return unfound(applies=bool(due))
    lines = connection.execute(
        f"SELECT part, line FROM {faces} WHERE gap < 0 ORDER BY gap, part, line LIMIT {EXAMPLES}"
    ).fetchall()
    return found_short(
        f"Claims are {formats.share(paid / due)} of what the deaths come to at the mean face amounts of their rows",
        count,
        paid_short / all_claims if all_claims else None,
        [place(parts, *line) for line in lines],
    )


def unfound(*, applies: bool) -> Check:
    outcome = "passed" if applies else "not applicable"
    return Check.model_validate({"name": SHORT_CLAIMS, "title": "Claims well below face amounts", "outcome": outcome})


def found_short(finding: str, count: int, claims_share: float | None, examples: list[str]) -> Check:
    detail = (
        f"{finding}. If claims are net of reinsurance, or a share, and expected is gross, A/E by amount is too low."
    )
    found = {"outcome": "found", "count": count, "claims_share": claims_share, "examples": examples, "detail": detail}
    return unfound(applies=True).model_copy(update=found)


def _beyond_luck(gap: float, seen_variance: float, mix_variance: float) -> bool:
    """The variance seen in the gaps keeps a few odd claims from deciding, where a row's policies are all alike."""
    return gap < -_STANDARD_ERRORS * math.sqrt(max(seen_variance, mix_variance))


def _faces_of_deaths(rows: RowView, parts: Sequence[Part]) -> str | None:
    """Rows with deaths, each with its mean face, their spread, and the gap from the least that is not well below."""
    by_amount = [basis for basis in bases_in(rows.measures) if basis.by == "amount"]
    if not by_amount or "deaths" not in rows.measures:
        return None
    # Expected over expected deaths comes first: it is the size that A/E by amount takes a death to have.
    faces = [
        sql.ratio(basis.column("expected"), deaths)
        for basis in by_amount
        if (deaths := Basis("count", basis.improved).column("expected")) in rows.measures
    ]
    face = faces[0] if faces else mean_face_sql(rows.measures, by_amount[0])
    if not face:
        return None
    return f"""(
        SELECT *, claims - deaths * face * {WELL_BELOW} * pow(1 + spread, -{_SIZE_EFFECT}) AS gap
        FROM (
            SELECT part, line, claims, deaths, face, {_spread(rows, parts, by_amount)} AS spread
            FROM (
                SELECT {", ".join(rows.measures)}, part, line, {face} AS face
                    {", face_band" if "face_band" in rows.fields else ""}
                FROM {rows.sql} WHERE deaths > 0
            ) WHERE face > 0
        )
    )"""


def _spread(rows: RowView, parts: Sequence[Part], by_amount: Sequence[Basis]) -> str:
    for basis in by_amount:
        if all(basis.column("p1") in part.columns for part in parts):
            weighted_face = sql.ratio(basis.column("p1"), basis.column("expected"))
            return f"greatest({weighted_face} / face - 1, 0)"
    if "face_band" not in rows.fields:
        return str(_SPREAD_UNBANDED)
    inner = " ".join(
        f"WHEN face_band = '{low}' AND face < {high} THEN {_SPREAD_IN_BAND if low else _SPREAD_IN_END_BAND}"
        for low, high in pairwise(FACE_EDGES)
    )
    return f"CASE {inner} WHEN face_band = '{FACE_EDGES[-1]}' THEN {_SPREAD_IN_END_BAND} ELSE {_SPREAD_UNBANDED} END"
