"""The saddlepoint interval against every way in which the lives of a segment can die."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
from scipy import optimize, stats

from analytics.stats.moments import Sums
from analytics.stats.saddlepoint import saddlepoint_limits
from analytics.terms.fields import FACE_EDGES
from benchmarks.coverage import POWERS


def band_sums(lives, faces, rates, actual):
    lives, faces, rates = (np.atleast_2d(by).astype(float) for by in np.broadcast_arrays(lives, faces, rates))
    claims = np.outer(actual, np.eye(lives.shape[1])[0])
    return Sums.of(actual=claims, **{name: lives * faces**b * rates**q for name, (b, q) in POWERS.items()})


def dispersed(sums, by):
    return replace(sums, p1=sums.p1 * by, p2=sums.p2 * by, expected_deaths=sums.expected_deaths / by)


def found(sums, confidence=0.95):
    return np.ravel(saddlepoint_limits(sums, confidence))


def enumerated(lives, faces, rates, actual, confidence=0.95):
    tail, most = (1 - confidence) / 2, 1 / min(rates)
    deaths = [np.arange(min(n, actual // face) + 1) for n, face in zip(lives, faces, strict=True)]
    totals = reduce(np.add.outer, [died * face for died, face in zip(deaths, faces, strict=True)])
    weights = (totals < actual) + (totals == actual) / 2

    def below(t):
        chances = [stats.binom.pmf(d, n, min(t * q, 1)) for d, n, q in zip(deaths, lives, rates, strict=True)]
        return (reduce(np.multiply.outer, chances) * weights).sum()

    def root(chance):
        return most if below(most) > chance else optimize.brentq(lambda t: below(t) - chance, 0, most, rtol=1e-7)

    ratio = actual / (np.array(lives) * faces * rates).sum()
    return [min(root(1 - tail), ratio), max(root(tail), ratio)] if actual else [0, root(tail / 2)]


def tiny(random):
    bands = random.integers(1, 5)
    faces = random.choice([10, 25, 50, 100, 250, 500, 1000], bands, replace=False) * 1000
    return random.integers(1, 9, bands), faces, random.choice([0.02, 0.1, 0.3]) * random.uniform(0.7, 1.5, bands)


def lumpy(random):
    lives = [random.integers(50, 3000), random.integers(1, 40), random.integers(1, 10)]
    faces = [100_000, 100_000 * random.integers(5, 30), 1_000_000 * random.integers(5, 40)]
    return np.array(lives), np.array(faces), random.choice([0.003, 0.01, 0.05]) * random.uniform(0.7, 1.5, 3)


def by_count(random):
    return random.integers(1, 12, 3), np.ones(3, int), random.uniform(0.02, 0.45, 3)


def drawn(kind, seed):
    random = np.random.default_rng(seed)
    lives, faces, rates = kind(random)
    return lives, faces, rates, random.binomial(lives, np.minimum(rates * random.choice([1, 2, 5]), 1)) @ faces


@pytest.mark.parametrize(
    ("segment", "lower"),
    [(([10], [1], [0.4], 10), 1.85), (([1000, 6], [100_000, 20_000_000], [0.01, 0.01], 21_000_000), 0.96)],
)
def test_everyone_dying_and_one_vast_claim(segment, lower):
    limits = found(band_sums(*segment))
    assert limits == pytest.approx(enumerated(*segment), rel=1e-3)
    assert limits[0] == pytest.approx(lower, abs=0.005)


@pytest.mark.parametrize("kind", [tiny, lumpy, by_count])
@pytest.mark.parametrize("confidence", [0.8, 0.95, 0.99])
def test_limits_are_those_of_enumeration(kind, confidence):
    for seed in range(15):
        segment = drawn(kind, [seed, round(100 * confidence)])
        wanted = enumerated(*segment, confidence)
        assert found(band_sums(*segment), confidence) == pytest.approx(wanted, rel=0.01), segment


def test_an_estimate_dragged_down_by_a_vast_policy_that_did_not_claim_is_the_lower_limit():
    segment = [4000, 1], [1, 40_000], [0.01, 0.01], 45
    assert found(band_sums(*segment)) == pytest.approx([45 / 440, enumerated(*segment)[1]], rel=1e-3)


def test_a_rate_rounded_to_just_over_one_does_not_fault_the_table():
    assert found(band_sums([0.01], [1], [1 + 1e-7], 0)) == pytest.approx([0, 1], abs=1e-12)


def test_policies_of_any_sizes_in_the_usual_bands_are_near_enumeration():
    """Sums cannot tell the sizes within a band, so this is as near as they can come."""
    random, misses = np.random.default_rng(0), []
    for _ in range(30):
        lives = random.integers(3, 11)
        faces = np.ceil(100 * random.lognormal(0, 1.2, lives)) * 1000
        segment = [1] * lives, faces, [0.2] * lives, faces[0] + faces[1:] @ (random.random(lives - 1) < 0.2)
        band = np.eye(len(FACE_EDGES) + 1)[np.searchsorted(FACE_EDGES, faces, "right")]
        sums = Sums.of(**{name: by @ band for name, by in vars(band_sums(*segment)).items()})
        wanted = enumerated(*segment)
        misses.append(np.abs(found(sums) - wanted).max() / np.ptp(wanted))
    assert np.percentile(misses, 90) < 0.03


def test_sizes_that_vary_within_a_band_give_the_compound_poisson_limits():
    """k gamma claims add up to a gamma."""
    shape, expected, actual, deaths = 4, 1.5, 2.3, np.arange(1, 80)
    sums = Sums.of(actual=actual, expected_deaths=expected, expected=expected, p1=expected * (1 + 1 / shape), p2=0)

    def below(mean):
        return np.exp(-mean) + stats.poisson.pmf(deaths, mean) @ stats.gamma.cdf(actual * shape, deaths * shape)

    wanted = [optimize.brentq(lambda mean, p=p: below(mean) - p, 1e-6, 30) / expected for p in (0.975, 0.025)]
    assert found(sums) == pytest.approx(wanted, rel=1e-3)


@pytest.mark.parametrize("dispersion", [1, 1.53, 6])
@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.999])
def test_any_segment_has_an_interval_that_holds_its_estimate(dispersion, confidence):
    random, shape = np.random.default_rng(0), (60, 3)
    lives, faces, rates = (10 ** random.uniform(*span, shape) for span in ((-2, 4), (3, 7), (-4, 0)))
    ratio = 10 ** random.uniform(-3, 2, len(lives)) * (random.random(len(lives)) > 0.1)
    sums = band_sums(lives, faces, rates, ratio * (lives * faces * rates).sum(axis=1))
    wider = 1 + random.choice([0, 0.05, 1], shape)
    sums = dispersed(replace(sums, p1=sums.p1 * wider, p2=sums.p2 * wider), dispersion)
    lower, upper = saddlepoint_limits(sums, confidence)
    ratio = sums.pooled().actual / sums.pooled().expected
    is_sound = (lower >= 0) & (lower <= ratio) & (ratio <= upper) & (lower < upper) & np.isfinite(upper)
    assert np.column_stack([lower, ratio, upper])[~is_sound].tolist() == []


@pytest.mark.parametrize("deaths", [1, 3, 10, 25])
def test_by_count_a_dispersion_widens_the_interval_without_a_jump(deaths):
    sums = band_sums([500], [1], [0.02], deaths)
    lower, upper = np.transpose([found(dispersed(sums, by)) for by in np.arange(1, 3, 0.05)])
    assert np.diff(lower).max() < 0
    assert np.diff(upper).min() > 0
    assert found(dispersed(sums, 1.001)) == pytest.approx(found(sums), rel=0.01)


def test_a_dispersion_of_two_is_half_the_lives_with_two_policies_each():
    sums = dispersed(band_sums([200, 6], [1, 50], [0.02, 0.03], 108), 2)
    assert found(sums) == pytest.approx(enumerated([100, 3], [2, 100], [0.02, 0.03], 108), rel=1e-3)


def test_segments_solved_together_are_as_when_solved_alone():
    segments = [drawn(kind, seed) for kind in (lumpy, by_count) for seed in range(8)]
    together = saddlepoint_limits(band_sums(*map(np.array, zip(*segments, strict=True))), 0.95)
    assert np.transpose(together) == pytest.approx(np.array([found(band_sums(*one)) for one in segments]), rel=1e-5)
