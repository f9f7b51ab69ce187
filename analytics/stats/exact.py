"""Limits from the distribution of the claims itself, for segments too small or too lumpy for a saddlepoint.

Limits are arrays by side (lower, upper) and segment.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from analytics.stats.bands import ROUNDING, Bands
from analytics.stats.inversion import Inversion
from analytics.stats.moments import Floats, Integers

# The chance of claims below those seen, given true ratios and the segments that they belong to.
Chance = Callable[[Floats, Integers], Floats]
_TERMS = (32, 128, 512, 2048, 8192)
_TERMS_A_CLAIM = 20  # The last of `_TERMS` is only for claims so small that the one before gives them fewer.
_AT_ONCE = 2**17  # Terms, over all bands and segments.
_UNRESOLVED = 0.05  # As a share of the tail.
_NEARLY_EQUAL, _MANY = 0.005, 100  # A band's squared coefficient of variation, and its deaths.
_ALIKE = 0.02  # The standard deviation, between bands, of the chance of dying.
_MOST_STEPS, _SETTLED, _LONGEST_STEP = 60, 1e-3, 3.0


def no_claims_limit(bands: Bands, tail: float) -> Floats:
    """The true ratio at which the chance that nobody dies is the tail."""

    def none(t: Floats, segments: Integers) -> Floats:
        count, rate = bands.count[:, segments], bands.rate[:, segments]
        return np.asarray(np.exp(special.xlog1py(count / rate, -np.minimum(t * rate, 1)).sum(axis=0)))

    deaths = bands.count.sum(axis=0)
    rate = (bands.count * bands.rate).sum(axis=0) / deaths
    start = -np.expm1(np.log(tail) * rate / deaths) / rate
    return _solve(none, np.array([tail]), start[None], np.ones_like(start), bands.greatest_ratio)[0]


def exact_limits(bands: Bands, tail: float) -> Floats:
    wanted, size = np.array([1 - tail, tail]), bands.one_size
    width = np.minimum(np.sqrt(bands.ratio * bands.p1.sum(axis=0)) / bands.actual, 1)
    limits = bands.ratio * np.exp(-special.ndtri(wanted)[:, None] * width)
    deaths = bands.actual / size
    unlike = limits[1] ** 2 * np.average((bands.rate - bands.pooled_rate) ** 2, axis=0, weights=bands.count) > _ALIKE**2
    binomial = (size > 0) & ~(unlike & (np.abs(deaths - deaths.round()) < ROUNDING * deaths))
    if binomial.any():
        limits[:, binomial] = _binomial(bands.take(binomial), wanted, limits[:, binomial], width[binomial])
    pending = np.flatnonzero(~binomial)
    for terms in _TERMS:
        if terms == _TERMS[-1]:
            smallest = np.where(bands.count > 0, bands.size, np.inf).min(axis=0)
            pending = pending[(_TERMS_A_CLAIM * bands.actual / smallest > _TERMS[-2])[pending]]
        again, batch = np.zeros(len(size), bool), max(_AT_ONCE // (terms * len(bands.count)), 1)
        for first in range(0, len(pending), batch):
            some = pending[first : first + batch]
            part, places = bands.take(some), np.arange(len(some))
            series = Inversion(part, terms)
            limits[:, some] = found = _solve(series.below, wanted, limits[:, some], width[some], part.greatest_ratio)
            for t in found:
                again[some] |= (series.unresolved(t, places) > _UNRESOLVED * tail) | (_terms_for_steps(part, t) > terms)
        pending = np.flatnonzero(again)
    return limits


def _terms_for_steps(bands: Bands, t: Floats) -> Floats:
    """Many claims of one size look smooth to a series that is too short to reach their steps."""
    deaths = t * bands.count
    stepped = (bands.spread < _NEARLY_EQUAL) & (deaths > 1) & (deaths * (1 - t * bands.rate) < _MANY)
    return np.asarray(np.where(stepped, 4 * bands.actual / bands.size, 0).max(axis=0))


def _binomial(bands: Bands, wanted: Floats, start: Floats, width: Floats) -> Floats:
    """Claims of one size. The beta function lets deaths and lives be fractions, as they are under a dispersion."""
    deaths, rate = bands.actual / bands.one_size, bands.pooled_rate
    rate = np.where(bands.ratio * rate > 1 + ROUNDING, 0, rate).clip(min=1e-9)
    survivors = np.maximum(bands.count.sum(axis=0) / rate - deaths, 0)

    def below(t: Floats, segments: Integers) -> Floats:
        died, lived, chance = deaths[segments], survivors[segments], np.minimum(t * rate[segments], 1)
        more = np.where(lived > ROUNDING * died, special.betainc(died + 1, lived, chance), 0)
        return np.asarray(1 - (special.betainc(died, lived + 1, chance) + more) / 2)

    return _solve(below, wanted, start, width, 1 / rate)


def _solve(below: Chance, wanted: Floats, start: Floats, width: Floats, greatest: Floats) -> Floats:
    """The t at which each chance is as wanted, or the greatest t if none is. Secants in ln t, kept in a bracket."""
    side, segment = np.indices(start.shape).reshape(2, -1)
    goal, top = special.ndtri(wanted)[side], np.log(greatest)[segment]
    x, slope = np.minimum(np.log(start).ravel(), top - 0.01), -1 / width[segment]
    low, high, last_x, last_miss = (np.full_like(x, value) for value in (-np.inf, np.inf, np.nan, np.nan))
    at = np.arange(len(x))
    for step in range(_MOST_STEPS):
        here = x[at]
        miss = special.ndtri(below(np.exp(here), segment[at]).clip(1e-12, 1 - 1e-12)) - goal[at]
        low[at], high[at] = np.where(miss > 0, [here, high[at]], [low[at], here])
        secant = (miss - last_miss[at]) / (here - last_x[at])
        slope[at] = np.where(secant < 0, secant, slope[at] / (2 if step else 1))
        ahead = np.minimum(here - (miss / slope[at]).clip(-_LONGEST_STEP, _LONGEST_STEP), top[at])
        gap, close = high[at] - low[at], np.abs(miss) < _SETTLED
        stalled = np.abs(miss) > 0.7 * np.abs(last_miss[at])
        halve = np.isfinite(gap) & ~close & (stalled | (ahead <= low[at]) | (ahead >= high[at]))
        x[at] = np.where(halve, (low[at] + high[at]) / 2, ahead.clip(low[at], high[at]))
        last_x[at], last_miss[at], shut = here, miss, gap < 1e-7
        x[at[shut]] = high[at[shut]]
        at = at[~(close | shut | (low[at] >= top[at]))]
        if not len(at):
            break
    x[at] = np.nan
    return np.exp(x).reshape(start.shape)
