"""A book as JSON, and as the file that people keep, edit and send. All that can be read of one is read."""

import json
import math
import re
from dataclasses import asdict, dataclass, fields, replace
from itertools import islice
from pathlib import Path
from typing import Any

from analytics.books.book import Book, Choice, Page, Snapshot
from analytics.books.mending import Json, Mender
from analytics.books.salvage import comments_in, salvaged
from analytics.errors import InputError, Note, Remedy, quoted
from analytics.files.text import encoding_of

FORMAT = 1
LARGEST_BOOK = 2 * 10**6  # In bytes. A page takes about a thousand.
MOST_PAGES = 500
_DEEPEST = 20  # Levels of objects and lists. A book has five.
_MOST_NOTES = 12
_HALF_A_CHARACTER = re.compile("[\ud800-\udfff]")  # JSON can spell one, but no file can hold it.
_SPLIT_IT = Remedy("Split it into several books")


@dataclass(frozen=True)
class BookRead:
    book: Book
    notes: tuple[Note, ...]  # What was wrong. With none, `json` holds all that was given.
    json: Json  # Mended, in this release's format, with an id on every page. Unknown keys are kept.
    is_later: bool = False  # A later release wrote it, so it may mean more than was understood.


def book_json(book: Book) -> Json:
    with_lists: Json = json.loads(json.dumps(asdict(book)))
    return {"format": FORMAT, **with_lists}


def book_bytes(book: Json) -> bytes:
    """The file of a book's JSON, laid out for a person to edit."""
    return f"{json.dumps(book, indent=2, ensure_ascii=False)}\n".encode()


def book_from(json: object) -> BookRead:
    """Raises `InputError` only for what is no book at all, or is too large."""
    given = _storable(json)
    if not isinstance(given, dict) or not _looks_like_a_book(given):
        raise _no_book()
    mender = Mender()
    mended: Json = {"format": FORMAT, **mender.book(given)}
    mended["format"] = FORMAT
    if len(mended["pages"]) > MOST_PAGES:
        raise InputError(f"The book has {len(mended['pages']):,} pages, past the limit of {MOST_PAGES}.", _SPLIT_IT)

    written_format = str(given.get("format", FORMAT)).removesuffix(".0")
    is_later = bool(re.fullmatch(r"\d{1,9}(\.\d+)?", written_format)) and float(written_format) > FORMAT
    notes = [*_format_notes(written_format, is_later=is_later), *_shortened(mender.notes)]
    return BookRead(_book(mended), tuple(notes), mended, is_later)


def read_book(content: bytes) -> BookRead:
    """As `book_from`, from a file in any usual encoding, which may be damaged or cut short."""
    require_small(content)
    text, notes = _decoded(content)
    try:
        read = book_from(json.loads(text, strict=False, object_pairs_hook=_without_repeats))
    except (ValueError, RecursionError) as fault:
        read = book_from(_with_every_comment(salvaged(text), text))
        notes.append(_damage_note(fault))
    return replace(read, notes=(*notes, *read.notes))


def read_book_file(file: Path) -> BookRead:
    try:
        with file.open("rb") as opened:
            return read_book(opened.read(LARGEST_BOOK + 1))
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from error


def require_small(content: bytes) -> None:
    if len(content) > LARGEST_BOOK:
        raise InputError(f"That is past the limit of {LARGEST_BOOK // 10**6} MB for a book.", _SPLIT_IT)


def _no_book() -> InputError:
    return InputError(
        "That is not a book: it has no list of pages.", Remedy("Choose a .json file that the Report page saved")
    )


def _looks_like_a_book(given: Json) -> bool:
    return "pages" in given or {"format", "title"} <= given.keys()


def _decoded(content: bytes) -> tuple[str, list[Note]]:
    encoding = encoding_of(content)
    if encoding == "cp1252":
        # A file in Windows' own encoding has no letter beyond ASCII that is sound as UTF-8. A damaged one may have.
        if content.decode("utf-8", errors="ignore").isascii():
            note = Note("The file is not UTF-8, and was read as Windows-1252.")
            return content.decode(encoding, errors="replace"), [note]
        encoding = "utf-8"
    try:
        return content.decode(encoding), []
    except UnicodeError:
        note = Note("Some of the file’s characters are damaged, and cannot be read.")
        return content.decode(encoding, errors="replace"), [note]


def _without_repeats(pairs: list[tuple[str, Any]]) -> Json:
    """Of two comments under one key, a parser would keep only the last."""
    found = dict(pairs)
    if len(found) < len(pairs):
        raise ValueError("A key is repeated.")
    return found


def _with_every_comment(book: Json, text: str) -> Json:
    """A comment that the damage has parted from its page gets a page of its own, at the end."""
    pages = book.get("pages", [])
    pages = pages if isinstance(pages, list) else [pages]
    placed = "\n".join(str(page.get("comment", "")) for page in pages if isinstance(page, dict))
    found = islice(comments_in(text), MOST_PAGES + 1)
    strays = [{"comment": comment} for comment in found if comment not in placed]
    is_a_book = _looks_like_a_book(book) or '"link"' in text
    return book | {"pages": [*pages, *strays]} if strays and is_a_book else book


def _damage_note(fault: Exception) -> Note:
    place = f" near line {fault.lineno}" if isinstance(fault, json.JSONDecodeError) else ""
    return Note(
        f"The file is damaged or cut short{place}. All that could be read of it is here.",
        (Remedy("Check its pages and its settings, the blanking of figures among them"),),
    )


def _format_notes(written: str, *, is_later: bool) -> list[Note]:
    if is_later:
        text = f"A later release of VBT Monitor wrote this book, in format {written}. Some of it may go unused."
        return [Note(text, (Remedy("Upgrade VBT Monitor to use all of it"),))]
    if written != str(FORMAT):
        return [Note(f"The book’s format is given as {quoted(written)}. It is read as format {FORMAT}.")]
    return []


def _shortened(notes: list[Note]) -> list[Note]:
    if len(notes) <= _MOST_NOTES + 1:
        return notes
    return [*notes[:_MOST_NOTES], Note(f"The book has {len(notes) - _MOST_NOTES} more such faults.")]


def _storable(value: object, depth: int = 0) -> object:
    """A copy that any file can hold and any browser can parse."""
    if depth > _DEEPEST:
        raise InputError(f"That is not a book: its parts are nested more than {_DEEPEST} deep.")
    if isinstance(value, dict):
        return {_storable(str(key)): _storable(each, depth + 1) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_storable(each, depth + 1) for each in value]
    if isinstance(value, str):
        return _HALF_A_CHARACTER.sub("\ufffd", value)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value


def _book(mended: Json) -> Book:
    selections, intervals = mended["selections"], mended["intervals"]
    return Book(
        title=mended["title"],
        pages=tuple(_page(page) for page in mended["pages"]),
        study=mended["study"],
        selections=None if selections is None else tuple(Choice(**_known(Choice, each)) for each in selections),
        intervals=None if intervals is None else tuple(intervals),
        least_deaths=mended["least_deaths"],
    )


def _page(mended: Json) -> Page:
    beside = mended["written_beside"]
    snapshot = None if beside is None else Snapshot(**_known(Snapshot, beside))
    return replace(Page(**_known(Page, mended)), written_beside=snapshot)


def _known(kind: type, mended: Json) -> Json:
    return {field.name: mended[field.name] for field in fields(kind) if field.name in mended}
