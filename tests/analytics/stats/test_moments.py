from itertools import product

import numpy as np
import pytest

from analytics.stats import moments
from analytics.stats.results import Test as Judged
from analytics.stats.results import assess_one
from tests.support import portfolio_sums

FACES = np.array([10, 25, 25, 100, 250, 1000, 40, 75.0])
RATES = np.array([0.02, 0.3, 0.11, 0.05, 0.2, 0.01, 0.45, 0.08])


@pytest.mark.parametrize("ratio", [0.4, 1, 1.9])
def test_variance_and_third_moment_equal_a_full_enumeration(ratio):
    expected = FACES @ RATES
    outcomes = np.array(list(product((0, 1), repeat=len(FACES))))
    chances = np.where(outcomes, ratio * RATES, 1 - ratio * RATES).prod(axis=1)
    deviations = outcomes @ FACES / expected - ratio
    sums = portfolio_sums(FACES, RATES, actual=ratio * expected)

    assert moments.variance(sums)[0] == pytest.approx(chances @ deviations**2, rel=1e-12)
    assert moments.third_moment(sums)[0] == pytest.approx(chances @ deviations**3, rel=1e-12)


def test_scaled_sums_are_those_of_scaled_rates():
    scaled, wanted = portfolio_sums(FACES, RATES, 5).scaled(np.array([0.7])), portfolio_sums(FACES, 0.7 * RATES, 5)
    for name in ("actual", "expected", "expected_deaths", "p1", "p2", "t1", "t2", "t3"):
        assert getattr(scaled, name) == pytest.approx(getattr(wanted, name))


@pytest.mark.parametrize("method", ["normal", "gamma", "simple"])
@pytest.mark.parametrize(("rates", "actual", "why"), [(RATES, 0, "no claims"), (0 * RATES, 10, "nothing expected")])
def test_without_a_variance_there_is_no_interval_and_no_position(method, rates, actual, why):
    result = assess_one(portfolio_sums(FACES, rates, actual, deaths=0), Judged(method))
    assert np.isnan([result["lower"], result["upper"]]).all()
    assert (result["position"], result["credibility"], result["unavailable"]) == (None, 0, why)


def test_where_every_life_died_rounding_does_not_pass_for_a_variance():
    result = assess_one(portfolio_sums([0.1] * 3, 0.3, actual=0.1 * 3, deaths=3), Judged())
    assert (result["position"], result["credible"]) == (None, False)


@pytest.mark.parametrize(
    ("lives", "big", "deaths", "thin"), [(3400, 1, 34, True), (3500, 1, 35, False), (9000, 5000, 90, True)]
)
def test_few_deaths_or_much_skewness_is_thin(lives, big, deaths, thin):
    faces = np.append(np.ones(lives), big)
    assert assess_one(portfolio_sums(faces, 0.01, actual=0.01 * faces.sum(), deaths=deaths), Judged())["thin"] == thin
