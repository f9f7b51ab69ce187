"""The folder of studies. A study appears, changes and goes in one rename, so no reader sees half of one."""

import errno
import hashlib
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from urllib.parse import quote, unquote

import duckdb
import platformdirs
from filelock import FileLock, Timeout

from analytics.errors import DamagedStudy, InputError, Remedy, StudyOutOfReach, SupersededStudy, quoted, unknown
from analytics.files.atomic import FileInUse, flush, move, patiently
from analytics.store import published
from analytics.store.integrity import file_checksums, require_files
from analytics.store.manifest import FILE_NAME, Manifest, damaged, read_manifest, write_manifest
from analytics.store.row_sets import stored_study
from analytics.store.study import Study
from analytics.terms import spelling

DEMO = "demo"
BUILT_IN = (published.NAME, DEMO)
LONGEST_NAME = 60
ANOTHER_NAME = Remedy("Choose another name", "name")
_LONGEST_FOLDER_NAME = 120


@dataclass(frozen=True)
class Entry:
    """A line in the list of studies. One that cannot be read has a problem in place of a manifest."""

    name: str
    manifest: Manifest | None
    problem: str = ""
    is_out_of_reach: bool = False  # Whether the problem may pass, as when a virus scanner lets go.

    @property
    def label(self) -> str:
        if not self.manifest:
            return f"{self.name} (cannot be read)"
        return f"{self.name} (synthetic data)" if self.manifest.synthetic else self.name


class Library:
    """The studies under one home folder: by default `$VBT_HOME`, or else the user's data folder."""

    def __init__(self, home: Path | None = None) -> None:
        chosen = home or os.environ.get("VBT_HOME") or platformdirs.user_data_dir("vbt-monitor", appauthor=False)
        self.home = Path(chosen).expanduser().absolute()
        self._studies = self.home / "studies"
        self._work = self.home / "work"

    def imported(self) -> list[Entry]:
        """The user's studies, latest first, and then any that cannot be read."""
        folders = [folder for folder in self._studies.glob("study-*") if folder != self._folder(DEMO)]
        entries = []
        for folder in sorted(folders):
            try:
                study = _open(folder)
                entries.append(Entry(study.name, study.manifest))
            except DamagedStudy as error:
                if folder.exists():
                    entries.append(Entry(_name_of(folder), None, str(error), isinstance(error, StudyOutOfReach)))
        return sorted(entries, key=_time_of_import, reverse=True)

    def default_name(self) -> str:
        """The latest import, or else the published study. Another never stands in for one that is only out of reach."""
        entries = self.imported()
        usable = [entry for entry in entries if entry.manifest or entry.is_out_of_reach]
        if not usable:
            return published.NAME
        if all(entry.manifest for entry in usable):
            return usable[0].name
        return max(usable, key=lambda entry: self._folder(entry.name).stat().st_mtime_ns).name

    def names(self) -> list[str]:
        return [*(entry.name for entry in self.imported()), *BUILT_IN]

    def has(self, name: str) -> bool:
        return _key(name) == published.NAME or self._folder(name).is_dir()

    def holds(self, study: Study) -> bool:
        return study.folder is not None and study.folder.is_relative_to(self._studies)

    def open(self, name: str) -> Study:
        if _key(name) == published.NAME:
            return published.published_study()
        if not self.has(name):
            raise unknown("study", name, self.names())
        return _open(self._folder(name))

    def remove(self, name: str) -> None:
        if _key(name) == published.NAME:
            raise InputError("The published study ships with VBT Monitor and cannot be removed.")
        with self.workspace() as scratch, self.lock():
            if not self.has(name):
                raise unknown("study", name, [entry.name for entry in self.imported()] or ["(nothing is imported)"])
            move(self._folder(name), scratch / "removed")

    def check_free(self, name: str, *, replace: bool) -> None:
        """Raise unless a study may be kept under this name."""
        if not name or len(name) > LONGEST_NAME or name != spelling.tidied(name) or not name.isprintable():
            raise InputError(
                f"The study name {quoted(name)} must be 1 to {LONGEST_NAME} plain characters.", ANOTHER_NAME
            )
        if _key(name) in BUILT_IN:
            raise InputError(f"The name {quoted(name)} belongs to a built-in study.", ANOTHER_NAME)
        if self.has(name) and not replace:
            raise name_taken("study", name)

    def publish(self, staged: Path, manifest: Manifest, *, replace: bool, over: Study | None = None) -> Study:
        """Move a finished study into place. `staged` holds the manifest's folder of data.

        With `over`, it takes the place of that study only if nobody has replaced or removed it meanwhile.
        """
        if not manifest.file_checksums:
            manifest = manifest.model_copy(update={"file_checksums": file_checksums(staged / manifest.folder)})
        write_manifest(staged, manifest)
        for path in (staged / FILE_NAME, *(staged / manifest.folder).iterdir()):
            flush(path)
        target = self._folder(manifest.name)
        with self.lock():
            self._studies.mkdir(exist_ok=True)
            if over and not (target.exists() and _open(target).content_id == over.content_id):
                raise SupersededStudy.named(over.name)
            if not target.exists():
                move(staged, target)
            else:
                if not replace:
                    self.check_free(manifest.name, replace=False)
                # The new data goes in beside the old, and the manifest's rename then switches to it.
                move(staged / manifest.folder, target / manifest.folder)
                move(staged / FILE_NAME, target / FILE_NAME)
                _remove_other_versions(target)
            return _open(target)

    def adopt(self, study: Study, name: str, *, replace: bool) -> Study:
        """Move in a study from another library on the same disk."""
        assert study.manifest
        assert study.folder
        with self.workspace():
            return self.publish(study.folder.parent, study.manifest.model_copy(update={"name": name}), replace=replace)

    def lock(self, name: str = "library") -> FileLock:
        return FileLock(self.home / f"{name}.lock")

    @contextmanager
    def workspace(self) -> Iterator[Path]:
        """A scratch folder on the studies' own disk. Its lock tells the next run whether it was abandoned."""
        folder = self._work / uuid.uuid4().hex[:12]
        in_use = FileLock(folder.with_suffix(".lock"), thread_local=False)
        try:
            with self.writing():
                self._work.mkdir(parents=True, exist_ok=True)
                with self.lock():
                    self._clean_up()
                    in_use.acquire()
                    folder.mkdir()
                yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)
            in_use.release()
            with suppress(OSError):
                folder.with_suffix(".lock").unlink()

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Turn any failure to write in the library into a message that says why."""
        try:
            yield
        except (OSError, duckdb.IOException) as error:
            raise self._disk_error(error) from error

    def _clean_up(self) -> None:
        """Remove what runs that were killed have left: scratch folders that nobody holds, and replaced data."""
        for folder in {path.with_suffix("") for path in self._work.iterdir()}:
            with suppress(Timeout, OSError):
                with FileLock(folder.with_suffix(".lock"), timeout=0):
                    shutil.rmtree(folder, ignore_errors=True)
                folder.with_suffix(".lock").unlink()
        for study_folder in self._studies.glob("study-*"):
            _remove_other_versions(study_folder)

    def _disk_error(self, error: Exception) -> InputError:
        # DuckDB gives the system's words for a full disk, but not its number.
        if getattr(error, "errno", None) == errno.ENOSPC or re.search("No space|not enough space", str(error)):
            cause = "the disk is full"
        else:
            cause = getattr(error, "strerror", None) or str(error).splitlines()[0]
        advice = "Free some space"
        if isinstance(error, PermissionError):
            advice = "Close any program that is using its files"
        return InputError(
            f"Cannot write to {self.home}: {cause}. No study was changed. {advice}, or set VBT_HOME to another folder."
        )

    def _folder(self, name: str) -> Path:
        """A name that every file system accepts, and that is the same in any case."""
        encoded = quote(_key(name), safe="", errors="replace").replace(".", "%2E")
        if len(encoded) > _LONGEST_FOLDER_NAME:
            encoded = hashlib.sha256(encoded.encode()).hexdigest()[:32]
        return self._studies / f"study-{encoded}"


def name_taken(kind: str, name: str) -> InputError:
    return InputError(
        f"A {kind} named {quoted(name)} exists.", ANOTHER_NAME, Remedy("Or replace the one that is there", "replace")
    )


def _time_of_import(entry: Entry) -> float:
    return entry.manifest.imported_at.timestamp() if entry.manifest else 0


def _key(name: str) -> str:
    return spelling.tidied(name).casefold()


def _name_of(folder: Path) -> str:
    return unquote(folder.name.removeprefix("study-"))


def _open(folder: Path) -> Study:
    """Every request opens its study afresh, so changes show at once. Only the parsing is remembered."""
    while True:
        stamp = _stamp(folder)
        try:
            study = _parsed(folder, stamp)
            require_files(study)
        except DamagedStudy:
            if not folder.exists():
                raise SupersededStudy.named(_name_of(folder)) from None
            if _stamp(folder) == stamp:  # Else it was replaced just now, and the new one is opened.
                raise
        else:
            return study


def _stamp(folder: Path) -> object:
    """Something that changes whenever the manifest does."""
    try:
        found = patiently((folder / FILE_NAME).stat)
    except (OSError, FileInUse):
        return None
    return found.st_ino, found.st_mtime_ns, found.st_size


@lru_cache(maxsize=64)
def _parsed(folder: Path, stamp: object) -> Study:
    """`stamp` is here only as part of the cache's key."""
    manifest = read_manifest(folder, _name_of(folder))
    try:
        return stored_study(folder, manifest)
    except (LookupError, ValueError, TypeError) as error:
        raise damaged(_name_of(folder), f"its {FILE_NAME} names something that this release does not know") from error


def _remove_other_versions(study_folder: Path) -> None:
    with suppress(DamagedStudy):
        current = _open(study_folder).folder
        for folder in study_folder.glob("data-*"):
            if folder != current:
                shutil.rmtree(folder, ignore_errors=True)
