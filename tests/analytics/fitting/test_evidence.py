import numpy as np
import pytest

from analytics.fitting.evidence import Evidence
from analytics.fitting.points import Points
from analytics.stats.moments import Sums


def _hundred_lives(rate):
    """One point of 100 policies of $1,000, all at this rate, with the claims that it expects."""
    lives, face = 100, 1000
    sums = Sums.of(
        actual=lives * face * rate,
        expected=lives * face * rate,
        p1=lives * face**2 * rate,
        p2=lives * face**2 * rate**2,
    )
    one = np.ones(1)
    return Points(np.array(["M"]), np.array(["NS"]), np.array(["90+"]), one, 100 * one, sums, True, np.array([[1, 1]]))


@pytest.mark.parametrize(
    ("rate", "effective_deaths"),
    [
        (0.1, 10 / 0.9),  # Binomial deaths: the mean squared over the variance is nq ÷ (1 − q).
        (0.5, 50 / 0.5),
        (0.99, 99 / 0.25),  # 1 − q is held at a quarter.
        (1.0, 100 / 0.25),
    ],
)
def test_lives_that_are_sure_to_die_do_not_get_a_weight_without_limit(rate, effective_deaths):
    assert Evidence(_hundred_lives(rate), dispersion=1).expected == pytest.approx([effective_deaths])
