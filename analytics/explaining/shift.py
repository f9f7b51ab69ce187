"""The change in A/E between two periods, split into a change in mortality and a change in the mix of business.

1. Fit both periods together by `stats.mix`, with a level for each. The difference between their net A/E, which gives
   both the same mix, is the change in mortality. The rest of the plain difference is due to the mix.
2. Set limits on each by the delta method. Those of mortality are set on the log of the periods' ratio, and also allow
   for the scatter of the usual years about their line.
3. If the periods hold unusual years, measure mortality again without them, since their excess will not last.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analytics.comparison import in_years
from analytics.effects.netting import mix_of
from analytics.effects.yearly import Yearly, doubted_years, yearly
from analytics.engine.scan import Grouped, together
from analytics.explaining.candidates import DURATION_BAND, usual_mix
from analytics.query import Query
from analytics.stats.estimate import Estimate
from analytics.stats.intervals import normal_quantile
from analytics.stats.mix import Mix
from analytics.stats.moments import Floats, divide
from analytics.stats.scatter import margin_over_years
from analytics.stats.threads import one_blas_thread
from analytics.stats.year_lines import FEWEST_FOR_A_LINE, Line, YearSeries
from analytics.store.study import Study
from analytics.summing.quantities import values_of
from analytics.summing.segments import grouped
from analytics.terms import formats
from analytics.terms.fields import GRID

Periods = tuple[Sequence[int], Sequence[int]]  # The years of the earlier period, and those of the later.
_NO_LIMITS = (math.nan, math.nan)
_WIDEST_MARGIN = 10  # Of a log. A wider one says no more, and could overflow.


@dataclass(frozen=True)
class Shift:
    """The change from the earlier period's A/E to the later one's. Limits are NaN if a period has no claims."""

    periods: tuple[str, str]  # In words, such as "2012–2015".
    plain: tuple[float, float]  # Each period's A/E.
    mortality: float  # The change that there would have been at a fixed mix.
    mortality_limits: tuple[float, float] = _NO_LIMITS
    mix_limits: tuple[float, float] = _NO_LIMITS
    unusual_years: tuple[int, ...] = ()  # Those in either period.
    in_usual_years: Estimate | None = None  # The change in mortality without them, if each period has other years.
    doubted_years: tuple[int, ...] = ()  # Others that may be unusual, as the pandemic's may.

    @property
    def mix(self) -> float:
        """The rest of the change."""
        before, after = self.plain
        return after - before - self.mortality

    @property
    def can_be_split(self) -> bool:
        """A limit beyond both periods' A/E together says nothing, and the split itself is then wild."""
        return all(abs(limit) < sum(self.plain) for limit in (*self.mortality_limits, *self.mix_limits))


def between_halves(study: Study, query: Query, groups: Grouped, fields: Sequence[str]) -> Shift | None:
    """From the earlier half of the years to the later. `groups` are the query's sums by `fields`."""
    if "year" not in fields:
        return None
    years = np.unique(values_of(study, groups, "year"))
    earlier, later = np.array_split(years, 2)
    names = (formats.span(earlier[0], earlier[-1]), formats.span(later[0], later[-1]))
    experience = _Experience(query, _with_calendar_years(study, groups), yearly(study, query))
    return experience.shift(names, (earlier.tolist(), later.tolist()))


@one_blas_thread()
def between_periods(study: Study, query: Query, earlier: Query, later: Query) -> Shift | None:
    """From one query to another. The last filter of each gives its years, and the rest are the same in both."""
    first = earlier.filters[-1]
    second = later.filters[-1]
    periods = (list(filter(first.admits, study.years)), list(filter(second.admits, study.years)))
    in_both = in_years(replace(earlier, filters=earlier.filters[:-1]), sorted({*periods[0], *periods[1]}))
    groups = grouped(study, in_both, [*mix_fields(query, study), "year"], widths={"duration": DURATION_BAND})
    if not groups:
        return None
    experience = _Experience(in_both, _with_calendar_years(study, groups), yearly(study, in_both))
    return experience.shift((first.words, second.words), periods)


@one_blas_thread()
def between_studies(earlier: Study, later: Study, query: Query, periods: Periods) -> Shift | None:
    """From some years of one study to other years of another, or of the same."""
    fields = mix_fields(query, earlier, later)
    # Bands are counted from a study's lowest duration, so they agree only if that does.
    band = DURATION_BAND if earlier.domains["duration"][0] == later.domains["duration"][0] else 1
    parts = []
    for study, years in zip((earlier, later), periods, strict=True):
        found = grouped(study, in_years(query, list(years)), [*fields, "year"], widths={"duration": band})
        if not found:
            return None
        parts.append(_on_shared_codes(study, _with_calendar_years(study, found), (earlier, later)))

    in_both = in_years(query, sorted({*periods[0], *periods[1]}))
    effects = yearly(later, in_both)
    if earlier != later:
        effects = _of_both(yearly(earlier, in_years(query, list(periods[0]))), effects)
    first, second = (in_years(query, list(years)).filters[-1].words for years in periods)
    shared_sums = parts[0].sums.keys() & parts[1].sums.keys()
    groups = together([Grouped(part.codes, {name: part.sums[name] for name in shared_sums}) for part in parts])
    return _Experience(query, groups, effects).shift((first, second), periods)


def mix_fields(query: Query, *studies: Study) -> list[str]:
    """The grid's fields and the query's net-of fields, or else face amount, plan and class, where all have them."""
    beyond_the_grid = query.net_of or usual_mix(studies[0])
    held = [name for name in beyond_the_grid if name != "year" and all(name in study.fields for study in studies)]
    return list(dict.fromkeys([*GRID, *held]))


def _with_calendar_years(study: Study, groups: Grouped) -> Grouped:
    return Grouped(groups.codes | {"year": values_of(study, groups, "year")}, groups.sums)


def _on_shared_codes(study: Study, groups: Grouped, studies: Sequence[Study]) -> Grouped:
    """Each study numbers its own values. These codes mean the same in all of them."""
    codes = dict(groups.codes)
    for name in codes.keys() - {"year"}:
        values = dict.fromkeys(value for each in studies for value in each.domains[name])
        shared_code = {value: code for code, value in enumerate(values)}
        codes[name] = np.array([shared_code[value] for value in study.domains[name]])[codes[name]]
    return Grouped(codes, groups.sums)


def _of_both(earlier: Yearly, later: Yearly) -> Yearly:
    """Two studies' years as one run, with the wider of their dispersions."""
    return Yearly(
        max(earlier.dispersion, later.dispersion, key=lambda dispersion: dispersion.assumed),
        earlier.unusual | later.unusual,
        years=(*earlier.years, *later.years),
        unjudged=(*earlier.unjudged, *later.unjudged),
    )


@dataclass(frozen=True)
class _Split:
    plain: tuple[float, float]
    mortality: Estimate
    mix: Estimate


@dataclass(frozen=True)
class _Experience:
    query: Query
    groups: Grouped  # By the fields of the mix, and by the year, whose code is the year itself.
    years: Yearly

    def shift(self, names: tuple[str, str], periods: Periods) -> Shift | None:
        split = self._split(periods)
        if not split:
            return None
        held = [year for year in self.years.years if year in periods[0] or year in periods[1]]
        unusual = tuple(year for year in held if year in self.years.unusual)
        doubted = {*doubted_years(self.query), *self.years.unjudged}
        usual = self._split((_without(periods[0], unusual), _without(periods[1], unusual))) if unusual else None
        return Shift(
            names,
            split.plain,
            split.mortality.value,
            mortality_limits=(split.mortality.lower, split.mortality.upper),
            mix_limits=(split.mix.lower, split.mix.upper),
            unusual_years=unusual,
            in_usual_years=usual.mortality if usual else None,
            doubted_years=tuple(year for year in _without(held, unusual) if year in doubted),
        )

    def _split(self, periods: Periods) -> _Split | None:
        """None if a period is empty, or if the periods' mixes cannot be compared."""
        fields = [name for name in self.groups.codes if name != "year"]
        first = self._in(periods[0])
        second = self._in(periods[1])
        if not (len(first) and len(second)):
            return None
        first = first.by(fields)
        second = second.by(fields)
        both = together([first, second])
        both.codes["year"] = np.repeat([0, 1], [len(first), len(second)])  # The period stands in the year's place.
        mix = mix_of(both, "year", len(periods), fields, self.years.dispersion.assumed)
        net, _ = mix.net()
        if not np.isfinite(net).all():
            return None

        totals = both.by(["year"]).sums
        claims = totals["actual"]
        plain = divide(claims, totals["expected"])
        mortality = Estimate(float(net[1] - net[0]), *_NO_LIMITS)
        of_mix = Estimate(float(plain[1] - plain[0] - mortality.value), *_NO_LIMITS)
        if (claims > 0).all():
            # Net A/E is in proportion to a period's claims over its expected with the factors.
            signs = np.array([-1.0, 1.0])
            mortality = self._mortality(net, self._ratio_margin(mix, signs / claims, -signs, periods))
            mix_variance = mix.variance_of(signs * (plain - net) / claims, signs * net)
            of_mix = Estimate.around(of_mix.value, normal_quantile(self.query.confidence) * math.sqrt(mix_variance))
        return _Split((float(plain[0]), float(plain[1])), mortality, of_mix)

    def _in(self, years: Sequence[int]) -> Grouped:
        is_kept = np.isin(self.groups.codes["year"], years)
        codes = {name: values[is_kept] for name, values in self.groups.codes.items()}
        return Grouped(codes, {name: values[is_kept] for name, values in self.groups.sums.items()})

    @staticmethod
    def _mortality(net: Floats, margin: float) -> Estimate:
        """`margin` is of the log of the later net A/E over the earlier. It is shared between the two."""
        before, after = net.tolist()
        half = math.exp(min(margin, _WIDEST_MARGIN) / 2)
        return Estimate(after - before, after / half - before * half, after * half - before / half)

    def _ratio_margin(self, mix: Mix, by_claims: Floats, by_log_expected: Floats, periods: Periods) -> float:
        by_year = self.groups.by(["year"])
        years = by_year.codes["year"]
        earlier = by_year.sums["expected"] * np.isin(years, periods[0])
        later = by_year.sums["expected"] * np.isin(years, periods[1])
        contrast = later / later.sum() - earlier / earlier.sum()  # (years,)
        line = self._line(by_year, periods[1])
        return margin_over_years(mix.variance_of(by_claims, by_log_expected), contrast, line, self.query.confidence)

    def _line(self, by_year: Grouped, later: Sequence[int]) -> Line:
        """Through the usual years' plain A/E, with a step at the later period, so that a true change is not scatter."""
        sums = by_year.sums
        has_claims = (sums["actual"] > 0) & (sums["expected"] > 0)
        years = by_year.codes["year"][has_claims]
        actual = sums["actual"][has_claims]
        expected = sums["expected"][has_claims]
        overall = actual.sum() / expected.sum()
        variances = self.years.dispersion.assumed * sums["p1"][has_claims] / (overall * expected**2)
        series = YearSeries(years, np.log(actual / expected), variances)

        usual = ~np.isin(years, list(self.years.unusual))
        if not usual.any():
            usual = ~usual
        step = np.isin(years, later)
        has_a_step = usual.sum() >= FEWEST_FOR_A_LINE and step[usual].any() and not step[usual].all()
        return series.line(usual, step=step if has_a_step else None, may_lean_on_belief=True)


def _without(years: Sequence[int], left_out: Collection[int]) -> list[int]:
    return [year for year in years if year not in left_out]
