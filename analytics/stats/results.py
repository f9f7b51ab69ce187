"""From the sums of segments to everything that is shown about them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics.stats import intervals, moments, positions
from analytics.stats.credibility import Standard
from analytics.stats.moments import QUANTITIES, Floats, Sums

THIN_DEATHS, THIN_SKEWNESS = 35, 1.0
RESULT = ("deaths", "actual", "expected", "ae", "std_dev", "credibility", "credible", "lower", "upper", "position")


@dataclass(frozen=True)
class Test:
    """How a segment is judged."""

    method: str = "normal"
    confidence: float = 0.95
    standard: Standard = field(default_factory=Standard)
    decimals: int | None = None
    part_of_claims: bool = False  # One cause of death, say, which cannot be tested against the table.
    all_cells: bool = False  # What is not credible is tested too, and so shows its position.
    dispersion: float = 1.0  # It widens the intervals, and leaves credibility as the report defines it.


def assess(sums: Sums, test: Test, credibility: Floats | None = None) -> dict[str, NDArray[Any]]:
    """One array a statistic. Results keep their sums, so that they can be regrouped."""
    pooled, widened = sums.pooled(), sums if test.dispersion == 1 else sums.dispersed(test.dispersion)
    lower, upper = intervals.limits(test.method, widened, test.confidence)
    if test.part_of_claims:
        lower = upper = np.full_like(lower, np.nan)
    ae, skewness = moments.ratio(pooled), moments.skewness(widened.pooled())
    std_dev = intervals.METHODS[test.method].std_dev(widened.pooled())
    z = test.standard.z(pooled) if credibility is None else credibility
    position = positions.position(lower, upper, test.decimals)
    untestable = np.isnan(lower)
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
        "thin": (pooled.deaths < THIN_DEATHS) | (pooled.actual == 0) | (skewness > THIN_SKEWNESS),
        "unavailable": np.where(
            untestable, "only a part of the claims" if test.part_of_claims else _reasons(pooled), ""
        ),
    }


def assess_one(sums: Sums, test: Test) -> dict[str, Any]:
    return {name: values.tolist()[0] for name, values in assess(sums, test).items()}


def with_credibility(result: dict[str, Any], z: float, test: Test) -> dict[str, Any]:
    [status] = _status(np.array([z]), np.array([result["position"]], object), test)
    return result | {"credibility": float(z), "credible": bool(z >= 1), "status": status}


def _status(z: Floats, position: NDArray[np.object_], test: Test) -> NDArray[Any]:
    placed = np.where(position.astype(bool), position, positions.NO_INTERVAL)
    return placed if test.all_cells else np.where(z < 1, positions.NOT_CREDIBLE, placed)


def _reasons(sums: Sums) -> NDArray[Any]:
    return np.select(
        [sums.expected <= 0, sums.actual == 0, sums.actual < 0, ~(moments.variance(sums) > 0), sums.deaths <= 0],
        ["nothing expected", "no claims", "negative claims", "no variance", "claims without deaths"],
        "the limits cannot be solved",
    )
