"""What a segment could have seen: the smallest error in the table that its test finds four times in five.

Under the table, A/E has the standard deviation σ0 = √(P1 − P2) ÷ E. The test fails when A/E is z·σ0 from 100%, so an
error of z·σ0 is found half the time, and one of (z + 0.8416)·σ0 four times in five.

That takes A/E to be normal, with the same σ0 at the wrong ratio as at the right one. Neither holds for a large error.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from analytics.stats.intervals import normal_quantile
from analytics.stats.moments import Floats, Sums, divide

POWER = 0.8
LARGEST_TRUSTED = 0.25  # Up to here the error is found 70% to 90% of the time: see benchmarks/small_studies.py.


def std_dev_under_table(sums: Sums) -> Floats:
    """σ0, or NaN where the table gives the claims no variance."""
    variance = sums.p1 - sums.p2
    return divide(np.sqrt(np.where(variance > 0, variance, np.nan)), sums.expected)


def detectable(sums: Sums, confidence: float) -> Floats:
    """The error, as a share of expected."""
    return _std_devs_needed(confidence) * std_dev_under_table(sums)


def found_half_the_time(detectable_error: float, confidence: float) -> float:
    return detectable_error * normal_quantile(confidence) / _std_devs_needed(confidence)


def _std_devs_needed(confidence: float) -> float:
    return normal_quantile(confidence) + float(special.ndtri(POWER))


def is_trusted(result: Mapping[str, Any]) -> bool:
    """Whether the result's detectable error is found about four times in five, both upward and downward."""
    return bool(result["detectable"] <= LARGEST_TRUSTED and not result["thin"])
