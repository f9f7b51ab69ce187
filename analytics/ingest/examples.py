"""The examples that a data check gives of what it found."""

from collections.abc import Sequence

from analytics.store.manifest import Part

MOST_EXAMPLES = 5


def line_of(parts: Sequence[Part], part: int, line: int) -> str:
    """Where a row came from, such as "line 12". The file is named only if the study has several."""
    if len(parts) == 1:
        return f"line {line}"
    return f"{parts[part].source} line {line}"
