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

from analytics.errors import InputError, Note, Remedy, quoted
from analytics.files import limits
from analytics.files.deflate64 import BLOCK_BYTES, NoInflater, member_blocks
from analytics.files.parquet import ParquetSheet
from analytics.files.progress import Progress, silent
from analytics.files.sheets import Recogniser, Sheet
from analytics.files.table_folders import COMMITTED, PARQUET_START, current_files, is_working_file, refuse_versioned
from analytics.files.text import TextSheet
from analytics.files.workbook import workbook_sheets
from analytics.terms import formats
from analytics.terms.spelling import printable

_TEXT_ENDINGS = (".txt", ".csv", ".tsv", ".tab", ".dat", ".psv", "")
_WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_DATA_ENDINGS = (*_TEXT_ENDINGS, *_WORKBOOK_ENDINGS, ".gz", ".zip", ".parquet")
_HIDDEN_PREFIXES = (".", "~$", "__MACOSX")  # Excel keeps a file named ~$... beside each open workbook.
_MARKER_FILES = ("_SUCCESS", "_metadata", "_common_metadata")  # Spark leaves these beside its data.
_DEEPEST_NESTING = 3

# A file's kind is told by its first bytes, whatever its name ends in.
_OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
_ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")  # The second is an empty zip's.
_GZIP_START = b"\x1f\x8b"
_ZIP_PASSWORD_BIT = 1


@dataclass
class Unpacker:
    """Finds the sheets in a file or a folder. It adds a line to `notes` for whatever it passes over.

    Packed files are unpacked into `scratch`, which must last as long as the sheets are in use. In the methods, `name`
    is a file's name as messages call it, and `depth` is the number of zips and gzips around it.
    """

    scratch: Path
    recognise: Recogniser
    progress: Progress = silent
    notes: list[Note | str] = field(default_factory=list)
    _unpacked_bytes: int = 0

    def sheets(self, path: Path) -> list[Sheet]:
        if not path.exists():
            raise InputError(f"There is no file {quoted(path.name)} in {path.absolute().parent}. Check the path.")
        name = printable(path.name)
        try:
            found = self._folder(path) if path.is_dir() else self._file(path, name, depth=0)
        except PermissionError as error:
            raise InputError(
                f"Cannot read {path}: {error.strerror}. Close it in other programs, or check its permissions."
            ) from error
        if not found:
            reasons = " ".join(map(str, self.notes))
            raise InputError(f"{name} holds no data file. {reasons}".strip())
        return found

    def _folder(self, folder: Path) -> list[Sheet]:
        """All the Parquet files in a folder make one sheet. Each other file is read by itself."""
        files = current_files(folder, files_in(folder), self.notes)
        parquet_files = {file: partition for file, partition in files.items() if _first_bytes(file) == PARQUET_START}
        found: list[Sheet] = []
        if parquet_files:
            found.append(ParquetSheet(parquet_files, printable(folder.resolve().name)))
        for file in files:
            if file not in parquet_files:
                found += self._member(printable(file.relative_to(folder).as_posix()), file.absolute, depth=0)
        return found

    def _member(self, name: str, fetch: Callable[[], Path], depth: int) -> list[Sheet]:
        """A file in a folder or a zip. `fetch` gives its path, and is not called unless it may be data."""
        if Path(name).suffix.lower() not in _DATA_ENDINGS:
            self.notes.append(f"{name} was passed over: it is not a data file.")
            return []
        file = fetch()
        if not file.stat().st_size:
            self.notes.append(f"{name} was passed over: it is empty.")
            return []
        return self._file(file, name, depth)

    def _file(self, path: Path, name: str, depth: int) -> list[Sheet]:
        start = _first_bytes(path)
        if depth > _DEEPEST_NESTING:
            raise InputError(f"{name} is packed more than {_DEEPEST_NESTING} times over. Unpack it first.")
        if start == PARQUET_START:
            return [ParquetSheet({path: {}}, name)]
        if start == _OLD_EXCEL_START:
            return workbook_sheets(path, name, self.recognise)
        try:
            if start in _ZIP_STARTS:
                return self._zip(path, name, depth)
            if start.startswith(_GZIP_START):
                return self._gzip(path, name, depth)
        except (zipfile.BadZipFile, gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(
                f"{name} is damaged or cut short, and cannot be unpacked. Download or copy it again."
            ) from error
        except NoInflater as error:
            raise InputError(
                f"{name} is packed with Deflate64, as Windows packs large files. Reading that needs the package "
                "inflate64, which is not installed.",
                Remedy("Unzip it (on Windows, right-click it and choose Extract All), and import the file inside"),
            ) from error
        except NotImplementedError as error:
            raise InputError(
                f"{name} is packed by a method that we cannot read. Unzip it, and import the file inside."
            ) from error
        return [TextSheet(path, name, self.recognise)]

    def _gzip(self, path: Path, name: str, depth: int) -> list[Sheet]:
        packed_size = path.stat().st_size
        with path.open("rb") as packed, gzip.open(packed) as stream:
            blocks = iter(lambda: stream.read(BLOCK_BYTES), b"")
            # A gzip does not say how large it will be, so progress is measured in the packed file.
            unpacked = self._unpack(blocks, name, path, lambda _: packed.tell() / packed_size)
        return self._file(unpacked, name, depth + 1)

    def _zip(self, path: Path, name: str, depth: int) -> list[Sheet]:
        """A zip of files, or a workbook, which is a zip too."""
        with zipfile.ZipFile(path) as archive:
            members = [one for one in archive.infolist() if not one.is_dir() and not is_hidden(one.filename)]
            size = sum(member.file_size for member in members)
            if any(member.filename.startswith("xl/") or member.filename == "content.xml" for member in members):
                _check_size(name, size, path, limits.WORKBOOK_BYTES)
                return workbook_sheets(path, name, self.recognise)
            _check_size(name, size, path, limits.UNPACKED_BYTES)

            def extract(member: zipfile.ZipInfo) -> Path:
                blocks = member_blocks(archive, member)
                return self._unpack(blocks, name, path, lambda written: written / max(member.file_size, 1))

            found = []
            for member in self._readable_members(archive, members, name):
                found += self._member(f"{name}/{printable(member.filename)}", partial(extract, member), depth + 1)
            return found

    def _readable_members(
        self, archive: zipfile.ZipFile, members: list[zipfile.ZipInfo], name: str
    ) -> list[zipfile.ZipInfo]:
        """The members, without Spark's working files. A zip that cannot be read one file at a time is refused."""
        if len(members) > limits.FILES:
            raise InputError(f"{name} holds more than {formats.whole(limits.FILES)} files, which is the limit.")
        if any(member.flag_bits & _ZIP_PASSWORD_BIT for member in members):
            raise InputError(f"{name} needs a password. Unzip it, and import the file inside.")
        refuse_versioned(name, archive.namelist(), packed=True)
        if any(COMMITTED in member.filename for member in members):
            raise InputError(f"{name} holds a Spark folder with a log. Unzip it, and import the folder.")
        kept = [member for member in members if not is_working_file(member.filename)]
        if len(kept) < len(members):
            self.notes.append(f"Spark’s working files in {name}, such as _temporary, were passed over.")
        if any("=" in member.filename and member.filename.endswith(".parquet") for member in kept):
            raise InputError(f"{name} holds a partitioned Parquet folder. Unzip it, and import the folder.")
        return kept

    def _unpack(self, blocks: Iterator[bytes], name: str, packed: Path, share_done: Callable[[int], float]) -> Path:
        """Write the blocks to a new file. `share_done` turns the bytes written so far into a share of the whole."""
        # A name from inside an archive never becomes a path, since it could lead out of the scratch folder.
        unpacked = self.scratch / f"unpacked-{uuid.uuid4().hex[:8]}"
        written = 0
        with unpacked.open("xb") as target:
            for block in blocks:
                written += target.write(block)
                _check_size(name, written, packed, limits.UNPACKED_BYTES - self._unpacked_bytes)
                self.progress(f"Unpacking {name}", share_done(written))
        self._unpacked_bytes += written
        return unpacked


def files_in(folder: Path) -> list[Path]:
    """Every file in a folder and the folders below it that is not hidden, in order."""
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
        known = [sheet for sheet in found if not sheet.hidden and any(map(recognise, sheet.header))]
        yield known or found[:1]


def _first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)


def is_hidden(name: str) -> bool:
    """Whether a path, written with forward slashes, is one that a system or a program keeps for itself."""
    parts = name.split("/")
    if parts[-1] in _MARKER_FILES:
        return True
    return any(part.startswith(_HIDDEN_PREFIXES) for part in parts if part not in (".", ".."))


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
    """Whether a user means a file, such as rates.csv, rather than something that is known by name."""
    path = Path(text)
    return bool(path.suffix) or len(path.parts) > 1 or path.exists()
