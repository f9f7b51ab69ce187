"""A study while it is being built, and the last steps that every kind of import shares."""

import uuid
from collections.abc import Iterator, Sequence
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
from analytics.store.building import build
from analytics.store.library import Library
from analytics.store.manifest import Check, ExtraField, LargeClaim, Manifest, Part, file_sizes
from analytics.store.rows import RowView, row_view
from analytics.store.study import VBT_2015, Study, domains_of
from analytics.terms import formats
from analytics.terms.fields import FIELDS, Field
from analytics.terms.measures import MEASURES


@dataclass
class Draft:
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
    tidied: dict[int, Tidied] = field(default_factory=dict)  # By part.
    stating: list[Tidied] = field(default_factory=list)  # The sheets that have total rows.
    values: dict[str, set[str]] = field(default_factory=dict)  # Of category fields, where already known.
    claims_only: set[str] | None = None  # The extra fields that only deaths have, where already known.
    checks: list[Check] = field(default_factory=list)
    notes: list[Note | str] = field(default_factory=list)
    largest_claims: list[LargeClaim] = field(default_factory=list)

    def next_file(self) -> Path:
        return self.scratch / f"rows-{len(self.parts)}.parquet"

    def note_reading(self, sheet: Sheet, columns: Sequence[Column], tidied: Tidied | None) -> None:
        self.notes += [*sheet.notes, *(tidied.notes if tidied else ())]
        self.stating += [tidied] if tidied and (tidied.total_rows or tidied.doubts) else []
        smoker = next((column for column in columns if column.target.name == "smoker"), None)
        if smoker and len(sheet.sampled(smoker.index)) < len(sheet.sample) - (tidied.closing_lines if tidied else 0):
            self.notes.append(f"{sheet.name} has blanks under {quoted(smoker.header)}, which are read as unknown.")

    def publish(self, name: str, *, replace: bool, progress: Progress) -> Study:
        rows = row_view(self.scratch, self.parts)
        values = {
            name: self._values(rows, name) for name in rows.fields if name not in FIELDS or not FIELDS[name].numeric
        }
        survey = checks.survey(self.connection, rows, self.parts, values, portion(progress, 0, 0.1))
        domains = domains_of(values, survey.ranges)
        built = build(self.connection, self.scratch, self.parts, domains, self.folder, portion(progress, 0.1, 0.95))
        totals = checks.control_totals(survey, self.tidied, built.totals)
        if self.kind != "policies":  # A census has been asked about each of its claims.
            self.largest_claims = claims.largest_rows(self.connection, rows, self.parts)
            self.checks.append(claims.short_claims(self.connection, rows, self.parts, survey.volume["weight"].sum()))
        if self.kind == "experience" and not self.synthetic and (tie := checks.published_totals(totals)):
            self.checks.append(tie[0])
            self.notes.insert(0, tie[1])
        extra_fields = [self._extra_field(rows, name, values[name]) for name in rows.fields if name not in FIELDS]
        notes = list(dict.fromkeys(map(Note.of, [*self.notes, *self._dropped_columns({*rows.fields, *built.totals})])))
        manifest = Manifest(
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
            ranges=survey.ranges,
            totals=totals,
            checks=[*checks.all_checks(survey, totals, self.tidied, self.stating, self.sources), *self.checks],
            notes=[note.text for note in notes],
            note_remedies={place: note.remedies for place, note in enumerate(notes) if note.remedies},
            largest_claims=self.largest_claims,
        )
        progress("Saving", 1)
        return self.library.publish(self.folder.parent, manifest, replace=replace)

    def _values(self, rows: RowView, name: str) -> list[str]:
        found = self.values.get(name)
        if found is None or name == "age_band" or any(name not in part.columns for part in self.parts):
            found = {
                value
                for (value,) in self.connection.execute(
                    f"SELECT DISTINCT {sql.identifier(name)} FROM {rows.sql}"
                ).fetchall()
            }
        return FIELDS.get(name, Field(name, name)).in_order(found)

    def _extra_field(self, rows: RowView, name: str, values: list[str]) -> ExtraField:
        header = next(part.columns[name] for part in self.parts if name in part.columns)
        claims_only = name in (self.claims_only or ())
        if self.claims_only is None and {*map(is_filled, values)} == {True, False}:
            died = " OR ".join(f"{column} <> 0" for column in ("deaths", "claims") if column in rows.measures)
            filled = ", ".join(map(sql.literal, filter(is_filled, values)))
            living = f"FROM {rows.sql} WHERE {sql.identifier(name)} IN ({filled}) AND NOT ({died}) LIMIT 1"
            survivors = f"FROM {rows.sql} WHERE NOT ({died}) LIMIT 1"
            claims_only = sql.one_row(self.connection, f"SELECT EXISTS ({survivors}) AND NOT EXISTS ({living})")[0]
        label = formats.sentence_case(header.replace("_", " "))
        if claims_only:
            self.notes.append(f"{label} is given only for deaths, so it divides the claims and never the exposure.")
        return ExtraField(name=name, label=label, claims_only=claims_only)

    def _dropped_columns(self, held: set[str]) -> Iterator[str]:
        lacking = {name for part in self.parts for name in part.columns} - held
        for name in sorted(lacking):
            what = FIELDS[name].noun if name in FIELDS else MEASURES[name].label
            yield f"Only some of the files have {what}, so the study cannot use it."


@contextmanager
def drafting(library: Library) -> Iterator[Draft]:
    with library.workspace() as scratch, sql.connect(scratch) as connection:
        folder = scratch / "study" / f"data-{uuid.uuid4().hex[:12]}"
        folder.mkdir(parents=True)
        yield Draft(library, connection, scratch, folder)
