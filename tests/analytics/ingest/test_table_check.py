"""Expected that is not what the 2015 VBT gives is a finding, and a caveat."""

import json

import pandas as pd
import pytest
from pymort import MortXML

from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from analytics.store.older_notes import with_facts_as_data
from components.exhibits.data import answer
from tests.support import DATA, REAL, as_json, imported, outside, vbt

AMOUNT = "ExpDth_VBT2015_Amt"
COUNT = "ExpDth_VBT2015_Cnt"


def _rows(**levels):
    """Male nonsmokers in their first year. Each column of expected is a multiple of the rates of table 3265."""
    rates = MortXML.from_id(3265).Tables[0].Values["vals"].xs(1, level="Duration").loc[40:69]
    lives = {"Sex": "M", "Smoker": "NS", "Duration": 1, "Issue age": rates.index, "Year": 2018}
    volume = {"Policies exposed": 1e4, "Amount exposed": 1e9, "Deaths": 10, "Claims": 1e6}
    expected = {name: level * rates.to_numpy() * (1e4 if name == COUNT else 1e9) for name, level in levels.items()}
    return pd.DataFrame(lives | volume | expected)


def _gaps(*options):
    return [caveat for caveat in as_json("review", "study", *options)["caveats"] if "2015 VBT gives" in caveat]


@pytest.mark.parametrize(
    ("levels", "said"),
    [
        ({AMOUNT: 1.1}, "110% of what the 2015 VBT gives by amount"),
        ({AMOUNT: 1, COUNT: 0.9}, "90% of what the 2015 VBT gives by count"),
        ({"Expected": 1.07}, "107%"),
        ({"ExpDth_VBT2015wMI_Amt": 1.1}, "with improvement is about 110%"),
    ],
)
def test_a_gap_is_a_finding_and_a_caveat(library, levels, said):
    study = imported(library, _rows(**levels))
    assert "1 check found something" in answer(study)
    [caveat] = _gaps()
    assert said in caveat
    assert caveat in " ".join(vbt("review", "study").err.split())


def test_the_caveat_goes_when_expected_is_worked_out_again(library):
    imported(library, _rows(Expected=1.1))
    assert _gaps()
    assert not _gaps("--table", "2015 VBT")


def test_a_gap_in_one_file_of_several_is_found(library, tmp_path):
    _rows(**{AMOUNT: 1}).to_csv(tmp_path / "sound.csv", index=False)
    _rows(**{AMOUNT: 1.08}).assign(Year=2019).to_csv(tmp_path / "loaded.csv", index=False)
    import_experience(library, [tmp_path / "sound.csv", tmp_path / "loaded.csv"], ImportOptions("study"))
    [caveat] = _gaps()
    assert "108% of what the 2015 VBT gives by amount in loaded.csv" in caveat


@pytest.mark.parametrize("name", [REAL, "ilec_2009_18_first500.csv", "ilec_2012_19_first100.xlsx"])
def test_real_extracts_raise_no_alarm(library, name):
    study = import_experience(library, [outside(name)], ImportOptions("study"))
    assert [check.outcome for check in study.manifest.checks if "expected_gap" in check.name] == ["passed"]


@pytest.mark.parametrize(
    "ending",
    [
        "though its header names that table. It is used as it stands.",
        "so it is called the file’s own table. To test the 2015 VBT, choose it (--table).",
    ],
)
def test_a_released_studys_note_becomes_a_finding(ending):
    stored = json.loads(next((DATA / "format-1").rglob("manifest.json")).read_bytes())
    stored["notes"] = [f"Expected is about 110% of what the 2015 VBT gives, {ending}"]
    finding = with_facts_as_data(stored)["checks"][-1]
    assert (finding["name"], finding["outcome"]) == ("expected_gap", "found")
    assert "110%" in finding["detail"]
