"""vbt crosstab."""

import csv
import io
import json

import openpyxl
import pytest

from analytics.tabulating.presets import PRESETS
from tests.support import as_json, ok, refusal, source_rows, vbt

pytestmark = pytest.mark.usefixtures("stocked")
USUAL = [
    "deaths",
    "claims",
    "policies",
    "amount_exposed",
    "expected_count",
    "expected_amount",
    "ae_count",
    "ae_amount",
    "lower",
    "upper",
]
EVERY_ROW = ("--include", "plt,long_durations,unknown_smoker,juvenile")


def test_json_has_each_cell_and_total_under_the_names_that_were_written():
    groups = ("--group", "duration=1..5;6..", "--group", "plan=Term;UL,ULSG")
    answer = as_json("crosstab", "case", "--rows", "plan", "--columns", "duration", *groups, *EVERY_ROW)
    cells = {(cell["plan"], cell["duration"]): cell for cell in answer["cells"]}
    assert len(cells) == len(answer["cells"])
    assert answer["measures"] == USUAL
    assert "leave out Perm" in answer["notes"][0]

    rows = source_rows().astype({"Duration": int, "Death_Count": float, "Amount_Exposed": float})
    is_universal = rows["Insurance_Plan"].isin(["UL", "ULSG"])
    is_late = rows["Duration"] >= 6
    parts = {
        ("UL,ULSG", "6.."): rows[is_universal & is_late],
        ("UL,ULSG", None): rows[is_universal],
        (None, "1..5"): rows[~is_late],
        ("Perm", None): rows[rows["Insurance_Plan"] == "Perm"],
        (None, None): rows,
    }
    for place, part in parts.items():
        assert cells[place]["deaths"] == part["Death_Count"].sum()
        assert cells[place]["amount_exposed"] == pytest.approx(part["Amount_Exposed"].sum(), rel=1e-6)


def test_csv_has_the_cells_of_json():
    arguments = ("crosstab", "case", "--rows", "sex", "--columns", "year", "--measures", "ae_amount,change")
    lines = list(csv.DictReader(io.StringIO(ok(*arguments, "--format", "csv"))))
    cells = as_json(*arguments)["cells"]
    assert cells[0]["change"] is None  # The first year has none.
    for line, cell in zip(lines, cells, strict=True):
        for name in ("sex", "year", "ae_amount", "change"):
            assert line[name] == ("" if cell[name] is None else str(cell[name]))


def test_a_measure_that_the_study_lacks_is_told_unless_it_was_named():
    answer = as_json("crosstab", "published", "--preset", "section-8")
    assert "amount exposed" in answer["lacking"]["amount_exposed"]
    assert "amount_exposed" not in answer["cells"][0]
    assert "amount exposed" in ok("crosstab", "published", "--preset", "section-8")
    assert "amount exposed" in refusal("crosstab", "published", "--rows", "sex", "--measures", "deaths,amount_exposed")


def test_a_preset_brings_its_selection_and_basis():
    answer = as_json("crosstab", "demo", "--preset", "ilec-l2")
    assert (answer["preset"], answer["query"]["improvement"]) == ("ilec-l2", False)
    assert "plt" in answer["query"]["include"]
    assert answer["measures"] == [*USUAL, "relative"]
    assert ok("crosstab", "demo", "--preset", "ilec-l2").startswith("Appendix L2")


def test_flags_change_a_preset_which_then_loses_its_title():
    changes = ("--where", "Sex=F", "--improvement", "--include", "plt", "--columns", "plan", "--rows", "issue_age:20")
    answer = as_json("crosstab", "demo", "--preset", "advanced-age-d1", "--where", "issue-age=40..79", *changes)
    assert answer["preset"] is None
    assert answer["query"]["where"] == {"sex": "F", "issue_age": "40..79"}
    assert [answer["query"][name] for name in ("improvement", "include", "method")] == [True, ["plt"], "simple"]
    assert {cell["issue_age"] for cell in answer["cells"]} == {"40-59", "60-79", None}
    assert "Appendix" not in ok("crosstab", "demo", "--preset", "ilec-f1", "--where", "plan=Term")
    assert as_json("crosstab", "demo", "--preset", "ilec-f1", "--where", "sex=F")["preset"] == "ilec-f2"


def test_a_changed_preset_still_tells_what_the_study_had_to_do_without(tmp_path):
    file = tmp_path / "no_sizes.csv"
    source_rows(500).drop(columns="Face_Amount_Band").to_csv(file, index=False)
    ran = vbt("crosstab", file, "--preset", "ilec-f1", "--improvement")
    assert ran.code == 0
    assert "policies of every size" in ran.err


def test_the_excel_file_is_a_matrix_of_numbers_and_is_not_written_over(tmp_path):
    out = tmp_path / "table.xlsx"
    arguments = ("crosstab", "published", "--rows", "smoker", "--columns", "sex", "--measures", "deaths", "--out", out)
    assert ok(*arguments) == ""
    lines = [line[:4] for line in openpyxl.load_workbook(out).active.iter_rows(values_only=True)]
    assert ("Smoker", 147_483, 196_748, 344_231) in lines  # As section 8 prints them.
    assert "--replace" in refusal(*arguments)
    assert vbt(*arguments, "--replace").code == 0
    assert "Excel" in refusal(*arguments, "--replace", "--format", "json")


def test_a_files_ending_sets_its_format(tmp_path):
    ok("crosstab", "published", "--rows", "sex", "--out", tmp_path / "table.json")
    assert [cell["sex"] for cell in json.loads((tmp_path / "table.json").read_text("utf-8"))["cells"]] == [
        "F",
        "M",
        None,
    ]


def test_the_presets_are_listed():
    assert [preset["name"] for preset in as_json("crosstab", "--list-presets")["presets"]] == list(PRESETS)
    assert "Appendix K1" in ok("crosstab", "--list-presets")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ([], "--rows"),
        (["--preset", "ilec-z"], "--list-presets"),
        (["--rows", "sex", "--columns", "sex"], "Sex is used twice"),
        (["--rows", "duration", "--group", "duration=1..5;5..9"], "both hold duration 5"),
        (["--rows", "duration", "--group", "duration"], "FIELD=A;B,C"),
        (["--rows", "duration", "--group", "duration=1", "--group", "duration=2"], "twice"),
        (["--rows", "sex", "--group", "plan=Term;UL"], "--rows plan"),
        (["--rows", "sex", "--measures", "death"], "Did you mean deaths?"),
        (["--rows", "sex", "--measures", "yearly_rate"], "observation year"),
        (["--rows", "issue_age,duration,issue_year,plan", "--columns", "face_band"], "the limit is"),
    ],
)
def test_bad_input_names_its_cause(arguments, said):
    assert said in refusal("crosstab", "demo", *arguments)
