"""A small stored file that carries its own checksum, so that one rename keeps it and any damage shows.

It is JSON: `{"sha256": ..., "content": {"format_version": 3, ...}}`. The checksum is of what the content says, not of
its bytes, so an editor that saves it again with other line ends or a byte-order mark does it no harm.
"""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from analytics.errors import InputError
from analytics.files.atomic import patiently

_FORMAT_VERSION = 3  # That of the study format in which these files last changed.


class Damage(ValueError):
    """What is wrong with a stored file, in words that follow its name, as in 'is cut short'."""


def stored_bytes(file: Path) -> bytes | None:
    """All of a file, once no scanner holds it, or None if it is not there."""
    try:
        return patiently(file.read_bytes)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Check the disk, and try again.") from error


def sealed(content: Mapping[str, object]) -> bytes:
    """The bytes of a file that holds this content."""
    versioned = {"format_version": _FORMAT_VERSION, **content}
    return json.dumps({"sha256": _checksum(versioned), "content": versioned}, indent=1).encode()


def unsealed(stored: bytes) -> dict[str, Any]:
    """The content that was sealed. Raises `Damage` if it is anything else."""
    whole = json_object(stored)
    content = whole.get("content")
    if not isinstance(content, dict) or whole.get("sha256") != _checksum(content):
        raise Damage("does not match its checksum")
    if content.pop("format_version", None) != _FORMAT_VERSION:
        raise Damage("was written by a later release of VBT Monitor")
    return content


def json_object(stored: bytes) -> dict[str, Any]:
    try:
        found = json.loads(stored)
    except (ValueError, RecursionError):
        raise Damage("is cut short or garbled") from None
    if not isinstance(found, dict):
        raise Damage("is garbled")
    return found


def _checksum(content: Mapping[str, object]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
