"""What explains it? says no more than the data show: of the shift between periods, and in its headline."""

import warnings

import numpy as np
import pytest

from analytics.comparison import in_years
from analytics.drivers import drivers
from analytics.errors import Unavailable
from analytics.explaining.shift import between_periods
from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from analytics.query import Query
from analytics.reading import make_query
from analytics.sentences.shift import shift_sentence
from analytics.sentences.years import dispersion_sentence
from components.exhibits import drivers as exhibits
from tests.analytics.test_drivers import PLAIN, _book
from tests.support import imported, outside


def with_levels(rows, by_year, seed=0):
    """The book with its deaths drawn again, at a true A/E of 100% times each year's level."""
    deaths = np.random.default_rng(seed).poisson(rows["expected_count"] * rows["year"].map(by_year).fillna(1))
    return rows.assign(deaths=deaths, claims=deaths * rows["face_band"])


def test_a_true_fall_in_mortality_is_clear_and_within_its_limits(library):
    study = imported(library, with_levels(_book(0), dict.fromkeys(range(2016, 2020), 0.9)))
    shift = drivers(study, Query(improvement=False, unusual_years=())).shift
    lower, upper = shift.mortality_limits
    assert lower < -0.1 < upper < 0
    assert "cannot tell" not in shift_sentence(shift)


def test_years_that_scatter_widen_the_limits(library):
    wobble = dict(zip(range(2012, 2020), [1.06, 0.96, 1.07, 0.99, 0.93, 1.04, 0.94, 1.01], strict=True))
    study = imported(library, with_levels(_book(0, deaths=4000), wobble))
    shift = drivers(study, Query(improvement=False, unusual_years=())).shift
    assert shift.mortality == pytest.approx(-0.04, abs=0.01)
    assert "cannot tell whether mortality changed" in shift_sentence(shift)


def test_a_pandemic_is_named_and_mortality_is_given_without_it(library):
    rows = _book(0, deaths=2000)
    study = imported(library, with_levels(rows.assign(year=rows["year"] + 4), {2020: 1.15, 2021: 1.25, 2022: 1.08}))
    halves = drivers(study, PLAIN).shift
    chosen = between_periods(study, PLAIN, in_years(PLAIN, [2016, 2017]), in_years(PLAIN, [2021, 2023]))
    assert (halves.unusual_years, chosen.unusual_years) == ((2020, 2021, 2022), (2021,))
    for shift in (halves, chosen):
        assert shift.mortality == pytest.approx(0.12, abs=0.02)
        assert not shift.in_usual_years.is_clear
        assert "may not last" in shift_sentence(shift)


def test_the_real_sample_cannot_tell(library):
    study = import_experience(library, [outside("ilec_2009_19_sample_5553.parquet")], ImportOptions("real"))
    assert "cannot tell whether mortality changed" in shift_sentence(drivers(study, Query()).shift)
    assert "points" not in shift_sentence(drivers(study, make_query(study, plan="VL")).shift)


def test_every_field_in_the_headline_has_a_chart_that_is_not_flat(demo):
    found = drivers(demo, Query())
    for driver in exhibits.charted(found):
        factors = driver.factors.dropna()
        assert np.average(np.log(factors["factor"]) ** 2, weights=factors["share"]) > 0.01**2
    assert "number of preferred classes" not in exhibits.answer(demo, found)
    assert "only beside preferred class" in " ".join(exhibits.limits(demo, found))


def test_a_field_is_not_headlined_for_being_named_in_net_of(library):
    study = imported(library, _book(0, by_face=np.ones(3)))
    assert exhibits.answer(study, drivers(study, Query(improvement=False, net_of=("plan",)))).startswith("No field")


def test_a_low_dispersion_is_explained_and_is_1_net_of_the_mix(library):
    study = imported(library, _book(0, by_face=np.array([4, 2, 0.6]), deaths=1000))
    found = drivers(study, PLAIN)
    assert found.review.dispersion.upper < 1
    assert "large policies" in dispersion_sentence(found.review.dispersion)
    # With about 500 degrees of freedom its standard error is √(2 ÷ 500), so this is two and a half of them.
    assert found.net_dispersion.estimate == pytest.approx(1, abs=0.16)
    assert "Net of face amount, it is" in exhibits.summary(study, found)


def test_a_selection_with_nothing_expected_is_refused_without_warnings(library):
    rows = _book(0)
    rows.loc[rows["sex"] == "F", ["expected_count", "expected_amount"]] = 0
    study = imported(library, rows)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert drivers(study, PLAIN).fields
        with pytest.raises(Unavailable, match="Nothing is expected"):
            drivers(study, make_query(study, sex="F", improvement="no"))
