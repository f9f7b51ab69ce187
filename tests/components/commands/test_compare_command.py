"""vbt compare."""

import csv
import io

import pytest

from tests.support import as_json, ok, refusal, simulated_rows, vbt

pytestmark = pytest.mark.usefixtures("stocked")


@pytest.mark.parametrize(
    ("changes", "flags"),
    [
        ("plan=Perm&year=2016..2019", ["demo", "--where", "plan=Perm", "--where", "year=2016..2019"]),
        ("plan=&study=published", ["published"]),
        (
            "table=2008+VBT&age_band=90+",
            ["demo", "--table", "2008 VBT", "--where", "plan=Term", "--where", "age_band=90+"],
        ),
        ("?plan=&improvement=no&include=plt", ["demo", "--no-improvement", "--include", "plt"]),
        ("plan=&adjust=sex:M,factor:0.9", ["demo", "--adjust", "sex:M,factor:0.9"]),
    ],
)
def test_the_second_side_is_the_review_that_those_changes_give(changes, flags):
    answer = as_json("compare", "demo", "--where", "plan=Term", "--with", changes)
    first, second = answer["sides"]
    own = as_json("review", *flags)
    assert (second["total"], second["trigger"]) == (own["total"], own["trigger"])
    assert answer["overall"]["ratio"] == pytest.approx(first["total"]["ae"] / second["total"]["ae"])


def test_the_table_and_the_csv_give_the_figures_of_the_json():
    command = ("compare", "demo", "--where", "plan=Term", "--with", "plan=Perm")
    answer = as_json(*command)
    rows = list(csv.DictReader(io.StringIO(ok(*command, "--format", "csv"))))
    assert [float(row["ratio"]) for row in rows] == [cell["ratio"] for cell in answer["cells"]] != []
    assert answer["conclusion"] in ok(*command)


def test_two_files_of_one_name_are_two_studies(tmp_path, library, monkeypatch):
    monkeypatch.setenv("VBT_HOME", str(library.home))
    files = [tmp_path / folder / "rows.csv" for folder in ("ours", "theirs")]
    for seed, file in enumerate(files):
        file.parent.mkdir()
        simulated_rows(seed).to_csv(file, index=False)
    overall = as_json("compare", files[0], "--with", f"study={files[1]}")["overall"]
    assert overall["lower"] < overall["ratio"] < overall["upper"]


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ("Perm", "Cannot read --with 'Perm'"),
        ("plam=Perm", "On the second side: Unknown field 'plam'"),
        ("study=published", "unless --with removes them"),
        ("year=1999", "The second side (1999) is empty"),
    ],
)
def test_a_second_side_that_cannot_be_had_is_named(changes, told):
    assert told in refusal("compare", "demo", "--where", "plan=Term", "--with", changes)


def test_a_table_is_not_compared_with_itself():
    ran = vbt("tables", "compare", "demo", "--against", "2015 VBT")
    assert "shown alone" in ran.err
