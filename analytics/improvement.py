"""The yearly fall in mortality that a study shows, by sex and age.

Unusual years are left out, the claims are scaled to counts, and `stats.slopes` fits each sex's yearly slope b in the
log of A/E as a smooth curve in age. The rate of improvement is 1 − exp(b). Every rate has limits, which allow for
the scatter of whole years as well as for the deaths.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analytics.comparison import in_years
from analytics.effects.assumed_improvement import assumed_improvement
from analytics.effects.netting import net_of_the_mix
from analytics.effects.yearly import Yearly, doubted_years, yearly
from analytics.errors import InputError, Unavailable
from analytics.explaining.mix_share import MixShare, share_of_mix
from analytics.query import Query
from analytics.sentences import improvement as wording
from analytics.sentences.mix import improvement_sentence
from analytics.stats import slopes
from analytics.stats.average_slope import AverageSlope, doubts_against
from analytics.stats.counts import claims_variance, count_scale
from analytics.stats.intervals import normal_quantile
from analytics.stats.moments import Floats, Sums, sum_by
from analytics.stats.slopes import Slopes
from analytics.stats.threads import one_blas_thread
from analytics.stats.trend import Average
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.summing.quantities import values_of
from analytics.summing.segments import grouped
from analytics.summing.waterfall import empty_selection
from analytics.tables.rates import AGES
from analytics.tables.scales import SEXES, Scale

__all__ = ["Improvement", "improvement"]

_FEWEST_YEARS = 3  # To measure improvement at all.
_ENOUGH_YEARS = 6  # To set a scale by it.
_FEWEST_DEATHS = 30  # Effective deaths, for one sex.
_LEAST_CHANGE = 0.0015  # A rival reading that moves the yearly rate by less only widens its limits, and is not told.
_PLACE = ("sex", "smoker", "duration", "attained_age")  # Each combination has a level of its own.


@dataclass(frozen=True)
class Improvement:
    """`rates` has a row for each sex and age, and these columns:

    - `sex` and `age`;
    - `rate`, the yearly fall in mortality, with its limits `lower` and `upper`;
    - `in_expected`, the rate that the study's expected assumes, or NaN;
    - `share`, the row's share of expected.
    """

    query: Query
    rates: pd.DataFrame
    years: list[int]  # Those that were fitted.
    unusual_years: dict[int, float]  # Those left out, each with its level against the line through the rest.
    averages: tuple[Average, ...] = ()  # That of all the lives, and then each sex's if there are two.
    unjudged_years: tuple[int, ...] = ()  # Years in doubt that were fitted, since there is no usual one.
    mix: MixShare | None = None  # How much of the trend is mix, unless the rates are net of it.
    mix_sentence: str = ""

    @property
    def scale(self) -> Scale:
        """The rates as an improvement scale, which is flat below and above the ages that were fitted."""
        by_sex = {}
        for sex, rates in self.rates.groupby("sex"):
            by_age = np.interp(range(AGES), rates["age"], rates["rate"])
            by_sex[sex] = by_age[:, None]  # One column serves for every year.
        return Scale("the study’s improvement", by_sex)

    @property
    def is_too_short(self) -> bool:
        """Whether there are too few years to set a scale by."""
        return len(self.years) < _ENOUGH_YEARS

    @property
    def headline(self) -> str:
        """The average with its limits, or that the data cannot tell."""
        return wording.headline(self.averages[0], self.unjudged_years, self.query.confidence)

    @property
    def detail(self) -> str:
        """Any part that is mix, any rival reading of the years, what expected assumes, and each sex's average."""
        detail = wording.detail(self.averages, self.years, is_too_short=self.is_too_short)
        return f"{self.mix_sentence} {detail}".strip() if self._is_partly_mix else detail

    @property
    def _is_partly_mix(self) -> bool:
        return bool(self.mix and self.mix.trend and self.mix.trend.has_mix)

    @property
    def answer(self) -> str:
        return f"{self.headline}. {self.detail}".strip() if self.averages else ""

    @property
    def notes(self) -> list[str]:
        notes = wording.notes(self.years, self.unusual_years, knows_the_mix=bool(self.query.net_of or self.mix))
        return [*notes, self.mix_sentence] if self.mix_sentence else notes


@one_blas_thread()
def improvement(study: Study, query: Query) -> Improvement:
    """Measure the whole yearly rate of improvement, against expected without any.

    >>> from analytics.query import Query
    >>> from analytics.studies import open_study
    >>> found = improvement(open_study("demo"), Query())
    >>> found.years
    [2012, 2013, 2014, 2015, 2016, 2017, 2018, 2019]
    >>> list(found.rates.columns)
    ['sex', 'age', 'rate', 'lower', 'upper', 'in_expected', 'share']
    >>> found.answer.startswith("On average, mortality improved by")
    True
    """
    asked = replace(query.unadjusted(), method="normal")
    query = replace(asked, improvement=False)
    _check_request(study, query)
    # The unusual years are those that a review of the same query names.
    years = yearly(study, asked if asked.measure in study.bases else query)
    if not years.years:
        raise empty_selection(study, query)
    if len(years.usual) < _FEWEST_YEARS:
        raise Unavailable(
            f"There are too few years to measure improvement: it takes {_FEWEST_YEARS}, and the selection has "
            f"{len(years.usual)}."
        )

    in_usual_years = in_years(query, years.usual) if years.unusual else query
    experience = _experience(study, in_usual_years, years)
    fits = {}
    for sex in SEXES:
        rows = experience[(experience["sex"] == sex) & (experience["expected_deaths"] > 0)]
        has_a_death = rows.groupby("place")["deaths"].transform("sum") > 0
        if rows["deaths"].sum() >= _FEWEST_DEATHS and rows["year"][has_a_death].nunique() >= _FEWEST_YEARS:
            fits[sex] = _fitted(rows, years.usual)
    if not fits:
        raise Unavailable("There are too few deaths to measure improvement. Widen the selection.")

    in_expected = assumed_improvement(study, in_usual_years, list(fits), slopes.AGES)
    rates = [_rates_by_age(sex, fit, in_expected[sex], query.confidence) for sex, fit in fits.items()]
    averages = _averages(study, query, fits, in_expected)
    mix = share_of_mix(study, in_years(query, years.usual) if years.unusual else query)
    return Improvement(
        query,
        pd.concat(rates, ignore_index=True),
        years.usual,
        years.unusual,
        averages,
        years.unjudged,
        mix,
        improvement_sentence(study, mix),
    )


def _check_request(study: Study, query: Query) -> None:
    for why_not in (
        capabilities.why_no_field(study, "year"),
        capabilities.why_no_field(study, "attained_age"),
        capabilities.why_no_basis(study, query.measure),
    ):
        if why_not:
            raise Unavailable(why_not)
    if "year" in query.net_of:
        raise InputError("Improvement net of the year would be nothing. Take the year out of the net-of fields.")
    if query.part_of_claims:
        raise InputError("Improvement is measured on all the claims. Remove the filter that divides them.")


def _experience(study: Study, query: Query, years: Yearly) -> pd.DataFrame:
    """One row for each place and usual year. `deaths` and `expected_deaths` are the claims, scaled to counts."""
    net_of_mix = net_of_the_mix(study, query).study
    found = grouped(net_of_mix, query, [*_PLACE, "year"])
    assert found  # The selection has years.
    sums = Sums.of(**found.sums)
    place = found.numbers(_PLACE)
    variance = years.dispersion.assumed * claims_variance(sums)
    # All the years of a place share one scale, so that scaling cannot tilt its trend.
    scale = count_scale(sum_by(place, sums.expected), sum_by(place, variance))[place]
    return pd.DataFrame(
        {
            "sex": values_of(study, found, "sex"),
            "age": values_of(study, found, "attained_age"),
            "year": values_of(study, found, "year"),
            "place": place,
            "deaths": np.maximum(sums.actual, 0) * scale,
            "expected_deaths": sums.expected * scale,
            "share": sums.expected / (sums.expected.sum() or 1),
        }
    )


def _fitted(rows: pd.DataFrame, years: list[int]) -> Slopes:
    return slopes.yearly_slopes(
        age=rows["age"].to_numpy(),
        place=rows["place"].to_numpy(),
        year=rows["year"].to_numpy(),
        actual=rows["deaths"].to_numpy(),
        expected=rows["expected_deaths"].to_numpy(),
        share=rows["share"].to_numpy(),
        years=np.array(years),
    )


def _rates_by_age(sex: str, fit: Slopes, in_expected: Floats, confidence: float) -> pd.DataFrame:
    """One sex's rates, from its youngest age to its oldest."""
    margin = np.hypot(normal_quantile(confidence) * fit.errors, fit.average.margin_from_years(confidence))
    rates = pd.DataFrame(
        {
            "sex": sex,
            "age": slopes.AGES,
            "rate": -np.expm1(fit.by_age),
            "lower": -np.expm1(fit.by_age + margin),
            "upper": -np.expm1(fit.by_age - margin),
            "in_expected": in_expected,
            "share": fit.shares,
        }
    )
    ages = slopes.AGES[fit.shares > 0]
    return rates[rates["age"].between(ages.min(), ages.max())]


def _averages(
    study: Study, query: Query, fits: dict[str, Slopes], in_expected: dict[str, Floats]
) -> tuple[Average, ...]:
    assumed = {sex: float(np.average(in_expected[sex], weights=fit.shares)) for sex, fit in fits.items()}
    by_sex = tuple(_average(study, query, sex, fit.average, assumed[sex]) for sex, fit in fits.items())
    if len(by_sex) == 1:
        return by_sex
    weights = [fit.shares.sum() for fit in fits.values()]
    together = AverageSlope.together([fit.average for fit in fits.values()], weights)
    assumed_together = float(np.average(list(assumed.values()), weights=weights))
    return (_average(study, query, None, together, assumed_together), *by_sex)


def _average(study: Study, query: Query, sex: str | None, slope: AverageSlope, assumed: float) -> Average:
    """A rival reading is a doubt if it changes whether mortality improved, or whether it did so as expected assumes."""
    levels = slope.levels
    last_year = study.years[-1]
    trend = levels.trend(levels.every_year, last_year, doubted_years(query), query.confidence)
    doubts = list(trend.doubts)
    if not np.isnan(assumed):
        doubts += doubts_against(levels, assumed, last_year, doubted_years(query), query.confidence)
    one_of_each = {doubt.cause: doubt for doubt in doubts if abs(doubt.rate - trend.rate) >= _LEAST_CHANGE}
    return Average(sex, trend.rate, trend.lower, trend.upper, assumed, tuple(one_of_each.values()))
