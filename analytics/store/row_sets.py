"""From a manifest to the files that it describes, ready to be scanned."""

import hashlib
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path

from analytics.engine.chunks import ChunkedRows
from analytics.engine.column_file import ColumnFile
from analytics.engine.scan import Source
from analytics.files import sql
from analytics.store.manifest import FIRST_WITH_CHECKSUMS, Manifest, Part, Rollup
from analytics.store.recipes import as_stored, recipes_of
from analytics.store.rows import Domains, ParquetRows, fields_of, row_view
from analytics.store.study import RowSet, Study, domains_of
from analytics.store.ties import tied
from analytics.terms.exclusions import EXCLUDED, EXCLUSIONS
from analytics.terms.fields import FIELDS, Field
from analytics.terms.measures import BASES


def stored_study(study_folder: Path, manifest: Manifest) -> Study:
    """No data file is opened until the study is summed."""
    folder = study_folder / manifest.folder
    domains = domains_of(manifest.values, manifest.ranges)
    smallest_first = sorted(manifest.rollups, key=lambda rollup: rollup.rows)
    if manifest.format_version == 1:
        rows = _parquet_rows(folder, manifest.parts, domains)
        rollups = [_parquet_rollup(folder, rollup, rows, domains) for rollup in smallest_first]
    else:
        rows = mapped_rows(folder, manifest.parts, manifest.file_checksums)
        rollups = [mapped_rollup(folder, rollup, manifest.file_checksums) for rollup in smallest_first]
    if manifest.format_version < FIRST_WITH_CHECKSUMS:
        rows, rollups = tied(rows, rollups, manifest.totals, domains)
    known_fields = dict(FIELDS)
    for extra in manifest.extra_fields:
        known_fields[extra.name] = Field(extra.name, extra.label, claims_only=extra.claims_only)
    return Study(
        name=manifest.name,
        title="Demo" if manifest.kind == "demo" else manifest.name,
        content_id=hashlib.sha256(manifest.model_dump_json().encode()).hexdigest(),
        table=manifest.table,
        fields={name: known_fields[name] for name in rows.fields},
        values=manifest.values,
        ranges=manifest.ranges,
        rows=rows,
        rollups=tuple(rollups),
        domains=domains,
        manifest=manifest,
        folder=folder,
    )


def mapped_rows(folder: Path, parts: Sequence[Part], checksums: Mapping[str, str]) -> RowSet:
    return _all_rows(parts, lambda part: ColumnFile(folder / part.file, checksums.get(part.file)))


def mapped_rollup(folder: Path, rollup: Rollup, checksums: Mapping[str, str]) -> RowSet:
    return _rollup(rollup, ColumnFile(folder / rollup.file, checksums.get(rollup.file)), as_stored(rollup.columns))


def _all_rows(parts: Sequence[Part], rows_of: Callable[[Part], ChunkedRows]) -> RowSet:
    """It has the measures that every part can give."""
    one_for_each_file = {part.file: part for part in parts}
    sources = []
    approximations = {}
    for part in one_for_each_file.values():
        recipes, its_approximations = recipes_of(part)
        sources.append(Source(rows_of(part), recipes))
        approximations.update(its_approximations)
    measures = [name for name in sources[0].recipes if all(name in source.recipes for source in sources)]
    return RowSet(tuple(sources), fields_of(parts), tuple(measures), approximations)


def _rollup(rollup: Rollup, rows: ChunkedRows, measures: Collection[str]) -> RowSet:
    without = sum(rule.bit for rule in EXCLUSIONS.values() if rule.flag in rollup.without)
    return RowSet((Source(rows, as_stored(measures)),), tuple(rollup.columns), tuple(measures), without=without)


def _parquet_rows(folder: Path, parts: Sequence[Part], domains: Domains) -> RowSet:
    """As format version 1 kept them."""

    def rows_of(part: Part) -> ParquetRows:
        view = row_view(folder, [part], fields_of(parts))
        return ParquetRows(view.sql, view.measures, domains)

    return _all_rows(parts, rows_of)


def _parquet_rollup(folder: Path, rollup: Rollup, rows: RowSet, domains: Domains) -> RowSet:
    """Format version 1 did not list a rollup's measures, and kept a column for each exclusion instead of their bits."""
    summed = {"rows", "deaths", "claims", "policies", "amount_exposed"}
    for basis in BASES:
        summed.update(basis.powers)
    measures = [name for name in rows.measures if name in summed]
    bits = [f"{rule.flag}::INTEGER * {rule.bit}" for rule in EXCLUSIONS.values() if rule.flag in rollup.columns]
    relation = f"(SELECT *, {' + '.join(bits)} AS {EXCLUDED} FROM {sql.parquet(folder / rollup.file)})"
    return _rollup(rollup, ParquetRows(relation, measures, domains), measures)
