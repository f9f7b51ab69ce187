import shlex

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analytics import comparison
from analytics.errors import EmptySelection, Unavailable
from analytics.query import Query
from analytics.reading import read_query
from analytics.review import review
from analytics.sentences import verdict
from analytics.stats.results import RESULT
from analytics.stats.trigger import Rule, Trigger
from analytics.summaries import summary
from tests.support import DATA, REAL, as_json, imported, outside, query_of, same_cells, simulated_rows, source_rows

CASES = pd.read_csv(DATA / "synthetic_2012_19_cells.csv").fillna({"flags": ""})


def test_the_published_study_gives_every_printed_position(published):
    printed, reviewed = pd.read_csv(DATA / "vbt_cells_2009_2017.csv"), review(published, Query())
    assert reviewed.cells["status"].tolist() == printed["position"].replace("Not Cred.", "Not credible").tolist()
    assert reviewed.cells["status"].value_counts().to_dict() == {
        "Above": 42,
        "In CI": 32,
        "Below": 30,
        "Not credible": 12,
    }
    assert reviewed.cells["credibility"].to_numpy() == pytest.approx(printed["z_uncapped_pct"] / 100, abs=0.0051)
    assert round(reviewed.total["ae"], 3) == 0.907
    assert verdict.headline(reviewed) == "Threshold breached: 32 of 104 credible cells pass (31%)"


def test_the_published_summary_is_the_reports(published):
    reviewed = review(published, Query())
    assert [round(100 * line["share"]) for line in summary.by_position(reviewed)] == [18, 69, 10, 3, 0]
    male_nonsmokers = [
        line for line in summary.by_cohort_and_position(reviewed) if (line["sex"], line["smoker"]) == ("M", "NS")
    ]
    assert [line["cells"] for line in male_nonsmokers] == [17, 25, 13, 1]


@pytest.mark.parametrize(
    "params",
    [
        {"method": "saddlepoint"},
        {"basis": "count"},
        {"improvement": "no"},
        {"plan": "Term"},
        {"duration": "1..5"},
        {"include": "plt"},
    ],
)
def test_the_published_study_invents_nothing_finer(published, params):
    [problem] = read_query(published, params.items()).problems
    assert isinstance(problem, Unavailable)


def test_the_published_study_serves_a_union_of_whole_cells(published):
    query = query_of(published, sex="F", smoker="NS", age_band="40-49", duration="1..13")
    assert review(published, query).total["deaths"] == 7148 + 5671


@pytest.mark.parametrize("flags", CASES["flags"].unique())
def test_every_cell_of_the_independent_implementation(stocked, flags):
    wanted = CASES[CASES["flags"] == flags].drop(columns="flags").replace({np.nan: None})
    found = as_json("review", "case", *shlex.split(flags))["cells"]
    same_cells([{name: cell[name] for name in wanted} for cell in found], wanted.to_dict("records"), rel=1e-6)


def test_the_real_sample_has_no_verdict_but_has_gamma_limits():
    found = as_json("review", outside(REAL), "--method", "gamma")
    assert (found["total"]["rows"], found["total"]["deaths"], round(found["total"]["ae"], 3)) == (4479, 209, 0.895)
    assert [found["trigger"][name] for name in ("tested", "passed", "share", "breached")] == [0, 0, None, None]
    with_claims = [cell for cell in found["cells"] if cell["actual"] > 0]
    assert all(cell["lower"] is None for cell in found["cells"] if cell["actual"] == 0)
    for cell in with_claims:
        misses_its_ratio = stats.pearson3.ppf(0.975, cell["skewness"]) < 0
        assert (cell["lower"] is None) == misses_its_ratio
        assert cell["unavailable"] == ("too thin for the gamma interval" if misses_its_ratio else None)


@pytest.mark.parametrize("method", ["gamma", "saddlepoint"])
def test_row_order_and_currency_unit_change_nothing(library, case, method):
    rows = source_rows().sample(frac=1, random_state=3)
    for name in rows.filter(regex="Amount$|Amount_Exposed|_Amt"):
        rows[name] = rows[name].astype(float) / 1000 ** (int(name[3]) if name.startswith("Cen") else 1)
    unitless = [
        "cell",
        "duration_from",
        "duration_to",
        *(name for name in RESULT if name not in ("actual", "expected")),
    ]
    found, wanted = (
        review(study, Query(method)).cells[unitless].to_dict("records") for study in (imported(library, rows), case)
    )
    same_cells(found, wanted, rel=1e-6)


@pytest.mark.parametrize(
    "params",
    [
        {},
        {"basis": "count", "include": "plt,juvenile,unknown_smoker,long_durations"},
        {"cells": "report", "plan": "UL"},
    ],
)
def test_cells_add_to_the_whole(case, params):
    reviewed = review(case, query_of(case, **params))
    for name in ("rows", "deaths", "actual", "expected", "p1", "t3"):
        assert reviewed.cells[name].sum() == pytest.approx(reviewed.total[name])


def test_lifted_exclusions_add_cohorts_in_their_places(case):
    cells = review(case, query_of(case, include="unknown_smoker,juvenile")).cells
    assert list(dict.fromkeys(cells["sex"] + cells["smoker"])) == ["FNS", "MNS", "FS", "MS", "FU", "MU"]
    assert cells["age_band"][0] == "0-17"


def test_cells_can_be_held_as_in_the_unfiltered_study(case):
    held, rebuilt = (review(case, query_of(case, plan="Term", cells=rule)).boundaries for rule in ("study", "rebuild"))
    assert set(held) <= set(review(case, Query()).boundaries)
    assert len(rebuilt) < len(held)


def test_data_outside_the_reports_cells_is_told(case):
    reviewed = review(case, query_of(case, cells="report", include="unknown_smoker"))
    rows = (
        source_rows()
        .query("Smoker_Status == 'U' and SOA_Post_Lvl_Ind != 'PLT'")
        .astype({"Duration": int, "Issue_Age": int, "Death_Count": int})
    )
    deaths = rows.query("Duration <= 36 and Issue_Age >= 18")["Death_Count"].sum()
    assert reviewed.outside["deaths"] == deaths
    assert f"{deaths:,} deaths" in reviewed.outside_note


def test_an_empty_selection_names_what_removed_the_rows(case):
    with pytest.raises(EmptySelection, match=r"all but observation year 1999 removes.*Widen the filter on obs"):
        review(case, query_of(case, year=1999))
    with pytest.raises(EmptySelection, match="Lift the exclusion of unknown smoker") as raised:
        review(case, query_of(case, smoker="U", include="plt"))
    [remedy] = raised.value.remedies
    assert (remedy.setting, remedy.values) == ("include", ("plt,unknown_smoker",))


@pytest.mark.parametrize(("passed", "tested", "shown"), [(189, 199, "94.97%"), (95, 100, "95%"), (999, 1000, "99.9%")])
def test_a_pass_share_never_rounds_across_the_threshold(passed, tested, shown):
    assert verdict.pass_share(Trigger(Rule(), 0.95, tested, passed, {"cells": passed / tested})) == shown


def test_periods_and_windows_follow_a_planted_change(library):
    study = imported(
        library, simulated_rows(2, lambda rows: np.where(rows["year"] >= 2016, 0.8, 1), years=range(2014, 2018))
    )
    both = comparison.two_periods(study, Query())
    assert both.labels == ("2014–2015", "2016–2017")
    assert both.on_same_cells[0].boundaries == both.on_same_cells[1].boundaries
    assert {cell["position_second"] for cell in both.changed} == {"Above"}
    assert not both.caveat
    assert "Both periods hold 2015–2016," in comparison.two_periods(study, Query(), "..2016,2015..").caveat
    windows = comparison.rolling(study, Query(), 2)
    assert {years: found.total["ae"] for years, found in windows} == pytest.approx(
        {"2014–2015": 1, "2015–2016": 0.9, "2016–2017": 0.8}, abs=0.01
    )


def test_a_study_is_compared_with_the_published_one_on_the_reports_cells(case, published):
    ours, theirs = comparison.two_studies(case, Query(), published).on_same_cells
    assert ours.boundaries == theirs.boundaries == review(published, Query()).boundaries
    assert theirs.trigger.passed == 32


def test_the_cells_that_change_between_normal_and_gamma(demo):
    reviewed = review(demo, query_of(demo, confidence=0.3, plan="VL"))
    cells = reviewed.cells.query("actual > 0")
    cells = cells[stats.pearson3.ppf(0.65, cells["skewness"]) >= 0]  # The others' gamma limits would miss their A/E.
    normal, gamma = (
        np.sign(np.array(stats.pearson3.interval(0.3, skew, cells["ae"], cells["std_dev"])) - 1)
        for skew in (0, cells["skewness"])
    )
    changed = comparison.normal_against_gamma(demo, reviewed).changed
    assert [cell["cell"] for cell in changed] == cells["cell"][(normal != gamma).any(axis=0)].tolist() != []


def test_the_simple_interval_by_amount_claims_no_chance_figures(published):
    reviewed = review(published, Query(method="simple"))
    assert np.isnan([reviewed.trigger.failures_by_chance, reviewed.trigger.chance_of_as_many]).all()
    assert ("by chance" in verdict.context(reviewed), verdict.false_alarm(reviewed)) == (False, "")


def test_when_all_cells_are_tested_the_grid_shows_every_position(published):
    """The report has 3 Above, 3 Below and 6 In CI among its 12 cells that are not credible."""
    counts = {line["status"]: line["cells"] for line in summary.by_position(review(published, Query(tested="all")))}
    assert counts == {"In CI": 32 + 6, "Above": 42 + 3, "Below": 30 + 3, "No interval": 0}


def test_a_cell_with_no_position_does_not_change_position(library):
    rows = simulated_rows(1, years=(2014, 2015))
    rows.loc[(rows["year"] == 2015) & (rows["sex"] == "F"), ["deaths", "claims"]] = 0
    both = comparison.two_periods(imported(library, rows), Query())
    assert {cell["sex"] for cell in both.changed} <= {"M"}
    assert both.unplaced == (both.reviews[0].cells["sex"] == "F").sum()


@pytest.mark.parametrize(("position", "shown"), [("Above", "99.98%"), ("In CI", "100.0%")])
def test_a_limit_that_misses_100_percent_does_not_read_as_it(position, shown):
    assert verdict.limit_texts({"lower": 0.909, "upper": 0.9998, "position": position}) == ["90.9%", shown]
