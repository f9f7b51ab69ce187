"""Files with fewer columns, more columns, or faults in their rows."""

import pandas as pd
import pytest
from pymort import MortXML

from analytics.errors import InputError
from analytics.terms.fields import FIELDS
from tests.support import DATA, SYNTHETIC, as_json, imported, ok, refusal, same_cells, source_rows

LEAST = {
    "Sex": "Gender",
    "Smoker_Status": "Smoker",
    "Duration": "Duration",
    "Issue_Age": "Issue age",
    "Death_Claim_Amount": "Actual",
    "ExpDth_VBT2015_Amt": "Expected",
}


def test_six_columns_are_enough_for_the_grid(library, shared_library, monkeypatch):
    imported(library, source_rows()[list(LEAST)].rename(columns=LEAST))
    found = as_json("review", "study")
    with monkeypatch.context() as patch:
        patch.setenv("VBT_HOME", str(shared_library.home))
        wanted = as_json("review", "case", "--no-improvement", "--include", "plt")
    assert found["total"]["ae"] == pytest.approx(wanted["total"]["ae"])
    assert found["approximate"] is True
    assert found["total"]["deaths"] is None
    assert "The source lacks the fields to exclude post-level term." in found["caveats"]
    assert "no actual and expected by count" in refusal("review", "study", "--basis", "count")
    assert "face bands" in refusal("review", "study", "--method", "saddlepoint")


def test_an_extra_category_becomes_a_filter(library):
    rows = source_rows(400).assign(**{"Product Code": ["A, 1", "=B"] * 200})
    imported(library, rows)
    found = as_json(
        "review", "study", "--where", r"product_code=a\, 1", "--include", "plt,juvenile,unknown_smoker,long_durations"
    )
    assert found["total"]["deaths"] == rows["Death_Count"].astype(int)[::2].sum()
    assert "'=B," in ok("explore", "study", "--by", "product_code", "--format", "csv")


def test_a_missing_column_suggests_map_which_mends_it(tmp_path):
    source_rows(50).rename(columns={"Sex": "Geslacht"}).to_csv(tmp_path / "dutch.csv", index=False)
    said = refusal("import", tmp_path / "dutch.csv")
    for words in ("no column for sex", "'Geslacht'", "--map sex="):
        assert words in said
    assert "Imported 50 rows" in ok("import", tmp_path / "dutch.csv", "--map", "sex=Geslacht")


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("claims_without_exposure", {"Policies_Exposed": "0"}),
        ("amount_without_death", {"Death_Count": "0"}),
        ("death_without_amount", {"Death_Claim_Amount": "0"}),
        ("negatives", {"Death_Claim_Amount": "(1,500.00)"}),
        ("ages", {"Attained_Age": "99"}),
        ("moments", {"Cen2MomP2wMI_Amt": "1e30"}),
        ("unknown_values", {"Insurance_Plan": "Annuity"}),
    ],
)
def test_each_check_gives_its_count_share_and_line(library, name, changes):
    rows = source_rows(20)
    rows.loc[2, list(changes)] = list(changes.values())
    manifest = imported(library, rows).manifest
    claims = rows["Death_Claim_Amount"].replace("(1,500.00)", "-1500").astype(float)
    check = next(check for check in manifest.checks if check.name == name)
    assert (check.outcome, check.count, check.examples) == ("found", 1, ["line 4"])
    assert check.claims_share == pytest.approx(claims[2] / claims.sum())
    assert (manifest.rows, manifest.total("claims")) == (20, claims.sum())
    assert check.title in ok("studies", "show", "study")


def _found(library, name):
    return {check.name: check for check in library.open(name).manifest.checks if check.outcome == "found"}


def test_the_same_file_twice_is_found_and_told_beside_every_figure(library):
    ok("import", SYNTHETIC, SYNTHETIC, "--name", "twice")
    found = _found(library, "twice")
    assert (found["repeated_file"].claims_share, found["repeated_years"].count) == (pytest.approx(0.5), 8)
    assert "The same file given twice" in as_json("review", "twice")["caveats"][0]


def test_a_jump_in_volume(library):
    rows = source_rows()
    imported(library, pd.concat([rows, rows.query("Observation_Year == '2019'")]))
    assert [example[:4] for example in _found(library, "study")["volume_jumps"].examples] == ["2019"]


def test_a_total_row_that_does_not_tie_is_found_and_not_counted(library):
    rows = source_rows(20)
    study = imported(library, pd.concat([rows, pd.DataFrame([{"Observation_Year": "Total", "Death_Count": "7"}])]))
    assert study.manifest.total("deaths") == rows["Death_Count"].astype(int).sum()
    assert "7.00 stated" in _found(library, "study")["total_row"].examples[0]


def _by_hand(**columns):
    """Male nonsmokers in their first year, on the published rates of table 3265."""
    rates = MortXML.from_id(3265).Tables[0].Values["vals"].xs(1, level="Duration").loc[40:69]
    lives = {"Sex": "M", "Smoker": "NS", "Duration": 1, "Issue age": rates.index, "Policies exposed": 10_000}
    return pd.DataFrame(
        lives | {"Amount exposed": 1e9} | {name: size * rates.to_numpy() for name, size in columns.items()}
    )


@pytest.mark.parametrize(("level", "table"), [(1, "2015 VBT"), (1.3, "file’s own table")])
def test_an_unnamed_expected_is_called_the_vbt_only_if_it_is_near_it(library, level, table):
    assert imported(library, _by_hand(Actual=1e9, Expected=level * 1e9)).table == table
    assert as_json("review", "study", "--table", "2015 VBT")["total"]["ae"] == pytest.approx(1)


@pytest.mark.parametrize("lacking", [[], ["Amount exposed"]])
@pytest.mark.parametrize(("size", "basis"), [(10_000, "count"), (1e9, "amount")])
def test_the_exposure_shows_whether_actual_and_expected_count_deaths(library, lacking, size, basis):
    study = imported(library, _by_hand(Actual=size, Expected=size).drop(columns=lacking))
    assert [held.by for held in study.bases] == [basis]


@pytest.mark.parametrize("lacking", [[], ["Policies exposed"]])
def test_an_expected_of_no_clear_unit_is_asked_about_and_map_decides(library, lacking):
    thousands = _by_hand(Actual=1e7, Expected=1e7).assign(**{"Amount exposed": 1e10}).drop(columns=lacking)
    with pytest.raises(InputError, match="cannot tell its unit"):
        imported(library, thousands)
    study = imported(library, _by_hand(Actual=10_000, Expected=10_000), mapping=("expected_amount=Expected",))
    assert [held.by for held in study.bases] == ["amount"]


def test_an_expected_that_belies_its_header_is_told_of(library):
    study = imported(library, _by_hand(Claims=1e9, ExpDth_VBT2015_Amt=1.3e9))
    assert study.table == "2015 VBT"
    assert [check.outcome for check in study.manifest.checks if check.name == "expected_gap"] == ["found"]
    assert not imported(library, _by_hand(Claims=1e9, ExpDth_VBT2015_Amt=1e9)).manifest.notes


def test_a_census_given_as_experience_is_known_for_one():
    assert "policies.csv --policies" in refusal("import", DATA / "policies.csv").replace('"', "")


def test_a_bare_expected_is_paired_with_the_actual_in_its_own_unit(library):
    assert [held.by for held in imported(library, _by_hand(Deaths=1e4, Claims=1e9, Expected=1e4)).bases] == ["count"]
    with pytest.raises(InputError, match="no column for actual claims"):
        imported(library, _by_hand(Deaths=1e4, Expected=1e9))


@pytest.mark.parametrize(
    ("text", "band"), [("100-250k", "100000"), ("0.5-1M", "500000"), ("1-2.5M", "1000000"), ("1-9999", "0"), ("1", "1")]
)
def test_one_suffix_serves_both_ends_of_a_face_band(text, band):
    assert FIELDS["face_band"].canonical(text) == band


def test_face_bands_of_ones_own_keep_their_own_ends(library):
    bands = ["<100K", "100,000 - 249,999", "250000-999999", "$1M+"]
    study = imported(library, source_rows(4).assign(Face_Amount_Band=bands))
    labels = map(study.fields["face_band"].value_label, study.values["face_band"])
    assert list(labels) == ["Under $100K", "$100K–$250K", "$250K–$1M", "$1M+"]


def test_age_bands_of_ones_own_refuse_an_adjustment_by_age(library):
    imported(library, source_rows(50).drop(columns=["Issue_Age", "Attained_Age"]).assign(Age_Band="40-44"))
    assert "cannot be adjusted by age" in refusal("review", "study", "--adjust", "age_from:40,age_to:59,factor:2")
    assert "cannot be adjusted by age" in refusal("suggest", "study")
    assert as_json("review", "study", "--adjust", "factor:2")["total"]["ae"] == pytest.approx(
        as_json("review", "study")["total"]["ae"] / 2
    )


def test_coded_smokers_are_told_of_and_can_be_explained(library):
    rows = source_rows(200).query("Smoker_Status != 'U'")
    wanted = as_json("review", imported(library, rows).name)["cells"]
    coded = rows.replace({"Smoker_Status": {"NS": "-1", "S": "1"}})
    assert "--recode smoker" in refusal("review", imported(library, coded).name)
    same_cells(
        as_json("review", imported(library, coded, recodes=("smoker:-1=NS", "smoker:1=S")).name)["cells"], wanted
    )


def test_a_blank_smoker_status_is_told(library, case):
    assert "blanks under" not in str(case.manifest.notes)
    rows = source_rows(20)
    rows.loc[3, "Smoker_Status"] = ""
    assert "blanks under 'Smoker_Status'" in imported(library, rows).manifest.notes[0]
