"""From the sums of segments to everything that is shown about them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics.stats import intervals, moments, positions, power
from analytics.stats.credibility import Standard
from analytics.stats.moments import QUANTITIES, Floats, Sums

# A segment is thin if it has fewer deaths, or more skewness, than these.
THIN_DEATHS = 35
THIN_SKEWNESS = 1.0
# The statistics that every table of results shows.
RESULT = ("deaths", "actual", "expected", "ae", "std_dev", "credibility", "credible", "lower", "upper", "position")
# Two of the reasons that a result gives for having no interval.
NO_CLAIMS = "no claims"
TOO_THIN = "too thin for the gamma interval"


@dataclass(frozen=True)
class Test:
    """How a segment is judged."""

    method: str = "normal"
    confidence: float = 0.95
    standard: Standard = field(default_factory=Standard)
    decimals: int | None = None  # The limits are rounded to so many places before they are compared with 100%.
    part_of_claims: bool = False  # One cause of death, say, which cannot be tested against the table.
    all_cells: bool = False  # What is not credible is tested too, and so shows its position.
    dispersion: float = 1.0  # It widens the intervals, and leaves credibility as the report defines it.
    uses_third_moments: bool = True  # Without them there is no skewness, and only few deaths make a segment thin.


def assess(sums: Sums, test: Test, credibility: Floats | None = None) -> dict[str, NDArray[Any]]:
    """One array for each statistic, by segment. Results keep their sums, so that they can be regrouped.

    `credibility`, if it is given, stands in for the Z that the sums would give.
    """
    if not test.uses_third_moments:
        sums = sums.without_third_moments()
    pooled = sums.pooled()
    widened = sums if test.dispersion == 1 else sums.dispersed(test.dispersion)
    lower, upper = intervals.limits(test.method, widened, test.confidence)
    if test.part_of_claims:
        lower = upper = np.full_like(lower, np.nan)
    ae = moments.ratio(pooled)
    skewness = moments.skewness(widened.pooled())
    std_dev = intervals.METHODS[test.method].std_dev(widened.pooled())
    z = test.standard.z(pooled) if credibility is None else credibility
    position = positions.position(lower, upper, test.decimals)
    thin = (pooled.deaths < THIN_DEATHS) | (pooled.actual == 0) | (skewness > THIN_SKEWNESS)
    return {
        **{name: getattr(pooled, name) for name in QUANTITIES},
        "ae": ae,
        "std_dev": std_dev,
        "skewness": skewness,
        "credibility": z,
        "credible": z >= 1,
        "lower": lower,
        "upper": upper,
        "position": position,
        "status": _status(z, position, test),
        "excess": pooled.actual - pooled.expected,
        "std_devs_from_100": (ae - 1) / std_dev,
        "thin": thin,
        "unavailable": np.where(np.isnan(lower), _why_no_limits(pooled, test, skewness, thin), ""),
        "detectable": _detectable(widened.pooled(), test),
    }


def assess_one(sums: Sums, test: Test) -> dict[str, Any]:
    """The results of a single segment, as plain Python values."""
    return {name: values.tolist()[0] for name, values in assess(sums, test).items()}


def with_credibility(result: dict[str, Any], z: float, test: Test) -> dict[str, Any]:
    """One segment's results with another Z, and all that follows from it."""
    [status] = _status(np.array([z]), np.array([result["position"]], object), test)
    return result | {"credibility": float(z), "credible": bool(z >= 1), "status": status}


def _detectable(sums: Sums, test: Test) -> Floats:
    """A part of the claims is not tested, and the simple interval's test does not rest on the claims' variance."""
    if test.part_of_claims or test.method == "simple":
        return np.full(len(sums.expected), np.nan)
    return power.detectable(sums, test.confidence)


def _status(z: Floats, position: NDArray[np.object_], test: Test) -> NDArray[Any]:
    """What is shown for each segment: its position, or why it has none."""
    status = np.where(position.astype(bool), position, positions.NO_INTERVAL)
    if test.all_cells:
        return status
    return np.where(z < 1, positions.NOT_CREDIBLE, status)


def _why_no_limits(sums: Sums, test: Test, skewness: Floats, thin: NDArray[np.bool_]) -> NDArray[Any] | str:
    """For each segment, the first reason that applies."""
    if test.part_of_claims:
        return "only a part of the claims"
    gamma_misses_its_ratio = np.isfinite(skewness) & (test.method == "gamma")
    applies = {
        "nothing expected": sums.expected <= 0,
        NO_CLAIMS: sums.actual == 0,
        "negative claims": sums.actual < 0,
        "no variance": ~(moments.variance(sums) > 0),
        TOO_THIN: gamma_misses_its_ratio & thin,
        "too skewed for the gamma interval": gamma_misses_its_ratio,  # As at a very low confidence.
        "claims without deaths": sums.deaths <= 0,
    }
    return np.select(list(applies.values()), list(applies), default="the limits cannot be solved")
