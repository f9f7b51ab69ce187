"""What a reader does with a table: sorts and filters it, and copies it."""

import lxml.html
import pytest
from playwright.sync_api import expect

from tests.browser.driver import percent
from tests.support import as_json

READ_CLIPBOARD = """async (type) => {
    const [item] = await clipboardOfTest.read({ unsanitized: ["text/html"] });
    return (await item.getType(type)).text();
}"""


def _first_row(visit):
    return visit.page.locator(".ag-center-cols-container [row-index='0']")


def _expect_highest_below(visit, *flags):
    below = [cell for cell in as_json("review", "published", *flags)["cells"] if cell["position"] == "Below"]
    expect(_first_row(visit)).to_contain_text(percent(max(below, key=lambda cell: cell["ae"])["upper"]))
    expect(visit.page.locator(".filtered")).to_contain_text(f"show {len(below)} of")


def test_sort_and_filters_survive_a_click_back_and_a_copied_link(visit):
    visit.go("cells?study=published")
    heading = visit.page.get_by_role("columnheader", name="A/E", exact=True)
    visit.change(lambda: visit.page.get_by_role("textbox", name="Position Filter Input").fill("Below"))
    visit.change(lambda: heading.press("Enter"))
    visit.change(lambda: heading.press("Enter"))
    assert visit.params == {"study": "published", "only.cells.position": "Below", "sort.cells": "-ae"}

    visit.change(lambda: visit.page.evaluate("vbt.set('sex', 'F')"))
    _expect_highest_below(visit, "--where", "sex=F")
    visit.change(visit.page.go_back)
    _expect_highest_below(visit)
    visit.change(_first_row(visit).get_by_role("link").click)
    assert "sort.cells" not in visit.params
    visit.change(visit.page.go_back)
    _expect_highest_below(visit)

    visit.page.get_by_role("button", name="Copy link").click()
    expect(visit.page.locator("#toast")).to_contain_text("Link copied")
    visit.load(visit.page.evaluate("navigator.clipboard.readText()").removeprefix(visit.address))
    _expect_highest_below(visit)
    visit.click("Show all rows", role="button")
    assert visit.params == {"study": "published", "sort.cells": "-ae"}


def test_a_number_filter_is_read_and_written_and_bad_ones_are_ignored(visit):
    cells = as_json("review", "published")["cells"]
    visit.go("cells?study=published&only.cells.deaths=100..500&only.cells.ae=abc&only.cells.no=1&sort.cells=no")
    kept = sum(100 <= cell["deaths"] <= 500 for cell in cells)
    expect(visit.page.locator(".filtered")).to_contain_text(f"show {kept} of {len(cells)} rows")
    visit.change(lambda: visit.page.get_by_role("columnheader", name="A/E", exact=True).press("Enter"))
    assert (visit.params["only.cells.deaths"], visit.params["sort.cells"]) == ("100..500", "ae")
    assert "only.cells.ae" not in visit.params

    visit.page.set_viewport_size({"width": 1100, "height": 768})
    expect(visit.page.locator(".left-out")).to_contain_text("Detectable error")
    assert visit.page.locator(".ag-header-viewport").evaluate("head => head.scrollWidth <= head.clientWidth")
    visit.page.get_by_role("button", name="Show all columns").click()
    expect(visit.page.get_by_role("columnheader", name="Detectable error", exact=True)).to_be_attached()


@pytest.mark.parametrize("has_clipboard", [True, False])
def test_copy_table_gives_a_real_table_even_over_plain_http(visit, has_clipboard):
    cells = as_json("review", "published")["cells"]
    visit.go("cells?study=published")
    visit.page.evaluate("window.clipboardOfTest = navigator.clipboard; clipboardOfTest.writeText('')")
    if not has_clipboard:
        visit.page.evaluate("Object.defineProperty(navigator, 'clipboard', { configurable: true })")
    visit.page.get_by_role("button", name="Copy table").click()
    expect(visit.page.locator("#toast")).to_contain_text("Table copied")
    visit.page.evaluate("delete navigator.clipboard")
    copied = lxml.html.fromstring(visit.page.evaluate(READ_CLIPBOARD, "text/html"))
    assert len(copied.findall(".//tbody/tr")) == len(cells) + 1
    assert "mso-number-format" in copied.find(".//td").get("style")
    assert f"\t{percent(cells[0]['ae'])}\t" in visit.page.evaluate(READ_CLIPBOARD, "text/plain")


def test_a_cross_table_keeps_its_headings_in_view_and_a_figure_narrows_to_its_row_and_column(visit):
    visit.page.set_viewport_size({"width": 1100, "height": 400})
    layout = "rows=sex,attained_age:5&columns=duration:2&measures=deaths,ae_amount,ae_count&order=groups"
    visit.go(f"explore?study=case&{layout}")
    frame = visit.page.locator(".cross")
    frame.scroll_into_view_if_needed()
    frame.evaluate("frame => frame.scrollTo(frame.scrollWidth, frame.scrollHeight)")
    assert frame.evaluate("frame => Math.min(frame.scrollLeft, frame.scrollTop)") > 0
    for pinned in ("thead .name-0", "thead .name-1", "tbody tr:last-child .name-1"):
        expect(frame.locator(pinned)).to_be_in_viewport(ratio=0.9)

    frame.evaluate("frame => frame.scrollTo(0, 0)")
    deaths = frame.locator("tbody tr:not(.subtotal):not(:has(.name-0)) td:not(.total) > a").first
    shown = deaths.inner_text()
    visit.change(deaths.click)
    assert {"sex", "attained_age", "duration"} <= set(visit.params)
    expect(frame.locator("tfoot td").first).to_have_text(shown)
