"""What was said about a file, kept for the next one with the same headers."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from analytics.files.atomic import write_atomically
from analytics.ingest.guide.choices import Choices
from analytics.store.library import Library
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


def remember(library: Library, header: Sequence[str], choices: Choices) -> None:
    lasting = Choices(choices.kind, tuple(flag for flag in choices.flags if flag[0] in _LASTING))
    # The study is already kept, and must not be reported as lost for the sake of this.
    with suppress(OSError):
        _file(library, header).parent.mkdir(exist_ok=True)
        write_atomically(_file(library, header), _AS_JSON.dump_json(lasting))


def recall(library: Library, header: Sequence[str]) -> Choices:
    try:
        return _AS_JSON.validate_json(_file(library, header).read_bytes())
    except (OSError, ValidationError):
        return Choices()


def _file(library: Library, header: Sequence[str]) -> Path:
    digest = hashlib.sha256("\n".join(sorted(map(spelling.key, header))).encode()).hexdigest()
    return library.home / "layouts" / f"{digest[:24]}.json"
