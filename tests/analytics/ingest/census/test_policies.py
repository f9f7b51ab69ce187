import hashlib
from datetime import date, timedelta

import duckdb
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymort import MortXML

from analytics.files.dates import AmbiguousDate, read_date
from analytics.ingest.census import exposure
from analytics.restating.on_table import on_table
from analytics.store.table_catalogue import own_table
from analytics.tables.readers.table_files import read_table_file
from components.exhibits.data import sources_exhibit
from tests.support import DATA, all_rows, as_json, ok, refusal, same_cells

CENSUS = pd.read_csv(DATA / "policies.csv", dtype=str, keep_default_na=False)
RECORDS = pd.read_csv(DATA / "policies_exposures_2016_2017.csv")
RATES = MortXML.from_id(3265).Tables[0].Values["vals"][45]
POLICIES = st.lists(
    st.tuples(
        st.dates(date(2008, 1, 1), date(2017, 12, 31)) | st.just(date(2012, 2, 29)),
        st.integers(0, 3000),
        st.sampled_from(["death", "withdrawal", "inforce"]),
    ),
    min_size=1,
    max_size=12,
)


def _records(policies, years):
    with duckdb.connect() as connection:
        connection.execute(
            "CREATE TABLE policies (policy_id VARCHAR, issue_date DATE, status VARCHAR, termination_date DATE)"
        )
        connection.executemany("INSERT INTO policies VALUES (?, ?, ?, ?)", policies)
        every = " UNION ALL ".join(f"FROM {exposure.records('policies', year)}" for year in years)
        return connection.execute(f"SELECT policy_id, year, duration, exposure, died FROM ({every}) ORDER BY ALL").df()


def _arguments(tmp_path, census, *flags, years="2016..2017"):
    census.to_csv(tmp_path / "census.csv", index=False)
    return ("import", tmp_path / "census.csv", "--policies", "--years", years, "--replace", *flags)


def _total(tmp_path, census, *flags, review=(), **options):
    ok(*_arguments(tmp_path, census, *flags, **options))
    return as_json("review", "census", *review)["total"]


@pytest.fixture(scope="module")
def plain_total(tmp_path_factory):
    """The review's total for the nine policies as they stand."""
    folder = tmp_path_factory.mktemp("plain")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("VBT_HOME", str(folder / "home"))
        return _total(folder, CENSUS)


def test_the_nine_policies_give_their_exposure_records():
    policies = CENSUS[["policy_id", "issue_date", "status", "termination_date"]].to_numpy().tolist()
    found = _records([[value or None for value in policy] for policy in policies], (2016, 2017))
    pd.testing.assert_frame_equal(found, RECORDS, check_dtype=False, atol=1e-9)


@settings(max_examples=25)
@given(POLICIES)
def test_whole_policy_years_sum_to_one_and_every_death_counts_once(drawn):
    policies = [
        (str(n), issued, status, None if status == "inforce" else issued + timedelta(days))
        for n, (issued, days, status) in enumerate(drawn)
    ]
    records = _records(policies, range(2008, 2028))
    for number, _, status, _ in policies:
        own = records[records["policy_id"] == number]
        years = own.groupby("duration")["exposure"].sum().tolist()
        whole = years if status == "death" else years[:-1]
        assert whole == pytest.approx([1] * len(whole))
        assert own["died"].sum() == (status == "death")


def test_expected_claims_and_every_moment_at_policy_level(library, tmp_path):
    faces = np.arange(1, 10) * 11_000.0 + 100_000
    ratings = np.array([1, 1.5, 1, 1, 2, 1, 1, 1, 1])
    (tmp_path / "scale.csv").write_text(
        "attained_age,male,female\n" + "".join(f"{age},{age / 5000},0\n" for age in range(100))
    )
    ok(
        *_arguments(
            tmp_path,
            CENSUS.assign(face_amount=faces, rating=[f"{100 * r:g}%" for r in ratings]),
            "--improvement",
            tmp_path / "scale.csv",
        )
    )
    found = all_rows(library.open("census")).filter(regex="^(expected|[pt][123])_").sum()
    policy = RECORDS["policy_id"].str[1].astype(int) - 1
    plain = RATES[RECORDS["duration"]].to_numpy() * ratings[policy]
    improved = plain * (1 - (44 + RECORDS["duration"]) / 5000) ** (RECORDS["year"] - 2015)
    powers = {"expected": (1, 1), "p1": (2, 1), "p2": (2, 2), "t1": (3, 1), "t2": (3, 2), "t3": (3, 3)}
    assert len(found) == 18
    for name, value in found.items():
        face_power, rate_power = powers[name.split("_")[0]]
        sizes = faces[policy] if "amount" in name else 1
        rates = improved if name.endswith("mi") else plain
        by_hand = (RECORDS["exposure"] * sizes**face_power * rates**rate_power).sum()
        assert value == pytest.approx(by_hand, rel=1e-8), name


def test_without_a_scale_the_improved_basis_is_unavailable(tmp_path):
    assert _total(tmp_path, CENSUS)["expected"] == pytest.approx(
        250_000 * RECORDS["exposure"] @ RATES[RECORDS["duration"]].to_numpy()
    )
    assert "no expected with improvement" in refusal("review", "census", "--improvement")


def _block(count=400):
    random = np.random.default_rng(8)
    issued = pd.Series(pd.Timestamp("2005-01-01") + pd.to_timedelta(random.integers(0, 4700, count), "D"))
    status = random.choice(["Active", "Died", "Lapse"], count)
    ended = (issued + pd.to_timedelta(random.integers(0, 4000, count), "D")).where(status != "Active")
    lives = {
        "issue_age": random.integers(18, 80, count),
        "sex": random.choice(["F", "M"], count),
        "smoker": random.choice(["N", "Y"], count),
    }
    cause = np.where(status == "Died", random.choice(["Cancer", "Heart"], count), "")
    return pd.DataFrame(
        {
            "policy_id": range(count),
            "issue_date": issued,
            **lives,
            "face_amount": random.integers(1, 900, count) * 1000,
            "status": status,
            "termination_date": ended,
            "Cause": cause,
        }
    )


def test_splitting_the_period_changes_no_total(tmp_path):
    whole, first, second = (
        _total(tmp_path, _block(), years=years) for years in ("2010..2017", "2010..2013", "2014..2017")
    )
    assert whole["deaths"] == len(
        _block().query("status == 'Died' and '2010-01-01' <= termination_date <= '2017-12-31'")
    )
    assert [first[name] + second[name] for name in ("actual", "expected")] == pytest.approx(
        [whole["actual"], whole["expected"]]
    )


@pytest.mark.parametrize(
    "others", [{}, {"Active": "N/A", "Lapse": "-"}, {"Active": "0", "Lapse": "0"}, {"Lapse": "Premium unpaid"}]
)
def test_a_cause_divides_the_claims_and_never_the_exposure(tmp_path, others):
    census = _block().assign(
        Cause=lambda rows: [
            others.get(status, cause) for status, cause in zip(rows["status"], rows["Cause"], strict=True)
        ]
    )
    whole = _total(tmp_path, census)
    heart = as_json("review", "census", "--where", "cause=heart")["total"]
    assert (heart["expected"], heart["position"]) == (pytest.approx(whole["expected"]), None)
    assert heart["deaths"] == len(
        _block().query("Cause == 'Heart' and '2016-01-01' <= termination_date <= '2017-12-31'")
    )
    for by in ("cause", "sex,cause"):
        segments = as_json("explore", "census", "--by", by, "--method", "saddlepoint")["segments"]
        assert sum(segment["actual"] for segment in segments) == whole["actual"]
        assert sum(segment["expected"] for segment in segments) == pytest.approx(2 * whole["expected"])
        assert {segment["position"] for segment in segments} == {None}


def test_a_policy_study_survives_export_in_the_ilec_layout(tmp_path):
    ok(*_arguments(tmp_path, _block(), "--table", "2017 CSO"))
    ok("export", "census", "--out", tmp_path / "rows.txt")
    assert (tmp_path / "rows.txt").read_text().startswith("Observation_Year\tAge_Ind\tSex\t")
    again, wanted = (
        as_json("review", study, "--method", "gamma", "--where", "cause=Heart")
        for study in (tmp_path / "rows.txt", "census")
    )
    same_cells(again["cells"], wanted["cells"])
    assert again["query"]["table"] == "2017 CSO"


def test_importing_on_a_table_equals_rebasing_onto_it(tmp_path):
    rated = _block().assign(rating=[1, 2.5] * 200)
    direct = _total(tmp_path, rated, "--table", "2001 VBT", review=["--method", "gamma"])
    assert _total(tmp_path, rated, review=["--method", "gamma", "--table", "2001 VBT"]) == pytest.approx(direct)
    ok("export", "census", "--out", tmp_path / "rows.txt")
    assert as_json("review", tmp_path / "rows.txt", "--method", "gamma", "--table", "2001 VBT")[
        "total"
    ] == pytest.approx(direct)


@pytest.mark.parametrize(
    ("basis", "born", "age"),
    [("ANB", "1965-01-02", 45), ("ANB", "1965-01-01", 46), ("ALB", "1964-07-02", 45), ("ALB", "1964-07-01", 46)],
)
def test_issue_age_from_the_birth_date(library, tmp_path, basis, born, age):
    ok(*_arguments(tmp_path, CENSUS.head(1).drop(columns="issue_age").assign(birth_date=born, age_basis=basis)))
    assert library.open("census").ranges["issue_age"] == (age, age)


@pytest.mark.parametrize(
    "text",
    [
        "2010-07-13",
        "2010/7/13",
        "20100713",
        "13/07/2010",
        "13.7.10",
        "13-Jul-10",
        "July 13th, 2010",
        "13JUL2010",
        "40372",
        "40372.0",
        "2010-07-13 00:00:00",
        "2010-07-13T00:00:00.000Z",
        "Tuesday, 13 July 2010",
    ],
)
def test_dates_in_their_usual_spellings(text):
    assert read_date(text, None if text == "20100713" else "dmy") == date(2010, 7, 13)


def test_a_users_own_table_is_among_the_sources(library, tmp_path):
    table = tmp_path / "flat.csv"
    table.write_text("age,q\n" + "".join(f"{age},0.01\n" for age in range(121)))
    checksum = hashlib.sha256(table.read_bytes()).hexdigest()
    ok(*_arguments(tmp_path, CENSUS, "--table", table))
    assert checksum in ok("studies", "show", "census")
    ok(*_arguments(tmp_path, CENSUS))
    rebased = on_table(library.open("census"), read_table_file(table))
    assert [row["sha256"] for row in sources_exhibit(rebased).table.rows][1:] == [checksum]


def test_a_census_keeps_its_own_rates_whatever_becomes_of_their_name(library, tmp_path):
    table = tmp_path / "2015 VBT.csv"
    table.write_text("age,q\n" + "".join(f"{age},0.01\n" for age in range(121)))
    ok(*_arguments(tmp_path, CENSUS, "--table", table))
    before = as_json("review", "census")["total"]["expected"]
    table.write_text(table.read_text().replace("0.01", "0.02"))
    assert own_table(library.open("census")).grid("M", "NS", "ANB")[50, 0] == 0.01
    assert as_json("review", "census", "--table", table)["total"]["expected"] == pytest.approx(2 * before)


def test_a_two_digit_birth_year_comes_before_the_issue(library, tmp_path):
    census = CENSUS.drop(columns="issue_age").assign(birth_date="25/12/24", issue_date="25/12/06")
    ok(*_arguments(tmp_path, census))
    assert library.open("census").ranges["issue_age"] == (82, 82)


@pytest.mark.parametrize(
    ("text", "order"), [("01312016", "mdy"), ("1312016", "mdy"), ("31012016", "dmy"), ("160131", "ymd")]
)
def test_digits_run_together_need_their_order(text, order):
    assert read_date(text, order) == date(2016, 1, 31)
    with pytest.raises(AmbiguousDate):
        read_date(text, None)


@pytest.mark.parametrize("text", ["0", "00/00/0000", "00000000"])
def test_zeros_are_no_date(text):
    assert read_date(text, None) is None


def test_coded_lives_are_named_and_can_be_explained(tmp_path):
    coded = CENSUS.assign(smoker="0")
    assert "Smoker status other than NS, S or U" in refusal(*_arguments(tmp_path, coded))
    same_cells([_total(tmp_path, coded, "--recode", "smoker:0=NS")], [_total(tmp_path, CENSUS.assign(smoker="NS"))])


def test_policies_in_force_on_a_sheet_with_no_termination_date(tmp_path, plain_total):
    in_force = CENSUS["termination_date"] == ""
    with pd.ExcelWriter(tmp_path / "two.xlsx") as book:
        CENSUS[in_force].drop(columns="termination_date").to_excel(book, sheet_name="In force", index=False)
        CENSUS[~in_force].to_excel(book, sheet_name="Terminated", index=False)
    ok("import", tmp_path / "two.xlsx", "--policies", "--years", "2016..2017")
    same_cells([as_json("review", "two")["total"]], [plain_total])
    assert "no column for termination_date" in refusal(*_arguments(tmp_path, CENSUS.drop(columns="termination_date")))


@pytest.mark.parametrize(("error", "outcome"), [(0, "passed"), (5000, "found")])
def test_a_census_total_row_is_a_check(library, tmp_path, error, outcome):
    total = {"policy_id": "Total", "face_amount": CENSUS["face_amount"].astype(float).sum() + error}
    ok(*_arguments(tmp_path, pd.concat([CENSUS, pd.DataFrame([total])])))
    assert {check.name: check.outcome for check in library.open("census").manifest.checks}["total_row"] == outcome


def test_day_and_month_are_never_guessed(tmp_path):
    with pytest.raises(AmbiguousDate):
        read_date("7/1/2010", None)
    census = CENSUS.head(1).assign(issue_date="7/1/2010")
    assert "line 2, column 'issue_date': '7/1/2010' could have" in refusal(*_arguments(tmp_path, census))
    assert _total(tmp_path, census, "--date-format", "%m/%d/%Y") == pytest.approx(_total(tmp_path, CENSUS.head(1)))


def test_one_plain_date_settles_the_order_of_all(tmp_path, plain_total):
    american = CENSUS.assign(
        **{name: pd.to_datetime(CENSUS[name]).dt.strftime("%m/%d/%Y") for name in ("issue_date", "termination_date")}
    )
    assert _total(tmp_path, american) == pytest.approx(plain_total)


def test_an_unknown_status_is_named_and_can_be_explained(tmp_path, plain_total):
    census = CENSUS.replace({"status": {"lapse": "Gone", "death": " CLAIM", "inforce": "In Force"}})
    assert "line 6, column 'status': 'Gone'" in refusal(*_arguments(tmp_path, census))
    assert _total(tmp_path, census, "--status", "gone=lapse") == pytest.approx(plain_total)


def test_faulty_policies_stop_the_import_unless_set_aside(library, tmp_path, plain_total):
    death = CENSUS.iloc[1].to_dict()
    faulty = [
        death | {"policy_id": "X", "termination_date": "2009-01-01"},
        death,
        death | {"policy_id": "Y", "issue_age": "119"},
        death | {"policy_id": "Z", "termination_date": ""},
    ]
    census = pd.concat([CENSUS, pd.DataFrame(faulty)])
    said = refusal(*_arguments(tmp_path, census))
    for words in (
        "before issue: 1 (line 11)",
        "of each: 1 (line 12)",
        "2015 VBT: 1 (line 13)",
        "date: 1 (line 14)",
        "--set-aside",
    ):
        assert words in said
    assert library.imported() == []
    assert _total(tmp_path, census, "--set-aside") == pytest.approx(plain_total)


def test_an_extra_column_may_have_any_name(tmp_path, plain_total):
    names = ("Died", "Multiple", "Anniversary", "First", "Fault", "Rate", "Exposure", "Year", "Text", "Day", "Select")
    assert _total(tmp_path, CENSUS.assign(**dict.fromkeys(names, "x"))) == pytest.approx(plain_total)
