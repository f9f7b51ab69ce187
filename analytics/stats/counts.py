"""Claims by amount, scaled so that they vary as counts of deaths do. Every fit that is Poisson in form starts here.

A count with mean E has variance E. Claims by amount have variance V = P1 − P2, which is far larger. With s = E ÷ V,
the scaled claims sA have mean sE and variance s²V = sE, as a count has. So sE is an effective number of deaths.
"""

import numpy as np

from analytics.stats.moments import Floats, Sums

# P1 − P2 falls to nothing as the rate nears 1, which would give a few of the oldest lives a weight without limit.
_LEAST_SHARE_OF_P1 = 0.25


def claims_variance(sums: Sums) -> Floats:
    """The variance of the claims if the table is right, for use as a weight."""
    return np.maximum(sums.p1 - sums.p2, _LEAST_SHARE_OF_P1 * sums.p1)


def count_scale(expected: Floats, variance: Floats) -> Floats:
    """s = E ÷ V, or 0 where there is no variance. Add up E and V first, where several segments are to share one s."""
    return np.divide(expected, variance, out=np.zeros(np.shape(variance)), where=variance > 0)


def as_counts(sums: Sums) -> tuple[Floats, Floats]:
    """Actual and expected, each segment on its own scale."""
    scale = count_scale(sums.expected, claims_variance(sums))
    return np.maximum(sums.actual, 0) * scale, sums.expected * scale
