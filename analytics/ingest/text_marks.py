"""The apostrophes that keep an export's text from being run as a formula, and how an import takes them off again.

In anyone else's file a first apostrophe is part of the value. So an export that adds some says so, in a column of
its own. In such a file, every column that we do not know is a category, and every first apostrophe is a mark.
"""

from collections.abc import Iterable

from analytics.terms import spelling

MARKS_HEADER = "Text_Is_Marked"
_MARK = "'"


def has_marks(headers: Iterable[str]) -> bool:
    return MARKS_HEADER in headers


def marked(text: str) -> str:
    """A real first apostrophe gets a mark as well, so that it is not taken for one."""
    return _MARK + text if text.startswith(_MARK) else spelling.inert(text)


def unmarked(text: str) -> str:
    return text.removeprefix(_MARK)


def unmarked_sql(text: str) -> str:
    return f"regexp_replace({text}, '^''', '')"
