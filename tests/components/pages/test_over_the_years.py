"""Over the years, and the views that it took in."""

import pytest

from benchmarks.years import PANDEMIC
from tests.components.web_support import client, drawn
from tests.support import imported, simulated_rows


def test_one_click_leaves_out_the_unusual_years(library):
    imported(library, simulated_rows(3, lambda rows: rows["year"].map(PANDEMIC).fillna(1), years=range(2018, 2024)))
    for address in ("/", "/explore?preset=trend"):
        text = drawn(client(), address)
        assert "Leave out 2020–2022" in text
        assert '"data-set": "year=2018..2019%2C2023"' in text
    assert "Leave out" not in drawn(client(), "/?year=2018..2019,2023")
    assert "No year taken as unusual" in drawn(client(), "/?unusual_years=none")


@pytest.mark.parametrize(
    "address",
    [
        "trigger/rolling.csv?view=time&periods=2012,2013",
        "trigger/periods.csv?view=time",
        "trigger/improvement-changes.csv?view=improvement",
        "explore/trend-table.csv?preset=trend",
    ],
)
def test_a_released_export_keeps_its_address(stocked, address):
    assert client().get(f"/export/{address}&study=case").status_code == 200
