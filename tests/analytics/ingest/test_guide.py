"""The guide's guesses and questions, and the command that it offers."""

import re
import shlex

import pytest

from analytics.errors import InputError
from analytics.ingest.guide.carrying import worth_remembering
from analytics.ingest.guide.choices import Choices
from analytics.ingest.guide.memory import recall, recall_with_note, remember
from analytics.ingest.guide.survey import Said, keep, survey
from tests.support import DATA, foreign_census, ok, refusal, simulated_rows, source_rows

MEANT = ("sex:1=M", "sex:2=F", "smoker:0=NS", "smoker:1=S", "OVL=death", "AFK=withdrawal", "LOP=inforce", "dmy")


def _file(tmp_path, text, name="file.csv"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return [tmp_path / name]


def _answered(library, files, tmp_path):
    asked = survey(library, files, Said(), tmp_path / "first", whole=True).asked
    answers = {one.key: value for one in asked for value in one.answers.values() if value in MEANT}
    years = {one.key: "2016..2016" for one in asked if one.flag == "years"}
    return survey(library, files, Said(answers=answers | years), tmp_path / "second", whole=True)


def test_all_that_a_foreign_census_needs_is_asked_at_once(library, tmp_path):
    found = survey(library, _file(tmp_path, foreign_census()), Said(), tmp_path / "work", whole=True)
    assert (found.choices.kind, found.is_ready, library.imported()) == ("census", False, [])
    assert found.columns.names[:8] == [
        "policy_id", "sex", "smoker", "issue_age", "issue_date", "termination_date", "status", "face_amount",
    ]  # fmt: skip
    assert {*MEANT} <= {value for one in found.asked for value in one.answers.values()}


@pytest.mark.parametrize("copies", [1, 60])
def test_the_answers_give_the_totals_and_the_command_gives_the_same(library, tmp_path, copies):
    files = _file(tmp_path, foreign_census(copies))
    found = _answered(library, files, tmp_path)
    assert (found.study.manifest.total("deaths"), library.imported()) == (2 * copies, [])
    totals = found.study.manifest.totals
    assert library.open(keep(library, files, found, " Mine ", replace_it=False)).manifest.totals == totals
    ok(*shlex.split(found.choices.command([str(files[0])]))[1:])
    assert library.open("file").manifest.totals == totals


def test_next_years_file_is_asked_only_its_years(library, tmp_path):
    files = _file(tmp_path, foreign_census())
    keep(library, files, _answered(library, files, tmp_path), "", replace_it=False)
    found = survey(library, _file(tmp_path, foreign_census(2), "next.csv"), Said(), tmp_path / "next", whole=True)
    assert (found.remembered, found.columns.guessed) == (True, [])
    assert [one.flag for one in found.asked if one.guessed] == ["years"]
    assert {*MEANT} <= {value for _, value in found.choices.flags}


def test_an_open_question_keeps_nothing(library, tmp_path):
    files = _file(tmp_path, foreign_census())
    with pytest.raises(InputError, match="Answer every question"):
        keep(library, files, survey(library, files, Said(), tmp_path / "work", whole=True), "", replace_it=False)


def test_the_command_line_says_all_in_one_go_and_its_command_works(library, tmp_path):
    said = refusal("import", *_file(tmp_path, foreign_census()))
    assert [words for words in ("a census", "'Polisnr' for policy number", *MEANT) if words not in said] == []
    command = said.strip().splitlines()[-1]
    assert "LOP=inforce" in command
    assert "--set-aside" not in command
    assert "CHOOSE" in refusal(*shlex.split(command)[1:])
    for value in MEANT:
        command = command.replace(re.sub("[^=]*$", "CHOOSE", value, count=1), value, 1)
    ok(*shlex.split(command)[1:])
    assert library.open("file").manifest.total("deaths") == 2


def test_experience_under_other_headers_and_codes(library, tmp_path):
    rows = simulated_rows(1)[["sex", "smoker", "attained_age", "duration", "deaths", "expected_count_mi"]]
    rows = rows.replace({"sex": {"M": "1", "F": "2"}})
    rows.columns = ["GNDR_CD", "TOB_IND", "CURR_AGE", "POL_YR", "NUM_DTH", "EXP_CNT"]
    study = _answered(library, _file(tmp_path, rows.to_csv(index=False)), tmp_path).study
    assert (study.values["sex"], study.manifest.total("deaths")) == (["F", "M"], rows["NUM_DTH"].sum())
    assert study.manifest.total("expected_count") == pytest.approx(rows["EXP_CNT"].sum())


def test_a_column_can_be_given_another_meaning(library, tmp_path):
    rows = source_rows(50)
    files, place = _file(tmp_path, rows.to_csv(index=False)), list(rows).index("Insurance_Plan")
    plain = survey(library, files, Said(), tmp_path / "plain", whole=True)
    assert (plain.choices, plain.asked, plain.is_ready) == (Choices("experience"), [], True)
    assert (
        "plan" not in survey(library, files, Said(columns={place: "ignore"}), tmp_path / "w", whole=True).study.fields
    )
    without = survey(library, files, Said(columns={list(rows).index("Sex"): "ignore"}), tmp_path / "x", whole=True)
    assert (without.columns.lacking, without.is_ready) == (["sex"], False)


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("scale.xml", "scale"),
        ("blend.xml", "table"),
        ("mort_rate.csv", "table"),
        ("vm51_two_years.csv", "census"),
        ("no_face.csv", "census"),
        ("prefixed_measures.csv", "experience"),
    ],
)
def test_a_file_is_taken_for_what_it_is(library, tmp_path, name, kind):
    found = survey(library, [next(DATA.rglob(name))], Said(), tmp_path, whole=True)
    assert (found.choices.kind, found.is_ready) == (kind, True)


def test_the_command_to_paste_never_drops_deaths_unasked(tmp_path):
    census = tmp_path / "census.csv"
    census.write_text(
        "policy_id,sex,smoker,issue_age,issue_date,termination_date,status,face_amount\n"
        "1,M,NS,40,2010-03-15,2016-05-20,death,1000\n"
        "2,M,NS,40,2017-03-15,2016-05-20,death,1000\n"
        "3,M,NS,40,2010-03-15,,inforce,1000\n"
    )
    *told, command = refusal("import", census, "--years", "2016..2016", "--policies").strip().splitlines()
    assert "--set-aside" in " ".join(told)
    assert command.startswith("vbt import")
    assert "--set-aside" not in command


def test_a_layout_from_a_release_is_used_and_no_more_is_claimed(library, tmp_path):
    files = _file(tmp_path, foreign_census())
    keep(library, files, _answered(library, files, tmp_path), "", replace_it=False)
    [layout] = (library.home / "layouts").glob("*.json")
    layout.write_text('{"kind":"census","flags":[["age-basis","ALB"],["status","OVL=death"]]}')
    found = survey(library, files, Said(), tmp_path / "next", whole=True)
    assert found.choices.one("age-basis") == "ALB"
    assert found.recalled[0].endswith("Carried over from it: 1 answer and the age basis.")
    assert "table and improvement scale were not recorded" in found.recalled[1]

    layout.write_text('{"kind":"census","fla')
    found = survey(library, files, Said(), tmp_path / "damaged", whole=True)
    assert (found.recalled, "is not used" in str(found.forgotten)) == ([], True)


def test_a_code_that_one_year_lacks_is_still_known_in_the_next():
    earlier = Choices("census", (("status", "AFK=withdrawal"), ("status", "OVL=withdrawal")))
    kept = worth_remembering(Choices("census", (("status", "OVL=death"),)), earlier)
    assert sorted(kept.all("status")) == ["AFK=withdrawal", "OVL=death"]


def test_a_column_remembered_by_its_number_is_forgotten_if_the_columns_move(library):
    library.home.mkdir()
    said = Choices("experience", (("map", "deaths=#2"), ("map", "sex=Geslacht")))
    remember(library, ["Geslacht", "Count", "Count"], said)
    assert recall(library, ["Geslacht", "Count", "Count"]) == said
    moved = recall_with_note(library, ["Count", "Geslacht", "Count"])
    assert moved.choices.all("map") == ("sex=Geslacht",)
    assert "new order" in moved.note.text
