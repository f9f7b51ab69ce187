"""A user's own table: XTbML, the SOA's CSV export, or a plain table, alone or several in a zip or a folder."""

import csv
import io
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from analytics.errors import InputError, quoted
from analytics.files.fingerprint import fingerprint
from analytics.files.numbers import UnreadableNumber, read_small_number
from analytics.files.sources import files_in, is_hidden
from analytics.files.text import DELIMITERS, decoded
from analytics.tables.families import find_family
from analytics.tables.plain_tables import read_plain_table
from analytics.tables.rates import Key, RateTable, TableSet, key_phrase
from analytics.tables.xtbml import checked_table, read_xtbml
from analytics.terms import spelling
from analytics.terms.spelling import printable

LARGEST_FILE = 50 * 10**6
_MOST_FILES = 100
_ENDINGS = (".xml", ".xtbml", ".csv", ".txt", ".xlsx")
_IN_TITLE = (
    {"F": r"\bfemale", "M": r"\bmale"},
    {
        "NS": r"non\W?(smok|tobacco)|\bns\b",
        "S": r"(?<!non)(?<!non\W)\b(smoker|tobacco)(?!\W+distinct)|\bsm\b",
        "U": "unismoke|composite",
    },
    {"ANB": r"\banb\b|age nearest", "ALB": r"\balb\b|age last"},
)


def read_table_file(path: Path) -> TableSet:
    if not path.exists():
        raise InputError(f"There is no table file {quoted(path.name)} in {path.absolute().parent}. Check the path.")
    tables: dict[Key, RateTable] = {}
    for name, content in _contents(path):
        for key, table in _tables(name, content).items():
            if key in tables:
                raise InputError(f"{printable(path.name)} holds two tables for {key_phrase(key)}. Keep one.")
            tables[key] = table
    if not tables:
        raise InputError(f"{printable(path.name)} holds no table. Give XTbML, an SOA export or a CSV of rates.")
    name = spelling.tidied(printable(path.stem))[:60] or "table"
    # A file must not pass for the SOA's table of the same name.
    return TableSet(f"{name} (file)" if find_family(name) else name, tables, source=fingerprint(path))


def _contents(path: Path) -> Iterator[tuple[str, bytes]]:
    if path.is_dir():
        files = [file for file in files_in(path) if file.suffix.lower() in _ENDINGS]
        _check_size(path, [file.stat().st_size for file in files])
        yield from ((printable(file.name), file.read_bytes()) for file in files)
    elif path.suffix.lower() == ".zip":
        try:
            with zipfile.ZipFile(path) as archive:
                members = [
                    m for m in archive.infolist() if m.filename.lower().endswith(_ENDINGS) and not is_hidden(m.filename)
                ]
                _check_size(path, [member.file_size for member in members])
                yield from ((printable(Path(member.filename).name), archive.read(member)) for member in members)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
            raise InputError(f"{printable(path.name)} cannot be unpacked. Unzip it, and give the folder.") from error
    else:
        _check_size(path, [path.stat().st_size])
        yield printable(path.name), path.read_bytes()


def _check_size(path: Path, sizes: list[int]) -> None:
    if sum(sizes) > LARGEST_FILE or len(sizes) > _MOST_FILES:
        raise InputError(
            f"{printable(path.name)} is past the limit for a table: {LARGEST_FILE // 10**6} MB in {_MOST_FILES} files."
        )


def _tables(name: str, content: bytes) -> dict[Key, RateTable]:
    text = decoded(content)
    if text.lstrip().startswith("<"):
        table, title = read_xtbml(text.strip(), name)
    elif re.search(r"^\W*row\\column", text, re.IGNORECASE | re.MULTILINE) or "\rrow\\column" in text.lower():
        table, title = _read_soa_export(text, name)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            (file := Path(scratch, spelling.file_name(name))).write_bytes(content)
            return read_plain_table(file)
    return {key_in(title): table}


def key_in(title: str) -> Key:
    """Whom a title says the table is for. Where it names neither, or both, the table serves all."""
    named = [[value for value, pattern in axis.items() if re.search(pattern, title.lower())] for axis in _IN_TITLE]
    sex, smoker, age_basis = (values[0] if len(values) == 1 else "" for values in named)
    return sex, smoker, age_basis


def _read_soa_export(text: str, name: str) -> tuple[RateTable, str]:
    """Labelled lines, then for each table a line of durations and a line an age."""
    found = re.search(rf"row\\column[\" ]*([{DELIMITERS}])", text, re.IGNORECASE)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=found[1] if found else ",", skipinitialspace=True)
    about: dict[str, str] = {}
    blocks: list[dict[tuple[int, int], float]] = []
    durations: list[int] = []

    def number(cell: str) -> float:
        try:
            return read_small_number(cell)
        except UnreadableNumber:
            raise InputError(f"{name}, line {reader.line_num}: {quoted(cell)} is not a number.") from None

    try:
        for first, *rest in (cells for cells in reader if any(map(str.strip, cells))):
            if spelling.key(first) == "rowcolumn":
                durations = [int(number(cell)) for cell in rest if cell.strip()]
                blocks.append({})
            elif spelling.key(first) == "table":
                durations = []
            elif durations:
                scale = 10 ** min(number(about.get("scalingfactor") or "0"), 12)
                rates = zip(durations, rest, strict=False)
                blocks[-1] |= {
                    (int(number(first)), duration): number(rate) / scale
                    for duration, rate in rates
                    if spelling.key(rate)
                }
            else:
                about[spelling.key(first)] = "".join(rest[:1]).strip()
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}, cannot be read. Export the table again.") from error
    ultimate = [block for block in blocks if len({duration for _, duration in block}) == 1]
    select = [block for block in blocks if block not in ultimate]
    if len(ultimate) > 1 or len(select) > 1:
        raise InputError(
            f"{name} holds several tables. Give a file with one select table and one ultimate table at most."
        )
    by_age = {age: rate for block in ultimate for (age, _), rate in block.items()}
    identity = int(number(about.get("tableidentity") or "0"))
    return checked_table(name, identity, select[0] if select else {}, by_age), about.get("tablename", "")
