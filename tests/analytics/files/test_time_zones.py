"""The day on which a time falls is the same on every machine."""

import os

import duckdb
import pytest

from analytics.files.dates import read_date
from analytics.files.sheets import as_text
from analytics.files.sources import small_sheets
from tests.support import DATA, start


@pytest.mark.parametrize(
    ("file", "header", "zone"),
    [
        ("new_year_arrow.parquet", "tokyo", "Asia/Tokyo"),
        ("new_year_arrow.parquet", "offset", "+05:30"),
        ("new_year_arrow.parquet", "chicago", "America/Chicago"),
        ("new_year_arrow.parquet", "utc", "UTC"),
        ("new_year_arrow.parquet", "naive", None),
        ("new_year_int96.parquet", "utc", "UTC"),
    ],
)
def test_a_time_on_new_years_day_is_read_in_its_own_zone(file, header, zone):
    with small_sheets(DATA / "files" / file, lambda header: True) as [sheet]:
        column = sheet.header.index(header)
        [cell] = sheet.sampled(column)
        note = sheet.time_zone_note(column)
    assert str(read_date(as_text(cell), None)) == "2016-01-01"
    assert (f"dates in {zone}" in note) if zone else (note is None)


def test_text_with_an_offset_has_the_date_that_is_written(tmp_path):
    (file := tmp_path / "times.csv").write_text("died,other\n2016-01-01T00:00:00+09:00,2016-01-01 00:00\n")
    with small_sheets(file, lambda header: True) as [sheet]:
        assert str(read_date(sheet.sampled(0)[0], None)) == "2016-01-01"
        assert "as written" in sheet.time_zone_note(0)
        assert sheet.time_zone_note(1) is None


@pytest.mark.parametrize("zone", ["America/New_York", "Pacific/Kiritimati"])
def test_deaths_at_both_ends_of_the_year_stay_in_the_study(library, tmp_path, zone):
    duckdb.sql(
        "SELECT DATE '2010-07-01' issue_date, 45 issue_age, 'M' sex, 'NS' smoker, 1000 face_amount, 'death' status, "
        "unnest(['A', 'B']) policy_id, "
        "unnest(['2016-01-01 00:00:00+00', '2016-12-31 23:00:00+00'])::TIMESTAMPTZ termination_date"
    ).write_parquet(str(tmp_path / "census.parquet"))
    machine = os.environ | {"TZ": zone, "LC_ALL": "th_TH.UTF-8"}
    with start("import", tmp_path / "census.parquet", "--policies", "--years", "2016..2016", env=machine) as run:
        _, errors = run.communicate()
    assert run.returncode == 0, errors
    manifest = library.open("census").manifest
    assert manifest.total("deaths") == 2
    assert any("dates in UTC" in note for note in manifest.notes)
