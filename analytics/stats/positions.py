"""Where 100% lies against an interval."""

import numpy as np
from numpy.typing import NDArray

from analytics.stats.moments import Floats

IN_CI = "In CI"
ABOVE = "Above"  # 100% lies above the interval.
BELOW = "Below"
NOT_CREDIBLE = "Not credible"
NO_INTERVAL = "No interval"
PART_OF_CLAIMS = "Part of claims"  # One cause of death, say, which has no place against 100%.
MEANINGS = {
    IN_CI: "consistent with the table",
    ABOVE: "A/E low, table too high",
    BELOW: "A/E high, table too low",
    NOT_CREDIBLE: "too little data to test",
    NO_INTERVAL: "no limits can be given",
}
_OF_THE_TABLE = {ABOVE: "table too high", BELOW: "table too low"}


def with_meaning(status: str) -> str:
    """For a position that stands with no key beside it, where "Above" would be read as a high A/E.

    >>> with_meaning(ABOVE), with_meaning(IN_CI)
    ('Above: table too high', 'In CI')
    """
    if status in _OF_THE_TABLE:
        return f"{status}: {_OF_THE_TABLE[status]}"
    return status


def position(lower: Floats, upper: Floats, decimals: int | None = None) -> NDArray[np.object_]:
    """Each interval's position, or None. `decimals` compares the limits as a report would print them."""
    if decimals is not None:
        lower = np.round(lower, decimals)
        upper = np.round(upper, decimals)
    positions = np.full(len(lower), None, dtype=object)
    positions[(lower <= 1) & (upper >= 1)] = IN_CI
    positions[upper < 1] = ABOVE
    positions[lower > 1] = BELOW
    return positions
