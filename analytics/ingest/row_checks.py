"""One pass over an import's rows, which adds them up by file and year, and counts those that look wrong."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from analytics.errors import Remedy, quoted
from analytics.files import sql
from analytics.files.progress import Progress, execute
from analytics.ingest.examples import MOST_EXAMPLES, line_of
from analytics.store.manifest import Check, Part
from analytics.store.rows import RowView
from analytics.terms.fields import FIELDS
from analytics.terms.measures import BASES, CONTROL_TOTALS, MEASURES

TOTALLED = ("rows", *CONTROL_TOTALS)  # What is added up, to be tied to the stored study.
_KEPT = "Kept, so that totals tie."
# In each pair the first moment has one more power of the rate than the second, so it cannot be the larger.
_SMALLER_AND_LARGER_MOMENTS = (("p2", "p1"), ("t2", "t1"), ("t3", "t2"))
_ROUNDING_ALLOWANCE = 1.000001  # The ILEC's figures are in single precision.


@dataclass(frozen=True)
class RowFindings:
    """What one pass over the rows finds."""

    parts: Sequence[Part]
    # A row for each part and year. Its columns are `part`, `year`, the TOTALLED measures, and `weight`, which is the
    # claims or, in a study without amounts, the deaths.
    volume: pd.DataFrame
    ranges: dict[str, tuple[int, int]]  # The least and the greatest value of each whole-number field.
    checks: list[Check]

    @property
    def all_claims(self) -> float:
        return self.volume["weight"].sum()

    def claims_share(self, chosen: "pd.Series[bool]") -> float | None:
        """The share of all claims that lies in the chosen rows of `volume`."""
        if not self.all_claims:
            return None
        return float(self.volume.loc[chosen, "weight"].sum() / self.all_claims)


@dataclass(frozen=True)
class _RowTest:
    name: str
    title: str
    condition: str  # SQL that is true of a suspect row. It is empty if the study lacks the columns for the test.
    detail: str = _KEPT
    remedies: tuple[Remedy, ...] = ()


def scan_rows(
    connection: sql.Connection,
    rows: RowView,
    parts: Sequence[Part],
    values: Mapping[str, list[str]],
    progress: Progress,
) -> RowFindings:
    """`values` lists the values of each category field."""
    tests = _row_tests(rows, parts, values)
    whole_number_fields = [name for name in rows.fields if name in FIELDS and FIELDS[name].numeric]
    columns = _aggregates(rows, whole_number_fields, tests)
    statement = f"SELECT {sql.aliased(columns)} FROM {rows.sql} GROUP BY ALL"
    volume = pd.DataFrame(execute(connection, statement, "Checking", progress), columns=list(columns))

    checks = [_outcome(test, volume, connection, rows, parts) for test in tests]
    ranges = {
        name: (int(volume[f"min_{name}"].min()), int(volume[f"max_{name}"].max())) for name in whole_number_fields
    }
    return RowFindings(parts, volume, ranges, checks)


def _aggregates(rows: RowView, whole_number_fields: Sequence[str], tests: Sequence[_RowTest]) -> dict[str, str]:
    """The SQL for each column of the pass, by the column's name."""
    weight = "claims" if "claims" in rows.measures else "deaths"
    year = "year" if "year" in rows.fields else "0::INTEGER"
    columns = {"part": "part", "year": year, "weight": f"sum({weight})"}
    for name in TOTALLED:
        if name in rows.measures:
            columns[name] = f"sum({sql.identifier(name)})"
    for name in whole_number_fields:
        columns[f"min_{name}"] = f"min({name})"
        columns[f"max_{name}"] = f"max({name})"
    for test in tests:
        if test.condition:
            columns[f"count_{test.name}"] = f"sum(({test.condition})::INTEGER)::BIGINT"
            columns[f"weight_{test.name}"] = f"sum(CASE WHEN {test.condition} THEN {weight} ELSE 0 END)"
    return columns


def _outcome(
    test: _RowTest, volume: pd.DataFrame, connection: sql.Connection, rows: RowView, parts: Sequence[Part]
) -> Check:
    """The check for one test. The rows are read again, for examples, only if the pass found some."""
    if not test.condition:
        return Check(name=test.name, title=test.title, outcome="not applicable")
    count = int(volume[f"count_{test.name}"].sum())
    if not count:
        return Check(name=test.name, title=test.title, outcome="passed")

    statement = f"SELECT part, line FROM {rows.sql} WHERE {test.condition} LIMIT {MOST_EXAMPLES}"
    lines = connection.execute(statement).fetchall()
    claims_share = None
    if all_claims := volume["weight"].sum():
        claims_share = float(volume[f"weight_{test.name}"].sum() / all_claims)
    return Check(
        name=test.name,
        title=test.title,
        outcome="found",
        count=count,
        claims_share=claims_share,
        # The rows that are made from a census come from no one line, and have line 0.
        examples=[line_of(parts, part, line) for part, line in lines if line],
        detail=test.detail,
        remedies=test.remedies,
    )


def _row_tests(rows: RowView, parts: Sequence[Part], values: Mapping[str, list[str]]) -> list[_RowTest]:
    """Every test, in the order in which the checks are shown."""
    held = {*rows.fields, *rows.measures}
    supplied = [name for name in rows.measures if name != "rows"]
    exposure = "policies" if "policies" in held else "amount_exposed"
    has_claim = " OR ".join(f"{name} <> 0" for name in ("deaths", "claims") if name in held)

    def if_held(condition: str, *columns: str) -> str:
        return condition if held.issuperset(columns) else ""

    ages_disagree = ""
    if any("attained_age" in part.columns and "issue_age" in part.columns for part in parts):
        ages_disagree = if_held("attained_age <> issue_age + duration - 1", "issue_age")

    return [
        _RowTest(
            "zero_exposure",
            "Rows with zero exposure",
            if_held(f"{exposure} = 0", exposure),
            f"No {MEASURES[exposure].label}. {_KEPT}",
        ),
        _RowTest(
            "claims_without_exposure",
            "Claims without exposure",
            if_held(f"{exposure} = 0 AND ({has_claim})", exposure),
        ),
        _RowTest(
            "amount_without_death",
            "Claim amounts without a death",
            if_held("claims <> 0 AND deaths = 0", "claims", "deaths"),
        ),
        _RowTest(
            "death_without_amount",
            "Deaths without a claim amount",
            if_held("claims = 0 AND deaths <> 0", "claims", "deaths"),
        ),
        _RowTest("negatives", "Negative figures", f"least({', '.join(supplied)}) < 0"),
        _RowTest(
            "ages",
            "Ages that disagree with issue age and duration",
            ages_disagree,
            "Attained age should be issue age + duration − 1. The file's attained age is used.",
        ),
        _moments_test(supplied),
        _unknown_values_test(values),
    ]


def _moments_test(supplied: Collection[str]) -> _RowTest:
    """Finds a moment that only a rate above 1 could give, or a second moment of zero where claims are expected."""
    conditions = []
    for basis in BASES:
        for smaller_moment, larger_moment in _SMALLER_AND_LARGER_MOMENTS:
            smaller = basis.column(smaller_moment)
            larger = basis.column(larger_moment)
            if smaller in supplied and larger in supplied:
                conditions.append(f"abs({smaller}) > abs({larger}) * {_ROUNDING_ALLOWANCE}")
        p1 = basis.column("p1")
        expected = basis.column("expected")
        if basis.by == "amount" and p1 in supplied and expected in supplied:
            conditions.append(f"({p1} = 0 AND {expected} <> 0)")
    return _RowTest(
        "moments",
        "Moments that cannot be right",
        " OR ".join(dict.fromkeys(conditions)),  # By count, several moments share a column.
        "P2 above P1, or the like: a rate above 1 or a missing moment.",
    )


def _unknown_values_test(values: Mapping[str, list[str]]) -> _RowTest:
    """Finds values that a standard field does not usually have, such as a plan called "Annuity"."""
    conditions = []
    descriptions = []
    for name, found in values.items():
        if name not in FIELDS:
            continue
        unknown_values = [value for value in found if value not in FIELDS[name].known_values]
        if unknown_values:
            conditions.append(f"{name} IN ({', '.join(map(sql.literal, unknown_values))})")
            descriptions.append(f"{FIELDS[name].label}: {', '.join(map(quoted, unknown_values[:MOST_EXAMPLES]))}")
    return _RowTest(
        "unknown_values",
        "Unknown category values",
        " OR ".join(conditions) or "false",
        f"{'; '.join(descriptions)}. Kept as values of their own.",
        (Remedy("If one is a code, import again and say what it stands for", "recode", ("smoker:1=S",)),),
    )
