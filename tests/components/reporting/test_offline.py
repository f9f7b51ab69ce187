import re
from dataclasses import replace

import pytest

from analytics.books.book import Book, Choice, Page
from analytics.reading import make_query
from analytics.review import review
from analytics.stopping import checked_by
from analytics.summaries.drilldown import drill_down, drill_downs_at_a_glance
from analytics.terms import formats
from components.figures.few_deaths import MARK
from components.figures.grid import key_in_words
from components.reporting import offline
from components.reporting.making import make_page
from components.reporting.offline import report_html
from components.reporting.offline_choices import default_intervals, default_selections
from components.reporting.offline_following import Picked, followed
from components.reporting.passages import SUMMARY
from components.reporting.sites import site_for
from components.viewing.view import read_view
from tests.components.offline_support import exhibits_in, opened, pack, words

pytestmark = pytest.mark.usefixtures("stocked")
FEW_CELLS = "study=demo&sex=M&smoker=NS&age_band=60-69&duration=1..15"


def book_of(*pages, **options):
    return Book("A book", pages, **({"selections": (), "intervals": ()} | options))


def hovers(figure):
    return [text for trace in figure["data"] for text in trace.get("hovertext", [])]


def cell_behind(file, figure, number):
    """The drill-down that a click on the cell of this number opens."""
    [address] = [
        address
        for trace in figure["data"]
        for text, address in zip(trace["hovertext"], trace.get("customdata", []), strict=True)
        if f"Cell {number}:" in text
    ]
    name, place = address.split("/")
    return pack(file, name)["cells"][int(place)]


def follow(link, selection):
    site = site_for()
    page = Page(link)
    book = book_of(page)
    picked = Picked(Choice("Picked", selection), None)
    return followed(site, book, page, make_page(site, book, page), picked)


def test_defaults_are_what_the_study_can_serve(demo, published):
    assert [choice.query for choice in default_selections(published)] == ["sex=M", "sex=F"]
    assert [choice.label for choice in default_selections(demo)] == ["Term", "Permanent", "$100K and over", "2017–2019"]
    assert Choice("Permanent", "plan=Perm,UL,ULSG,VL,VLSG") in default_selections(demo)
    assert default_intervals(published, make_query(published)) == ["normal", "gamma"]
    assert default_intervals(demo, make_query(demo, method="simple")) == ["simple", "normal", "gamma"]


def test_the_report_reads_without_scripts_and_text_stays_text():
    typed = "</script><img src=x onerror=alert(1)> {{ 7 * 7 }}"
    pages = [Page("/?study=published&sex=F&smoker=S", title=typed, comment=typed), Page("/nowhere", comment="Kept")]
    pages.insert(0, Page("/?study=published", title="Last", appendix=True))
    file = report_html(site_for(), replace(book_of(*pages, selections=(Choice(typed, "sex=F"),)), title=typed))
    text = words(file.decode())
    assert b"<img" not in file
    assert text.count(typed) == 6  # The title twice, the picker, the contents, the heading and the comment.
    assert "does not lead to one of this dashboard’s views. Kept Appendix Last" in text
    assert "32 of 104" in text  # The report's own verdict.
    assert key_in_words("position", "ae") in text
    chapters = pack(file, "1-0")["chapters"]
    assert ["html" in chapter for chapter in chapters] == [False, False, True]


def test_a_drill_down_is_its_page(demo):
    site = site_for()
    file = report_html(site, book_of(Page(f"/?{FEW_CELLS}&net_of=plan")))
    [grid] = pack(file, "0-0")["exhibits"]
    for cell in read_view(site, "review", FEW_CELLS).review.boundaries:
        page = opened(read_view(site, "review", f"{FEW_CELLS}&net_of=plan&cell={cell.cell}"))
        markup = cell_behind(file, grid["figure"], cell.cell)
        for text in (page.banner.headline, page.banner.detail, *page.banner.figures.values()):
            assert text in words(markup)
        held = exhibits_in(file, markup)
        assert len(held) == 8
        assert [hovers(each["figure"]) for each in held] == [hovers(card.exhibit.figure) for card in page.cards]


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "gamma", "dispersion": "estimate"},
        {"method": "saddlepoint", "tested": "all"},
        {"method": "simple", "basis": "count", "cells": "report"},
        {"net_of": "face_band"},
    ],
)
def test_a_cell_at_a_glance_has_the_figures_of_its_drill_down(demo, settings):
    query = make_query(demo, plan="Term", **settings)
    for glance in drill_downs_at_a_glance(demo, review(demo, query))[3::20]:
        summed = drill_down(demo, query, glance.cell)
        assert glance.query == summed.query
        assert list(glance.by_method) == list(summed.by_method)
        pairs = [(glance.by_method[method], result) for method, result in summed.by_method.items()]
        for read, expected in [*pairs, (glance.result, summed.result)]:
            assert {name: read[name] for name in expected} == pytest.approx(expected, nan_ok=True)


def test_a_picked_page_is_the_dashboards_and_its_comment_is_marked(demo):
    site = site_for()
    page = Page(f"/?{FEW_CELLS}", comment="Too high")
    file = report_html(site, book_of(page, selections=(Choice("Term", "plan=Term"),), intervals=("gamma",)))
    [chapter] = pack(file, "1-1")["chapters"]
    [grid] = exhibits_in(file, chapter["html"])
    search = f"{FEW_CELLS}&plan=Term&method=gamma"
    assert hovers(grid["figure"]) == hovers(opened(read_view(site, "review", search)).cards[0].exhibit.figure)
    assert "not for these figures: Too high" in words(chapter["html"])
    assert "not for these figures" not in words(file.decode())
    assert "own filters still hold: male nonsmokers with attained age band 60" in chapter["status"]

    cell = words(cell_behind(file, grid["figure"], 1))
    assert opened(read_view(site, "review", f"{search}&cell=1")).banner.detail in cell
    assert "drill-downs leave out" in cell
    [with_own_interval] = exhibits_in(file, pack(file, "1-0")["chapters"][0]["html"])
    assert "A/E by face amount" in cell_behind(file, with_own_interval["figure"], 1)


def test_page_one_gives_its_verdict_for_a_selection_but_no_recommendation(published):
    site = site_for()
    page = Page("/?study=published&adjust=factor:0.9", SUMMARY)
    # The grid stands in for page one as written, whose recommendation takes seconds.
    written = replace(make_page(site, book_of(), replace(page, exhibit="grid")), exhibit=SUMMARY)
    found = followed(site, book_of(), page, written, Picked(Choice("Males", "sex=M"), None))
    assert found.made.chapter.title == opened(read_view(site, "review", "study=published&sex=M")).banner.headline
    assert "recommendation was made only for the report as written" in found.status


@pytest.mark.parametrize(
    ("own", "selection", "left"),
    [
        ("plan=Term,UL", "plan=Term,Perm", {"plan": "Term"}),
        ("year=..2018", "year=2013,2017..", {"year": "2013,2017..2018"}),
        ("face_band=..100000", "face_band=100000..", {"face_band": "100000"}),
        ("sex=F", "plan=Term&sex=", {"sex": "F", "plan": "Term"}),
    ],
)
def test_a_selection_only_narrows(demo, own, selection, left):
    found = follow(f"/?study=demo&{own}", selection)
    assert {chosen.field.name: chosen.text for chosen in found.made.view.query.filters} == left


@pytest.mark.parametrize("link", ["/?study=demo&plan=Term", "/data?study=demo"])
def test_a_page_that_the_selection_does_not_change_stays_as_it_is(demo, link):
    found = follow(link, "plan=Term,Perm")
    assert (found.made, found.cannot_follow) == (None, False)


@pytest.mark.parametrize(
    ("link", "selection", "why"),
    [
        ("/?study=demo&plan=Perm", "plan=Term", "nothing in common with plan Term"),
        ("/?study=demo&Plan=Perm,Term", "plan=Term", "cannot be narrowed"),
        ("/?study=published", "plan=Term", "no detail by plan"),
        ("/?study=published&cell=3", "sex=F", "about one cell"),
        ("/compare?study=demo&plan=Term,UL&with=plan%3DPerm", "plan=Term", "only one side"),
        ("/compare?study=demo&sex=M&pinned=study%3Ddemo", "plan=Term", "only one side"),
    ],
)
def test_a_page_that_cannot_follow_says_why(demo, link, selection, why):
    found = follow(link, selection)
    assert (found.made, found.cannot_follow) == (None, True)
    assert why in found.status


def test_a_slow_page_is_not_made_again():
    site = site_for()
    written = make_page(site, book_of(), Page("/?study=published"))
    found = followed(
        site, book_of(), Page("/?study=published", "recommendation"), written, Picked(Choice("Males", "sex=M"), None)
    )
    assert found.cannot_follow
    assert "too long" in found.status


def test_what_does_not_fit_is_left_out_and_named(monkeypatch):
    choices = (Choice("Smokers", "smoker=S"), Choice("Nonsmokers", "smoker=NS"))
    book = book_of(Page("/?study=published&sex=F"), selections=choices)
    whole = report_html(site_for(), book)
    monkeypatch.setattr(offline, "LARGEST_FILE", len(whole) - 5000)
    file = report_html(site_for(), book)
    assert len(file) < len(whole) - 5000
    assert re.findall("<option>(.*?)<", file.decode()) == ["As written", "Smokers", "Normal"]
    assert "leaves out the selection “Nonsmokers”" in words(file.decode())


def test_the_largest_claims_are_rows_and_stay_out(demo):
    file = report_html(site_for(), book_of(Page("/data?study=demo", "largest-claims")))
    assert "is left out" in words(file.decode())
    assert b"<table" not in file
    assert pack(file, "0-0")["exhibits"] == []


def test_it_can_be_stopped_between_cells():
    checks = []
    with checked_by(lambda: checks.append(1)):
        report_html(site_for(), book_of(Page("/?study=published")))
    assert len(checks) >= 116


def test_no_drill_down_shows_a_figure_on_too_few_deaths(demo):
    site = site_for()
    search = "study=demo&sex=M&smoker=NS&age_band=18-29,60-69&duration=1..15"
    deaths = [cell["deaths"] for cell in read_view(site, "review", search).review.records]
    least = int(min(deaths)) + 1

    def deaths_shown(least_deaths):
        file = report_html(site, book_of(Page(f"/?{search}"), intervals=("gamma",), least_deaths=least_deaths))
        grids = [pack(file, name) for name in ("cells-0", "cells-1")]
        text = " ".join(f"{grid['exhibits']} {words(' '.join(grid['cells']))}" for grid in grids)
        return text, [int(number.replace(",", "")) for number in re.findall(r"Deaths (\d[\d,]*)", text)]

    assert min(deaths_shown(0)[1]) < least
    text, numbers = deaths_shown(least)
    assert min(numbers) >= least
    assert max(numbers) == max(deaths)
    assert text.count("18–29, durations 1–12 · Blanked") == 2


def test_a_blanked_table_is_copied_blanked():
    cell = read_view(site_for(), "review", "study=published&sex=F&smoker=S").review.records[0]
    page = Page("/cells?study=published&sex=F&smoker=S", "cells")
    file = report_html(site_for(), book_of(page, least_deaths=int(cell["deaths"]) + 1))
    [table] = pack(file, "0-0")["exhibits"]
    for text in (words(file.decode()), *table["clipboard"].values()):
        assert MARK in text
        assert formats.percent(cell["ae"]) not in text


def test_a_blanked_cross_table_shows_no_position():
    page = Page("/explore?study=published&rows=sex,smoker,age_band", "picture-and-table")
    blanked, whole = [report_html(site_for(), book_of(page, least_deaths=least)).decode() for least in (1000, 0)]
    assert MARK in words(blanked)
    assert 0 < blanked.count(" position ") < whole.count(" position ")
