"""How much A/E really varies from cell to cell, and how much of that is left once the mix of business is allowed for.

Over the credible cells, with weights w in proportion to expected, the variance of A/E is Σ w·(A/E − mean)². A cell
whose A/E has the sampling variance σ² adds w·(1 − w)·σ² to that by noise alone. What remains is the pattern.
"""

import numpy as np
import pandas as pd

from analytics.review import Review
from analytics.stats.intervals import normal_quantile

_STANDARD_ERRORS_TO_BE_CLEAR = 4


def pattern_of(reviewed: Review) -> tuple[float, float]:
    """The cells' standard deviation in A/E beyond noise, and the share of its variance that is left in net A/E.

    With too few cells both are NaN. Where the cells do not clearly differ, they are 0 and NaN.
    """
    is_netted = "net_ae" in reviewed.cells
    credible = reviewed.cells[reviewed.cells["credible"]]
    cells = credible.dropna(subset=["net_upper" if is_netted else "upper"])
    if len(cells) < 2:
        return np.nan, np.nan

    plain_variance, error = _variance_beyond_noise(reviewed, cells["expected"], cells["ae"], cells["upper"])
    if plain_variance <= _STANDARD_ERRORS_TO_BE_CLEAR * error:
        return 0, np.nan
    pattern = float(np.sqrt(plain_variance))
    if not is_netted:
        return pattern, 1
    net_variance, _ = _variance_beyond_noise(reviewed, cells["expected"], cells["net_ae"], cells["net_upper"])
    return pattern, float(max(net_variance, 0) / plain_variance)


def _variance_beyond_noise(
    reviewed: Review, expected: pd.Series, ratio: pd.Series, upper: pd.Series
) -> tuple[float, float]:
    """The variance, and the standard error that it would have if the cells differed by noise alone."""
    weights = expected / expected.sum()
    # Each σ is read back from its normal interval, and widened by any dispersion that the interval leaves out.
    std_dev = (upper - ratio) / normal_quantile(reviewed.query.confidence)
    widening = reviewed.dispersion.assumed / reviewed.dispersion.used
    noise = weights * (1 - weights) * widening * std_dev**2
    variance = weights @ (ratio - weights @ ratio) ** 2
    return variance - noise.sum(), np.sqrt(2 * (noise**2).sum())
