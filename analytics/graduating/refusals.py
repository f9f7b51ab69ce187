"""The data to which no table is fitted: too few deaths, a level far from the old table's, or a miscoded group."""

import numpy as np

from analytics.errors import Remedy, Unavailable
from analytics.stats.moments import Floats
from analytics.tables.shape import groups_in_order, groups_of, lives_phrase
from analytics.terms import formats

FEWEST_DEATHS = 30  # Effective deaths in all.
LARGEST_MULTIPLE = 5  # How far A/E may lie from 100%, and a rate's change from the study's A/E, up or down.
# A group looks miscoded if its rates lie below those that they should be above by both of these.
_MISCODED_BY = 0.05  # In logs.
_MISCODED_STD_ERRORS = 4


class TooFewDeaths(Unavailable):
    """The selection's claims are too few to fit a table to."""


def require_enough_data(actual: float, expected: float) -> None:
    """Both totals are scaled to counts of deaths."""
    if min(actual, expected) < FEWEST_DEATHS:
        worth = formats.counted(np.floor(min(actual, expected)), "death")
        raise TooFewDeaths(
            f"There are too few deaths for a table: the claims that could be fitted are worth {worth} of equal "
            f"size, and {FEWEST_DEATHS} are needed.",
            Remedy("Widen the selection", "where"),
        )
    if not 1 / LARGEST_MULTIPLE < actual / expected < LARGEST_MULTIPLE:
        raise Unavailable(
            f"A/E is about {formats.percent(actual / expected, 0)}, too far from the old table to build on it. "
            "Check the units of the claims, or choose another table."
        )


def require_no_miscoded_group(old: Floats, free: Floats, deaths: Floats) -> None:
    """Refuse data in which one whole group is clearly lighter than another that it should be heavier than.

    `old` and `free` are the old rates and the freely fitted ones, and `deaths` is the effective deaths that the fit
    expects, all in the layout. The gap between two groups is the mean difference of their log rates, where the deaths
    are. Its variance is that of the log of a ratio of two counts. A rule broken in one part of a group is no refusal.
    """
    groups = groups_of(old)
    for rule, low, high in groups_in_order(groups):
        ordered_in_old = (old[low] > 0) & (old[high] > old[low])
        low_deaths = deaths[low][ordered_in_old]
        high_deaths = deaths[high][ordered_in_old]
        if min(low_deaths.sum(), high_deaths.sum()) < FEWEST_DEATHS:
            continue
        gaps = np.log(free[high][ordered_in_old] / free[low][ordered_in_old])
        gap = np.average(gaps, weights=low_deaths + high_deaths)
        std_error = np.sqrt(1 / low_deaths.sum() + 1 / high_deaths.sum())
        if gap < -max(_MISCODED_BY, _MISCODED_STD_ERRORS * std_error):
            raise Unavailable(
                f"The data contradicts a shape rule for a whole group: {rule.lower()}. At the same ages and durations, "
                f"{lives_phrase(groups[high])} die at {formats.percent(np.exp(gap), 0)} of the rate of "
                f"{lives_phrase(groups[low])}. Check the coding of those lives, or leave them out."
            )
