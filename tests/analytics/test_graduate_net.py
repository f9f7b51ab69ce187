"""A new table where mortality depends on face amount alone, and the mix of faces changes with duration."""

from types import SimpleNamespace

import numpy as np
import pytest

from analytics.graduate import fitted_study, graduate
from analytics.query import Query
from analytics.review import review
from analytics.sentences import new_table
from analytics.store.library import Library
from benchmarks.mix_world import MixWorld, band_factors
from components.exports.tables import table_csv
from tests.components.web_support import client, drawn
from tests.support import as_json


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    study = MixWorld().study(0, Library(tmp_path_factory.mktemp("mixed") / "home"))
    return SimpleNamespace(
        study=study, plain=graduate(study, Query()), net=graduate(study, Query(net_of=("face_band",)))
    )


def _select_slope(made):
    """The change from the old table in the last five columns, over that in the first five, at attained ages 50-70."""
    rates = made.rates.query("50 <= issue_age + duration - 1 <= 70")
    ratios = rates["rate"] / rates["old"]
    return ratios[rates["duration"] > 21].mean() / ratios[rates["duration"] <= 5].mean()


def test_net_of_the_mix_the_false_slope_goes_and_the_factors_are_the_truths(mixed):
    assert _select_slope(mixed.plain) > 1.05
    assert _select_slope(mixed.net) == pytest.approx(1, abs=0.02)
    factors = mixed.net.factors
    assert np.average(np.abs(factors["factor"] - band_factors()), weights=factors["share"]) < 0.02


def test_both_reviews_are_net_and_the_fitted_study_gives_them_again(mixed):
    net = mixed.net
    assert net.before.trigger.passed > mixed.plain.before.trigger.passed
    assert net.after.total["ae"] == pytest.approx(1, abs=0.001)
    assert net.discord == 0
    again = review(fitted_study(mixed.study, net), net.query)
    assert again.cells["expected"].tolist() == pytest.approx(net.before.cells["expected"].tolist())


def test_an_export_carries_the_factors(mixed):
    exported = table_csv(mixed.net.tables).decode()
    assert all(f"{row.label}: {row.factor:.4f}" in exported for row in mixed.net.factors.itertuples())
    assert "net_of=face_band" in mixed.net.tables.origin.query


def test_a_plain_table_says_that_its_slope_is_mix_and_how_to_fit_net_of_it(mixed):
    note = new_table.about_the_mix(mixed.study, mixed.plain)
    assert [(remedy.setting, remedy.values) for remedy in note.remedies] == [("net-of", ("face_band",))]
    assert note.text in mixed.plain.tables.notes


def test_the_command_and_the_page_give_the_factors(stocked):
    found = as_json("graduate", "case", "--where", "sex=M", "--where", "smoker=S", "--net-of", "plan")
    assert {factor["field"] for factor in found["factors"]} == {"plan"}
    assert found["query"]["net_of"] == ["plan"]
    page = drawn(client(), "/adjust?view=new&study=case&sex=M&smoker=S&net_of=plan")
    assert "The factors that go with the table" in page
