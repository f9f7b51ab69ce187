"""Margins, projection and values, against the published tables and reports."""

import zipfile

import numpy as np
import pandas as pd
import pytest

from analytics.tables.families import VBT_2015, load_family, numbered_table, soa_table
from analytics.tables.margins import loaded, read_margin
from analytics.tables.rates import ALL_KEYS
from analytics.tables.readers.scale_files import BUNDLED, bundled_scale, read_scale
from analytics.tables.readers.site_copies import site_copy_path
from analytics.tables.readers.table_files import read_table_file, what_rates
from tests.support import DATA, as_json, ok, outside, refusal

KEY = ("M", "NS", "ANB")


def _loaded(number, margin):
    [table] = loaded(numbered_table(str(number)), read_margin(margin)).tables.values()
    return table


@pytest.mark.parametrize(
    ("margin", "basic", "published"),
    [("1980", 20, 42), ("1980", 17, 36), ("cet", 42, 30), ("cet", 36, 24), ("cet", 41, 29), ("cet", 35, 23)],
)
def test_the_1980_tables_exactly(margin, basic, published):
    assert _loaded(basic, margin).ultimate == pytest.approx(soa_table(published).ultimate, abs=1e-12, nan_ok=True)


@pytest.mark.parametrize(("basic", "published"), [(1148, 1136), (1151, 1139)])
def test_the_2001_cso_exactly(basic, published):
    assert _loaded(basic, "2001").ultimate[25:101] == pytest.approx(soa_table(published).ultimate[25:101], abs=1e-12)


@pytest.mark.parametrize("place", range(4))
def test_the_2017_cso_within_a_unit(place):
    made, published = _loaded(3365 + place, "2017"), soa_table(3291 + place)
    assert made.by_age() == pytest.approx(published.by_age(), abs=1.0001e-5, nan_ok=True)


@pytest.mark.parametrize("margin", ["1980", "2001", "2017", "cet", "10%"])
def test_every_margin_raises_every_rate_and_closes_the_table(margin):
    basic = load_family(VBT_2015)
    made = loaded(basic, read_margin(margin))
    for key in ALL_KEYS:
        before, after = basic.grid(*key), made.grid(*key)
        assert (after[np.isfinite(after)] >= before[np.isfinite(after)]).all()
        assert {row[np.isfinite(row)][-1] for row in after[:96]} == {1}
        assert np.nanmax(after) == 1


def test_the_model_offices_published_ratios(tmp_path):
    for name, numbers in (("loaded", (42, 36)), ("basic", (20, 17))):
        with zipfile.ZipFile(tmp_path / f"{name}.zip", "w") as archive:
            for number in numbers:
                archive.write(site_copy_path(number), f"t{number}.xml")
    found = as_json("tables", "values", "--table", tmp_path / "loaded.zip", "--against", tmp_path / "basic.zip")
    ratios = [found["model_office"][year - 1]["ratio"] for year in (5, 10, 20)]
    assert ratios == pytest.approx([1.0473, 1.0451, 1.043], abs=0.0015)


@pytest.mark.parametrize(
    ("column", "flags"),
    [("e65_improved", ()), ("e65_improved_with_shocks", ("--shock", "2010,2020,...", "--shock-factor", 10))],
)
def test_the_handbooks_cohort_expectations(tmp_path, column, flags):
    pd.read_csv(DATA / "ca2_life_table.csv").rename(columns={"qx_2008": "qx"})[["age", "qx"]].to_csv(
        tmp_path / "q.csv", index=False
    )
    given = (
        "--table",
        tmp_path / "q.csv",
        "--base-year",
        2008,
        "--scale",
        DATA / "ca2_improvement_scale.csv",
        "--ages",
        65,
    )
    for row in pd.read_csv(DATA / "ca2_cohort_expectations.csv").to_dict("records"):
        found = as_json("tables", "values", *given, "--year", row["year_aged_65"], *flags)["values"][-1]
        assert found["measure"] == "cohort_expectancy"
        assert found["value"] == pytest.approx(row[column], abs=1e-6)


def test_scales_by_year_are_read_with_no_flag():
    small = read_scale(DATA / "tables" / "scale_by_year.csv")
    assert list(small.rates) == ["M"]
    assert small.yearly("M", 2016)[[20, 45, 100]].tolist() == [0.011] * 3
    assert what_rates(DATA / "tables" / "scale_by_year.csv") == "scale"


def test_the_soas_file_of_scale_mp_equals_the_bundled_one():
    theirs = read_scale(outside("scale_mp_male.csv"))
    assert list(theirs.rates) == ["M"]
    assert theirs.factors("M", 2006, 2050) == pytest.approx(bundled_scale("MP-2016").factors("M", 2006, 2050))


@pytest.mark.parametrize("name", BUNDLED)
def test_each_bundled_scale_has_both_sexes(name):
    for sex in "FM":
        assert 0.5 < bundled_scale(name).factors(sex, 2015, 2045)[70] < 1, sex


@pytest.mark.parametrize("kind", ["csv", "xlsx", "zip"])
def test_an_export_has_the_scale_and_the_scenarios_improvement_and_remembers_its_year(tmp_path, kind):
    ok("scales", "add", DATA / "tables" / "scale_by_year.csv", "--name", "mine")
    out = tmp_path / f"t.{kind}"
    said = ok(
        "tables",
        "export",
        "--table",
        3265,
        "--scale",
        "mine",
        "--year",
        2019,
        "--adjust",
        "improvement:0.02",
        "--out",
        out,
    )
    read = read_table_file(out)
    assert read.grid(*KEY)[45] == pytest.approx(
        load_family(VBT_2015).grid(*KEY)[45] * 0.989 * 0.988**3 * 0.98**4, nan_ok=True
    )
    assert read.year == 2019
    assert "from 2015 to 2019 by mine" in said
    ok("tables", "export", "--table", out, "--margin", "10%", "--out", tmp_path / f"loaded.{kind}")
    assert "already loaded with a flat 10%" in refusal(
        "tables", "values", "--table", tmp_path / f"loaded.{kind}", "--margin", "2017"
    )


@pytest.mark.parametrize(
    ("rate", "flags", "message"),
    [
        (1.2, ("--year", 2020), "Write 0.01 for 1%"),
        (-0.012, ("--year", 2020), "the other sign"),
        (0.012, ("--year", 2010), "before 2015"),
        (0.012, ("--year", 2020, "--table", 17), "no rates for females"),
        (0.012, ("--year", 2020, "--table", "2017 CSO", "--margin", "2001"), "already loaded"),
        (0.012, ("--year", 2020, "--margin", "10"), "such as 10%"),
        (0.012, ("--year", 2020, "--margin", "1,000%"), "such as 10%"),
        (0.012, ("--year", 2010), "--base-year"),
        (0.012, (), "--year"),
    ],
)
def test_bad_input_names_its_cause(tmp_path, rate, flags, message):
    (tmp_path / "s.csv").write_text("age,male\n" + "".join(f"{age},{rate}\n" for age in range(100)))
    assert message in refusal("tables", "export", "--scale", tmp_path / "s.csv", *flags, "--out", tmp_path / "t.csv")


def test_a_scale_by_year_in_any_column_order_and_with_a_gap_named(tmp_path):
    (file := tmp_path / "scale.csv").write_text("2017,2016,age\n0.02,0.01,40.0\n0.04,0.03,41.0\n")
    assert read_scale(file).rates["M"][40:42].tolist() == [[0.01, 0.02], [0.03, 0.04]]
    file.write_text("age,2016,2017\n40,,0.02\n41,0.03,0.04\n")
    assert "no rate for age 40 in 2016" in refusal("scales", "add", file)
