"""Importing grouped experience: any ILEC release, or an extract in its manner."""

from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from analytics.errors import InputError, Note, Question, Remedy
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
from analytics.ingest.expected import with_units
from analytics.ingest.headers import Layout, MissingColumns, extra_name, field_target, missing_columns
from analytics.ingest.options import ImportOptions
from analytics.ingest.reports import refuse_report
from analytics.ingest.table_check import check_table
from analytics.store.library import Library
from analytics.store.manifest import Part
from analytics.store.recipes import bases_in
from analytics.store.rows import mean_face_sql
from analytics.store.study import Study
from analytics.terms import spelling
from analytics.terms.fields import FIELDS, RATING, RATING_HEADER
from analytics.terms.measures import MEASURES, Basis

# The demo gives its first row exactly this exposure, so that its file is known to be synthetic wherever it goes.
DEMO_SIGNATURE = 1.2015625
TABLE_HEADER = "Mortality_Table"  # An exported study names its expected table here, unless it is the 2015 VBT.
_CENSUS_HEADERS = {"issuedate", "terminationdate"}  # As `spelling.key` leaves them.
_ACTUALS = ("deaths", "claims")
_EXPOSURES = ("policies", "amount_exposed")
_AGES = ("issue_age", "attained_age", "age_band")
# Everything that a column of grouped experience can be.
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
    """Import one or more files of grouped experience as one study, and keep it in the library.

    Here one column is left out. `mapping=("sex=Geslacht",)` would name one whose header we do not know.

    >>> options = ImportOptions("no plan", replace=True, mapping=("ignore=Insurance_Plan",))
    >>> study = import_experience(Library(), [Path("experience.txt.gz")], options)
    >>> "plan" in study.fields
    False
    """
    name = options.name_for(paths)
    library.check_free(name, replace=options.replace)
    layout = Layout(TARGETS, options.mapping)
    speller = Speller(options.recodes)
    with drafting(library) as draft, ThreadPoolExecutor(1) as background:
        data_sheets = _data_sheets(draft, paths, layout, options, portion(progress, 0, 0.05))
        sheets = [(sheet, _required_columns(sheet, layout, draft.notes)) for sheet in data_sheets]
        layout.require_all_used()
        _require_common_basis(sheets)

        sources = background.map(fingerprint, paths)  # The checksums are worked out while the rows are read.
        reading = portion(progress, 0.05, 0.7)
        for number, (sheet, columns) in enumerate(sheets):
            step = portion(reading, number / len(sheets), (number + 1) / len(sheets))
            _add_part(draft, sheet, columns, options, speller, step)
        draft.sources = list(sources)
        draft.options = options.flags

        check_table(draft, sorted(draft.values.get(extra_name(TABLE_HEADER), ())))
        return draft.publish(name, replace=options.replace, progress=portion(progress, 0.7, 1))


def _data_sheets(
    draft: Draft, paths: Sequence[Path], layout: Layout, options: ImportOptions, progress: Progress
) -> list[Sheet]:
    """The sheets of all the files that are to be read."""
    unpacker = Unpacker(draft.scratch, layout.recognise, progress, draft.notes)
    sheets_by_file = [unpacker.sheets(path) for path in paths]
    # A user who says how to read a file has told us that it is data.
    if not options.mapping and not options.sheets:
        for path, sheets in zip(paths, sheets_by_file, strict=True):
            refuse_report(path.name, sheets, layout)
    chooser = Chooser(layout.recognise, partial(_is_complete, layout), options.sheets, draft.notes)
    return chooser.data_in(sheets_by_file)


def _is_complete(layout: Layout, sheet: Sheet) -> bool:
    """Whether a sheet has every column that a study needs."""
    try:
        columns = with_units(sheet, layout, [])
    except Question:
        # Two columns claim one name. That will be asked about only if the sheet is chosen.
        columns = [Column(0, "", target) for target in layout.known_in(sheet)]
    return not lacking_columns(columns)


def _required_columns(sheet: Sheet, layout: Layout, notes: list[Note | str]) -> list[Column]:
    """The sheet's columns, or an error that says which it lacks."""
    columns = with_units(sheet, layout, notes)
    lacking = lacking_columns(columns)
    if not lacking:
        return columns
    if "duration" in lacking and _looks_like_census(sheet, columns):
        raise MissingColumns(
            f"{sheet.name} looks like a census, with a policy in each row.",
            Remedy("Import it as one, which the Data page calls “A census of policies”", "policies"),
            Remedy("Give the years to study", "years"),
        )
    raise missing_columns(sheet, lacking, layout.recognise)


def _looks_like_census(sheet: Sheet, columns: Sequence[Column]) -> bool:
    """Whether a sheet has the dates of policies, and no expected claims."""
    headers = {spelling.key(header) for header in sheet.header}
    if any("expected" in header or "expdth" in header for header in headers):
        return False
    if any(column.target.name.startswith("expected") for column in columns):
        return False
    return bool(headers & _CENSUS_HEADERS)


def lacking_columns(columns: Sequence[Column]) -> dict[str, str]:
    """What a sheet with these columns still needs: our name for each thing, and its description."""
    names = {column.target.name for column in columns}
    lacking = {}
    for name in ("sex", "smoker", "duration"):
        if name not in names:
            lacking[name] = f"{FIELDS[name].noun} ({FIELDS[name].headers[0]})"
    if names.isdisjoint(_AGES):
        lacking["attained_age"] = "an age (Attained_Age or Issue_Age)"
    for name in _measures_needed(names):
        if name not in names:
            lacking[name] = f"{MEASURES[name].label} ({MEASURES[name].headers[0]})"
    return lacking


def _measures_needed(names: Collection[str]) -> list[str]:
    """The measures that would give the sheet an actual and an expected in the same unit."""
    if any(Basis("amount", improved).column("expected") in names for improved in (True, False)):
        return ["claims"]
    if bases_in(names):
        return []
    if "deaths" in names and "claims" not in names:
        return ["deaths", "expected_count"]
    return ["claims", "expected_amount"]


def _require_common_basis(sheets: Sequence[tuple[Sheet, list[Column]]]) -> None:
    bases_by_sheet = {sheet.name: bases_in({column.target.name for column in columns}) for sheet, columns in sheets}
    common = set.intersection(*map(set, bases_by_sheet.values()))
    if not common:
        described = "; ".join(f"{name} is {bases[0].phrase}" for name, bases in bases_by_sheet.items())
        raise InputError(f"The files have no basis in common: {described}. Import them as separate studies.")


def _add_part(
    draft: Draft, sheet: Sheet, columns: list[Column], options: ImportOptions, speller: Speller, progress: Progress
) -> None:
    """Load one sheet into a Parquet file, and add it to the draft."""
    file = draft.next_file()
    loaded = load(
        draft.connection,
        sheet,
        columns,
        file,
        decimal=options.decimal,
        respell=partial(speller.guess, sheet),
        progress=portion(progress, 0, 0.95),
        canonical=speller.canonical,
    )
    text_columns = [column for column in columns if column.target.kind == "text"]
    values = speller.finish(draft.connection, sheet, text_columns, file, portion(progress, 0.95, 1))
    for name, found in values.items():
        draft.values.setdefault(name, set()).update(found)

    draft.note_reading(sheet, columns, loaded.tidied)
    if loaded.tidied and loaded.first_line is None:  # Every row went through the tidier, so its totals are whole.
        draft.tidied[len(draft.parts)] = loaded.tidied
    headers = {column.target.name: column.header for column in columns}
    if "policies" in headers and _has_demo_signature(draft.connection, file):
        draft.synthetic = True
    draft.parts.append(
        Part(
            file=file.name,
            source=sheet.name,
            rows=loaded.rows,
            columns=headers,
            first_line=loaded.first_line,
            typical_claim=_typical_claim(draft.connection, file, headers),
        )
    )


def _has_demo_signature(connection: sql.Connection, file: Path) -> bool:
    [first_exposure] = sql.one_row(connection, f"SELECT policies FROM {sql.parquet(file)} LIMIT 1")
    return first_exposure == DEMO_SIGNATURE


def _typical_claim(connection: sql.Connection, file: Path, names: Collection[str]) -> float | None:
    """A size of policy for a file whose rows do not show their own. It is None if they do.

    With a count of deaths it is the mean claim. Without one it comes from the scatter of the claims. If every claim has
    the size s and deaths are Poisson, the variance of a row's claims A is s times their mean. That mean is taken as
    m * E, where E is the row's expected and m the A/E of its sex and smoker status. So s = sum((A - m * E)²) / sum(A).
    The squares of a cohort of n rows are raised by n / (n - 1), since m was fitted to them.
    """
    amount_bases = [basis for basis in bases_in(names) if basis.by == "amount"]
    if all(mean_face_sql(names, basis) for basis in amount_bases):
        return None
    rows = sql.parquet(file)
    if "deaths" in names:
        return sql.one_row(connection, f"SELECT {sql.ratio('sum(claims)', 'sum(deaths)')} FROM {rows}")[0]
    expected = amount_bases[0].column("expected")
    statement = f"""
        WITH cohorts AS (
            SELECT count(*) AS n,
                   sum(claims) AS actual,
                   sum(claims) / nullif(sum({expected}), 0) AS m,
                   sum(claims * claims) AS actual_squared,
                   sum(claims * {expected}) AS actual_by_expected,
                   sum({expected} * {expected}) AS expected_squared
            FROM {rows} GROUP BY sex, smoker
        )
        SELECT sum((actual_squared - 2 * m * actual_by_expected + m * m * expected_squared) * n / (n - 1))
               / nullif(sum(actual), 0)
        FROM cohorts WHERE n > 1
    """
    return sql.one_row(connection, statement)[0]
