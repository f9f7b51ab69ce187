"""Whatever users stored or exported with the second release opens whole. tests/data/README.md says how it was made."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from analytics.studies import open_study
from tests.components.web_support import client, drawn
from tests.support import DATA, all_rows, as_json, ok, refusal

EVERY_ROW = ("--include", "plt,juvenile,unknown_smoker,long_durations")


@pytest.fixture
def kept(tmp_path, library):
    """A folder with `inputs`, `exports`, and the `home` that is this test's library."""
    with zipfile.ZipFile(DATA / "format-2" / "second-release.zip") as archive:
        archive.extractall(tmp_path)
    assert library.home == tmp_path / "home"
    return tmp_path


def _opened_table(name_or_file):
    return open_study("census", table=name_or_file).rates


def _ultimate_rates(file):
    rows = pd.read_csv(file)
    return rows[rows["duration"].isna()].set_index(["sex", "attained_age"])["rate"]


def _assert_has_just_these_rates(tables, file):
    """The file has one rate a row, and is read here by pandas rather than by the product."""
    rows = pd.read_csv(file)
    for name in ("smoker", "age_basis"):
        rows[name] = rows[name].astype("str").fillna("") if name in rows else ""
    by_key = dict(iter(rows.groupby(["sex", "smoker", "age_basis"])))
    assert {*tables.tables} == {*by_key}
    for key, own in by_key.items():
        table = tables.tables[key]
        select = own[own["duration"].notna()].sort_values(["issue_age", "duration"])
        ultimate = own[own["duration"].isna()].sort_values("attained_age")
        places = np.argwhere(np.isfinite(table.select))
        np.testing.assert_array_equal(places, select[["issue_age", "duration"]] - [0, 1])
        np.testing.assert_allclose(table.select[np.isfinite(table.select)], select["rate"], rtol=1e-12)
        np.testing.assert_array_equal(np.flatnonzero(np.isfinite(table.ultimate)), ultimate["attained_age"])
        np.testing.assert_allclose(table.ultimate[np.isfinite(table.ultimate)], ultimate["rate"], rtol=1e-12)


def test_a_stored_scale_has_every_rate_that_it_was_given(kept):
    """A table taken to 2013 has been improved by the rates of 2011, 2012 and 2013, at every age and for each sex."""
    ok("tables", "export", "--table", "own", "--scale", "ours", "--year", 2013, "--out", kept / "later.csv")
    scale = pd.read_csv(kept / "inputs" / "scale.csv").rename(columns={"age": "attained_age"})
    factors = (1 - scale.set_index(["sex", "attained_age"])["improvement"]).groupby(level=[0, 1]).prod()
    wanted = _ultimate_rates(kept / "inputs" / "own.csv") * factors
    assert len(wanted) == 2 * 61
    pd.testing.assert_series_equal(_ultimate_rates(kept / "later.csv"), wanted, check_names=False)


def test_a_kept_new_table_has_its_rates_notes_and_origin(kept):
    tables = _opened_table("new")
    about = json.loads((kept / "home" / "tables" / "new.json").read_bytes())
    _assert_has_just_these_rates(tables, kept / "home" / "tables" / "new.csv")
    assert (tables.year, tables.margin) == (2015, "")
    assert [str(note) for note in tables.notes] == about["notes"]
    origin = tables.origin
    assert (origin.study, origin.product_version) == ("published", "1.0.0")
    assert list(origin.checksums) == about["origin"]["checksums"]
    assert origin.settings == about["origin"]["settings"]
    assert origin.parameters == about["origin"]["parameters"]


def test_a_table_added_with_a_base_year_keeps_it(kept):
    tables = _opened_table("own")
    _assert_has_just_these_rates(tables, kept / "inputs" / "own.csv")
    assert (tables.year, tables.margin, tables.origin) == (2010, "", None)


@pytest.mark.parametrize("ending", ["csv", "xlsx", "zip"])
def test_an_exported_table_is_known_to_be_projected_and_loaded(kept, ending):
    file = kept / "exports" / f"loaded.{ending}"
    tables = _opened_table(file)
    _assert_has_just_these_rates(tables, kept / "exports" / "loaded.csv")
    assert (tables.year, tables.margin) == (2020, "a flat 10%")
    assert "a flat 10%" in refusal("tables", "export", "--table", file, "--margin", "2017", "--out", kept / "twice.csv")


def test_a_remembered_layout_answers_for_the_next_file(kept):
    """The command offered for a file with foreign headers and codes holds all that was said of the last such file."""
    [layout] = (kept / "home" / "layouts").iterdir()
    remembered = [value for _, value in json.loads(layout.read_bytes())["flags"]]
    offered = refusal("import", kept / "inputs" / "foreign.csv").strip().splitlines()[-1]
    assert len(remembered) == 16
    assert [value for value in remembered if value not in offered] == []


@pytest.mark.parametrize(
    ("name", "rows", "deaths", "actual", "expected"),
    [
        ("census", 15, 3, 750_000, 8928.912922600073),
        ("faulty", 4, 1, 2_000, 6.557682685829778),
        ("odd", 30, 11_343, 2_080_780_000, 2034198538.611),
    ],
)
def test_a_study_gives_its_figures_and_has_all_its_notes_and_checks(kept, name, rows, deaths, actual, expected):
    study = open_study(name)
    stored = json.loads((kept / "home" / "studies" / f"study-{name}" / "manifest.json").read_bytes())
    assert len(all_rows(study)) == rows
    total = as_json("review", name, *EVERY_ROW)["total"]
    assert (total["deaths"], total["actual"], total["expected"]) == pytest.approx((deaths, actual, expected))
    assert len(study.manifest.notes) == len(stored["notes"])
    assert study.manifest.options == stored["options"]
    checks = [(check.name, check.outcome, check.count) for check in study.manifest.checks]
    assert checks == [(check["name"], check["outcome"], check["count"]) for check in stored["checks"]]


@pytest.mark.parametrize(
    ("name", "flags", "facts"),
    [
        (
            "faulty",
            ["--map smoker=COLUMN", "--date-format", "--age-basis", "--recode sex:CODE=VALUE"],
            ["no column for smoker status", "the day comes first", "ANB is used", "Sex other than F or M"],
        ),
        ("odd", ["--map NAME=COLUMN", "--recode smoker:1=S"], ["'Remark' of odd.csv was not used", "status: 'Q'"]),
    ],
)
def test_notes_and_checks_that_name_flags_are_still_told(kept, name, flags, facts):
    shown = " ".join(ok("studies", "show", name).split())
    page = drawn(client(), f"/data?study={name}")
    assert [fact for fact in facts if fact not in page] == []
    assert [fact for fact in facts if fact not in shown] == []
    # A long line of a table wraps, so each word of a flag is looked for by itself.
    assert [word for flag in flags for word in flag.split() if word not in shown] == []
