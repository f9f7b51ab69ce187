"""From the paths that a user gives to the tables inside them: folders, zips, gzips, workbooks and text."""

import gzip
import tempfile
import uuid
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from analytics.errors import InputError, quoted
from analytics.files import limits
from analytics.files.deflate64 import member_blocks
from analytics.files.parquet import ParquetSheet
from analytics.files.progress import Progress, silent
from analytics.files.sheets import Recogniser, Sheet
from analytics.files.table_folders import current_files, is_working_file, refuse_versioned
from analytics.files.text import TextSheet
from analytics.files.workbook import workbook_sheets
from analytics.terms import formats
from analytics.terms.spelling import printable

_DATA_ENDINGS = (
    ".txt",
    ".csv",
    ".tsv",
    ".tab",
    ".dat",
    ".psv",
    ".gz",
    ".zip",
    ".parquet",
    ".xlsx",
    ".xlsm",
    ".xlsb",
    ".xls",
    ".ods",
    "",
)
_DEEPEST_NESTING = 3


@dataclass
class Unpacker:
    """Finds the sheets in a file. Whatever it passes over, it says so in `notes`."""

    scratch: Path
    recognise: Recogniser
    progress: Progress = silent
    notes: list[str] = field(default_factory=list)
    _unpacked: int = 0

    def sheets(self, path: Path) -> list[Sheet]:
        if not path.exists():
            raise InputError(f"There is no file {quoted(path.name)} in {path.absolute().parent}. Check the path.")
        try:
            found = self._folder(path) if path.is_dir() else self._file(path, printable(path.name), 0)
        except PermissionError as error:
            raise InputError(
                f"Cannot read {path}: {error.strerror}. Close it in other programs, or check its permissions."
            ) from error
        if not found:
            raise InputError(f"{printable(path.name)} holds no data file. {' '.join(self.notes)}".strip())
        return found

    def _folder(self, folder: Path) -> list[Sheet]:
        files = current_files(folder, files_in(folder), self.notes)
        parquets = [file for file in files if _start(file) == b"PAR1"]
        found: list[Sheet] = [ParquetSheet(parquets, printable(folder.resolve().name), folder)] if parquets else []
        for file in files:
            if file not in parquets:
                found += self._member(printable(file.relative_to(folder).as_posix()), file.absolute, 0)
        return found

    def _member(self, name: str, path: Callable[[], Path], depth: int) -> list[Sheet]:
        if Path(name).suffix.lower() not in _DATA_ENDINGS:
            self.notes.append(f"{name} was passed over: it is not a data file.")
            return []
        file = path()
        if not file.stat().st_size:
            self.notes.append(f"{name} was passed over: it is empty.")
            return []
        return self._file(file, name, depth)

    def _file(self, path: Path, name: str, depth: int) -> list[Sheet]:
        start = _start(path)
        if depth > _DEEPEST_NESTING:
            raise InputError(f"{name} is packed more than {_DEEPEST_NESTING} times over. Unpack it first.")
        if start == b"PAR1":
            return [ParquetSheet([path], name)]
        if start == b"\xd0\xcf\x11\xe0":
            return workbook_sheets(path, name, self.recognise)
        try:
            if start in (b"PK\x03\x04", b"PK\x05\x06"):
                return self._zip(path, name, depth)
            if start[:2] == b"\x1f\x8b":
                with path.open("rb") as packed, gzip.open(packed) as stream:
                    unpacked = self._unpack(
                        iter(lambda: stream.read(1 << 22), b""),
                        name,
                        path,
                        lambda _: packed.tell() / path.stat().st_size,
                    )
                return self._file(unpacked, name, depth + 1)
        except (zipfile.BadZipFile, gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(
                f"{name} is damaged or cut short, and cannot be unpacked. Download or copy it again."
            ) from error
        except NotImplementedError as error:
            raise InputError(
                f"{name} is packed by a method that we cannot read. Unzip it, and import the file inside."
            ) from error
        return [TextSheet(path, name, self.recognise)]

    def _zip(self, path: Path, name: str, depth: int) -> list[Sheet]:
        with zipfile.ZipFile(path) as archive:
            members = [
                member for member in archive.infolist() if not member.is_dir() and not is_hidden(member.filename)
            ]
            size = sum(member.file_size for member in members)
            is_workbook = any(
                member.filename.startswith("xl/") or member.filename == "content.xml" for member in members
            )
            _check_size(name, size, path, limits.WORKBOOK_BYTES if is_workbook else limits.UNPACKED_BYTES)
            if is_workbook:
                return workbook_sheets(path, name, self.recognise)
            if len(members) > limits.FILES:
                raise InputError(f"{name} holds more than {formats.whole(limits.FILES)} files, which is the limit.")
            if any(member.flag_bits & 1 for member in members):
                raise InputError(f"{name} needs a password. Unzip it, and import the file inside.")

            def extract(member: zipfile.ZipInfo) -> Path:
                blocks = member_blocks(archive, member)
                return self._unpack(blocks, name, path, lambda done: done / max(member.file_size, 1))

            refuse_versioned(name, archive.namelist(), packed=True)
            if any("_committed_" in member.filename for member in members):
                raise InputError(f"{name} holds a Spark folder with a log. Unzip it, and import the folder.")
            if any(is_working_file(member.filename) for member in members):
                self.notes.append(f"Spark’s working files in {name}, such as _temporary, were passed over.")
                members = [member for member in members if not is_working_file(member.filename)]
            if any("=" in member.filename and member.filename.endswith(".parquet") for member in members):
                raise InputError(f"{name} holds a partitioned Parquet folder. Unzip it, and import the folder.")
            return [
                sheet
                for member in members
                for sheet in self._member(f"{name}/{printable(member.filename)}", partial(extract, member), depth + 1)
            ]

    def _unpack(self, blocks: Iterator[bytes], name: str, packed: Path, share: Callable[[int], float]) -> Path:
        """Names inside an archive never become paths: each member gets a name of ours."""
        done = 0
        with (unpacked := self.scratch / f"unpacked-{uuid.uuid4().hex[:8]}").open("xb") as target:
            for block in blocks:
                done += target.write(block)
                _check_size(name, done, packed, limits.UNPACKED_BYTES - self._unpacked)
                self.progress(f"Unpacking {name}", share(done))
        self._unpacked += done
        return unpacked


def files_in(folder: Path) -> list[Path]:
    files = sorted(
        file for file in folder.rglob("*") if file.is_file() and not is_hidden(file.relative_to(folder).as_posix())
    )
    if len(files) > limits.FILES:
        raise InputError(f"{folder} holds more than {formats.whole(limits.FILES)} files, which is the limit.")
    return files


@contextmanager
def small_sheets(path: Path, recognise: Recogniser) -> Iterator[list[Sheet]]:
    """The tables of a small file, such as a scenario: each that is in view and has a known header, else the first."""
    with tempfile.TemporaryDirectory() as scratch:
        found = Unpacker(Path(scratch), recognise).sheets(path)
        yield [sheet for sheet in found if not sheet.hidden and any(map(recognise, sheet.header))] or found[:1]


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)


def is_hidden(name: str) -> bool:
    parts = name.split("/")
    return any(part.startswith((".", "~$", "__MACOSX")) and part not in (".", "..") for part in parts) or parts[-1] in (
        "_SUCCESS", "_metadata", "_common_metadata",
    )  # fmt: skip


def _check_size(name: str, unpacked: int, packed: Path, limit: int) -> None:
    if unpacked > limit:
        raise InputError(
            f"{name} unpacks to more than {limit / 1e9:.0f} GB, which is the limit. Save it as text or Parquet."
        )
    if unpacked > max(limits.SMALL_UNPACKED_BYTES, limits.PACKING_RATIO * packed.stat().st_size):
        raise InputError(
            f"{name} unpacks to more than {limits.PACKING_RATIO} times its size, which is the limit. "
            "If it is sound, unpack it yourself and import the file inside."
        )


def names_a_file(text: str) -> bool:
    """Rather than something that is known by name."""
    return bool(Path(text).suffix or len(Path(text).parts) > 1 or Path(text).exists())
