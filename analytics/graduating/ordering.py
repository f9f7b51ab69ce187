"""The log rates nearest to a free fit, among those that keep the shape rules. This is a weighted isotonic regression.

What is solved
    With y the free fit's log rates and v their variances,

        minimise     Σ (x − y)² ÷ v   over the places,
        subject to   x[high] ≥ x[low]   for each pair of the rules.

    Rates that are out of order are pooled, and the less certain of them give way the more. Nothing else moves. The old
    table keeps every one of these pairs, so new ÷ old stays within the range that it has in the free fit.

The steps
    Let D take the difference x[high] − x[low] of each pair. The answer is x = y + v·Dᵀu, where u ≥ 0 is how hard each
    pair is pushed apart.
    1. Push harder on each pair that is out of order, and ease off on each that has room. This is a projected gradient
       step on the dual problem.
    2. Carry on a little in the direction of the last step. See Beck and Teboulle, "A fast iterative shrinkage-
       thresholding algorithm", SIAM Journal on Imaging Sciences 2, 2009.
    3. Stop when the rates have settled, or after a fixed number of steps, and mend the small breaks that are left.

The shapes
    x, y and v are (places,), u is (pairs,), and D is (pairs, places).
"""

import numpy as np
import scipy

from analytics.stats.moments import Floats
from analytics.tables.shape import Pairs

_MOST_STEPS = 2000
_SETTLED = 1e-4  # In logs: no pair is out of order, or is held apart, by more than this.


def nearest_in_order(logs: Floats, variances: Floats, pairs: Pairs) -> Floats:
    """`logs` and `variances` have an entry for each place. A place with no rate is NaN, and stays so."""
    has_rates = np.isfinite(logs[pairs.low] + logs[pairs.high])
    low = pairs.low[has_rates]
    high = pairs.high[has_rates]
    identity = scipy.sparse.eye_array(len(logs), format="csr")
    moves_of_pushes = (scipy.sparse.diags_array(variances) @ (identity[high] - identity[low]).T).tocsr()

    # A step of this size cannot overshoot, even if all the pairs at a place push it the same way.
    reach = variances * np.bincount(np.concatenate([low, high]), minlength=len(logs))
    step_sizes = 1 / (reach[low] + reach[high])

    pushes = np.zeros(len(low))
    trial = pushes
    for step in range(_MOST_STEPS):
        moved = logs + moves_of_pushes @ trial
        next_pushes = np.maximum(trial - step_sizes * (moved[high] - moved[low]), 0)
        if (np.abs(next_pushes - trial) <= _SETTLED * step_sizes).all():
            break
        trial = next_pushes + step / (step + 3) * (next_pushes - pushes)
        pushes = next_pushes
    return pairs.mended(moved)
