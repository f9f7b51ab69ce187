"""The data checks that are stored with a study. They report; they never change a row."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import pandas as pd

from analytics.errors import quoted
from analytics.files import sql
from analytics.files.fingerprint import SourceFile
from analytics.files.progress import Progress, execute
from analytics.files.tidy import Tidied
from analytics.store.manifest import Check, ControlTotal, Part
from analytics.store.rows import RowView
from analytics.terms import formats
from analytics.terms.fields import FIELDS
from analytics.terms.measures import BASES, CONTROL_TOTALS, MEASURES

EXAMPLES = 5
VOLUME_JUMP = 0.25
RELEASE_2012_19 = {
    "rows": 45_501_036,
    "deaths": 4_552_009,
    "claims": 289_956_593_297,
    "expected_amount": 318_474_512_689,
}
_SINGLE_PRECISION = 1e-6


@dataclass(frozen=True)
class Survey:
    """What one pass over the rows finds."""

    parts: Sequence[Part]
    volume: pd.DataFrame  # Sums by part and year.
    ranges: dict[str, tuple[int, int]]
    row_checks: list[Check]

    def claims_share(self, chosen: "pd.Series[bool]") -> float | None:
        whole = self.volume["weight"].sum()
        return float(self.volume.loc[chosen, "weight"].sum() / whole) if whole else None


def survey(
    connection: sql.Connection,
    rows: RowView,
    parts: Sequence[Part],
    values: Mapping[str, list[str]],
    progress: Progress,
) -> Survey:
    tests = list(_row_tests(rows, parts, values))
    weight = "claims" if "claims" in rows.measures else "deaths"
    numeric = [name for name in rows.fields if name in FIELDS and FIELDS[name].numeric]
    columns = {
        "part": "part",
        "year": "year" if "year" in rows.fields else "0::INTEGER",
        "weight": f"sum({weight})",
        **{name: f"sum({sql.identifier(name)})" for name in ("rows", *CONTROL_TOTALS) if name in rows.measures},
        **{f"{end}_{name}": f"{end}({name})" for name in numeric for end in ("min", "max")},
        **{f"count_{name}": f"sum(({test})::INTEGER)::BIGINT" for name, _, test, _ in tests if test},
        **{f"weight_{name}": f"sum(CASE WHEN {test} THEN {weight} ELSE 0 END)" for name, _, test, _ in tests if test},
    }
    fetched = execute(connection, f"SELECT {sql.aliased(columns)} FROM {rows.sql} GROUP BY ALL", "Checking", progress)
    volume = pd.DataFrame(fetched, columns=list(columns))
    row_checks = []
    for name, title, test, detail in tests:
        count = int(volume[f"count_{name}"].sum()) if test else 0
        check = Check(
            name=name, title=title, outcome="found" if count else "passed" if test else "not applicable", count=count
        )
        if count:
            lines = connection.execute(f"SELECT part, line FROM {rows.sql} WHERE {test} LIMIT {EXAMPLES}").fetchall()
            check.examples = [place(parts, part, line) for part, line in lines if line]
            check.claims_share = (
                float(volume[f"weight_{name}"].sum() / volume["weight"].sum()) if volume["weight"].sum() else None
            )
            check.detail = detail
        row_checks.append(check)
    ranges = {name: (int(volume[f"min_{name}"].min()), int(volume[f"max_{name}"].max())) for name in numeric}
    return Survey(parts, volume, ranges, row_checks)


def _row_tests(
    rows: RowView, parts: Sequence[Part], values: Mapping[str, list[str]]
) -> Iterator[tuple[str, str, str, str]]:
    """Name, title, SQL that is true of a suspect row (empty where the study lacks the columns), and detail."""
    held = {*rows.fields, *rows.measures}

    def given(test: str, *columns: str) -> str:
        return test if held.issuperset(columns) else ""

    exposure = "policies" if "policies" in held else "amount_exposed"
    claimed = " OR ".join(f"{name} <> 0" for name in ("deaths", "claims") if name in held)
    kept = "Kept, so that totals tie."
    yield (
        "zero_exposure",
        "Rows with zero exposure",
        given(f"{exposure} = 0", exposure),
        f"No {MEASURES[exposure].label}. {kept}",
    )
    yield (
        "claims_without_exposure",
        "Claims without exposure",
        given(f"{exposure} = 0 AND ({claimed})", exposure),
        kept,
    )
    yield (
        "amount_without_death",
        "Claim amounts without a death",
        given("claims <> 0 AND deaths = 0", "claims", "deaths"),
        kept,
    )
    yield (
        "death_without_amount",
        "Deaths without a claim amount",
        given("claims = 0 AND deaths <> 0", "claims", "deaths"),
        kept,
    )
    supplied = [name for name in rows.measures if name != "rows"]
    yield "negatives", "Negative figures", f"least({', '.join(supplied)}) < 0", kept
    both_ages = any("attained_age" in part.columns and "issue_age" in part.columns for part in parts)
    yield (
        "ages",
        "Ages that disagree with issue age and duration",
        given("attained_age <> issue_age + duration - 1", "issue_age") if both_ages else "",
        "Attained age should be issue age + duration − 1. The file's attained age is used.",
    )
    pairs = [
        (basis.column(high), basis.column(low))
        for basis in BASES
        for high, low in (("p2", "p1"), ("t2", "t1"), ("t3", "t2"))
    ]
    impossible = [
        f"abs({high}) > abs({low}) * 1.000001" for high, low in dict.fromkeys(pairs) if {high, low} <= {*supplied}
    ]
    impossible += [
        f"({p1} = 0 AND {e} <> 0)"
        for basis in BASES[:2]
        if {p1 := basis.column("p1"), e := basis.column("expected")} <= {*supplied}
    ]
    yield (
        "moments",
        "Moments that cannot be right",
        " OR ".join(impossible),
        "P2 above P1, or the like: a rate above 1 or a missing moment.",
    )
    strange = {
        name: [value for value in found if value not in FIELDS[name].known_values]
        for name, found in values.items()
        if name in FIELDS
    }
    strange = {name: found for name, found in strange.items() if found}
    yield (
        "unknown_values",
        "Unknown category values",
        " OR ".join(f"{name} IN ({', '.join(map(sql.literal, found))})" for name, found in strange.items()) or "false",
        "; ".join(
            f"{FIELDS[name].label}: {', '.join(map(quoted, found[:EXAMPLES]))}" for name, found in strange.items()
        )
        + ". Kept as values of their own. --recode says what one stands for, as in --recode smoker:1=S.",
    )


def control_totals(found: Survey, tidied: Mapping[int, Tidied], stored: Mapping[str, float]) -> list[ControlTotal]:
    """What the reader saw, against what the study's own files add up to."""
    totals = []
    for name in ("rows", *CONTROL_TOTALS):
        if name in found.volume:
            by_part = found.volume.groupby("part")[name].sum().to_dict()
            if name == "rows":
                by_part = {number: part.rows for number, part in enumerate(found.parts)}
            by_part |= {number: seen.rows if name == "rows" else seen.totals[name] for number, seen in tidied.items()}
            totals.append(ControlTotal(measure=name, read=math.fsum(by_part.values()), stored=stored[name]))
    return totals


def all_checks(
    found: Survey,
    totals: list[ControlTotal],
    tidied: Mapping[int, Tidied],
    stating: Sequence[Tidied],
    sources: Sequence[SourceFile],
) -> list[Check]:
    untied = [total.measure for total in totals if not total.ties]
    blanks = [place(found.parts, part, line) for part, seen in tidied.items() for line in seen.blank_lines]
    return [
        _finding("control_totals", "Totals that differ between read and stored", untied),
        _total_rows(stating),
        *found.row_checks,
        _finding(
            "blanks",
            "Rows with a blank number, read as zero",
            blanks,
            count=sum(seen.blanks for seen in tidied.values()),
        ),
        _repeated_files(found, sources),
        *_year_checks(found),
    ]


def published_totals(totals: Sequence[ControlTotal]) -> tuple[Check, str] | None:
    """A check and a note, if the study has as many rows as the 2012-19 release."""
    stored = {total.measure: total.stored for total in totals}
    if stored.get("rows") != RELEASE_2012_19["rows"]:
        return None
    compared = {name: total for name, total in RELEASE_2012_19.items() if name in stored and name != "rows"}
    differences = [
        f"{MEASURES[name].label}: {formats.whole(total)} published, {formats.whole(stored[name])} here"
        for name, total in compared.items()
        if not math.isclose(stored[name], total, rel_tol=0 if name == "deaths" else _SINGLE_PRECISION)
    ]
    tied = "; ".join(f"{MEASURES[name].label} {formats.whole(total)}" for name, total in compared.items())
    outcome = (
        f"but differs from its control totals: {'; '.join(differences)}"
        if differences
        else f"and ties to its published control totals: {tied}"
    )
    note = f"The study has the {formats.whole(stored['rows'])} rows of the 2012-19 ILEC release, {outcome}."
    return _finding("published_totals", "Totals that differ from the 2012-19 release’s", differences), note


def _finding(name: str, title: str, examples: list[str], *, applies: bool = True, **more: Any) -> Check:
    if not examples:
        return Check(name=name, title=title, outcome="passed" if applies else "not applicable")
    return Check(
        name=name, title=title, outcome="found", examples=examples[:EXAMPLES], **{"count": len(examples), **more}
    )


def place(parts: Sequence[Part], part: int, line: int) -> str:
    return f"line {line}" if len(parts) == 1 else f"{parts[part].source} line {line}"


def _total_rows(stating: Sequence[Tidied]) -> Check:
    differences = [
        f"{place}: {MEASURES[name].label if name in MEASURES else name.replace('_', ' ')} "
        f"{formats.decimal(stated)} stated, {formats.decimal(held)} in the rows"
        for seen in stating
        for place, name, stated, held in seen.differences
    ]
    differences += [doubt for seen in stating for doubt in seen.doubts]
    return _finding("total_row", "Total row that differs from the rows", differences, applies=bool(stating))


def _repeated_files(found: Survey, sources: Sequence[SourceFile]) -> Check:
    """The same bytes, or the same rows and totals saved in another form."""
    by_part = found.volume.groupby("part")[[name for name in ("rows", *CONTROL_TOTALS) if name in found.volume]].sum()
    again = by_part.index[by_part.map(lambda total: float(f"{total:.6g}")).duplicated()]
    names = [found.parts[part].source for part in again]
    names = names or [
        source.name for number, source in enumerate(sources) if source.sha256 in {s.sha256 for s in sources[:number]}
    ]
    share = found.claims_share(found.volume["part"].isin(again))
    detail = "Its rows are counted twice, which makes intervals too narrow. Import again without it."
    return _finding("repeated_file", "The same file given twice", names, claims_share=share, detail=detail)


def _year_checks(found: Survey) -> Iterator[Check]:
    volume, dated = found.volume, "year" in found.ranges
    holders = volume.groupby("year")["part"].agg(sorted) if dated else pd.Series()
    shared = {year: parts for year, parts in holders.items() if len(parts) > 1}
    yield _finding(
        "repeated_years",
        "The same years in more than one file",
        [
            f"{year} in {formats.listed(found.parts[part].source for part in parts[:3])}"
            for year, parts in shared.items()
        ],
        applies=dated,
        claims_share=found.claims_share(volume["year"].isin(shared)),
        detail="Right if the files hold different business; a double count if they are overlapping releases.",
    )
    gauges = [name for name in ("rows", "policies", "amount_exposed", "deaths") if name in volume][:2]
    first, last = found.ranges.get("year", (0, 0))
    by_year = volume.groupby("year")[gauges].sum().reindex(range(first, last + 1), fill_value=0)
    jumps: dict[int, str] = {}
    for (_, before), (year, after) in pairwise(by_year.iterrows()):
        for name in gauges:
            if abs(after[name] - before[name]) > VOLUME_JUMP * before[name]:
                what = "rows" if name == "rows" else MEASURES[name].label
                jumps.setdefault(
                    year, f"{year}: {what} {formats.compact(before[name])} to {formats.compact(after[name])}"
                )
    yield _finding(
        "volume_jumps",
        "Jumps in volume between years",
        list(jumps.values()),
        applies=last > first,
        claims_share=found.claims_share(volume["year"].isin(jumps)),
        detail=f"A change of over {formats.level(VOLUME_JUMP)} from the year before.",
    )
