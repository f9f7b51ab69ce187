"""Penalised Poisson fits, with the smoothing chosen by restricted maximum likelihood (REML)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy

from analytics.stats.moments import Floats

_FIRST_WEIGHT, _WEIGHTS, _LARGEST_CHANGE = 100.0, (1e-3, 1e8), 20
_MOST_STEPS = 150


class Model(Protocol):
    def logs(self, coefficients: Floats) -> Floats:
        """The fitted log rates, which are linear in the coefficients."""

    def pull(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """The likelihood's gradient, and its Fisher information."""

    def errors(self, covariance: Floats) -> Floats:
        """The standard errors of `logs`."""


@dataclass(frozen=True)
class Penalties:
    """All are diagonal, as difference penalties are in their own eigenvectors."""

    weighed: Floats  # One row for each smoothing weight.
    fixed: Floats | float = 0

    def total(self, weights: Floats) -> Floats:
        return weights @ self.weighed + self.fixed


@dataclass(frozen=True)
class Fit:
    coefficients: Floats
    weights: Floats
    factor: Floats  # The lower Cholesky factor of the penalised information.
    logs: Floats
    errors: Floats
    parameters: float  # The effective number.


def standard_errors(design: Floats, covariance: Floats) -> Floats:
    return np.sqrt(np.maximum(((design @ covariance) * design).sum(axis=1), 0))


def smooth(
    model: Model,
    penalties: Penalties,
    weights: Floats | None = None,
    *,
    start: Fit | None = None,
    settled: float = 0.01,
    on_step: Callable[[int], None] = lambda _: None,
) -> Fit:
    """Fisher steps, each followed by Fellner and Schall's update unless the `weights` are given.

    It stops when no log rate moves by `settled` standard errors.
    """
    chosen = weights is None
    coefficients = start.coefficients if start else np.zeros(penalties.weighed.shape[1])
    if weights is None:
        weights = start.weights if start else np.full(len(penalties.weighed), _FIRST_WEIGHT)
    for number in range(_MOST_STEPS):
        on_step(number)
        (gradient, information), penalty = model.pull(coefficients), penalties.total(weights)
        information[np.diag_indices_from(information)] += penalty
        factor = scipy.linalg.cholesky(information, lower=True, check_finite=False)
        covariance = _inverse(factor)
        step = covariance @ (gradient - penalty * coefficients)
        moved, errors = np.abs(model.logs(step)), model.errors(covariance)
        coefficients = coefficients + step / max(moved.max(), 1)
        if number and (moved <= settled * errors + 1e-12).all():
            break
        if chosen:
            shrunk = np.divide(1, penalty, out=np.zeros_like(penalty), where=penalty > 0) - covariance.diagonal()
            change = (penalties.weighed @ shrunk) / np.maximum(penalties.weighed @ coefficients**2, 1e-300)
            weights = np.clip(weights * np.clip(change, 1 / _LARGEST_CHANGE, _LARGEST_CHANGE), *_WEIGHTS)
    parameters = len(penalty) - float(penalty @ covariance.diagonal())
    return Fit(coefficients, weights, factor, model.logs(coefficients), errors, parameters)


def _inverse(factor: Floats) -> Floats:
    lower = scipy.linalg.lapack.dpotri(factor, lower=True)[0]
    return lower + np.tril(lower, -1).T


def differences(size: int) -> tuple[Floats, Floats]:
    """The eigenvalues and eigenvectors of the penalty on second differences."""
    second = np.diff(np.eye(size), 2, axis=0)
    values, vectors = np.linalg.eigh(second.T @ second)
    values[:2] = 0  # Straight lines are free.
    return values, vectors


def splines(at: Floats, low: float, high: float, segments: int) -> Floats:
    """Cubic B-splines on equal segments, and flat beyond them."""
    knots = np.arange(-3, segments + 4) / segments
    return scipy.interpolate.BSpline.design_matrix(np.clip((at - low) / (high - low), 0, 1), knots, 3).toarray()


def nearest(fit: Fit, rows: Floats, least: Floats) -> Floats | None:
    """The coefficients nearest the fit, in its own metric, with rows · coefficients ≥ least. None if there are none.

    Whitened, this is Lawson and Hanson's problem of least distance.
    """
    whitened = scipy.linalg.solve_triangular(fit.factor, rows.T, lower=True, check_finite=False)
    system = np.vstack([whitened, least - rows @ fit.coefficients])
    system /= np.maximum(np.linalg.norm(whitened, axis=0), 1e-12)
    target = np.append(np.zeros(len(whitened)), 1)
    try:
        left = system @ scipy.optimize.nnls(system, target)[0] - target
    except RuntimeError:
        return None
    if left[-1] > -1e-10:
        return None
    return fit.coefficients + scipy.linalg.solve_triangular(fit.factor, -left[:-1] / left[-1], lower=True, trans="T")
