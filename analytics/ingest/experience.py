"""Importing grouped experience: any ILEC release, or an extract in its manner."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from analytics.errors import InputError, Note, Question
from analytics.files import sql
from analytics.files.choosing import Chooser
from analytics.files.columns import Column, Target
from analytics.files.fingerprint import fingerprint
from analytics.files.load import load
from analytics.files.progress import Progress, portion, silent
from analytics.files.sheets import Sheet
from analytics.files.sources import Unpacker
from analytics.ingest.categories import Speller
from analytics.ingest.draft import Draft, drafting
from analytics.ingest.expected import name_table, with_units
from analytics.ingest.headers import Layout, MissingColumns, extra_name, field_target, missing_columns
from analytics.ingest.options import ImportOptions
from analytics.ingest.reports import refuse_report
from analytics.store.library import Library
from analytics.store.manifest import Part
from analytics.store.recipes import bases_in
from analytics.store.rows import mean_face_sql
from analytics.store.study import Study
from analytics.terms import formats, spelling
from analytics.terms.fields import FIELDS, RATING, RATING_HEADER
from analytics.terms.measures import MEASURES, Basis

# `vbt demo` gives its first row exactly this exposure, so that the file is known for synthetic wherever it goes.
DEMO_SIGNATURE = 1.2015625
TABLE_HEADER = "Mortality_Table"  # `vbt export` names the expected table here, unless it is the 2015 VBT.
_OF_A_CENSUS = {"issuedate", "terminationdate"}
_ACTUALS, _EXPOSURES = ("deaths", "claims"), ("policies", "amount_exposed")
TARGETS = (
    *map(field_target, FIELDS.values()),
    Target(RATING, "text", (RATING_HEADER,)),
    *(
        Target(name, "number", measure.headers, zero_when_blank=name in _ACTUALS, is_volume=name in _EXPOSURES)
        for name, measure in MEASURES.items()
    ),
)


def import_experience(
    library: Library, paths: Sequence[Path], options: ImportOptions, progress: Progress = silent
) -> Study:
    name = options.name_for(paths)
    library.check_free(name, replace=options.replace)
    layout, speller = Layout(TARGETS, options.mapping), Speller(options.recodes)
    with drafting(library) as draft, ThreadPoolExecutor(1) as beside:
        unpacker = Unpacker(draft.scratch, layout.recognise, portion(progress, 0, 0.05), draft.notes)
        chooser = Chooser(layout.recognise, partial(_is_complete, layout), options.sheets, draft.notes)
        found = [unpacker.sheets(path) for path in paths]
        for path, held in zip(paths, found, strict=True):
            if not options.mapping and not options.sheets:
                refuse_report(path.name, held, layout)
        data = chooser.data_in(found)
        sheets = [(sheet, _columns(sheet, layout, draft.notes)) for sheet in data]
        layout.require_all_used()
        _require_common_basis(sheets)
        sources = beside.map(fingerprint, paths)
        for number, (sheet, columns) in enumerate(sheets):
            step = portion(portion(progress, 0.05, 0.7), number / len(sheets), (number + 1) / len(sheets))
            _add_part(draft, sheet, columns, options, speller, step)
        draft.sources, draft.options = list(sources), options.flags
        if named := draft.values.get(extra_name(TABLE_HEADER)):
            draft.table = formats.listed(sorted(named))
        else:
            name_table(draft)
        return draft.publish(name, replace=options.replace, progress=portion(progress, 0.7, 1))


def _is_complete(layout: Layout, sheet: Sheet) -> bool:
    try:
        return not lacking_columns(with_units(sheet, layout, []))
    except Question:
        return not lacking_columns([Column(0, "", target) for target in layout.known_in(sheet)])


def _columns(sheet: Sheet, layout: Layout, notes: list[Note | str]) -> list[Column]:
    columns = with_units(sheet, layout, notes)
    if lacking := lacking_columns(columns):
        has_expected = any(spelling.key(header).startswith(("expected", "expdth")) for header in sheet.header)
        has_expected |= any(column.target.name.startswith("expected") for column in columns)
        if _OF_A_CENSUS & {*map(spelling.key, sheet.header)} and "duration" in lacking and not has_expected:
            raise MissingColumns(
                f"{sheet.name} looks like a census, with a policy in each row. Choose “A census of policies” on the "
                "Data page, or add --policies and --years."
            )
        raise missing_columns(sheet, lacking, layout.recognise)
    return columns


def lacking_columns(columns: Sequence[Column]) -> dict[str, str]:
    names = {column.target.name for column in columns}
    lacking = {
        name: f"{FIELDS[name].noun} ({FIELDS[name].headers[0]})"
        for name in ("sex", "smoker", "duration")
        if name not in names
    }
    if not names & {"issue_age", "attained_age", "age_band"}:
        lacking["attained_age"] = "an age (Attained_Age or Issue_Age)"
    expects_amounts = any(Basis("amount", improved).column("expected") in names for improved in (True, False))
    if not bases_in(names) or (expects_amounts and "claims" not in names):
        by = Basis("count" if "deaths" in names and "claims" not in names and not expects_amounts else "amount", False)
        wanted = [by.actual] if expects_amounts else [by.actual, by.column("expected")]
        lacking |= {
            name: f"{MEASURES[name].label} ({MEASURES[name].headers[0]})" for name in wanted if name not in names
        }
    return lacking


def _require_common_basis(sheets: Sequence[tuple[Sheet, list[Column]]]) -> None:
    bases = {sheet.name: bases_in({column.target.name for column in columns}) for sheet, columns in sheets}
    if not set.intersection(*map(set, bases.values())):
        held = "; ".join(f"{name} is {given[0].phrase}" for name, given in bases.items())
        raise InputError(f"The files have no basis in common: {held}. Import them as separate studies.")


def _add_part(
    draft: Draft, sheet: Sheet, columns: list[Column], options: ImportOptions, speller: Speller, progress: Progress
) -> None:
    file, connection = draft.next_file(), draft.connection
    respell = partial(speller.guess, sheet)
    loaded = load(
        connection,
        sheet,
        columns,
        file,
        decimal=options.decimal,
        respell=respell,
        progress=portion(progress, 0, 0.95),
        canonical=speller.canonical,
    )
    texts = [column for column in columns if column.target.kind == "text"]
    for name, values in speller.finish(connection, sheet, texts, file, portion(progress, 0.95, 1)).items():
        draft.values.setdefault(name, set()).update(values)
    headers = {column.target.name: column.header for column in columns}
    draft.note_reading(sheet, columns, loaded.tidied)
    if loaded.tidied and loaded.first_line is None:
        draft.tidied[len(draft.parts)] = loaded.tidied
    if "policies" in headers:
        draft.synthetic |= (
            sql.one_row(connection, f"SELECT policies FROM {sql.parquet(file)} LIMIT 1")[0] == DEMO_SIGNATURE
        )
    typical_claim = _typical_claim(connection, file, headers)
    draft.parts.append(
        Part(
            file=file.name,
            source=sheet.name,
            rows=loaded.rows,
            columns=headers,
            first_line=loaded.first_line,
            typical_claim=typical_claim,
        )
    )


def _typical_claim(connection: sql.Connection, file: Path, columns: dict[str, str]) -> float | None:
    """The mean claim or, without deaths, the size that explains the claims' scatter about each cohort's A/E."""
    by_amount = [basis for basis in bases_in(columns) if basis.by == "amount"]
    if all(mean_face_sql(columns, basis) for basis in by_amount):
        return None
    rows, expected = sql.parquet(file), by_amount[0].column("expected")
    if "deaths" in columns:
        return sql.one_row(connection, f"SELECT {sql.ratio('sum(claims)', 'sum(deaths)')} FROM {rows}")[0]
    statement = f"""
        WITH cohorts AS (
            SELECT count(*) AS n, sum(claims) AS actual, sum(claims) / nullif(sum({expected}), 0) AS m,
                   sum(claims * claims) AS aa, sum(claims * {expected}) AS ae, sum({expected} * {expected}) AS ee
            FROM {rows} GROUP BY sex, smoker
        )
        SELECT sum((aa - 2 * m * ae + m * m * ee) * n / (n - 1)) / nullif(sum(actual), 0) FROM cohorts WHERE n > 1
    """
    return sql.one_row(connection, statement)[0]
