"""The report's trigger for action, and how often chance alone would pull it."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from analytics.stats.dispersion import Dispersion
from analytics.stats.intervals import normal_quantile
from analytics.stats.moments import divide
from analytics.stats.positions import IN_CI

SHOCKED = "shocked_ae"  # A cell's column: the A/E that unusual years alone would give it.
WEIGHTS = {
    "cells": "number of cells",
    "exposure": "amount exposed",
    "expected": "expected claims",
    "actual": "actual claims",
}


@dataclass(frozen=True)
class Rule:
    threshold: float = 0.95
    weight: str = "cells"
    all_cells: bool = False  # Test the cells that are not credible too.

    def is_breached(self, share: float) -> bool:
        return share < self.threshold - 1e-12


@dataclass(frozen=True)
class Trigger:
    rule: Rule
    coverage: float  # The chance that a correct table's cell passes; NaN where that is not known.
    tested: int
    passed: int
    shares: dict[str, float]  # By weight; NaN where the study lacks the weight or nothing is tested.
    expected_tested: float = math.nan  # The share of the selection's expected that lies in tested cells.
    risks: tuple[float, ...] = ()  # Each tested cell's chance of failing, where that is not 1 − coverage.

    @property
    def failed(self) -> int:
        return self.tested - self.passed

    @property
    def share(self) -> float:
        return self.shares[self.rule.weight]

    @property
    def breached(self) -> bool | None:
        return None if math.isnan(self.share) else self.rule.is_breached(self.share)

    @property
    def failures_by_chance(self) -> float:
        return sum(self.risks) if self.risks else self.tested * (1 - self.coverage)

    @property
    def chance_of_as_many(self) -> float:
        return self._chance_of_at_least(self.failed)

    @property
    def chance_of_false_alarm(self) -> float:
        """How often a correct table breaches the threshold, by number of cells."""
        breaching = (n for n in range(1, self.tested + 1) if self.rule.is_breached(1 - n / self.tested))
        return self._chance_of_at_least(next(breaching, self.tested + 1))

    def _chance_of_at_least(self, failures: int) -> float:
        if not self.tested or math.isnan(self.coverage):
            return math.nan
        chances = np.ones(1)
        for risk in self.risks or [1 - self.coverage] * self.tested:
            chances = np.convolve(chances, [1 - risk, risk])
        return min(float(chances[failures:].sum()), 1.0) if failures else 1.0


def is_tested(cells: pd.DataFrame, rule: Rule) -> np.ndarray:
    return np.isfinite(cells["lower"].to_numpy()) & (cells["credible"].to_numpy() | rule.all_cells)


def trigger(
    cells: pd.DataFrame, rule: Rule, coverage: float, dispersion: Dispersion | None = None, outside: float = 0
) -> Trigger:
    """`outside` is the expected that falls in no cell."""
    tested = is_tested(cells, rule)
    passed = tested & (cells["position"].to_numpy() == IN_CI)
    shares = {}
    for name in WEIGHTS:
        weights = np.ones(len(cells)) if name == "cells" else cells[name].to_numpy()
        whole = weights[tested].sum()
        shares[name] = float(weights[passed].sum() / whole) if whole > 0 else math.nan
    expected = cells["expected"].to_numpy()
    reach = float(divide(expected[tested].sum(), expected.sum() + outside))
    risks = _risks(cells, tested, coverage, dispersion) if dispersion and not math.isnan(coverage) else ()
    return Trigger(rule, coverage, int(tested.sum()), int(passed.sum()), shares, reach, risks)


def _risks(cells: pd.DataFrame, tested: np.ndarray, coverage: float, dispersion: Dispersion) -> tuple[float, ...]:
    """Under a correct table, given that the intervals may be too narrow and that unusual years move the cells."""
    ratio, expected, p1, p2 = (cells[name].to_numpy()[tested] for name in (SHOCKED, "expected", "p1", "p2"))
    if dispersion.assumed == dispersion.used and (ratio == 1).all():
        return ()
    spread = np.sqrt(dispersion.assumed * np.maximum(ratio * p1 - ratio**2 * p2, 0))
    shift = np.nan_to_num(divide((ratio - 1) * expected, spread))
    reach = normal_quantile(coverage) * math.sqrt(dispersion.used / dispersion.assumed)
    return tuple((special.ndtr(shift - reach) + special.ndtr(-shift - reach)).tolist())
