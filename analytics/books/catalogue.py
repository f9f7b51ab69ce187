"""The books that are kept by name. Each is its plain file, `books/book-NAME.json`, which people may edit and send.

Two tabs, or two people, may hold one book. So a change says which version it was made to, and is refused if the file
has changed since. A version is a checksum of the file.
"""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

from analytics.books.book_file import BookRead, book_bytes, read_book, require_small
from analytics.errors import InputError, Remedy, quoted
from analytics.files.atomic import move, patiently, remove, write_atomically
from analytics.store.catalogue import usable_name
from analytics.store.library import ANOTHER_NAME, Library
from analytics.store.sealed import stored_bytes
from analytics.terms.spelling import short_name


@dataclass(frozen=True)
class KeptBook:
    """A book's file as it stood at one time."""

    name: str
    file: Path
    content: bytes

    @property
    def version(self) -> str:
        return hashlib.sha256(self.content).hexdigest()[:16]

    def read(self) -> BookRead:
        try:
            return read_book(self.content)
        except InputError as error:
            raise InputError(
                f"The book {quoted(self.name)} cannot be read from {self.file.name}. {error.message}",
                Remedy("Mend the file, or remove the book", command=("books", "remove", self.name)),
            ) from None


class BookChanged(InputError):
    """The kept book is not the version that a change was made to. `current` is None if there is no such book."""

    def __init__(self, name: str, current: KeptBook | None) -> None:
        super().__init__(f"The book {quoted(name)} was {'changed' if current else 'removed'} meanwhile.")
        self.current = current


def book_names(library: Library) -> list[str]:
    """No file is opened, so one that is damaged is listed too, and can be removed."""
    try:
        file_names = patiently(lambda: [file.name for file in _folder(library).iterdir()])
    except (FileNotFoundError, NotADirectoryError):
        return []
    names = {unquote(file_name.removeprefix("book-").removesuffix(".json")) for file_name in file_names}
    return sorted(name for name in names if name and name == short_name(name) and _file_name(name) in file_names)


def find_book(library: Library, spelled: str) -> KeptBook | None:
    """By name alone, never by path. 'Term review' finds 'term-review'."""
    name = short_name(spelled)
    if name not in book_names(library):
        return None
    file = _folder(library) / _file_name(name)
    content = stored_bytes(file)
    return None if content is None else KeptBook(name, file, content)


def kept_book(library: Library, spelled: str) -> KeptBook:
    if kept := find_book(library, spelled):
        return kept
    raise InputError(f"No book is named {quoted(spelled)}.", Remedy("See the list of books", command=("books",)))


def open_book(library: Library, name: str) -> BookRead:
    return kept_book(library, name).read()


def save_book(library: Library, spelled: str, book: BookRead, version: str | None) -> KeptBook:
    """`version` is the one that is replaced, or None for a new book. Raises `BookChanged` if it is not the kept one."""
    name = usable_name("book", spelled)
    saved = KeptBook(name, _folder(library) / _file_name(name), book_bytes(book.json))
    require_small(saved.content)  # Or it could not be opened again.
    with library.writing():
        _folder(library).mkdir(parents=True, exist_ok=True)
        with library.lock("books"):
            current = find_book(library, name)
            if current == saved:  # As when a request is sent again because its answer was lost.
                return saved
            if version != (current.version if current else None):
                raise BookChanged(name, current)
            if current:
                _spare_original(current)
            write_atomically(saved.file, saved.content)
    return saved


def remove_book(library: Library, spelled: str, version: str | None) -> None:
    """Raises `BookChanged` if `version` is not the kept one. A book that is gone already is no fault."""
    if not find_book(library, spelled):
        return
    with library.writing(), library.lock("books"):
        current = find_book(library, spelled)
        if not current:
            return
        if version != current.version:
            raise BookChanged(current.name, current)
        if _is_read_whole(current):
            remove(current.file)
        else:  # Whoever removes it has not seen all that it holds.
            move(current.file, _place_of_original(current))


def _spare_original(current: KeptBook) -> None:
    """A file that holds more than was read of it is never lost by being saved over."""
    if _is_read_whole(current):
        return
    if _is_later(current):
        raise InputError(
            f"A later release of VBT Monitor wrote the book {quoted(current.name)}, so this one does not change it.",
            ANOTHER_NAME,
        )
    write_atomically(_place_of_original(current), current.content)


def _is_read_whole(kept: KeptBook) -> bool:
    try:
        read = kept.read()
    except InputError:
        return False
    # A page with no link has its note each time that it is read, though nothing of it is left out.
    return not read.notes or book_bytes(read.json) == kept.content


def _is_later(kept: KeptBook) -> bool:
    try:
        return kept.read().is_later
    except InputError:
        return False


def _place_of_original(kept: KeptBook) -> Path:
    return kept.file.with_suffix(f".original-{kept.version[:8]}.json")


def _folder(library: Library) -> Path:
    return library.home / "books"


def _file_name(name: str) -> str:
    """The prefix keeps a name such as CON from being a device's on Windows."""
    return f"book-{quote(name)}.json"
