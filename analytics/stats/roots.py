"""The search for the true ratio at which a chance is as wanted, for many segments at once.

SciPy's `bracket_root` and `find_root`, which `saddlepoint` uses, take twice as long here. Each trial of a ratio sums a
long series, and they must find a bracket first, whereas this search starts from a known slope and seldom needs one.
It also has an answer where there is no root: the greatest ratio, or the point at which the chance jumps.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from analytics.stats.moments import Floats, Integers
from analytics.stopping import stop_if_unwanted

# The chance of claims below those seen, given true ratios and the segments that they belong to.
Chance = Callable[[Floats, Integers], Floats]

_MOST_STEPS = 60
_SETTLED_DEVIATE = 1e-3  # From a miss this small, one more step is taken and is not checked.
_LONGEST_STEP = 3.0  # In ln t.
_NARROWEST_BRACKET = 1e-7  # In ln t.
_STALLED = 0.7  # A step has stalled if it leaves more than this share of the miss.
_START_BELOW_GREATEST = 0.01  # In ln t.
_LEAST_CHANCE = 1e-12  # It keeps normal deviates finite.


def ratios_at_chances(below: Chance, wanted: Floats, start: Floats, width: Floats, greatest: Floats) -> Floats:
    """Find the true ratio t at which each chance, which falls as t rises, is as wanted.

    `wanted` is (sides,). `start` and the result are (sides, segments). `width`, about the standard deviation of ln t,
    and `greatest` are (segments,). Where even the greatest t leaves the chance too high, the result is that t.

    The chance's normal deviate is nearly a straight line in x = ln t, so each step follows a secant. Once the root is
    bracketed, a step that stalls or leaves the bracket halves it instead. Each search stops on its own.
    """
    # From here on the arrays are flat, with one entry for each search.
    side, segment = np.indices(start.shape).reshape(2, -1)
    goal = special.ndtri(wanted)[side]
    greatest_x = np.log(greatest)[segment]
    x = np.minimum(np.log(start).ravel(), greatest_x - _START_BELOW_GREATEST)
    slope = -1 / width[segment]
    low = np.full_like(x, -np.inf)
    high = np.full_like(x, np.inf)
    last_x = np.full_like(x, np.nan)
    last_miss = np.full_like(x, np.nan)
    active = np.arange(len(x))
    for step in range(_MOST_STEPS):
        stop_if_unwanted()
        here = x[active]
        chance = below(np.exp(here), segment[active]).clip(_LEAST_CHANCE, 1 - _LEAST_CHANCE)
        miss = special.ndtri(chance) - goal[active]
        low[active] = np.where(miss > 0, here, low[active])
        high[active] = np.where(miss > 0, high[active], here)

        # Where the secant does not fall, the chance is flat. Halving the slope doubles the next step.
        secant = (miss - last_miss[active]) / (here - last_x[active])
        flattening = 2 if step else 1
        slope[active] = np.where(secant < 0, secant, slope[active] / flattening)
        move = (miss / slope[active]).clip(-_LONGEST_STEP, _LONGEST_STEP)
        ahead = np.minimum(here - move, greatest_x[active])

        bracket = high[active] - low[active]
        is_close = np.abs(miss) < _SETTLED_DEVIATE
        has_stalled = np.abs(miss) > _STALLED * np.abs(last_miss[active])
        leaves_bracket = (ahead <= low[active]) | (ahead >= high[active])
        halves = np.isfinite(bracket) & ~is_close & (has_stalled | leaves_bracket)
        x[active] = np.where(halves, (low[active] + high[active]) / 2, ahead.clip(low[active], high[active]))
        last_x[active] = here
        last_miss[active] = miss

        # A bracket shuts without a small miss where the chance jumps past the one wanted.
        is_shut = bracket < _NARROWEST_BRACKET
        x[active[is_shut]] = high[active[is_shut]]
        is_at_greatest = low[active] >= greatest_x[active]
        active = active[~(is_close | is_shut | is_at_greatest)]
        if not len(active):
            break
    x[active] = np.nan
    return np.exp(x).reshape(start.shape)
