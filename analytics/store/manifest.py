"""What a study records about itself. This is a stored format: see docs/architecture.md before changing it."""

import json
import math
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from analytics.errors import DamagedStudy, Note, Remedy, StudyOutOfReach
from analytics.files.atomic import FileInUse, patiently
from analytics.files.checksums import checksum
from analytics.files.fingerprint import SourceFile
from analytics.store.older_notes import with_facts_as_data

FORMAT_VERSION = 3
FIRST_WITH_CHECKSUMS = 3
FILE_NAME = "manifest.json"
SHORT_CLAIMS = "short_claims"  # The check whose detail is a caveat on results by amount.
# The checks that find expected to differ from the table, without improvement and with it. Each is a caveat.
EXPECTED_GAP = "expected_gap"
IMPROVED_GAP = "improved_expected_gap"
# A census's checks that are caveats.
ASSUMED_DATES = "assumed_dates"
UNCOVERED_YEARS = "uncovered_years"
MANY_SET_ASIDE = "many_set_aside"
MATERIAL = 0.01  # The share of claims, or of policies, that cannot be set aside without a caveat.


class Part(BaseModel):
    """The rows of one source table, with only the columns that it supplied."""

    file: str  # Parts with the same measures share one.
    source: str
    rows: int
    columns: dict[str, str]  # Our name, and the header that it had.
    first_line: int | None  # None where a `line` column gives each row's line instead.
    typical_claim: float | None = None  # Stands in for policy size where the source gives no way to know it.


class Rollup(BaseModel):
    file: str
    columns: list[str]  # Its fields and, from format version 2, its measures.
    without: list[str] = []  # The flags of the rows that it leaves out, as only older studies' rollups do.
    rows: int


class ExtraField(BaseModel):
    name: str
    label: str
    claims_only: bool = False


class Check(BaseModel):
    name: str
    title: str
    outcome: Literal["passed", "found", "not applicable"]
    count: int = 0
    claims_share: float | None = None
    examples: list[str] = []
    detail: str = ""
    remedies: tuple[Remedy, ...] = ()
    set_aside: bool = False  # Whether the policies that it found were left out of the study.

    @property
    def note(self) -> Note:
        """The detail, with its remedies."""
        return Note(self.detail, self.remedies)


class LargeClaim(BaseModel):
    """A death in a census, or a row of grouped experience."""

    place: str
    claims: float
    deaths: float | None = None
    year: int | None = None
    sex: str
    smoker: str
    attained_age: int | None = None
    age_band: str | None = None
    duration: int


class ControlTotal(BaseModel):
    measure: str
    read: float
    stored: float

    @property
    def ties(self) -> bool:
        return math.isclose(self.read, self.stored, rel_tol=1e-9, abs_tol=1e-9)


class Manifest(BaseModel):
    format_version: int = 2  # The default is stable. An import gives FORMAT_VERSION.
    product_version: str
    name: str
    kind: Literal["experience", "policies", "demo"]
    synthetic: bool
    imported_at: datetime
    table: str
    options: list[str]  # The import flags that shaped the rows.
    folder: str
    file_sizes: dict[str, int]
    sources: list[SourceFile]
    parts: list[Part]
    rollups: list[Rollup]
    extra_fields: list[ExtraField]
    values: dict[str, list[str]]  # Of each category field.
    ranges: dict[str, tuple[int, int]]  # Of each whole-number field.
    totals: list[ControlTotal]
    checks: list[Check]
    notes: list[str]
    note_remedies: dict[int, tuple[Remedy, ...]] = {}  # By the note's place in `notes`.
    largest_claims: list[LargeClaim] = []  # The first release stored none.
    file_checksums: dict[str, str] = {}

    @property
    def rows(self) -> int:
        return sum(part.rows for part in self.parts)

    @property
    def notes_with_remedies(self) -> list[Note]:
        return [Note(text, self.note_remedies.get(place, ())) for place, text in enumerate(self.notes)]

    def total(self, measure: str) -> float:
        return next((total.stored for total in self.totals if total.measure == measure), float("nan"))


def file_sizes(folder: Path) -> dict[str, int]:
    return {file.name: file.stat().st_size for file in sorted(folder.iterdir())}


def damaged(name: str, why: str) -> DamagedStudy:
    return DamagedStudy(
        f"The study '{name}' is damaged: {why}.",
        Remedy("Import it again in its place", "replace"),
        Remedy("Or remove it", command=("studies", "remove", name)),
    )


def out_of_reach(name: str, error: OSError | FileInUse) -> StudyOutOfReach:
    if isinstance(error, PermissionError | FileInUse):
        cause = "another program, such as a virus scanner, is holding one of its files, or you may not read it"
    else:
        cause = error.strerror or type(error).__name__
    return StudyOutOfReach(
        f"The study '{name}' cannot be read just now: {cause}. Nothing has been changed.", Remedy("Try again shortly")
    )


def write_manifest(study_folder: Path, manifest: Manifest) -> None:
    stored = json.loads(manifest.model_dump_json())
    stored["checksum"] = _checksum_of_content(stored)
    (study_folder / FILE_NAME).write_text(json.dumps(stored, indent=1), encoding="utf-8")


def read_manifest(study_folder: Path, name: str) -> Manifest:
    try:
        stored = json.loads(patiently((study_folder / FILE_NAME).read_bytes))
        version = stored["format_version"]
        if version > FORMAT_VERSION:
            raise DamagedStudy(
                f"The study '{name}' is in format version {version}, and this release reads up to version "
                f"{FORMAT_VERSION}. Upgrade VBT Monitor to open it."
            )
        recorded = stored.pop("checksum", None)
        # One that has a checksum is held to it whatever its version says, since the version may be what is damaged.
        if (recorded is not None or version >= FIRST_WITH_CHECKSUMS) and recorded != _checksum_of_content(stored):
            raise damaged(name, f"its {FILE_NAME} has changed")
        return Manifest.model_validate(with_facts_as_data(stored))
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError, ValidationError) as error:
        raise damaged(name, f"its {FILE_NAME} cannot be read") from error
    except (OSError, FileInUse) as error:
        raise out_of_reach(name, error) from error


def _checksum_of_content(stored: dict[str, Any]) -> str:
    """Of what it says, so that other line ends or spacing do no harm."""
    return checksum(json.dumps(stored, sort_keys=True).encode())
