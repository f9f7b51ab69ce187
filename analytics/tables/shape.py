"""The 2015 VBT's layout, and its shape rules as pairs of rates of which the first may not be above the second."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from analytics.stats.moments import Floats, Integers
from analytics.tables.rates import TableSet
from analytics.terms.fields import group_phrase

GROUPS = (("F", "NS"), ("M", "NS"), ("F", "S"), ("M", "S"))
YOUNGEST, OLDEST, COLUMNS = 18, 95, 26  # Issue ages. The last column is the ultimate rate.
SHAPE = (len(GROUPS), OLDEST - YOUNGEST + 1, COLUMNS)
ISSUE_AGE, DURATION = np.meshgrid(np.arange(YOUNGEST, OLDEST + 1), np.arange(1, COLUMNS + 1), indexing="ij")
ATTAINED_AGE = ISSUE_AGE + DURATION - 1
RULES = (
    "Rate falls with issue age",
    "Rate falls with duration",
    "Rate falls with duration at one attained age",
    "Male below female",
    "Smoker below nonsmoker",
)
_RISING_ABOVE = 30  # Below this attained age, real rates have a hump.
_MOST_SWEEPS = 500


def laid_out(tables: TableSet, age_basis: str = "ANB") -> Floats:
    return np.array([tables.grid(*lives, age_basis)[YOUNGEST : OLDEST + 1, :COLUMNS] for lives in GROUPS])


def place_phrase(place: int) -> str:
    group, row, column = np.unravel_index(place, SHAPE)
    duration = "ultimate" if column == COLUMNS - 1 else f"duration {column + 1}"
    return f"{group_phrase(*GROUPS[group])}, issue age {row + YOUNGEST}, {duration}"


@dataclass(frozen=True)
class Pairs:
    low: Integers  # Places in the flattened layout.
    high: Integers
    rule: Integers

    @classmethod
    def kept_by(cls, rates: Floats) -> "Pairs":
        pairs, flat = _every_pair(), rates.ravel()
        kept = flat[pairs.low] <= flat[pairs.high]
        return cls(pairs.low[kept], pairs.high[kept], pairs.rule[kept])

    def broken_by(self, rates: Floats) -> dict[str, int]:
        flat = rates.ravel()
        counts = np.bincount(self.rule[flat[self.low] > flat[self.high] * (1 + 1e-9)], minlength=len(RULES))
        return {rule: count for rule, count in zip(RULES, counts.tolist(), strict=True) if count}

    def mended(self, logs: Floats) -> Floats:
        """Midway between the lowest ordered table above these rates and the highest below."""
        above, below = logs.flatten(), logs.flatten()
        for _ in range(_MOST_SWEEPS):
            if not ((above[self.low] > above[self.high]) | (below[self.low] > below[self.high])).any():
                break
            np.maximum.at(above, self.high, above[self.low])
            np.minimum.at(below, self.low, below[self.high])
        return ((above + below) / 2).reshape(logs.shape)


def newly_broken(old: TableSet, new: TableSet) -> dict[str, int]:
    """How often each rule is broken where the old table keeps it, in the four tables by age nearest birthday."""
    return Pairs.kept_by(laid_out(old)).broken_by(laid_out(new))


@cache
def _every_pair() -> Pairs:
    at = np.arange(np.prod(SHAPE)).reshape(SHAPE)
    adult = ATTAINED_AGE >= _RISING_ABOVE
    pairs = [
        (at[:, :-1][:, adult[:-1]], at[:, 1:][:, adult[:-1]]),
        (at[..., :-1][:, adult[:, :-1]], at[..., 1:][:, adult[:, :-1]]),
        (at[:, 1:, :-1], at[:, :-1, 1:]),
        (at[[0, 2]], at[[1, 3]]),
        (at[:2], at[2:]),
    ]
    low, high = (np.concatenate([pair[side].ravel() for pair in pairs]) for side in (0, 1))
    return Pairs(low, high, np.repeat(np.arange(len(RULES)), [first.size for first, _ in pairs]))
