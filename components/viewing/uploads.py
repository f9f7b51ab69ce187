"""Files that have been sent and not yet kept. They wait on disk, so that any worker can go on with them."""

import hashlib
import re
import secrets
import shutil
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock
from pydantic import TypeAdapter, ValidationError

from analytics.errors import InputError
from analytics.files.atomic import write_atomically
from analytics.files.progress import Progress, silent
from analytics.ingest.guide.choices import CENSUS, KINDS, Choices
from analytics.ingest.guide.survey import Said, Survey, survey
from analytics.store.library import Library
from analytics.store.scale_catalogue import scale_choices
from analytics.store.table_catalogue import table_choices
from analytics.terms.parameters import SAYING

_KEPT_SECONDS = 24 * 3600
_QUICK_BYTES = 5 * 10**6  # A smaller file is read whole while the page waits.
_AS_JSON = TypeAdapter(Survey)


@dataclass(frozen=True)
class Upload:
    library: Library
    key: str

    @classmethod
    def begin(cls, library: Library) -> "Upload":
        """A new one, with no files yet. Those that were abandoned a day ago are removed."""
        for folder in (library.home / "uploads").glob("*"):
            with suppress(OSError):
                if time.time() - folder.stat().st_mtime > _KEPT_SECONDS:
                    shutil.rmtree(folder)
        return cls(library, secrets.token_hex(16))

    @classmethod
    def named(cls, library: Library, key: str) -> "Upload":
        if not re.fullmatch("[0-9a-f]{32}", key) or not cls(library, key).files:
            raise InputError("That file is no longer waiting: it has been kept or discarded. Drop it again if need be.")
        return cls(library, key)

    @property
    def folder(self) -> Path:
        return self.library.home / "uploads" / self.key

    @property
    def files(self) -> list[Path]:
        return sorted(self.folder.glob("file-*/*"))

    @property
    def is_small(self) -> bool:
        return sum(file.stat().st_size for file in self.files) <= _QUICK_BYTES

    def said(self, params: Mapping[str, str]) -> Said:
        """What the URL says about the files: their kind, what each column is, and the answer to each question."""
        told = {name.removeprefix(SAYING): text for name, text in params.items() if name.startswith(SAYING)}
        kind = told["kind"] if told.get("kind") in KINDS else ""
        flags = self._census_flags(told) if kind in ("", CENSUS) else ()
        # "c3" is the fourth column, and "q1a2b3c4d" is the question with that key.
        columns = {int(name[1:]): text for name, text in told.items() if re.fullmatch(r"c\d{1,3}", name)}
        answers = {name[1:]: text for name, text in told.items() if re.fullmatch("q[0-9a-f]{8}", name)}
        return Said(Choices(kind, flags), columns, answers)

    def _census_flags(self, told: Mapping[str, str]) -> tuple[tuple[str, str], ...]:
        """A table or a scale can be given by name alone, never by path."""
        allowed = {
            "table": table_choices(self.library),
            "improvement": scale_choices(self.library),
            "age-basis": ["ALB"],
        }
        return tuple((name, told[name]) for name, values in allowed.items() if told.get(name) in values)

    def known(self, said: Said, *, whole: bool) -> Survey | None:
        try:
            return _AS_JSON.validate_json(self._record(said, whole).read_bytes())
        except (OSError, ValidationError):
            return None

    def surveyed(self, said: Said, *, whole: bool, progress: Progress = silent) -> Survey:
        """Only the latest survey is held, since its trial import is as large as a study."""
        with FileLock(self.folder / "survey.lock"):
            if known := self.known(said, whole=whole):
                return known
            record = self._record(said, whole)
            shutil.rmtree(record.parent, ignore_errors=True)
            with self.library.workspace():  # For its message if the disk is full.
                found = survey(self.library, self.files, said, record.parent, whole=whole, progress=progress)
                write_atomically(record, _AS_JSON.dump_json(found))
            return found

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _record(self, said: Said, whole: bool) -> Path:
        stated = (said.choices, sorted(said.columns.items()), sorted(said.answers.items()), whole)
        return self.folder / "survey" / f"{hashlib.sha256(repr(stated).encode()).hexdigest()[:16]}.json"
