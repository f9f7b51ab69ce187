import numpy as np
import pandas as pd
import pytest

from analytics.tables import life
from analytics.tables.diagnostics import third_differences
from tests.support import DATA

RATES = pd.read_csv(DATA / "cso1980_rates.csv")


def _rates(sex, table):
    return RATES[RATES["sex"] == sex].set_index("age")[f"{table}_per_1000"] / 1000


@pytest.mark.parametrize("check", pd.read_csv(DATA / "cso1980_smoothness_checks.csv").to_dict("records"))
def test_the_1980_cso_sums_of_third_differences(check):
    rates = _rates(check["sex"], check["table"]).loc[check["first_age"] : check["last_age"]]
    assert 1e5 * third_differences(rates.to_numpy()) == pytest.approx(check["published_sum_per_100000"], abs=1e-6)


def test_the_248_premiums_and_reserves_of_the_1980_cso_report():
    checks, found = pd.read_csv(DATA / "cso1980_premium_reserve_checks.csv"), []
    for check in checks.itertuples():
        rates = life.closed(_rates(check.sex, check.table).loc[check.issue_age :].to_numpy())
        term = int(check.measure.split("_")[1]) if check.measure.startswith("term") else None
        found.append(
            life.reserve(rates, 0.04, int(check.duration))
            if "reserve" in check.measure
            else life.net_premium(rates, 0.04, term)
        )
    assert len(found) == 248
    assert 1000 * np.array(found) == pytest.approx(checks["published_per_1000"].to_numpy(), abs=0.005)


def test_the_ca2_expectation_of_life():
    rates = life.closed(pd.read_csv(DATA / "ca2_life_table.csv")["qx_2008"].to_numpy())
    assert life.life_expectancy(rates) == pytest.approx(16.641837, abs=5e-7)


def test_a_table_is_closed_at_its_last_age():
    assert life.closed(np.array([0.4, 0.5, 0.5, np.nan])).tolist() == [0.4, 0.5, 1]
