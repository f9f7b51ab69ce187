"""Two sides: their ratio and its limits, their common cells, their names, and what is said of them."""

import math
import pickle
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analytics import comparison
from analytics.compare import Side, compare
from analytics.comparing.common_cells import common_cells
from analytics.comparing.sides import side_labels
from analytics.errors import EmptySelection
from analytics.query import Query
from analytics.review import review
from analytics.sentences.compared import detail, headline
from analytics.stats.mix import Mix
from analytics.stats.moments import Sums
from analytics.stats.ratios import Ratio
from analytics.studies import open_study
from benchmarks.compare_world import SHAPES, Blocks
from tests.support import imported, query_of, simulated_rows, source_rows

Z = 1.959964


def side(study, **params):
    return Side(study, query_of(study, **params))


def log_error(ratio):
    return math.log(ratio.upper / ratio.lower) / (2 * Z)


def total(study, **params):
    return review(study, query_of(study, **params)).total


def variance(total):
    return total["ae"] * total["p1"] - total["ae"] ** 2 * total["p2"]


@pytest.mark.parametrize(
    ("first", "second", "shared"),
    [
        ({"plan": "Term"}, {"plan": "Perm"}, None),
        ({"plan": "Term"}, {"year": "2016.."}, {"plan": "Term", "year": "2016.."}),
        ({"year": "..2016"}, {"year": "2015.."}, {"year": "2015..2016"}),
        ({"sex": "M"}, {}, {"sex": "M"}),
        ({"include": "plt", "sex": "M"}, {"include": "juvenile"}, {"sex": "M"}),
    ],
)
def test_the_limits_follow_from_the_two_totals_and_that_of_the_shared_rows(demo, first, second, shared):
    one, other = total(demo, **first), total(demo, **second)
    wanted = variance(one) / one["actual"] ** 2 + variance(other) / other["actual"] ** 2
    if shared:
        wanted -= 2 * variance(total(demo, **shared)) / (one["actual"] * other["actual"])
    overall = compare(side(demo, **first), side(demo, **second)).overall
    assert overall.ratio == pytest.approx(one["ae"] / other["ae"])
    assert log_error(overall) == pytest.approx(math.sqrt(wanted), rel=0.02 if shared else 1e-6)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_limits_are_as_wide_as_the_ratios_vary(shape):
    blocks = Blocks(shape, 10_000, (0.8, 1, 1.25))
    for ratios in zip(*blocks.draws(150), strict=True):
        spread = np.std([math.log(each.ratio) for each in ratios])
        assert np.mean([log_error(each) for each in ratios]) == pytest.approx(spread, rel=0.15)


@pytest.mark.parametrize("shape", SHAPES)
def test_blocks_that_differ_only_in_mix_have_a_ratio_of_one_at_the_same_mix(shape):
    plain, same_mix = Blocks(shape, 10_000).truth
    assert plain.ratio < 0.97
    assert same_mix.ratio == pytest.approx(1)


def test_each_rows_weight_is_how_its_claims_move_the_ratio_at_the_same_mix():
    random = np.random.default_rng(0)
    sides, *fields = (random.integers(0, count, 60) for count in (2, 3, 4))
    actual, expected, nudge = random.uniform(5, 50, (3, 60))

    def fitted(actual):
        return Mix(Sums.of(actual=actual, expected=expected), sides, 2, fields).ratio_of_levels(0, 1)

    (before, weights), (after, _) = fitted(actual), fitted(actual + 1e-5 * nudge)
    assert math.log(after / before) == pytest.approx(1e-5 * weights @ nudge, rel=1e-3)


def test_a_field_that_is_named_joins_the_mix(library):
    """Small policies die half as often again, and are most of one plan and few of the other."""
    blocks = []
    for plan, face, weight in (("Term", 0, 1), ("Term", 100_000, 4), ("Perm", 0, 4), ("Perm", 100_000, 1)):
        rows = simulated_rows(1, deaths=100).assign(plan=plan, face_band="100000-249999" if face else "1-9999")
        size = rows["claims"].sum() / rows["deaths"].sum()
        deaths = 100 if face else 150
        blocks += [rows.assign(deaths=deaths, claims=deaths * size, year=2012 + copy) for copy in range(weight)]
    study = imported(library, pd.concat(blocks))
    compared = compare(side(study, plan="Term", net_of="face_band"), side(study, plan="Perm"))
    assert (compared.overall.ratio, compared.same_mix.ratio) == pytest.approx((1.1 / 1.4, 1))
    assert headline(compared).endswith("A/E is 21.4% lower, but not clearly so at the same mix")
    assert "duration and face amount it is 1.000" in detail(compared)


def test_dispersion_widens_its_own_sides_part(demo):
    one, other = total(demo, plan="Term"), total(demo, plan="Perm")
    overall = compare(side(demo, plan="Term", dispersion=3), side(demo, plan="Perm")).overall
    wanted = 3 * variance(one) / one["actual"] ** 2 + variance(other) / other["actual"] ** 2
    assert log_error(overall) ** 2 == pytest.approx(wanted, rel=1e-5)


def test_a_dispersion_that_the_limits_leave_out_is_told(library):
    rows = simulated_rows(1, years=range(2014, 2018))
    doubled = ["deaths", "claims", "policies", "amount_exposed", "expected_count_mi", "expected_amount_mi"]
    rows[doubled] *= 2  # Every life has two policies.
    study = imported(library, rows)
    for dispersion, is_told in ((1, True), ("estimate", False)):
        compared = compare(side(study, sex="M", dispersion=dispersion), side(study, sex="F", dispersion=dispersion))
        assert any("too narrow" in note.text for note in compared.notes) == is_told
        assert compared.has_doubtful_limits == is_told


def test_the_same_rows_on_two_tables_have_an_exact_ratio(stocked, demo):
    older = open_study("demo", table="2008 VBT")
    compared = compare(side(demo), side(older))
    assert compared.labels == ("2015 VBT", "2008 VBT")
    assert compared.overall.is_exact
    assert compared.overall.ratio == pytest.approx(total(older)["expected"] / total(demo)["expected"])
    assert all(cell["lower"] == cell["upper"] for cell in compared.cells)


def test_a_side_keeps_its_own_verdict_and_common_cells_are_credible_on_both(demo):
    sides = side(demo, plan="Term"), side(demo, year="2016..")
    compared = pickle.loads(pickle.dumps(compare(*sides)))
    assert [each.trigger for each in compared.reviews] == [review(each.study, each.query).trigger for each in sides]
    cohorts = [(cell["sex"], cell["smoker"], cell["age_band"]) for cell in compared.cells]
    cut = [cell for cell, cohort in zip(compared.cells, cohorts, strict=True) if cohorts.count(cohort) > 1]
    assert cut
    assert all(cell["first"]["credible"] and cell["second"]["credible"] for cell in cut)
    assert [cell["ratio"] for cell in cut] == pytest.approx(
        [cell["first"]["ae"] / cell["second"]["ae"] for cell in cut]
    )


def test_a_side_and_itself_have_the_cells_of_its_review(demo):
    assert common_cells(side(demo), side(demo)) == review(demo, Query()).boundaries
    assert headline(compare(side(demo), side(demo, year="2000.."))) == "The two sides are the same"


def test_common_cells_with_the_published_study_are_unions_of_its_own(demo, published):
    compared = compare(side(published), side(demo))
    own = review(published, Query()).boundaries
    for end in ("duration_from", "duration_to"):
        edges = {(cell.sex, cell.smoker, cell.age_band, getattr(cell, end)) for cell in own}
        assert {(cell["sex"], cell["smoker"], cell["age_band"], cell[end]) for cell in compared.cells} <= edges
    assert sum(cell["first"]["deaths"] for cell in compared.cells) == total(published)["deaths"]
    assert compared.reviews[0].trigger.passed == 32


def test_common_cells_stop_where_a_filter_on_duration_does(demo):
    assert max(cell.duration_to for cell in common_cells(side(demo, duration="..10"), side(demo))) == 10
    assert common_cells(side(demo, duration="..10"), side(demo, duration="11..")) == []


def test_males_and_females_have_no_cell_in_common_and_the_rest_of_a_mix(demo):
    compared = compare(side(demo, sex="M"), side(demo, sex="F"))
    assert (compared.cells, compared.on_common_cells) == ([], None)
    assert math.isnan(compared.same_mix.ratio)
    assert "no sex in common" in compared.same_mix.unavailable
    assert "At the same mix of smoker status, age and duration it is" in detail(compared)


def test_a_clear_difference_at_the_rest_of_the_mix_is_in_the_headline(demo):
    compared = compare(side(demo, sex="M"), side(demo, sex="F"))
    level, higher = (Ratio.of(ratio, 0.01**2, 0.95, is_rough=False) for ratio in (1, 1.06))
    assert headline(replace(compared, overall=level, rest_of_mix=higher)).endswith(
        "no clear difference in total, but A/E is 6.0% higher at the same mix of the other fields"
    )


def test_no_clear_difference_says_how_large_a_difference_could_hide(demo):
    """The sides do differ, by about as much as the data would find half the time."""
    compared = compare(side(demo, plan="Term"), side(demo, plan="Perm"))
    blocks = Blocks("disjoint", 2_000, (1, 1, 1))
    true_gap = abs(blocks.truth[0].ratio - 1)
    said = [headline(replace(compared, overall=plain, same_mix=mixed)) for plain, mixed in blocks.draws(200)]
    unclear = [text for text in said if "no clear difference," in text]
    bounds = [float(re.search(r"may differ by up to ([\d.]+)%", text)[1]) / 100 for text in unclear]
    assert len(unclear) > 40
    assert sum(bound < true_gap for bound in bounds) <= 0.05 * len(said)


def test_equal_policies_have_one_ae_by_count_and_by_amount(library):
    study = imported(library, simulated_rows(1))
    compared = compare(side(study, basis="count"), side(study))
    assert compared.labels == ("by count", "by amount")
    assert (compared.overall.lower, compared.overall.upper) == pytest.approx((1, 1), abs=1e-5)
    assert headline(compared).endswith(("A/E is the same", "A/E is all but the same"))
    assert compared.same_mix.unavailable


def test_a_part_of_the_claims_has_a_ratio_and_no_limits(library):
    lives = source_rows(600)
    deaths = lives[lives["Death_Count"] != "0"].assign(**dict.fromkeys(lives.filter(regex="Exposed|ExpDth|Mom"), "0"))
    deaths["Cause"] = np.resize(["Cancer", "Heart"], len(deaths))
    study = imported(library, pd.concat([lives.assign(Death_Count="0", Death_Claim_Amount="0", Cause=""), deaths]))
    compared = compare(side(study, cause="Cancer"), side(study))
    assert compared.overall.ratio == pytest.approx(total(study, cause="Cancer")["actual"] / total(study)["actual"])
    assert np.isnan([compared.overall.lower, compared.same_mix.ratio]).all()
    assert headline(compared).endswith("with no limits")


def test_rows_that_one_table_cannot_rate_are_on_one_side_alone(stocked, demo):
    """The relative risk table has no rates for smokers, so this is all lives against the nonsmokers among them."""
    on_two_tables = compare(side(demo), side(open_study("demo", table="RR80"))).overall
    on_one = compare(side(demo), side(demo, smoker="NS")).overall
    assert log_error(on_two_tables) == pytest.approx(log_error(on_one), rel=0.05)


def test_a_side_with_no_claims_or_no_rows_is_named(library):
    study = imported(library, simulated_rows(1, lambda rows: np.where(rows["sex"] == "F", 0, 1)))
    assert "(Female) has no claims" in detail(compare(side(study, sex="M"), side(study, sex="F")))
    with pytest.raises(EmptySelection, match=r"The second side \(1999\) is empty"):
        compare(side(study), side(study, year=1999))


def test_two_studies_of_the_same_years_are_assumed_to_share_no_lives(library):
    ours, theirs, later = (
        imported(library, simulated_rows(seed, years=(year,)), f"study{seed}")
        for seed, year in enumerate((2015, 2015, 2016))
    )
    assert "Both studies hold 2015. The limits assume" in str(compare(side(ours), side(theirs)).notes[0])
    assert not compare(side(ours), side(later)).notes
    assert [compare(side(ours), side(other)).has_doubtful_limits for other in (theirs, later)] == [True, False]


def test_rough_limits_must_miss_one_by_more():
    assert Ratio.of(1.3, 0.01, 0.95, is_rough=False).is_clear
    assert not Ratio.of(1.3, 0.01, 0.95, is_rough=True).is_clear
    assert Ratio.of(1.6, 0.01, 0.95, is_rough=True).is_clear
    assert Blocks("disjoint", 20).truth[0].is_rough
    assert not Blocks("disjoint", 10_000).truth[0].is_rough


@pytest.mark.parametrize(
    ("first", "second", "labels"),
    [
        ({"plan": "Term", "sex": "M"}, {"plan": "Perm", "sex": "M"}, ("Term", "Perm")),
        ({"plan": "Term"}, {}, ("Term", "All plans")),
        ({"year": "2009..2013"}, {}, ("2012–2013", "2012–2019")),
        ({"include": "plt"}, {}, ("with post-level term", "without post-level term")),
        ({"plan": "Term,UL,VL,Perm", "method": "gamma"}, {"plan": "UL"}, ("Plan: 4 of 7 values", "UL")),
        ({"plan": "Term"}, {"plan": "Perm,UL,ULSG,VL,VLSG"}, ("Term", "Permanent plans")),
        ({"threshold": 0.25}, {}, ("threshold 25%", "threshold 95%")),
        ({"adjust": "factor:0.9"}, {"adjust": "factor:0.8"}, ("first scenario", "second scenario")),
    ],
)
def test_sides_are_named_by_what_differs(demo, first, second, labels):
    assert side_labels(side(demo, **first), side(demo, **second)) == labels


def test_every_comparison_gives_a_study_its_own_verdict(demo, case, published):
    pairs = [comparison.two_studies(demo, Query(), other) for other in (case, published)]
    assert [[each.trigger.tested for each in pair.reviews] for pair in pairs] == [
        [review(study, Query()).trigger.tested for study in (demo, other)] for other in (case, published)
    ]
    later = comparison.two_periods(demo, Query(), "2012,2013..2019").reviews[1]
    assert later.boundaries == review(demo, query_of(demo, year="2013..2019")).boundaries


def test_periods_are_named_by_the_years_that_they_hold_of_those_selected(demo):
    both = comparison.two_periods(demo, query_of(demo, year="..2017"), "2009..2013,2016..2025")
    assert both.labels == ("2012–2013", "2016–2017")
    assert both.reviews[1].total["deaths"] == total(demo, year="2016..2017")["deaths"]
    with pytest.raises(EmptySelection, match="2018–2019 has none of the selected years, which are 2012–2017"):
        comparison.two_periods(demo, query_of(demo, year="..2017"), "2012,2018..2019")
