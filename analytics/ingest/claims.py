"""The claims of grouped rows: which are the largest, and whether they run below the face amounts."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from analytics.files import sql
from analytics.ingest.examples import MOST_EXAMPLES, line_of
from analytics.store.manifest import SHORT_CLAIMS, Check, LargeClaim, Part
from analytics.store.recipes import bases_in
from analytics.store.rows import RowView, mean_face_sql
from analytics.terms import formats
from analytics.terms.fields import FACE_EDGES
from analytics.terms.measures import Basis

LISTED = 10  # How many of the largest claims a study keeps.
DESCRIBED_BY = ("year", "sex", "smoker", "attained_age", "age_band", "duration")
WELL_BELOW = 0.9  # A claim under this share of its face amount is "well below" it.
_TITLE = "Claims well below face amounts"
_STANDARD_ERRORS = 3  # How far claims must fall short for luck to be ruled out.
# A row's "spread" is the variance of its face amounts over the square of their mean. Small policies die sooner: if
# mortality falls as this power of the face amount, those who die have (1 + spread) ** -_SIZE_EFFECT of the mean face.
_SIZE_EFFECT = 0.15
# The spreads that are assumed where a file has no moments to give them.
_SPREAD_IN_BAND = 0.25  # No set of faces in one of the ILEC's inner bands can spread more than this.
_SPREAD_IN_END_BAND = 1
_SPREAD_UNBANDED = 10


def largest_rows(connection: sql.Connection, rows: RowView, parts: Sequence[Part]) -> list[LargeClaim]:
    """The rows with the largest claim per death, since a row of many small claims holds no large one."""
    if "claims" not in rows.measures:
        return []
    held = {*rows.measures, *rows.fields}
    names = [name for name in ("claims", "deaths", *DESCRIBED_BY) if name in held]
    size = "claims / greatest(deaths, 1)" if "deaths" in names else "claims"
    found = connection.execute(
        f"SELECT part, line, {', '.join(names)} FROM {rows.sql} WHERE claims > 0 "
        f"ORDER BY {size} DESC, part, line LIMIT {LISTED}"
    ).fetchall()
    return [
        LargeClaim(place=line_of(parts, part, line), **dict(zip(names, values, strict=True)))
        for part, line, *values in found
    ]


class _Gap(NamedTuple):
    """The rows' gaps added up, with two estimates of the variance of that sum."""

    total: float
    seen_variance: float  # From the gaps themselves. It keeps a few odd claims from deciding the check.
    mix_variance: float  # From the spread of faces: the luck of which policies in a row died.

    @staticmethod
    def aggregates(unit: str) -> str:
        """The three as SQL, with each row's amounts multiplied by `unit`."""
        return f"sum(gap * {unit}), sum(pow(gap * {unit}, 2) / deaths), sum(deaths * spread * pow(face * {unit}, 2))"

    @property
    def is_beyond_luck(self) -> bool:
        return self.total < -_STANDARD_ERRORS * math.sqrt(max(self.seen_variance, self.mix_variance))


def short_claims(connection: sql.Connection, rows: RowView, parts: Sequence[Part], all_claims: float) -> Check:
    """Check whether claims are well below the face amounts of those who died, as they are if net of reinsurance.

    A row gives only its mean face amount, so claims must fall short by more than its mix of policies can explain.
    The gaps (see `_rows_with_gaps`) are added up twice. In money, they show a cap on large claims. As shares of each
    row's mean face, they show that only a part of every claim is counted, even in a small study. The check finds a
    fault if the gap in money is negative, and either sum is more than three standard errors below zero.
    """
    with_gaps = _rows_with_gaps(rows, parts)
    if not with_gaps:
        return no_shortfall(applies=False)
    paid, due, short_rows, paid_in_short_rows, *gap_sums = sql.one_row(
        connection,
        "SELECT sum(claims), sum(deaths * face), count(*) FILTER (gap < 0), sum(claims) FILTER (gap < 0), "
        f"{_Gap.aggregates('1')}, {_Gap.aggregates('(1 / face)')} FROM {with_gaps}",
    )
    if not due:
        return no_shortfall(applies=False)
    in_money = _Gap(*gap_sums[:3])
    in_faces = _Gap(*gap_sums[3:])
    falls_short = in_money.total < 0 and (in_money.is_beyond_luck or in_faces.is_beyond_luck)
    if not falls_short:
        return no_shortfall(applies=True)

    shortest = connection.execute(
        f"SELECT part, line FROM {with_gaps} WHERE gap < 0 ORDER BY gap, part, line LIMIT {MOST_EXAMPLES}"
    ).fetchall()
    return shortfall(
        f"Claims are {formats.share(paid / due)} of what the deaths come to at the mean face amounts of their rows",
        count=short_rows,
        claims_share=paid_in_short_rows / all_claims if all_claims else None,
        examples=[line_of(parts, part, line) for part, line in shortest],
    )


def no_shortfall(*, applies: bool) -> Check:
    """The check when it finds nothing, or when the data cannot show whether claims are short."""
    return Check(name=SHORT_CLAIMS, title=_TITLE, outcome="passed" if applies else "not applicable")


def shortfall(finding: str, count: int, claims_share: float | None, examples: list[str]) -> Check:
    """The check when claims are short. `finding` is a sentence, without its full stop, that says by how much."""
    meaning = "If claims are net of reinsurance, or a share, and expected is gross, A/E by amount is too low."
    return Check(
        name=SHORT_CLAIMS,
        title=_TITLE,
        outcome="found",
        count=count,
        claims_share=claims_share,
        examples=examples,
        detail=f"{finding}. {meaning}",
    )


def _rows_with_gaps(rows: RowView, parts: Sequence[Part]) -> str | None:
    """SQL for the rows with deaths, or None if the study cannot give their face amounts.

    Each row has its mean `face`, the `spread` of its faces, and its `gap`, which is its claims less the least that
    would not be well below the faces of those who died:

        gap = claims - deaths * face * WELL_BELOW * (1 + spread) ** -_SIZE_EFFECT
    """
    amount_bases = [basis for basis in bases_in(rows.measures) if basis.by == "amount"]
    if not amount_bases or "deaths" not in rows.measures:
        return None
    face = _mean_face(rows, amount_bases)
    if not face:
        return None
    columns = [*rows.measures, "part", "line"]
    if "face_band" in rows.fields:
        columns.append("face_band")
    return f"""(
        SELECT *, claims - deaths * face * {WELL_BELOW} * pow(1 + spread, -{_SIZE_EFFECT}) AS gap
        FROM (
            SELECT part, line, claims, deaths, face, {_spread(rows, parts, amount_bases)} AS spread
            FROM (SELECT {", ".join(columns)}, {face} AS face FROM {rows.sql} WHERE deaths > 0)
            WHERE face > 0
        )
    )"""


def _mean_face(rows: RowView, amount_bases: Sequence[Basis]) -> str | None:
    """SQL for a row's mean face: if possible, expected claims over expected deaths, as A/E by amount takes it."""
    for basis in amount_bases:
        expected_deaths = Basis("count", basis.improved).column("expected")
        if expected_deaths in rows.measures:
            return sql.ratio(basis.column("expected"), expected_deaths)
    return mean_face_sql(rows.measures, amount_bases[0])


def _spread(rows: RowView, parts: Sequence[Part], amount_bases: Sequence[Basis]) -> str:
    """SQL for the spread of a row's faces: exact if every file has second moments, and otherwise assumed."""
    for basis in amount_bases:
        if all(basis.column("p1") in part.columns for part in parts):
            # P1 over expected is the mean of the squared faces over the mean face, which is face * (1 + spread).
            weighted_face = sql.ratio(basis.column("p1"), basis.column("expected"))
            return f"greatest({weighted_face} / face - 1, 0)"
    if "face_band" not in rows.fields:
        return str(_SPREAD_UNBANDED)
    cases = []
    for low, high in pairwise(FACE_EDGES):
        spread = _SPREAD_IN_END_BAND if low == 0 else _SPREAD_IN_BAND
        # A mean face above the band's top shows that the file's band is wider than the ILEC's.
        cases.append(f"WHEN face_band = '{low}' AND face < {high} THEN {spread}")
    cases.append(f"WHEN face_band = '{FACE_EDGES[-1]}' THEN {_SPREAD_IN_END_BAND}")
    return f"CASE {' '.join(cases)} ELSE {_SPREAD_UNBANDED} END"
