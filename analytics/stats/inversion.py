"""The chance of claims below those seen, from a Fourier series of their Laplace transform (Abate and Whitt).

The series gives half weight to claims of exactly A, which is the mid-p tail. With n terms it tells apart totals that
differ by a few times A/n.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from analytics.stats.bands import EQUAL_SIZES, ROUNDING, Bands
from analytics.stats.moments import Floats, Integers

Complexes = NDArray[np.complex128]
_DAMPING = 7.0  # The series is wrong by about exp(−2 × this).
_FADE_AT, _FADE_WIDTH = 0.65, 0.085  # As shares of the terms. Fading them out stills the ringing of distant steps.
_FEW_LIVES = 100  # NumPy takes a smaller whole power by multiplying, which is quick.
_SMALL_CHANCE, _POWERS = 0.1, 4  # Under this t·q, so many powers of t give ln(1 + t·q·(M − 1)), for all bands at once.


class Inversion:
    def __init__(self, bands: Bands, terms: int) -> None:
        k = np.arange(terms)
        s = _DAMPING + 1j * np.pi * k  # In units of 1/A.
        fade = (k / terms - _FADE_AT) / _FADE_WIDTH
        signs, window = np.exp(_DAMPING) * (-1.0) ** k, np.exp(-(fade**2))
        self._weights = np.stack(
            [signs / s * special.erfc(fade) / np.where(k == 0, 4, 2), signs * window / window.sum()]
        )
        self._bands, held = bands, bands.count > 0
        # Lives that die are not drawn again: the more of them do, the less the mean of their sizes can vary.
        spread = np.where(bands.spread > ROUNDING, bands.spread * (1 - bands.ratio * bands.rate), 0)
        spread, size = np.maximum(spread, EQUAL_SIZES)[held, None], (bands.size / bands.actual)[held, None]
        self._gain = np.zeros((*held.shape, terms), complex)  # M − 1
        self._gain[held] = np.exp(_log1p(np.multiply(s, size * spread)) * (-1 / spread)) - 1
        term, step = bands.count[..., None] * self._gain, -bands.rate[..., None] * self._gain
        self._series = []
        for power in range(1, _POWERS + 1):
            self._series.append(term.sum(axis=0) / power)
            term *= step

    def below(self, t: Floats, segments: Integers) -> Floats:
        return np.einsum("sk,k->s", self._transform(t, segments), self._weights[0]).real

    def unresolved(self, t: Floats, segments: Integers) -> Floats:
        """About how much chance lies near A in lumps too narrow for these terms."""
        return np.asarray(np.abs(np.einsum("sk,k->s", self._transform(t, segments), self._weights[1])))

    def _transform(self, t: Floats, segments: Integers) -> Complexes:
        transform = np.empty((len(t), self._gain.shape[-1]), complex)
        high = t * self._bands.rate[:, segments].max(axis=0) > _SMALL_CHANCE
        for chosen, way in ((high, self._life_by_life), (~high, self._by_powers)):
            if chosen.any():
                transform[chosen] = way(t[chosen], segments[chosen])
        return transform

    def _by_powers(self, t: Floats, segments: Integers) -> Complexes:
        logs = np.zeros((len(t), self._gain.shape[-1]), complex)
        for coefficient in reversed(self._series):
            logs += coefficient[segments]
            logs *= t[:, None]
        return np.exp(logs)

    def _life_by_life(self, t: Floats, segments: Integers) -> Complexes:
        transform, bands = np.ones((len(t), self._gain.shape[-1]), complex), self._bands
        for count, rate, gains in zip(bands.count[:, segments], bands.rate[:, segments], self._gain, strict=True):
            lives, gain = count / rate, gains[segments]
            gain *= np.minimum(t * rate, 1)[:, None]
            whole = np.floor(lives + ROUNDING)
            few, many, part = (whole > 0) & (whole < _FEW_LIVES), whole >= _FEW_LIVES, lives - whole > ROUNDING
            transform[few] *= (1 + gain[few]) ** whole[few, None]
            transform[many] *= np.exp(whole[many, None] * _log1p(gain[many]))
            # What is left over is one life, exposed for part of a year.
            transform[part] *= 1 + (lives - whole)[part, None] * gain[part]
        return transform


def _log1p(z: Complexes) -> Complexes:
    """NumPy's own loses the digits of a small complex number."""
    x, y, logs = z.real, z.imag, np.empty_like(z)
    logs.real = np.log1p(np.maximum(x * (2 + x) + y * y, np.nextafter(-1, 0))) / 2
    logs.imag = np.arctan2(y, 1 + x)
    return logs
