"""The report's trigger for action, and how often chance alone would set it off."""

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
_ROUNDING = 1e-12
# What the share of cells that pass may be weighted by.
WEIGHTS = {
    "cells": "number of cells",
    "exposure": "amount exposed",
    "expected": "expected claims",
    "actual": "actual claims",
}


@dataclass(frozen=True)
class Rule:
    """Action is called for when the share of tested cells that pass, by this weight, is under the threshold."""

    threshold: float = 0.95
    weight: str = "cells"
    all_cells: bool = False  # Test the cells that are not credible too.

    def is_breached(self, share: float) -> bool:
        return share < self.threshold - _ROUNDING


@dataclass(frozen=True)
class Trigger:
    """How the cells fared under a rule, and how a correct table's cells would fare by chance."""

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
        """None where nothing could be tested."""
        if math.isnan(self.share):
            return None
        return self.rule.is_breached(self.share)

    @property
    def failures_by_chance(self) -> float:
        """How many cells a correct table fails, on average."""
        if self.risks:
            return sum(self.risks)
        return self.tested * (1 - self.coverage)

    @property
    def chance_of_as_many(self) -> float:
        """How often a correct table fails at least as many cells as have failed."""
        return self._chance_of_at_least(self.failed)

    @property
    def chance_of_false_alarm(self) -> float:
        """How often a correct table breaches the threshold, by number of cells."""
        failures = 1
        while failures <= self.tested and not self.rule.is_breached(1 - failures / self.tested):
            failures += 1
        return self._chance_of_at_least(failures)

    def _chance_of_at_least(self, failures: int) -> float:
        """The cells fail independently, so the distribution of their count is built up one cell at a time."""
        if not self.tested or math.isnan(self.coverage):
            return math.nan
        if not failures:
            return 1.0
        risks = self.risks or np.full(self.tested, 1 - self.coverage)
        chance_by_count = np.ones(1)
        for risk in risks:
            chance_by_count = np.convolve(chance_by_count, [1 - risk, risk])
        return min(float(chance_by_count[failures:].sum()), 1.0)


def is_tested(cells: pd.DataFrame, rule: Rule) -> np.ndarray:
    """A cell is tested if it has an interval, and either is credible or the rule tests all cells."""
    return np.isfinite(cells["lower"].to_numpy()) & (cells["credible"].to_numpy() | rule.all_cells)


def trigger(
    cells: pd.DataFrame, rule: Rule, coverage: float, dispersion: Dispersion | None = None, outside: float = 0
) -> Trigger:
    """Apply the rule to the cells' results. `outside` is the expected that falls in no cell."""
    tested = is_tested(cells, rule)
    passed = tested & (cells["position"].to_numpy() == IN_CI)
    shares = {weight: _share_passed(cells, weight, tested, passed) for weight in WEIGHTS}
    expected = cells["expected"].to_numpy()
    expected_tested = float(divide(expected[tested].sum(), expected.sum() + outside))
    risks: tuple[float, ...] = ()
    if dispersion and not math.isnan(coverage):
        risks = _risks(cells, tested, coverage, dispersion)
    return Trigger(rule, coverage, int(tested.sum()), int(passed.sum()), shares, expected_tested, risks)


def _share_passed(cells: pd.DataFrame, weight: str, tested: np.ndarray, passed: np.ndarray) -> float:
    weights = np.ones(len(cells)) if weight == "cells" else cells[weight].to_numpy()
    return float(divide(weights[passed].sum(), weights[tested].sum()))


def _risks(cells: pd.DataFrame, tested: np.ndarray, coverage: float, dispersion: Dispersion) -> tuple[float, ...]:
    """Each tested cell's chance of failing under a correct table, or nothing if they are all 1 − coverage.

    The chance is greater where the intervals are too narrow, and where unusual years move the cell from 100%. In true
    standard deviations, the claims are normal about `shift`, and the cell fails if they are beyond ±`margin`.
    """
    ratio = cells[SHOCKED].to_numpy()[tested]
    if dispersion.assumed == dispersion.used and (ratio == 1).all():
        return ()
    expected = cells["expected"].to_numpy()[tested]
    p1 = cells["p1"].to_numpy()[tested]
    p2 = cells["p2"].to_numpy()[tested]
    std_dev = np.sqrt(dispersion.assumed * np.maximum(ratio * p1 - ratio**2 * p2, 0))
    shift = np.nan_to_num(divide((ratio - 1) * expected, std_dev))
    margin = normal_quantile(coverage) * math.sqrt(dispersion.used / dispersion.assumed)
    risks = special.ndtr(shift - margin) + special.ndtr(-shift - margin)
    return tuple(risks.tolist())
