"""What was said about a file, kept for the next one with the same headers."""

import hashlib
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from analytics.errors import InputError, Note, Remedy
from analytics.files.atomic import write_atomically
from analytics.ingest.guide.choices import KINDS, Choices, Flag
from analytics.store.library import Library
from analytics.store.scale_catalogue import means_a_scale_file
from analytics.store.sealed import Damage, json_object, sealed, stored_bytes, unsealed
from analytics.store.table_catalogue import means_a_table_file
from analytics.terms import spelling

# The years, and leave to set policies aside, belong to one file alone.
_LASTING = (
    "map",
    "recode",
    "status",
    "date-format",
    "decimal",
    "age-basis",
    "table-age",
    "table-per",
    "table",
    "improvement",
)
_AS_JSON = TypeAdapter(Choices)


@dataclass(frozen=True)
class Recalled:
    """What was said of the last file with these headers, or else a note if that is on record but cannot be read."""

    choices: Choices = field(default_factory=Choices)
    note: Note | None = None


def remember(library: Library, header: Sequence[str], choices: Choices) -> None:
    # The study is already kept, and must not be reported as lost for the sake of this.
    with suppress(OSError, InputError):
        flags = [flag for flag in choices.flags if _lasts(library, flag)]
        _file(library, header).parent.mkdir(exist_ok=True)
        content = {"kind": choices.kind, "flags": flags, "header": _keys(header)}
        write_atomically(_file(library, header), sealed(content))


def recall(library: Library, header: Sequence[str]) -> Choices:
    return recall_with_note(library, header).choices


def recall_with_note(library: Library, header: Sequence[str]) -> Recalled:
    file = _file(library, header)
    lost = "What was said of the last file with these headers is not used."
    try:
        stored = stored_bytes(file)
        return Recalled() if stored is None else _for_this_order(header, stored)
    except Damage as damage:
        answer_again = Remedy("Check every answer, since those that you keep will be remembered in its place")
        return Recalled(note=Note(f"{lost} Its record {file} {damage}.", (answer_again,)))
    except InputError as error:
        return Recalled(note=Note(f"{lost} {error.message}", error.remedies))


def _for_this_order(header: Sequence[str], stored: bytes) -> Recalled:
    """A column that was named by its number, as in "sex=#3", is another column once the order has changed."""
    content = _content(stored)
    choices = _choices_in(content)
    by_number = [(name, value) for name, value in choices.flags if name == "map" and re.search(r"=#\d+$", value)]
    if not by_number or content.get("header", _keys(header)) == _keys(header):
        return Recalled(choices)
    kept = tuple(flag for flag in choices.flags if flag not in by_number)
    moved = "The columns are in a new order, so those that were known only by their place are forgotten."
    return Recalled(Choices(choices.kind, kept), Note(moved, (Remedy("Check what each column is read as"),)))


def _keys(header: Sequence[str]) -> list[str]:
    return [spelling.key(text) for text in header]


def _lasts(library: Library, flag: Flag) -> bool:
    """A table or a scale lasts only by name. A path may hold other rates by next year."""
    name, value = flag
    if name == "table":
        return not means_a_table_file(library, value)
    if name == "improvement":
        return not means_a_scale_file(library, value)
    return name in _LASTING


def _content(stored: bytes) -> dict[str, Any]:
    content = json_object(stored)
    is_older = set(content) == {"kind", "flags"}  # Releases 1.0.0 kept no checksum, so only its words can be checked.
    return content if is_older else unsealed(stored)


def _choices_in(content: dict[str, Any]) -> Choices:
    try:
        choices = _AS_JSON.validate_python(content)
    except ValidationError:
        raise Damage("is garbled") from None
    if choices.kind not in KINDS or any(name not in _LASTING for name, _ in choices.flags):
        raise Damage("is garbled")
    return choices


def _file(library: Library, header: Sequence[str]) -> Path:
    digest = hashlib.sha256("\n".join(sorted(_keys(header))).encode()).hexdigest()
    return library.home / "layouts" / f"{digest[:24]}.json"
