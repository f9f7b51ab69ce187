import json
from pathlib import Path

import pytest

from analytics.books.book import Book, Choice, Page, Snapshot
from analytics.books.book_file import LARGEST_BOOK, MOST_PAGES, book_bytes, book_from, book_json, read_book
from analytics.errors import InputError

TEXT = (Path(__file__).parents[2] / "data" / "books" / "format-1.json").read_text(encoding="utf-8")
FIRST = 'Say "light", not “low”.\nSee C:\\notes {and} [this].'
SECOND = "=1+1 <b>stays text</b>"
BESIDE = Snapshot("Demo study", "The table does not fit.", {"A/E": "91.2%"}, "0f3a")
BOOK = Book(
    "Term review, 2019 – Zoë’s draft",
    (
        Page("/?plan=Term", "grid", "Term is light", FIRST, "a1", written_beside=BESIDE),
        Page("/trigger?plan=Term", comment=SECOND, id="b2", appendix=True),
    ),
    "demo",
    (Choice("Women", "sex=F"),),
    ("exact",),
    10,
)


def said(read):
    return " ".join(map(str, read.notes))


def comments(read):
    return [page.comment for page in read.book.pages]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_a_book_of_format_1_opens_whole_in_any_usual_encoding(encoding):
    read = read_book(TEXT.replace("\n", "\r\n").encode(encoding))
    assert read.book == BOOK
    assert bool(read.notes) == (encoding == "cp1252")


def test_a_book_comes_back_from_its_file():
    assert read_book(book_bytes(book_json(BOOK))).book == BOOK


def test_the_least_book_reads_and_every_reader_gives_it_the_same_distinct_ids():
    page = {"link": "/?plan=Term", "title": "T", "comment": "C"}
    least = {"format": 1, "title": "B", "pages": [page, page, page | {"id": "x"}, page | {"id": "x"}]}
    read = book_from(least)
    ids = [page.id for page in read.book.pages]
    assert (read.notes, len(set(ids)), ids[2]) == ((), 4, "x")
    assert read.book.pages[0] == Page("/?plan=Term", title="T", comment="C", id=ids[0])
    assert book_from(least) == read == book_from(read.json)


def test_a_later_format_is_read_as_far_as_it_is_known_and_keeps_the_rest():
    read = book_from({"format": 2, "title": "B", "theme": "dark", "pages": [{"link": "/", "comment": "C", "size": 2}]})
    assert read.is_later
    assert "later release" in said(read)
    assert (read.json["theme"], read.json["pages"][0]["size"], comments(read)) == ("dark", 2, ["C"])


def test_wrong_types_are_mended_and_told():
    pages = [{"link": "/", "comment": ["One", "Two"], "written_beside": 3}, {"comment": "No link"}, "Loose words"]
    read = book_from({"title": 2019, "pages": pages, "least_deaths": "few", "selections": [7], "x": float("nan")})
    assert (read.book.title, comments(read)) == ("2019", ["One\nTwo", "No link", "Loose words"])
    for words in ("comment of page 1", "Page 2 has no link", "Page 3 is not", "Nothing is blanked", "Selection 1"):
        assert words in said(read)
    json.dumps(read.json, allow_nan=False)


def test_half_a_character_can_still_be_saved():
    assert "a\ufffd" in book_bytes(read_book(b'{"pages": [{"link": "/", "comment": "a\\ud83d"}]}').json).decode()


def test_a_file_cut_anywhere_keeps_every_comment_up_to_the_cut():
    content = TEXT.encode()
    first_end = content.index(b"[this].") + len("[this].")
    second_start = content.index(b"=1+1")
    for length in range(content.index(b"Term review"), len(content) - 2):
        read = read_book(content[:length])
        assert "cut short" in said(read)
        if length >= first_end:
            assert read.book.pages[0].link == "/?plan=Term"
            assert comments(read)[0] == FIRST
        if length > second_start:
            assert comments(read)[1] == SECOND[: length - second_start]


def test_no_comment_is_lost_with_any_one_mark_of_punctuation():
    for place, mark in enumerate(TEXT):
        if mark in '{}[],:"':
            found = json.dumps(read_book((TEXT[:place] + TEXT[place + 1 :]).encode()).json)
            assert "stays text" in found, TEXT[:place]
            assert "notes" in found, TEXT[:place]


@pytest.mark.parametrize(
    ("sound", "slip"),
    [
        ('"grid",', '"grid"'),
        ("null\n", "null,\n"),
        ('\\"light\\"', '"light"'),
        ('"title": "Term is light"', "“title”: “Term is light”"),
        ('"id": "a1",', 'id: "a1", // Mine'),
        ("    },\n    {", "    {"),
        ("    },\n    {", ""),
    ],
)
def test_a_slip_of_the_hand_loses_nothing(sound, slip):
    read = read_book(TEXT.replace(sound, slip).encode())
    assert read.book == BOOK
    assert "damaged" in said(read)


def test_a_list_of_quotations_in_a_comment_keeps_its_words():
    read = read_book(b'{"pages": [{"link": "/", "comment": "Say "light", "low", "thin" or so", "title": "T"}]}')
    assert [(page.title, page.comment) for page in read.book.pages] == [("T", 'Say "light low thin" or so')]


def test_two_comments_under_one_key_are_both_kept():
    assert comments(read_book(b'{"pages": [{"link": "/", "comment": "A", "comment": "B"}]}')) == ["A", "B"]


@pytest.mark.parametrize(
    "content", [b"", b"age,rate\n1,2", b"[1]", b'{"a": 1}', b"PK\x03\x04\xff{\x00", b"[" * 10**5], ids=range(6)
)
def test_what_is_no_book_is_refused(content):
    with pytest.raises(InputError, match="not a book"):
        read_book(content)


def test_sizes_are_limited():
    with pytest.raises(InputError, match="2 MB"):
        read_book(b" " * (LARGEST_BOOK + 1))
    with pytest.raises(InputError, match="501 pages"):
        book_from({"pages": ["/"] * (MOST_PAGES + 1)})
