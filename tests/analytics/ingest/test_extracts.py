"""Files with fewer columns, more columns, or faults in their rows."""

import pandas as pd
import pytest

from tests.support import SYNTHETIC, as_json, imported, ok, refusal, source_rows

LEAST = {
    "Sex": "Gender",
    "Smoker_Status": "Smoker",
    "Duration": "Duration",
    "Issue_Age": "Issue age",
    "Death_Claim_Amount": "Actual",
    "ExpDth_VBT2015_Amt": "Expected",
}


def test_six_columns_are_enough_for_the_grid(library, case):
    imported(library, source_rows()[list(LEAST)].rename(columns=LEAST))
    found, wanted = as_json("review", "study"), as_json("review", SYNTHETIC, "--no-improvement", "--include", "plt")
    assert found["total"]["ae"] == pytest.approx(wanted["total"]["ae"])
    assert (found["approximate"], found["total"]["deaths"]) == (True, None)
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
    assert all(words in said for words in ("no column for sex", "'Geslacht'", "--map sex="))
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
