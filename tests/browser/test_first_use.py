"""A new user, on a server of their own with nothing imported."""

import os
import shutil

from playwright.sync_api import expect

from analytics.store import table_catalogue
from analytics.tables import families
from tests.support import DATA, SYNTHETIC, as_json, foreign_census, serving, source_rows, start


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


def test_a_census_with_unknown_headers_and_codes_reaches_its_verdict_by_clicks_alone(own_visit, library):
    visit = own_visit.go("data")
    requested = []
    visit.page.on("request", lambda request: requested.append(request.url))
    file = {"name": "polissen.csv", "mimeType": "text/csv", "buffer": foreign_census().encode()}
    visit.change(lambda: visit.page.locator("input[name=files]").set_input_files(file))
    assert visit.text("#page h2") == "We take polissen.csv for a census of policies"
    for value in ("1%3DM", "2%3DF", "0%3DNS", "1%3DS", "OVL%3Ddeath", "AFK%3Dwithdrawal", "LOP%3Dinforce", "dmy"):
        visit.change(visit.page.locator(f".questions a[data-set$='{value}']").click)
    assert library.imported() == []
    assert "Check the totals" in visit.text()
    visit.page.locator("input[name=name]").fill("Dutch")
    visit.change(visit.page.get_by_role("button", name="Keep it").click)
    # So small a study leads with its A/E, and the verdict follows.
    assert visit.page.locator(".banner h2").last.inner_text() == as_json("review", "Dutch")["verdict"]
    assert library.open("Dutch").manifest.total("deaths") == 2
    assert requested.count(f"{visit.address}upload") == 1


def test_a_file_served_behind_a_password_under_a_prefix(visit_at, serve):
    address = serve(SYNTHETIC, "--url-prefix", "/vbt", env=os.environ | {"VBT_PASSWORD": "sesame"})
    visit = visit_at(address, http_credentials={"username": "", "password": "sesame"}).go("")
    assert visit.click("Every cell").text(".banner h2") == as_json("review", SYNTHETIC)["verdict"]
    assert visit.export(visit.page.locator("#card-cells"), "Excel").suggested_filename.endswith(".xlsx")
    assert "off on this shared server" in visit.click("Data").text()


def test_when_the_server_is_gone_old_figures_do_not_pass_for_new(visit_at):
    with serving() as address:
        visit = visit_at(address).go("").more_settings()
    visit.page.get_by_role("link", name="99%").click()
    expect(visit.page.locator("#toast")).to_contain_text("The figures shown are from before")
    expect(visit.page.locator("body.stale")).to_have_count(1)
    visit.page.close()
    visit.faults.clear()


def test_a_report_without_a_browser_has_every_file_and_draws_its_figures_offline(visit_at, tmp_path, monkeypatch):
    monkeypatch.setenv("BROWSER_PATH", str(tmp_path / "no-such-browser"))
    monkeypatch.setenv("PATH", str(tmp_path))
    said = start("report", "--out", tmp_path / "pack").communicate()[1]
    written = {file.name for file in (tmp_path / "pack").iterdir()}
    assert written == {"MISSING.txt", "review.docx", "review.html", "review.pptx", "review.xlsx"}
    assert "Pictures are missing from review.docx, review.pptx and figures/, because" in said
    visit = visit_at((tmp_path / "pack").as_uri())
    visit.page.goto((tmp_path / "pack" / "review.html").as_uri())
    expect(visit.page.locator(".main-svg").first).to_be_visible()


def test_a_newcomer_goes_from_breached_to_a_kept_table(own_visit, library):
    visit = own_visit.go("").click("See the recommendation")
    assert visit.text(".banner h2") == "Replace the 2015 VBT"
    assert [row[0].split()[0] for row in visit.rows("decision")] == ["Keep", "Adjust", "Replace"]
    assert visit.click("Build the new table").text(".banner h2").startswith("An approximate new table passes")
    assert visit.download(visit.page.get_by_text("Table as Excel")).suggested_filename == "new-table.xlsx"
    visit.page.locator("input[name=name]").fill("First try")
    visit.change(visit.page.get_by_role("button", name="Keep it").click)
    assert "first-try" in table_catalogue.added_tables(library)


def test_a_name_that_is_taken_points_at_the_controls_that_mend_it(own_visit, library):
    table_catalogue.add_table(library, families.load_family(families.VBT_2015), "Mine")
    page = own_visit.go("adjust?view=values&of=2015-vbt").page
    page.locator("input[name=name]").fill("Mine")
    page.get_by_role("button", name="Keep it").click()
    expect(page.locator(".keep .failed")).to_contain_text("Choose another name, or tick Replace.")
    expect(page.locator("input[name=name].to-mend")).to_be_focused()
    page.locator("input[name=replace].to-mend").check()
    assert own_visit.change(page.get_by_role("button", name="Keep it").click).params["of"] == "mine"
    expect(page.locator("#toast")).to_contain_text("Kept the table “mine”.")
    [refusal] = own_visit.faults  # The browser logs every refusal.
    assert "400" in refusal
    own_visit.faults.clear()


def test_an_old_study_is_sped_up_from_its_page(own_visit, library, monkeypatch):
    shutil.copytree(DATA / "format-1", library.home, dirs_exist_ok=True)
    monkeypatch.setattr("analytics.store.upgrade._QUICK_ROWS", 0)
    visit = own_visit.go("")
    before = visit.text(".banner")
    with visit.page.expect_navigation():
        visit.page.get_by_role("button", name="Speed it up").click()
    assert visit.settle().text(".banner") == before
    assert "older format" not in visit.text()
    assert library.open("first 30").manifest.format_version == 3
