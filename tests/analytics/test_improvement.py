import numpy as np
import pandas as pd
import pytest

from analytics.improvement import improvement
from analytics.ingest.demo.simulate import improvement as demo_scale
from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from analytics.query import Query
from analytics.tables.readers.scale_files import bundled_scale, read_scale
from benchmarks.worlds import World
from tests.support import DATA, as_json, imported, ok, outside, refusal, simulated_rows, source_rows


def _planted(age):
    return 0.012 + 0.008 * np.sin((np.clip(age, 30, 95) - 45) / 16)


def _truth(rows):
    whole = (1 - _planted(rows["attained_age"])) ** (rows["year"] - 2015) * np.where(rows["year"] == 2017, 1.2, 1)
    return whole * rows["expected_count"] / rows["expected_count_mi"]


def test_a_planted_improvement_is_recovered_past_a_shock_year(library):
    errors, covered = [], []
    for seed in range(3):
        found = improvement(World(_truth).study(seed, library), Query())
        rates, true = found.rates, _planted(found.rates["age"])
        errors.append(np.average((rates["rate"] - true) ** 2, weights=rates["share"]))
        covered.append(np.average(true.between(rates["lower"], rates["upper"]), weights=rates["share"]))
        assert list(found.unusual_years) == [2017]
        assert not found.is_too_short
        assert rates["in_expected"].to_numpy() == pytest.approx(demo_scale(rates["age"]), abs=1e-6)
    assert np.sqrt(np.mean(errors)) < 0.003
    assert np.mean(covered) > 0.88


@pytest.mark.parametrize(
    ("shocks", "cause", "words"),
    [({2018: 1.05, 2019: 1.05}, "step", "stepped in 2018"), ({2019: 0.955}, "short_last_year", "2019 is short")],
)
def test_a_step_or_a_short_last_year_is_told_with_the_rate_without_it(library, shocks, cause, words):
    def truth(rows):
        return 0.992 ** (rows["year"] - 2015) * rows["year"].map(shocks).fillna(1)

    rows = simulated_rows(1, truth, years=range(2012, 2020), deaths=1000)
    rows = rows.rename(columns={"expected_count_mi": "expected_count", "expected_amount_mi": "expected_amount"})
    found = improvement(imported(library, rows), Query())
    overall = found.averages[0]
    [doubt] = [doubt for doubt in overall.doubts if doubt.cause == cause]
    assert abs(overall.rate - 0.008) > 0.003
    assert doubt.rate == pytest.approx(0.008, abs=0.001)
    assert words in found.answer


def test_what_expected_assumes_does_not_rest_on_its_base_year(library):
    rows = simulated_rows(1, years=range(2018, 2024))
    for basis in ("count", "amount"):
        rows[f"expected_{basis}"] = rows[f"expected_{basis}_mi"] / 0.99 ** (rows["year"] - 2020)
    found = improvement(imported(library, rows), Query())
    assert found.averages[0].in_expected == pytest.approx(0.01, abs=1e-5)
    assert "within the limits" in found.answer


def test_a_few_real_rows_cannot_tell_whether_mortality_improved(library):
    study = import_experience(library, [outside("ilec_2009_19_sample_5553.parquet")], ImportOptions())
    found = improvement(study, Query())
    assert all(average.lower < 0 < average.upper for average in found.averages)
    assert found.answer.startswith("The data cannot tell")


def test_england_and_wales_against_mgcv(library):
    given = pd.read_csv(outside("ew_males_1961_2011.csv")).query("year >= 2001 and age >= 40")
    rows = pd.DataFrame(
        {"sex": "M", "smoker": "NS", "duration": 1, "attained_age": given["age"], "year": given["year"]}
    )
    rows = rows.assign(deaths=given["deaths"], expected_count=given["exposure"] * 4e-5 * 1.098 ** given["age"])
    rates = improvement(imported(library, rows), Query(basis="count")).rates.set_index("age")["rate"]
    theirs = pd.read_csv(outside("ew_males_improvement_2001_2011.csv")).set_index("age")["mgcv_improvement"]
    assert np.sqrt(((rates[theirs.index] - theirs) ** 2).mean()) < 0.002


def test_few_years_are_said_to_be_few_and_the_estimate_saves_as_a_scale(stocked, tmp_path):
    assert "too few years" in refusal("improvement", "demo", "--where", "year=2018..")
    assert "no detail by observation year" in refusal("improvement", "published")
    found = as_json("improvement", "demo", "--where", "year=2016..", "--out", tmp_path / "seen.csv")
    assert "4 years are too few" in found["conclusion"]
    saved = read_scale(tmp_path / "seen.csv")
    assert [saved.yearly(one["sex"], 2020)[one["age"]] for one in found["rates"]] == pytest.approx(
        [one["rate"] for one in found["rates"]]
    )


@pytest.mark.parametrize("with_its_own", [True, False])
def test_a_study_on_another_scale_equals_improving_each_row(library, with_its_own):
    rows = source_rows(2000)
    imported(library, rows if with_its_own else rows.drop(columns=rows.filter(like="wMI").columns))
    scale = bundled_scale("MP-2020")

    def factor(row):
        rates = [scale.rates[row.Sex][int(row.Attained_Age), year - 1951] for year in range(2013, 2020)]
        since_2012 = np.cumprod([1, *(1 - np.array(rates))])
        return since_2012[int(row.Observation_Year) - 2012] / since_2012[3]

    found = as_json("review", "--scale", "mp", "--include", "plt,juvenile,unknown_smoker,long_durations")
    wanted = rows["ExpDth_VBT2015_Amt"].astype(float) @ np.array(list(map(factor, rows.itertuples())))
    assert found["total"]["expected"] == pytest.approx(wanted)
    assert "improvement by Scale MP-2020 from 2015" in found["caption"]


def test_a_table_of_another_year_is_improved_from_that_year(library, tmp_path):
    imported(library, source_rows(2000))
    ok("tables", "export", "--scale", "G2", "--year", 2025, "--out", tmp_path / "later.csv")
    ok("tables", "export", "--out", tmp_path / "same.csv")
    on_2015, on_2025 = (
        as_json("review", "--scale", "G2", "--table", tmp_path / name)["total"] for name in ("same.csv", "later.csv")
    )
    assert on_2025["expected"] == pytest.approx(on_2015["expected"], rel=1e-4)


def test_a_census_takes_a_scale_by_year(tmp_path):
    census = ("import", DATA / "tables" / "two_policies.csv", "--policies", "--years", "2016..2016", "--set-aside")
    ok(*census, "--improvement", DATA / "tables" / "scale_by_year.csv")
    improved, plain = (as_json("review", *flags)["total"]["expected"] for flags in ((), ("--no-improvement",)))
    assert improved / plain == pytest.approx(0.989)
