"""What an objection's verdict shows, once chance and the number of cells are allowed for.

"Met" and "Breached" alone cannot say whether a verdict survives. A correct table breaches about two times in five, so
its verdict flips from one objection to the next, and a wrong table can meet the threshold on a handful of cells.
"""

import math
from enum import StrEnum

from analytics.review import Review, with_fitted
from analytics.stats.fit import SIGNIFICANCE
from analytics.stats.trigger import Trigger

# With fewer cells tested than this, or with less of the expected claims in them, a pass means little.
FEWEST_CELLS = 10
LEAST_REACH = 0.5


class Reading(StrEnum):
    BEYOND_CHANCE = "beyond_chance"  # Breached, and more cells fail than a correct table's would.
    WITHIN_CHANCE = "within_chance"  # Breached, but a correct table could fail as many.
    CHANCE_UNKNOWN = "chance_unknown"  # Breached, under an interval that gives no chance figure.
    MET = "met"
    LIFTED = "lifted"  # The verdict's breach is beyond chance. This one is not, and clearly fewer of its cells fail.
    TOO_FEW_CELLS = "too_few_cells"  # It shows no fault, but tests too little to have found one.
    NO_VERDICT = "no_verdict"


def own_reading(reviewed: Review, significance: float = SIGNIFICANCE) -> Reading:
    """Of one review by itself."""
    trigger = reviewed.trigger
    if trigger.breached is None:
        return Reading.NO_VERDICT
    # Fitting to these data only lessens the failures, so too many for a table that was not fitted are still too many.
    chance = with_fitted(reviewed, 0).trigger.chance_of_as_many
    if trigger.breached and math.isnan(chance):
        return Reading.CHANCE_UNKNOWN
    if trigger.breached and chance < significance:
        return Reading.BEYOND_CHANCE
    if trigger.tested < FEWEST_CELLS or trigger.expected_tested < LEAST_REACH:
        return Reading.TOO_FEW_CELLS
    return Reading.WITHIN_CHANCE if trigger.breached else Reading.MET


def reading_against(verdict: Review, objection: Review, objections: int) -> Reading:
    """Of one among so many objections to a verdict.

    Any one of them could overturn it, so each is held to its share of the significance level (Bonferroni's rule). To
    agree with a breach that is already beyond chance takes only the usual level.
    """
    to_overturn = SIGNIFICANCE / objections
    if own_reading(verdict) is not Reading.BEYOND_CHANCE:
        return own_reading(objection, to_overturn)
    reading = own_reading(objection)
    shows_no_fault = reading in (Reading.MET, Reading.WITHIN_CHANCE)
    if shows_no_fault and chance_of_so_few(objection.trigger, verdict.trigger) < to_overturn:
        return Reading.LIFTED
    return reading


def chance_of_so_few(objection: Trigger, verdict: Trigger) -> float:
    """That so few of all the failures would be the objection's, were its cells as likely to fail as the verdict's.

    This is Fisher's exact test, one-sided. The two share their data, which makes it cautious.
    """
    failures = objection.failed + verdict.failed
    ways_to_have_so_few = sum(
        math.comb(objection.tested, own) * math.comb(verdict.tested, failures - own)
        for own in range(objection.failed + 1)
    )
    return ways_to_have_so_few / math.comb(objection.tested + verdict.tested, failures)
