"""Penalised Poisson fits, with the smoothing chosen by restricted maximum likelihood (REML).

What is solved
    The coefficients β maximise the log-likelihood less ½·βᵀSβ. The penalty S = Σ λⱼ·Sⱼ + F has one smoothing weight
    λⱼ for each kind of roughness Sⱼ, and a fixed part F. All of them are diagonal.

The steps
    1. Ask the model for the gradient g and the Fisher information H at the present β.
    2. With V = (H + S)⁻¹, add V·(g − Sβ) to β. This is Fisher scoring.
    3. Unless the weights are given, multiply each λⱼ by tr((S⁻¹ − V)·Sⱼ) ÷ βᵀSⱼβ, which is 1 at REML's choice.
       See Wood and Fasiolo, "A generalized Fellner-Schall method", Biometrics 73, 2017.
    4. Repeat until the fitted log rates stop moving.

The shapes
    β, g and the diagonal of S are (coefficients,). H and V are (coefficients, coefficients). The λⱼ are (weights,).
    The fitted log rates and their errors are (points,), and a design matrix is (points, coefficients).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy

from analytics.stats.moments import TINY, Floats
from analytics.stopping import stop_if_unwanted

_FIRST_WEIGHT = 100.0
_LEAST_WEIGHT = 1e-3
_GREATEST_WEIGHT = 1e8
_LARGEST_CHANGE = 20  # One step multiplies or divides a weight by no more than this.
_MOST_STEPS = 150
_ROUNDING = 1e-12
SPLINE_DEGREE = 3  # There are this many more splines than segments.


class Model(Protocol):
    """What `smooth` needs to know of a likelihood."""

    def logs(self, coefficients: Floats) -> Floats:
        """The fitted log rates, which are linear in the coefficients."""

    def gradient_and_information(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood's gradient, and its Fisher information."""

    def errors(self, covariance: Floats) -> Floats:
        """The standard errors of `logs`, given the covariance of the coefficients."""


@dataclass(frozen=True)
class Penalties:
    """The diagonals of the penalties. A difference penalty is diagonal when its eigenvectors are the basis."""

    weighed: Floats  # The Sⱼ: (weights, coefficients).
    fixed: Floats | float = 0  # F
    floors: Floats | float = 0  # REML chooses no weight below its floor.

    def total(self, weights: Floats) -> Floats:
        """The diagonal of S."""
        return weights @ self.weighed + self.fixed


@dataclass(frozen=True)
class Fit:
    coefficients: Floats
    weights: Floats  # The smoothing weights.
    covariance: Floats  # V, that of the coefficients.
    logs: Floats  # The fitted log rates.
    errors: Floats  # Their standard errors.
    parameters: float  # The effective number of parameters, tr(V·H).


def standard_errors(design: Floats, covariance: Floats) -> Floats:
    """The standard error of each entry of design · coefficients."""
    variances = ((design @ covariance) * design).sum(axis=1)
    return np.sqrt(np.maximum(variances, 0))


def smooth(
    model: Model,
    penalties: Penalties,
    weights: Floats | None = None,
    *,
    start: Fit | None = None,
    settled: float = 0.01,
    on_step: Callable[[int], None] = lambda _: None,
) -> Fit:
    """Fit the model at the smoothing `weights`, or at those that REML chooses if none are given.

    The search begins from `start`, if there is one. It stops when no log rate moves by `settled` standard errors.
    """
    chooses_weights = weights is None
    coefficients = start.coefficients if start else np.zeros(penalties.weighed.shape[1])
    if weights is None:
        weights = start.weights if start else np.full(len(penalties.weighed), _FIRST_WEIGHT)
        weights = np.maximum(weights, penalties.floors)
    errors = np.array(np.inf)
    for number in range(_MOST_STEPS):
        on_step(number)
        stop_if_unwanted()
        gradient, information = model.gradient_and_information(coefficients)
        penalty = penalties.total(weights)
        information[np.diag_indices_from(information)] += penalty
        stop_if_unwanted()
        root = _root_of_inverse(information)
        variances = np.einsum("ij,ij->j", root, root)  # The diagonal of V.

        step = root.T @ (root @ (gradient - penalty * coefficients))
        moves = np.abs(model.logs(step))
        coefficients = coefficients + step / max(moves.max(), 1)  # No log rate moves by more than 1.
        # The first step never ends the search, so that the weights are updated at least once. The errors are costly
        # and change slowly, so they are worked out again only when the last ones say that the search may be over.
        if number > 0 and (moves <= settled * errors + _ROUNDING).all():
            errors = model.errors(root.T @ root)
            if (moves <= settled * errors + _ROUNDING).all():
                break
        if chooses_weights:
            weights = _updated_weights(penalties, weights, coefficients, variances)
    else:
        errors = model.errors(root.T @ root)
    parameters = len(penalty) - float(penalty @ variances)
    return Fit(coefficients, weights, root.T @ root, model.logs(coefficients), errors, parameters)


def _updated_weights(penalties: Penalties, weights: Floats, coefficients: Floats, variances: Floats) -> Floats:
    """Fellner and Schall's update, kept within bounds."""
    penalty = penalties.total(weights)
    inverse_penalty = np.divide(1, penalty, out=np.zeros_like(penalty), where=penalty > 0)
    expected_roughness = penalties.weighed @ (inverse_penalty - variances)
    roughness = np.maximum(penalties.weighed @ coefficients**2, TINY)
    change = np.clip(expected_roughness / roughness, 1 / _LARGEST_CHANGE, _LARGEST_CHANGE)
    return np.clip(weights * change, np.maximum(penalties.floors, _LEAST_WEIGHT), _GREATEST_WEIGHT)


def _root_of_inverse(matrix: Floats) -> Floats:
    """R, for which RᵀR is the inverse of this matrix. It is the inverse of the lower Cholesky factor."""
    # The matrix is symmetric, and its transpose lies in memory as LAPACK wants it, which saves a copy.
    factor = scipy.linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    root, _ = scipy.linalg.lapack.dtrtri(factor, lower=True, overwrite_c=True)
    return np.asarray(root)


def differences(size: int) -> tuple[Floats, Floats]:
    """The eigenvalues, (size,), and eigenvectors, (size, size), of the penalty on squared second differences."""
    second_differences = np.diff(np.eye(size), 2, axis=0)
    values, vectors = np.linalg.eigh(second_differences.T @ second_differences)
    values[:2] = 0  # Straight lines are not penalised, so these two differ from 0 only by rounding.
    return values, vectors


def splines(at: Floats, low: float, high: float, segments: int) -> Floats:
    """Cubic B-splines on equal segments from `low` to `high`, and flat beyond. The shape is (points, segments + 3)."""
    knots = np.arange(-SPLINE_DEGREE, segments + SPLINE_DEGREE + 1) / segments
    positions = np.clip((at - low) / (high - low), 0, 1)
    return scipy.interpolate.BSpline.design_matrix(positions, knots, SPLINE_DEGREE).toarray()
