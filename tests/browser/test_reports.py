"""A report of one's own: made from exhibits, kept through every mishap, rerun and downloaded."""

import io
import json
import shutil
import threading
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect
from pptx import Presentation
from pptx.enum.shapes import MSO_SHAPE_TYPE
from werkzeug.serving import make_server

from app import create_app

MARKUP = "<img src=x onerror=alert(1)> & =SUM(A1)"
# Tables, since drawing a chart would cost each new tab seconds.
MISPRINTS = {"id": "misprints", "link": "/method?study=published", "exhibit": "misprints", "comment": "First."}
POSITIONS = {"id": "positions", "link": "/method?study=published", "exhibit": "positions"}


def entries(page):
    return page.locator(".entry")


def comment(page, place=0):
    return entries(page).nth(place).get_by_label("Comment")


def press(within, label):
    within.get_by_role("button", name=label, exact=True).click()


def choose(page, menu, label):
    page.locator(".book-bar summary", has_text=menu).click()
    press(page.locator(".menu[open]"), label)


def until_saved(page):
    expect(page.locator(".where-kept")).to_contain_text("Saved")


def kept(library, name):
    return json.loads((library.home / "books" / f"book-{name}.json").read_bytes())


def open_file(visit, *pages, **more):
    book = {"format": 1, "title": "Ours", "pages": pages, **more}
    file = {"name": "ours.json", "mimeType": "application/json", "buffer": json.dumps(book).encode()}
    visit.go("report?study=published").page.locator(".book-bar [type=file]").set_input_files(file)
    expect(entries(visit.page)).to_have_count(len(pages))
    return visit.page


@contextmanager
def another_server():
    server = make_server("127.0.0.1", 0, create_app(), threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.port}/"
    server.shutdown()


@pytest.fixture
def author(own_visit):
    """The tab serves many tests, so each leaves its storage empty."""
    yield own_visit
    own_visit.page.context.unroute_all(behavior="ignoreErrors")
    own_visit.page.goto(own_visit.address + "health")
    own_visit.page.evaluate("localStorage.clear()")
    # The browser logs each save that was turned down or never arrived.
    expected = ("409", "ERR_FAILED")
    own_visit.faults[:] = [fault for fault in own_visit.faults if not any(word in fault for word in expected)]


def test_ten_exhibits_with_comments_become_a_deck(author):
    page = author.page
    titles = []
    for address in ("?study=published", "cells?study=published", "trigger?study=published", "?study=published&cell=50"):
        author.go(address).unfold()
        for card in page.locator(".card:has([data-add-link])").all()[: min(4, 10 - len(titles))]:
            titles.append(card.locator("h2").inner_text())
            press(card, "Add to report")
            expect(page.locator(".page-count")).to_have_text(str(len(titles)))
    assert len(titles) == 10

    author.change(page.locator("#to-report").click)
    comments = [f"Comment {number}. {MARKUP}" for number in range(10)]
    for place, words in enumerate(comments):
        comment(page, place).fill(words)
    entries(page).first.get_by_label("Title").fill("Our own title")
    expect(page.locator(".entry h2")).to_have_text([f"{place + 1}. {title}" for place, title in enumerate(titles)])

    file = author.download(page.get_by_role("button", name="PowerPoint"))
    slides = Presentation(io.BytesIO(file.path().read_bytes())).slides
    shapes = [shape for slide in slides for shape in slide.shapes]
    text = "\n".join(shape.text_frame.text for shape in shapes if shape.has_text_frame)
    places = [text.index(words) for words in ("Our own title", *comments)]
    assert places == sorted(places)
    assert any(shape.shape_type == MSO_SHAPE_TYPE.PICTURE for shape in shapes)


def test_typing_outlives_a_server_that_is_away_a_reload_and_another_port(author, library):
    page = open_file(author, MISPRINTS | {"ours": 1}, POSITIONS, theirs=[2])
    page.context.route("**/books/save", lambda route: route.abort())
    comment(page).press("End")
    page.keyboard.type(" In mid-wo")
    expect(page.locator(".book-bar .notice")).to_contain_text("The server did not answer")
    page.reload()
    expect(comment(page)).to_have_value("First. In mid-wo")
    assert kept(library, "ours")["pages"][0]["comment"] == "First."

    page.context.unroute_all()
    entries(page).nth(1).get_by_role("button", name="Up").press("Enter")
    expect(entries(page).first.get_by_role("button", name="Up")).to_be_focused()
    press(entries(page).nth(1), "Remove")
    press(page, "Undo")
    until_saved(page)
    book = kept(library, "ours")
    assert (book["theirs"], book["pages"][1]["ours"]) == ([2], 1)

    with another_server() as address:
        restarted = page.context.new_page()
        restarted.goto(address + "report")
        expect(comment(restarted, 1)).to_have_value("First. In mid-wo")
        restarted.close()


def test_a_second_tab_follows_and_text_from_elsewhere_is_kept_too(author, library):
    page = open_file(author, MISPRINTS, POSITIONS)
    second = page.context.new_page()
    second.goto(page.url)
    comment(second, 1).fill("From the second tab.")
    expect(comment(page, 1)).to_have_value("From the second tab.")
    until_saved(second)
    second.close()

    theirs = kept(library, "ours")
    theirs["pages"] = [theirs["pages"][0] | {"comment": "Theirs."}]
    (library.home / "books" / "book-ours.json").write_text(json.dumps(theirs))
    # Both are typed before this tab can learn that one comment has changed and the other's page has gone.
    page.evaluate("""() => {
        const { name, book } = vbt.books.state();
        for (const entry of book.pages) vbt.books.type(name, entry, "comment", "Mine.");
    }""")
    expect(comment(page)).to_have_value("Theirs.\n\nMine.")
    until_saved(page)
    assert [entry["comment"] for entry in kept(library, "ours")["pages"]] == ["Theirs.\n\nMine.", "Mine."]


def test_a_rerun_is_a_new_book_that_marks_the_comments_to_reread(author, library, shared_library):
    shutil.copytree(shared_library.home, library.home, dirs_exist_ok=True)
    page = author.go("?study=published").page
    headline = author.text(".banner h2")
    press(page.locator("#card-grid"), "Add to report")
    expect(page.locator(".page-count")).to_have_text("1")
    author.change(page.locator("#to-report").click)
    expect(page.locator(".preview img")).to_be_visible()
    comment(page).fill("Written last year.")
    until_saved(page)
    before = kept(library, "my-report")

    choose(page, "Rerun on", "Demo (synthetic data)")
    expect(page.locator(".to-reread")).to_have_count(1)
    expect(page.locator(".then-and-now td").nth(1)).to_have_text(headline)
    today = page.locator(".then-and-now td").nth(2).inner_text()
    press(page, "Still true")
    expect(page.locator(".to-reread")).to_have_count(0)
    until_saved(page)
    assert kept(library, "my-report") == before
    assert kept(library, "my-report-on-demo-synthetic-data")["pages"][0]["written_beside"]["headline"] == today
    assert author.click("Open its view").text(".banner h2") == today


def test_a_visitor_to_a_shared_server_keeps_books_in_the_browser(author, exchangeable_tab, library, monkeypatch):
    page = open_file(author, MISPRINTS)
    monkeypatch.setenv("VBT_NO_AUTH", "1")
    exchangeable_tab[0].application = create_app()
    page.reload()
    expect(page.locator(".where-kept")).to_contain_text("in this browser only")
    expect(entries(page)).to_have_count(0)
    page.get_by_label("Report in hand").select_option("others/ours")
    comment(page).fill("A visitor's.")
    choose(page, "Reports", "Rename")
    page.get_by_label("New title").fill("Mine")
    press(page, "OK")
    expect(page.get_by_label("Report in hand")).to_have_value("own/mine")
    page.reload()
    expect(comment(page)).to_have_value("A visitor's.")

    with page.expect_download() as started:
        choose(page, "Reports", "Save as file")
    assert json.loads(started.value.path().read_bytes())["pages"][0]["comment"] == "A visitor's."
    assert kept(library, "ours")["pages"][0]["comment"] == "First."
