"""The HTML file, opened from the disk with no server."""

import io

import pytest
from PIL import Image
from playwright.sync_api import expect

from analytics.books.book import Book, Choice, Page
from components.reporting.offline import report_html
from components.reporting.sites import site_for
from components.viewing.view import read_view
from tests.components.offline_support import opened

FILTERS = "study=demo&sex=M&smoker=NS&age_band=60-69&duration=1..15"
TYPED = "</script><b>Too high</b>"


@pytest.fixture
def file(tmp_path, stocked, demo):
    pages = (Page(f"/?{FILTERS}", comment=TYPED), Page("/cells?study=demo&plan=Perm&age_band=90%2B&sex=F", "cells"))
    book = Book("Ours", pages, selections=(Choice("Term", "plan=Term"),), intervals=("gamma",))
    path = tmp_path / "review.html"
    path.write_bytes(report_html(site_for(), book))
    return path


def banner_of(search):
    return opened(read_view(site_for(), "review", search)).banner


def point_at_a_cell(page):
    """Returns the cell's number, as its label gives it."""
    page.locator("#page-1 .bars .point path:not([d='M0,0Z'])").first.hover(force=True)
    return page.locator("#page-1 .hovertext .line").first.text_content().split(":")[0].removeprefix("Cell ")


def test_a_member_reads_points_drills_picks_and_copies(browser, file):
    context = browser.new_context(offline=True, permissions=["clipboard-read", "clipboard-write"])
    page = context.new_page()
    requests = []
    faults = []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.goto(file.as_uri())
    expect(page.locator(".comment")).to_have_text(TYPED)

    number = point_at_a_cell(page)
    page.mouse.down()
    page.mouse.up()
    expect(page.locator("#cell .banner p")).to_have_text(banner_of(f"{FILTERS}&cell={number}").detail)
    expect(page.locator("#cell .js-plotly-plot")).to_have_count(8)
    page.go_back()

    page.select_option("#selection", "Term")
    page.select_option("#interval", "Gamma")
    picked = f"{FILTERS}&plan=Term&method=gamma"
    expect(page.locator("#page-1 .content")).to_contain_text("translated gamma")
    expect(page.locator("#page-1 .answer")).to_have_text(banner_of(picked).headline)
    expect(page.locator(".comment")).to_contain_text("not for these figures")
    expect(page.locator("#page-2 .status")).to_contain_text("nothing in common")
    number = point_at_a_cell(page)
    page.mouse.down()
    page.mouse.up()
    expect(page.locator("#cell .banner p")).to_have_text(banner_of(f"{picked}&cell={number}").detail)

    page.locator("#cell [data-copy-image]").click()
    expect(page.locator("#toast")).to_contain_text("Image copied")
    assert page.evaluate("async () => (await navigator.clipboard.read())[0].types") == ["image/png"]
    page.evaluate("() => { navigator.clipboard.write = () => Promise.reject(); }")
    with page.expect_download() as download:
        page.locator("#cell [data-copy-image]").click()
    assert Image.open(io.BytesIO(download.value.path().read_bytes())).width > 1500

    page.get_by_role("button", name="Back to the report").click()
    page.get_by_role("button", name="Copy table").click()
    expect(page.locator("#toast")).to_contain_text("Table copied")
    assert page.evaluate("navigator.clipboard.readText()").startswith("Every cell, with its interval")
    page.locator("#page-2 [data-cell]").first.click()
    expect(page.locator("#cell .banner h2")).to_contain_text("Cell 1: female nonsmokers, 90+")

    context.close()
    assert [url for url in requests if not url.startswith("blob:")] == [file.as_uri()]
    assert faults == []


def test_a_preview_without_scripts_shows_the_figures_of_each_chart(browser, tmp_path):
    file = tmp_path / "review.html"
    file.write_bytes(report_html(site_for(), Book("Ours", (Page("/?study=published&sex=F&smoker=S"),))))
    context = browser.new_context(offline=True, java_script_enabled=False)
    page = context.new_page()
    page.goto(file.as_uri())
    expect(page.locator("#page-1 table")).to_be_visible()
    expect(page.locator("#no-script")).to_be_visible()
    expect(page.locator("#selection")).to_be_hidden()
    context.close()
