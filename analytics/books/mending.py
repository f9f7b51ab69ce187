"""Giving each part of a book's JSON the type that it should have, and saying what was wrong.

Keys that this release does not know are kept as they are, since a later one or a person put them there.
"""

import hashlib
import json
from collections import Counter
from typing import Any

from analytics.errors import Note, quoted

Json = dict[str, Any]
_MOST_LEAST_DEATHS = 10**9


class Mender:
    """`notes` gathers what was wrong. What is merely left out takes its default, with no note."""

    def __init__(self) -> None:
        self.notes: list[Note] = []

    def book(self, given: Json) -> Json:
        pages = [self._page(page, number) for number, page in enumerate(self._listed(given, "pages") or [], 1)]
        _give_ids(pages)
        intervals = self._listed(given, "intervals")
        return given | {
            "title": self._text(given, "title", "the book"),
            "pages": pages,
            "study": self._text(given, "study", "the book"),
            "selections": self._selections(given),
            "intervals": None if intervals is None else [_as_text(interval) for interval in intervals],
            "least_deaths": self._least_deaths(given.get("least_deaths")),
        }

    def _page(self, given: object, number: int) -> Json:
        owner = f"page {number}"
        if isinstance(given, str) and given.startswith("/"):
            given = {"link": given}
        if not isinstance(given, dict):
            self._note(f"Page {number} is not written as a page. What it says is kept as its comment.")
            given = {"comment": _as_text(given)}
        elif not _as_text(given.get("link")).strip():
            self._note(f"Page {number} has no link, so it has no exhibit. Its title and comment are kept.")
        return given | {
            "link": self._text(given, "link", owner).strip(),
            "exhibit": self._text(given, "exhibit", owner),
            "title": self._text(given, "title", owner),
            "comment": self._text(given, "comment", owner),
            "id": _as_text(given.get("id")),
            "appendix": self._is_in_appendix(given.get("appendix"), number),
            "written_beside": self._snapshot(given.get("written_beside"), number),
        }

    def _is_in_appendix(self, given: object, number: int) -> bool:
        word = _as_text(given).strip().lower()
        if word in ("true", "yes", "1"):
            return True
        if word not in ("false", "no", "0", ""):
            self._note(f"Page {number} has {quoted(word)} for “appendix”, not true or false. It is left out of it.")
        return False

    def _snapshot(self, given: object, number: int) -> Json | None:
        if given is None:
            return None
        if not isinstance(given, dict) or not isinstance(given.get("figures") or {}, dict):
            self._note(f"The figures that the comment on page {number} was written beside cannot be read.")
            return None
        texts = {key: _as_text(given.get(key)) for key in ("study", "headline", "digest")}
        figures = {label: _as_text(figure) for label, figure in (given.get("figures") or {}).items()}
        return given | texts | {"figures": figures}

    def _selections(self, book: Json) -> list[Json] | None:
        listed = self._listed(book, "selections")
        if listed is None:
            return None
        selections = []
        for number, given in enumerate(listed, 1):
            if isinstance(given, dict) and isinstance(given.get("query"), str):
                selections.append(given | {"label": self._text(given, "label", f"selection {number}")})
            else:
                self._note(f"Selection {number}, {quoted(_as_text(given))}, has no query, and is left out.")
        return selections

    def _least_deaths(self, given: object) -> int:
        written = _as_text(given).strip() or "0"
        try:
            number = float(written)
        except ValueError:
            number = -1
        if 0 <= number <= _MOST_LEAST_DEATHS and number.is_integer():
            return int(number)
        self._note(
            f"The fewest deaths that a figure may rest on is given as {quoted(written)}, which is no number of deaths. "
            "Nothing is blanked until you set it again."
        )
        return 0

    def _listed(self, book: Json, key: str) -> list[Any] | None:
        given = book.get(key)
        if given is None or isinstance(given, list):
            return given
        self._note(f"The book’s {key} are not written as a list. They are read as one.")
        is_by_name = isinstance(given, dict) and all(isinstance(each, dict) for each in given.values())
        return list(given.values()) if is_by_name else [given]

    def _text(self, holder: Json, key: str, owner: str) -> str:
        given = holder.get(key)
        if given is not None and not isinstance(given, str):
            self._note(f"The {key} of {owner} is not written as text. It is read as text.")
        return _as_text(given)

    def _note(self, text: str) -> None:
        self.notes.append(Note(text))


def _as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, list):
        return "\n".join(map(_as_text, value))
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _give_ids(pages: list[Json]) -> None:
    """An id that is missing or repeated is made from the page's link, so that every reader of a file makes the same."""
    written = {page["id"] for page in pages}
    used = {""}
    made: Counter[str] = Counter()
    for page in pages:
        if page["id"] in used:
            stem = hashlib.sha256(f"{page['link']} {page['exhibit']}".encode()).hexdigest()[:8]
            while page["id"] in used or page["id"] in written:
                made[stem] += 1
                page["id"] = f"{stem}-{made[stem]}"
        used.add(page["id"])
