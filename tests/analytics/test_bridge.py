"""The bridge from an older study to a newer, on books in which one thing was changed."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from analytics.comparing.bridge import ADDED, DROPPED, MIX, MORTALITY, RESTATED, bridge, why_no_bridge
from analytics.comparing.sides import Side
from analytics.engine.scan import Grouped
from analytics.explaining import shift
from analytics.query import Query
from analytics.review import review
from analytics.sentences.bridge import bridge_sentence
from analytics.studies import open_study
from analytics.tables.class_map import PRIMARY
from components.exhibits.bridge import bridge_exhibit, bridge_record
from tests.support import imported_once, query_of, source_rows

SMALL, LARGE = 10_000, 100_000
TRUE_RATIO = {SMALL: 1.5, LARGE: 0.75}
BY_COUNT = Query(basis="count", improvement=False)


def year_of(year, *, small=400, large=400, level=1.0, plans=("Term",)):
    """So many deaths are expected in each row of each size, and exactly the true multiple of them die."""
    axes = {"sex": ["F", "M"], "duration": [3, 8, 13], "face_band": [SMALL, LARGE], "plan": plans}
    rows = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
    expected = rows["face_band"].map({SMALL: small, LARGE: large})
    deaths = (expected * rows["face_band"].map(TRUE_RATIO) * level).round().astype(int)
    amounts = {"claims": deaths * rows["face_band"], "expected_amount": expected * rows["face_band"]}
    return rows.assign(smoker="NS", attained_age=55, year=year, deaths=deaths, expected_count=expected, **amounts)


@pytest.fixture
def side(library):
    def made(name, *years):
        return Side(imported_once(library, pd.concat(years), name), BY_COUNT)

    return made


@pytest.fixture
def last_year(side):
    """Its A/E is 112.5%."""
    return side("old", year_of(2014), year_of(2015), year_of(2016))


def changes(found):
    return {step.kind: pytest.approx(step.change, abs=1e-9) for step in found.steps}


def test_restated_claims_are_one_step(side, last_year):
    late_claims = side("new", year_of(2014), year_of(2015), year_of(2016, level=1.3), year_of(2017, level=1.1))
    found = bridge(late_claims, last_year)
    assert changes(found) == {RESTATED: 0.1125, MIX: 0, MORTALITY: 0}
    assert "The newer figures for 2014–2016 move it by +11.25 points" in bridge_sentence(found)
    assert "accounts for" not in bridge_sentence(found)


def test_a_new_year_at_another_mix_is_not_mortality(side, last_year):
    larger = side("new", year_of(2014), year_of(2015), year_of(2016), year_of(2017, small=200, large=600))
    found = bridge(last_year, larger)
    assert changes(found) == {RESTATED: 0, MIX: (0.9375 - 1.125) / 4, MORTALITY: 0}
    assert "The mix of business accounts for −4.69 points" in bridge_sentence(found)
    assert "cannot tell whether mortality changed" in bridge_sentence(found)
    assert "face amount" in " ".join(bridge_exhibit(last_year, larger, found).notes)


def test_a_change_of_mortality_is_not_mix(side, last_year):
    found = bridge(last_year, side("new", year_of(2015), year_of(2016), year_of(2017, level=0.8)))
    assert changes(found) == {RESTATED: 0, DROPPED: 0, MIX: 0, MORTALITY: -0.225 / 3}
    assert "mortality against the table is lower than in 2015–2016" in bridge_sentence(found)
    assert "mix of business" not in bridge_sentence(found)


def test_with_no_shared_year_values_are_matched_by_name(side, last_year):
    # Perm comes before Term, so Term has another code in the newer study. Perm's own level is mix, not mortality.
    term = year_of(2018, level=0.8)
    found = bridge(last_year, side("new", term, year_of(2018, level=1.6, plans=["Perm"])))
    assert [step.kind for step in found.steps] == [MIX, MORTALITY]
    assert found.end == pytest.approx(1.125 * 1.2)
    # The mix of the whole is four parts Term to one of Perm, which dies twice as fast.
    assert found.step(MORTALITY).change == pytest.approx(1.125 * (0.8 - 1) * (4 + 2) / 5)


def test_new_years_of_other_business_are_not_split(side, last_year):
    found = bridge(last_year, side("new", year_of(2018, level=0.8, plans=["Perm"])))
    assert changes(found) == {ADDED: -0.225}
    assert "cannot split" in bridge_sentence(found)


def test_shared_years_of_another_size_are_not_called_a_correction(side, last_year):
    found = bridge(last_year, side("new", year_of(2016, small=1200, large=1200), year_of(2017)))
    assert "3.00 times the expected claims" in bridge_sentence(found)


@pytest.fixture
def editions(library):
    rows = source_rows()
    years = rows["Observation_Year"].astype(int)
    imported_once(library, rows[years <= 2017].iloc[::2], "old")
    imported_once(library, rows[years >= 2014], "new")


@pytest.mark.usefixtures("editions")
def test_the_steps_run_from_one_verdicts_ratio_to_the_others():
    for table, params in [
        ("", {}),
        ("", {"sex": "F", "basis": "count", "year": "2013..2018"}),
        ("", {"year": "2012,2019"}),
        ("", {"year": "2015"}),
        ("", {"adjust": "factor:0.9", "net_of": "plan,year"}),
        ("2008 VBT", {}),
    ]:
        studies = [open_study(name, table=table) for name in ("old", "new")]
        old, new = (Side(study, query_of(study, **params)) for study in studies)
        found = bridge(new, old)
        start, end = (review(side.study, side.query).total["ae"] for side in (old, new))
        assert (found.start, found.end) == pytest.approx((start, end), rel=1e-12)
        assert all(one.end == following.start for one, following in pairwise(found.steps))
        record = json.loads(json.dumps(bridge_record(found), allow_nan=False))
        assert sum(step["change"] for step in record["steps"]) == pytest.approx(end - start, abs=1e-12)
        assert bridge(old, new).steps[-1].start == found.steps[-1].start
        assert len(bridge_exhibit(new, old, found).table.rows) == len(found.steps) + 2


def test_a_class_that_changes_table_is_not_a_restatement(stocked):
    older = open_study("demo", table="rr-by-class")
    risk_class = next(each for each, table in older.class_map.tables.items() if table != PRIMARY)
    other_map = replace(older.class_map, choices={risk_class: PRIMARY})
    newer = replace(older, ranges=older.ranges | {"year": (2013, 2030)}, class_map=other_map)
    assert "different tables" in why_no_bridge(Side(older, Query()), Side(newer, Query()))


def test_only_an_older_and_a_newer_study_have_a_bridge(side, last_year, published, demo):
    newer = side("new", year_of(2018))
    for other in (last_year, Side(demo, BY_COUNT)):
        assert (bridge(last_year, other), why_no_bridge(last_year, other)) == (None, "")
    by_amount = Side(newer.study, Query(improvement=False))
    for other, reason in [(by_amount, "the same filters"), (Side(published, Query()), "no detail by year")]:
        assert bridge(last_year, other) is None
        assert reason in why_no_bridge(last_year, other)
    assert bridge(last_year, Side(newer.study, Query(basis="count", improvement=False, threshold=0.5)))


def test_noise_is_seldom_called_a_cause(last_year, side, monkeypatch):
    """The claims are drawn again and again. The new year has more Perm, which dies as Term does."""

    both = ("Term", "Perm")
    newer = side("new", year_of(2015), year_of(2016, plans=both), year_of(2017, plans=both))
    random = np.random.default_rng(0)
    real = shift.grouped

    def redrawn(*arguments, **options):
        found = real(*arguments, **options)
        deaths = random.poisson(found.sums["actual"]).astype(float)
        return Grouped(found.codes, found.sums | {"actual": deaths, "deaths": deaths})

    monkeypatch.setattr(shift, "grouped", redrawn)
    bridges = [bridge(last_year, newer) for _ in range(60)]
    assert sum("mortality against the table is" in bridge_sentence(found) for found in bridges) <= 3
    # The mix's limits allow for the claims alone, so they miss 0 one time in twenty: at most 7 in 60, with 99% chance.
    assert sum(not found.step(MIX).may_be_noise for found in bridges) <= 7
