"""Rank a study's fields by how much of the variation in A/E each one explains.

The model is that of `stats.mix`: A/E is an overall level times one factor for each value of each field. What a set of
fields explains is the fall in deviance from fitting them, less the fall that noise alone would give.

1. Fit each field alone.
2. Fit together the grid's fields, the year, and as many of the rest as can be afforded, strongest first.
3. Fit again without each field in turn. The difference is what that field explains net of the others. Its factors
   cannot be net of a field that shares values with it, so it matters only if they too clearly differ.
4. Give each figure as a share of what all the fields explain together.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analytics.effects.netting import mix_of
from analytics.engine.scan import Grouped
from analytics.explaining.candidates import (
    DURATION_BAND,
    GRID_AND_YEAR,
    SIGNIFICANCE,
    band_width,
    beyond_the_grid,
    fitted_together,
    is_clear,
)
from analytics.explore import Axis
from analytics.files.progress import Progress
from analytics.review import Review
from analytics.stats.intervals import normal_quantile
from analytics.stats.mix import Gain, Mix
from analytics.stats.moments import Floats, Sums, divide
from analytics.store.study import Study
from analytics.summing.segments import grouped, sums_by_each
from analytics.terms.fields import GRID

_MOST_LEADERS = 3
_LEAST_SHARE_OF_A_STAND_IN = 0.5


@dataclass(frozen=True)
class Driver:
    """`alone` and `net` are shares of the variation in A/E that all the fields together account for, beyond noise."""

    field: str
    alone: float
    net: float  # NaN for a field that was not fitted with the rest.
    is_clear: bool  # Whether its effect is significant and large enough to matter, net of the rest and in its factors.
    factors: pd.DataFrame  # value, label, factor, lower and upper, net of the rest; plain, which is not; and share.
    overlaps: tuple[str, ...] = ()  # Fields that share values with it, so that its factors cannot be net of them.
    only_with_overlaps: bool = False  # Whether it adds to those fields, though its own factors are flat.
    stands_in: bool = False  # Whether it leads for itself and those fields, which the data cannot tell apart.


@dataclass(frozen=True)
class Ranking:
    drivers: list[Driver]  # Strongest first.
    leaders: tuple[str, ...]  # The fields beyond the grid and the year that A/E is best shown net of.
    fitted_fields: list[str]
    groups: Grouped  # The sums by every combination of the fitted fields.


def rank_fields(study: Study, plain: Review, progress: Progress) -> Ranking:
    """`plain` is the selection's review, net of nothing."""
    dispersion = plain.dispersion.assumed
    by_field = sums_by_each(study, plain.query, [*GRID, *beyond_the_grid(study)])
    value_counts = {name: len(found.keys) for name, found in by_field.items() if len(found.keys) > 1}
    alone = {name: _gain_alone(by_field[name].sums, dispersion) for name in value_counts}

    by_priority = sorted(alone, key=lambda name: (name not in GRID_AND_YEAR, -alone[name].beyond_noise))
    fitted = fitted_together(study, by_priority, value_counts)
    progress("All the fields together", 0.3)
    joint = _JointFit(study, plain, fitted)
    if "duration" in fitted:
        # Duration is fitted in bands with the rest, so it is measured in bands alone too.
        alone["duration"] = joint.fit_of(["duration"]).gain
    explained = _all_explained(joint.mix.gain, alone)

    drivers = []
    for number, (name, gain) in enumerate(alone.items()):
        progress("Each field net of the rest", 0.5 + 0.4 * number / len(alone))
        share_alone = gain.beyond_noise / explained
        if name in fitted:
            drivers.append(joint.driver(name, share_alone, explained))
        else:
            drivers.append(Driver(name, share_alone, net=np.nan, is_clear=False, factors=pd.DataFrame()))
    drivers.sort(key=lambda driver: (-np.nan_to_num(driver.net, nan=-1), -driver.alone))
    drivers = _with_a_stand_in(drivers, joint)
    return Ranking(drivers, _leaders(drivers), fitted, joint.groups)


def _gain_alone(sums: Sums, dispersion: float) -> Gain:
    """`sums` has one entry for each value of the field."""
    values = len(sums.expected)
    one_segment = np.zeros(values, np.intp)
    return Mix(sums, one_segment, 1, [np.arange(values)], dispersion).gain


def _all_explained(together: Gain, alone: Mapping[str, Gain]) -> float:
    """The deviance that shares are of. It is infinite, so that every share is 0, where the fields explain nothing."""
    most = max([together.beyond_noise, *(gain.beyond_noise for gain in alone.values())])
    if most and together.p_value < SIGNIFICANCE:
        return most
    return np.inf


def _with_a_stand_in(drivers: list[Driver], joint: "_JointFit") -> list[Driver]:
    """Two fields that say the same thing each explain nothing net of the other. If no other leads, one stands in."""
    candidates = [driver for driver in drivers if driver.field not in GRID_AND_YEAR]
    if any(driver.is_clear for driver in candidates):
        return drivers
    for chosen in candidates:
        is_strong = chosen.overlaps and chosen.alone > _LEAST_SHARE_OF_A_STAND_IN
        if is_strong and joint.has_clear_factors(chosen.field, chosen.overlaps):
            return [replace(driver, stands_in=driver is chosen) for driver in drivers]
    return drivers


def _leaders(drivers: Sequence[Driver]) -> tuple[str, ...]:
    leading = [driver.field for driver in drivers if driver.is_clear or driver.stands_in]
    return tuple(name for name in leading if name not in GRID_AND_YEAR)[:_MOST_LEADERS]


class _JointFit:
    """Several fields fitted together, and what each adds to the others."""

    def __init__(self, study: Study, plain: Review, fields: list[str]) -> None:
        self._study = study
        self._plain = plain
        self._fields = fields
        grid_first = sorted(fields, key=[*GRID, *fields].index)
        widths = {"duration": DURATION_BAND} if "duration" in fields else {}
        groups = grouped(study, plain.query, grid_first, widths=widths)
        assert groups  # The review has found claims in this selection.
        self.groups = groups
        self.mix = mix_of(groups, None, 1, fields, plain.dispersion.assumed)

    def fit_of(self, fields: Sequence[str]) -> Mix:
        """A fit of only some of the fields."""
        return mix_of(self.groups.by(fields), None, 1, fields, self._plain.dispersion.assumed)

    def driver(self, name: str, share_alone: float, explained: float) -> Driver:
        place = self._fields.index(name)
        others = [other for other in self._fields if other != name]
        net = self.mix.gain_over(self.fit_of(others), place)
        adds = is_clear(net, self._plain.total["actual"])

        overlaps = tuple(other for other in others if self.mix.overlap(place, self._fields.index(other)))
        separable = [other for other in self._fields if other not in overlaps]
        fit = self.fit_of(separable) if overlaps else self.mix
        factors = self._factor_table(name, *fit.factors(separable.index(name)))
        # The number of preferred classes tells what a class's rank means, yet A/E may be the same for every number.
        is_flat = adds and bool(overlaps) and not self.has_clear_factors(name, overlaps)
        share_net = net.beyond_noise / explained
        return Driver(name, share_alone, share_net, adds and not is_flat, factors, overlaps, is_flat)

    def has_clear_factors(self, name: str, overlaps: Sequence[str]) -> bool:
        """Whether the field matters in the fit that gives its factors, which leaves out the fields that it overlaps."""
        others = [other for other in self._fields if other != name and other not in overlaps]
        gain = self.fit_of([*others, name]).gain_over(self.fit_of(others), len(others))
        return is_clear(gain, self._plain.total["actual"])

    def _factor_table(self, name: str, factors: Floats, log_errors: Floats) -> pd.DataFrame:
        """One row for each value that the selection holds. `factors` and `log_errors` are indexed by code."""
        by_value = self.groups.by([name])
        codes = by_value.codes[name].astype(int)
        actual = by_value.sums["actual"]
        expected = by_value.sums["expected"]

        domain = self._study.domains[name]
        width = band_width(name)
        values = [domain[code * width] for code in codes]
        axis = Axis(self._study.fields[name])
        if width > 1:
            axis = Axis(self._study.fields[name], width, (domain[0], domain[-1]))

        margin = np.exp(normal_quantile(self._plain.query.confidence) * log_errors[codes])
        overall_ae = actual.sum() / expected.sum()
        return pd.DataFrame(
            {
                "value": [axis.canonical(value) for value in values],
                "label": [axis.label(value) for value in values],
                "factor": factors[codes],
                "lower": factors[codes] / margin,
                "upper": factors[codes] * margin,
                "plain": divide(actual, expected) / overall_ae,
                "share": expected / expected.sum(),
            }
        )
