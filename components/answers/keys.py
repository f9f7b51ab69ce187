"""The name under which an answer is kept. It holds all that the answer depends on, so nothing kept can be stale."""

import hashlib
import sys
from collections.abc import Callable, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path

import analytics
from analytics.comparing.sides import Side
from analytics.store.study import Study

# These compute our figures, supply the SOA's rates, or say how a result is pickled.
_LIBRARIES = ("numpy", "scipy", "pandas", "pymort")
_OUR_CODE = (Path(analytics.__file__).parent, Path(__file__).parent)


def key_of(compute: Callable[..., object], arguments: Sequence[object]) -> str:
    named = repr((code_checksum(), compute.__module__, compute.__qualname__, _identity(arguments)))
    return hashlib.sha256(named.encode(errors="backslashreplace")).hexdigest()


@cache
def code_checksum() -> str:
    """Of the code that computes, as it was when this was first asked. A version number would miss an edited copy."""
    parts = [sys.version, *map(version, _LIBRARIES), *map(folder_checksum, _OUR_CODE)]
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def folder_checksum(folder: Path) -> str:
    digest = hashlib.sha256()
    for file in sorted(folder.rglob("*")):
        if file.is_file() and "__pycache__" not in file.parts:
            digest.update(file.relative_to(folder).as_posix().encode() + b"\0" + file.read_bytes())
    return digest.hexdigest()


def _identity(value: object) -> object:
    """What stands for an argument. A study's content covers its data, its table and its scale."""
    if isinstance(value, Study):
        return value.name, value.content_id
    if isinstance(value, Side):
        return _identity((value.study, value.query))
    if isinstance(value, tuple | list):
        return tuple(map(_identity, value))
    return value
