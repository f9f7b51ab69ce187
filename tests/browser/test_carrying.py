"""What the browser's own scripts carry from one study to the next, and what they do when a study changes."""

from playwright.sync_api import expect

from analytics.ingest import headers
from tests.support import DATA, as_json, imported, imported_once, ok, source_rows


def test_what_a_census_forces_does_not_follow_to_the_next_study(own_visit, library):
    imported_once(library, source_rows(3000), "grouped")
    ok("import", DATA / "policies.csv", "--policies", "--years", "2016..2017", "--name", "census")
    visit = own_visit.go("?study=census&confidence=0.9").click("Data").click("Does it fit?")
    assert visit.choose("Study", "grouped").params == {"study": "grouped", "confidence": "0.9"}


def test_a_field_named_scale_and_the_scale_each_keep_their_own_control(own_visit, library, monkeypatch):
    rows = source_rows(3000)
    imported_once(library, rows, "plain")
    monkeypatch.setattr(headers, "QUERY_PARAMS", ())
    imported(library, rows.assign(Scale=["A", "B"] * 1500), "old")

    visit = own_visit.go("?study=old&scale=A")
    visit.more_settings().choose("Improvement scale", "Scale G2").click("Every cell")
    assert visit.params == {"study": "old", "where.scale": "A", "set.scale": "g2"}
    assert visit.text(".banner h2") == as_json("review", "old", "--where", "scale=A", "--scale", "g2")["verdict"]

    visit.click("Remove: Scale: A").choose("Study", "plain")
    assert visit.text(".banner h2") == as_json("review", "plain", "--scale", "g2")["verdict"]
    assert "Improved by" in visit.text(".chips")


def test_an_open_tab_learns_that_its_study_was_replaced(own_visit, library):
    imported_once(library, source_rows(3000), "live")
    page = own_visit.go("?study=live").page
    expect(page.locator("#replaced")).to_be_hidden()
    imported_once(library, source_rows(300), "live")
    page.evaluate("dispatchEvent(new Event('focus'))")
    expect(page.locator("#replaced")).to_be_visible()
    page.get_by_role("button", name="Copy link").click()
    expect(page.locator("#toast")).to_contain_text("Reload the page")

    with page.expect_navigation():
        page.get_by_role("button", name="Reload").click()
    assert own_visit.settle().text(".banner h2") == as_json("review", "live")["verdict"]
    expect(page.locator("#replaced")).to_be_hidden()
