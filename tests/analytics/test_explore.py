import numpy as np
import pytest

from analytics.errors import InputError
from analytics.explore import explore, read_axes
from analytics.query import Query
from analytics.reading import read_filter
from analytics.review import review
from analytics.summaries.drilldown import breakdown_axes, drill_down, find_cell
from analytics.terms.fields import FIELDS
from tests.support import as_json, query_of, source_rows


def _kept_rows():
    rows = source_rows()
    rows = rows.astype(dict.fromkeys(rows.filter(regex="Amt|Claim|Count|_Age|Duration"), float))
    return rows.query("SOA_Post_Lvl_Ind != 'PLT' and Duration <= 36 and Smoker_Status != 'U' and Issue_Age >= 18")


def test_segments_against_plain_pandas(stocked):
    rows = _kept_rows()
    sums = rows.groupby([rows["Issue_Age"] // 10 * 10, "Sex"]).sum(numeric_only=True)
    m = sums["Death_Claim_Amount"] / sums["ExpDth_VBT2015wMI_Amt"]
    sigma = np.sqrt(m * sums["Cen2MomP1wMI_Amt"] - m**2 * sums["Cen2MomP2wMI_Amt"]) / sums["ExpDth_VBT2015wMI_Amt"]
    segments = as_json("explore", "case", "--by", "issue_age:10,sex")["segments"]
    assert [(segment["issue_age"], segment["sex"]) for segment in segments[:3]] == [
        ("18-19", "F"),
        ("18-19", "M"),
        ("20-29", "F"),
    ]
    assert [segment["upper"] for segment in segments] == pytest.approx((m + 1.959964 * sigma).tolist())


@pytest.mark.parametrize("name", FIELDS)
def test_every_field_divides_the_whole(case, name):
    found, whole = explore(case, Query("saddlepoint"), read_axes(case, name)), review(case, Query("saddlepoint")).total
    assert found.segments[["deaths", "expected", "p1"]].sum().tolist() == pytest.approx(
        [whole["deaths"], whole["expected"], whole["p1"]]
    )
    assert found.total["lower"] == pytest.approx(whole["lower"])


def test_subtotals_are_the_one_way_results(case):
    both = explore(case, Query("gamma"), read_axes(case, "plan,duration:5"))
    for margin, by in zip(both.margins, ("plan", "duration:5"), strict=True):
        assert margin["upper"].tolist() == pytest.approx(
            explore(case, Query("gamma"), read_axes(case, by)).segments["upper"].tolist()
        )


def test_face_bands_are_named_by_their_lower_edges_in_order(stocked):
    edges = [segment["face_band"] for segment in as_json("explore", "demo", "--by", "face_band")["segments"]]
    assert edges == [0, 10_000, 25_000, 50_000, 100_000, 250_000, 500_000, 10**6, 2_500_000, 5 * 10**6, 10**7]


@pytest.mark.parametrize(
    ("by", "message"),
    [
        ("sex,sex", "two different"),
        ("a,b,c", "Unknown field"),
        ("plan:5", "cannot be banded"),
        ("year:0", "from 1 to 100"),
    ],
)
def test_bad_fields_are_refused(case, by, message):
    with pytest.raises(InputError, match=message):
        read_axes(case, by)


def test_a_drill_down_is_its_cell(case):
    reviewed = review(case, Query())
    cell = find_cell(reviewed, "f,ns,40-49,9")
    assert cell == find_cell(reviewed, "3") == find_cell(reviewed, cell.anchor)
    found, wanted = drill_down(case, Query(), cell), reviewed.cells.iloc[2]
    assert [found.result["lower"], found.accumulation["credibility"].iloc[-1]] == pytest.approx(
        [wanted["lower"], wanted["credibility"]]
    )
    assert (found.accumulation["credibility"].iloc[:-1] < 1).all()
    breakdowns = [explore(case, found.query, [axis]) for axis in breakdown_axes(case)]
    assert [breakdown.segments["deaths"].sum() for breakdown in breakdowns] == [wanted["deaths"]] * 6


def test_a_drill_down_narrows(case):
    cell = find_cell(review(case, Query()), "3")
    rows = _kept_rows().query(
        "Sex == 'F' and Smoker_Status == 'NS' and 40 <= Attained_Age < 50 and Duration <= 17 and Insurance_Plan "
        "== 'Term'"
    )
    assert (
        drill_down(case, Query(), cell, [read_filter(case, "plan", "term")]).result["deaths"]
        == rows["Death_Count"].sum()
    )


def test_under_a_scenario_a_drill_down_keeps_the_grids_credibility(case):
    query = query_of(case, adjust="duration_to:5,factor:3")
    reviewed = review(case, query)
    found, wanted = drill_down(case, query, reviewed.boundaries[2]).result, reviewed.cells.iloc[2]
    assert (found["ae"], found["credibility"]) == pytest.approx((wanted["ae"], wanted["credibility"]))
