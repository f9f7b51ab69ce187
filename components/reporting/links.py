"""A book's links: reading one, which must lead to one of our views, and putting a book on another study."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from urllib.parse import parse_qsl, urlencode, urlsplit

from analytics.books.book import Book, Page
from analytics.errors import InputError, quoted
from analytics.terms.parameters import SAYING, STAMP, without_prefix
from components.pages.navigation import PATHS
from components.viewing.comparing import PINNED, WITH
from components.viewing.view import HOME

_STUDY = "study"
_NOT_A_VIEW = ("report",)  # A report cannot hold itself.


@dataclass(frozen=True)
class Link:
    path: str  # As `View.page` has it.
    params: tuple[tuple[str, str], ...]

    @property
    def search(self) -> str:
        return urlencode(self.params, safe=",:;", errors="replace")

    @property
    def text(self) -> str:
        return f"/{'' if self.path == HOME else self.path}?{self.search}".rstrip("?")

    def changed(self, changes: Mapping[str, str]) -> "Link":
        """An empty value removes a parameter. `set.NAME` and `where.NAME` replace a bare NAME too."""
        replaced = {without_prefix(name) for name in changes}
        kept = [(name, text) for name, text in self.params if without_prefix(name) not in replaced]
        return replace(self, params=(*kept, *((name, text) for name, text in changes.items() if text)))


def read_link(text: str) -> Link:
    """
    >>> read_link("/cells?uploader=A&upload=1")
    Link(path='cells', params=(('uploader', 'A'),))
    """
    refusal = InputError(f"The link {quoted(text)} does not lead to one of this dashboard’s views.")
    try:
        parts = urlsplit(text.strip())
    except ValueError:
        raise refusal from None
    path = parts.path.strip("/") or HOME
    if parts.scheme or parts.netloc or not text.strip() or path not in PATHS or path in _NOT_A_VIEW:
        raise refusal
    return Link(path, tuple((name, value) for name, value in parse_qsl(parts.query) if not _is_of_one_visit(name)))


def _is_of_one_visit(name: str) -> bool:
    return name in ("upload", STAMP) or name.startswith(SAYING)


def _sound_link(page: Page) -> Link | None:
    try:
        return read_link(page.link)
    except InputError:
        return None


def own_study(book: Book) -> str:
    """The study that the book is about. Empty if it names none, and so takes the default study."""
    if book.study:
        return book.study
    named = Counter(dict(link.params).get(_STUDY, "") for link in map(_sound_link, book.pages) if link)
    return named.most_common(1)[0][0] if named else ""


def on_study(book: Book, study: str) -> Book:
    """The book with `study` wherever its own stood. A page on another study, as for a comparison, stays on that one."""
    own = own_study(book).casefold()

    def moved(page: Page) -> Page:
        link = _sound_link(page)
        if not link:
            return page
        given = dict(link.params)
        changes = {name: _with_study_replaced(given[name], own, study) for name in (PINNED, WITH) if name in given}
        if given.get(_STUDY, "").casefold() in ("", own):
            changes[_STUDY] = study
        return replace(page, link=link.changed(changes).text)

    return replace(book, study=study, pages=tuple(map(moved, book.pages)))


def _with_study_replaced(search: str, old: str, new: str) -> str:
    pairs = parse_qsl(search, keep_blank_values=True)
    moved = [(name, new if name == _STUDY and text.casefold() == old else text) for name, text in pairs]
    return urlencode(moved, safe=",:;", errors="replace")


def with_settings(book: Book, changes: Mapping[str, str]) -> Book:
    """The book with these settings and filters in place of each page's own."""
    links = [_sound_link(page) for page in book.pages]
    pages = [
        replace(page, link=link.changed(changes).text) if link else page
        for page, link in zip(book.pages, links, strict=True)
    ]
    return replace(book, pages=tuple(pages))
