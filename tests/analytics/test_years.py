"""Unusual years, the trend and the level, where the truth is known."""

import numpy as np
import pytest

from analytics.comparison import in_years
from analytics.effects.yearly import yearly
from analytics.errors import InputError
from analytics.excess import excess_by_age
from analytics.query import Query
from analytics.reading import make_query
from analytics.review import review
from analytics.sentences.verdict import caption
from analytics.stats.years import YearLevels, overall_level
from benchmarks.years import EIGHT_YEARS, PANDEMIC, STEP, shares
from tests.support import imported, simulated_rows

RUNS = 300


@pytest.mark.parametrize(("first", "last"), [(2018, 2023), (2015, 2022), (2019, 2022), (2012, 2023)])
def test_a_pandemic_is_named_whole_and_only_where_there_is_one(first, last):
    with_one = shares(range(first, last + 1), PANDEMIC, runs=RUNS)
    assert with_one.pandemic_named >= 0.97
    assert with_one.ordinary_year_blamed <= 0.02
    assert with_one.trend_is_clear <= 0.04
    assert shares(range(first, last + 1), {}, runs=RUNS).pandemic_named <= 0.07


def test_improvement_a_point_off_is_clear_and_within_its_limits():
    assert shares(EIGHT_YEARS, {}, improvement=-0.01, wobble=0, runs=RUNS).trend_is_clear >= 0.98
    with_wobble = shares(EIGHT_YEARS, {}, improvement=-0.01, runs=RUNS)
    assert with_wobble.trend_is_clear >= 0.8
    assert with_wobble.limits_hold_the_trend >= 0.93


@pytest.mark.parametrize(("shocks", "wobble"), [({}, 0.015), ({2019: 0.95}, 0), ({2019: 0.9}, 0.015), (STEP, 0)])
def test_a_correct_table_seldom_has_a_clear_trend(shocks, wobble):
    assert shares(EIGHT_YEARS, shocks, wobble=wobble, runs=RUNS).trend_is_clear <= 0.04


@pytest.mark.parametrize(("shocks", "cause"), [(STEP, "step"), ({2019: 0.955}, "short_last_year")])
def test_a_doubt_gives_the_true_rate(shocks, cause):
    logs = np.log([shocks.get(year, 1) * 0.992 ** (year - 2012) for year in EIGHT_YEARS])
    trend = YearLevels(np.array(EIGHT_YEARS), logs, np.full(8, 0.003**2)).trend(np.ones(8, bool))
    [doubt] = [doubt for doubt in trend.doubts if doubt.cause == cause]
    assert doubt.rate == pytest.approx(0.008)
    assert doubt.lower < 0.008 < doubt.upper


def test_the_limits_of_the_level_hold_the_truth():
    random = np.random.default_rng(0)
    held = []
    for _ in range(RUNS):
        logs = random.normal(0, np.hypot(0.015, 0.006), 8)
        series = YearLevels(np.array(EIGHT_YEARS), logs, np.full(8, 0.006**2))
        level = overall_level(np.exp(logs).mean(), 0.006**2 / 8, np.full(8, 1 / 8), series)
        held.append(level.lower < 1 < level.upper)
    assert 0.93 <= np.mean(held) <= 0.995


@pytest.fixture
def pandemic(library):
    return imported(
        library, simulated_rows(3, lambda rows: rows["year"].map(PANDEMIC).fillna(1), years=range(2018, 2024))
    )


def test_a_study_keeps_its_unusual_years_under_a_filter_and_takes_declared_ones(pandemic):
    found = yearly(pandemic, Query())
    assert found.unusual == pytest.approx(PANDEMIC, abs=0.02)
    assert found.level.lower < 1 < found.level.upper
    assert yearly(pandemic, in_years(Query(), [2021, 2022, 2023])).unusual == pytest.approx(
        {2021: 1.25, 2022: 1.08}, abs=0.02
    )
    assert yearly(pandemic, in_years(Query(), [2020, 2021])).unjudged == (2020, 2021)

    assert not review(pandemic, make_query(pandemic, unusual_years="none")).unusual_years
    declared = make_query(pandemic, unusual_years=range(2019, 2023))
    assert declared.params() == [("unusual_years", "2019..2022")]
    assert list(review(pandemic, declared).unusual_years) == [2019, 2020, 2021, 2022]
    assert "2019–2022 declared unusual" in caption(pandemic, declared)
    with pytest.raises(InputError, match="Cannot read the unusual years"):
        make_query(pandemic, unusual_years="2022..2020")


def test_the_excess_is_found_at_the_ages_where_it_was_planted(library):
    def truth(rows):
        shocked = np.where((rows["year"] == 2021) & (rows["attained_age"] < 60), 1.4, 1)
        return shocked * np.where(rows["attained_age"] < 60, 0.8, 1.1) * 0.98 ** (rows["year"] - 2018)

    study = imported(library, simulated_rows(4, truth, years=range(2017, 2024)))
    found = {one.age_band: one for one in excess_by_age(study, Query(unusual_years=(2021,)))}
    for band, planted in {"40-49": 0.4, "50-59": 0.4, "60-69": 0, "80-89": 0}.items():
        assert found[band].lower < planted < found[band].upper
        assert found[band].excess == pytest.approx(planted, abs=0.03)
