"""A study while it is being built, and the last steps that every kind of import shares."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from analytics import __version__
from analytics.errors import Note, quoted
from analytics.files import sql
from analytics.files.columns import Column
from analytics.files.fingerprint import SourceFile
from analytics.files.progress import Progress, portion
from analytics.files.sheets import Sheet
from analytics.files.tidy import Tidied
from analytics.ingest import checks, claims
from analytics.ingest.categories import is_filled
from analytics.ingest.row_checks import RowFindings, scan_rows
from analytics.store.building import build
from analytics.store.library import Library
from analytics.store.manifest import (
    FORMAT_VERSION,
    Check,
    ControlTotal,
    ExtraField,
    LargeClaim,
    Manifest,
    Part,
    file_sizes,
)
from analytics.store.rows import RowView, row_view
from analytics.store.study import VBT_2015, Study, domains_of
from analytics.terms import formats
from analytics.terms.fields import FIELDS, Field
from analytics.terms.measures import MEASURES


@dataclass
class Draft:
    """An import fills in a draft, adding a part for each table that it reads, and then publishes it.

    A part's rows wait in a Parquet file in `scratch` until `publish` sorts them into the study's own files.
    """

    library: Library
    connection: sql.Connection
    scratch: Path
    folder: Path  # Where the study's own files go.
    kind: Literal["experience", "policies", "demo"] = "experience"
    synthetic: bool = False
    table: str = VBT_2015
    options: list[str] = field(default_factory=list)
    sources: list[SourceFile] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    tidied: dict[int, Tidied] = field(default_factory=dict)  # What tidying found, by the number of the part.
    with_total_rows: list[Tidied] = field(default_factory=list)  # The same, for sheets that have or may have totals.
    values: dict[str, set[str]] = field(default_factory=dict)  # Of category fields, where already known.
    claims_only: set[str] | None = None  # The extra fields that only deaths have, where already known.
    checks: list[Check] = field(default_factory=list)  # Besides those that every import has.
    notes: list[Note | str] = field(default_factory=list)
    largest_claims: list[LargeClaim] = field(default_factory=list)

    def next_file(self) -> Path:
        """Where the rows of the next part are to be written."""
        return self.scratch / f"rows-{len(self.parts)}.parquet"

    def note_reading(self, sheet: Sheet, columns: Sequence[Column], tidied: Tidied | None) -> None:
        """Keep what was noticed while a sheet was read. `tidied` is None if it needed no tidying."""
        self.notes += sheet.notes
        sampled_rows = len(sheet.sample)
        if tidied:
            self.notes += tidied.notes
            sampled_rows -= tidied.closing_lines
            if tidied.total_rows or tidied.doubts:
                self.with_total_rows.append(tidied)
        for column in columns:
            if column.target.kind == "text" and (note := sheet.time_zone_note(column.index)):
                self.notes.append(note)
            if column.target.name == "smoker" and len(sheet.sampled(column.index)) < sampled_rows:
                self.notes.append(f"{sheet.name} has blanks under {quoted(column.header)}, which are read as unknown.")

    def publish(self, name: str, *, replace: bool, progress: Progress) -> Study:
        """Check the rows, build the study's files from them, and put the study in the library."""
        rows = row_view(self.scratch, self.parts)
        values = self._category_values(rows)
        found = scan_rows(self.connection, rows, self.parts, values, portion(progress, 0, 0.1))
        domains = domains_of(values, found.ranges)
        built = build(self.connection, self.scratch, self.parts, domains, self.folder, portion(progress, 0.1, 0.95))

        totals = checks.control_totals(found, self.tidied, built.totals)
        if self.kind != "policies":  # A census has had each of its claims examined already.
            self._examine_claims(rows, found)
        if self.kind == "experience" and not self.synthetic:
            self._tie_to_the_release(totals)
        extra_fields = self._extra_fields(rows, values)
        self._note_dropped_columns({*rows.fields, *built.totals})
        usual_checks = checks.all_checks(found, totals, self.tidied, self.with_total_rows, self.sources)
        notes = list(dict.fromkeys(map(Note.of, self.notes)))

        manifest = Manifest(
            format_version=FORMAT_VERSION,
            product_version=__version__,
            name=name,
            kind=self.kind,
            synthetic=self.synthetic,
            imported_at=datetime.now(UTC),
            table=self.table,
            options=self.options,
            folder=self.folder.name,
            file_sizes=file_sizes(self.folder),
            sources=self.sources,
            parts=built.parts,
            rollups=built.rollups,
            extra_fields=extra_fields,
            values=values,
            ranges=found.ranges,
            totals=totals,
            checks=[*usual_checks, *self.checks],
            notes=[note.text for note in notes],
            note_remedies={place: note.remedies for place, note in enumerate(notes) if note.remedies},
            largest_claims=self.largest_claims,
        )
        progress("Saving", 1)
        return self.library.publish(self.folder.parent, manifest, replace=replace)

    def _category_values(self, rows: RowView) -> dict[str, list[str]]:
        """The values of each category field, in the order in which they are shown."""
        values = {}
        for name in rows.fields:
            declared = FIELDS.get(name, Field(name, name))
            if not declared.numeric:
                values[name] = declared.in_order(self._distinct_values(rows, name))
        return values

    def _distinct_values(self, rows: RowView, name: str) -> set[str]:
        # The view of the rows may hold values that no reader saw: it makes age bands, and fills in for absent columns.
        read_from_every_part = name != "age_band" and all(name in part.columns for part in self.parts)
        if name in self.values and read_from_every_part:
            return self.values[name]
        found = self.connection.execute(f"SELECT DISTINCT {sql.identifier(name)} FROM {rows.sql}").fetchall()
        return {value for (value,) in found}

    def _examine_claims(self, rows: RowView, found: RowFindings) -> None:
        self.largest_claims = claims.largest_rows(self.connection, rows, self.parts)
        self.checks.append(claims.short_claims(self.connection, rows, self.parts, found.all_claims))

    def _tie_to_the_release(self, totals: Sequence[ControlTotal]) -> None:
        if comparison := checks.published_totals(totals):
            check, note = comparison
            self.checks.append(check)
            self.notes.insert(0, note)

    def _extra_fields(self, rows: RowView, values: Mapping[str, list[str]]) -> list[ExtraField]:
        """The fields of the user's own. Each that only deaths have gets a note."""
        extra_fields = []
        for name in rows.fields:
            if name in FIELDS:
                continue
            header = next(part.columns[name] for part in self.parts if name in part.columns)
            label = formats.sentence_case(header.replace("_", " "))
            claims_only = self._is_only_for_deaths(rows, name, values[name])
            if claims_only:
                self.notes.append(f"{label} is given only for deaths, so it divides the claims and never the exposure.")
            extra_fields.append(ExtraField(name=name, label=label, claims_only=claims_only))
        return extra_fields

    def _is_only_for_deaths(self, rows: RowView, name: str, values: list[str]) -> bool:
        """Whether, like a cause of death, a field is blank in every row without a death, and there are such rows."""
        if self.claims_only is not None:
            return name in self.claims_only
        filled = [value for value in values if is_filled(value)]
        if not filled or len(filled) == len(values):
            return False
        has_death = " OR ".join(f"{column} <> 0" for column in ("deaths", "claims") if column in rows.measures)
        has_value = f"{sql.identifier(name)} IN ({', '.join(map(sql.literal, filled))})"
        survivor = f"FROM {rows.sql} WHERE NOT ({has_death}) LIMIT 1"
        survivor_with_value = f"FROM {rows.sql} WHERE {has_value} AND NOT ({has_death}) LIMIT 1"
        return sql.one_row(self.connection, f"SELECT EXISTS ({survivor}) AND NOT EXISTS ({survivor_with_value})")[0]

    def _note_dropped_columns(self, kept: set[str]) -> None:
        supplied = {name for part in self.parts for name in part.columns}
        for name in sorted(supplied - kept):
            what = FIELDS[name].noun if name in FIELDS else MEASURES[name].label
            self.notes.append(f"Only some of the files have {what}, so the study cannot use it.")


@contextmanager
def drafting(library: Library) -> Iterator[Draft]:
    """An empty draft. Its scratch folder is removed afterwards, so a failed import leaves nothing behind."""
    with library.workspace() as scratch, sql.connect(scratch) as connection:
        folder = scratch / "study" / f"data-{uuid.uuid4().hex[:12]}"
        folder.mkdir(parents=True)
        yield Draft(library, connection, scratch, folder)
