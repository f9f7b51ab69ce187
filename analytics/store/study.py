"""An open study: what it holds, and where its sums can be read."""

import hashlib
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import duckdb

from analytics.engine.column_file import Array, Chunk, MappedTable, Table
from analytics.engine.recipes import Rows
from analytics.engine.scan import Source
from analytics.errors import SupersededStudy
from analytics.files import sql
from analytics.files.fingerprint import SourceFile
from analytics.store.manifest import Manifest, Part, Rollup, damaged, read_manifest
from analytics.store.recipes import as_stored, bases_in, recipes_of
from analytics.store.rows import Domains, ParquetTable, fields_of, row_view
from analytics.tables.rates import TableSet
from analytics.terms.exclusions import ALL_BITS, EXCLUDED, EXCLUSIONS, Exclusion
from analytics.terms.fields import FIELDS, Field
from analytics.terms.measures import BASES, Basis

VBT_2015 = "2015 VBT"


@dataclass(frozen=True, eq=False)
class RowSet:
    """All the rows, or a rollup of them."""

    sources: tuple[Source, ...]
    fields: tuple[str, ...]
    measures: tuple[str, ...]
    approximations: dict[Basis, str] = field(default_factory=dict)  # Why the variance on a basis is not exact.
    without: int = 0  # The bits of the exclusions whose rows it lacks.


class Restatement(Protocol):
    """Expected on other rates, as a factor on each row."""

    @property
    def fields(self) -> Collection[str]: ...

    def measures(self, basis: Basis) -> Collection[str]: ...

    def factor(self, rows: Rows, basis: Basis) -> Array: ...


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    content_id: str
    table: str
    fields: dict[str, Field]
    values: dict[str, list[str]]
    ranges: dict[str, tuple[int, int]]
    rows: RowSet
    rollups: tuple[RowSet, ...] = ()  # Smallest first.
    manifest: Manifest | None = None  # None for the published cells.
    folder: Path | None = None
    # Rows that can never be tested, which no setting brings back.
    forced_exclusions: tuple[Exclusion, ...] = ()
    table_notes: tuple[str, ...] = ()  # What was assumed to put the study on another table.
    table_source: SourceFile | None = None  # That table's file, if it is the user's own.
    rates: TableSet | None = field(default=None, compare=False, repr=False)  # And its rates.
    scale: str = ""  # The improvement scale, if it is not the one in the study's own expected.
    restatements: tuple[Restatement, ...] = ()
    is_rated: Callable[[Chunk], Array] | None = None  # False for the rows of `forced_exclusions`.
    domains: Domains = field(default_factory=dict)

    def __hash__(self) -> int:
        return hash(self.content_id)

    @property
    def whole_cells(self) -> bool:
        return self.manifest is None

    @property
    def synthetic(self) -> bool:
        return self.manifest is not None and self.manifest.synthetic

    @property
    def label(self) -> str:
        return f"{self.title} (synthetic data)" if self.synthetic else self.title

    @property
    def bases(self) -> tuple[Basis, ...]:
        return bases_in(self.rows.measures)

    @property
    def exclusions(self) -> list[Exclusion]:
        """The default exclusions that this study has the fields to apply."""
        held = [rule for rule in EXCLUSIONS.values() if rule.field in self.fields and not self.whole_cells]
        return [rule for rule in held if not (rule.field == "smoker" and self.lacks_smoker_status)]

    @property
    def lacks_smoker_status(self) -> bool:
        """A census that knows nobody's. To exclude unknown smokers would leave nothing."""
        return self.manifest is not None and self.manifest.kind == "policies" and self.values["smoker"] == ["U"]

    @property
    def checksums(self) -> tuple[str, ...]:
        return tuple(source.sha256 for source in self.manifest.sources) if self.manifest else (self.content_id,)

    @property
    def years(self) -> list[int]:
        first, last = self.ranges.get("year", (0, -1))
        return list(range(first, last + 1))


def require_files(study: Study) -> None:
    assert study.manifest
    assert study.folder
    for name, size in study.manifest.file_sizes.items():
        file = study.folder / name
        try:
            whole = file.stat().st_size == size
        except OSError:
            whole = False
        if not whole:
            raise damaged(study.name, f"its file {name} is missing or has changed")


def require_current(study: Study) -> None:
    """For when its files fail to be read: a study that another has replaced is not damaged."""
    if study.folder:
        home = study.folder.parent
        if not home.exists() or read_manifest(home, study.name).folder != study.folder.name:
            raise SupersededStudy.named(study.name)


@contextmanager
def reading(study: Study) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, duckdb.Error) as error:
        require_current(study)
        raise damaged(study.name, "its data files cannot be read") from error


def domains_of(values: dict[str, list[str]], ranges: dict[str, tuple[int, int]]) -> Domains:
    return {
        EXCLUDED: range(ALL_BITS + 1),
        **values,
        **{name: range(low, high + 1) for name, (low, high) in ranges.items()},
    }


def mapped_rows(folder: Path, parts: Sequence[Part]) -> RowSet:
    return _row_set(parts, lambda part: MappedTable(folder / part.file))


def _row_set(parts: Sequence[Part], table: Callable[[Part], Table]) -> RowSet:
    """It has the measures that every part can give."""
    distinct = list({part.file: part for part in parts}.values())
    recipes, approximations = zip(*map(recipes_of, distinct), strict=True)
    return RowSet(
        tuple(Source(table(part), own) for part, own in zip(distinct, recipes, strict=True)),
        fields_of(parts),
        tuple(name for name in recipes[0] if all(name in own for own in recipes)),
        {basis: why for own in approximations for basis, why in own.items()},
    )


def mapped_rollup(folder: Path, rollup: Rollup) -> RowSet:
    return _rollup(rollup, MappedTable(folder / rollup.file), as_stored(rollup.columns))


def _rollup(rollup: Rollup, table: Table, measures: Collection[str]) -> RowSet:
    without = sum(rule.bit for rule in EXCLUSIONS.values() if rule.flag in rollup.without)
    return RowSet((Source(table, as_stored(measures)),), tuple(rollup.columns), tuple(measures), without=without)


def _in_format_1(folder: Path, manifest: Manifest, domains: Domains) -> tuple[RowSet, list[RowSet]]:
    def rows_of(part: Part) -> Table:
        view = row_view(folder, [part], fields_of(manifest.parts))
        return ParquetTable(view.sql, view.measures, domains)

    rows = _row_set(manifest.parts, rows_of)
    summed = {"rows", "deaths", "claims", "policies", "amount_exposed", *(n for basis in BASES for n in basis.powers)}
    measures = [name for name in rows.measures if name in summed]
    rollups = []
    for rollup in manifest.rollups:
        bits = " + ".join(
            f"{rule.flag}::INTEGER * {rule.bit}" for rule in EXCLUSIONS.values() if rule.flag in rollup.columns
        )
        relation = f"(SELECT *, {bits} AS {EXCLUDED} FROM {sql.parquet(folder / rollup.file)})"
        rollups.append(_rollup(rollup, ParquetTable(relation, measures, domains), measures))
    return rows, rollups


def stored_study(study_folder: Path, manifest: Manifest) -> Study:
    folder, domains = study_folder / manifest.folder, domains_of(manifest.values, manifest.ranges)
    if manifest.format_version == 1:
        rows, rollups = _in_format_1(folder, manifest, domains)
    else:
        rows = mapped_rows(folder, manifest.parts)
        rollups = [mapped_rollup(folder, one) for one in manifest.rollups]
    by_size = sorted(zip(manifest.rollups, rollups, strict=True), key=lambda pair: pair[0].rows)
    extras = {
        extra.name: Field(extra.name, extra.label, claims_only=extra.claims_only) for extra in manifest.extra_fields
    }
    return Study(
        name=manifest.name,
        title="Demo" if manifest.kind == "demo" else manifest.name,
        content_id=hashlib.sha256(manifest.model_dump_json().encode()).hexdigest(),
        table=manifest.table,
        fields={name: (FIELDS | extras)[name] for name in rows.fields},
        values=manifest.values,
        ranges=manifest.ranges,
        rows=rows,
        rollups=tuple(rollup for _, rollup in by_size),
        domains=domains,
        manifest=manifest,
        folder=folder,
    )
