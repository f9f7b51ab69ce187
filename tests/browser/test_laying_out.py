"""The lists that lay out Any table."""

import re

import pytest
from playwright.sync_api import expect

from analytics.tabulating.presets import PRESETS
from tests.browser.layout_lists import offered, open_list, press, start_from, tick


def table_on_screen(visit):
    rows = visit.settle().page.locator(".cross tr")
    return rows.evaluate_all("rows => rows.map((row) => [...row.cells].map((cell) => cell.textContent))")


def test_appendix_f1_is_built_from_nothing_in_ten_clicks(visit):
    visit.go("explore?study=demo")
    visit.page.evaluate("window.clicks = 0; addEventListener('pointerdown', () => clicks++, true)")
    open_list(visit, "Down")
    tick(visit, "Smoker status", "Issue age")
    open_list(visit, "Across")
    tick(visit, "Duration", "The ILEC’s select basis")
    visit.settle().choose("Sex", re.compile("^Male")).choose("Lowest face amount", "$100K and over")
    assert visit.page.evaluate("clicks") == 10
    built = table_on_screen(visit)
    assert len(built) > 25
    expect(visit.page.get_by_role("heading", name=PRESETS["ilec-f1"].title)).to_be_visible()

    assert table_on_screen(start_from(visit, PRESETS["ilec-f1"].title)) == built


@pytest.mark.parametrize("name", ["ilec-f1", "ilec-g", "ilec-h", "ilec-k1"])
def test_the_wide_appendices_need_no_scrolling_sideways_on_a_laptop(visit, name):
    visit.page.set_viewport_size({"width": 1366, "height": 768})
    frames = visit.go(f"explore?study=demo&preset={name}").page.locator(".cross")
    assert set(frames.evaluate_all("frames => frames.map((frame) => frame.scrollWidth - frame.clientWidth)")) == {0}


def test_clicks_add_up_before_any_is_answered_and_the_list_stays_open(visit):
    visit.go("explore?study=demo&by=sex&group.year=2012..2015;2016..")
    open_list(visit, "Down")
    held = []
    visit.page.route("**/_dash-update-component", lambda route: held.append(route))
    tick(visit, "Plan", "Issue age", "Sex")
    press(visit, "One after another")
    assert visit.params == {"study": "demo", "rows": "plan;issue_age:ilec"}

    visit.page.unroute("**/_dash-update-component")
    tick(visit, "Smoker status")
    visit.settle()
    expect(offered(visit, "Smoker status")).to_have_attribute("data-place", "3")
    expect(offered(visit, "Smoker status")).to_be_focused()
    visit.page.keyboard.press("Escape")
    expect(offered(visit, "Smoker status")).to_have_count(0)


def test_a_field_has_one_place_and_mixed_blocks_survive(visit):
    visit.go("explore?study=demo&rows=smoker,sex;sex;plan&group.plan=Term;UL,VL")
    open_list(visit, "Across")
    tick(visit, "Plan")
    expected = {"study": "demo", "rows": "smoker,sex;sex", "columns": "plan", "group.plan": "Term;UL,VL"}
    assert visit.settle().params == expected
    tick(visit, "Smoker status", "Plan")
    press(visit, "Swap down and across")
    assert visit.settle().params == {"study": "demo", "rows": "smoker", "columns": "sex"}


def test_bands_are_cut_and_joined_and_values_joined_and_split(visit):
    visit.go("explore?study=demo&rows=duration:ilec&columns=plan")
    open_list(visit, "Groups")
    press(visit, "Cut between 1 and 2", "Cut between 7 and 8", "Plan", "ULSG", "VLSG", "Join")
    assert visit.settle().params["group.duration"] == "1..2;3;4..5;6..7;8..10;11..15;16..20;21..25;26.."
    assert visit.params["group.plan"] == "Term;Perm;UL;ULSG,VLSG;VL;Other"
    assert "ULSG and VLSG" in [text for row in table_on_screen(visit) for text in row]

    press(visit, "ULSG + VLSG", "Split", "Duration", "Bands of 10")
    assert visit.settle().params["group.plan"] == "Term;Perm;UL;ULSG;VL;VLSG;Other"
    assert visit.params["rows"] == "duration:10"
    assert "group.duration" not in visit.params


def test_figures_are_added_to_the_usual_ones_and_one_that_is_lacking_says_why(visit):
    visit.go("explore?study=demo&rows=sex&columns=smoker")
    open_list(visit, "Figures")
    tick(visit, "Claims", "Amount exposed")
    press(visit, "Amount exposed: only in the total column", "All figures under each group")
    assert visit.settle().params["measures"] == "ae_amount,ae_count,deaths:total,amount_exposed:total"
    assert visit.params["order"] == "groups"
    expect(offered(visit, "Yearly rate")).to_be_disabled()
    assert "needs the observation year" in visit.text(".layout-controls")


def test_a_preset_replaces_the_layout_and_the_selection_and_keeps_other_settings(visit, demo):
    visit.go("explore?study=demo&rows=plan&group.plan=UL,VL&plan=UL&basis=count&include=plt&confidence=0.9")
    preset = PRESETS["section-8"]
    assert start_from(visit, preset.title).params == {"study": "demo", "confidence": "0.9", **preset.params_on(demo)}
