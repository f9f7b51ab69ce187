"""How much of a slope or a trend is mix, in small books whose truth is known."""

import numpy as np
import pytest

from analytics.explaining.mix_share import share_of_mix
from analytics.improvement import improvement
from analytics.query import Query
from analytics.reading import make_query
from analytics.sentences.mix import mix_sentence, slope_sentence
from analytics.stats.mix import Mix
from analytics.stats.moments import Sums
from analytics.stats.tilt import fit_tilt
from tests.analytics.test_drivers import BY_FACE, FACES, NET, PLAIN, _book
from tests.support import imported

SURE = Query(improvement=False, confidence=0.999)


def holds(estimate, value):
    return estimate.lower < value < estimate.upper


def test_a_slope_and_a_trend_that_are_only_mix_are_called_mix(library):
    study = imported(library, _book(1, drift=0.25, deaths=2000))
    share = share_of_mix(study, SURE)
    assert share.fields == ("face_band",)
    assert share.pattern > 0.9
    for slope in (share.slope, share.trend):
        assert slope.has_mix
        assert holds(slope.net, 0)
        assert slope.mix.value == pytest.approx(slope.plain.value, rel=0.15)
    assert "net of face amount" in mix_sentence(study, share)


def test_a_true_slope_is_not_called_mix(library):
    study = imported(library, _book(2, by_face=np.ones(3), slope=0.02))
    share = share_of_mix(study, PLAIN)
    assert (share.fields, share.pattern) == ((), pytest.approx(0))
    assert "nothing here is clearly due to the mix" in mix_sentence(study, share)


@pytest.mark.parametrize(("true_slope", "words"), [(0.02, "of that slope is mix."), (-0.04, "hides part of the slope")])
def test_a_true_slope_beside_a_mix_is_recovered(library, true_slope, words):
    study = imported(library, _book(3, slope=true_slope, deaths=2000))
    share = share_of_mix(study, SURE)
    assert holds(share.slope.net, true_slope)
    assert words in slope_sentence(study, share)
    assert not share.trend.has_mix


def test_improvement_says_how_much_of_it_is_mix(library):
    study = imported(library, _book(3, drift=0.25, deaths=2000))
    plain, net = improvement(study, PLAIN), improvement(study, NET)
    # One weighs the places by their claims and the other by their effective deaths, so they agree only roughly.
    assert -plain.mix.trend.mix.value == pytest.approx(plain.averages[0].rate - net.averages[0].rate, rel=0.25)
    assert "face amount passes for improvement" in plain.answer
    assert "passes for" not in " ".join([net.answer, *net.notes])


def test_a_large_studys_bands_of_duration_recover_the_slope_too(library, monkeypatch):
    monkeypatch.setattr("analytics.explaining.candidates._SMALL_STUDY_ROWS", 0)
    study = imported(library, _book(5, slope=0.02, deaths=2000))
    share = share_of_mix(study, make_query(study, improvement="no", confidence=0.999, duration="2..20"))
    assert share.slope.has_mix
    assert holds(share.slope.net, 0.02)


def test_years_declared_unusual_count_in_the_trend_no_more_than_years_filtered_out(library):
    study = imported(library, _book(1, drift=0.25, deaths=2000))
    declared = share_of_mix(study, make_query(study, improvement="no", unusual_years="2016..2019")).trend.plain
    filtered = share_of_mix(study, make_query(study, improvement="no", year="2012..2015")).trend.plain
    assert (declared.lower, declared.upper) == pytest.approx((filtered.lower, filtered.upper), abs=0.0005)


def test_there_is_no_share_net_of_a_field_or_without_the_fields(case, published):
    assert share_of_mix(case, NET) is None
    assert share_of_mix(published, Query()) is None


def test_the_net_slopes_limits_cover():
    rows = _book(0).groupby(["duration", "face_band"], as_index=False).sum(numeric_only=True)
    face = rows["face_band"].to_numpy(float)
    expected = rows["expected_amount"].to_numpy()
    size = np.searchsorted(FACES, face)
    segments = rows["duration"].to_numpy() - 1
    random = np.random.default_rng(1)
    covered = []
    for _ in range(400):
        actual = face * random.poisson(expected / face * BY_FACE[size] * np.exp(0.01 * segments))
        sums = Sums.of(actual=actual, expected=expected, p1=expected * face, p2=0)
        mix = Mix(sums, segments, 20, [size], prior_spread=0.5)
        tilt = fit_tilt(np.bincount(segments, actual), mix.expected_by_segment, np.zeros(20, int), np.arange(20))
        error = np.sqrt(mix.variance_of(tilt.by_claims, tilt.by_log_expected))
        covered.append(abs(tilt.slope - 0.01) < 1.96 * error)
    assert 0.92 <= np.mean(covered) <= 0.98
