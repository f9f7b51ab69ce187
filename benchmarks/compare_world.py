"""Three blocks of business with different mixes, from which two sides are made: apart, overlapping or nested.

The table is wrong by age, by duration and by sex, alike in every block. Faces run from $25,000 to $5M.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from analytics.stats.moments import Floats, Sums
from analytics.stats.ratios import Ratio, SideSums, plain_ratios, same_mix_ratio

# The blocks that each side holds.
SHAPES = {"disjoint": ([0], [2]), "overlapping": ([0, 1], [1, 2]), "nested": ([0], [0, 1, 2])}
_FACES = np.array([25, 100, 250, 1_000, 5_000]) * 1000.0
_SHARE_OF_LIVES = np.array([0.35, 0.35, 0.2, 0.09, 0.01])
_SEXES, _AGES, _DURATIONS = 2, 6, 5
_GROUPS = _SEXES * _AGES * _DURATIONS
_BLOCK, _SEX, _AGE, _DURATION, _SIZE = np.array(
    list(product(*map(range, (3, _SEXES, _AGES, _DURATIONS, len(_FACES)))))
).T
_GROUP = (_SEX * _AGES + _AGE) * _DURATIONS + _DURATION
_FIELDS = list(np.unravel_index(np.arange(_GROUPS), (_SEXES, _AGES, _DURATIONS)))
_RATE = 0.001 * 2.2**_AGE


@dataclass(frozen=True)
class Blocks:
    shape: str
    deaths: float  # Expected in each block.
    levels: tuple[float, float, float] = (1, 1, 1)  # Each block's mortality, like for like.
    bases: tuple[str, str] = ("amount", "amount")
    mixes_differ: bool = True

    @cached_property
    def _lives(self) -> Floats:
        """Later blocks are older, and at later durations."""
        tilt = 0.25 * (_BLOCK - 1) * self.mixes_differ
        weights = _SHARE_OF_LIVES[_SIZE] * np.exp(tilt * (_AGE + _DURATION)) / np.sqrt(_RATE)
        return weights * self.deaths / np.bincount(_BLOCK, weights * _RATE)[_BLOCK]

    @cached_property
    def _true_rates(self) -> Floats:
        return _RATE * np.array(self.levels)[_BLOCK] * 0.75 * 1.06**_AGE * 1.04**_DURATION * 1.1**_SEX

    @cached_property
    def truth(self) -> tuple[Ratio, Ratio]:
        """The ratios that these blocks would show without chance."""
        return self._ratios(self._lives * self._true_rates)

    def draws(self, runs: int, seed: int = 0) -> Iterator[tuple[Ratio, Ratio]]:
        """The plain ratio and that at the same mix. A fraction of a life is exposed with that chance."""
        random = np.random.default_rng(seed)
        for _ in range(runs):
            lives = np.floor(self._lives + random.random(len(_RATE))).astype(int)
            yield self._ratios(random.binomial(lives, self._true_rates).astype(float))

    def _ratios(self, deaths: Floats) -> tuple[Ratio, Ratio]:
        held = SHAPES[self.shape]
        shared = sorted(set(held[0]) & set(held[1]))
        first, second = (
            SideSums(self._sums(deaths, blocks, by), self._sums(deaths, shared, by), by_count=by == "count")
            for blocks, by in zip(held, self.bases, strict=True)
        )
        return plain_ratios(first.total(), second.total(), 0.95)[0], same_mix_ratio(first, second, _FIELDS, 0.95)

    def _sums(self, deaths: Floats, blocks: list[int], by: str) -> Sums:
        size = _FACES[_SIZE] if by == "amount" else 1
        expected = self._lives * _RATE * size
        by_row = Sums.of(
            rows=1,
            deaths=deaths,
            actual=deaths * size,
            expected=expected,
            p1=expected * size,
            p2=expected * size * _RATE,
        )
        kept = np.isin(_BLOCK, blocks)
        return by_row.take(kept).regrouped(_GROUP[kept], _GROUPS)
