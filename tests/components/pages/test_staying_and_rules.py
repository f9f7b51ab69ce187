"""Dismiss stays on its view, and no verdict is given without a rule that is not the report's."""

import re

import pytest

from analytics.comparison import rolling
from analytics.query import Query
from analytics.review import review
from analytics.sentences.rule import headline_with_rule
from components.exhibits import comparison
from components.exhibits.trigger import pass_shares
from tests.components.web_support import client, drawn


def dismissals(text):
    return {*re.findall(r'"href": "([^"]*)"[^{]*"Dismiss"', text)}


@pytest.mark.parametrize(
    "address",
    ["/explore?study=published&preset=trend", "/explore?study=published&rows=sex", "/?study=published&cell=3"],
)
def test_dismissing_a_bad_setting_keeps_the_view_and_its_choices(address):
    assert dismissals(drawn(client(), f"{address}&confidence=many")) == {address}


@pytest.mark.parametrize(
    ("address", "after"),
    [
        ("/explore?study=published&preset=nonsense", "/explore?study=published"),
        ("/?study=published&cell=3&in.plan=Term", "/?study=published&cell=3"),
        ("/explore?study=case&preset=trend&window=500", "/explore?study=case&preset=trend"),
    ],
)
def test_dismissing_a_pages_own_parameter_removes_just_that(stocked, address, after):
    assert dismissals(drawn(client(), address)) == {after}


def test_a_window_that_is_too_long_keeps_its_control(stocked):
    text = drawn(client(), "/explore?study=case&preset=trend&window=20")
    assert "no 20 years in a row" in text
    assert "window=3" in text


def test_a_rule_that_is_not_the_reports_is_named_with_every_verdict(case):
    query = Query(threshold=0.25, weight="expected", tested="all")
    named = "hreshold of 25% by expected claims among all cells"
    whole = review(case, query)
    windows = rolling(case, query, 7)
    texts = [
        comparison.rolling_exhibit(case, whole, windows).table.header[-1],
        comparison.rolling_answer(windows, 7),
        comparison.all_years_answer(whole),
        headline_with_rule(whole),
    ]
    assert [text for text in texts if named not in text] == []
    assert "Threshold of 25%" in pass_shares(case, whole).table.header
    assert comparison.verdicts_table("", [("", review(case, Query()))]).header[-1] == "Threshold"
