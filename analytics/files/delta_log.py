"""A Delta table's log: which files hold its rows today, and the partition values of each.

The rules are those of PROTOCOL.md in the Delta Lake project. It says that a reader must refuse a table that needs a
feature which the reader does not know, since the rows in the files may then not be the rows of the table.
"""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import duckdb

from analytics.errors import InputError, quoted
from analytics.files import sql
from analytics.terms import formats

Action = dict[str, Any]
Partition = Mapping[str, str]  # The columns that have one value throughout a file. A missing value is "".
EXPORT_ADVICE = "Write the table out to a new folder as plain Parquet or CSV, and import that."
_NEWEST_READER_VERSION = 3
# The first two ask nothing of us. A table may allow the others without using them, and is refused only if it does.
_KNOWN_FEATURES = {"timestampNtz", "vacuumProtocolCheck", "columnMapping", "deletionVectors", "v2Checkpoint"}
_COMMIT = re.compile(r"(\d+)\.json")
_CHECKPOINT = re.compile(r"(?P<version>\d+)\.checkpoint(\.\d+\.(?P<parts>\d+))?\.parquet")
_ANY_VERSION = re.compile(r"\d{20}(?=\.)")
_OUTSIDE_THE_FOLDER = re.compile(r"^/|^[a-z][a-z0-9+.-]*:|(^|/)\.\./", re.IGNORECASE)


class _Unsupported(Exception):
    """Its message ends the sentence "It is a Delta table ...", as "with deletion vectors" does."""


def delta_files(log: Path) -> dict[Path, Partition]:
    """The files of the table as it stands. Their folders' names say nothing: only the log gives their partitions."""
    table = log.parent
    try:
        return {table / unquote(added["path"]): _partition(added) for added in _live_files(_actions(log))}
    except _Unsupported as why:
        raise InputError(f"{table.name} is a Delta table {why}, which we cannot read. {EXPORT_ADVICE}") from None
    except (KeyError, ValueError, TypeError, AttributeError, duckdb.Error) as error:
        raise InputError(f"{table.name} is a Delta table whose log is damaged. {EXPORT_ADVICE}") from error


def _partition(added: Action) -> Partition:
    return {name: value or "" for name, value in (added.get("partitionValues") or {}).items()}


def _live_files(actions: list[Action]) -> Collection[Action]:
    """The action that added each file which is still in the table, found by replaying all of them in order."""
    live: dict[str, Action] = {}
    protocol: Action = {}
    metadata: Action = {}
    for action in actions:
        if action.get("sidecar"):
            raise _Unsupported("with a V2 checkpoint that keeps its list of files in sidecars")
        if action.get("remove"):
            live.pop(unquote(action["remove"]["path"]), None)
        if action.get("add"):
            live[unquote(action["add"]["path"])] = action["add"]
        protocol = action.get("protocol") or protocol
        metadata = action.get("metaData") or metadata
    _require_known_protocol(protocol)
    _require_plain_files(metadata, live.values())
    return live.values()


def _require_known_protocol(protocol: Action) -> None:
    version = protocol.get("minReaderVersion", 1)
    if version > _NEWEST_READER_VERSION:
        raise _Unsupported(f"that needs reader version {version}")
    if unknown := sorted(set(protocol.get("readerFeatures") or ()) - _KNOWN_FEATURES):
        raise _Unsupported(f"that needs the reader feature {formats.listed(map(quoted, unknown))}")


def _require_plain_files(metadata: Action, live: Collection[Action]) -> None:
    settings = metadata.get("configuration") or {}
    if settings.get("delta.columnMapping.mode", "none").lower() != "none":
        raise _Unsupported("with column mapping (renamed columns)")
    for added in live:
        if added.get("deletionVector"):
            raise _Unsupported("with deletion vectors")
        if _OUTSIDE_THE_FOLDER.search(added["path"]):
            raise _Unsupported("that lists files by paths outside its folder, as a shallow clone does")
        if not _partition(added).keys() >= set(metadata.get("partitionColumns") or ()):
            raise _Unsupported(f"whose log lacks the partition values of {quoted(added['path'])}")


def _actions(log: Path) -> list[Action]:
    """The actions from the first commit or, if any commit has been cleared away, from a checkpoint after it."""
    commits = {int(found[1]): file for file in log.iterdir() if (found := _COMMIT.fullmatch(file.name))}
    latest = max([0, *commits, *_other_versions(log)])
    last_missing = latest
    while last_missing in commits:
        last_missing -= 1

    actions = []
    first_version = 0
    if last_missing >= 0:
        checkpoint_version, parts = _checkpoint_since(log, last_missing)
        actions = [action for part in parts for action in _saved_actions(part)]
        first_version = checkpoint_version + 1
    for version in range(first_version, latest + 1):
        commit = [json.loads(line) for line in commits[version].read_bytes().splitlines() if line.strip()]
        if not commit:
            raise _Unsupported(f"whose log is incomplete (version {version} is empty)")
        actions += sorted(commit, key=lambda action: "add" in action)  # A commit may remove a file and add it again.
    return actions


def _other_versions(log: Path) -> list[int]:
    """The versions that checkpoints and checksums show the table to have reached, even if their commits are lost."""
    versions = [int(found[0]) for file in log.iterdir() if (found := _ANY_VERSION.match(file.name))]
    pointer = log / "_last_checkpoint"
    if pointer.exists():
        versions.append(json.loads(pointer.read_bytes())["version"])
    return versions


def _checkpoint_since(log: Path, earliest: int) -> tuple[int, list[Path]]:
    """The version and the files of the newest checkpoint that has all its parts."""
    checkpoints = defaultdict(list)
    for file in log.iterdir():
        if found := _CHECKPOINT.fullmatch(file.name):
            checkpoints[int(found["version"]), int(found["parts"] or 1)].append(file)
    for (version, part_count), files in sorted(checkpoints.items(), reverse=True):
        if version >= earliest and len(files) == part_count:
            return version, files
    if any(log.glob("*.checkpoint.*-*")):  # These are named by a UUID.
        raise _Unsupported("whose log starts from a V2 checkpoint")
    raise _Unsupported(f"whose log is incomplete (version {earliest} is missing, and no whole checkpoint replaces it)")


def _saved_actions(checkpoint: Path) -> list[Action]:
    with sql.reader() as cursor:
        rows = cursor.execute(f"SELECT saved FROM {sql.parquet(checkpoint)} AS saved").fetchall()
    # A checkpoint adds only live files. Its removals are of older ones, and must not undo that.
    return [saved | {"remove": None} for (saved,) in rows]
