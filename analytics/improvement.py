"""The yearly fall in mortality that a study shows, by sex and age.

Unusual years are left out, the claims are scaled to counts, and `stats.slopes` fits each sex's yearly slope b in the
log of A/E as a smooth curve in age. The rate of improvement is 1 − exp(b).
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analytics.comparison import in_years
from analytics.effects.netting import net_of_the_mix
from analytics.effects.yearly import Yearly, yearly
from analytics.errors import InputError, Unavailable
from analytics.query import Query
from analytics.restating.on_scale import own_scale
from analytics.sentences import improvement as wording
from analytics.stats import slopes
from analytics.stats.counts import claims_variance, count_scale
from analytics.stats.intervals import normal_quantile
from analytics.stats.moments import Sums, sum_by
from analytics.stats.threads import one_blas_thread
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
    def answer(self) -> str:
        return wording.answer(self.rates, self.years, is_too_short=self.is_too_short)

    @property
    def notes(self) -> list[str]:
        return wording.notes(self.years, self.unusual_years, is_net_of_mix=bool(self.query.net_of))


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
    query = replace(query.unadjusted(), improvement=False, method="normal")
    _check_request(study, query)
    years = yearly(study, query)
    if not years.years:
        raise empty_selection(study, query)
    if len(years.usual) < _FEWEST_YEARS:
        raise Unavailable(
            f"There are too few years to measure improvement: it takes {_FEWEST_YEARS}, and the selection has "
            f"{len(years.usual)}."
        )

    experience = _experience(study, query, years)
    scale_in_expected = own_scale(study)
    frames = []
    for sex in SEXES:
        rows = experience[(experience["sex"] == sex) & (experience["expected_deaths"] > 0)]
        if rows["deaths"].sum() < _FEWEST_DEATHS or rows["year"].nunique() < _FEWEST_YEARS:
            continue
        in_expected = np.full(len(slopes.AGES), np.nan)
        if scale_in_expected and sex in scale_in_expected.rates:
            in_expected = scale_in_expected.yearly(sex, years.usual[-1])[slopes.AGES]
        frames.append(_rates_by_age(sex, rows, in_expected, query.confidence))
    if not frames:
        raise Unavailable("There are too few deaths to measure improvement. Widen the selection.")
    return Improvement(query, pd.concat(frames, ignore_index=True), years.usual, years.unusual)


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
    if years.unusual:
        query = in_years(query, years.usual)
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


def _rates_by_age(sex: str, rows: pd.DataFrame, in_expected: np.ndarray, confidence: float) -> pd.DataFrame:
    """Fit one sex's rows of experience, and give the rates from its youngest age to its oldest."""
    slope, error = slopes.yearly_slopes(
        age=rows["age"].to_numpy(),
        place=rows["place"].to_numpy(),
        year=rows["year"].to_numpy(),
        actual=rows["deaths"].to_numpy(),
        expected=rows["expected_deaths"].to_numpy(),
    )
    margin = normal_quantile(confidence) * error
    ages = np.clip(rows["age"].to_numpy(), slopes.YOUNGEST, slopes.OLDEST)
    rates = pd.DataFrame(
        {
            "sex": sex,
            "age": slopes.AGES,
            "rate": -np.expm1(slope),
            "lower": -np.expm1(slope + margin),
            "upper": -np.expm1(slope - margin),
            "in_expected": in_expected,
            "share": sum_by(ages - slopes.YOUNGEST, rows["share"].to_numpy(), len(slopes.AGES)),
        }
    )
    return rates[rates["age"].between(ages.min(), ages.max())]
