"""Whether an extract's expected is what the 2015 VBT gives on its exposure.

A verdict on expected that is 110% of the table is no verdict on the table. So a gap is a finding, and a caveat.
"""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from analytics.errors import Remedy
from analytics.ingest.draft import Draft
from analytics.ingest.examples import MOST_EXAMPLES
from analytics.store.manifest import EXPECTED_GAP, IMPROVED_GAP, Check
from analytics.store.rows import RowView, row_view
from analytics.store.study import VBT_2015
from analytics.tables import families
from analytics.tables.rates import BASE_YEAR, join_on_rates
from analytics.terms import formats, spelling
from analytics.terms.fields import RATING
from analytics.terms.measures import BASES, Basis

OWN_TABLE = "file’s own table"
# These two match a text as `spelling.key` leaves it.
_NAMES_THE_VBT = re.compile("vbt2015|2015vbt")
_COMPARABLE_TABLE = re.compile(f"vbt2015|2015vbt|{spelling.key(OWN_TABLE)}")
_ROWS_COMPARED = 50_000  # About so many, from all through the study.
# How far expected may be from the 2015 VBT, and still be taken for it.
_TOLERANCE = 0.05
_TOLERANCE_IF_IMPROVED = 0.15  # Wider, since the scale of improvement is not known.
_TITLES = {
    EXPECTED_GAP: f"Expected that differs from the {VBT_2015}",
    IMPROVED_GAP: f"Expected with improvement that is far from the {VBT_2015}",
}


class _Fit(NamedTuple):
    """A file's expected against the table's, on one age basis."""

    ratio: float  # Of their totals.
    scatter: float  # The standard deviation of the rows' ratios, as a share of that.


@dataclass(frozen=True)
class _Comparison:
    part: int
    basis: Basis
    ratio: float
    is_gap: bool


def check_table(draft: Draft, named_tables: Sequence[str]) -> None:
    """Name the draft's table, and check its expected. `named_tables` are those that a column of the file names.

    Expected is taken to be on the 2015 VBT, unless nothing says so and its rates are plainly another table's.
    """
    if named_tables:
        draft.table = formats.listed(named_tables)
        if not _COMPARABLE_TABLE.fullmatch(spelling.key(draft.table)):
            return
    is_named = bool(named_tables) or _header_names_the_vbt(draft)
    comparisons = _compare(draft, row_view(draft.scratch, draft.parts))
    if not comparisons:
        if not is_named:
            draft.notes.append(f"No header names the expected table, so it is taken to be the {VBT_2015}.")
        return

    gaps = [one for one in comparisons if one.is_gap]
    if not is_named and all(one.is_gap for one in comparisons if one.basis == comparisons[0].basis):
        draft.table = OWN_TABLE
    plain_gaps = [gap for gap in gaps if not gap.basis.improved]
    explained = {(gap.part, gap.basis.by) for gap in plain_gaps}
    improved_gaps = [gap for gap in gaps if (gap.part, gap.basis.by) not in explained]
    for name, found in ((EXPECTED_GAP, plain_gaps), (IMPROVED_GAP, improved_gaps)):
        if found:
            draft.checks.append(_finding(draft, name, found))
    if not gaps:
        draft.checks.append(Check(name=EXPECTED_GAP, title=_TITLES[EXPECTED_GAP], outcome="passed"))


def _finding(draft: Draft, name: str, gaps: Sequence[_Comparison]) -> Check:
    levels = []
    for gap in gaps[:MOST_EXAMPLES]:
        level = f"{formats.percent(gap.ratio, 0)} of what the {VBT_2015} gives by {gap.basis.by}"
        levels.append(f"{level} in {draft.parts[gap.part].source}" if len(draft.parts) > 1 else level)
    subject = "Expected" if name == EXPECTED_GAP else "Expected with improvement"
    detail = f"{subject} is about {formats.listed(levels)}"
    if draft.table == OWN_TABLE:
        detail += f", so it is called the {OWN_TABLE}, and A/E on it is no test of the {VBT_2015}."
        remedy = Remedy(f"To test the {VBT_2015}, choose it as the table", "table", (VBT_2015,))
    else:
        detail += ". It is used as it stands, so A/E on it is no test of that table."
        remedy = Remedy("Check how the file’s expected and its exposure were worked out")
    return Check(name=name, title=_TITLES[name], outcome="found", count=len(gaps), detail=detail, remedies=(remedy,))


def _header_names_the_vbt(draft: Draft) -> bool:
    headers = [header for part in draft.parts for name, header in part.columns.items() if name.startswith("expected")]
    return any(_NAMES_THE_VBT.search(spelling.key(header)) for header in headers)


def _compare(draft: Draft, rows: RowView) -> list[_Comparison]:
    """Each file on each basis whose expected can be worked out again from its exposure. The unimproved come first."""
    bases = [basis for basis in BASES if basis.exposure in rows.measures and basis.column("expected") in rows.measures]
    if not bases or "issue_age" not in rows.fields or RATING in rows.fields:
        return []
    bases.sort(key=lambda basis: basis.improved)

    fits = defaultdict(list)
    first_years = {}
    draft.connection.register("rates", families.load_family(families.VBT_2015).lookup())
    for part, first_year, *sums in draft.connection.execute(_sums_sql(draft, rows, bases)).fetchall():
        first_years[part] = first_year
        for basis, (in_file, in_table, squares) in zip(bases, sums, strict=True):
            if in_table:
                ratio = in_file / in_table
                deviation = math.sqrt(max(squares / in_table - ratio**2, 0))
                fits[basis, part].append(_Fit(ratio, deviation / abs(ratio or 1)))

    comparisons = []
    for basis, part in sorted(fits, key=lambda key: (bases.index(key[0]), key[1])):
        ratio = _likelier(fits[basis, part]).ratio
        comparisons.append(_Comparison(part, basis, ratio, _is_gap(ratio, basis, first_years[part])))
    return comparisons


def _sums_sql(draft: Draft, rows: RowView, bases: Sequence[Basis]) -> str:
    """A row for each part and each age basis that could be assumed where the file gives none.

    It has the part, its first year, and for each basis the sums of F, T and F²/T. F is the file's expected in a row,
    and T the table's. The variance of F/T, weighted by T, is then sum(F²/T) / sum(T) - (sum(F) / sum(T))².
    """
    sums = []
    for basis in bases:
        in_table = f"({basis.exposure} * rates.rate)"
        in_file = basis.column("expected")
        terms = (in_file, in_table, f"{in_file} * {in_file} / {in_table}")
        sums.append(f"[{', '.join(f'sum({term}) FILTER ({in_table} > 0)' for term in terms)}]")
    first_year = "min(year)" if "year" in rows.fields else "NULL"
    age_basis = "in_doubt_basis"
    if "age_basis" in rows.fields:
        age_basis = "CASE WHEN age_basis IN ('ANB', 'ALB') THEN age_basis ELSE in_doubt_basis END"
    step = math.ceil(sum(part.rows for part in draft.parts) / _ROWS_COMPARED)
    return f"""
        WITH source AS (
            SELECT *, {age_basis} AS in_rate_basis
            FROM {rows.sql} CROSS JOIN (VALUES ('ANB'), ('ALB')) AS bases(in_doubt_basis)
            WHERE hash(line) % {step} = 0
        )
        SELECT part, {first_year}, {", ".join(sums)}
        FROM source JOIN rates ON {join_on_rates("source.in_rate_basis")}
        GROUP BY part, in_doubt_basis
    """


def _likelier(fits: Sequence[_Fit]) -> _Fit:
    """The age basis whose rates have the shape of the file's or, if neither plainly has, the one nearer its level.

    The two bases differ by about 5%, so level alone would take 110% of one for 105% of the other.
    """
    closest_shape = min(fits, key=lambda fit: fit.scatter)
    if max(fit.scatter for fit in fits) > 2 * closest_shape.scatter + 1e-4:  # The last term allows for rounding.
        return closest_shape
    return min(fits, key=lambda fit: abs(fit.ratio - 1))


def _is_gap(ratio: float, basis: Basis, first_year: int | None) -> bool:
    """Improvement lowers the rates of the years after the table's own, and raises only those before."""
    below = _TOLERANCE_IF_IMPROVED if basis.improved else _TOLERANCE
    may_be_raised = basis.improved and (first_year is None or first_year < BASE_YEAR)
    above = _TOLERANCE_IF_IMPROVED if may_be_raised else _TOLERANCE
    return not 1 - below <= ratio <= 1 + above
