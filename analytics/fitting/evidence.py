"""Claims as evidence against a table: scaled to vary as counts do, with their heavy tail allowed for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from analytics.fitting.points import Points
from analytics.stats.cells import runs
from analytics.stats.moments import Floats, divide, sum_by
from analytics.tables.scenario import Adjustment, Scenario
from analytics.terms.fields import AGE_BANDS

_RUN_SIZE, _SMALLEST_RUN, _GIANT = 400, 5, 15  # Effective deaths.


class Evidence:
    def __init__(self, held: Points, dispersion: float) -> None:
        self.points = held = held.take(
            (held.sums.expected > 0) & (held.sums.p1 > held.sums.p2) & np.isin(held.age_band, list(AGE_BANDS))
        )
        sums = held.sums.dispersed(dispersion)
        owners, places = pd.factorize(pd.Series(held.places, dtype=object))
        # One scale for all the ages of a place, so that a factor is still the place's A/E by amount.
        scale = (np.bincount(owners, sums.expected) / np.bincount(owners, sums.p1 - sums.p2))[owners]
        self.expected = sums.expected * scale
        # A giant claim counts for no more than a large one. The cap rises with the deaths, so it hides no real excess.
        cap = _GIANT + 3 * self.expected * np.maximum(divide(sums.deaths, sums.expected_deaths), 1)
        self.actual = np.fmin(np.maximum(sums.actual, 0) * scale, cap)
        # The third moment beyond a count's, for each unit expected.
        self.tail = np.nan_to_num((sums.t1 - 3 * sums.t2 + 2 * sums.t3) * scale**3 / self.expected - 1)
        self._runs = runs(list(places), sum_by(owners, self.expected)[:, None], _RUN_SIZE)[owners]
        self._shapes: dict[Adjustment, Floats] = {}

    def fitted(self, adjustments: Sequence[Adjustment]) -> Floats:
        fitted = self.expected.copy()
        for adjustment in adjustments:
            fitted *= 1 + np.dot(ends(adjustment) - 1, self.shape(adjustment))
        return fitted

    def deviance(self, adjustments: Sequence[Adjustment]) -> float:
        return float(deviances(self.actual, self.fitted(adjustments)).sum())

    def skews(self, adjustments: Sequence[Adjustment]) -> list[float]:
        """The skewness of the claims that each adjustment alone rests on: those that the others could not explain."""
        if not adjustments:
            return []
        shapes, skews = np.vstack([self.shape(one) for one in adjustments]), []
        inverse = np.linalg.pinv((shapes * self.expected) @ shapes.T, hermitian=True)
        owners = np.repeat(np.arange(len(adjustments)), [one.parameters for one in adjustments])
        for place, one in enumerate(adjustments):
            own = owners == place
            effect = np.linalg.lstsq(inverse[own][:, own], np.log(ends(one)))[0] @ inverse[own] @ shapes
            variance = effect**2 @ self.expected
            skews.append(max(effect**3 @ (self.expected * self.tail), 0) / variance**1.5 if variance > 0 else 0)
        return skews

    def ratios(self, adjustments: Sequence[Adjustment]) -> Floats:
        """A/E in each run of durations."""
        return np.bincount(self._runs, self.actual) / np.bincount(self._runs, self.fitted(adjustments))

    def misfit(self, adjustments: Sequence[Adjustment], degrees_spent: float) -> float:
        """The p-value of what is left, over runs of durations. `degrees_spent` is negative on data not fitted to."""
        fitted = self.fitted(adjustments)
        actual, expected, tail = (sum_by(self._runs, part) for part in (self.actual, fitted, fitted * self.tail))
        kept = expected >= _SMALLEST_RUN
        actual, expected, tail = actual[kept], expected[kept], tail[kept]
        z, skew = np.sqrt(deviances(actual, expected)), np.maximum(tail, 0) / expected**1.5 * (actual > expected)
        z = 2 * z / (1 + np.sqrt(1 + skew * z))  # The z of a normal sum that is as rare: see `tail_charge`.
        return float(special.chdtrc(max(len(z) - degrees_spent, len(z) / 2, 1), z @ z))

    def shape(self, adjustment: Adjustment) -> Floats:
        """How much each of the adjustment's numbers bears on each point."""
        region, held = region_of(adjustment), self.points
        if region not in self._shapes:
            doubled = [replace(region, factor=2), *([replace(region, factor_to=2)] if region.factor_to else [])]
            self._shapes[region] = np.array(
                [Scenario((one,)).multiplier(held.sex, held.smoker, held.age, held.duration) - 1 for one in doubled]
            )
        return self._shapes[region]


def deviances(actual: Floats, expected: Floats) -> Floats:
    return 2 * np.maximum(special.xlogy(actual, actual / expected) - actual + expected, 0)


def tail_charge(charge: Floats | float, skew: Floats | float) -> Floats:
    """A sum of this skewness passes z + skew·z²/4 no more often than a normal one passes z."""
    return np.asarray((np.sqrt(charge) + skew * charge / 4) ** 2 - charge)


def ends(adjustment: Adjustment) -> Floats:
    return np.array([end for end in (adjustment.factor, adjustment.factor_to) if end is not None], float)


def region_of(adjustment: Adjustment) -> Adjustment:
    return replace(adjustment, factor=1.0, factor_to=None if adjustment.factor_to is None else 1.0)
