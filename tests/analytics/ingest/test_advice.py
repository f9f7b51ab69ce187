"""A file is called what it is, and doing as a message says imports it."""

import re
import shlex

import pytest

from analytics.errors import InputError, Question
from analytics.ingest import checks
from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from tests.support import DATA, SYNTHETIC, imported, ok, outside, refusal, source_rows

HEADER = "sex;smoker;duration;issue_age;actual;expected"
ROW = "F;NS;1;40;100;110"
ADVISED = {
    "one header twice": f"{HEADER};duration\n{ROW};1",
    "one header three times": f"{HEADER};duration;Duration\n{ROW};1;1",
    "two names for one thing": f"{HEADER};Expected amount\n{ROW};7",
    "an unknown header twice": f"{HEADER};region;region\n{ROW};North;South",
    "an ambiguous number": f"{HEADER}\nF;NS;1;40;100;1,100",
    "a long remark": f"{HEADER};remark\n{ROW};{'x' * 300}",
    "a long remark in an odd row": f"{HEADER};remark\nF;NS;1;40;USD 100;110;{'x' * 300}",
    "a long remark in the second of two": f"{HEADER};note;note\n{ROW};a;{'x' * 300}",
}


@pytest.mark.parametrize("case", ADVISED)
def test_following_the_advice_imports_the_file(library, tmp_path, case):
    (file := tmp_path / "study.csv").write_text(ADVISED[case] + "\n")
    advice = re.search(r'--(map|decimal) ("[^"]+"|[\w=]+)', refusal("import", file))[0]
    ok("import", file, *shlex.split(advice))
    assert library.open("study").manifest.total("claims") == 100


@pytest.mark.parametrize(
    ("options", "setting"),
    [
        (ImportOptions(mapping=("sex",)), "map"),
        (ImportOptions(mapping=("expected_amont=Verwacht",)), "map"),
        (ImportOptions(recodes=("smoker",)), "recode"),
        (ImportOptions(recodes=("colour:1=red",)), "recode"),
        (ImportOptions(recodes=("smoker:1=maybe",)), "recode"),
        (ImportOptions(recodes=("smoker:S=NS",)), "recode"),
    ],
)
def test_a_faulty_option_is_named_by_its_remedy_and_not_in_words(library, options, setting):
    with pytest.raises(InputError) as raised:
        import_experience(library, [SYNTHETIC], options)
    assert [remedy.setting for remedy in raised.value.remedies] == [setting]
    assert "--" not in str(raised.value)


def test_a_study_stores_the_remedies_of_its_notes_and_checks(library):
    manifest = imported(library, source_rows(5).assign(Premium="1234.56", Insurance_Plan="Annuity")).manifest
    [note] = [note for note in manifest.notes_with_remedies if "'Premium'" in note.text]
    [check] = [check for check in manifest.checks if check.name == "unknown_values"]
    assert [remedy.setting for remedy in note.remedies] == ["map"]
    assert [remedy.setting for remedy in check.remedies] == ["recode"]
    assert "--" not in f"{note} {check.note}"


def test_each_answer_to_a_question_imports_the_file(library):
    file = DATA / "files" / "same_header_twice.xlsx"
    with pytest.raises(Question) as asked:
        import_experience(library, [file], ImportOptions())
    assert list(asked.value.answers.values()) == ["duration=#4", "duration=#7"]
    for answer in [*asked.value.answers.values(), "ignore=#7"]:
        assert import_experience(library, [file], ImportOptions(mapping=(answer,), replace=True)).manifest.rows == 1


def test_exposure_records_with_actual_and_expected_are_experience(library, tmp_path):
    lines = ["P0;2015-01-01;2019-05-01;F;NS;40;5;100;2"]
    lines += [f"P{n};2015-01-{n % 28 + 1:02};;F;NS;40;5;0;2" for n in range(1, 2500)]
    header = "pol_num;issue_date;termination_date;sex;smoker;issue_age;pol_yr;actual;expected"
    (file := tmp_path / "study.csv").write_text("\n".join([header, *lines, ""]))
    ok("import", file)
    study = library.open("study")
    assert (study.manifest.total("claims"), study.manifest.total("expected_amount")) == (100, 5000)
    assert not study.manifest.extra_fields
    file.write_text(file.read_text().replace("pol_yr", "jaar"))
    said = refusal("import", file, "--replace")
    assert "--map duration=COLUMN" in said
    assert "census" not in said


def test_a_report_is_told_from_data():
    assert "looks like a report" in refusal("import", outside("ilec_2012_19_appendices.xlsx"))


@pytest.mark.parametrize(("missing", "said"), [(0, "and ties to its published"), (1, "but differs from its")])
def test_a_study_with_the_rows_of_the_release_is_tied_to_it(library, case, monkeypatch, missing, said):
    assert "published_totals" not in [check.name for check in case.manifest.checks]
    assert "ILEC release" not in " ".join(case.manifest.notes)
    rows = source_rows(50)
    deaths = rows["Death_Count"].astype(float).sum()
    claims = rows["Death_Claim_Amount"].astype(float).sum()
    monkeypatch.setattr(checks, "RELEASE_2012_19", {"rows": 50, "deaths": deaths + missing, "claims": claims})
    assert said in imported(library, rows).manifest.notes[0]


def test_a_failed_formula_is_not_the_category_na(library):
    study = imported(library, source_rows(5).assign(Preferred_Class=["#N/A", "NA", "1", "1", "1"]))
    assert {*study.values["preferred_class"]} == {"#N/A", "NA", "1"}
