"""From a book to a report: its pages, its links, its rerun, and the standard book."""

import io
import json
from dataclasses import replace

import openpyxl
import pptx
import pytest

from analytics.books.book import Book, Page, Snapshot
from analytics.books.book_file import book_json
from analytics.terms import formats
from components.pages.index import VIEWS
from components.pages.lookup import every_block
from components.reporting import files
from components.reporting.links import on_study, own_study
from components.reporting.making import make_page, make_report
from components.reporting.passages import PASSAGES, SUMMARY
from components.reporting.standard import standard_book
from components.viewing.view import read_view
from components.widgets.card import Card
from tests.components.web_support import OWN_PAGE, chapter_of, client, site_of
from tests.support import DATA, as_json, ok, refusal

TERM = Page("/?study=case&plan=Term", title="Term", comment="Too high.")


@pytest.fixture
def no_browser(monkeypatch):
    monkeypatch.setattr(files, "drawn_pictures", lambda figures: ({}, "this test wants none"))


def _slide_text(path):
    shapes = [shape for slide in pptx.Presentation(path).slides for shape in slide.shapes]
    return " ".join(shape.text_frame.text for shape in shapes if shape.has_text_frame)


def test_a_page_with_no_exhibit_takes_its_views_main_one(stocked):
    [grid] = chapter_of(TERM.link).exhibits
    cells = as_json("review", "case", "--where", "plan=Term")["cells"]
    assert [row["ae"] for row in grid.table.rows] == pytest.approx([cell["ae"] for cell in cells])


@pytest.mark.parametrize(
    ("link", "exhibit", "cause"),
    [
        ("/?study=gone", "", "There is no study named"),
        ("/?study=case&table=gone", "", "gone"),
        ("/?study=published&plan=Term", "", "no detail by plan"),
        ("/explore?study=case&rows=office", "", "Unknown field"),
        ("/?study=case&cell=M,NS,60-69,99", "", "There is no cell"),
        ("/method", "picture-and-table", "Only Any table"),
        ("/cells?study=case", "nothing", "does not have the exhibit"),
        (f"/?study={DATA / 'synthetic_2012_19.txt.gz'}", "", "There is no study named"),
        (f"/?study=case&table={DATA / 'tables' / 'mort_rate.csv'}", "", "table"),
        *(
            (link, "", "does not lead to one of this dashboard’s views")
            for link in (
                "http://localhost/",
                "//localhost/cells",
                "file:///book.json",
                "C:\\x",
                "/../data",
                "/report",
                "",
            )
        ),
    ],
)
def test_a_page_that_cannot_be_made_says_why_and_harms_no_other(stocked, link, exhibit, cause):
    book = Book("Mine", (Page(link, exhibit, "Kept title", "Kept comment"), TERM))
    failed, made = make_report(site_of(), book).chapters
    assert cause in failed.problem
    assert (failed.title, failed.comment, failed.parts) == ("Kept title", "Kept comment", ())
    assert (made.problem, len(made.exhibits)) == ("", 1)


def test_a_rerun_replaces_the_books_own_study_wherever_it_stands_and_no_other():
    links = [
        "/?study=old",
        "/cells",
        "/compare?study=old&pinned=study%3Dold%26sex%3DF",
        "/?study=published",
        "http://x",
    ]
    book = Book("Mine", tuple(map(Page, [*links, "/compare?study=OLD&with=study%3Dpublished%26plan%3D"])))
    assert own_study(book) == "old"
    assert [page.link for page in on_study(book, "new").pages] == [
        "/?study=new",
        "/cells?study=new",
        "/compare?pinned=study%3Dnew%26sex%3DF&study=new",
        "/?study=published",
        "http://x",
        "/compare?with=study%3Dpublished%26plan%3D&study=new",
    ]


def test_a_comment_is_marked_only_when_its_figures_have_changed(stocked):
    site = site_of()
    page = replace(TERM, written_beside=make_page(site, Book("Mine"), TERM).snapshot)
    book = Book("Mine", (page, replace(page, comment="")))
    assert [chapter.to_reread for chapter in make_report(site, book).chapters] == ["", ""]

    marked, without_comment = make_report(site, on_study(book, "demo")).chapters
    then, now = [
        formats.percent(as_json("review", study, "--where", "plan=Term")["total"]["ae"]) for study in ("case", "demo")
    ]
    assert f"A/E by amount was {then}, and is {now}." in marked.to_reread
    assert without_comment.to_reread == ""


def test_a_drill_down_follows_its_cell_to_a_study_that_numbers_it_otherwise(stocked):
    link = "/?study=case&cell=M,NS,60-69,25"
    name = make_page(site_of(), Book("Mine"), Page(link)).exhibit
    rerun = make_page(site_of(), Book("Mine"), Page(link, name), {"study": "demo"})
    assert rerun.exhibit != name
    assert "male nonsmokers, 60–69" in rerun.chapter.answer


def test_no_passage_hides_an_exhibit_of_the_same_name(stocked):
    quick_views = [entry for entry in VIEWS if not entry.is_slow]
    search = "study=published&adjust=factor:0.9"
    views = [read_view(site_of(), entry.path, f"{search}&{entry.address.partition('?')[2]}") for entry in quick_views]
    names = set()
    for view in views:
        if view.params.get("preset") != "trend":  # The published study has no years.
            names |= {block.name for block in every_block(view) if isinstance(block, Card)}
    assert len(names) > 15
    assert names.isdisjoint(PASSAGES)


def test_the_standard_book_opens_with_the_recommendation_its_selection_and_the_grid(library):
    site = site_of()
    report = make_report(site, standard_book(read_view(site, "review", "study=published&smoker=S")))
    first = report.chapters[0]
    assert "for smokers only" in report.title
    assert first.title.startswith("Recommendation. ")
    assert "only, and not for all of Published" in first.parts[0]
    assert [exhibit.name for exhibit in first.exhibits] == ["grid"]
    in_appendix = {exhibit.name for chapter in report.chapters if chapter.appendix for exhibit in chapter.exhibits}
    assert {"sources", "fit", "settings"} <= in_appendix
    assert [chapter.problem for chapter in report.chapters if chapter.problem] == []


def test_the_command_writes_every_file_of_the_least_book_on_the_study_given(stocked, no_browser, tmp_path):
    pages = [{"link": "/?plan=Term", "title": "Term", "comment": "Too high."}, {"link": "/?table=gone", "comment": "B"}]
    (tmp_path / "book.json").write_text(json.dumps({"format": 1, "title": "Mine", "pages": pages}))
    ok("report", "case", "--where", "sex=F", "--book", tmp_path / "book.json", "--out", tmp_path / "out")

    written = {file.name for file in (tmp_path / "out").iterdir()}
    assert written == {"review.pptx", "review.docx", "review.xlsx", "review.html", "MISSING.txt"}
    assert "Page 2 could not be made" in (tmp_path / "out" / "MISSING.txt").read_text("utf-8")
    verdict = as_json("review", "case", "--where", "plan=Term", "--where", "sex=F")["verdict"]
    assert all(words in _slide_text(tmp_path / "out" / "review.pptx") for words in (verdict, "Too high."))
    assert "No book is named" in refusal("report", "--book", "gone", "--out", tmp_path / "other")


def test_any_visitor_may_have_a_book_made_and_a_picture_that_is_none_is_passed_over(stocked):
    visitor = client(no_auth=True)
    book = book_json(Book("Mine", (TERM,)))
    assert visitor.post("/report/page", json={"book": book, "page": 0}).status_code == 403

    def post(route, **more):
        return visitor.post(f"/report/{route}", json={"book": book, **more}, headers=OWN_PAGE)

    keys = post("figures", form="pptx").json["figures"]
    deck = post("file", form="pptx", pictures=dict.fromkeys(keys, "bm90IGEgcGljdHVyZQ=="))
    assert "Too high." in _slide_text(io.BytesIO(deck.data))
    assert "Term" in openpyxl.load_workbook(io.BytesIO(post("file", form="xlsx").data)).sheetnames
    assert post("rerun", study="demo").json["book"]["pages"][0]["link"] == "/?plan=Term&study=demo"
    assert [post("page", page=5).status_code, post("file", form="exe").status_code] == [400, 400]


def test_blanking_reaches_a_pages_words_and_the_figures_that_its_comment_was_written_beside(stocked):
    link = "/?study=case&sex=F&smoker=S&age_band=18-29"
    total = as_json("review", "case", "--where", "sex=F", "--where", "smoker=S", "--where", "age_band=18-29")["total"]
    then = Snapshot("old", figures={"A/E by amount": "1.0%"})
    book = Book("Mine", tuple(Page(link, name, comment="x", written_beside=then) for name in ("grid", SUMMARY)))

    def says_the_ratio(least_deaths):
        chapters = make_report(site_of(), replace(book, least_deaths=least_deaths)).chapters
        assert all(each.to_reread and "1.0%" not in each.to_reread for each in chapters)
        return [formats.percent(total["ae"]) in f"{each.title} {each.parts} {each.to_reread}" for each in chapters]

    assert says_the_ratio(total["deaths"]) == [True, True]
    assert says_the_ratio(total["deaths"] + 1) == [False, False]
