import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analytics.query import Query
from analytics.review import review, review_of_sums
from analytics.stats.clusters import clusters
from analytics.stats.moments import Sums
from analytics.summing.segments import Segments
from analytics.terms.fields import AGE_BANDS
from benchmarks.coverage import POWERS
from tests.support import imported, query_of, simulated_rows


def test_on_a_correct_table_each_test_rejects_about_5_percent_of_the_time(case):
    """Each study is cut into its own cells. Every place has lives of two sizes, so √E would be the wrong scale."""
    places = [(sex, "NS", band, duration) for sex in "FM" for band in list(AGE_BANDS)[3:] for duration in range(1, 31)]
    random, rejected = np.random.default_rng(6), []
    lives = np.outer(random.uniform(0.3, 1.7, len(places)), [12_000, 1_500]).astype(int)
    faces, rate = np.array([1.0, 6.0]), 0.1
    table = {name: lives @ faces**b * rate**q for name, (b, q) in POWERS.items()}
    for _ in range(800):
        sums = Sums.of(rows=1, actual=random.binomial(lives, rate) @ faces, **table)
        rejected.append([test.p_value < 0.05 for test in review_of_sums(case, Query(), Segments(places, sums)).fit])
    assert np.mean(rejected, axis=0) == pytest.approx([0.05] * 6, abs=0.022)


def test_the_published_statistics_against_an_independent_calculation(published):
    reviewed = review(published, Query())
    cells, found = reviewed.tested, {test.name: test for test in reviewed.fit}
    variances = (cells["std_dev"] * cells["expected"]) ** 2 / cells["ae"]
    deviations = cells["actual"] - cells["expected"]
    assert found["Chi-square"].statistic == pytest.approx((deviations**2 / variances).sum())
    assert found["Cumulative deviations"].statistic == pytest.approx(deviations.sum() / np.sqrt(variances.sum()))
    assert found["Signs"].statistic == (deviations > 0).sum()
    assert found["Signs"].p_value == pytest.approx(2 * stats.binom.cdf(51, 104, 0.5) - stats.binom.pmf(51, 104, 0.5))
    assert "below" in found["Cumulative deviations"].reading


def test_with_too_few_cells_a_test_is_unavailable_and_says_why(published):
    found = review(published, query_of(published, sex="F", smoker="S")).fit
    assert [test.name for test in found if not np.isnan(test.p_value)] == ["Chi-square", "Cumulative deviations"]
    assert found[2].reading == "Unavailable: it needs 6 or more tested cells, and has 2."
    assert np.isnan(found[2].statistic)


def test_the_top_cluster_is_the_planted_error(library):
    def truth(rows):
        return np.where(
            rows.eval("sex == 'M' and smoker == 'NS' and 50 <= attained_age < 80 and duration <= 10"), 0.75, 1
        )

    top = review(imported(library, simulated_rows(1, truth, deaths=2500)), Query()).clusters[0]
    assert top.phrase("$X") == "male nonsmokers, 50–79, durations 1–10: table too high by $X"
    assert top.excess == pytest.approx(-0.25 * 30 * 2500 * 1000, rel=0.05)


def test_neighbours_touch_in_duration_or_overlap_in_adjacent_bands():
    cells = [
        ("M", "40-49", 1, 5, "Above"), ("M", "40-49", 6, 9, "Above"), ("M", "40-49", 10, 12, "Below"),
        ("M", "50-59", 9, 11, "Above"), ("M", "50-59", 13, 14, "Below"), ("M", "70-79", 9, 11, "Above"),
        ("F", "50-59", 1, 9, "Above"),
    ]  # fmt: skip
    table = pd.DataFrame(cells, columns=["sex", "age_band", "duration_from", "duration_to", "position"])
    found = clusters(table.assign(cell=range(1, 8), smoker="NS", deaths=1, actual=1, expected=2))
    assert [[cell.cell for cell in cluster.cells] for cluster in found] == [[1, 2, 4], [3], [5], [6], [7]]
