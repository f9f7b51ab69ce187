"""Files that appear whole or not at all, on disks that fill up and machines that scan whatever is written."""

import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from analytics.errors import InputError, Remedy

PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)  # The seconds to wait after each refusal, before trying again.
_SHARING_VIOLATIONS = (32, 33)  # Windows' codes for a file, or a part of one, that another program holds.

Result = TypeVar("Result")


class FileInUse(InputError):
    """A stored file cannot be read for now. That says nothing of its content, so it is never called damage."""


def patiently(action: Callable[[], Result]) -> Result:
    """The result of an action that reads files, once no virus scanner holds them. It may be run several times.

    Raises `FileInUse` if a file is still held after a few seconds. Any other fault is passed on at once.
    """
    try:
        return _retry_while_locked(action)
    except OSError as error:
        if not _is_locked(error):
            raise
        file = f"The file {error.filename}" if error.filename else "A stored file"
        raise FileInUse(
            f"{file} is in use by another program, such as a virus scanner, or you have no right to read it.",
            Remedy("Try again in a moment"),
        ) from error


def _retry_while_locked(action: Callable[[], Result]) -> Result:
    """Windows refuses to open, move or remove a file while a virus scanner, or another reader, holds it."""
    for pause in PAUSES:
        try:
            return action()
        except OSError as error:
            if not _is_locked(error):
                raise
        time.sleep(pause)
    return action()


def _is_locked(error: OSError) -> bool:
    return isinstance(error, PermissionError) or getattr(error, "winerror", None) in _SHARING_VIOLATIONS


def move(source: Path, target: Path) -> Path:
    """Put a file in the target's place in one step, replacing whatever is there."""
    _retry_while_locked(lambda: source.replace(target))
    return target


def remove(file: Path) -> None:
    """Delete a file, if it is there."""
    _retry_while_locked(lambda: file.unlink(missing_ok=True))


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """A hidden folder inside this one, which is removed afterwards.

    `tempfile` will not do. Its files keep owner-only rights, and on Windows it retries a refused folder for ever.
    """
    scratch = folder.absolute() / f".vbt-{uuid.uuid4().hex[:8]}"
    scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def flush(file: Path) -> None:
    """Wait until a file is on the disk. A network drive may not say that it is full until it is asked for this."""
    with file.open("rb+") as written:
        os.fsync(written.fileno())


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """A path to write to, alone in its folder. It takes the target's place once it is whole."""
    target = target.resolve()
    with scratch_in(target.parent) as scratch:
        unfinished = scratch / "unfinished"
        yield unfinished
        flush(unfinished)
        with suppress(OSError):  # There may be no old file whose rights to keep.
            shutil.copymode(target, unfinished)
        move(unfinished, target)


def write_atomically(target: Path, content: bytes) -> None:
    """Write a file so that a reader finds either the old content or all of the new."""
    if target.exists() and not target.is_file():  # A pipe or a device cannot be replaced.
        target.write_bytes(content)
        return
    with atomic_path(target) as unfinished:
        unfinished.write_bytes(content)
