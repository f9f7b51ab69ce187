from itertools import groupby, pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from analytics.stats.cells import build_cells, locate
from analytics.stats.credibility import Standard
from analytics.stats.moments import Sums
from analytics.stats.trigger import Rule, Trigger, trigger

PLACES = st.tuples(
    st.sampled_from("FM"), st.sampled_from(["NS", "S"]), st.sampled_from(["40-49", "90+"]), st.integers(1, 12)
)
DEATHS = st.dictionaries(PLACES, st.integers(0, 2500), min_size=1, max_size=60)


def _sums(deaths, sizes=1):
    actual = np.array(list(deaths), float) * sizes
    return Sums.of(actual=actual, expected=actual + 1, p1=(actual + 1) * sizes, p2=0)


def _spans(deaths, sizes=1):
    places = [("F", "NS", "40-49", duration) for duration in range(1, len(deaths) + 1)]
    return [cell[-2:] for cell in build_cells(places, _sums(deaths, sizes), Standard())]


@given(DEATHS)
def test_cells_tile_their_cohort_and_are_credible_unless_alone(deaths):
    places, sums = list(deaths), _sums(deaths.values())
    cells = build_cells(places, sums, Standard())
    z = Standard().z(sums.regrouped(locate(places, cells), len(cells)))
    assert [cell.cell for cell in cells] == list(range(1, len(cells) + 1))
    for cohort, members in groupby(cells, key=lambda cell: cell[1:4]):
        own, durations = list(members), [place[3] for place in places if place[:3] == cohort]
        assert (own[0].duration_from, own[-1].duration_to) == (min(durations), max(durations))
        assert all(first.duration_to + 1 == second.duration_from for first, second in pairwise(own))
        if len(own) > 1:
            assert min(z[cell.cell - 1] for cell in own) >= 1


def test_a_cell_closes_at_the_classical_standard_of_1537_deaths():
    assert _spans([1537, 1536, 1, 1537]) == [(1, 1), (2, 3), (4, 4)]


def test_a_remainder_joins_the_cells_before_it_until_the_result_is_credible():
    assert _spans([1600, 1600, 10]) == [(1, 1), (2, 3)]
    assert _spans([9000, 9000, 1600, 1], sizes=np.array([1, 1, 1, 40])) == [(1, 1), (2, 4)]


def _judged():
    columns = {"position": ["In CI", "Above", "In CI", "Below", None], "credible": [True, True, True, False, False]}
    weights = {"exposure": [1, 1, 2, 4, 9], "expected": [6, 3, 1, 10, 9], "actual": [5, 1, 4, 10, 0]}
    return pd.DataFrame(columns | weights | {"lower": [0.9, 0.8, 0.9, 1.1, np.nan]})


def test_the_pass_share_by_each_weight():
    assert trigger(_judged(), Rule(), 0.95).shares == pytest.approx(
        {"cells": 2 / 3, "exposure": 0.75, "expected": 0.7, "actual": 0.9}
    )
    assert trigger(_judged(), Rule(all_cells=True), 0.95).shares["expected"] == pytest.approx(0.35)


def test_a_share_on_the_threshold_is_no_breach():
    assert [trigger(_judged(), Rule(level, "expected"), 0.95).breached for level in (0.7, 0.71)] == [False, True]


@pytest.mark.parametrize(("cells", "chance"), [(104, 0.42), (116, 0.53)])
def test_how_often_a_perfect_table_breaches(cells, chance):
    found = Trigger(Rule(), 0.95, cells, cells - 9, {})
    assert found.chance_of_false_alarm == pytest.approx(chance, abs=0.005)
    assert found.chance_of_as_many == pytest.approx(stats.binom.sf(8, cells, 0.05))
