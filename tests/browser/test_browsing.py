import re
from collections import Counter

import pandas as pd
from playwright.sync_api import expect

from tests.browser.driver import percent
from tests.browser.layout_lists import open_list, start_from, tick
from tests.support import as_json

CALLBACK = re.compile("_dash-update-component")


def _assert_review_shows(visit, *flags):
    wanted = as_json("review", "case", *flags)
    assert visit.text(".banner h2") == wanted["verdict"]
    assert percent(wanted["total"]["ae"]) in visit.text(".banner dl")
    blocks = visit.page.locator("#card-grid .bartext")
    expect(blocks).to_have_count(len(wanted["cells"]))
    labels = Counter(re.sub(r"\D", "", text) for text in blocks.all_text_contents())
    assert labels == Counter(re.sub(r"\D", "", percent(cell["ae"], 0)) for cell in wanted["cells"])
    assert visit.text("#card-grid .caption") == wanted["caption"]


def test_every_control_changes_the_review_as_its_flag_does(visit):
    visit.go("?study=case")
    visit.more_settings().page.get_by_text("More filters").click()
    steps = [
        (lambda: visit.click("Gamma"), "--method gamma"),
        (lambda: visit.click("90%"), "--confidence 0.9"),
        (lambda: visit.click("Unimproved"), "--no-improvement"),
        (lambda: visit.click("Post-level term", "checkbox"), "--include plt"),
        (lambda: visit.choose("Sex", "Female"), "--where sex=F"),
        (lambda: visit.choose("Plan", "Term").choose("Plan", "Perm"), "--where plan=Term,Perm"),
        (lambda: visit.type("Issue age", "25-70"), "--where issue_age=25..70"),
        (lambda: visit.type("Credible within (r)", "7.5"), "--credibility-r 0.075"),
        (lambda: visit.type("With probability", "90%"), "--credibility-probability 0.9"),
        (lambda: visit.choose("Cells", "Held as"), "--cells study"),
        (lambda: visit.click("Count"), "--basis count"),
        (lambda: visit.click("Saddlepoint"), "--method saddlepoint"),
        (lambda: visit.choose("Observation year", "2015"), "--where year=2015"),
    ]
    flags = []
    for act, flag in steps:
        act()
        flags += flag.split()
        _assert_review_shows(visit, *flags)
    # Confidence, Expected, the two of credibility, and Cells.
    assert visit.text("#more-settings .changed") == "5 changed"

    start_from(visit.click("Where and why").click("Any table"), "Sex × smoker status")
    open_list(visit, "Down")
    tick(visit, "Smoker status")
    segments = as_json("explore", "case", "--by", "sex,smoker", *flags)["segments"]
    assert [row[-6:-3] for row in visit.settle().rows("by-sex-and-smoker")[:2]] == [
        [percent(one[name]) for name in ("ae", "lower", "upper")] for one in segments
    ]
    for tab, view in (
        ("Does it fit?", "Every cell"),
        ("Where and why", "Does it fit?"),
        ("What to do", "Adjust"),
    ):
        assert visit.click(tab).click(view).text(".banner h2") == as_json("review", "case", *flags)["verdict"]


def test_chips_remove_and_reset(visit):
    visit.go("?study=case&sex=F&plan=UL&include=plt&method=gamma")
    deaths = as_json("review", "case", "--where", "sex=F", "--where", "plan=UL", "--include", "plt")["total"]["deaths"]
    unfiltered = as_json("review", "case", "--include", "plt")["total"]["deaths"]
    assert f"The filters keep {percent(deaths / unfiltered, 0)} of the deaths." in visit.text(".chips")
    assert "plan" not in visit.click("Remove: Plan: UL").params
    assert visit.control("Plan").inner_text().strip() == "All"
    assert visit.click("Reset filters").params == {"study": "case", "method": "gamma"}


def test_a_click_is_one_request_and_one_step_of_history(visit):
    visit.go("?study=case")
    visit.callbacks.clear()
    visit.click("Gamma").choose("Sex", "Female")
    # The objections follow the grid in a request of their own.
    assert len([sent for sent in visit.callbacks if '"later":"objections"' not in sent]) == 2
    visit.change(visit.page.go_back)
    _assert_review_shows(visit, "--method", "gamma")
    assert visit.control("Sex").inner_text().strip() == "All"
    visit.change(visit.page.go_back)
    _assert_review_shows(visit)
    visit.change(visit.page.go_forward)
    assert visit.params == {"study": "case", "method": "gamma"}


def test_drill_down_narrow_go_back_and_paste_the_link(visit, visit_at):
    cell = as_json("review", "case")["cells"][2]
    visit.go("?study=case").click("Cell number")
    visit.click_mark(visit.page.locator("#card-grid .bartext").filter(has_text=re.compile("^▼ 3$")))
    assert visit.params["cell"] == "F,NS,40-49,1"
    assert f"100% lies above the 95% interval of {percent(cell['lower'])} to {percent(cell['upper'])}" in visit.text(
        ".banner"
    )

    visit.click_mark(visit.page.locator("#card-cell-3-intervals-by-plan .scatterlayer .point").first)
    within = ["--where", "sex=F", "--where", "smoker=NS", "--where", "age_band=40-49", "--where", "duration=1..17"]
    plans = {one["plan"]: one for one in as_json("explore", "case", "--by", "plan", *within)["segments"]}
    assert percent(plans[visit.params["in.plan"]]["ae"]) in visit.text(".banner dl")

    visit.page.get_by_role("button", name="Copy link").click()
    expect(visit.page.locator("#toast")).to_contain_text("Link copied")
    link = visit.page.evaluate("navigator.clipboard.readText()")
    assert visit_at(visit.address).go(link.removeprefix(visit.address)).text(".banner") == visit.text(".banner")
    assert percent(cell["ae"]) in visit.click("Cell 3").text(".banner dl")
    assert visit.click("All cells").params == {"study": "case", "label": "cell"}


def test_a_drill_down_comes_whole_in_one_request(visit):
    visit.load("?study=demo&preferred_class=1&cell=F,NS,60-69,1")
    assert len(visit.callbacks) == 1
    card = visit.page.locator(".card[id$=by-attained_age]")
    rows = pd.read_csv(visit.export(card, "CSV").path())
    cell = next(
        cell
        for cell in as_json("review", "demo", "--where", "preferred_class=1")["cells"]
        if (cell["sex"], cell["smoker"], cell["age_band"]) == ("F", "NS", "60-69")
    )
    assert rows["Deaths"][:-1].sum() == cell["deaths"]


def test_the_cells_table_sorts_filters_and_opens_a_cell_by_keyboard(visit):
    cells = as_json("review", "published")["cells"]
    visit.go("cells?study=published")
    first = visit.page.locator(".ag-center-cols-container [row-index='0']")
    visit.page.get_by_role("textbox", name="Position Filter Input").fill("Below")
    expect(first).to_contain_text("Below: table too low", use_inner_text=True)
    visit.page.get_by_role("columnheader", name="A/E", exact=True).press("Enter")
    lowest = min((cell for cell in cells if cell["position"] == "Below"), key=lambda cell: cell["ae"])
    expect(first).to_contain_text(percent(lowest["upper"]))
    visit.change(lambda: first.get_by_role("gridcell").first.press("Enter"))
    assert visit.text(".banner h2").startswith(f"Cell {lowest['cell']}:")


def test_controls_are_reached_by_keyboard(visit):
    visit.load("?study=case")
    reached = []
    for _ in range(55):
        visit.page.keyboard.press("Tab")
        reached.append(
            visit.page.evaluate(
                "(document.activeElement.closest('label') ?? document.activeElement).innerText.split('\\n')[0]"
            )
        )
    assert {
        "Every cell",
        "Study",
        "Gamma",
        "Count",
        "More settings",
        "Sex",
        "Face amount",
        "Post-level term",
        "Download",
    } <= {*reached}
    visit.change(lambda: visit.page.get_by_role("link", name="Count", exact=True).press("Enter"))
    assert visit.page.evaluate("document.activeElement.innerText") == "Count"


def test_explore_by_picker_and_preset(visit):
    start_from(visit.go("explore?study=case"), "Sex × smoker status")
    open_list(visit, "Across")
    tick(visit, "Smoker status")
    open_list(visit, "Down")
    tick(visit, "Plan", "Sex")
    visit.settle().page.keyboard.press("Escape")
    segments = as_json("explore", "case", "--by", "plan")["segments"]
    assert [(row[0], row[4]) for row in visit.rows("by-plan")] == [
        (one["plan"], percent(one["ae"])) for one in segments
    ]
    unimproved = as_json("explore", "case", "--by", "year", "--no-improvement")["segments"]
    rows = visit.click("Over the years").unfold().rows("trend-table")
    assert [row[5] for row in rows if row[1] == "Without improvement"] == [percent(one["ae"]) for one in unimproved]


def test_the_trigger_rule(visit):
    visit.go("trigger?study=published").click("Expected claims").click("All").type("Threshold", "15")
    assert (
        visit.text(".banner h2")
        == as_json("review", "published", "--weight", "expected", "--tested", "all", "--threshold", "0.15")["verdict"]
    )
    assert visit.text(".banner h2").startswith("Threshold met")


def test_the_published_study_offers_the_demo_in_one_click(visit):
    visit.go("?study=published&method=saddlepoint")
    assert "no face bands" in visit.text(".notice")
    assert (
        visit.click("Show this in the demo study").text(".banner h2")
        == as_json("review", "demo", "--method", "saddlepoint")["verdict"]
    )
    visit.go("?study=published&confidence=0.9").more_settings()
    assert visit.page.locator("#sidebar :is(.unavailable, :disabled)").count() == 0
    assert visit.click("use the demo").text(".banner h2") == as_json("review", "demo", "--confidence", "0.9")["verdict"]
    assert "Synthetic data" in visit.text("#header")


def test_a_scenario_is_started_edited_saved_and_loaded(visit, tmp_path):
    visit.go("adjust?study=case").page.get_by_label("Start from a cluster or a cell").select_option(index=1)
    started = len(visit.click("Add", "button").params["adjust"].split(";"))
    for typed in ("-2", "0,8"):
        visit.page.get_by_label("Factor, row 1").fill(typed)
        visit.change(lambda: visit.page.keyboard.press("Enter"))
        assert ("Scenario row 1" in visit.text()) == (typed == "-2")
    for _ in range(started - 1):
        visit.change(visit.page.get_by_role("button", name="Remove").last.click)
    visit.click("Add an empty row", "button").page.get_by_label("Scenario name").fill("Trial")
    download = visit.download(visit.page.get_by_text("Save CSV"))
    assert download.suggested_filename == "trial.csv"
    download.save_as(saved := tmp_path / "Trial.csv")
    wanted = as_json("review", "case", "--adjust", saved)
    assert [row["factor"] for row in wanted["query"]["adjust"]] == [0.8, 1]
    assert visit.text(".banner h2") == wanted["verdict"]
    assert (
        visit.change(visit.page.get_by_role("button", name="Remove").last.click).params["adjust"].endswith("factor:0.8")
    )

    visit.load("adjust?study=case").change(lambda: visit.page.locator(".loader input").set_input_files(saved))
    assert visit.click("Does it fit?").text("#card-grid .caption") == wanted["caption"]


def test_a_loaded_scenario_says_that_its_remarks_are_not_used(visit):
    file = {"name": "agreed.csv", "mimeType": "text/csv", "buffer": b"sex,factor,Remarks\nM,0.9,agreed in March\n"}
    visit.go("adjust?study=published").change(lambda: visit.page.locator(".loader input").set_input_files(file))
    assert visit.params["adjust"] == "sex:M,factor:0.9"
    expect(visit.page.get_by_text("'Remarks' is not used")).to_be_visible()


def test_a_table_by_its_number_in_a_url(visit):
    assert "(SOA 897)" in visit.go("?study=case&table=897").text("#card-grid .caption")


def test_no_key_is_lost_while_the_page_repaints_and_a_download_takes_the_open_edit(visit):
    visit.go("adjust?study=case&adjust=sex:M,factor:0.9&scenario=Suggested, 1 number")
    visit.page.get_by_label("Age from, row 1").click()
    for key in "40\t79\t1\t20\t0.85000000000000000000000":
        visit.page.keyboard.press(key.replace("\t", "Tab"), delay=45)
    saved = visit.download(visit.page.get_by_text("Save CSV"))
    assert saved.path().read_text().splitlines()[1:] == ["M,,40,79,1,20,0.85,,,"]
    assert visit.params["scenario"] == "Suggested, then edited"
    visit.change(visit.page.go_back)
    expect(visit.page.get_by_label("Factor, row 1")).to_have_value("0.9")


def test_a_faulty_row_is_marked_and_stays_until_it_is_removed(visit):
    rows = "sex:M,factor:0.9;age_from:70,age_to:50;sex:F,factor:0.8"
    visit.go(f"adjust?study=published&adjust={rows}")
    assert "row 2: the age range 70 to 50 is reversed" in visit.text(".editor .faulty")
    assert visit.click("Does it fit?").click("Edit the scenario").params["adjust"] == rows
    assert visit.change(visit.page.get_by_text("Remove").nth(1).dblclick).params["adjust"] == rows.replace(
        ";age_from:70,age_to:50", ""
    )


def test_suggest_and_use(visit):
    visit.go("adjust?study=published").click("Suggest adjustments").click("5").click("Use this scenario")
    assert visit.text(".banner h2") == as_json("suggest", "published", "--parameters", 5)["verdict"]
    assert visit.download(visit.page.get_by_text("Table as XTbML")).suggested_filename.endswith(".zip")


def test_a_click_on_the_heat_map_filters_to_its_segment(visit):
    visit.go("explore?study=case&by=sex,year").click_mark(visit.page.locator(".heatmap-label text").first)
    assert visit.params == {"study": "case", "by": "sex,year", "sex": "F", "year": "2012"}


def test_the_frame_comes_before_a_slow_answer(visit):
    held = []

    def hold_later_blocks(route):
        if "MATCH" in route.request.post_data:
            held.append(route)
        else:
            route.continue_()

    visit.page.route(CALLBACK, hold_later_blocks)
    with visit.page.expect_request(lambda request: "MATCH" in (request.post_data or "")):
        visit.page.goto(f"{visit.address}adjust?study=published&view=suggest")
    expect(visit.page.locator(".later progress")).to_be_visible()
    expect(visit.page.locator("#header nav a")).to_have_count(5)
    expect(visit.page.locator(".views [aria-current]")).to_have_text("The recommendation")
    [search] = held
    search.continue_()
    expect(visit.page.locator(".later .banner")).to_be_visible()


def test_a_drill_down_says_its_caption_once(visit):
    visit.go("?study=demo&cell=50")
    assert visit.page.locator(".card.half").count() > 6
    assert visit.text().count("Study: Demo") == 1
    assert visit.page.locator(".exports .button:visible").count() == 3 * visit.page.locator(".exports").count()


def test_the_skewness_adjustment_is_one_click_from_the_opening_study(visit):
    visit.go("?study=published").click("Try it, with an assumed skewness")
    assert visit.params == {"study": "published", "method": "gamma"}
    assert "moves 1 of 104 credible cells" in visit.text("#card-skewness")


def test_a_folded_card_opens_stays_open_under_a_filter_and_exports(visit):
    card = visit.go("trigger?study=published").page.locator("#card-failing-cells")
    expect(card.get_by_role("button", name="Copy image")).to_be_hidden()
    assert card.locator(".ag-cell").count() == 0
    visit.unfold().more_settings().click("90%")
    expect(card.locator(".sortable").get_by_role("columnheader", name="Lower 90%")).to_be_visible()
    visit.click("95%").choose("Sex", "Female")
    failing = as_json("review", "published", "--where", "sex=F")["trigger"]
    assert len(pd.read_csv(visit.export(card, "CSV").path())) == failing["tested"] - failing["passed"]


def test_a_table_is_taken_to_a_year_loaded_valued_and_downloaded(visit):
    visit.go("adjust?study=published&view=values&of=2015-vbt").type("Year", "2030").click("2017")
    assert "the model office’s reserves move by" in visit.text()
    assert "claims exceed expected in" in visit.text("#card-loaded-grid")
    assert "Projected from 2015 to 2030 by Scale G2. Loaded with the 2017 margin" in visit.download(
        visit.page.get_by_text("Table as CSV")
    ).path().read_text("utf-8")


def test_a_refused_number_is_told_in_sight_wherever_its_box_is(visit):
    visit.go("trigger?study=published").page.set_viewport_size({"width": 1366, "height": 200})
    visit.type("Threshold", "250%")
    expect(visit.page.locator("#toast")).to_contain_text("'250%' must be over 0% and at most 100%")


def test_a_control_in_a_later_block_keeps_the_readers_place_and_another_view_starts_at_its_top(visit):
    visit.go("adjust?study=published&adjust=factor:0.9")
    visit.page.get_by_role("link", name="Heavy").evaluate("link => link.scrollIntoView()")
    place = visit.page.evaluate("scrollY")
    assert place > 0
    assert visit.click("Heavy").page.evaluate("scrollY") == place
    visit.change(visit.page.locator(".next").get_by_role("link", name="Does it matter?").click)
    assert visit.page.evaluate("scrollY") == 0


def test_from_the_verdict_to_what_explains_it(visit):
    visit.go("?study=published").click("Where does it fail?").click("What explains it?")
    visit.click("Show this in the demo study")
    assert visit.text(".banner h2").startswith("A/E varies most with")
    assert "A diamond is net A/E" in visit.click("See duration net of the mix").text()
    assert "net of the mix of business" in visit.click("Does it fit?").click("Net A/E").text("#card-grid h2")


def test_a_refused_click_marks_the_figures_as_old_until_one_is_answered(visit):
    page = visit.go("?study=published").more_settings().page
    page.route(CALLBACK, lambda route: route.fulfill(status=413, body="Too large"), times=1)
    page.get_by_role("link", name="99%").click()
    expect(page.locator("#toast")).to_contain_text("past the server's size limit. The figures shown are from before")
    expect(page.locator("body.stale")).to_have_count(1)
    visit.click("90%")
    expect(page.locator("body.stale")).to_have_count(0)
    assert all("413" in fault or "Too large" in fault for fault in visit.faults)  # The browser logs the refusal.
    visit.faults.clear()
