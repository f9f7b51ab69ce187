import numpy as np
import pytest

from analytics.query import Query
from analytics.review import review
from analytics.sentences import power as sentences
from analytics.stats import results
from analytics.stats.moments import Sums
from analytics.store.published import published_frame
from benchmarks.small_studies import BY_AMOUNT, BY_COUNT, shares_found


def by_count(deaths, ratio=1.0, **test):
    sums = Sums.of(deaths=ratio * deaths, actual=ratio * deaths, expected=deaths, p1=deaths, p2=0)
    return results.assess_one(sums, results.Test(**test))


@pytest.mark.parametrize(
    ("test", "error"),
    [({}, 0.0715), ({"confidence": 0.99}, (2.5758 + 0.8416) / 1537**0.5), ({"dispersion": 4}, 0.1429)],
)
def test_a_cell_that_is_just_credible(test, error):
    assert by_count(1537, **test)["detectable"] == pytest.approx(error, abs=1e-4)


def test_it_does_not_depend_on_the_claims():
    assert by_count(1537, ratio=0.5)["detectable"] == by_count(1537)["detectable"]


@pytest.mark.parametrize("test", [{"method": "simple"}, {"part_of_claims": True}])
def test_what_is_not_tested_on_its_variance_has_none(test):
    result = by_count(1537, **test)
    assert np.isnan(result["detectable"])
    assert not sentences.could_have_seen(result, Query())


def test_the_published_cells_follow_from_their_printed_standard_deviations(published):
    printed = published_frame()
    at_the_table = printed["std_dev"] / np.sqrt(printed["actual"] / printed["expected"])
    assert review(published, Query()).cells["detectable"].tolist() == pytest.approx(2.8016 * at_the_table, rel=1e-4)


@pytest.mark.parametrize(
    ("block", "deaths", "further_policies", "dispersion"),
    [(BY_COUNT, 1537, 0, 1), (BY_AMOUNT, 20_000, 0, 1), (BY_AMOUNT, 20_000, 0.3, 1.53)],
)
def test_the_error_is_found_four_times_in_five_both_ways(block, deaths, further_policies, dispersion):
    _, *found = shares_found(block, deaths, results.Test(dispersion=dispersion), 4000, further_policies)
    assert found == pytest.approx([0.8, 0.8], abs=0.05)


def test_no_figure_is_said_where_the_approximation_fails():
    error, upward, _ = shares_found(BY_COUNT, 40, results.Test(), 4000)
    assert upward < 0.7
    said = sentences.could_have_seen(by_count(40), Query())
    assert "could well miss an error of 25%" in said
    assert f"{error:.1%}" not in said


def test_a_passing_cell_says_how_wrong_it_may_be():
    said = sentences.could_have_seen(by_count(1537, ratio=0.97), Query())
    assert "may be 7.9% lower" in said  # 3% and 1.96 × √(0.97 ÷ 1537).
    assert "7.1% in the table about four times in five, and one of 5.0% only about half the time" in said
    assert "right" not in sentences.could_have_seen(by_count(1537, ratio=0.8), Query())
