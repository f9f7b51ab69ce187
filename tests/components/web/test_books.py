import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from analytics.books.book_file import LARGEST_BOOK, book_from
from analytics.books.catalogue import BookChanged, book_names, open_book, save_book
from analytics.errors import InputError
from components.commands.main import run
from tests.components.web_support import OWN_PAGE, client

CUT_SHORT = b'{"format": 1, "title": "Cut", "pages": [{"link": "/", "comment": "Half a tho'


def book(comment):
    return {"format": 1, "title": "Term", "pages": [{"link": "/?plan=Term", "comment": comment}]}


def save(visitor, sent, version=None, name="Term review"):
    return visitor.post("/books/save", json={"name": name, "book": sent, "version": version}, headers=OWN_PAGE)


def remove(visitor, name, version):
    return visitor.post("/books/remove", json={"name": name, "version": version}, headers=OWN_PAGE)


def planted(library, name, content):
    file = library.home / "books" / f"book-{name}.json"
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(content)
    return file


def test_a_second_tab_cannot_save_over_or_remove_what_it_has_not_seen():
    visitor = client()
    first = save(visitor, book("One")).json["version"]
    second = save(visitor, book("Two"), first).json["version"]
    for refused in (save(visitor, book("3"), first), save(visitor, book("3")), remove(visitor, "term-review", first)):
        assert (refused.status_code, refused.json["version"]) == (409, second)
        assert refused.json["book"]["pages"][0]["comment"] == "Two"
    listed = [{"name": "term-review", "title": "Term", "version": second, "problem": ""}]
    assert visitor.get("/books").json == {"writable": True, "books": listed}

    assert remove(visitor, "Term review", second).status_code == 200
    gone = save(visitor, book("Four"), second)
    assert (gone.status_code, gone.json["book"], gone.json["version"]) == (409, None, None)


def test_of_several_who_save_at_once_one_succeeds(library):
    version = save_book(library, "b", book_from(book("")), None).version

    def attempt(comment):
        try:
            save_book(library, "b", book_from(book(comment)), version)
        except BookChanged:
            return None
        return comment

    with ThreadPoolExecutor(4) as pool:
        winners = list(filter(None, pool.map(attempt, "ABCD")))
    assert winners == [open_book(library, "b").book.pages[0].comment]


def test_an_original_that_was_not_read_whole_is_never_lost(library):
    visitor = client()
    later = json.dumps(book("Later") | {"format": 2}).encode()
    folder = planted(library, "later", later).parent
    planted(library, "cut", CUT_SHORT)
    planted(library, "junk", b"\x00\x01")

    opened = visitor.get("/books/one?name=later").json
    assert opened["read_only"]
    assert save(visitor, opened["book"], opened["version"], "later").status_code == 400
    opened = visitor.get("/books/one?name=cut").json
    assert "cut short" in opened["notes"][0]
    assert save(visitor, opened["book"], opened["version"], "cut").status_code == 200
    assert open_book(library, "cut").book.pages[0].comment == "Half a tho"
    junk = visitor.get("/books").json["books"][1]
    assert "not a book" in junk["problem"]
    assert remove(visitor, "junk", junk["version"]).status_code == 200

    assert book_names(library) == ["cut", "later"]
    assert {later, CUT_SHORT, b"\x00\x01"} < {file.read_bytes() for file in folder.iterdir()}


def test_a_visitor_who_may_not_write_can_still_read_a_file(library):
    visitor = client(allow_uploads=False, host="0.0.0.0", no_auth=True)
    assert visitor.get("/books").json == {"writable": False, "books": []}
    assert save(visitor, book("")).status_code == remove(visitor, "b", "").status_code == 403
    assert visitor.post("/books/read", data=CUT_SHORT).status_code == 403
    assert visitor.post("/books/read", data=CUT_SHORT, headers=OWN_PAGE).json["book"]["title"] == "Cut"
    assert not (library.home / "books").exists()


@pytest.mark.parametrize(("spelled", "name"), [("CON", "con"), ("../a:b?", "a-b"), ("表 A", "表-a")])
def test_any_name_stays_in_the_folder(library, spelled, name):
    saved = save_book(library, spelled, book_from(book("")), None)
    assert (book_names(library), saved.file.parent) == ([name], library.home / "books")


def test_a_name_needs_a_letter(library):
    with pytest.raises(InputError, match="needs a letter"):
        save_book(library, "..", book_from(book("")), None)


def test_the_command_adds_lists_and_removes(tmp_path, capsys):
    def said(*words, status=0):
        with pytest.raises(SystemExit) as ended:
            run(["books", *words])
        assert ended.value.code == status
        return "".join(capsys.readouterr())

    file = tmp_path / "My book.json"
    file.write_bytes(CUT_SHORT)
    assert "cut short" in said("add", str(file))
    assert "--replace" in said("add", str(file), status=2)
    assert "Cut (1 page)" in said()
    assert "Removed 'my-book'" in said("remove", "My book")
    assert "No book is named" in said("remove", "My book", status=2)


def test_the_page_can_open_as_large_a_file_as_a_command_can():
    largest = json.dumps(book("Long")).encode().ljust(LARGEST_BOOK)
    assert client().post("/books/read", data=largest, headers=OWN_PAGE).json["book"]["title"] == "Term"
    assert "2 MB for a book" in client().post("/books/read", data=largest + b" ", headers=OWN_PAGE).text
