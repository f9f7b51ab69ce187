"""Where a study came from, what its checks found, and how its rows tie to what is tested."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from analytics.errors import Note
from analytics.explore import Exploration
from analytics.query import Query
from analytics.sentences import verdict
from analytics.stats.intervals import METHODS
from analytics.store import capabilities, published
from analytics.store.caveats import ASSUMED_SKEWNESS, assumes_skewness, unapplied_exclusions
from analytics.store.library import Entry
from analytics.store.manifest import Check, Manifest
from analytics.store.study import Study
from analytics.terms import formats
from analytics.terms.fields import FIELDS
from analytics.terms.measures import BASES, MEASURES
from components.exhibits.model import Column, Exhibit, Row, Table, count, decimal, percent, whole_or_decimal
from components.exhibits.resting import ALWAYS_ENOUGH, NO_DEATHS, Deaths, RestsOn, fewest, own_deaths
from components.figures.lines import bar_chart

# Puts a note into words. Pages and reports use `str`, which names no flag. A command adds the remedies' flags.
Spell = Callable[[Note], str]


def _caption(study: Study) -> str:
    return f"Study: {study.label} · all rows, before any exclusion"


def imported_on(manifest: Manifest) -> str:
    return f"{manifest.imported_at:%Y-%m-%d %H:%M} UTC"


def finding_count(manifest: Manifest) -> int:
    return sum(check.outcome == "found" for check in manifest.checks)


def answer(study: Study) -> str:
    """The Data page's headline: whether the totals tie, and how many checks found something."""
    manifest = study.manifest
    if not manifest:
        return "This study is the report’s 116 cells, as printed"
    ties = "tie to the source" if all(total.ties for total in manifest.totals) else "do not all tie to the source"
    found = finding_count(manifest)
    checks = f"{formats.counted(found, 'check')} found something" if found else "no check found anything"
    return f"{formats.counted(manifest.rows, 'row')}: the totals {ties}, and {checks}"


def sources_exhibit(study: Study, spell: Spell = str, *, options_as_flags: bool = False) -> Exhibit:
    """The files that the study came from, and the import's settings and notes.

    A command passes `options_as_flags`, to show the import's settings as they are typed.
    """
    columns = [Column("name", "Source"), count("bytes", "Bytes"), Column("sha256", "SHA-256")]
    manifest = study.manifest
    if not manifest:
        row = {"name": published.FILE.name, "bytes": published.FILE.stat().st_size, "sha256": study.content_id}
        note = (
            f"The 116 cells of Appendix C of {published.REPORT}. "
            "Each standard deviation is recovered from the printed figures, to within 0.75% of itself."
        )
        return Exhibit(
            "sources", "Source", f"Study: {study.label}", Table(columns, [row]), notes=[note], rests_on=NO_DEATHS
        )

    rows = [source.model_dump() for source in (*manifest.sources, study.table_source) if source]
    notes = [_import_sentence(manifest, options_as_flags), *map(spell, manifest.notes_with_remedies)]
    rests_on = RestsOn(ALWAYS_ENOUGH, in_notes=dict.fromkeys(notes[1:]))  # An import's notes may quote any rows.
    return Exhibit("sources", "Source", _caption(study), Table(columns, rows), notes=notes, rests_on=rests_on)


def _import_sentence(manifest: Manifest, options_as_flags: bool) -> str:
    rows = formats.counted(manifest.rows, "row")
    imported = f"{rows}, imported {imported_on(manifest)} by version {manifest.product_version}"
    if not manifest.options:
        return f"{imported}."
    if options_as_flags:
        return f"{imported}, with {' '.join(manifest.options)}."
    return f"{imported}, with these settings: {'; '.join(map(_option_in_words, manifest.options))}."


def _option_in_words(option: str) -> str:
    """A manifest stores each setting as a flag: "--age-basis=last" reads as "age basis “last”"."""
    name, _, value = option.removeprefix("--").partition("=")
    name = name.replace("-", " ")
    return f"{name} “{value}”" if value else name


def manifest_exhibits(study: Study, spell: Spell = str) -> list[Exhibit]:
    """What the import found, its checks first. The published cells were never imported, and so have none."""
    manifest = study.manifest
    if not manifest:
        return []
    exhibits = [checks_exhibit(study, manifest, spell), totals_exhibit(study, manifest)]
    if manifest.largest_claims:
        exhibits.append(_largest_claims_exhibit(study, manifest))
    return exhibits


def checks_exhibit(study: Study, manifest: Manifest, spell: Spell = str) -> Exhibit:
    """A row for each check. Those that found something come first."""
    rows = [_finding_row(check, spell) for check in manifest.checks if check.outcome == "found"]
    for outcome, label in (("passed", "None found"), ("not applicable", "Not applicable")):
        for check in manifest.checks:
            if check.outcome == outcome:
                rows.append({"title": check.title, "outcome": label, "examples": spell(check.note)})
    columns = [
        Column("title", "Check"),
        Column("outcome", "Outcome"),
        count("count", "Count"),
        percent("share", "Share of claims", 2),
        Column("examples", "Details"),
    ]
    return Exhibit(
        "checks",
        "Data checks",
        _caption(study),
        Table(columns, rows),
        rests_on=RestsOn(ALWAYS_ENOUGH, _deaths_in_finding),
    )


def _deaths_in_finding(row: Row) -> dict[str, Deaths]:
    """A finding quotes rows, and does not count their deaths."""
    return {key: None for key in ("share", "examples") if "count" in row and row[key]}


def _finding_row(check: Check, spell: Spell) -> Row:
    details = ["; ".join(check.examples), spell(check.note)]
    return {
        "title": check.title,
        "outcome": "Found",
        "count": check.count,
        "share": check.claims_share,
        "examples": ". ".join(detail for detail in details if detail),
    }


def totals_exhibit(study: Study, manifest: Manifest) -> Exhibit:
    rows = [
        {
            "label": _measure_label(total.measure),
            "read": total.read,
            "stored": total.stored,
            "ties": "Yes" if total.ties else "No",
        }
        for total in manifest.totals
    ]
    columns = [
        Column("label", "Total"),
        whole_or_decimal("read", "Read"),
        whole_or_decimal("stored", "Stored"),
        Column("ties", "Ties"),
    ]
    return Exhibit(
        "control-totals",
        "Control totals at import, read against stored",
        _caption(study),
        Table(columns, rows),
        rests_on=RestsOn(next((total.stored for total in manifest.totals if total.measure == "deaths"), None)),
    )


def _measure_label(measure: str) -> str:
    if measure == "rows":
        return "Rows"
    return formats.sentence_case(MEASURES[measure].label)


def _largest_claims_exhibit(study: Study, manifest: Manifest) -> Exhibit:
    largest = manifest.largest_claims
    all_claims = manifest.total("claims")
    ranked_per_death = manifest.kind != "policies" and largest[0].deaths is not None

    def share(claims: float) -> float | None:
        return claims / all_claims if all_claims > 0 else None

    rows = []
    for claim in largest:
        per_death = claim.claims / max(claim.deaths or 0, 1)
        rows.append(claim.model_dump(exclude_none=True) | {"each": per_death, "share": share(claim.claims)})
    together = sum(claim.claims for claim in largest)
    total = {"place": "Together", "claims": together, "share": share(together)}

    columns = [Column("place", "Where")]
    age = "attained_age" if "attained_age" in rows[0] else "age_band"
    for name in ("year", "sex", "smoker", age, "duration"):
        if name in rows[0]:
            columns.append(Column(name, FIELDS[name].label, FIELDS[name].value_label))
    if ranked_per_death:
        columns += [count("each", "Per death ($)"), count("deaths", "Deaths")]
        total["deaths"] = sum(claim.deaths or 0 for claim in largest)
        note = (
            "The rows with the highest claims per death. A row can hold several deaths, so a large claim among "
            "small ones may not be listed."
        )
    elif manifest.kind == "policies":
        note = "Each is one policy’s claim in the years studied. Policies that were set aside are not listed."
    else:
        note = "The rows with the highest claims. The source has no count of deaths, so a row may be many small claims."
    columns += [count("claims", "Claims ($)"), percent("share", "Share of claims", 2)]
    return Exhibit(
        "largest-claims",
        "Largest claims",
        _caption(study),
        Table(columns, rows, total),
        notes=[note],
        rests_on=RestsOn(fewest(claim.deaths for claim in largest)),
    )


def waterfall_exhibit(study: Study, query: Query, steps: pd.DataFrame) -> Exhibit:
    """What each exclusion and filter removes. The last of the `steps` is what is left."""
    columns = [Column("step", "Step"), count("rows", "Cells" if study.whole_cells else "Rows")]
    columns.append(count("deaths", "Deaths"))
    if query.basis == "amount":
        columns += [count("actual", "Actual ($)"), count("expected", "Expected ($)")]
    else:
        columns.append(decimal("expected", "Expected"))

    if study.whole_cells:
        notes = ["The report summed these cells after its four exclusions, and does not print what each removed."]
    else:
        notes = ["A row counts at the first step that removes it, so the lines add up exactly before they are rounded."]
        if study.forced_exclusions:
            notes.append("Rows that the table has no rate for have no expected.")

    *rows, what_is_left = steps.to_dict("records")
    table = Table(columns, rows, what_is_left)
    rests_on = RestsOn(what_is_left["deaths"], lambda row: row["deaths"] if row["rows"] else ALWAYS_ENOUGH, ("step",))
    return Exhibit(
        "waterfall",
        "From all rows to what is tested",
        verdict.caption(study, query),
        table,
        notes=notes,
        rests_on=rests_on,
    )


def volume_exhibit(study: Study, by_year: Exploration) -> Exhibit:
    rows = by_year.segments.to_dict("records")
    columns = [
        Column("year", "Observation year"),
        count("rows", "Rows"),
        count("deaths", "Deaths"),
        count("exposure", "Amount exposed"),
        count("actual", "Actual"),
        count("expected", "Expected"),
    ]
    charted = "rows" if formats.is_missing(by_year.total["deaths"]) else "deaths"
    years = [row["year"] for row in rows]
    heights = [row[charted] for row in rows]
    return Exhibit(
        "volume",
        "Volume by year",
        f"{_caption(study)} · {by_year.query.measure.phrase}",
        Table(columns, rows, by_year.total | {"year": "All"}),
        bar_chart(years, heights, formats.headcount, ("Observation year", charted.title())),
        rests_on=RestsOn(by_year.total["deaths"], own_deaths, ("year",)),
    )


def support_exhibit(study: Study) -> Exhibit:
    """Which intervals the study can give on each basis. The notes give the reason for each that it cannot."""
    rows = []
    reasons = []
    for basis in BASES:
        why_no_basis = capabilities.why_no_basis(study, basis)
        approximation = study.rows.approximations.get(basis)
        row = {"basis": formats.sentence_case(basis.phrase)}
        for method in METHODS:
            why_not = why_no_basis or capabilities.why_no_method(study, method, basis)
            if why_not:
                row[method] = "No"
                reasons.append(str(why_not))
            elif assumes_skewness(study, method):
                row[method] = "Approximate"
                reasons.append(ASSUMED_SKEWNESS)
            elif approximation:
                row[method] = "Approximate"
            else:
                row[method] = "Yes"
        rows.append(row)
        if approximation:
            reasons.append(f"Approximate: {approximation}.")

    if unapplied := unapplied_exclusions(study):
        reasons.append(str(unapplied))
    lacking_fields = [field.noun for name, field in FIELDS.items() if name not in study.fields]
    if lacking_fields:
        reasons.append(f"There is no view by {formats.listed(lacking_fields, 'or')}.")

    columns = [Column("basis", "Basis"), *(Column(name, method.label) for name, method in METHODS.items())]
    return Exhibit(
        "support",
        "Bases and intervals that the study supports",
        f"Study: {study.label}",
        Table(columns, rows),
        notes=list(dict.fromkeys(reasons)),  # Each reason once.
        rests_on=NO_DEATHS,
    )


def studies_table(entries: list[Entry]) -> Table:
    """The user's own studies, and then the two that are built in."""
    published_row = {
        "name": published.NAME,
        "deaths": int(published.published_frame()["deaths"].sum()),
        "years": "2009–2017",
        "note": "Built in: the report’s 116 cells",
    }
    demo_row = {"name": "demo", "years": "2012–2019", "note": "Built in: synthetic data"}
    columns = [
        Column("name", "Study"),
        count("rows", "Rows"),
        count("deaths", "Deaths"),
        Column("years", "Years"),
        Column("imported", "Imported"),
        Column("note", "Note"),
    ]
    return Table(columns, [*map(_study_row, entries), published_row, demo_row])


def _study_row(entry: Entry) -> dict[str, Any]:
    manifest = entry.manifest
    if manifest is None:
        return {"name": entry.name, "note": entry.problem}
    years = manifest.ranges.get("year")
    return {
        "name": entry.name,
        "rows": manifest.rows,
        "deaths": manifest.total("deaths"),
        "years": formats.span(*years) if years else None,
        "imported": imported_on(manifest),
        "note": "Synthetic data" if manifest.synthetic else "",
    }
