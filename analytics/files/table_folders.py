"""Folders that Spark, Delta Lake and their like write, where not every file is part of the table."""

import json
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import duckdb

from analytics.errors import InputError, Note
from analytics.files import sql

_DELTA_LOG = "_delta_log"
_STARTED = "_started_"  # Spark marks each write with a file _started_ID, and on success with _committed_ID.
COMMITTED = "_committed_"
_WORKING_PREFIXES = ("_temporary", "_change_data", "_spark_metadata", _STARTED, COMMITTED, "_SUCCESS", _DELTA_LOG)
_EXPORT_ADVICE = "Write the table out to a new folder as plain Parquet or CSV, and import that."


def is_working_file(name: str) -> bool:
    """Whether a path, written with forward slashes, is part of the writer's bookkeeping rather than of the table."""
    return any(part.startswith(_WORKING_PREFIXES) for part in name.split("/"))


def refuse_versioned(name: str, members: Sequence[str], *, packed: bool) -> None:
    """Refuse a table that keeps old files beside the current ones, unless we can read the log that tells them apart.

    `members` are the paths inside the folder or, if it is `packed`, the zip. We read Delta's log, in a folder only.
    """
    parts = {part for member in members for part in member.split("/")}
    if packed and _DELTA_LOG in parts:
        raise InputError(f"{name} holds a Delta table. Unzip it, and import the folder.")
    if ".hoodie" in parts or any(part.endswith(".metadata.json") for part in parts):
        raise InputError(
            f"{name} is an Iceberg or Hudi table, which keeps old rows beside the current ones. {_EXPORT_ADVICE}"
        )


def current_files(folder: Path, files: Sequence[Path], notes: list[Note | str]) -> list[Path]:
    """Those of `files` that belong to the table as it stands. What is passed over is told in `notes`."""
    inner_names = {path: path.relative_to(folder).as_posix() for path in folder.rglob("*")}
    refuse_versioned(folder.name, list(inner_names.values()), packed=False)
    data_files = [file for file in files if not is_working_file(inner_names[file])]
    if any("_temporary" in inner_names[file].split("/") for file in files):
        notes.append(f"_temporary in {folder.name} was passed over: it holds the files of an unfinished write.")
    stale: set[Path] = set()
    for path in inner_names:
        stale |= _made_stale_by(path, data_files)
    current = [file for file in data_files if file not in stale]
    if stale_count := len(data_files) - len(current):
        notes.append(f"Files that the log of {folder.name} does not list as current were passed over: {stale_count}.")
    return current


def _made_stale_by(path: Path, data_files: Collection[Path]) -> set[Path]:
    """The files that this path, if it is a log or a marker, says are no part of the table."""
    table = path.parent
    if path.name == _DELTA_LOG:
        live = _delta_files(path)
        if missing := live.difference(data_files):
            raise InputError(f"{table.name} lacks {min(missing).name}, which its Delta log lists. Copy it again.")
        return {file for file in data_files if file.is_relative_to(table) and file not in live}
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
        raise InputError(f"{commit.parent.name} has a log that we cannot read. {_EXPORT_ADVICE}") from error


def _delta_files(log: Path) -> set[Path]:
    """The files of a Delta table as it stands, found by replaying its log's actions in order."""
    unreadable = InputError(
        f"{log.parent.name} is a Delta table whose log is incomplete or of a kind we cannot read. {_EXPORT_ADVICE}"
    )
    live: dict[str, dict[str, object]] = {}  # By each file's path, the action that added it.
    settings: dict[str, str] = {}
    try:
        actions = _delta_actions(log)
        for action in actions:
            if action.get("sidecar"):  # Part of the log is kept elsewhere.
                raise unreadable
            if action.get("remove"):
                live.pop(action["remove"]["path"], None)
            if action.get("add"):
                live[action["add"]["path"]] = action["add"]
            if action.get("metaData"):
                settings = action["metaData"].get("configuration") or {}
    except (KeyError, ValueError, TypeError, AttributeError, duckdb.Error) as error:
        raise unreadable from error
    renames_columns = settings.get("delta.columnMapping.mode", "none") != "none"
    deletes_rows_within_files = any(added.get("deletionVector") for added in live.values())
    if not actions or renames_columns or deletes_rows_within_files:
        raise unreadable
    return {log.parent / unquote(path) for path in live}


def _delta_actions(log: Path) -> list[dict[str, Any]]:
    """The actions from the first commit or, if that has been cleared away, from the latest checkpoint."""
    commits = {int(file.stem): file for file in log.glob("*.json") if file.stem.isdecimal()}
    checkpoint = max(log.glob("*.checkpoint.parquet"), default=None)
    actions = []
    first_version = 0
    if checkpoint and 0 not in commits:
        with sql.reader() as cursor:
            rows = cursor.execute(f"SELECT saved FROM {sql.parquet(checkpoint)} AS saved").fetchall()
        # A checkpoint adds only live files. Its removals are of older ones, and must not undo that.
        actions = [saved | {"remove": None} for (saved,) in rows]
        first_version = int(checkpoint.name.split(".")[0]) + 1
    for version in range(first_version, max(commits, default=-1) + 1):
        commit = [json.loads(line) for line in commits[version].read_bytes().splitlines() if line.strip()]
        actions += sorted(commit, key=lambda action: "add" in action)  # A commit may remove a file and add it again.
    return actions
