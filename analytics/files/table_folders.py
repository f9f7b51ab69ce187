"""Folders that Spark, Delta Lake and their like write, where not every file is part of the table."""

import json
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote

import duckdb

from analytics.errors import InputError
from analytics.files import sql

_LOG = "_delta_log"
_WORKING = ("_temporary", "_change_data", "_spark_metadata", "_started_", "_committed_", "_SUCCESS", _LOG)
_EXPORT = "Write the table out to a new folder as plain Parquet or CSV, and import that."


def is_working_file(name: str) -> bool:
    return any(part.startswith(_WORKING) for part in name.split("/"))


def refuse_versioned(name: str, members: Sequence[str], *, packed: bool) -> None:
    """Tables that keep old files beside the current ones, in a log that we do not read here."""
    parts = {part for member in members for part in member.split("/")}
    if packed and _LOG in parts:
        raise InputError(f"{name} holds a Delta table. Unzip it, and import the folder.")
    if ".hoodie" in parts or any(part.endswith(".metadata.json") for part in parts):
        raise InputError(f"{name} is an Iceberg or Hudi table, which keeps old rows beside the current ones. {_EXPORT}")


def current_files(folder: Path, files: Sequence[Path], notes: list[str]) -> list[Path]:
    """Those of `files` that belong to the table as it stands."""
    names = {file: file.relative_to(folder).as_posix() for file in folder.rglob("*")}
    refuse_versioned(folder.name, list(names.values()), packed=False)
    kept = [file for file in files if not is_working_file(names[file])]
    if any("_temporary" in names[file].split("/") for file in files):
        notes.append(f"_temporary in {folder.name} was passed over: it holds the files of an unfinished write.")
    stale: set[Path] = set()
    for path in names:
        if path.name == _LOG:
            live = _delta_files(path)
            if missing := sorted(live - {*kept}):
                raise InputError(
                    f"{path.parent.name} lacks {missing[0].name}, which its Delta log lists. Copy it again."
                )
            stale |= {file for file in kept if file.is_relative_to(path.parent) and file not in live}
        elif path.name.startswith("_committed_") and path.is_file():
            stale |= {path.parent / name for name in _removed_by(path)}
        elif (
            path.name.startswith("_started_") and not path.with_name(path.name.replace("started", "committed")).exists()
        ):
            stale |= {file for file in kept if f"-tid-{path.name.removeprefix('_started_')}-" in file.name}
    if passed := stale.intersection(kept):
        notes.append(f"Files that the log of {folder.name} does not list as current were passed over: {len(passed)}.")
    return [file for file in kept if file not in stale]


def _removed_by(commit: Path) -> list[str]:
    try:
        return list(json.loads(commit.read_bytes()).get("removed", ()))
    except (ValueError, AttributeError, TypeError) as error:
        raise InputError(f"{commit.parent.name} has a log that we cannot read. {_EXPORT}") from error


def _delta_files(log: Path) -> set[Path]:
    """The log is replayed from its first commit or, if that has been cleared away, from a checkpoint."""
    unread = InputError(
        f"{log.parent.name} is a Delta table whose log is incomplete or of a kind we cannot read. {_EXPORT}"
    )
    commits = {int(file.stem): file for file in log.glob("*.json") if file.stem.isdecimal()}
    checkpoints = [] if 0 in commits else sorted(log.glob("*.checkpoint.parquet"))[-1:]
    live: dict[str, dict[str, object]] = {}
    settings: dict[str, str] = {}
    try:
        actions, first = [], 0
        for checkpoint in checkpoints:
            with sql.reader() as cursor:
                rows = cursor.execute(f"SELECT saved FROM {sql.parquet(checkpoint)} AS saved").fetchall()
            actions, first = [row[0] | {"remove": None} for row in rows], int(checkpoint.name.split(".")[0]) + 1
        for version in range(first, max(commits, default=-1) + 1):
            commit = [json.loads(line) for line in commits[version].read_bytes().splitlines() if line.strip()]
            actions += sorted(commit, key=lambda action: "add" in action)
        for action in actions:
            if action.get("sidecar"):
                raise unread
            if action.get("remove"):
                live.pop(action["remove"]["path"], None)
            if action.get("add"):
                live[action["add"]["path"]] = action["add"]
            if action.get("metaData"):
                settings = action["metaData"].get("configuration") or {}
    except (KeyError, ValueError, TypeError, AttributeError, duckdb.Error) as error:
        raise unread from error
    renames = settings.get("delta.columnMapping.mode", "none") != "none"
    if not actions or renames or any(file.get("deletionVector") for file in live.values()):
        raise unread
    return {log.parent / unquote(path) for path in live}
