"""A/E net of the mix of business, by a Poisson regression on categorical fields.

The model
    Each row belongs to one segment and has one value of each field. Its mean claims are

        μ = E × the level of its segment × the factor of each of its values.

    The levels and factors solve Poisson's equations: Σ (A − μ) = 0 within every segment and within every value.

The steps
    1. For given factors, each level is its segment's claims over Σ E × factors. So the levels are profiled out,
       and only the logs of the factors are searched for.
    2. With X the rows' indicators of the values, the gradient in those logs is g = Xᵀ(A − μ). The information is
       H = Xᵀ·diag(μ)·X − TᵀS, where T is μ summed by segment and value, and S is T as a share of each segment.
    3. Take Newton's step H⁺g, and repeat until it is negligible. H is singular, because a field's factors can all be
       doubled if the levels are halved, so H⁺ is a generalised inverse.

The variances
    Claims by amount are not Poisson. So the variance of the logs is the sandwich H⁺·Var(g)·H⁺, where Var(g) comes
    from the claims' own variance. See McCullagh and Nelder, Generalized Linear Models, chapter 9.

Credible factors
    A value with few claims would get a wild factor, and one with none a factor of 0. Given a `prior_spread` τ, each
    factor's log is taken to lie about its field's mean with that standard deviation. The fit then maximises the
    likelihood less ½·Σ λ·(log − mean)², where λ is the value's typical claim ÷ τ². So a value with n deaths keeps
    about n ÷ (n + 1/τ²) of its own effect. The penalty's matrix is added to H, and its own noise to Var(g).

The shapes
    Arrays are by `rows`, by `segments`, or by `values`, which are those of all the fields, one field after another.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from analytics.stats.indicators import Indicators
from analytics.stats.moments import Floats, Integers, Sums, divide, sum_by
from analytics.stopping import stop_if_unwanted

_MOST_STEPS = 60
_SETTLED = 1e-10  # The fit ends when no log of a factor would move by this much.
_LEAST_EIGENVALUE = 1e-9  # Of the scaled information. A smaller one is 0 but for rounding.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Gain:
    """How much better some fields make the fit, and how much better they would make it by noise alone."""

    deviance: float  # The fall in deviance.
    noise: float  # Its mean, if the fields had no effect.
    noise_variance: float  # Its variance, if they had none.

    @classmethod
    def of(cls, deviance: float, spread: Floats) -> "Gain":
        """`spread` is the matrix B = H⁺·Var(g). By noise alone, the gain has mean tr(B) and variance 2·tr(B²)."""
        return cls(float(deviance), float(np.trace(spread)), float(2 * (spread * spread.T).sum()))

    @property
    def beyond_noise(self) -> float:
        return max(self.deviance - self.noise, 0)

    @property
    def p_value(self) -> float:
        """From a scaled chi-square with the noise's mean and variance (Satterthwaite's approximation)."""
        if min(self.noise, self.noise_variance) <= _ROUNDING:
            return 1.0  # The fields add nothing that could be estimated.
        scale = self.noise_variance / (2 * self.noise)
        degrees = self.noise / scale
        return float(scipy.special.chdtrc(degrees, max(self.deviance, 0) / scale))


@dataclass(frozen=True)
class _Noise:
    """How the things that the fit depends on would vary from one sample of claims to another."""

    of_claims: Floats  # (segments,): the variance of each segment's claims.
    of_gradient: Floats  # (values, values): Var(g).
    covariance: Floats  # (segments, values): between the two.


class Mix:
    """The fitted model. `segments` numbers each row's segment from 0 to `count` − 1, and `fields` code its values.

    After the fit, `logs` holds the log of each value's factor, and `columns` each field's slice of them.
    """

    def __init__(
        self,
        sums: Sums,
        segments: Integers,
        count: int,
        fields: Sequence[Integers],
        dispersion: float = 1,
        prior_spread: float | None = None,
    ) -> None:
        self._sums = sums
        self._segments = segments
        self._segment_count = count
        self._dispersion = dispersion
        self._design = Indicators(fields)
        self._claims = np.maximum(self._by_segment(sums.actual), 0)
        self.columns = self._design.columns
        self._is_fitted = self._design.sum_by_value(sums.expected) > 0  # (values,)
        self._penalty = self._penalty_noise = np.zeros((self._design.size, self._design.size))
        if prior_spread:
            self._penalty, self._penalty_noise = self._prior(prior_spread)
        else:
            # A value with no claims has a factor of 0, which Newton's steps would never reach. It is set there at once.
            self._is_fitted &= self._design.sum_by_value(sums.actual) > 0
        self.logs = np.where(self._is_fitted, 0, -np.inf)
        self._fit()

    def _prior(self, spread: float) -> tuple[Floats, Floats]:
        """The penalty's matrix Cᵀ·diag(λ)·C, and its gradient's variance. C centres each field's logs."""
        expected = np.maximum(self._design.sum_by_value(self._sums.expected), 0)
        typical_claims = np.nan_to_num(divide(self._design.sum_by_value(self._sums.p1), expected))
        weights = np.maximum(typical_claims, 0) / spread**2  # λ: (values,)
        centring = np.eye(self._design.size)  # C: (values, values)
        for columns in self.columns:
            centring[columns, columns] -= np.nan_to_num(divide(expected[columns], expected[columns].sum()))
        return (centring.T * weights) @ centring, (centring.T * (weights * spread) ** 2) @ centring

    def _fit(self) -> None:
        for _ in range(_MOST_STEPS):
            stop_if_unwanted()
            self._evaluate()
            gradient = self._design.sum_by_value(self._sums.actual - self.means) * self._is_fitted
            gradient -= self._penalty @ np.where(self._is_fitted, self.logs, 0)
            step = self._inverse @ gradient
            longest = np.abs(step).max(initial=0)
            if longest < _SETTLED:
                break
            self.logs += step / max(longest, 1)  # No log moves by more than 1, lest the step overshoot.

    def _evaluate(self) -> None:
        """Work out the levels, the means and the information at the present factors."""
        self._expected_with_factors = self._design.times_factors(self._sums.expected, np.exp(self.logs))  # (rows,)
        self._levels = self._levels_given(self._expected_with_factors)  # (segments,)
        self.means = self._expected_with_factors * self._levels[self._segments]  # μ: (rows,)
        totals = self._by_segment_and_value(self.means)  # T: (segments, values)
        self._shares = np.nan_to_num(divide(totals, self._claims[:, None]))  # S: (segments, values)
        self._information = self._design.sum_by_pair(self.means) - totals.T @ self._shares  # H: (values, values)
        self._information += self._penalty
        claims_by_value = np.maximum(totals.sum(axis=0), 0) + self._penalty.diagonal()
        self._scales = np.nan_to_num(divide(1, np.sqrt(claims_by_value)))  # (values,)
        self._inverse = _generalised_inverse(self._information, self._scales)

    def _levels_given(self, expected: Floats) -> Floats:
        return np.nan_to_num(divide(self._claims, self._by_segment(expected)))

    def _by_segment(self, by_row: Floats) -> Floats:
        return sum_by(self._segments, by_row, self._segment_count)

    def _by_segment_and_value(self, by_row: Floats) -> Floats:
        return self._design.sum_by_group_and_value(by_row, self._segments, self._segment_count)

    @cached_property
    def _noise(self) -> _Noise:
        """A row's claims enter g through its indicators less its segment's shares, which gives these sums."""
        ratio = np.nan_to_num(divide(self.means, self._sums.expected))
        variance = self._dispersion * (ratio * self._sums.p1 - ratio**2 * self._sums.p2)
        of_claims = self._by_segment(variance)
        totals = self._by_segment_and_value(variance)
        covariance = totals - of_claims[:, None] * self._shares
        of_gradient = self._design.sum_by_pair(variance) - totals.T @ self._shares - self._shares.T @ covariance
        return _Noise(of_claims, of_gradient + self._penalty_noise, covariance)

    def net(self) -> tuple[Floats, Floats]:
        """Each segment's A/E as it would be with the mix of the whole, and its standard deviation.

        Net A/E is the segment's level times the mean factor of all the rows. It is NaN where the data cannot tell.
        """
        whole = self._expected_with_factors.sum()
        mean_factor = divide(whole, self._sums.expected.sum())
        # How the log of net A/E moves with the log of each factor: by the whole's share of it less the segment's.
        whole_shares = divide(self._design.sum_by_value(self._expected_with_factors), whole)
        contrasts = whole_shares - self._shares  # (segments, values)
        has_expected = self._by_segment(self._expected_with_factors) > 0
        is_known = has_expected & (self._is_estimable(contrasts) | (self._claims == 0))
        net = np.where(is_known, self._levels * mean_factor, np.nan)

        # The delta method: the log varies with the segment's own claims, with the factors, and with both together.
        by_gradient = contrasts @ self._inverse
        from_claims = divide(self._noise.of_claims, self._claims**2)
        from_both = 2 * divide((by_gradient * self._noise.covariance).sum(axis=1), self._claims)
        log_variance = from_claims + from_both + self._variance_from_factors(by_gradient)
        return net, net * np.sqrt(np.where(log_variance > 0, log_variance, np.nan))

    def ratio_of_levels(self, first: int, second: int) -> tuple[float, Floats]:
        """One segment's level over another's, and how its log moves with each row's claims: (rows,).

        A row's claims move its own segment's level directly, and both levels through the factors.
        The ratio is NaN where the data cannot tell.
        """
        contrast = self._shares[second] - self._shares[first]
        if min(self._levels[first], self._levels[second]) <= 0 or not self._is_estimable(contrast[None])[0]:
            return np.nan, np.full(len(self.means), np.nan)
        by_gradient = self._inverse @ contrast  # (values,)
        by_segment = -self._shares @ by_gradient
        by_segment[first] += 1 / self._claims[first]
        by_segment[second] -= 1 / self._claims[second]
        weights = by_segment[self._segments] + self._design.times(by_gradient)
        return float(self._levels[first] / self._levels[second]), weights

    @property
    def expected_by_segment(self) -> Floats:
        """Expected times the factors, on a scale of no meaning."""
        return self._by_segment(self._expected_with_factors)

    @property
    def variance_by_segment(self) -> Floats:
        """Of the claims."""
        return np.maximum(self._noise.of_claims, 0)

    def variance_of(self, by_claims: Floats, by_log_expected: Floats | None = None) -> float:
        """The variance of a figure made from the segments, by the delta method.

        The arguments are (segments,): how the figure moves with each one's claims, and with the log of its
        `expected_by_segment`, which in turn moves with the log of each factor by that value's share of it.
        """
        variance = by_claims**2 @ self.variance_by_segment
        if by_log_expected is not None:
            totals = self._by_segment_and_value(self._expected_with_factors)
            shares = np.nan_to_num(divide(totals, self.expected_by_segment[:, None]))
            by_gradient = by_log_expected @ shares @ self._inverse  # (values,)
            variance += by_gradient @ self._noise.of_gradient @ by_gradient
            variance += 2 * by_claims @ self._noise.covariance @ by_gradient
        return max(float(variance), 0)

    def factors(self, field: int) -> tuple[Floats, Floats]:
        """For each value of one field: its factor, and the standard deviation of the factor's log.

        The factors are scaled to a mean of 1, weighted by expected. Both are NaN where the data cannot tell.
        """
        columns = self.columns[field]
        expected = self._design.sum_by_value(self._sums.expected)[columns]
        factors = np.exp(self.logs[columns])
        scaled = divide(factors * expected.sum(), expected @ factors)

        # How the log of each scaled factor moves with the log of each fitted one.
        contrasts = np.zeros((len(factors), self._design.size))
        contrasts[:, columns] = np.eye(len(factors)) - divide(expected * factors, expected @ factors)
        errors = np.sqrt(np.maximum(self._variance_from_factors(contrasts @ self._inverse), 0))
        is_known = self._is_estimable(contrasts) & self._is_fitted[columns]
        return np.where(is_known, scaled, np.nan), np.where(is_known, errors, np.nan)

    def _variance_from_factors(self, by_gradient: Floats) -> Floats:
        """The sandwich variance of each contrast c, given the rows c·H⁺."""
        return ((by_gradient @ self._noise.of_gradient) * by_gradient).sum(axis=1)

    def _is_estimable(self, contrasts: Floats) -> NDArray[np.bool_]:
        """The data determine a contrast c of the logs just when c·H⁺·H = c."""
        recovered = contrasts @ self._inverse @ self._information
        return np.abs(recovered - contrasts).max(axis=1, initial=0) < _ROUNDING

    def overlap(self, field: int, other: int) -> bool:
        """Whether some values of one field pick out the same rows as some values of another.

        For example, policies with no preferred structure have both no class and no number of classes.
        """
        return self._rank(field, other) < self._rank(field) + self._rank(other)

    def _rank(self, *fields: int) -> int:
        """How many independent contrasts among these fields' values the data determine."""
        all_values = np.arange(self._design.size)
        values = np.concatenate([all_values[self.columns[field]] for field in fields])
        scaled = self._information * self._scales * self._scales[:, None]
        eigenvalues = np.linalg.eigvalsh(scaled[np.ix_(values, values)])
        return int((eigenvalues > _LEAST_EIGENVALUE).sum())

    @cached_property
    def gain(self) -> Gain:
        """The gain from all the fields, over a fit of the segments' levels alone."""
        plain_means = self._sums.expected * self._levels_given(self._sums.expected)[self._segments]
        usable = (self.means > 0) & (plain_means > 0)
        deviance = 2 * float(self._sums.actual[usable] @ np.log(self.means[usable] / plain_means[usable]))
        return Gain.of(deviance, self._inverse @ self._noise.of_gradient)

    def gain_over(self, rest: "Mix", field: int) -> Gain:
        """The gain from adding one field last. `rest` is the fit of all the others."""
        columns = self.columns[field]
        others = np.delete(np.arange(self._design.size), columns)
        others_inverse = _generalised_inverse(self._information[np.ix_(others, others)], self._scales[others])
        # This takes from g the field's own part, less what the other fields' parts predict of it.
        identity = np.eye(self._design.size)
        predicted = self._information[columns][:, others] @ others_inverse @ identity[others]
        projection = identity[columns] - predicted  # (the field's values, values)
        inverse = _generalised_inverse(projection @ self._information @ projection.T, self._scales[columns])
        spread = inverse @ projection @ self._noise.of_gradient @ projection.T
        return Gain.of(self.gain.deviance - rest.gain.deviance, spread)


def _generalised_inverse(information: Floats, scales: Floats) -> Floats:
    """Invert the information in the directions that the data determine, and give 0 in the rest.

    Each value is first multiplied by its scale, 1 ÷ √claims, so that a small value is not mistaken for rounding.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(information * scales * scales[:, None])
    is_determined = eigenvalues > _LEAST_EIGENVALUE
    directions = eigenvectors[:, is_determined] * scales[:, None]
    return (directions / eigenvalues[is_determined]) @ directions.T
