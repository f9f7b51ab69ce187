"""From observations to finished rates: the free fit, held to the shape rules, balanced, mended and rounded."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib import import_module

import numpy as np
import scipy
from threadpoolctl import threadpool_limits

from analytics.errors import Unavailable
from analytics.graduating.observations import PLACES, Observations
from analytics.graduating.surface import TAPER, Surface, basis
from analytics.stats.moments import Floats, divide
from analytics.stats.smoothing import Fit, nearest, smooth
from analytics.tables.formulas import UNIT, last_birthday, rounded
from analytics.tables.shape import GROUPS, RULES, SHAPE, Pairs, place_phrase
from analytics.terms import formats

SMOOTHINGS = {"data": 1.0, "smoother": 10.0, "closer": 0.1}  # Multiples of the weights that the data chose.
BALANCED_FROM = 100  # Effective deaths in a group. To balance fewer would bend the table to noise.
_FEWEST_DEATHS, _FURTHEST, _MOST_MENDING = 30, 5, 3
_ALLOWANCE = 0.002  # In logs, beyond one unit. Rounding leaves ties in the old table, and a tie would bend a wide area.
_PAIRS_A_ROUND, _MOST_ROUNDS, _MENDINGS = 300, 40, 5


@contextmanager
def _one_thread() -> Iterator[None]:
    """NumPy and SciPy each bring a pool of threads. A fit calls them by turns, and they then fight for the cores."""
    import_module("scipy.linalg")  # Only a pool that is loaded can be limited.
    with threadpool_limits(1, "blas"):
        yield


@dataclass(frozen=True)
class Rates:
    nearest: Floats
    last: Floats
    free: Fit  # Before the shape rules. Both are without their factors, which are large.
    chosen: Fit  # With the weights that the data chose.
    balanced: list[bool]  # By group.


@dataclass(frozen=True)
class Graduator:
    old: Floats
    old_last: Floats  # By age last birthday.
    dispersion: float
    smoothing: str = "data"

    @_one_thread()
    def rates(
        self,
        seen: Observations,
        like: Rates | None = None,
        *,
        same_weights: bool = False,
        on_step: Callable[[int], None] = lambda _: None,
    ) -> Rates:
        """`like` is a fit to much the same data, from which to start."""
        seen = seen.take(seen.usable)
        # All lives are fitted together, against the old table with its ALB rates derived as the new one's will be.
        expected = seen.sums.expected * self.factors(seen, self.old, last_birthday(self.old))
        scale = seen.scale(self.dispersion)
        model = _merged(seen, scale * np.maximum(seen.sums.actual, 0), scale * expected)
        _require_enough(model)
        weights = like.chosen.weights if like and same_weights else None
        free = chosen = smooth(model, basis()[1], weights, start=like.chosen if like else None, on_step=on_step)
        if self.smoothing != "data":
            free = smooth(model, basis()[1], chosen.weights * SMOOTHINGS[self.smoothing], start=chosen)
        pairs, at_places = Pairs.kept_by(self.old), seen.spread(expected)
        self._require_orderly(free, pairs, at_places)
        actual, variance = (
            seen.spread(values).sum(axis=(1, 2)) for values in (seen.sums.actual, seen.sums.p1 - seen.sums.p2)
        )
        balanced = divide(actual * at_places.sum(axis=(1, 2)), variance) >= BALANCED_FROM
        logs = self._held_to_the_rules(
            model, free, pairs, at_places[balanced], actual[balanced], np.flatnonzero(balanced)
        )
        new = self._finished(seen, logs, pairs, np.where(balanced, actual, np.nan))
        free, chosen = (replace(fit, factor=np.zeros(0)) for fit in (free, chosen))
        return Rates(new, self._by_last_birthday(new), free, chosen, balanced.tolist())

    def factors(self, seen: Observations, nearest: Floats, last: Floats) -> Floats:
        """Each observation's expected on these rates, over its expected on the old."""
        return seen.factors(divide(nearest, self.old), divide(last, self.old_last))

    def _by_last_birthday(self, nearest: Floats) -> Floats:
        """Mended too, since the rules start half a year younger and rounding breaks ties."""
        derived = last_birthday(nearest)
        mended = np.exp(Pairs.kept_by(self.old_last).mended(np.log(np.where(derived > 0, derived, np.nan))))
        return rounded(np.where(np.isnan(mended), derived, mended))

    def _require_orderly(self, free: Fit, pairs: Pairs, expected: Floats) -> None:
        logs = np.log(np.where(self.old > 0, self.old, np.nan)).ravel() + free.logs
        errors = free.errors + _ALLOWANCE
        moved = np.nan_to_num((pairs.mended(logs) - logs) / errors)
        if np.sqrt(np.average(moved**2, weights=expected.ravel())) > _MOST_MENDING:
            weight = expected.ravel()[pairs.low] + expected.ravel()[pairs.high]
            raise _contradiction(pairs, int(np.nanargmax((logs[pairs.low] - logs[pairs.high]) * np.sqrt(weight))))

    def _held_to_the_rules(
        self, model: Surface, free: Fit, pairs: Pairs, expected: Floats, actual: Floats, groups: np.ndarray
    ) -> Floats:
        """The nearest fit that keeps the rules and balances these groups. Broken pairs are taken on a few at a time."""
        old = np.where(self.old > 0, self.old, np.nan).ravel()
        least = np.log(old[pairs.low] / old[pairs.high]) - UNIT / old[pairs.low] - _ALLOWANCE
        logs, held = free.logs, np.zeros(0, np.intp)
        for _ in range(_MOST_ROUNDS):
            short = np.nan_to_num(least - logs[pairs.high] + logs[pairs.low])
            by_group = np.zeros((len(groups), *SHAPE))
            by_group[np.arange(len(groups)), groups] = expected * np.exp(logs).reshape(SHAPE)[groups]
            means = by_group.reshape(len(groups), PLACES)
            gaps = np.log(actual / means.sum(axis=1))
            if short.max(initial=0) < 1e-6 and np.abs(gaps).max(initial=0) < 1e-4:
                return logs.reshape(SHAPE)
            worst = np.argsort(-short)[:_PAIRS_A_ROUND]
            held = np.union1d(held, worst[short[worst] >= 1e-6])
            shares, unit = means / means.sum(axis=1, keepdims=True), scipy.sparse.eye_array(PLACES, format="csr")
            rows = scipy.sparse.vstack(
                [unit[pairs.high[held]] - unit[pairs.low[held]], scipy.sparse.csr_array(np.vstack([shares, -shares]))]
            )
            totals = shares @ logs + gaps
            found = nearest(free, model.rows(rows), np.concatenate([least[held], totals - 1e-6, -totals - 1e-6]))
            if found is None:
                break
            logs = model.logs(found)
        raise _contradiction(pairs, int(short.argmax()))

    def _finished(self, seen: Observations, logs: Floats, pairs: Pairs, actual: Floats) -> Floats:
        """`actual` are the claims of the groups that are to balance, and NaN for the rest."""
        if np.abs(logs).max() > np.log(_FURTHEST):
            raise Unavailable(
                f"The data would move the rate for {place_phrase(int(np.abs(logs).argmax()))} by over "
                f"{_FURTHEST} times. Check the claims there, or leave those lives out."
            )
        top = np.nanmax(self.old)
        fixed = (TAPER == 0) | ~(self.old > 0) | (self.old == 1)
        new = self.old * np.exp(logs)
        for _ in range(_MENDINGS):
            new = np.where(fixed, self.old, np.minimum(new, top if top >= 0.5 else 1))
            new = np.where(fixed, self.old, np.exp(pairs.mended(np.log(np.maximum(new, UNIT)))))
            finished = rounded(new)
            factors = self.factors(seen, finished, self._by_last_birthday(finished))
            gaps = np.nan_to_num(divide(actual, seen.spread(seen.sums.expected * factors).sum(axis=(1, 2))), nan=1)
            new = new * gaps.reshape(len(GROUPS), 1, 1) ** TAPER
        return finished


def _merged(seen: Observations, actual: Floats, expected: Floats) -> Surface:
    """Observations of one place are one to the likelihood."""
    if seen.approximate:
        return Surface(actual, (seen.shares * expected[:, None]).tocsr())
    actual, expected = seen.spread(actual).ravel(), seen.spread(expected).ravel()
    return Surface(actual[expected > 0], scipy.sparse.diags_array(expected, format="csr")[expected > 0])


def _require_enough(model: Surface) -> None:
    actual, expected = model.actual.sum(), model.expected.sum()
    if min(actual, expected) < _FEWEST_DEATHS:
        raise Unavailable(
            f"There are too few deaths for a table. Among adults of known sex and smoker status, the claims are worth "
            f"{formats.counted(min(actual, expected), 'death')} of equal size, and {_FEWEST_DEATHS} are needed. "
            "Widen the selection."
        )
    if not 1 / _FURTHEST < actual / expected < _FURTHEST:
        raise Unavailable(
            f"A/E is about {formats.percent(actual / expected, 0)}, too far from the old table to build on it. "
            "Check the units of the claims, or choose another table."
        )


def _contradiction(pairs: Pairs, worst: int) -> Unavailable:
    return Unavailable(
        f"The data contradicts a shape rule: {RULES[pairs.rule[worst]].lower()}, most of all for "
        f"{place_phrase(pairs.high[worst])}. No sound table fits it. Check the coding of those lives, or "
        "leave them out."
    )
