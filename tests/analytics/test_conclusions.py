"""Each conclusion, in a case where it would be false. benchmarks/conclusions.py counts them over many runs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from analytics.comparison import in_years
from analytics.explore import explore
from analytics.query import Query
from analytics.review import review
from analytics.sentences import verdict
from analytics.stats.years import YearLevels
from analytics.suggest import conclusion, suggest
from analytics.tables.scenario import Adjustment
from benchmarks import conclusions
from benchmarks.worlds import World
from components.reporting.passages import SUMMARY
from tests.components.web_support import chapter_of
from tests.support import as_json, imported, query_of, refusal, simulated_rows, vbt

YEARS = range(2012, 2020)


def _doubled(rows):
    """Every life holds two policies, so every variance is twice the formula's."""
    return rows.assign(**{name: 2 * rows[name] for name in rows.columns[5:]})


def test_dispersion_is_found_whether_or_not_the_table_fits(library):
    rows = simulated_rows(1, lambda rows: 0.7 + 0.02 * rows["duration"], years=YEARS)
    single, double = (review(imported(library, given), Query()).dispersion for given in (rows, _doubled(rows)))
    assert single.lower < 1 < single.upper < 1.1
    assert (single.assumed, double.used) == (1, 1)
    assert double.assumed == pytest.approx(2 * single.estimate)


def test_chance_and_fit_allow_for_dispersion_and_the_verdict_does_not(library):
    study = imported(library, _doubled(simulated_rows(2, years=YEARS)))
    plain, widened = (review(study, Query(dispersion=setting)) for setting in (1.0, "estimate"))
    risk = 2 * stats.norm.sf(stats.norm.isf(0.025) / np.sqrt(plain.dispersion.estimate))
    assert plain.trigger.chance_of_as_many == pytest.approx(
        stats.binom.sf(plain.trigger.failed - 1, plain.trigger.tested, risk)
    )
    assert plain.trigger.share < 0.88
    assert widened.trigger.share > 0.92
    assert min(plain.trigger.chance_of_as_many, plain.fit[0].p_value) > 0.01
    assert f"allowing for a dispersion of {plain.dispersion.estimate:.2f}" in verdict.context(plain)


@pytest.mark.parametrize("method", ["normal", "gamma", "saddlepoint", "simple"])
def test_a_dispersion_of_four_doubles_each_interval_and_keeps_the_cells(case, method):
    plain, widened = (review(case, Query(method, dispersion=setting)) for setting in (1.0, 4.0))
    assert widened.boundaries == plain.boundaries
    assert widened.cells["credibility"].tolist() == plain.cells["credibility"].tolist()
    widths = [(side.tested["upper"] - side.tested["lower"]).to_numpy() for side in (plain, widened)]
    assert widths[1] == pytest.approx(2 * widths[0], rel=1e-9 if method in ("normal", "simple") else 0.02)
    assert explore(case, Query(method, dispersion=4.0), "sex").total["lower"] == pytest.approx(widened.total["lower"])


def test_where_the_years_cannot_tell_the_assumption_is_stated(case, published):
    assert as_json("review")["dispersion"] == {"estimate": None, "lower": None, "upper": None, "used": 1}
    assert "if policies are independent" in verdict.context(review(published, Query()))
    assert review(case, in_years(Query(dispersion="estimate"), [2015])).dispersion.used == 1
    assert "no run of years" in refusal("review", "--dispersion", "estimate")
    assert "from 1 to 100" in refusal("review", "--dispersion", "0.5")


@pytest.mark.parametrize("shocked", [(), (2019,), (2012,), (2015,), (2018, 2019)])
def test_unusual_years_are_named_among_years_that_differ_anyway(shocked):
    years, random = np.array(YEARS), np.random.default_rng(0)
    line = -0.01 * (years - 2015) + np.log(1.15) * np.isin(years, shocked)
    named = [YearLevels(years, line + random.normal(0, 0.013, 8), np.full(8, 0.006**2)).unusual() for _ in range(200)]
    assert np.mean([tuple(each) == shocked for each in named]) >= 0.92


def test_one_bad_last_year_is_no_trend_and_no_fault_of_the_table(library):
    study = imported(library, simulated_rows(3, lambda rows: np.where(rows["year"] == 2019, 1.15, 1), years=YEARS))
    found = suggest(study, Query())
    start = found.steps[0]
    assert start.unusual_years == {2019: pytest.approx(1.15, abs=0.01)}
    assert start.trigger.breached
    assert start.trigger.chance_of_as_many > 0.01
    assert start.fit[0].p_value > 0.01
    assert found.advice == "none"
    assert not found.scenario
    assert "leaves out the unusual year 2019" in conclusion(found)


def test_advice_follows_a_hold_out_that_fails(library):
    def truth(rows):
        return np.where((rows["sex"] == "M") & (rows["duration"] < 8) & (rows["year"] > 2014), 1.25, 1)

    found = suggest(imported(library, simulated_rows(6, truth, years=(2014, 2015))), Query())
    assert found.advice == "cannot_tell"
    assert found.scenario
    assert "in 2015 alone" in conclusion(found)


def test_a_small_failure_is_named_as_small(library):
    found = suggest(imported(library, simulated_rows(7, lambda _: 1.012, years=YEARS)), Query())
    assert (found.advice, found.scenario.parameters) == ("none", 1)
    assert conclusion(found).startswith("The search finds only a small departure")


def test_too_little_data_is_not_a_clean_bill(library):
    assert suggest(imported(library, simulated_rows(8, deaths=0.5)), Query()).advice == "cannot_tell"


def test_an_error_outside_the_credible_cells_is_found_under_any_weight(library):
    error = Adjustment(smoker="S", age_to=39, factor=1.6)
    study = conclusions.planted_world(error).study(0, library)
    found, weighted = (suggest(study, Query(weight=weight)) for weight in ("cells", "expected"))
    assert found.scenario.adjustments == (replace(error, factor=pytest.approx(1.6, abs=0.15)),)
    assert (weighted.scenario, weighted.advice) == (found.scenario, "adjust")
    assert conclusion(conclusions.under_weight(found, "expected")) == conclusion(weighted)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_correct_table_with_duplicates_and_a_shock_is_left_alone(library, seed):
    """The first seed has one life with $100M of claims."""
    found = suggest(conclusions.correct_world(seed, duplicates=True, shock=True).study(seed, library), Query())
    assert found.steps[0].dispersion.lower < 1.53 < found.steps[0].dispersion.upper
    assert found.advice == "none"
    assert found.steps[0].trigger.chance_of_as_many > 0.01


def test_a_few_large_claims_make_no_region(library):
    rows = World().draw(3)
    young = rows.index[(rows["sex"] == "F") & (rows["attained_age"] == 33) & (rows["duration"] == 14)][:3]
    rows.loc[young, ["deaths", "claims"]] += [1, 20e6]
    assert not suggest(imported(library, rows), Query()).scenario


def test_a_cell_far_out_is_not_called_noise(published):
    assert suggest(published, query_of(published, sex="F", smoker="S")).advice == "adjust"


def test_one_cell_gets_no_edge_inside_it(published):
    [row] = suggest(published, query_of(published, sex="M", smoker="S", age_band="80-89")).scenario.adjustments
    assert (row.duration_from, row.duration_to, row.factor_to) == (None, None, None)


def test_suggest_says_which_rules_its_table_breaks_and_what_it_ignores():
    found = as_json("suggest", "--where", "sex=F", "--where", "smoker=S")
    assert f"male below female in {found['broken_rules']['Male below female']} places" in found["conclusion"]
    assert "suggest does not use --adjust" in vbt("suggest", "--parameters", 1, "--adjust", "factor:0.9").err


def test_after_a_fit_there_is_no_chance_figure_and_the_headline_names_it(published):
    reviewed = review(published, query_of(published, adjust="factor:0.907", scenario="fix"))
    assert np.isnan([reviewed.trigger.chance_of_as_many, reviewed.trigger.chance_of_false_alarm]).all()
    assert "by chance" not in verdict.context(reviewed) + verdict.false_alarm(reviewed)
    assert [test.name for test in reviewed.fit if test.p_value >= 0.05] == []
    assert verdict.headline(reviewed).endswith("against the 2015 VBT as adjusted by “fix”")
    *_, as_it_stands, adjusted, _ = chapter_of("/?study=published&adjust=factor:0.907&scenario=fix", SUMMARY).parts
    assert as_it_stands.startswith("Threshold breached: 32 of 104 credible cells pass (31%). ")
    assert "A/E is 90.7%" in as_it_stands
    assert verdict.headline(reviewed) in adjusted


def test_a_verdict_on_a_part_gives_its_reach(published):
    reviewed = review(published, query_of(published, sex="F", smoker="S"))
    share = reviewed.tested["expected"].sum() / reviewed.total["expected"]
    assert reviewed.trigger.expected_tested == pytest.approx(share)
    assert verdict.headline(reviewed).endswith(f"on only {share:.0%} of expected claims")
    assert as_json("review")["trigger"]["expected_tested"] == pytest.approx(0.97, abs=0.005)


def test_a_column_named_like_a_setting_can_still_be_filtered(library):
    rows = simulated_rows(1)
    imported(library, rows.assign(Dispersion=np.where(rows["sex"] == "F", "near", "far")))
    assert (
        as_json("review", "--where", "dispersion=near")["total"]["deaths"] == rows.query("sex == 'F'")["deaths"].sum()
    )
