"""vbt report."""

from pathlib import Path
from typing import Annotated

from typer import Option

from analytics.books.book import Book
from analytics.books.book_file import read_book_file
from analytics.books.catalogue import find_book, open_book
from analytics.store.library import Library
from components.commands import terminal
from components.commands.selection import Selection, selecting


@selecting
def report(
    selection: Selection,
    out: Annotated[Path, Option(metavar="FOLDER", help="A folder that holds no report yet.")],
    book: Annotated[str, Option(metavar="FILE|NAME", help="A book of your own. Default: the standard book.")] = "",
) -> None:
    """Write a report as slides, Word, Excel and one HTML file, with each figure as a picture."""
    # Imported here so that the other commands start without the dashboard's libraries.
    from components.commands import packing
    from components.reporting.folder import require_room

    require_room(out)
    pack = packing.own_book(_named_book(book), selection) if book else packing.standard(selection)
    pack.write(out)
    for line in pack.missing:
        terminal.note(line)
    for name in sorted(pack.files):
        terminal.say(str(out / name))


def _named_book(text: str) -> Book:
    """A kept book's name comes before a file's, as a study's does."""
    library = Library()
    if find_book(library, text) or not (Path(text).suffix or Path(text).is_file()):
        found = open_book(library, text)
    else:
        found = read_book_file(Path(text))
    for note in found.notes:
        terminal.note(note)
    return found.book
