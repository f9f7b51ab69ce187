"""The years that a census covers: those that are suggested, and the caveat on any others."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from analytics.errors import Question
from analytics.ingest.census.coverage import PLAIN, shortages
from analytics.ingest.census.policies import PolicyOptions, import_policies
from analytics.ingest.options import ImportOptions
from analytics.query import Query
from analytics.store.caveats import caveats
from analytics.tables.readers.table_files import read_table_file

THIS_YEAR = date.today().year


def _endings(status, year, count, months=12):
    return [(status, f"{year}-{1 + n % months:02}-{1 + n % 28:02}") for n in range(count)]


def _whole(*years, months=12):
    return [end for year in years for end in _endings("Death", year, 20, months) + _endings("Lapse", year, 100, months)]


@pytest.fixture
def study(library, tmp_path):
    """Imports 2,000 policies in force and these endings. All were issued in 2010, and the table's rate is 1%."""
    (tmp_path / "rates.csv").write_text("age,q\n" + "".join(f"{age},0.01\n" for age in range(1, 100)))

    def imported(endings, years):
        rows = pd.DataFrame([*endings, *[("Active", "")] * 2000], columns=["status", "termination_date"])
        rows = rows.assign(policy_id=rows.index, sex="M", issue_age=50, issue_date="2010-03-15", face_amount=1000)
        rows.to_csv(tmp_path / "census.csv", index=False)
        policy = PolicyOptions(years, read_table_file(tmp_path / "rates.csv"))
        return import_policies(library, [tmp_path / "census.csv"], ImportOptions(replace=True), policy)

    return imported


@pytest.mark.parametrize(
    ("endings", "suggested"),
    [
        (_whole(2023) + _endings("Death", 2019, 1), "2023..2023"),
        (_whole(2021, 2022, 2023), "2021..2023"),
        ([*_whole(2020, 2021), ("Lapse", "2023-12-05")], "2020..2021"),
        (_whole(2023) + _endings("Death", 2022, 20), "2023..2023"),
        (_whole(2018, 2020, 2021), "2020..2021"),
    ],
    ids=["a late death", "all whole", "a stray lapse", "lapses purged", "a gap"],
)
def test_only_covered_years_are_suggested(study, endings, suggested):
    with pytest.raises(Question) as asked:
        study(endings, "")
    assert asked.value.guess == suggested


@pytest.mark.parametrize(
    ("endings", "years", "words"),
    [
        (_whole(2023) + _endings("Death", 2019, 1), "2019..2023", "In 2019–2022 it has 1 death,"),
        (_whole(2023), "2021", "In 2021 it has 0 deaths,"),
        (_whole(2023) + _endings("Death", 2022, 20), "2022..2023", "In 2022 it has 0 other terminations"),
        (_whole(2022) + _whole(2023, months=6), "2022..2023", "In 2023 it has deaths and terminations only from"),
        (_endings("Lapse", 2023, 100), "2023", "0 deaths, where the table suggests about 2"),
        (_whole(THIS_YEAR - 1), f"{THIS_YEAR - 1}..{THIS_YEAR}", f"{THIS_YEAR} had not ended"),
        (_whole(2023), f"{THIS_YEAR + 1}", f"{THIS_YEAR + 1} had not ended"),
    ],
    ids=["a late death", "another year", "lapses purged", "half a year", "no deaths", "running", "future"],
)
def test_years_that_are_not_covered_are_a_caveat(study, endings, years, words):
    assert words in " ".join(caveats(study(endings, years), Query()))


def test_covered_years_pass_beside_a_late_death_and_a_shock_lapse(study):
    found = study(_whole(2022, 2023) + _endings("Death", 2019, 1) + _endings("Lapse", 2023, 1500), "2022..2023")
    assert [check.outcome for check in found.manifest.checks if check.name == "uncovered_years"] == ["passed"]


def test_small_sound_censuses_seldom_raise_an_alarm():
    random = np.random.default_rng(25)
    years = range(2019, 2024)
    alarms = 0
    for deaths_a_year in np.repeat([0.5, 2, 8], 50):
        counts = pd.DataFrame({"exposure": 200 * deaths_a_year, "expected": deaths_a_year}, index=range(2010, 2024))
        is_covered = counts.index.isin(years)
        counts["death"] = random.poisson(counts["expected"] * is_covered)
        counts["withdrawal"] = random.poisson(0.04 * counts["exposure"] * is_covered)
        counts["lines"] = counts["death"] + counts["withdrawal"]
        alarms += bool(shortages(counts, years, PLAIN))
    assert alarms <= 2
