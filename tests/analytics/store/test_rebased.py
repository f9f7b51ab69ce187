import pandas as pd
import pytest
from pymort import MortXML

from analytics.query import Query
from analytics.restating.on_table import on_table
from analytics.review import review
from analytics.tables.families import find_family, load_family
from tests.support import REAL, as_json, imported, ok, outside, refusal, same_cells, source_rows

MALES = (
    "--where",
    "sex=M",
    "--where",
    "smoker=NS",
    "--where",
    "age_basis=ANB",
    "--where",
    "duration=..25",
    "--where",
    "issue_age=..90",
)


def test_rows_are_rebased_by_their_rate_ratio(library):
    ok("import", outside(REAL), "--name", "real")
    rows = pd.read_csv(outside(REAL), sep="\t", keep_default_na=False).query(
        "Sex == 'M' and Smoker_Status == 'NS' and Age_Ind == 'ANB' and Duration <= 25 and 18 <= Issue_Age <= 90 and "
        "SOA_Post_Lvl_Ind != 'PLT'"
    )
    k = (MortXML.from_id(1003).Tables[0].Values["vals"] / MortXML.from_id(3265).Tables[0].Values["vals"])[
        list(zip(rows["Issue_Age"], rows["Duration"], strict=True))
    ].to_numpy()
    expected = rows["ExpDth_Amt_VBT2015wMI"] @ k
    m = rows["Death_Claim_Amount"].sum() / expected
    sigma = (m * rows["Cen2MomP1wMI_byAmt"] @ k - m**2 * rows["Cen2MomP2wMI_byAmt"] @ k**2) ** 0.5 / expected
    found = as_json("review", "real", "--table", "2008 VBT", *MALES)
    assert [found["total"]["expected"], found["total"]["std_dev"]] == pytest.approx([expected, sigma], rel=1e-5)
    assert "2008 VBT" in found["caption"]
    assert sorted(path.name for path in library.open("real").folder.iterdir()) == [
        "rollup-0.table",
        "rows-0.table",
    ]


def test_the_files_own_columns_are_used_where_it_has_them(library):
    file = outside("ilec_2009_18_first500.csv")
    found = as_json(
        "review",
        file,
        "--table",
        "1975-80",
        "--no-improvement",
        "--include",
        "plt,juvenile,unknown_smoker,long_durations",
    )
    assert found["total"]["expected"] == pytest.approx(pd.read_csv(file)["Expected_Death_QX7580E_by_Amount"].sum())


def test_an_exported_adjusted_table_gives_what_its_scenario_gives(stocked, tmp_path):
    scenario = "sex:M,duration_to:15,factor:0.85;age_from:80,factor:1.1"
    ok("tables", "export", "--adjust", scenario, "--out", tmp_path / "new.zip")
    flags = ("demo", "--cells", "report", "--method", "gamma")
    on_table, adjusted = (
        [{name: cell[name] for name in ("ae", "lower", "upper")} for cell in as_json("review", *flags, *how)["cells"]]
        for how in (("--table", tmp_path / "new.zip"), ("--adjust", scenario))
    )
    same_cells(on_table, adjusted, rel=1e-5)


def test_lives_that_a_table_lacks_are_left_out_and_told(library, tmp_path):
    imported(library, source_rows())
    (tmp_path / "men.csv").write_text("age,male\n" + "".join(f"{age},0.01\n" for age in range(121)))
    ok("tables", "add", tmp_path / "men.csv")
    found, men = (as_json("review", "study", *flags) for flags in (("--table", "men"), ("--where", "sex=M")))
    assert found["total"]["deaths"] == men["total"]["deaths"]
    assert "no rate for" in found["caveats"][0]


def test_tables_side_by_side(stocked):
    own, other = as_json("tables", "compare", "demo", "--against", "2001 VBT")["tables"]
    assert own["total"] == pytest.approx(as_json("review", "demo")["total"])
    assert other["total"]["ae"] == pytest.approx(as_json("review", "demo", "--table", "vbt2001")["total"]["ae"])
    assert other["total"]["ae"] < own["total"]["ae"]


def test_the_published_study_has_no_other_table():
    assert "no rows to put on another table" in refusal("review", "--table", "2008 VBT")
    assert "Unknown table" in refusal("review", "--table", "2009 VBT")


def test_a_rollup_is_not_rebased_where_it_merges_different_rates(library):
    rows = source_rows(400)
    dearer = rows.assign(Insurance_Plan="Other")
    for name in rows.filter(regex="^ExpDth|^Cen"):
        dearer[name] = rows[name].astype(float) * 0.5 ** (int(name[8]) if name.startswith("Cen") else 1)
    other = load_family(find_family("2001 VBT"))
    even, uneven = (imported(library, given, name) for name, given in (("a", rows), ("b", pd.concat([rows, dearer]))))
    assert [len(on_table(study, other).rollups) for study in (even, uneven)] == [1, 0]
    once, twice = (review(on_table(study, other), Query()).total for study in (even, uneven))
    assert [twice[name] for name in ("expected", "p1", "t3")] == pytest.approx(
        [2 * once[n] for n in ("expected", "p1", "t3")]
    )
