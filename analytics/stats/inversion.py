"""The chance of claims below those seen, from a Fourier series of their Laplace transform.

What is solved
    Measure the claims in units of A, those seen. If one claim has the Laplace transform M(s), then at the true ratio
    t the total has the transform

        L(s) = Π (1 + t·q·(M(s) − 1)) ^ (λ/q),    over the bands.

    The chance that the total is below 1 is

        exp(d) × Σ (−1)ᵏ · Re(L(sₖ) ÷ sₖ),    where sₖ = d + iπk,

    the first term counts half, and d is a damping. See Abate and Whitt, "Numerical inversion of Laplace transforms of
    probability distributions", 1995. The series gives half weight to claims of exactly A, which is the mid-p tail.
    With n terms it tells apart totals that differ by a few times A/n.

The steps
    1. Work out once what does not depend on t: each term's weight, and M − 1.
    2. For each t that a search tries, form L. That takes a short polynomial in t where every t·q is small, and the
       product itself elsewhere.
    3. Add up the weighted terms.

The shapes
    M − 1 is (bands, segments, terms). `t` and `segments` are (trials,): each trial is a ratio, and the segment for
    which it is tried. L is (trials, terms).
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from analytics.stats.bands import EQUAL_SIZES, ROUNDING, Bands
from analytics.stats.moments import Floats, Integers
from analytics.stopping import stop_if_unwanted

Complexes = NDArray[np.complex128]

_DAMPING = 7.0  # d. The series is wrong by about exp(−2d).
# The last terms are faded out, which stills the ringing of distant steps. These are shares of the number of terms.
_FADE_AT = 0.65
_FADE_WIDTH = 0.085
_FEW_LIVES = 100  # NumPy takes a smaller whole power by multiplying, which is quick.
_SMALL_CHANCE = 0.1  # Up to this t·q, a polynomial in t gives ln L for all the bands at once.
_POLYNOMIAL_DEGREE = 4


class Inversion:
    """A series of so many terms, for each segment of `bands`."""

    def __init__(self, bands: Bands, terms: int) -> None:
        self._bands = bands
        self._terms = terms
        k = np.arange(terms)
        s = _DAMPING + 1j * np.pi * k
        signs = np.exp(_DAMPING) * (-1.0) ** k
        past_the_fade = (k / terms - _FADE_AT) / _FADE_WIDTH
        fading = special.erfc(past_the_fade) / 2  # From 1 down to 0.
        self._chance_weights = signs / s * fading
        self._chance_weights[0] /= 2
        # A mean over the terms that are being faded out. They are still large only if there are lumps near A.
        window = np.exp(-(past_the_fade**2))
        self._unresolved_weights = (signs * window / window.sum()).astype(complex)
        self._m_less_1 = _claim_transform_less_1(bands, s)
        self._coefficients = _polynomial_coefficients(bands, self._m_less_1)

    def below(self, t: Floats, segments: Integers) -> Floats:
        """The mid-p chance of claims below A."""
        return np.einsum("sk,k->s", self._transform(t, segments), self._chance_weights).real

    def unresolved(self, t: Floats, segments: Integers) -> Floats:
        """About how much chance lies near A in lumps too narrow for these terms."""
        return np.asarray(np.abs(np.einsum("sk,k->s", self._transform(t, segments), self._unresolved_weights)))

    def _transform(self, t: Floats, segments: Integers) -> Complexes:
        transform = np.empty((len(t), self._terms), complex)
        is_high = t * self._bands.rate[:, segments].max(axis=0) > _SMALL_CHANCE
        if is_high.any():
            transform[is_high] = self._by_product(t[is_high], segments[is_high])
        if not is_high.all():
            transform[~is_high] = self._by_polynomial(t[~is_high], segments[~is_high])
        return transform

    def _by_polynomial(self, t: Floats, segments: Integers) -> Complexes:
        """L, from its log by Horner's rule."""
        logs = np.zeros((len(t), self._terms), complex)
        for coefficient in reversed(self._coefficients):
            logs += coefficient[segments]
            logs *= t[:, None]
        return np.exp(logs)

    def _by_product(self, t: Floats, segments: Integers) -> Complexes:
        """L, as the product of every life's own transform."""
        transform = np.ones((len(t), self._terms), complex)
        for band, m_less_1 in enumerate(self._m_less_1):
            stop_if_unwanted()
            rate = self._bands.rate[band, segments]
            lives = self._bands.count[band, segments] / rate
            one_life_less_1 = m_less_1[segments]  # Indexing by an array copies, so this can be changed in place.
            one_life_less_1 *= np.minimum(t * rate, 1)[:, None]

            whole_lives = np.floor(lives + ROUNDING)
            few = (whole_lives > 0) & (whole_lives < _FEW_LIVES)
            transform[few] *= (1 + one_life_less_1[few]) ** whole_lives[few, None]
            many = whole_lives >= _FEW_LIVES
            transform[many] *= np.exp(whole_lives[many, None] * _log1p(one_life_less_1[many]))
            # What is left over is one life, exposed for part of a year.
            left_over = lives - whole_lives
            part = left_over > ROUNDING
            transform[part] *= 1 + left_over[part, None] * one_life_less_1[part]
        return transform


def _claim_transform_less_1(bands: Bands, s: Complexes) -> Complexes:
    """M − 1, where a gamma claim has M(s) = (1 + s·size·spread) ^ (−1/spread). It is 0 for an empty band."""
    has_lives = bands.count > 0
    # Lives that die are not drawn again: the more of them do, the less the mean of their sizes can vary.
    spread = np.where(bands.spread > ROUNDING, bands.spread * (1 - bands.ratio * bands.rate), 0)
    spread = np.maximum(spread, EQUAL_SIZES)[has_lives, None]
    size = (bands.size / bands.actual)[has_lives, None]
    m_less_1 = np.zeros((*has_lives.shape, len(s)), complex)
    m_less_1[has_lives] = np.exp(_log1p(np.multiply(s, size * spread)) * (-1 / spread)) - 1
    return m_less_1


def _polynomial_coefficients(bands: Bands, m_less_1: Complexes) -> list[Complexes]:
    """The coefficients of t, t², … in ln L, each (segments, terms). They follow from ln(1 + z) = z − z²/2 + z³/3 − …"""
    term = bands.count[..., None] * m_less_1
    to_next_term = -bands.rate[..., None] * m_less_1
    coefficients = []
    for power in range(1, _POLYNOMIAL_DEGREE + 1):
        coefficients.append(term.sum(axis=0) / power)
        term *= to_next_term
    return coefficients


def _log1p(z: Complexes) -> Complexes:
    """ln(1 + z). NumPy's own loses the digits of a small complex number."""
    squared_modulus_less_1 = z.real * (2 + z.real) + z.imag * z.imag  # |1 + z|² − 1
    logs = np.empty_like(z)
    logs.real = np.log1p(np.maximum(squared_modulus_less_1, np.nextafter(-1, 0))) / 2
    logs.imag = np.arctan2(z.imag, 1 + z.real)
    return logs
