"""Folders that Spark, Delta Lake and their like write, where not every file is part of the table."""

import json
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from urllib.parse import unquote

from analytics.errors import InputError, Note
from analytics.files.delta_log import EXPORT_ADVICE, Partition, delta_files

PARQUET_START = b"PAR1"
_DELTA_LOG = "_delta_log"
_STARTED = "_started_"  # Spark marks each write with a file _started_ID, and on success with _committed_ID.
COMMITTED = "_committed_"
_WORKING_PREFIXES = ("_temporary", "_change_data", _STARTED, COMMITTED, "_SUCCESS", _DELTA_LOG)
_NULL_PARTITIONS = ("__HIVE_DEFAULT_PARTITION__", "NULL")  # How a folder's name says that its value is missing.
# Formats whose logs we do not read, and a path by which each is known.
_OTHER_FORMATS = {
    "an Iceberg table": re.compile(r"\.metadata\.json(\.gz)?$"),
    "a Hudi table": re.compile(r"(^|/)\.hoodie(/|$|_partition_metadata)"),
    "a Paimon table": re.compile(r"(^|/)snapshot/snapshot-\d+$"),
    "a DuckLake table": re.compile(r"(^|/)ducklake-[0-9a-f-]{36}(-delete)?\.parquet$"),
    "a transactional Hive table": re.compile(r"(^|/)(delete_)?delta_\d{7,}_\d{7,}"),
    "the output of a Spark stream": re.compile(r"(^|/)_spark_metadata(/|$)"),
}
# What a table's own folder holds, by which a folder inside it is known to be only a piece.
_LOGS = (_DELTA_LOG, ".hoodie", "_spark_metadata", "metadata/*.metadata.json")


def is_working_file(name: str) -> bool:
    """Whether a path, written with forward slashes, is part of the writer's bookkeeping rather than of the table."""
    return any(part.startswith(_WORKING_PREFIXES) for part in name.split("/"))


def refuse_versioned(name: str, members: Sequence[str], *, packed: bool) -> None:
    """Refuse a table that keeps old files beside the current ones, unless we can read the log that tells them apart.

    `members` are the paths inside the folder or, if it is `packed`, the zip. We read Delta's log, in a folder only.
    """
    if packed and any(_DELTA_LOG in member.split("/") for member in members):
        raise InputError(f"{name} holds a Delta table. Unzip it, and import the folder.")
    for kind, sign in _OTHER_FORMATS.items():
        if any(map(sign.search, members)):
            raise InputError(f"{name} is {kind}, which can keep old rows beside the current ones. {EXPORT_ADVICE}")


def current_files(folder: Path, files: Sequence[Path], notes: list[Note | str]) -> dict[Path, Partition]:
    """Those of `files` that belong to the table as it stands, each with its partition.

    What is passed over is told in `notes`.
    """
    _refuse_piece_of_a_table(folder)
    inner_names = {path: path.relative_to(folder).as_posix() for path in folder.rglob("*")}
    refuse_versioned(folder.name, list(inner_names.values()), packed=False)
    data_files = [file for file in files if not is_working_file(inner_names[file])]
    if any("_temporary" in inner_names[file].split("/") for file in files):
        notes.append(f"_temporary in {folder.name} was passed over: it holds the files of an unfinished write.")

    delta_tables = [path.parent for path in inner_names if path.name == _DELTA_LOG]
    plain_files = [file for file in data_files if not any(map(file.is_relative_to, delta_tables))]
    stale = {file for path in inner_names for file in _made_stale_by(path, plain_files)}
    partitions = {file: _partition_in_path(file.relative_to(folder)) for file in plain_files if file not in stale}
    for table in delta_tables:
        listed = delta_files(table / _DELTA_LOG)
        _require_listed_files(table, listed, set(data_files))
        above_the_table = _partition_in_path((table / _DELTA_LOG).relative_to(folder))
        partitions |= {file: {**above_the_table, **partition} for file, partition in listed.items()}

    if stale_count := len(data_files) - len(partitions):
        notes.append(f"Files that the log of {folder.name} does not list as current were passed over: {stale_count}.")
    return dict(sorted(partitions.items()))


def _refuse_piece_of_a_table(folder: Path) -> None:
    for parent in folder.resolve().parents:
        if any(any(parent.glob(log)) for log in _LOGS) and any(folder.rglob("*.parquet")):
            raise InputError(
                f"{folder.resolve().name} is inside the table {parent}, and only that table’s log says which of its "
                "files are current. Import the whole table."
            )


def _require_listed_files(table: Path, listed: Collection[Path], present: Collection[Path]) -> None:
    for file in listed:
        if file not in present:
            raise InputError(f"{table.name} lacks {file.name}, which its Delta log lists. Copy it again.")
        with file.open("rb") as content:
            if content.read(len(PARQUET_START)) != PARQUET_START:
                raise InputError(f"{file.name}, which the Delta log of {table.name} lists, is damaged. Copy it again.")


def _partition_in_path(file: Path) -> Partition:
    """A column for each folder above the file that is named like Sex=F."""
    partition = {}
    for folder in file.parts[:-1]:
        name, equals, value = folder.partition("=")
        if equals:
            partition[unquote(name)] = "" if value in _NULL_PARTITIONS else unquote(value)
    return partition


def _made_stale_by(path: Path, data_files: Collection[Path]) -> set[Path]:
    """The files that this path, if it is one of Spark's markers, says are no part of the table."""
    table = path.parent
    if path.name.startswith(COMMITTED) and path.is_file():
        return {table / name for name in _removed_by(path)}
    if path.name.startswith(_STARTED):
        write_id = path.name.removeprefix(_STARTED)
        if not (table / f"{COMMITTED}{write_id}").exists():
            return {file for file in data_files if f"-tid-{write_id}-" in file.name}
    return set()


def _removed_by(commit: Path) -> list[str]:
    try:
        return list(json.loads(commit.read_bytes()).get("removed", ()))
    except (ValueError, AttributeError, TypeError) as error:
        raise InputError(f"{commit.parent.name} has a log that we cannot read. {EXPORT_ADVICE}") from error
