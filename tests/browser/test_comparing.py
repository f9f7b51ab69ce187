"""Compare, as a member uses it in a meeting."""

from tests.browser.driver import percent
from tests.support import as_json


def test_a_filter_changes_the_first_side_and_leaves_the_pinned_one(visit, stocked):
    visit.go("?study=case&sex=M").click("Compare")
    assert "This view is pinned" in visit.text()

    visit.choose("Plan", "Term")
    term, every_plan = (as_json("review", "case", "--where", "sex=M", *more) for more in (["--where", "plan=Term"], []))
    sides = [(row[0], row[2]) for row in visit.rows("comparison")[:2]]
    assert sides == [("Term", percent(term["total"]["ae"])), ("All plans", percent(every_plan["total"]["ae"]))]

    assert visit.click("Swap").text(".banner h2").startswith("All plans against Term")
    assert visit.change(visit.page.go_back).text(".banner h2").startswith("Term against All plans")
