"""A new user, on a server of their own with nothing imported."""

import os

from playwright.sync_api import expect

from tests.support import SYNTHETIC, as_json, foreign_census, serving, source_rows, start


def test_the_demo_builds_itself_and_a_dropped_file_lands_on_its_grid(visit_at, serve, library):
    visit = visit_at(serve()).go("")
    assert visit.text(".banner h2") == "Threshold breached: 32 of 104 credible cells pass (31%)"
    visit.control("Study").click()
    visit.page.get_by_role("option", name="Demo").click()
    expect(visit.page.locator(".waiting progress")).to_be_visible()
    assert visit.settle().text(".banner h2") == as_json("review", "demo")["verdict"]

    files = visit.click("Data").page.locator("input[name=files]")
    files.set_input_files({"name": "notes.csv", "mimeType": "text/csv", "buffer": b"sex,colour\nF,red\n"})
    expect(visit.page.locator(".caveat")).to_contain_text("We still need")
    visit.change(visit.page.get_by_role("button", name="Discard").click)
    name = "<img src=x onerror=alert(1)>"
    dropped = visit.page.evaluate_handle(
        "bytes => { const held = new DataTransfer(); held.items.add(new File([new Uint8Array(bytes)], "
        "'rows.csv')); return held; }",
        list(source_rows(300).to_csv(index=False).encode()),
    )
    visit.change(lambda: visit.page.locator(".drop").dispatch_event("drop", {"dataTransfer": dropped}))
    assert library.imported() == []
    visit.page.locator("input[name=name]").fill(name)
    visit.change(visit.page.get_by_role("button", name="Keep it").click)
    assert visit.text(".banner h2") == as_json("review", name)["verdict"]
    assert name in visit.text("#card-grid .caption")

    visit.page.on("dialog", lambda dialog: dialog.accept())
    visit.change(visit.click("Data").page.get_by_role("button", name="Remove").click)
    assert library.imported() == []


def test_a_census_with_unknown_headers_and_codes_reaches_its_verdict_by_clicks_alone(visit_at, serve, library):
    visit, sent = visit_at(serve()).go("data"), []
    visit.page.on("request", lambda request: sent.extend([request.url] * request.url.endswith("/upload")))
    file = {"name": "polissen.csv", "mimeType": "text/csv", "buffer": foreign_census().encode()}
    visit.change(lambda: visit.page.locator("input[name=files]").set_input_files(file))
    assert visit.text("#page h2") == "We take polissen.csv for a census of policies"
    for value in ("1%3DM", "2%3DF", "0%3DNS", "1%3DS", "OVL%3Ddeath", "AFK%3Dwithdrawal", "LOP%3Dinforce", "dmy"):
        visit.change(visit.page.locator(f".questions a[data-set$='{value}']").click)
    assert (library.imported(), "Check the totals" in visit.text()) == ([], True)
    visit.page.locator("input[name=name]").fill("Dutch")
    visit.change(visit.page.get_by_role("button", name="Keep it").click)
    assert visit.text(".banner h2") == as_json("review", "Dutch")["verdict"]
    assert (library.open("Dutch").manifest.total("deaths"), len(sent)) == (2, 1)


def test_a_file_served_behind_a_password_under_a_prefix(visit_at, serve):
    address = serve(SYNTHETIC, "--url-prefix", "/vbt", env=os.environ | {"VBT_PASSWORD": "sesame"})
    visit = visit_at(address, http_credentials={"username": "", "password": "sesame"}).go("")
    assert visit.click("Every cell").text(".banner h2") == as_json("review", SYNTHETIC)["verdict"]
    assert visit.export(visit.page.locator("#card-cells"), "Excel").suggested_filename.endswith(".xlsx")
    assert "off on this shared server" in visit.click("Data").text()


def test_when_the_server_is_gone_old_figures_do_not_pass_for_new(visit_at):
    with serving() as address:
        visit = visit_at(address).go("")
    visit.page.get_by_role("link", name="99%").click()
    expect(visit.page.locator("#toast")).to_contain_text("The figures shown are from before")
    visit.page.close()
    visit.faults.clear()


def test_a_report_without_a_browser_explains_the_gap_and_draws_its_figures_offline(visit_at, tmp_path, monkeypatch):
    monkeypatch.setenv("BROWSER_PATH", str(tmp_path / "no-such-browser"))
    said = start("report", "--out", tmp_path / "pack").communicate()[1]
    assert sorted(file.name for file in (tmp_path / "pack").iterdir()) == ["MISSING.txt", "review.html", "review.xlsx"]
    assert "review.docx and figures/ are missing, because" in said
    visit = visit_at((tmp_path / "pack").as_uri())
    visit.page.goto((tmp_path / "pack" / "review.html").as_uri())
    visit.page.wait_for_function("[...document.images].every((image) => image.naturalWidth > 900)")
    assert visit.page.locator("img").count() == 3


def test_a_newcomer_goes_from_breached_to_a_kept_table(visit_at, serve, library):
    visit = visit_at(serve()).go("").click("Build a new table")
    assert visit.text(".banner h2").startswith("An approximate new table passes")
    assert [row[0].split()[0] for row in visit.rows("decision")] == ["Keep", "Adjust", "Replace"]
    assert visit.download(visit.page.get_by_text("Table as Excel")).suggested_filename == "new-table.xlsx"
    visit.page.locator("input[name=name]").fill("First try")
    visit.change(visit.page.get_by_role("button", name="Keep it").click)
    assert (library.home / "tables" / "first-try.csv").exists()


def test_a_table_is_taken_to_a_year_loaded_valued_and_downloaded(visit_at, serve):
    visit = visit_at(serve()).go("adjust?view=values&of=2015-vbt").type("Year", "2030").click("2017")
    assert "the model office’s reserves move by" in visit.text()
    assert "claims exceed expected in" in visit.text("#card-loaded-grid")
    assert "Projected from 2015 to 2030 by Scale G2. Loaded with the 2017 margin" in visit.download(
        visit.page.get_by_text("Table as CSV")
    ).path().read_text("utf-8")


def test_from_the_verdict_to_what_explains_it(stocked, visit_at, serve):
    visit = (
        visit_at(serve())
        .go("?study=published")
        .click("Where does it fail?")
        .click("What explains it?")
        .click("Show this in the demo study")
    )
    assert visit.text(".banner h2").startswith("A/E varies most with")
    assert "A diamond is net A/E" in visit.click("See duration net of the mix").text()
    assert "net of the mix of business" in visit.click("Does it fit?").click("Net A/E").text("#card-grid h2")
