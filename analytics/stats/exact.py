"""Limits from the distribution of the claims itself, for segments too small or too lumpy for a saddlepoint.

What is solved
    Let F(t) be the chance, at the true ratio t, of claims below those seen, with claims of exactly that amount
    counting half (mid-p). The lower limit solves F(t) = 1 − tail, and the upper limit solves F(t) = tail.

The steps
    1. Start from rough limits, which take ln(A/E) to be normal.
    2. Where the claims are of one size, and the lives have about one rate, F is binomial.
    3. Elsewhere F comes from a Fourier series, in `inversion`. A short series is tried first. The segments whose
       lumps it is too short to resolve are solved again with a longer one, and so on.

The shapes
    Limits are (sides, segments), where the two sides are lower and upper. The chances wanted are (sides,).
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from analytics.stats.bands import ROUNDING, Bands
from analytics.stats.inversion import Inversion
from analytics.stats.moments import Floats, Integers
from analytics.stats.roots import ratios_at_chances
from analytics.stopping import stop_if_unwanted

_SERIES_LENGTHS = (32, 128, 512, 2048, 8192)  # In terms.
_TERMS_PER_CLAIM = 20  # The longest series is only for claims so small that the one before gives them fewer terms.
_TERMS_PER_STEP = 4  # What a series needs to see each step that claims of one size make.
_TERMS_AT_ONCE = 2**17  # Over all bands and segments. It bounds the memory used.
_MOST_UNRESOLVED = 0.05  # The chance that a series may leave unresolved, as a share of the tail.
# A band makes steps if its claims' squared coefficient of variation, and the variance of its deaths, are under these.
_NEARLY_EQUAL_SIZES = 0.005
_MANY_DEATHS = 100
_LIKE_RATES = 0.02  # Bands count as one if their chances of dying have no more than this standard deviation.
_POISSON_RATE = 1e-9  # So small a q that the binomial is the Poisson.


def no_claims_limit(bands: Bands, tail: float) -> Floats:
    """For each segment, the true ratio t at which the chance that nobody dies, Π (1 − t·q) ^ (λ/q), is the tail."""

    def chance_of_no_deaths(t: Floats, segments: Integers) -> Floats:
        rate = bands.rate[:, segments]
        lives = bands.count[:, segments] / rate
        log_by_band = special.xlog1py(lives, -np.minimum(t * rate, 1))
        return np.asarray(np.exp(log_by_band.sum(axis=0)))

    # The search starts from what the answer would be if every band had the mean rate.
    deaths = bands.count.sum(axis=0)
    mean_rate = (bands.count * bands.rate).sum(axis=0) / deaths
    start = -np.expm1(np.log(tail) * mean_rate / deaths) / mean_rate
    width = np.ones_like(start)
    return ratios_at_chances(chance_of_no_deaths, np.array([tail]), start[None], width, bands.greatest_ratio)[0]


def exact_limits(bands: Bands, tail: float) -> Floats:
    """The limits of segments that all have claims."""
    wanted = np.array([1 - tail, tail])
    limits = bands.ratio * np.exp(-special.ndtri(wanted)[:, None] * _log_width(bands))
    binomial = _is_binomial(bands, rough_upper=limits[1])
    if binomial.any():
        limits[:, binomial] = _binomial_limits(bands.take(binomial), wanted, limits[:, binomial])

    pending = np.flatnonzero(~binomial)
    for terms in _SERIES_LENGTHS:
        if terms == _SERIES_LENGTHS[-1]:
            pending = pending[_has_small_claims(bands)[pending]]
        needs_more_terms = np.zeros(len(bands.actual), bool)
        batch_size = max(_TERMS_AT_ONCE // (terms * len(bands.count)), 1)
        for first in range(0, len(pending), batch_size):
            stop_if_unwanted()
            batch = pending[first : first + batch_size]
            found, is_unresolved = _series_limits(bands.take(batch), terms, wanted, limits[:, batch])
            limits[:, batch] = found
            needs_more_terms[batch] = is_unresolved
        pending = np.flatnonzero(needs_more_terms)
    return limits


def _log_width(bands: Bands) -> Floats:
    """Roughly the standard deviation of ln(A/E), and at most 1."""
    std_dev = np.sqrt(bands.ratio * bands.p1.sum(axis=0))
    return np.minimum(std_dev / bands.actual, 1)


def _is_binomial(bands: Bands, rough_upper: Floats) -> NDArray[np.bool_]:
    """Claims of one size are binomial, unless the bands' rates differ.

    Even then the binomial is used if the deaths are not a whole number, since the series could not make them up.
    """
    size = bands.one_size
    deaths = bands.actual / size
    rate_variance = np.average((bands.rate - bands.pooled_rate) ** 2, axis=0, weights=bands.count)
    rates_differ = rough_upper**2 * rate_variance > _LIKE_RATES**2
    deaths_are_whole = np.abs(deaths - deaths.round()) < ROUNDING * deaths
    return (size > 0) & ~(rates_differ & deaths_are_whole)


def _binomial_limits(bands: Bands, wanted: Floats, start: Floats) -> Floats:
    """The beta function gives the binomial's tails. It lets deaths and lives be fractions, as under a dispersion."""
    deaths = bands.actual / bands.one_size
    more_deaths_than_lives = bands.ratio * bands.pooled_rate > 1 + ROUNDING
    rate = np.where(more_deaths_than_lives, 0, bands.pooled_rate).clip(min=_POISSON_RATE)
    survivors = np.maximum(bands.count.sum(axis=0) / rate - deaths, 0)

    def below(t: Floats, segments: Integers) -> Floats:
        died = deaths[segments]
        lived = survivors[segments]
        chance_of_dying = np.minimum(t * rate[segments], 1)
        as_many_or_more = special.betainc(died, lived + 1, chance_of_dying)
        more = np.where(lived > ROUNDING * died, special.betainc(died + 1, lived, chance_of_dying), 0)
        return np.asarray(1 - (as_many_or_more + more) / 2)

    return ratios_at_chances(below, wanted, start, _log_width(bands), greatest=1 / rate)


def _series_limits(bands: Bands, terms: int, wanted: Floats, start: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """The limits by a series of so many terms, and for each segment whether it needs a longer one."""
    series = Inversion(bands, terms)
    limits = ratios_at_chances(series.below, wanted, start, _log_width(bands), bands.greatest_ratio)
    tail = wanted.min()
    segments = np.arange(len(bands.actual))
    needs_more_terms = np.zeros(len(segments), bool)
    for limit in limits:
        needs_more_terms |= series.unresolved(limit, segments) > _MOST_UNRESOLVED * tail
        needs_more_terms |= _terms_to_see_steps(bands, limit) > terms
    return limits, needs_more_terms


def _terms_to_see_steps(bands: Bands, t: Floats) -> Floats:
    """Many claims of one size look smooth to a series that is too short to reach their steps."""
    deaths = t * bands.count
    deaths_variance = deaths * (1 - t * bands.rate)
    makes_steps = (bands.spread < _NEARLY_EQUAL_SIZES) & (deaths > 1) & (deaths_variance < _MANY_DEATHS)
    terms = _TERMS_PER_STEP * bands.actual / bands.size
    return np.asarray(np.where(makes_steps, terms, 0).max(axis=0))


def _has_small_claims(bands: Bands) -> NDArray[np.bool_]:
    """Whether a segment's smallest claim is so small a part of A that it is worth the longest series."""
    smallest = np.where(bands.count > 0, bands.size, np.inf).min(axis=0)
    return np.asarray(_TERMS_PER_CLAIM * bands.actual / smallest > _SERIES_LENGTHS[-2])
