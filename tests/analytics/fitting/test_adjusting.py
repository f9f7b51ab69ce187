import numpy as np
import pytest

from analytics.fitting import adjusting
from analytics.query import Query
from analytics.reading import read_query
from analytics.review import review
from analytics.sentences import verdict
from analytics.store.caveats import is_approximate
from analytics.suggest import conclusion, suggest
from analytics.tables.adjusted import adjust_tables
from analytics.tables.families import VBT_2015, load_family
from analytics.tables.scenario import Scenario
from tests.support import as_json, imported, ok, query_of, refusal, same_cells, simulated_rows, source_rows

HEADER = "sex,smoker,age_from,age_to,duration_from,duration_to,factor,factor_to,slope_by,improvement\n"


def _file(tmp_path, text):
    (tmp_path / "scenario.csv").write_text(text, encoding="utf-8")
    return tmp_path / "scenario.csv"


@pytest.mark.parametrize("text", [HEADER, HEADER + ",,,,,,1,,,\n"])
def test_an_empty_scenario_changes_nothing(stocked, tmp_path, text):
    same_cells(
        as_json("review", "case", "--adjust", _file(tmp_path, text))["cells"], as_json("review", "case")["cells"]
    )


@pytest.mark.parametrize(
    ("name", "method"), [("case", "normal"), ("case", "gamma"), ("case", "saddlepoint"), ("published", "gamma")]
)
def test_a_factor_on_everything_divides_every_ratio_and_leaves_z(shared_library, name, method):
    study = shared_library.open(name)
    before, after = (review(study, query_of(study, method=method, adjust=text)).cells for text in ("", "factor:0.8"))
    assert (0.8 * after[["ae", "lower", "upper"]]).to_numpy() == pytest.approx(
        before[["ae", "lower", "upper"]].to_numpy(), rel=1e-6
    )
    assert after["credibility"].tolist() == pytest.approx(before["credibility"].tolist())


def test_a_scenario_equals_adjusting_each_row_of_the_file(library, case):
    rows = source_rows()
    age, duration, year = (rows[name].astype(int) for name in ("Attained_Age", "Duration", "Observation_Year"))
    k = np.where((rows["Sex"] == "M") & age.between(45, 74), 0.8 + 0.3 * (age - 45) / 29, 1)
    k *= np.where(duration <= 11, 0.7 + 0.02 * (duration - 1), 1) * np.where(
        rows["Smoker_Status"] == "S", 0.99 ** (year - 2015), 1
    )
    for name in rows.filter(regex="^ExpDth|^Cen"):
        rows[name] = rows[name].astype(float) * k ** (int(name[8]) if name.startswith("Cen") else 1)
    text = (
        "sex:M,age_from:45,age_to:74,factor:0.8,factor_to:1.1,slope_by:age;"
        "duration_to:11,factor:0.7,factor_to:0.9,slope_by:duration;smoker:S,improvement:0.01"
    )
    found = review(case, query_of(case, method="gamma", adjust=text))
    wanted = review(imported(library, rows), Query("gamma"), found.boundaries)
    assert found.boundaries == review(case, Query()).boundaries
    assert found.cells[["ae", "lower", "upper"]].to_numpy() == pytest.approx(
        wanted.cells[["ae", "lower", "upper"]].to_numpy()
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (",,,,,,0,,,", "above zero"),
        (",,,,,,-1,,,", "above zero"),
        (",,,,,,nan,,,", "not a number"),
        (",,70,60,,,0.9,,,", "reversed"),
        (",,,,1,9,0.9,1.1,,", "needs slope_by"),
        ("X,,,,,,0.9,,,", "Unknown sex"),
        (",,,,,,0.9,,,,oops", "Unknown column"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, message):
    said = refusal("review", "--adjust", _file(tmp_path, f"{HEADER}M,,,,,,0.9,,,\n{row}\n"))
    assert "line 3" in said
    assert message in said


def test_in_a_link_a_bad_row_leaves_the_rest(case):
    reading = read_query(case, [("adjust", "factor:0.9;factor:0;colour:red;sex:F,factor:1.1")])
    assert [adjustment.factor for adjustment in reading.query.scenario.adjustments] == [0.9, 1.1]
    assert [str(problem)[:14] for problem in reading.problems] == ["Scenario row 2", "Scenario row 3"]


def test_a_scenario_saved_by_a_continental_spreadsheet(tmp_path):
    found = as_json(
        "review", "--adjust", _file(tmp_path, "\ufeffMy scenario\n\nSex;Age From;Factor\nmale;50,0;1,050\n")
    )
    assert {name: value for name, value in found["query"]["adjust"][0].items() if value} == {
        "sex": "M",
        "age_from": 50,
        "factor": 1.05,
    }
    assert "scenario “scenario”" in found["caption"]


def test_a_region_with_no_data_is_flagged(case):
    [said] = adjusting.empty_regions(case, query_of(case, adjust="factor:0.9;age_to:29,duration_from:30,factor:2"))
    assert "ages up to 29, durations 30+" in said


def test_on_the_published_study_a_region_follows_cell_edges_or_is_marked_approximate(published):
    exact, rough = (
        query_of(published, adjust=f"sex:F,smoker:NS,age_from:40,age_to:49,duration_to:{last},factor:0.8")
        for last in (8, 6)
    )
    assert not is_approximate(published, exact)
    assert is_approximate(published, rough)
    assert "approximate" in verdict.caption(published, rough)
    assert "observation years" in str(read_query(published, [("adjust", "improvement:0.01")]).problems[0])


def test_a_row_started_from_a_cell_brings_it_to_100_percent(case):
    reviewed = review(case, Query())
    [row] = adjusting.starting_adjustments(reviewed.records[2:3])
    assert (row.ages, row.durations, row.factor) == ((40, 49), (1, 17), 0.874)


def test_rows_started_from_a_cluster_touch_its_cells_alone(published):
    before = review(published, Query())
    members = before.cells["cell"].isin([cell.cell for cell in before.clusters[0].cells])
    rows = adjusting.starting_adjustments(before.cells[members].to_dict("records"))
    after = review(published, Query(scenario=Scenario(tuple(rows))))
    assert (after.cells["expected"] != before.cells["expected"]).tolist() == members.tolist()
    assert after.cells.loc[members, "expected"].sum() == pytest.approx(before.clusters[0].actual, rel=1e-3)
    assert after.trigger.passed > before.trigger.passed


def test_a_row_that_the_study_cannot_serve_is_named_and_the_rest_kept(published):
    reading = read_query(published, [("adjust", "sex:M,factor:0.9;sex:F,improvement:0.01")])
    assert [row.factor for row in reading.query.scenario.adjustments] == [0.9]
    assert [str(problem)[:15] for problem in reading.problems] == ["Scenario row 2:"]


def test_twenty_numbers_lift_the_published_study_to_at_least_88(tmp_path):
    said = ok("suggest", "--parameters", 20, "--out", tmp_path / "best.csv")
    found = as_json("review", "--adjust", tmp_path / "best.csv")
    assert found["trigger"]["tested"] == 104
    assert found["trigger"]["passed"] >= 88
    assert sum(1 + bool(row["factor_to"]) for row in found["query"]["adjust"]) <= 20
    assert "It takes more than a few adjustments" in said


def test_suggest_recovers_a_known_distortion_and_passes_on_later_years(library):
    def truth(rows):
        slope = np.where((rows["smoker"] == "NS") & (rows["duration"] <= 15), 0.7 + 0.02 * (rows["duration"] - 1), 1)
        return slope * np.where((rows["sex"] == "M") & (rows["attained_age"] >= 70), 1.2, 1)

    rows = simulated_rows(4, truth, years=range(2014, 2018), deaths=500)
    found = suggest(imported(library, rows), Query(), budget=8)
    fitted = found.scenario.multiplier(
        *(rows[name].to_numpy() for name in ("sex", "smoker", "attained_age", "duration"))
    )
    assert found.scenario.parameters == 3
    assert fitted == pytest.approx(truth(rows), abs=0.025)
    before, after = (side.trigger for side in found.hold_out.out_of_sample.reviews)
    assert found.hold_out.tested_years == "2016–2017"
    assert before.breached
    assert after.chance_of_as_many > 0.05
    assert found.advice == "adjust"
    assert "2014–2015 alone holds on 2016–2017" in conclusion(found)


def test_suggest_leaves_a_correct_table_alone(library):
    found = suggest(imported(library, simulated_rows(5)), Query(), budget=10)
    assert not found.scenario
    assert found.advice == "none"
    assert conclusion(found).startswith("The search finds nothing to adjust")


def test_the_table_is_retested_as_it_is_exported(case):
    def retested(text):
        query = query_of(case, adjust=text)
        return adjusting.retest(case, query, adjust_tables(load_family(VBT_2015), query.scenario)).cells["ae"], review(
            case, query
        ).cells["ae"]

    held, wanted = retested("duration_to:20,age_from:55,factor:0.8")
    assert held.tolist() == pytest.approx(wanted.tolist())
    held, wanted = retested("duration_from:30,factor:1.2")
    assert np.abs(held / wanted - 1).max() > 0.05


def test_suggest_recovers_extra_improvement(library):
    rows = simulated_rows(4, lambda rows: 0.98 ** (rows["year"] - 2015), years=range(2014, 2022))
    found = suggest(imported(library, rows), Query(), 10)
    assert [(row.factor, row.improvement) for row in found.scenario.adjustments] == [
        (None, pytest.approx(0.02, abs=0.001))
    ]
    before, after = (side.trigger.share for side in found.hold_out.out_of_sample.reviews)
    assert before < 0.2 < 0.85 < after
