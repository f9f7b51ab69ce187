"""Limits for a figure that compares years, which differ by more than their claims explain.

The figure is about Σ c·log(level) over the years, for some contrast c. Under the model of `year_lines`, its variance is
the scatter times the sum of two parts: that of its claims, and USUAL_WOBBLE²·Σ c².
"""

import math

from analytics.stats.intervals import normal_quantile
from analytics.stats.moments import Floats
from analytics.stats.year_lines import USUAL_WOBBLE, Line


def margin_over_years(claims_variance: float, contrast: Floats, line: Line, confidence: float) -> float:
    """Half the width of the limits. `line` is fitted to the years' levels, and gives their scatter."""
    # The claims' variance is known, and takes the normal quantile. The years' is estimated, and takes Student's.
    from_claims = normal_quantile(confidence) * math.sqrt(max(line.scatter, 1) * claims_variance)
    from_years = line.quantile(confidence) * USUAL_WOBBLE * math.sqrt(line.scatter * contrast @ contrast)
    return math.hypot(from_claims, from_years)
