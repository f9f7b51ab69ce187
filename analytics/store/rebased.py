"""A study on another expected table. Each row is scaled by the ratio of its rates, and the rollups are kept."""

import hashlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pydantic import BaseModel, ValidationError

from analytics.errors import Unavailable
from analytics.files import sql
from analytics.files.progress import Progress, silent
from analytics.files.sql import ratio
from analytics.store.library import Library
from analytics.store.manifest import Rollup
from analytics.store.rollups import build_rollups, smallest_whole
from analytics.store.rows import RowView
from analytics.store.study import VBT_2015, Study, rollup_sources
from analytics.tables import families
from analytics.tables.rates import LOOKUP_KEYS, TableSet, join_on_rates
from analytics.terms import formats, spelling
from analytics.terms.exclusions import Exclusion
from analytics.terms.fields import RATING, RATING_HEADER
from analytics.terms.measures import Basis, older_table_column

_KEPT, _RATES = "rebased.json", "rates.parquet"


class _Kept(BaseModel):
    rollups: list[Rollup]
    unrated_rows: int


def kept_on_table(study: Study, tables: TableSet) -> Study | None:
    """The study on this table, if that needs no work now."""
    if tables.name == study.table and families.find_family(tables.name):
        return study
    if why := why_no_other_table(study, tables):
        raise Unavailable(why)
    folder = _folder(study, tables)
    try:
        kept = _Kept.model_validate_json((folder / _KEPT).read_bytes())
    except (OSError, ValidationError):
        return None
    unrated = _unrated(tables)
    return replace(
        study,
        content_id=hashlib.sha256(f"{study.content_id} {tables.name} {folder.name}".encode()).hexdigest(),
        table=f"{tables.name} (as given now)" if tables.name == study.table else tables.name,
        rows=_rows(study, tables, folder),
        rollups=rollup_sources(folder, kept.rollups),
        forced_exclusions=(unrated,) if kept.unrated_rows else (),
        table_source=tables.source,
        rates=tables,
        table_notes=_notes(study, tables, kept),
    )


def on_table(library: Library, study: Study, tables: TableSet, progress: Progress = silent) -> Study:
    if kept := kept_on_table(study, tables):
        return kept
    target = _folder(study, tables)
    with library.workspace() as scratch, sql.connect(scratch) as connection:
        folder = scratch / "rebased"
        folder.mkdir()
        old = families.load_family(families.VBT_2015).lookup().rename(columns={"rate": "old_rate"})
        connection.register("rates", tables.lookup().merge(old, how="left", on=list(LOOKUP_KEYS)))
        connection.execute(sql.to_parquet("FROM rates", folder / _RATES))
        stage = f"Re-basing {study.label} on {tables.name}"
        rollups = build_rollups(
            connection, _rows(study, tables, folder), folder, lambda _, share: progress(stage, share)
        )
        smallest = sql.parquet(folder / smallest_whole(rollups).file)
        [unrated] = sql.one_row(
            connection, f"SELECT coalesce(sum(rows), 0) FROM {smallest} WHERE {_unrated(tables).flag}"
        )
        (folder / _KEPT).write_text(_Kept(rollups=rollups, unrated_rows=unrated).model_dump_json())
        with library.lock(), suppress(FileNotFoundError):
            if not kept_on_table(study, tables):
                if target.exists():
                    target.rename(scratch / "damaged")
                folder.rename(target)
    if kept := kept_on_table(study, tables):
        return kept
    raise Unavailable(f"The study '{study.name}' was replaced while it was being re-based. Try again.")


def why_no_other_table(study: Study, tables: TableSet | None = None) -> str:
    if study.whole_cells:
        return "The published study has only the report's 116 cells, with no rows to put on another table."
    if tables and _has_own_columns(study, tables):
        return ""
    if "issue_age" not in study.fields:
        return f"The study '{study.name}' has no exact ages, so its rows cannot be put on another table."
    if study.table != VBT_2015 and not all(_has_exposure(study, basis.by) for basis in study.bases):
        return f"The study '{study.name}' has no exposure, so its rows cannot be put on another table."
    return ""


def _folder(study: Study, tables: TableSet) -> Path:
    assert study.folder
    return study.folder / f"table-{tables.digest}{'-own' if _has_own_columns(study, tables) else ''}"


def _unrated(tables: TableSet) -> Exclusion:
    return Exclusion("unrated", f"lives with no rate in {tables.name}", "", "")


def _has_exposure(study: Study, by: str) -> bool:
    plain = Basis(by, improved=False)
    return {plain.exposure, plain.column("expected")} <= {*study.rows.measures}


def _has_own_columns(study: Study, tables: TableSet) -> bool:
    needed = {
        name
        for basis in study.bases
        for name in (older_table_column(tables.file_columns, basis.by), Basis(basis.by, False).column("expected"))
    }
    return needed <= {*study.rows.measures}


def _is_rated(study: Study) -> bool:
    if RATING not in study.fields or spelling.key(study.fields[RATING].label) != spelling.key(RATING_HEADER):
        return False
    return all(value.replace(".", "", 1).isdecimal() for value in study.values[RATING])


def _ratio(study: Study, tables: TableSet, by: str) -> str:
    """k: the row's new expected over its old, both without improvement."""
    plain = Basis(by, improved=False)
    if _has_own_columns(study, tables):
        return ratio(older_table_column(tables.file_columns, by), plain.column("expected"))
    if not _has_exposure(study, by):
        return ratio("rates.rate", "rates.old_rate")
    rate = f"least(rates.rate * {RATING}::DOUBLE, 1)" if _is_rated(study) else "rates.rate"
    return ratio(f"{rate} * {plain.exposure}", plain.column("expected"))


def _rows(study: Study, tables: TableSet, folder: Path) -> RowView:
    scaled = {
        column: " * ".join([column, *[f"coalesce({_ratio(study, tables, basis.by)}, 0)"] * power])
        for basis in study.bases
        for column, power in basis.powers.items()
    }
    join, unrated = "", "false"
    if not _has_own_columns(study, tables):
        stated = "(CASE WHEN source.age_basis = 'ALB' THEN 'ALB' ELSE 'ANB' END)"
        matches = join_on_rates(stated if "age_basis" in study.fields else "'ANB'")
        join = f"LEFT JOIN {sql.parquet(folder / _RATES)} AS rates ON {matches}"
        by_exposure = all(_has_exposure(study, basis.by) for basis in study.bases)
        unrated = "rates.rate IS NULL" if by_exposure else "rates.old_rate IS NULL"
    flag = _unrated(tables).flag
    select = (
        f"SELECT source.* REPLACE ({sql.aliased(scaled)}), {unrated} AS {flag} FROM {study.rows.sql} AS source {join}"
    )
    return replace(study.rows, sql=f"({select})", more_flags=(flag,))


def _notes(study: Study, tables: TableSet, kept: _Kept) -> tuple[str, ...]:
    own = _has_own_columns(study, tables)
    notes = [
        f"Expected claims on {tables.name} are "
        f"{'the file’s own' if own else 'each row’s, re-based by its ratio of rates'}."
    ]
    if any(basis.improved for basis in study.bases):
        notes.append("Improvement is still the study’s own scale, from 2015.")
    if not own and not {*study.values.get("age_basis", [""])} <= {"ANB", "ALB"}:
        notes.append("Age nearest birthday is assumed where no age basis is given.")
    if kept.unrated_rows:
        notes.append(
            f"The table has no rate for {formats.counted(kept.unrated_rows, 'row')} of the study, which are always "
            "left out."
        )
    return (" ".join(notes),)
