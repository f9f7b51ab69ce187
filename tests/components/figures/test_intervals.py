import pytest

from analytics.crosstab import crosstab
from analytics.query import Query
from analytics.tabulating.layout import read_layout
from analytics.terms import formats
from components.exhibits.crosstab_pictures import answer, picture_exhibit
from tests.support import imported, simulated_rows


@pytest.fixture
def one_wild_segment(library):
    rows = simulated_rows(1, lambda rows: 0.85 + 0.01 * rows["duration"])
    wild = rows["duration"] == 25
    rows.loc[wild, rows.columns[5:]] = [100, 2, 0.5, 100_000, 2_000, 500]
    return imported(library, rows)


def test_a_thin_segment_sets_no_axis_scale_or_headline(one_wild_segment):
    study = one_wild_segment
    by_duration = crosstab(study, Query(), read_layout(study, {"rows": "duration"}))
    assert max(figures["ae"] for figures in by_duration.cells.values()) == pytest.approx(4)
    assert picture_exhibit(study, by_duration).figure["layout"]["yaxis"]["range"][1] < 1.4
    assert "400%" not in answer(by_duration)[0]
    matrix = crosstab(study, Query(), read_layout(study, {"rows": "sex", "columns": "duration"}))
    _, firm, _ = picture_exhibit(study, matrix).figure["data"]
    assert (firm["zmax"], firm["z"][0][-2]) == (1.2, None)  # The last column is the total.


def test_z_is_never_rounded_up_to_credible():
    assert list(map(formats.credibility, (0.996, 1, 1.004, 0.5))) == ["0.99", "1.00", "1.00", "0.50"]
