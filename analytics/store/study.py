"""An open study: what it holds, and where its sums can be read."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from analytics.files import sql
from analytics.files.fingerprint import SourceFile
from analytics.store.manifest import Manifest, Rollup, damaged
from analytics.store.rows import RowView, bases_in, row_view
from analytics.tables.rates import TableSet
from analytics.terms.exclusions import EXCLUSIONS, Exclusion
from analytics.terms.fields import FIELDS, Field
from analytics.terms.measures import Basis

VBT_2015 = "2015 VBT"


@dataclass(frozen=True)
class Source:
    sql: str
    columns: frozenset[str]
    without: frozenset[str]


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    content_id: str
    table: str
    fields: dict[str, Field]
    values: dict[str, list[str]]
    ranges: dict[str, tuple[int, int]]
    rows: RowView
    rollups: tuple[Source, ...] = ()  # Smallest first.
    manifest: Manifest | None = None  # None for the published cells.
    folder: Path | None = None
    # Rows that can never be tested, which no setting brings back.
    forced_exclusions: tuple[Exclusion, ...] = ()
    table_notes: tuple[str, ...] = ()  # What was assumed to put the study on another table.
    table_source: SourceFile | None = None  # That table's file, if it is the user's own.
    rates: TableSet | None = field(default=None, compare=False, repr=False)  # And its rates.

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
        held = [rule for rule in EXCLUSIONS.values() if rule.flag in self.rows.flags and not self.whole_cells]
        return [rule for rule in held if not (rule.field == "smoker" and self.lacks_smoker_status)]

    @property
    def lacks_smoker_status(self) -> bool:
        """A census that knows nobody's. To exclude unknown smokers would leave nothing."""
        return self.manifest is not None and self.manifest.kind == "policies" and self.values["smoker"] == ["U"]

    @property
    def years(self) -> list[int]:
        first, last = self.ranges.get("year", (0, -1))
        return list(range(first, last + 1))

    def source_for(self, columns: Iterable[str], excluded: Iterable[str] = ()) -> str:
        """`excluded` are the flags of the rows that the query will leave out anyway."""
        needed, unwanted = set(columns), set(excluded)
        serving = (rollup.sql for rollup in self.rollups if needed <= rollup.columns and rollup.without <= unwanted)
        return next(serving, self.rows.sql)


def rollup_sources(folder: Path, rollups: Sequence[Rollup]) -> tuple[Source, ...]:
    smallest_first = sorted(rollups, key=lambda rollup: (rollup.rows, len(rollup.columns)))
    return tuple(
        Source(sql.parquet(folder / rollup.file), frozenset(rollup.columns), frozenset(rollup.without))
        for rollup in smallest_first
    )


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


def stored_study(study_folder: Path, manifest: Manifest) -> Study:
    folder = study_folder / manifest.folder
    rows = row_view(folder, manifest.parts)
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
        rollups=rollup_sources(folder, manifest.rollups),
        manifest=manifest,
        folder=folder,
    )
