"""From observations to finished rates. A new rate is the old one times exp(f), and the steps are:

1. Scale the claims to vary as counts do.
2. Fit f freely, by penalised likelihood, with the smoothing weights chosen by REML (`surface.py`).
3. Move to the nearest fit that keeps the shape rules and balances the larger groups (`constraints.py`).
4. Mend what small breaks are left, round to five decimals, and restore the balance.
5. Derive the rates by age last birthday.

Arrays of rates are in the layout of `analytics.tables.shape`: (groups, issue ages, columns).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from analytics.errors import Unavailable
from analytics.graduating.constraints import Balance, constrained_logs, require_no_contradiction
from analytics.graduating.observations import Observations
from analytics.graduating.surface import TAPER, Surface, penalties
from analytics.stats.counts import claims_variance
from analytics.stats.moments import Floats, divide
from analytics.stats.smoothing import Fit, smooth
from analytics.stats.threads import one_blas_thread
from analytics.tables.formulas import UNIT, last_birthday, rounded
from analytics.tables.shape import Pairs, place_phrase
from analytics.terms import formats

SMOOTHINGS = {"data": 1.0, "smoother": 10.0, "closer": 0.1}  # Multiples of the weights that the data chose.
BALANCED_FROM = 100  # Effective deaths in a group. To balance fewer would bend the table to noise.
_FEWEST_DEATHS = 30  # Effective deaths in all.
_LARGEST_MULTIPLE = 5  # No rate may move, up or down, by more than this many times.
_MENDING_ROUNDS = 5
_LEAST_CLOSING_RATE = 0.5  # If the old table rises this far, its highest rate is a ceiling for the new one.


@dataclass(frozen=True)
class Rates:
    """The finished rates, and the fits behind them. The fits are kept without their large Cholesky factors."""

    nearest: Floats  # By age nearest birthday.
    last: Floats  # By age last birthday.
    free: Fit  # Before the shape rules, with the smoothing that was asked for.
    chosen: Fit  # The same, with the smoothing that the data chose.
    balanced: list[bool]  # For each group, whether its A/E is held at 100%.


@dataclass(frozen=True)
class Graduator:
    """The old table and the settings, with which any set of observations can be graduated."""

    old: Floats  # By age nearest birthday.
    old_last: Floats  # By age last birthday.
    dispersion: float
    smoothing: str = "data"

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
        model = _likelihood(seen, scale * np.maximum(seen.sums.actual, 0), scale * expected)
        _require_enough_data(model)

        start = like.chosen if like else None
        weights = start.weights if start and same_weights else None
        chosen = smooth(model, penalties(), weights, start=start, on_step=on_step)
        free = chosen
        if self.smoothing != "data":
            free = smooth(model, penalties(), chosen.weights * SMOOTHINGS[self.smoothing], start=chosen)

        pairs = Pairs.kept_by(self.old)
        expected_by_place = seen.spread(expected)
        require_no_contradiction(self.old, free, pairs, expected_by_place)
        actual = seen.by_group(seen.sums.actual)
        effective_deaths = divide(actual * seen.by_group(expected), seen.by_group(claims_variance(seen.sums)))
        is_balanced = effective_deaths >= BALANCED_FROM
        balance = Balance(np.flatnonzero(is_balanced), actual[is_balanced], expected_by_place[is_balanced])
        logs = constrained_logs(self.old, model, free, pairs, balance)
        _require_moderate_change(logs)

        new = self._mended_and_rounded(seen, logs, pairs, balance)
        return Rates(
            nearest=new,
            last=self._by_last_birthday(new),
            free=replace(free, factor=np.zeros(0)),
            chosen=replace(chosen, factor=np.zeros(0)),
            balanced=is_balanced.tolist(),
        )

    def factors(self, seen: Observations, nearest: Floats, last: Floats) -> Floats:
        """Each observation's expected on these rates, over its expected on the old."""
        return seen.factors(divide(nearest, self.old), divide(last, self.old_last))

    def _mended_and_rounded(self, seen: Observations, logs: Floats, pairs: Pairs, balance: Balance) -> Floats:
        """Step 4. Mending upsets the balance a little, and balancing upsets the order, so the two take turns."""
        highest_old = np.nanmax(self.old)
        ceiling = highest_old if highest_old >= _LEAST_CLOSING_RATE else 1
        stays_old = (TAPER == 0) | ~(self.old > 0) | (self.old == 1)

        rates = self.old * np.exp(logs)
        for _ in range(_MENDING_ROUNDS):
            rates = np.where(stays_old, self.old, np.minimum(rates, ceiling))
            mended = np.exp(pairs.mended(np.log(np.maximum(rates, UNIT))))
            rates = np.where(stays_old, self.old, mended)
            finished = rounded(rates)

            factors = self.factors(seen, finished, self._by_last_birthday(finished))
            expected = seen.by_group(seen.sums.expected * factors)[balance.groups]
            ae = np.nan_to_num(divide(balance.actual, expected), nan=1)
            rates[balance.groups] *= ae[:, None, None] ** TAPER
        return finished

    def _by_last_birthday(self, nearest: Floats) -> Floats:
        """Step 5. These rates are mended too, since the rules start half a year younger and rounding breaks ties."""
        derived = last_birthday(nearest)
        logs = np.log(np.where(derived > 0, derived, np.nan))
        mended = np.exp(Pairs.kept_by(self.old_last).mended(logs))
        return rounded(np.where(np.isnan(mended), derived, mended))


def _likelihood(seen: Observations, actual: Floats, expected: Floats) -> Surface:
    """The model of these scaled claims. Exact observations of one place are added together, which changes no fit."""
    if seen.approximate:
        return Surface(actual, (seen.shares * expected[:, None]).tocsr())
    actual_by_place = seen.spread(actual).ravel()
    expected_by_place = seen.spread(expected).ravel()
    has_data = expected_by_place > 0
    return Surface(actual_by_place[has_data], scipy.sparse.diags_array(expected_by_place, format="csr")[has_data])


def _require_enough_data(model: Surface) -> None:
    actual = model.actual.sum()
    expected = model.expected.sum()
    if min(actual, expected) < _FEWEST_DEATHS:
        raise Unavailable(
            "There are too few deaths for a table. Among adults of known sex and smoker status, the claims are worth "
            f"{formats.counted(min(actual, expected), 'death')} of equal size, and {_FEWEST_DEATHS} are needed. "
            "Widen the selection."
        )
    if not 1 / _LARGEST_MULTIPLE < actual / expected < _LARGEST_MULTIPLE:
        raise Unavailable(
            f"A/E is about {formats.percent(actual / expected, 0)}, too far from the old table to build on it. "
            "Check the units of the claims, or choose another table."
        )


def _require_moderate_change(logs: Floats) -> None:
    changes = np.abs(logs)
    if changes.max() > np.log(_LARGEST_MULTIPLE):
        raise Unavailable(
            f"The data would move the rate for {place_phrase(int(changes.argmax()))} by over "
            f"{_LARGEST_MULTIPLE} times. Check the claims there, or leave those lives out."
        )
