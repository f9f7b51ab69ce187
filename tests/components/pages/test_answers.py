"""The sentence that each page opens with, against the figures that the commands give."""

import json
import re
from urllib.parse import urlencode

import pytest

from benchmarks.dash_requests import page_request
from components.pages.index import VIEWS
from tests.browser.driver import percent
from tests.components.web_support import client, drawn
from tests.support import as_json, imported, source_rows


def _answer(address):
    return re.search(r'card banner.*?"h2", {}, "(.*?)"', drawn(client(), address))[1]


def _lead(address):
    return re.search(r'"card lead"}, "(.*?)\. (?:Over all|All) the years', drawn(client(), address))[1]


@pytest.mark.parametrize("tab", ["Does it fit?", "Where and why", "Data"])
def test_every_view_opens_with_an_answer_and_a_picture_and_ends_with_a_next_step(stocked, tab):
    visitor = client()
    entries = [entry for entry in VIEWS if entry.tab == tab]
    assert entries
    for entry in entries:
        text = drawn(visitor, f"/{entry.path}?{urlencode(entry.picked_by | {'study': 'demo'})}")
        assert text.index("card banner") < text.index('"id": "card-'), entry.label
        assert text.rindex('"className": "next"') > text.rindex('"id": "card-'), entry.label
        assert '"Chart"' in text, entry.label
        assert not re.search(r"\s--[a-z]", text), entry.label


def test_the_last_view_leads_to_the_report():
    text = drawn(client(), "/adjust?view=values&of=2015-vbt&margin=2017")
    assert "page=report" in text.rpartition('"className": "next"')[2]


def test_a_cluster_leads_only_under_a_breach():
    cells = as_json("review", "published", "--where", "sex=M", "--where", "smoker=NS", "--where", "age_band=40-49")
    above = [cell for cell in cells["cells"] if cell["position"] == "Above"]
    assert [cell["cell"] - above[0]["cell"] for cell in above] == list(range(len(above)))
    said = _answer("/trigger?sex=M&smoker=NS&age_band=40-49")
    assert said.startswith(f"The largest cluster is {len(above)} cells among male nonsmokers, 40–49")
    assert said.endswith(f"too high by ${sum(cell['expected'] - cell['actual'] for cell in above) / 1e9:.2f}B")
    assert _answer("/trigger?threshold=0.3").startswith("Threshold met: 32 of 104")


def test_the_trend_names_its_first_and_last_years_on_the_chosen_basis(stocked):
    first, *_, last = as_json("explore", "case", "--by", "year", "--no-improvement")["segments"]
    said = f"Without improvement, A/E was {percent(first['ae'])} in 2012"
    trend = "/explore?study=case&preset=trend&improvement=no"
    assert f"{said} and {percent(last['ae'])} in 2019." in drawn(client(), trend)
    assert _answer(f"{trend}&year=2012") == said


def test_the_widest_field_is_the_one_that_was_planted(library):
    rows = source_rows().assign(Death_Count="100")
    factors = rows["Age_Ind"].map({"ANB": 0.5, "ALB": 3.0})
    imported(library, rows.assign(ExpDth_VBT2015wMI_Cnt=100 / factors).filter(regex="^(?!.*Mom)"))
    said = _answer("/explore?preset=every&basis=count")
    assert said.endswith("widest by age basis, from 50% (Age nearest birthday) to 300% (Age last birthday)")


def test_windows_without_a_verdict_are_not_counted_as_passing(stocked):
    flags = ("--credibility-r", 0.1, "--threshold", 0.5)
    verdicts = [
        as_json("review", "demo", "--where", f"year={year}", *flags)["trigger"]["breached"]
        for year in range(2012, 2020)
    ]
    judged = [verdict for verdict in verdicts if verdict is not None]
    assert {*judged} == {True, False}
    said = _lead("/trigger?study=demo&view=time&window=1&credibility_r=0.1&threshold=0.5")
    assert said.startswith(f"The threshold of 50% is breached in {sum(judged)} of {len(judged)} windows of 1 year")
    assert ("no verdict" in said) == (None in verdicts)
    assert _lead("/trigger?study=demo&view=time&age_band=18-29") == "No window of 3 years has a verdict"


def test_the_best_table_is_named_with_its_own_verdict(stocked):
    own = as_json("review", "demo", "--cells", "report")["trigger"]
    assert own["share"] > as_json("review", "demo", "--cells", "report", "--table", "2008-vbt")["trigger"]["share"]
    said = _answer("/tables?study=demo&cells=report&table=2008-vbt&tables=2015-vbt")
    assert said == f"2015 VBT has the highest pass share, {percent(own['share'], 0)}, which breaches the threshold"
    assert _answer("/tables?study=demo&tables=2008-vbt&age_band=18-29") == "No table has a verdict on this selection"


def test_another_study_opens_on_a_real_one(stocked):
    ratio = as_json("review", "case")["total"]["ae"]
    assert f"A/E is 90.7% against {percent(ratio)}" in drawn(client(), "/trigger?study=published&view=studies")


def test_the_new_table_offers_net_of_since_it_honours_it(stocked):
    page = client().post("/_dash-update-component", json=page_request("/adjust?view=new&study=demo"))
    assert "Net of" in json.dumps(page.json["response"]["sidebar"])
