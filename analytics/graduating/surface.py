"""The log of new rate over old: a level and a surface that all four groups share, and one of each for every group."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
import scipy

from analytics.stats.moments import Floats
from analytics.stats.smoothing import Penalties, differences, splines, standard_errors
from analytics.tables.shape import ATTAINED_AGE, COLUMNS, DURATION, GROUPS, YOUNGEST

_FULL_TO, _NONE_FROM = 95, 112  # Attained ages. The oldest rates stay the old table's.
_AGE_SEGMENTS, _DURATION_SEGMENTS = 19, 6
_COMMON_SPREAD, _GROUP_SPREAD = 1.0, 0.1  # Of the levels, before any data.
_FADED = np.clip((ATTAINED_AGE - _FULL_TO) / (_NONE_FROM - _FULL_TO), 0, 1)
TAPER = 1 - 3 * _FADED**2 + 2 * _FADED**3


@cache
def basis() -> tuple[Floats, Penalties]:
    """One group's design, whose first column is its level, and the penalties on the shared and the groups' own."""
    (along_age, by_age), (along_duration, by_duration) = (
        differences(n + 3) for n in (_AGE_SEGMENTS, _DURATION_SEGMENTS)
    )
    ages = splines(ATTAINED_AGE.ravel(), YOUNGEST, _NONE_FROM, _AGE_SEGMENTS) @ by_age
    durations = splines(np.sqrt(DURATION.ravel()), 1, np.sqrt(COLUMNS), _DURATION_SEGMENTS) @ by_duration
    surface = (ages[:, :, None] * durations[:, None, :]).reshape(len(ages), -1)
    design = TAPER.reshape(-1, 1) * np.column_stack([np.ones(len(ages)), surface])
    three = [
        np.repeat(along_age, len(along_duration)),
        np.tile(along_duration, len(along_age)),
        np.ones(surface.shape[1]),
    ]
    weighed = np.kron([[1, 0, 0, 0, 0], [0, 1, 1, 1, 1]], np.pad(three, ((0, 0), (1, 0))))
    levels = np.kron([_COMMON_SPREAD**-2, *[_GROUP_SPREAD**-2] * len(GROUPS)], np.eye(design.shape[1])[0])
    return design, Penalties(weighed, levels)


@dataclass(frozen=True)
class Surface:
    """Claims are Poisson, with means `expected` · exp(logs), for which `expected` has a column for each place."""

    actual: Floats
    expected: "scipy.sparse.csr_array"

    def logs(self, coefficients: Floats) -> Floats:
        shared, *own = coefficients.reshape(len(GROUPS) + 1, -1)
        return ((shared + np.array(own)) @ basis()[0].T).ravel()

    def rows(self, weights: "scipy.sparse.sparray") -> Floats:
        """The same sums over places, as sums over coefficients."""
        design, weights = basis()[0], weights.tocsc()
        own = [weights[:, group * len(design) : (group + 1) * len(design)] @ design for group in range(len(GROUPS))]
        return np.hstack([sum(own), *own])

    def pull(self, coefficients: Floats) -> tuple[Floats, Floats]:
        design = basis()[0]
        parts = (self.expected * np.exp(self.logs(coefficients))).tocsr()
        means, width = parts.sum(axis=1), design.shape[1]
        owners = parts.indices[parts.indptr[:-1]] // len(design)
        gradient, information = np.zeros((len(GROUPS) + 1, width)), np.zeros((len(GROUPS) + 1, width) * 2)
        for group in range(len(GROUPS)):
            own, both = owners == group, (0, group + 1)
            slopes = parts[own][:, group * len(design) : (group + 1) * len(design)] @ design / np.sqrt(means[own, None])
            gradient[both, :] += (self.actual[own] - means[own]) / np.sqrt(means[own]) @ slopes
            square = slopes.T @ slopes
            for first, second in product(both, both):
                information[first, :, second] += square
        return gradient.ravel(), information.reshape(gradient.size, -1)

    def errors(self, covariance: Floats) -> Floats:
        design = basis()[0]
        blocks = covariance.reshape((len(GROUPS) + 1, design.shape[1]) * 2)
        own = (blocks[0, :, 0] + blocks[0, :, n] + blocks[n, :, 0] + blocks[n, :, n] for n in range(1, len(blocks)))
        return np.concatenate([standard_errors(design, block) for block in own])
