"""How much of what a study shows along duration and over the years is only its mix of business.

1. Fit factors for face amount, class and plan, beside a level for each segment of the grid and year, so that they can
   take nothing from a true slope or trend. Drop each field that adds nothing clear to the others.
2. Fit the slope of A/E along duration, within each cohort and year, and its trend over the usual years, within each
   place of the grid. Do it on plain expected, and again on expected times the factors.
3. The difference is the mix's part. Its limits come from the factors' uncertainty, and the net slope's from the claims'
   as well. The trend's limits also allow for the scatter of the years.

To be quick, a large study's segments take durations in bands, each at its mean duration.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from analytics.effects.netting import credible_mix, grid_and_year
from analytics.effects.yearly import yearly
from analytics.engine.scan import Grouped
from analytics.explaining.candidates import DURATION_BAND, is_clear, is_small, usual_mix
from analytics.explaining.pattern import pattern_of
from analytics.query import Query
from analytics.review import Review, review
from analytics.stats.cells import OUTSIDE, locate
from analytics.stats.estimate import Estimate
from analytics.stats.intervals import normal_quantile
from analytics.stats.mix import Mix
from analytics.stats.moments import TINY, Floats, Integers, divide, sum_by
from analytics.stats.scatter import margin_over_years
from analytics.stats.threads import one_blas_thread
from analytics.stats.tilt import Tilt, fit_tilt
from analytics.stats.year_lines import FEWEST_FOR_A_LINE, YearSeries
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.summing.quantities import values_of
from analytics.summing.segments import grouped
from analytics.terms.fields import COHORT, GRID

_LEAST_PART = 0.0005  # A smaller slope is 0.0% as it is written.
_FEWEST_BANDS = 3
_FITTED_SUMS = ("actual", "expected", "p1", "p2")  # Adding up the others too would double the time.


@dataclass(frozen=True)
class Slope:
    """The change in the log of A/E with each year, of duration or of the calendar. A fall is negative."""

    plain: Estimate
    net: Estimate  # At a fixed mix.
    mix: Estimate  # The first less the second.

    @property
    def has_mix(self) -> bool:
        """Whether the mix's part is both clear and large enough to show."""
        return self.mix.is_clear and abs(self.mix.value) >= _LEAST_PART

    @property
    def share(self) -> float:
        """The mix's part over the plain slope, or NaN if that is not clear. It is negative if the mix hides a slope."""
        return self.mix.value / self.plain.value if self.plain.is_clear else math.nan


@dataclass(frozen=True)
class MixShare:
    fields: tuple[str, ...]  # Those that clearly go with A/E, at the same age, duration and year. There may be none.
    pattern: float  # The share of the grid's pattern that they account for, from 0 to 1. NaN if it has no clear one.
    slope: Slope | None  # Along duration. None with no such fields, or where it cannot be measured.
    trend: Slope | None  # Over the usual years, likewise.
    tried: tuple[str, ...]  # All the fields that were tried.


@lru_cache(maxsize=16)
@one_blas_thread()
def share_of_mix(study: Study, query: Query) -> MixShare | None:
    """None if the query is net of some fields already, or if the selection has no claims or no usual field varies."""
    fields = usual_mix(study)
    if query.net_of or not fields or capabilities.why_no_mix(study, query):
        return None
    beside = grid_and_year(study)
    places = grouped(study, query, beside)
    if not places or not (places.sums["actual"].sum() > 0 and places.sums["expected"].sum() > 0):
        return None
    is_banded = not is_small(study) and np.ptp(places.codes["duration"]) >= _FEWEST_BANDS * DURATION_BAND
    width = DURATION_BAND if is_banded else 1
    groups = grouped(study, query, [*beside, *fields], widths={"duration": width} if is_banded else None)
    assert groups  # They are the same rows.
    tried = tuple(name for name in fields if np.ptp(groups.codes[name]))
    if not tried:
        return None

    groups = replace(groups, sums={name: groups.sums[name] for name in _FITTED_SUMS})
    years = yearly(study, query)
    clear, mix = _clear_fields(groups, beside, tried, years.dispersion.assumed)
    segments = _Segments(study, groups.by(beside), mix, query.confidence, places, width)
    pattern = segments.share_of_pattern(review(study, replace(query, method="normal")))
    if not clear:
        return MixShare((), pattern, None, None, tried)
    return MixShare(clear, pattern, segments.along_duration(), segments.over_years(years.usual), tried)


def _clear_fields(
    groups: Grouped, beside: Sequence[str], fields: Sequence[str], dispersion: float
) -> tuple[tuple[str, ...], Mix]:
    """Those that are kept, and their fit. They are dropped one at a time, so that of two alike, one stays."""
    kept = list(fields)
    mix = credible_mix(groups, beside, kept, dispersion)
    for name in reversed(fields):
        others = [other for other in kept if other != name]
        without = credible_mix(groups.by([*beside, *others]), beside, others, dispersion)
        if not is_clear(mix.gain_over(without, kept.index(name)), groups.sums["actual"].sum()):
            kept = others
            mix = without
    return tuple(kept), mix


@dataclass(frozen=True)
class _Segments:
    """The sums by grid and year, which are the segments of `mix`."""

    study: Study
    sums: Grouped
    mix: Mix
    confidence: float
    places: Grouped  # The same sums, by single durations.
    duration_width: int  # In `sums`.

    @cached_property
    def _segment_of_place(self) -> Integers:
        banded = self.places.codes | {"duration": self.places.codes["duration"] // self.duration_width}
        return _numbered(list(banded.values()))

    def share_of_pattern(self, plain: Review) -> float:
        """A cell's net A/E is its plain A/E over the mean factor of its policies, relative to the whole's."""
        grid = self.places.by(GRID)
        keys = list(zip(*(values_of(self.study, grid, name).tolist() for name in GRID), strict=True))
        cell = locate(keys, plain.boundaries)[self.places.numbers(GRID)]  # Of each place.
        is_inside = cell != OUTSIDE
        segment_factors = np.nan_to_num(divide(self.mix.expected_by_segment, self.sums.sums["expected"]))
        by_place = self.places.sums["expected"] * segment_factors[self._segment_of_place]
        with_factors = sum_by(cell[is_inside], by_place[is_inside], len(plain.cells))
        expected = plain.cells["expected"].to_numpy()
        mean_factors = divide(with_factors * expected.sum(), expected * with_factors.sum())
        net = {"net_ae": plain.cells["ae"] / mean_factors, "net_upper": plain.cells["upper"] / mean_factors}
        _, left = pattern_of(replace(plain, cells=plain.cells.assign(**net)))
        return float(np.clip(1 - left, 0, 1))

    def along_duration(self) -> Slope | None:
        cohort_and_year = _numbered([self.sums.codes[name] for name in (*COHORT, "year") if name in self.sums.codes])
        weights = np.maximum(self.places.sums["expected"], TINY)
        weighted_durations = weights * values_of(self.study, self.places, "duration")
        durations = sum_by(self._segment_of_place, weighted_durations) / sum_by(self._segment_of_place, weights)
        tilts = self._tilts(cohort_and_year, durations, np.ones(len(durations), bool))
        if not tilts:
            return None
        plain, net = tilts
        z = normal_quantile(self.confidence)
        plain_margin = z * math.sqrt(self.mix.variance_of(by_claims=plain.by_claims))
        net_margin = z * math.sqrt(self.mix.variance_of(net.by_claims, net.by_log_expected))
        return self._slope(plain, plain_margin, net, net_margin)

    def over_years(self, usual: Sequence[int]) -> Slope | None:
        if len(usual) < FEWEST_FOR_A_LINE:
            return None
        years = values_of(self.study, self.sums, "year")
        tilts = self._tilts(self.sums.numbers(GRID), years, np.isin(years, usual))
        if not tilts:
            return None
        plain, net = tilts
        plain_margin = self._margin_over_years(plain, self.mix.variance_of(by_claims=plain.by_claims))
        net_margin = self._margin_over_years(net, self.mix.variance_of(net.by_claims, net.by_log_expected))
        return self._slope(plain, plain_margin, net, net_margin)

    def _tilts(self, groups: Integers, positions: Floats, is_used: np.ndarray) -> tuple[Tilt, Tilt] | None:
        """On plain expected, and on expected times the factors."""
        actual = self.sums.sums["actual"] * is_used
        plain = fit_tilt(actual, self.sums.sums["expected"] * is_used, groups, positions)
        net = fit_tilt(actual, self.mix.expected_by_segment * is_used, groups, positions)
        return (plain, net) if plain and net else None

    def _margin_over_years(self, tilt: Tilt, claims_variance: float) -> float:
        year_codes = self.sums.codes["year"].astype(np.intp)

        def by_year(values: Floats) -> Floats:
            return sum_by(year_codes, values, year_codes.max() + 1)

        is_fitted = by_year(tilt.means) > 0
        means = by_year(tilt.means)[is_fitted]
        # The levels are taken from the fitted trend, and to first order, so that a year with no claims has one too.
        residuals = by_year(self.sums.sums["actual"])[is_fitted] / means - 1
        variances = by_year(self.mix.variance_by_segment)[is_fitted] / means**2
        series = YearSeries(np.flatnonzero(is_fitted).astype(float), residuals, variances)
        line = series.line(np.ones(len(means), bool), may_lean_on_belief=True)
        return margin_over_years(claims_variance, by_year(tilt.by_log_expected), line, self.confidence)

    def _slope(self, plain: Tilt, plain_margin: float, net: Tilt, net_margin: float) -> Slope:
        mix_variance = self.mix.variance_of(plain.by_claims - net.by_claims, -net.by_log_expected)
        mix_margin = normal_quantile(self.confidence) * math.sqrt(mix_variance)
        return Slope(
            plain=Estimate.around(plain.slope, plain_margin),
            net=Estimate.around(net.slope, net_margin),
            mix=Estimate.around(plain.slope - net.slope, mix_margin),
        )


def _numbered(codes: Sequence[Integers]) -> Integers:
    """Number the combinations of these fields' codes from 0, in order."""
    keys = np.ravel_multi_index(codes, [int(values.max()) + 1 for values in codes])
    return np.unique(keys, return_inverse=True)[1]
