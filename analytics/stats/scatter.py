"""Limits for a figure that compares years, which differ by more than their deaths explain.

Each year's log of A/E is taken to be its fitted value, plus the noise of its claims, plus a wobble with variance τ².

1. Estimate τ² from the years' residuals: their mean square less what the claims' noise would give.
2. A few years say little, so blend that with the wobble that real years are believed to have.
3. A figure Σ c·log has the variance of its claims, plus τ²·Σ c². Its limits use Student's t, with Satterthwaite's
   degrees of freedom, since only the second part is uncertain.

Arrays are (years,).
"""

import math

import numpy as np
from scipy import special

from analytics.stats.moments import Floats

_USUAL_WOBBLE = 0.015
_WEIGHT_OF_BELIEF = 2  # In years of data.


def margin_over_years(
    claims_variance: float, contrast: Floats, residuals: Floats, variances: Floats, parameters: int, confidence: float
) -> float:
    """Half the width of the limits. `residuals` are of the logs, about a fit with so many `parameters`."""
    degrees = max(len(residuals) - parameters, 0)
    seen = 0.0
    if degrees:
        weights = 1 / (variances + _USUAL_WOBBLE**2)
        mean_square = np.average(residuals**2, weights=weights) * len(residuals) / degrees
        seen = max(mean_square - np.average(variances, weights=weights), 0)
    wobble = (degrees * seen + _WEIGHT_OF_BELIEF * _USUAL_WOBBLE**2) / (degrees + _WEIGHT_OF_BELIEF)
    from_wobble = wobble * float(contrast @ contrast)
    variance = claims_variance + from_wobble
    effective_degrees = (degrees + _WEIGHT_OF_BELIEF) * (variance / from_wobble) ** 2
    return float(special.stdtrit(effective_degrees, (1 + confidence) / 2)) * math.sqrt(variance)
