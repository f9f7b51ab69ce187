"""The fit that is nearest to the free one, among those that keep the shape rules and balance the claims.

With f = ln(new rate ÷ old rate), it solves

    minimise     the distance from the free fit, in the metric of that fit's own information,
    subject to   f[high] − f[low] ≥ the pair's least gap, for each pair of the shape rules,
    and          Σ expected·exp(f) = Σ actual, in each group that is balanced.

There are tens of thousands of pairs, and few of them bind, so it works in rounds. Each round takes on the pairs that
are worst broken, makes the balance linear about the present f, and solves that smaller problem with
`analytics.stats.smoothing.nearest`. Arrays of f are flat, with an entry for each place.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from analytics.errors import Unavailable
from analytics.graduating.surface import Surface
from analytics.stats.moments import Floats, Integers
from analytics.stats.smoothing import Fit, nearest
from analytics.tables.formulas import UNIT
from analytics.tables.shape import PLACES, RULES, SHAPE, Pairs, place_phrase

# Each pair may be broken here by one unit of rounding, and by this much more in logs. Rounding leaves ties in the old
# table, and one exact tie would bend a wide area. What is left broken is mended afterwards.
_ALLOWANCE = 0.002
_MOST_MENDING = 3  # In standard errors, as a root mean square. Data that need more contradict the rules.
_PAIRS_A_ROUND = 300
_MOST_ROUNDS = 40
_SLACK = 1e-6  # In logs: a constraint that is missed by less is met.
_BALANCE_TOLERANCE = 1e-4  # In the log of A/E.


@dataclass(frozen=True)
class Balance:
    """The groups whose A/E is to be held at 100%."""

    groups: Integers  # Indices into GROUPS.
    actual: Floats  # (these groups,)
    expected: Floats  # On the old table: (these groups, issue ages, columns).

    def linearised(self, logs: Floats) -> tuple[Floats, Floats]:
        """The balance about this f, as `shares` (these groups, places) and `gaps` (these groups,).

        A gap is the log of the group's A/E. Its shares say where its expected lies. To first order, a change in f
        balances the group when shares · change = gap.
        """
        count = len(self.groups)
        laid_out = np.zeros((count, *SHAPE))
        laid_out[np.arange(count), self.groups] = self.expected * np.exp(logs).reshape(SHAPE)[self.groups]
        means = laid_out.reshape(count, PLACES)
        totals = means.sum(axis=1)
        return means / totals[:, None], np.log(self.actual / totals)


def require_no_contradiction(old: Floats, free: Fit, pairs: Pairs, expected: Floats) -> None:
    """Refuse data whose free fit breaks the rules by far more than its errors, as when smokers are miscoded.

    `old` and `expected` are in the layout. Places count by their expected claims.
    """
    weights = expected.ravel()
    log_rates = np.log(_positive(old)) + free.logs
    mending = np.nan_to_num((pairs.mended(log_rates) - log_rates) / (free.errors + _ALLOWANCE))
    if np.sqrt(np.average(mending**2, weights=weights)) > _MOST_MENDING:
        broken_by = log_rates[pairs.low] - log_rates[pairs.high]
        worst = np.nanargmax(broken_by * np.sqrt(weights[pairs.low] + weights[pairs.high]))
        raise _contradiction(pairs, int(worst))


def constrained_logs(old: Floats, model: Surface, free: Fit, pairs: Pairs, balance: Balance) -> Floats:
    """f in the layout, for the nearest fit that keeps these pairs in order and balances these groups."""
    old_rates = _positive(old)
    least_gaps = np.log(old_rates[pairs.low] / old_rates[pairs.high]) - UNIT / old_rates[pairs.low] - _ALLOWANCE
    identity = scipy.sparse.eye_array(PLACES, format="csr")
    logs = free.logs
    enforced = np.zeros(0, np.intp)  # The pairs that have been taken on so far.

    for _ in range(_MOST_ROUNDS):
        shortfalls = np.nan_to_num(least_gaps - logs[pairs.high] + logs[pairs.low])
        shares, gaps = balance.linearised(logs)
        if shortfalls.max(initial=0) < _SLACK and np.abs(gaps).max(initial=0) < _BALANCE_TOLERANCE:
            return logs.reshape(SHAPE)

        worst = np.argsort(-shortfalls)[:_PAIRS_A_ROUND]
        enforced = np.union1d(enforced, worst[shortfalls[worst] >= _SLACK])

        # Every constraint is written as row · f ≥ bound. A balance is an equality, so it takes two.
        pair_rows = identity[pairs.high[enforced]] - identity[pairs.low[enforced]]
        balance_rows = scipy.sparse.csr_array(np.vstack([shares, -shares]))
        rows = scipy.sparse.vstack([pair_rows, balance_rows])
        targets = shares @ logs + gaps
        bounds = np.concatenate([least_gaps[enforced], targets - _SLACK, -targets - _SLACK])

        coefficients = nearest(free, model.on_coefficients(rows), bounds)
        if coefficients is None:
            break
        logs = model.logs(coefficients)
    raise _contradiction(pairs, int(shortfalls.argmax()))


def _positive(rates: Floats) -> Floats:
    """The rates, flattened, with NaN for any that has no logarithm."""
    return np.where(rates > 0, rates, np.nan).ravel()


def _contradiction(pairs: Pairs, worst: int) -> Unavailable:
    rule = RULES[pairs.rule[worst]].lower()
    return Unavailable(
        f"The data contradicts a shape rule: {rule}, most of all for {place_phrase(pairs.high[worst])}. "
        "No sound table fits it. Check the coding of those lives, or leave them out."
    )
