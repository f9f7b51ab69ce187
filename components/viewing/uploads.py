"""Files that have been sent and not yet kept. They wait on disk, so that any worker can go on with them."""

import hashlib
import json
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

KEPT_SECONDS = 24 * 3600
NO_SCALE = "none"  # In a URL, this asks for no improvement scale, whatever an earlier census had.
_SENDER = "sender"  # The file that names the browser which sent the upload.
_ANSWERS = "answers.json"
_QUICK_BYTES = 5 * 10**6  # A smaller file is read whole while the page waits.
_AS_JSON = TypeAdapter(Survey)
_ANSWERS_AS_JSON = TypeAdapter(dict[str, str])


@dataclass(frozen=True)
class Upload:
    library: Library
    key: str

    @classmethod
    def begin(cls, library: Library) -> "Upload":
        """A new one, with no files yet. Those that were abandoned a day ago are removed."""
        for folder in (library.home / "uploads").glob("*"):
            with suppress(OSError):
                if time.time() - folder.stat().st_mtime > KEPT_SECONDS:
                    shutil.rmtree(folder)
        return cls(library, secrets.token_hex(16))

    @classmethod
    def named(cls, library: Library, key: str) -> "Upload":
        if not re.fullmatch("[0-9a-f]{32}", key) or not cls(library, key).files:
            raise InputError("That file is no longer waiting: it has been kept or discarded. Drop it again if need be.")
        return cls(library, key)

    @classmethod
    def waiting(cls, library: Library) -> list["Upload"]:
        """All that have been neither kept nor discarded, whoever sent them."""
        uploads = [cls(library, folder.name) for folder in sorted((library.home / "uploads").glob("*"))]
        return [upload for upload in uploads if upload.files]

    def note_sender(self, visitor: str) -> None:
        with suppress(OSError):  # It is then offered to nobody, but its own address still opens it.
            write_atomically(self.folder / _SENDER, visitor.encode())

    def was_sent_by(self, visitor: str) -> bool:
        try:
            return bool(visitor) and (self.folder / _SENDER).read_bytes() == visitor.encode()
        except OSError:
            return False

    def note_answers(self, params: Mapping[str, str]) -> None:
        """Keep what the URL says about the files, for when the user comes back to them without it."""
        answers = {name: text for name, text in params.items() if name.startswith(SAYING)}
        if answers != self.last_answers:
            with suppress(OSError):
                write_atomically(self.folder / _ANSWERS, json.dumps(answers).encode())

    @property
    def last_answers(self) -> dict[str, str]:
        try:
            return _ANSWERS_AS_JSON.validate_json((self.folder / _ANSWERS).read_bytes())
        except (OSError, ValidationError):
            return {}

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
        flags = {name: told[name] for name, values in self._settings.items() if told.get(name) in values}
        if flags.get("improvement") == NO_SCALE:
            flags["improvement"] = ""
        return tuple(flags.items())

    def unknown_settings(self, params: Mapping[str, str]) -> dict[str, str]:
        """The settings of a census to which the URL gives a value that is not on offer, such as a removed table."""
        told = {name: params.get(f"{SAYING}{name}", "") for name in self._settings}
        return {name: text for name, text in told.items() if text and text not in self._settings[name]}

    @property
    def _settings(self) -> dict[str, list[str]]:
        return {
            "table": list(table_choices(self.library)),
            "improvement": [NO_SCALE, *scale_choices(self.library)],
            "age-basis": ["ANB", "ALB"],
        }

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
        """A survey lapses when a table or a scale is added, replaced or removed, since its trial may rest on one."""
        stated = (said.choices, sorted(said.columns.items()), sorted(said.answers.items()), whole, self._rates_changed)
        return self.folder / "survey" / f"{hashlib.sha256(repr(stated).encode()).hexdigest()[:16]}.json"

    @property
    def _rates_changed(self) -> list[int]:
        folders = [self.library.home / "tables", self.library.home / "scales"]
        return [folder.stat().st_mtime_ns for folder in folders if folder.exists()]
