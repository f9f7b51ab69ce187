import csv
import io
import socket

import pytest

from tests.support import DATA, SYNTHETIC, as_json, ok, refusal, vbt

RESULT = {"deaths", "actual", "expected", "ae", "std_dev", "credibility", "credible", "lower", "upper", "position"}


def test_the_table_ends_with_the_verdict_in_a_sentence():
    lines = ok("review").splitlines()
    assert lines[-1].startswith("Threshold breached: 32 of 104 credible cells pass (31%).")
    assert "3 F NS 40–49 1–8 7,148 $2.10B $2.64B 79.5% 75.7% 83.3% 1.04 Above: table too high" in [
        " ".join(line.split()) for line in lines
    ]


def test_json_has_the_fixed_names(stocked):
    review, explore = as_json("review", "case"), as_json("explore", "case", "--by", "sex,year")
    assert {"study", "query", "total", "trigger", "cells"} <= {*review}
    assert {"tested", "passed", "share", "breached"} <= {*review["trigger"]}
    assert RESULT | {"cell", "sex", "smoker", "age_band", "duration_from", "duration_to"} <= {*review["cells"][0]}
    assert RESULT | {"sex", "year"} <= {*explore["segments"][0]}
    assert {*explore["total"]} >= RESULT <= {*review["total"]}


@pytest.mark.parametrize(
    ("arguments", "key"), [(("review", "demo"), "cells"), (("explore", "demo", "--by", "plan"), "segments")]
)
def test_csv_is_the_json_unrounded_and_says_that_it_is_synthetic(stocked, arguments, key):
    rows = list(csv.DictReader(io.StringIO(ok(*arguments, "--format", "csv"))))
    assert [float(row["upper"]) for row in rows] == pytest.approx(
        [record["upper"] for record in as_json(*arguments)[key]], rel=1e-12
    )
    assert {row["synthetic"] for row in rows} == {"True"}


def test_review_gives_the_trigger_pages_figures(stocked):
    flags = (
        "review",
        "case",
        "--window",
        4,
        "--periods",
        "2012..2015,2016..",
        "--compare",
        "published",
        "--weight",
        "expected",
    )
    found, unimproved = as_json(*flags), as_json("review", "case", "--no-improvement")
    assert [window["years"] for window in found["rolling"]] == [f"{year}–{year + 3}" for year in range(2012, 2017)]
    assert found["periods"]["sides"][0]["total"] == pytest.approx(found["rolling"][0]["total"])
    assert found["improvement"]["sides"][1]["total"]["ae"] == pytest.approx(unimproved["total"]["ae"])
    assert found["trigger"]["share"] == found["trigger"]["shares"]["expected"]
    assert sorted(cell for cluster in found["clusters"] for cell in cluster["cells"]) == sorted(found["failing"])
    assert all(
        title in ok(*flags)
        for title in (
            "Pass share",
            "Clusters",
            "Tests of fit",
            "With improvement",
            "rolling window",
            "changed position",
        )
    )


def test_a_file_can_be_reviewed_without_becoming_a_study(library):
    ran = vbt("review", SYNTHETIC, "--format", "json")
    assert (ran.code, ran.out[0], "Reading" in ran.err) == (0, "{", True)
    assert library.imported() == list(library.home.glob("work/*")) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("review", "--confidence", "95"), "Write 0.95"),
        (("review", "--confidence", "0"), "over 0% and under 100%"),
        (("review", "--method", "gama"), "Did you mean gamma?"),
        (("review", "--method", "saddlepoint"), "no face bands"),
        (("review", "--where", "colour=red"), "Unknown field 'colour'"),
        (("review", "--where", "sex=X"), "Choose from: F, M"),
        (("review", "--where", "sex"), "FIELD=A,B"),
        (("review", "--include", "all"), "Choose from: plt"),
        (("review", "nowhere"), "Unknown study 'nowhere'"),
        (("review", "nowhere.csv"), "There is no file"),
        (("review", "--format", "xml"), "--format"),
        (("explore", "--by", "plan"), "no detail by plan"),
        (("import", "nowhere.csv"), "There is no file"),
        (("import", SYNTHETIC, "--name", "published"), "built-in"),
        (("import", SYNTHETIC, "--years", "2016"), "add --policies"),
        (("import", DATA / "policies.csv", "--policies"), "--years 2016..2017"),
        (("studies", "remove", "published"), "cannot be removed"),
        (("suggest", "--parameters", "0"), "from 1 to"),
        (("serve", "--host", "0.0.0.0"), "VBT_PASSWORD"),
        (("serve", "--url-prefix", "a b"), "plain path"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(arguments, message):
    assert message in refusal(*arguments)


def test_an_existing_study_is_replaced_only_when_asked():
    ok("import", SYNTHETIC, "--name", "one")
    assert "--replace" in refusal("import", SYNTHETIC, "--name", "ONE")
    assert "8,000 rows" in ok("import", SYNTHETIC, "--name", "one", "--replace")


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Choose another port (--port)" in refusal("--port", taken.getsockname()[1], "--no-browser")
