"""The files behind a table or a scale, alone or in a zip or a folder, and which are from the SOA's table site."""

import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from analytics.errors import InputError, quoted
from analytics.files.sheets import Sheet, as_text
from analytics.files.sources import files_in, is_hidden, small_sheets
from analytics.files.text import decoded
from analytics.tables.readers.gaps import cut_short
from analytics.tables.readers.site_export import CORNER, read_export, text_rows
from analytics.tables.readers.site_tables import SiteFile
from analytics.tables.readers.xtbml import read_xtbml
from analytics.terms import spelling
from analytics.terms.spelling import printable

LARGEST_FILE = 50 * 10**6  # In bytes.
_MOST_FILES = 100
_ENDINGS = (".xml", ".xtbml", ".csv", ".txt", ".xlsx", ".xls")
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # The first bytes of .xlsx and .xls files.


@contextmanager
def rate_files(path: Path, largest: int = LARGEST_FILE) -> Iterator[list[Path]]:
    """The file itself, or those in a folder or a zip. A zip's are unpacked for as long as the context lasts."""
    if not path.exists():
        raise InputError(f"There is no file {quoted(path.name)} in {path.absolute().parent}. Check the path.")
    if path.is_dir():
        files = [file for file in files_in(path) if file.suffix.lower() in _ENDINGS]
        _check_size(path, [file.stat().st_size for file in files], largest)
        yield files
    elif path.suffix.lower() == ".zip":
        with tempfile.TemporaryDirectory() as scratch:
            yield _unpacked(path, Path(scratch), largest)
    else:
        _check_size(path, [path.stat().st_size], largest)
        yield [path]


def _unpacked(path: Path, scratch: Path, largest: int) -> list[Path]:
    files = []
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if _may_hold_rates(member.filename)]
            _check_size(path, [member.file_size for member in members], largest)
            for number, member in enumerate(members):
                # Each has a folder of its own, since two members can have the same name.
                file = scratch / str(number) / spelling.file_name(Path(member.filename).name)
                file.parent.mkdir()
                file.write_bytes(archive.read(member))
                files.append(file)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"{printable(path.name)} cannot be unpacked. Unzip it, and give the folder.") from error
    return files


def _may_hold_rates(name: str) -> bool:
    return name.lower().endswith(_ENDINGS) and not is_hidden(name)


def _check_size(path: Path, sizes: list[int], largest: int) -> None:
    if sum(sizes) > largest or len(sizes) > _MOST_FILES:
        raise InputError(
            f"{printable(path.name)} is past the limit for a table: {largest // 10**6} MB in {_MOST_FILES} files."
        )


def site_files(path: Path) -> list[SiteFile]:
    """What the file holds in the forms of the SOA's table site. It is empty for a plain table.

    A workbook can hold an export on each sheet.
    """
    name = printable(path.name)
    content = path.read_bytes()
    if content.startswith(_WORKBOOK_STARTS):
        return _exports_in_workbook(path)
    text = decoded(content)
    if text.lstrip().startswith("<"):
        return [read_xtbml(text.strip(), name)]
    if CORNER.search(text):
        rows = list(text_rows(text, name))
        last_line, last_cells = rows[-1]
        if len(rows) > 1 and not text.endswith(("\n", "\r")) and len(last_cells) < len(rows[-2][1]):
            raise cut_short(name, last_line)
        return [read_export(rows, name)]
    return []


def _exports_in_workbook(path: Path) -> list[SiteFile]:
    exports = []
    # An export's first line is 'Table Name:'. Taking that as the header leaves all the rest as the sheet's rows.
    with small_sheets(path, lambda header: spelling.key(header) == "tablename") as sheets:
        for sheet in filter(_is_export, sheets):
            rows = [(sheet.header_line, sheet.header), *sheet.rows()]
            exports.append(read_export(rows, sheet.name))
    return exports


def _is_export(sheet: Sheet) -> bool:
    return any(CORNER.match(as_text(cell)) for cell in sheet.sampled(0))
