"""vbt books: the reports of one's own that are kept by name."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option, Typer

from analytics.books.book_file import read_book_file
from analytics.books.catalogue import book_names, find_book, kept_book, open_book, remove_book, save_book
from analytics.errors import InputError
from analytics.store.library import Library, name_taken
from analytics.terms import formats
from components.commands import terminal
from components.commands.out_file import Replace, printing
from components.exhibits.model import Column, Table

books = Typer(help="List, add and remove books: reports of your own.", rich_markup_mode=None)


@books.callback(invoke_without_command=True)
def _default(context: Context) -> None:
    if context.invoked_subcommand is None:
        list_()


@books.command("list")
@printing()
def list_() -> None:
    """List the books."""
    library = Library()
    rows = [{"name": name, "about": _about(library, name)} for name in book_names(library)]
    if rows:
        terminal.show_table(Table([Column("name", "Name"), Column("about", "Book")], rows))
    else:
        terminal.say("No book is kept. Make one on the Report page, or add a file with: vbt books add FILE")


@books.command()
def add(
    file: Annotated[Path, Argument(metavar="FILE", help="A book's JSON file.")],
    name: Annotated[str, Option(metavar="NAME", help="Default: the file's.")] = "",
    replace: Replace = False,
) -> None:
    """Keep a book for the dashboard."""
    library = Library()
    read = read_book_file(file)
    name = name or file.stem.removeprefix("book-")
    current = find_book(library, name)
    if current and not replace:
        raise name_taken("book", current.name)
    saved = save_book(library, name, read, current.version if current else None)
    terminal.say(f"Added '{saved.name}'.")
    for note in read.notes:
        terminal.note(note)


@books.command()
def remove(name: Annotated[str, Argument(metavar="NAME")]) -> None:
    """Remove a book."""
    library = Library()
    kept = kept_book(library, name)
    remove_book(library, kept.name, kept.version)
    terminal.say(f"Removed '{kept.name}'.")


def _about(library: Library, name: str) -> str:
    try:
        book = open_book(library, name).book
    except InputError as error:
        return error.message
    pages = formats.counted(len(book.pages), "page")
    return f"{book.title or 'Untitled'} ({pages})"
