import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from analytics.stats import intervals, results
from analytics.stats.moments import Sums
from analytics.stats.positions import position
from benchmarks.coverage import Case
from tests.support import DATA, portfolio_sums


@given(st.floats(-4, 4), st.floats(0.001, 0.999))
def test_the_translated_gamma_is_pearson_iii(skew, probability):
    wanted = stats.pearson3.ppf(probability, skew)
    assert intervals.gamma_quantile(probability, np.array([skew]))[0] == pytest.approx(wanted, abs=3e-5)


@given(st.floats(-14, -1), st.sampled_from([-1, 1]), st.floats(0.001, 0.999))
def test_gamma_tends_to_normal(exponent, sign, probability):
    skew, z = sign * 10**exponent, stats.norm.ppf(probability)
    assert abs(intervals.gamma_quantile(probability, np.array([skew]))[0] - z) <= 1.5 * abs(skew) + 1e-12


@given(st.integers(0, 6), st.integers(1, 60), st.sampled_from([0.1, 0.5, 0.8, 0.95, 0.99]))
def test_a_gamma_interval_is_given_just_where_it_holds_its_own_ratio(digits, deaths, confidence):
    """One policy is up to a million times the size of the rest, and only small ones have claimed."""
    sums = portfolio_sums([10**digits, *[1] * 5000], 0.01, actual=deaths, deaths=deaths)
    found = results.assess_one(sums, results.Test("gamma", confidence))
    lower, upper = stats.pearson3.interval(confidence, found["skewness"], found["ae"], found["std_dev"])
    if lower <= found["ae"] <= upper:
        assert (found["lower"], found["upper"]) == pytest.approx((max(lower, 0), upper), rel=1e-4)
    else:
        assert np.isnan([found["lower"], found["upper"]]).all()
        assert found["position"] is None
        assert found["unavailable"] == f"too {'thin' if found['thin'] else 'skewed'} for the gamma interval"


@pytest.mark.parametrize("skew", [0, 0.4, -0.8])
def test_the_drawn_density_is_that_of_the_interval(skew):
    deviations = np.linspace(-3, 3, 25)
    assert intervals.density(deviations, skew) == pytest.approx(stats.pearson3.pdf(deviations, skew), abs=1e-9)


@pytest.mark.parametrize("method", intervals.METHODS)
@given(st.integers(40, 5000), st.floats(0.6, 1.5))
def test_less_confidence_narrows_the_interval(method, deaths, ratio):
    sums = portfolio_sums(np.resize([1, 2, 7], 20 * deaths), 0.05, actual=ratio * deaths * 10 / 3, deaths=deaths)
    (low_99, high_99), (low_80, high_80) = (intervals.limits(method, sums, level) for level in (0.99, 0.8))
    assert 0 <= low_99 < low_80 < ratio < high_80 < high_99


def test_a_lower_limit_below_zero_is_zero():
    assert intervals.limits("normal", portfolio_sums(np.ones(100), 0.01, actual=1), 0.95)[0] == 0


def test_a_position_says_where_100_percent_lies():
    lower, upper = np.array([0.9, 0.8, 1.01, 1, np.nan]), np.array([1.1, 0.99, 1.2, 1, np.nan])
    assert position(lower, upper).tolist() == ["In CI", "Above", "Below", "In CI", None]


def test_the_simple_interval_reproduces_the_1995_study():
    table = pd.concat([pd.read_csv(DATA / f"reins1995_table_{name}.csv") for name in ("c1", "c2")]).dropna(
        subset="sd_pct"
    )
    assert len(table) == 49
    # Both the ratio and the deviation are printed rounded.
    low, high = (
        intervals.simple_std_dev(
            Sums.of(deaths=table["deaths"], actual=table["ratio_pct"] + half, expected=np.ones(49))
        )
        for half in (-0.05, 0.05)
    )
    agrees = table["sd_pct"].between(low - 0.005, high + 0.005)
    assert table[~agrees].to_dict("records") == []


def _mid_p(distribution, deaths, most):
    def below(mean):
        return distribution(mean).cdf(deaths - 1) + distribution(mean).pmf(deaths) / 2

    return [optimize.brentq(lambda mean, p=p: below(mean) - p, 1e-9, most) for p in (0.975, 0.025)]


def _saddlepoint(lives, rate, deaths, face=1):
    sums = portfolio_sums(face, rate, actual=deaths * face)
    many = Sums(*(getattr(sums, name) * (1 if name in ("actual", "deaths") else lives) for name in vars(sums)))
    return np.ravel(intervals.limits("saddlepoint", many, 0.95)) * lives * rate


@pytest.mark.parametrize(("deaths", "tolerance"), [(1, 1e-4), (2, 1e-4), (5, 1e-4), (20, 0.003), (400, 1e-4)])
def test_by_count_with_small_rates_saddlepoint_is_the_mid_p_poisson_interval(deaths, tolerance):
    assert _saddlepoint(1e6, 1e-5, deaths) == pytest.approx(_mid_p(stats.poisson, deaths, 1000), rel=tolerance)


@pytest.mark.parametrize("face", [1, 250_000])
def test_at_very_old_ages_saddlepoint_is_the_mid_p_binomial_interval(face):
    assert _saddlepoint(60, 0.4, 30, face) == pytest.approx(
        _mid_p(lambda mean: stats.binom(60, mean / 60), 30, 60), rel=0.002
    )


def test_with_no_deaths_saddlepoint_has_an_upper_limit():
    assert _saddlepoint(800, 0.01, 0) == pytest.approx([0, 800 * (1 - 0.025 ** (1 / 800))])


def test_more_deaths_than_whole_lives_exposed_still_have_an_interval():
    lower, upper = _saddlepoint(1.04, 0.49, 2)
    assert 0 < lower < 2 < upper


def test_a_band_too_large_to_have_claimed_enters_exactly():
    """Here P(claims < A) is the chance of no large claim, times a Poisson mid-p."""
    counts, sizes, deaths = np.array([[40, 0.004]]), np.array([1, 1e3]), 45
    sums = Sums.of(actual=[[deaths, 0]], expected_deaths=counts, expected=counts * sizes, p1=counts * sizes**2, p2=0)

    def below(t):
        return np.exp(-0.004 * t) * (stats.poisson.cdf(deaths - 1, 40 * t) + stats.poisson.pmf(deaths, 40 * t) / 2)

    wanted = [optimize.brentq(lambda t, p=p: below(t) - p, 0.1, 5) for p in (0.975, 0.025)]
    assert np.ravel(intervals.limits("saddlepoint", sums, 0.95)) == pytest.approx(wanted, rel=0.002)


@pytest.mark.parametrize(
    "case",
    [Case(10, 1.4, 0.001), Case(10, 0, 0.25), Case(35, 1.4, 0.02), Case(100, 1.4, 0.25), Case(1000, 0.7, 0.02)],
    ids=str,
)
def test_saddlepoint_holds_on_simulated_lives(case):
    above, below = case.tails(trials=10_000)["saddlepoint"]
    assert max(above, below) <= 0.035
    if case.expected_deaths >= 100:
        assert min(above, below) >= 0.015


def test_the_simulation_shows_the_fault_of_the_gamma_interval():
    assert Case(10, 1.4, 0.001).tails(trials=4000)["gamma"][1] > 0.07
