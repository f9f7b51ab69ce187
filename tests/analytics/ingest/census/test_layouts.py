"""Censuses in the shapes that people keep them in, each against the same policies written plainly."""

import io
import re

import pandas as pd
import pytest

from analytics.errors import InputError, Question
from analytics.ingest.census.layout import lacking_columns
from analytics.ingest.census.policies import PolicyOptions, import_policies
from analytics.ingest.options import ImportOptions
from analytics.query import Query
from analytics.store.caveats import caveats
from analytics.store.library import Library
from analytics.tables.readers.table_files import read_table_file
from tests.support import DATA, as_json, ok, on_rows

PLAIN = """policy_id,sex,smoker,face_amount,issue_date,issue_age,age_basis,status,termination_date
A,M,NS,100000,2015-03-01,45,ANB,Active,
B,F,S,200000,2015-09-01,55,ALB,Death,2019-06-10
C,F,NS,300000,2018-05-05,39,ALB,Lapse,2019-02-01
D,M,S,400000,2010-02-01,60,ANB,Death,2018-12-20
"""
ITEMS = (
    "Submitting Company ID,Observation Year,Policy Number,Segment Number,Gender,Age Basis,Issue Age,Issue Date,"
    "Smoker Status,Preferred Class Structure Indicator,Number of Classes in Nonsmoker Preferred Class Structure,"
    "Nonsmoker Preferred Class,Number of Classes in Smoker Preferred Class Structure,Smoker Preferred Class,Plan,"
    "In-force Indicator,Face Amount of Insurance at Issue,"
    "Face Amount of Insurance at the Beginning of the Observation Year,Death Claim Amount,Actual Termination Date,"
    "Cause of Termination,Annualized Premium at Issue"
)
SHORT_ITEMS = (
    "SubmittingCompanyID,OBS_YR,4. Policy Number,SegNum,07_gender,AgeBasisCode,iss_age,IssueDt,"
    "Smoker Status (at issue),PrefClassInd,Num_NS_Pref_Classes,Non-Smoker Preferred Class,NumSmokerClasses,"
    "SM_Pref_Class,Plan Code,InForceInd,FaceAmtIssue,Face_Amt_BOY,DeathClaimAmt,ActualTermDate,Term_Cause,Premium"
)
# The plain policies. C is aged next birthday, and D's death is reported a year late.
RECORDS = """
7,2018,P1,01,01,00,45,20150301,01,1,03,01,,,010,1,150000,100000,,,,5
7,2018,P1,02,05,01,55,20150901,03,1,,,02,02,020,1,200000,200000,,,,5
8,2018,P1,01,02,02,40,20180505,02,0,,,,,010,1,300000,,,,,5
8,2018,P2,01,04,00,60,20100201,04,0,,,,,010,1,400000,400000,,,,5
7,2019,P1,01,01,00,45,20150301,01,1,03,01,,,010,1,150000,100000,,,,5
7,2019,P1,02,05,01,55,20150901,03,1,,,02,02,020,0,200000,200000,200000,20190610,05,5
8,2019,P1,01,02,02,40,20180505,02,0,,,,,010,0,300000,300000,,20190201,11,5
8,2019,P2,01,04,00,60,20100201,04,0,,,,,010,0,400000,400000,400000,20181220,04,5
"""


def _plain():
    return pd.read_csv(io.StringIO(PLAIN), dtype=str, keep_default_na=False)


def _importer(library, folder):
    """A function that imports a census, given as text or as a frame, on a small made-up table."""
    table = folder / "rates.csv"
    table.write_text("age,q\n" + "".join(f"{age},{age / 2000}\n" for age in range(1, 100)))
    tables = read_table_file(table)

    def imported(census, years="2018..2019", **flags):
        (folder / "census.csv").write_text(census if isinstance(census, str) else census.to_csv(index=False))
        options = ImportOptions("census", True, flags.get("map", ()), recodes=flags.get("recode", ()))
        policy = PolicyOptions(
            years,
            tables,
            date_format="".join(flags.get("date-format", ())),
            statuses=flags.get("status", ()),
            set_aside="set-aside" in flags,
        )
        return import_policies(library, [folder / "census.csv"], options, policy)

    return imported


@pytest.fixture
def study(library, tmp_path):
    return _importer(library, tmp_path)


@pytest.fixture(scope="module")
def plain_study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    return _importer(Library(folder / "home"), folder)(PLAIN)


@pytest.fixture(scope="module")
def plain_sums(plain_study):
    return _sums(plain_study)


def _settings(error):
    return [remedy.setting for remedy in error.remedies if remedy.setting]


def _sums(study):
    """Every measure and moment, by year, life and duration."""
    measures = ", ".join(f"sum({name})" for name in study.rows.measures if name != "rows")
    rows = on_rows(study, f"SELECT year, sex, smoker, duration, {measures} FROM study_rows GROUP BY ALL").fetchall()
    return {(*row[:4], place): value for row in rows for place, value in enumerate(row[4:])}


def _asked(study, *arguments, **flags):
    with pytest.raises(Question) as raised:
        study(*arguments, **flags)
    return raised.value


@pytest.mark.parametrize(
    ("name", "flags", "deaths", "claims"),
    [
        ("model_points", ["2016..2016"], 10, 1_000_000),
        ("thousands_census", ["2016..2016"], 1, 100_000),
        ("no_smoker_census", ["2016..2016", "--map", "issue_age=age"], 1, 2_000),
        ("year_only_census", ["2016..2017"], 1, 250_000),
        ("vm51_two_years", ["2018..2019"], 1, 200_000),
    ],
)
def test_ordinary_censuses_reach_a_review(name, flags, deaths, claims):
    ok("import", DATA / "census" / f"{name}.csv", "--policies", "--years", *flags)
    total = as_json("review", name)["total"]
    assert (total["deaths"], total["actual"]) == (deaths, claims)


@pytest.mark.parametrize(("header", "records"), [(ITEMS, RECORDS), (SHORT_ITEMS, re.sub(r",0(?=\d)", ",", RECORDS))])
def test_vm51_records_are_the_plain_policies(study, plain_sums, header, records):
    found = study(header + records)
    assert _sums(found) == pytest.approx(plain_sums)
    carried = "SELECT DISTINCT sex, smoker, plan, age_basis, preferred_classes, preferred_class FROM study_rows"
    assert set(on_rows(found, carried).fetchall()) == {
        ("M", "NS", "Perm", "ANB", "3", "1"),
        ("F", "S", "Term", "ALB", "2", "2"),
        ("F", "NS", "Perm", "ALB", "NA", "NA"),
        ("M", "S", "Perm", "ANB", "NA", "NA"),
    }
    assert not any("premium" in name for name in found.fields)


def test_one_year_of_records_is_exposed_in_that_year_alone(study):
    later = "\n".join(line for line in RECORDS.splitlines() if ",2018," not in line)
    wanted = _sums(study(PLAIN, "2019"))
    found = study(ITEMS + later, "2015..2019")
    assert _sums(found) == pytest.approx(wanted)
    assert any("leaves out 1 death" in note for note in found.manifest.notes)


def test_vm51_lives_of_unknown_sex_are_set_aside_with_a_caveat(study):
    found = study(ITEMS + RECORDS.replace("P1,02,05", "P1,02,03"))
    assert any(re.search(r"33.*of the claims were set aside", said) for said in caveats(found, Query()))


def _yearly(header):
    rows = pd.concat([_plain().assign(**{header: year}) for year in ("2018", "2019")])
    rows = rows[(rows["termination_date"] == "") | (rows["termination_date"] > rows[header])]
    rows.loc[rows["termination_date"].str[:4] > rows[header], ["status", "termination_date"]] = ["Active", ""]
    return rows


@pytest.mark.parametrize("header", ["Calendar year", "Jahr"])
def test_a_row_for_each_policy_and_year(study, plain_sums, header):
    assert _sums(study(_yearly(header), "2016..2019")) == pytest.approx(plain_sums)
    assert _asked(study, _yearly(header), "").guess == "2018..2019"


def test_a_death_told_in_the_row_of_the_year_before_is_kept(study, plain_sums):
    census = pd.concat([_plain().assign(Year=2018), _plain().head(1).assign(Year=2019)])
    assert _sums(study(census)) == pytest.approx(plain_sums)


def test_yearly_rows_need_no_termination_date(study):
    wanted = _sums(study(re.sub(r"(?m)-\d\d-\d\d$", "-07-01", PLAIN)))
    found = study(_yearly("Year").drop(columns="termination_date"))
    assert _sums(found) == pytest.approx(wanted)
    assert any("1 July" in said for said in caveats(found, Query()))


def test_setting_aside_duplicates_keeps_the_deaths(study, plain_sums):
    census = _yearly("Year").drop(columns="Year")
    offered = {remedy.setting: remedy.values for remedy in _asked(study, census).remedies}
    assert offered == {"set-aside": (), "map": ("observation_year=COLUMN",)}
    assert _sums(study(census, **{"set-aside": ()})) == pytest.approx(plain_sums)


def test_setting_aside_is_not_advised_where_it_drops_the_deaths(study, plain_study):
    census = _plain().replace({"termination_date": {"2019-06-10": "", "2018-12-20": ""}})
    question = _asked(study, census)
    assert "2 of the 2 deaths" in question.asked
    assert "set-aside" not in _settings(question)
    assert question.guess == ""
    assert any("of the claims were set aside" in said for said in caveats(study(census, **{"set-aside": ()}), Query()))
    assert not any("set aside" in said for said in caveats(plain_study, Query()))


def test_a_count_weighs_every_moment_as_that_many_policies(study):
    counts = [3, 2, 0, 1]
    wanted = _sums(study(_plain().loc[_plain().index.repeat(counts)].assign(policy_id=range(6))))
    points = _plain().drop(columns="policy_id").assign(NumPols=counts)
    assert _sums(study(points)) == pytest.approx(wanted)
    totals = points.assign(face_amount=points["face_amount"].astype(int) * counts)
    notes = study(totals).manifest.notes_with_remedies
    assert ("total_face=face_amount",) in [remedy.values for note in notes for remedy in note.remedies]
    assert _sums(study(totals, map=("total_face=face_amount",))) == pytest.approx(wanted)


def test_years_are_the_dates_that_the_caveat_states(study):
    dated = _plain().assign(
        issue_date=["2015-07-01", "2015-07-01", "2019-07-01", "2010-07-01"],
        termination_date=["", "2019-07-01", "2019-09-30", "2018-07-01"],
    )
    wanted = _sums(study(dated))
    found = study(dated.assign(**{name: dated[name].str[:4] for name in ("issue_date", "termination_date")}))
    assert _sums(found) == pytest.approx(wanted)
    assert any("1 July" in said for said in caveats(found, Query()))


def test_answering_each_question_with_its_guess_imports_the_census(study):
    wanted = _sums(study(PLAIN, "2018"))
    census = _plain().replace(
        {"sex": {"M": "1", "F": "2"}, "status": {"Death": "D"}, "age_basis": {"ALB": "last bday"}}
    )
    flags = {}
    for flag in ("recode", "recode", "recode", "status", "years"):
        question = _asked(study, census, "", **flags)
        assert question.flag == flag
        assert question.guess in question.answers.values()
        assert set(_settings(question)) == {flag}
        assert "--" not in f"{question.asked} {question}"
        flags[flag] = (*flags.get(flag, ()), question.guess)
    assert _sums(study(census, *flags.pop("years"), **flags)) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("change", "flags", "offered"),
    [
        ({"issue_date": "01/02/2010"}, {}, 2),
        ({"issue_date": "01/22/2010"}, {"date-format": ("dmy",)}, 1),
        ({"sex": ["J", "F", "F", "M"]}, {}, 3),
    ],
)
def test_every_answer_that_is_offered_works(study, change, flags, offered):
    census = _plain().assign(**change)
    question = _asked(study, census, **flags)
    assert len(question.answers) == offered
    for answer in question.answers.values():
        assert study(census, **{question.flag: (answer,)}).manifest.total("deaths") == 2


def test_years_with_no_exposure_lead_to_years_that_have_some(study):
    assert study(PLAIN, _asked(study, PLAIN, "2001").guess).manifest.total("deaths") == 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"issue_age": "120"}, "No policy can be studied"), ({"issue_date": ["01/02/2010"] * 3 + ["soon"]}, "'soon'")],
)
def test_nothing_is_asked_where_no_answer_would_help(study, change, cause):
    with pytest.raises(InputError, match=cause) as raised:
        study(_plain().assign(**change))
    assert not isinstance(raised.value, Question)
    assert _settings(raised.value) == []


def test_what_a_census_lacks():
    assert list(lacking_columns(["policy_count", "issue_year", "death_flag", "face_amount"])) == ["sex", "issue_age"]
