"""A new table where smoker status is not known."""

import numpy as np
import pandas as pd
import pytest

from analytics.errors import InputError
from analytics.graduate import decide, graduate
from analytics.query import Query
from analytics.restating.on_table import on_table
from analytics.sentences import new_table
from analytics.tables import shape
from analytics.tables.families import VBT_2015, load_family
from tests.support import DATA, as_json, imported, ok, refusal

WITH_UNKNOWN = Query(basis="count", improvement=False, include=("unknown_smoker",))


def _rows(policies_by_status, level):
    """Deaths at exactly this level of the 2015 VBT, with so many policies at each age and duration."""
    axes = {
        "sex": ["F", "M"],
        "smoker": list(policies_by_status),
        "issue_age": range(30, 70, 5),
        "duration": [1, 9, 26],
    }
    rows = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
    rates = rows.merge(load_family(VBT_2015).lookup().query("age_basis == 'ANB'"))["rate"]
    policies = rows["smoker"].map(policies_by_status)
    return rows.assign(policies=policies, expected_count=policies * rates, deaths=level * policies * rates)


def test_unknown_smokers_get_a_unismoke_table_once_they_are_included():
    ok("import", DATA / "unknown_smokers.csv", "--name", "plain")
    assert "--include unknown_smoker" in refusal("graduate", "plain")
    found = as_json("graduate", "plain", "--include", "unknown_smoker")
    rates = pd.DataFrame(found["rates"]).query("old > 0.001 and issue_age + duration <= 95")
    assert found["unismoke"] is True
    assert set(rates["smoker"]) == {"U"}
    assert (rates["rate"] / rates["old"]).between(0.89, 0.91).all()


def test_a_census_with_no_smoker_status_gets_one(library, tmp_path):
    census = pd.DataFrame({"pol_num": range(4000), "issue_date": "2005-01-01", "issue_age": 72, "face": 1000})
    dies = census["pol_num"] % 25 < 2
    census = census.assign(
        gender=np.where(census["pol_num"] % 2, "F", "M"),
        status=np.where(dies, "Death", "Active"),
        term_date=np.where(dies, "2016-07-01", ""),
    )
    census.to_csv(tmp_path / "census.csv", index=False)
    ok("import", tmp_path / "census.csv", "--policies", "--years", "2016..2017", "--name", "census")
    made = graduate(library.open("census"), Query(improvement=False, include=("unknown_smoker",)))
    assert made.unismoke
    assert made.after.total["ae"] == pytest.approx(1, abs=0.001)


def test_a_few_known_smokers_join_a_unismoke_fit_and_their_tables_move_with_it(library):
    study = imported(library, _rows({"U": 100_000, "S": 10}, 0.8))
    with pytest.raises(InputError) as refused:
        graduate(study, Query(basis="count", improvement=False))
    assert [(remedy.setting, remedy.values) for remedy in refused.value.remedies] == [("include", ("unknown_smoker",))]

    made = graduate(study, WITH_UNKNOWN)
    assert made.unismoke
    assert made.seen.usable.all()
    assert "only <1% of expected is on lives of known smoker status" in " ".join(made.tables.notes)
    assert made.tables.grid("M", "S", "ANB")[60, 9] / made.old.grid("M", "S", "ANB")[60, 9] == pytest.approx(0.8, 0.01)
    assert shape.newly_broken(made.old, made.tables) == {}
    replace = decide(study, made).options[-1]
    assert -0.2 < replace.premiums[0] <= replace.premiums[1] < 0


def test_a_minority_of_unknown_smokers_is_not_fitted_but_moves_with_the_rest(library):
    study = on_table(imported(library, _rows({"NS": 100_000, "S": 20_000, "U": 50_000}, 0.8)), load_family(VBT_2015))
    made = graduate(study, WITH_UNKNOWN)
    assert not made.unismoke
    assert "unknown sex or smoker status are not in the fit" in " ".join(new_table.about_the_fit(made))
    assert made.discord == 0
    assert made.after.total["ae"] == pytest.approx(1, abs=0.005)
