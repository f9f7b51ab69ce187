"""(study, query) -> the yearly fall in mortality that the study shows, by sex and age."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analytics.comparison import in_years
from analytics.effects.netting import with_mix_in_expected
from analytics.effects.yearly import yearly
from analytics.errors import InputError, Unavailable
from analytics.query import Query
from analytics.restating.on_scale import own_scale
from analytics.sentences import years as wording
from analytics.stats import slopes
from analytics.stats.intervals import normal_quantile
from analytics.stats.moments import divide, sum_by
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.summing.quantities import values_of
from analytics.summing.segments import grouped
from analytics.summing.waterfall import empty_selection
from analytics.tables.rates import AGES
from analytics.tables.scales import SEXES, Scale
from analytics.terms import formats
from analytics.terms.fields import GRID, group_phrase

__all__ = ["Improvement", "improvement"]
_FEWEST_YEARS, _ENOUGH_YEARS, _FEWEST_DEATHS = 3, 6, 30
_PLACE = ("sex", "smoker", "duration", "attained_age")


@dataclass(frozen=True)
class Improvement:
    query: Query
    rates: pd.DataFrame  # sex, age, rate, lower, upper, the rate in the study's expected, and a share of expected.
    years: list[int]
    unusual_years: dict[int, float]

    @property
    def scale(self) -> Scale:
        """Flat below and above the ages that were fitted."""
        by_sex = self.rates.groupby("sex")
        return Scale(
            "the study’s improvement",
            {sex: np.interp(range(AGES), own["age"], own["rate"])[:, None] for sex, own in by_sex},
        )

    @property
    def is_too_short(self) -> bool:
        return len(self.years) < _ENOUGH_YEARS

    @property
    def answer(self) -> str:
        def of(sex: str, own: pd.DataFrame) -> str:
            seen, used = (np.average(own[name], weights=own["share"]) for name in ("rate", "in_expected"))
            return (
                f"{formats.percent(seen)} a year for {group_phrase(sex, None)}"
                + f" (expected assumes {formats.percent(used)})" * bool(np.isfinite(used))
            )

        said = f"On average, mortality improved by {formats.listed(of(*pair) for pair in self.rates.groupby('sex'))}."
        return (
            said + f" But {formats.counted(len(self.years), 'year')} are too few to set a scale by." * self.is_too_short
        )

    @property
    def notes(self) -> list[str]:
        unusual, plain = wording.unusual_phrase(self.unusual_years), not self.query.net_of
        return [
            f"From {formats.span(self.years[0], self.years[-1])}{f', leaving out {unusual}' * bool(unusual)}. "
            f"A negative rate is a rise.{' A shift in the mix of business can pass for improvement.' * plain}"
        ]


def improvement(study: Study, query: Query) -> Improvement:
    """The whole yearly rate, measured against expected without improvement."""
    query = replace(query.unadjusted(), improvement=False, method="normal")
    lacks = [
        *(capabilities.why_no_field(study, name) for name in ("year", "attained_age")),
        capabilities.why_no_basis(study, query.measure),
    ]
    if why := next(filter(None, lacks), ""):
        raise Unavailable(why)
    if "year" in query.net_of:
        raise InputError("Improvement net of the year would be nothing. Take the year out of the net-of fields.")
    if query.part_of_claims:
        raise InputError("Improvement is measured on all the claims. Remove the filter that divides them.")
    years = yearly(study, query)
    if not years.years:
        raise empty_selection(study, query)
    if len(years.usual) < _FEWEST_YEARS:
        raise Unavailable(
            f"There are too few years to measure improvement: it takes {_FEWEST_YEARS}, and the selection has "
            f"{len(years.usual)}."
        )
    usual = in_years(query, years.usual) if years.unusual else query
    found = grouped(with_mix_in_expected(study, usual, [*GRID, "year"]), usual, [*_PLACE, "year"])
    assert found
    sums, (sexes, ages, calendar) = (
        found.sums,
        (values_of(study, found, name) for name in ("sex", "attained_age", "year")),
    )
    place = found.numbers(_PLACE)
    variance = years.dispersion.assumed * np.maximum(sums["p1"] - sums["p2"], sums["p1"] / 4)
    scale = np.nan_to_num(divide(sum_by(place, sums["expected"]), sum_by(place, variance)))[place]
    actual, expected, used, frames = (
        np.maximum(sums["actual"], 0) * scale,
        sums["expected"] * scale,
        own_scale(study),
        [],
    )
    for sex in SEXES:
        own = (sexes == sex) & (expected > 0)
        if actual[own].sum() >= _FEWEST_DEATHS and len({*calendar[own]}) >= _FEWEST_YEARS:
            slope, error = slopes.yearly_slopes(ages[own], place[own], calendar[own], actual[own], expected[own])
            reach, held = normal_quantile(query.confidence) * error, np.clip(ages[own], slopes.YOUNGEST, slopes.OLDEST)
            frame = pd.DataFrame(
                {
                    "sex": sex,
                    "age": slopes.AGES,
                    "rate": -np.expm1(slope),
                    "lower": -np.expm1(slope + reach),
                    "upper": -np.expm1(slope - reach),
                }
            )
            frame["in_expected"] = (
                used.yearly(sex, years.usual[-1])[slopes.AGES] if used and sex in used.rates else np.nan
            )
            frame["share"] = sum_by(held - slopes.YOUNGEST, sums["expected"][own], len(frame)) / sums["expected"].sum()
            frames.append(frame[frame["age"].between(held.min(), held.max())])
    if not frames:
        raise Unavailable("There are too few deaths to measure improvement. Widen the selection.")
    return Improvement(query, pd.concat(frames, ignore_index=True), years.usual, years.unusual)
