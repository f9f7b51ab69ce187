"""Where a new table does not follow its data: where a shape rule overruled the fit, and at steps along duration."""

from dataclasses import dataclass

import numpy as np

from analytics.graduating.graduation import Graduation
from analytics.graduating.surface import TAPER
from analytics.stats.moments import Floats, divide
from analytics.tables.shape import ATTAINED_AGE, DURATION, RULES, Lives, Pairs

# A duration's A/E on the new table marks a step if it is off by both of these.
_LEAST_STEP = 0.05
_STEP_STD_ERRORS = 4
_FEWEST_FOR_A_STEP = 25  # Effective deaths expected. With fewer, the claims are too skewed to judge so.


@dataclass(frozen=True)
class Overruling:
    """The rates of one group that the shape rules took outside their bands."""

    lives: Lives
    rule: str  # The one that the data break most there.
    rates: int  # How many.
    # The rest is of the place where it matters most, by the size of the move and the deaths that are there.
    attained_age: int
    duration: int
    free: float  # Rate ÷ old, as the data alone would have it.
    finished: float  # Rate ÷ old, in the table.


def overrulings(graduation: Graduation) -> list[Overruling]:
    """One for each group that has any, with the one that matters most first."""
    old = graduation.graduator.old
    free = np.exp(TAPER * (graduation.fitted.untapered + graduation.fitted.levelling))
    finished = divide(graduation.fitted.nearest, old)
    weights = np.sqrt(1 + graduation.effective_deaths)
    importance = np.where(graduation.overruled, np.abs(graduation.fitted.ordering) * weights, 0)

    found = []
    for group in np.argsort(-importance.max(axis=(1, 2))):
        if not importance[group].any():
            break
        worst = np.unravel_index(importance[group].argmax(), DURATION.shape)
        overruling = Overruling(
            lives=graduation.groups[group],
            rule=_rule_most_broken(old, old * free, weights, group),
            rates=int(np.count_nonzero(importance[group])),
            attained_age=int(ATTAINED_AGE[worst]),
            duration=int(DURATION[worst]),
            free=float(free[group][worst]),
            finished=float(finished[group][worst]),
        )
        found.append(overruling)
    return found


def _rule_most_broken(old: Floats, free_rates: Floats, weights: Floats, group: int) -> str:
    """Among the pairs that have a place in this group, or among all pairs if it breaks none of its own."""
    broken = Pairs.kept_by(old).out_of_order(free_rates)
    rates = free_rates.ravel()
    weight = np.minimum(weights.ravel()[broken.low], weights.ravel()[broken.high])
    sizes = np.nan_to_num(1 - divide(rates[broken.high], rates[broken.low])) * weight
    in_group = (broken.low // DURATION.size == group) | (broken.high // DURATION.size == group)
    if in_group.any():
        sizes = sizes * in_group
    return RULES[np.bincount(broken.rule, sizes**2, len(RULES)).argmax()]


def steps(graduation: Graduation) -> dict[int, float]:
    """The durations at which A/E on the new table is clearly not 100%, each with that A/E. It takes exact ages."""
    seen = graduation.seen
    if seen.approximate:
        return {}

    def by_duration(values: Floats) -> Floats:
        return seen.spread(values).sum(axis=(0, 1))

    expected = seen.sums.expected * graduation.expected_factors
    ae = divide(by_duration(seen.sums.actual), by_duration(expected))
    # Whether it is clear is judged on the claims as the fit takes them, so that one outsize claim makes no step.
    scale = seen.scale(graduation.graduator.dispersion)
    deaths = by_duration(scale * expected)
    std_errors = divide(by_duration(scale * seen.pooled_claims) - deaths, np.sqrt(deaths))
    is_clear = (deaths >= _FEWEST_FOR_A_STEP) & (np.sign(ae - 1) * std_errors > _STEP_STD_ERRORS)
    is_step = is_clear & (np.abs(ae - 1) > _LEAST_STEP)
    return {int(column) + 1: float(ae[column]) for column in np.flatnonzero(is_step)}
