"""From observations to finished rates. A new rate is the old one times exp(f), and the steps are:

1. Pool the outsize part of large claims, and scale the claims to vary as counts do.
2. Fit f freely, by penalised likelihood, with the smoothing weights chosen by REML (`surface.py`).
3. Move the level of each larger group to an A/E of 100%, which the fit misses as it weighs claims by precision.
4. Move the rates that break a shape rule as little as will keep it (`ordering.py`).
5. Restore the balance, mend what small breaks that makes, and round to five decimals.
6. Derive the rates by age last birthday.

Arrays of rates are in the layout of `analytics.tables.shape`: (groups, issue ages, columns).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from analytics.graduating.observations import Observations
from analytics.graduating.ordering import nearest_in_order
from analytics.graduating.refusals import LARGEST_MULTIPLE, require_enough_data, require_no_miscoded_group
from analytics.graduating.surface import TAPER, Surface
from analytics.stats.counts import claims_variance
from analytics.stats.moments import Floats, divide
from analytics.stats.smoothing import Fit, smooth
from analytics.stats.threads import one_blas_thread
from analytics.stopping import stop_if_unwanted
from analytics.tables.formulas import UNIT, last_birthday, rounded
from analytics.tables.shape import Groups, Pairs, groups_of

SMOOTHINGS = {"data": 1.0, "smoother": 10.0, "closer": 0.1}  # Multiples of the weights that the data chose.
BALANCED_FROM = 100  # Effective deaths in a group. To balance fewer would bend the table to noise.
_BALANCING_ROUNDS = 5
_MOST_REBALANCING = 0.05  # The most that one group's level is moved to make up for the shape rules.
_LEAST_CLOSING_RATE = 0.5  # If the old table rises this far, its highest rate is a ceiling for the new one.


@dataclass(frozen=True)
class Rates:
    """The finished rates, and the fits behind them. The fits are kept without their large covariance matrices."""

    nearest: Floats  # By age nearest birthday.
    last: Floats  # By age last birthday.
    free: Fit  # Before the shape rules, with the smoothing that was asked for.
    chosen: Fit  # The same, with the smoothing that the data chose.
    balanced: list[bool]  # For each group, whether its A/E was aimed at 100%.
    change: Floats  # New rate ÷ old before rounding, which is smooth enough to move other tables by.
    untapered: Floats  # The free fit's f, before it is faded at the oldest ages.
    levelling: Floats  # What step 3 added to that: (groups, 1, 1).
    ordering: Floats  # How far step 4 moved each log rate.


@dataclass(frozen=True)
class Graduator:
    """The old table and the settings, with which any set of observations can be graduated."""

    old: Floats  # By age nearest birthday.
    old_last: Floats  # By age last birthday.
    dispersion: float
    smoothing: str = "data"

    @property
    def groups(self) -> Groups:
        return groups_of(self.old)

    @one_blas_thread()
    def rates(
        self,
        seen: Observations,
        like: Rates | None = None,
        *,
        same_weights: bool = False,
        on_step: Callable[[int], None] = lambda _: None,
    ) -> Rates:
        """Fit new rates to these observations.

        `like` is a fit to much the same data, from which to start. With `same_weights`, its smoothing weights are kept.
        """
        seen = seen.take(seen.usable)
        # All lives are fitted together, against the old table with its ALB rates derived as the new one's will be.
        expected = seen.sums.expected * self.factors(seen, self.old, last_birthday(self.old))
        scale = seen.scale(self.dispersion)
        model = _likelihood(seen, scale * seen.pooled_claims, scale * expected)
        require_enough_data(model.actual.sum(), model.expected.sum())

        start = like.chosen if like else None
        weights = start.weights if start and same_weights else None
        chosen = smooth(model, model.penalties, weights, start=start, on_step=on_step)
        free = chosen
        if self.smoothing != "data":
            free = smooth(model, model.penalties, chosen.weights * SMOOTHINGS[self.smoothing], start=chosen)
        untapered = model.untapered_within_reach(free.coefficients)
        change = np.exp(TAPER * untapered)
        require_no_miscoded_group(self.old, self.old * change, seen.spread(scale * expected) * change)

        actual = seen.by_group(seen.sums.actual)
        is_balanced = _effective_deaths(seen, expected) >= BALANCED_FROM
        ae = divide(actual, (seen.spread(expected) * change).sum(axis=(1, 2)))
        levelling = np.log(np.where(is_balanced, ae, 1))[:, None, None]

        level = model.actual.sum() / model.expected.sum()
        change = np.clip(np.exp(TAPER * (untapered + levelling)), level / LARGEST_MULTIPLE, level * LARGEST_MULTIPLE)
        levelled = _log(self._bounded(self.old * change))
        ordered = nearest_in_order(levelled.ravel(), free.errors**2, Pairs.kept_by(self.old)).reshape(self.old.shape)

        unrounded = self._rebalanced(seen, np.exp(ordered), is_balanced)
        nearest, last = self._published(unrounded)
        return Rates(
            nearest=nearest,
            last=last,
            free=replace(free, covariance=np.zeros(0)),
            chosen=replace(chosen, covariance=np.zeros(0)),
            balanced=is_balanced.tolist(),
            change=divide(unrounded, self.old),
            untapered=untapered,
            levelling=levelling,
            ordering=ordered - levelled,
        )

    def moved_by(self, change: Floats) -> tuple[Floats, Floats]:
        """The old rates times a change that was fitted elsewhere, finished: by age nearest birthday, and by last."""
        return self._published(self._mended(self.old * change))

    def factors(self, seen: Observations, nearest: Floats, last: Floats) -> Floats:
        """Each observation's expected on these rates, over its expected on the old."""
        return seen.factors(divide(nearest, self.old), divide(last, self.old_last))

    def _rebalanced(self, seen: Observations, rates: Floats, is_balanced: np.ndarray) -> Floats:
        """Step 5. Mending upsets the balance a little, and balancing upsets the order, so the two take turns.

        Where a rule has moved many claims from one group to another, as when the oldest men die less than the women, to
        balance each group would put it wrong at every other age. Then the groups are balanced only together.
        """
        rates = self._mended(rates)
        if not is_balanced.any():
            return rates
        actual = seen.by_group(seen.sums.actual)[is_balanced]
        ae = np.ones(len(rates))
        together = False
        for _ in range(_BALANCING_ROUNDS):
            stop_if_unwanted()
            expected = seen.by_group(seen.sums.expected * self.factors(seen, *self._published(rates)))[is_balanced]
            together = together or np.abs(actual / expected - 1).max() > _MOST_REBALANCING
            ae[is_balanced] = actual.sum() / expected.sum() if together else actual / expected
            rates = self._mended(rates * ae[:, None, None] ** TAPER)
        return rates

    def _bounded(self, rates: Floats) -> Floats:
        """These rates under the table's ceiling, with the old ones put back wherever no change is allowed."""
        highest_old = np.nanmax(self.old, initial=0)
        ceiling = highest_old if highest_old >= _LEAST_CLOSING_RATE else 1
        stays_old = (TAPER == 0) | ~(self.old > 0) | (self.old == 1)
        return np.where(stays_old, self.old, np.clip(rates, UNIT, ceiling))

    def _mended(self, rates: Floats) -> Floats:
        """These rates, with any small breaks of the shape rules mended."""
        return self._bounded(np.exp(Pairs.kept_by(self.old).mended(_log(self._bounded(rates)))))

    def _published(self, rates: Floats) -> tuple[Floats, Floats]:
        """These rates rounded, and step 6.

        The derived rates are mended too, since the rules start half a year younger and rounding breaks ties.
        """
        nearest = rounded(rates)
        derived = last_birthday(nearest)
        mended = np.exp(Pairs.kept_by(self.old_last).mended(_log(derived)))
        return nearest, rounded(np.where(np.isnan(mended), derived, mended))


def _effective_deaths(seen: Observations, expected: Floats) -> Floats:
    """What each group's claims are worth in deaths of equal size. One that is heavy by luck counts for no more."""
    actual = seen.by_group(seen.sums.actual)
    expected = seen.by_group(expected)
    at_the_studys_level = expected * actual.sum() / expected.sum()
    return divide(np.minimum(actual, at_the_studys_level) * expected, seen.by_group(claims_variance(seen.sums)))


def _log(rates: Floats) -> Floats:
    """NaN for a rate that has no logarithm."""
    return np.log(np.where(rates > 0, rates, np.nan))


def _likelihood(seen: Observations, actual: Floats, expected: Floats) -> Surface:
    """The model of these scaled claims. Exact observations of one place are added together, which changes no fit."""
    if seen.approximate:
        return Surface(actual, (seen.shares * expected[:, None]).tocsr())
    actual_by_place = seen.spread(actual).ravel()
    expected_by_place = seen.spread(expected).ravel()
    has_data = expected_by_place > 0
    return Surface(actual_by_place[has_data], scipy.sparse.diags_array(expected_by_place, format="csr")[has_data])
