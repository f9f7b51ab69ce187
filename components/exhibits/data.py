"""Where a study came from, what its checks found, and how its rows tie to what is tested."""

import pandas as pd

from analytics.explore import Exploration
from analytics.query import Query
from analytics.sentences import verdict
from analytics.stats.intervals import METHODS
from analytics.store import capabilities, published
from analytics.store.library import Entry
from analytics.store.manifest import Manifest
from analytics.store.study import Study
from analytics.terms import formats
from analytics.terms.fields import FIELDS
from analytics.terms.measures import BASES, MEASURES
from components.exhibits.model import Column, Exhibit, Table, count, decimal, percent
from components.figures.lines import bar_chart


def _caption(study: Study) -> str:
    return f"Study: {study.label} · all rows, before any exclusion"


def imported_on(manifest: Manifest) -> str:
    return f"{manifest.imported_at:%Y-%m-%d %H:%M} UTC"


def answer(study: Study) -> str:
    if not (manifest := study.manifest):
        return "This study is the report’s 116 cells, as printed"
    ties = "tie to the source" if all(total.ties for total in manifest.totals) else "do not all tie to the source"
    found = sum(check.outcome == "found" for check in manifest.checks)
    checks = f"{formats.counted(found, 'check')} found something" if found else "no check found anything"
    return f"{formats.counted(manifest.rows, 'row')}: the totals {ties}, and {checks}"


def sources_exhibit(study: Study) -> Exhibit:
    columns = [Column("name", "Source"), count("bytes", "Bytes"), Column("sha256", "SHA-256")]
    if not (manifest := study.manifest):
        row = {"name": published.FILE.name, "bytes": published.FILE.stat().st_size, "sha256": study.content_id}
        notes = [
            f"The 116 cells of Appendix C of {published.REPORT}. "
            "Each standard deviation is recovered from the printed figures, to within 0.75% of itself."
        ]
        return Exhibit("sources", "Source", f"Study: {study.label}", Table(columns, [row]), notes=notes)
    flags = f", with {' '.join(manifest.options)}" if manifest.options else ""
    imported = (
        f"{formats.counted(manifest.rows, 'row')}, imported {imported_on(manifest)} by version "
        f"{manifest.product_version}{flags}."
    )
    rows = [source.model_dump() for source in (*manifest.sources, study.table_source) if source]
    return Exhibit("sources", "Source", _caption(study), Table(columns, rows), notes=[imported, *manifest.notes])


def totals_exhibit(study: Study, manifest: Manifest) -> Exhibit:
    rows = [
        total.model_dump()
        | {"label": "Rows" if total.measure == "rows" else formats.sentence_case(MEASURES[total.measure].label)}
        | {"ties": "Yes" if total.ties else "No"}
        for total in manifest.totals
    ]
    columns = [
        Column("label", "Total"),
        *(Column(name, name.title(), _total, "#,##0.00") for name in ("read", "stored")),
        Column("ties", "Ties"),
    ]
    return Exhibit("control-totals", "Control totals, read against stored", _caption(study), Table(columns, rows))


def _total(value: float) -> str:
    return formats.decimal(value, 0 if value.is_integer() else 2)


def checks_exhibit(study: Study, manifest: Manifest) -> Exhibit:
    rows: list[dict[str, object]] = [
        {"title": check.title, "outcome": "Found", "count": check.count, "share": check.claims_share}
        | {"examples": ". ".join(filter(None, ["; ".join(check.examples), check.detail]))}
        for check in manifest.checks
        if check.outcome == "found"
    ]
    for outcome, words in (("passed", "None found"), ("not applicable", "Not applicable")):
        if titles := [
            check.title + f" ({check.detail})" * bool(check.detail)
            for check in manifest.checks
            if check.outcome == outcome
        ]:
            rows.append(
                {"title": formats.counted(len(titles), "check"), "outcome": words, "examples": "; ".join(titles)}
            )
    columns = [
        Column("title", "Check"),
        Column("outcome", "Outcome"),
        count("count", "Count"),
        percent("share", "Share of claims", 2),
    ]
    return Exhibit("checks", "Data checks", _caption(study), Table([*columns, Column("examples", "Details")], rows))


def manifest_exhibits(study: Study) -> list[Exhibit]:
    """What the import found, its checks first. The published cells were never imported."""
    if not (manifest := study.manifest):
        return []
    largest = [_largest_claims_exhibit(study, manifest)] if manifest.largest_claims else []
    return [checks_exhibit(study, manifest), totals_exhibit(study, manifest), *largest]


def _largest_claims_exhibit(study: Study, manifest: Manifest) -> Exhibit:
    listed, whole = manifest.largest_claims, manifest.total("claims")
    by_death = manifest.kind != "policies" and listed[0].deaths is not None
    rows = [
        claim.model_dump(exclude_none=True)
        | {"each": claim.claims / max(claim.deaths or 0, 1)}
        | {"share": claim.claims / whole if whole > 0 else None}
        for claim in listed
    ]
    age = "attained_age" if "attained_age" in rows[0] else "age_band"
    columns = [
        Column("place", "Where"),
        *(
            Column(name, FIELDS[name].label, FIELDS[name].value_label)
            for name in ("year", "sex", "smoker", age, "duration")
            if name in rows[0]
        ),
        *([count("each", "Per death ($)"), count("deaths", "Deaths")] if by_death else []),
        count("claims", "Claims ($)"),
        percent("share", "Share of claims", 2),
    ]
    summed = sum(claim.claims for claim in listed)
    total = {"place": "Together", "claims": summed, "share": summed / whole if whole > 0 else None}
    if by_death:
        total["deaths"] = sum(claim.deaths or 0 for claim in listed)
        note = (
            "The rows with the highest claims per death. A row can hold several deaths, so a large claim among "
            "small ones may not be listed."
        )
    elif manifest.kind == "policies":
        note = "Each is one policy’s claim in the years studied. Policies that were set aside are not listed."
    else:
        note = "The rows with the highest claims. The source has no count of deaths, so a row may be many small claims."
    return Exhibit("largest-claims", "Largest claims", _caption(study), Table(columns, rows, total), notes=[note])


def waterfall_exhibit(study: Study, query: Query, steps: pd.DataFrame) -> Exhibit:
    by_amount = query.basis == "amount"
    columns = [
        Column("step", "Step"),
        count("rows", "Cells" if study.whole_cells else "Rows"),
        count("deaths", "Deaths"),
        *(
            [count("actual", "Actual ($)"), count("expected", "Expected ($)")]
            if by_amount
            else [decimal("expected", "Expected")]
        ),
    ]
    *rows, last = steps.to_dict("records")
    notes = ["A row counts at the first step that removes it, so the lines add up exactly before they are rounded."]
    notes += ["Rows that the table has no rate for have no expected."] if study.forced_exclusions else []
    if study.whole_cells:
        notes = ["The report summed these cells after its four exclusions, and does not print what each removed."]
    return Exhibit(
        "waterfall",
        "From all rows to what is tested",
        verdict.caption(study, query),
        Table(columns, rows, last),
        notes=notes,
    )


def volume_exhibit(study: Study, by_year: Exploration) -> Exhibit:
    rows = by_year.segments.to_dict("records")
    shown = "rows" if formats.is_missing(by_year.total["deaths"]) else "deaths"
    columns = [Column("year", "Observation year"), count("rows", "Rows"), count("deaths", "Deaths")]
    columns += [count("exposure", "Amount exposed"), count("actual", "Actual"), count("expected", "Expected")]
    return Exhibit(
        "volume",
        "Volume by year",
        f"{_caption(study)} · {by_year.query.measure.phrase}",
        Table(columns, rows, by_year.total | {"year": "All"}),
        bar_chart(
            [row["year"] for row in rows],
            [row[shown] for row in rows],
            formats.headcount,
            ("Observation year", shown.title()),
        ),
    )


def support_exhibit(study: Study) -> Exhibit:
    rows, reasons = [], []
    for basis in BASES:
        lacking = capabilities.why_no_basis(study, basis)
        why_not = {method: lacking or capabilities.why_no_method(study, method, basis) for method in METHODS}
        rough = study.rows.approximations.get(basis)
        served = {method: "No" if why else "Approximate" if rough else "Yes" for method, why in why_not.items()}
        rows.append({"basis": formats.sentence_case(basis.phrase)} | served)
        reasons += [*why_not.values(), f"Approximate: {rough}." if rough else ""]
    reasons.append(capabilities.unapplied_exclusions(study))
    if lacking_fields := [field.noun for name, field in FIELDS.items() if name not in study.fields]:
        reasons.append(f"There is no view by {formats.listed(lacking_fields, 'or')}.")
    columns = [Column("basis", "Basis"), *(Column(name, method.label) for name, method in METHODS.items())]
    notes = list(dict.fromkeys(filter(None, reasons)))
    return Exhibit(
        "support",
        "Bases and intervals that the study supports",
        f"Study: {study.label}",
        Table(columns, rows),
        notes=notes,
    )


def studies_table(entries: list[Entry]) -> Table:
    rows = [
        {"name": entry.name, "note": entry.problem}
        if entry.manifest is None
        else {
            "name": entry.name,
            "rows": entry.manifest.rows,
            "deaths": entry.manifest.total("deaths"),
            "years": formats.span(*years) if (years := entry.manifest.ranges.get("year")) else None,
            "imported": imported_on(entry.manifest),
            "note": "Synthetic data" if entry.manifest.synthetic else "",
        }
        for entry in entries
    ]
    built_in: list[dict[str, object]] = [
        {
            "name": published.NAME,
            "deaths": int(published.published_frame()["deaths"].sum()),
            "years": "2009–2017",
            "note": "Built in: the report’s 116 cells",
        },
        {"name": "demo", "years": "2012–2019", "note": "Built in: synthetic data"},
    ]
    columns = [Column("name", "Study"), count("rows", "Rows"), count("deaths", "Deaths"), Column("years", "Years")]
    return Table([*columns, Column("imported", "Imported"), Column("note", "Note")], [*rows, *built_in])
