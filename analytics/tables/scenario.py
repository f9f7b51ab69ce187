"""Scenarios: factors, slopes and extra improvement, each on a region of the table."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.stats.moments import Floats
from analytics.tables.rates import BASE_YEAR
from analytics.terms import formats
from analytics.terms.fields import AGE_BANDS, OLDEST_AGE, group_phrase

# The columns of a scenario's file, which are the fields of an Adjustment in their order.
COLUMNS = (
    "sex", "smoker", "age_from", "age_to", "duration_from", "duration_to",
    "factor", "factor_to", "slope_by", "improvement",
)  # fmt: skip


@dataclass(frozen=True)
class Adjustment:
    """One row of a scenario: a region of the table, and what is done to its rates.

    The first six fields give the region, by attained age. None there means no limit. In the others it means no change.

        Adjustment(sex="M", age_from=80, factor=1.1)  # Rates 10% higher for males aged 80 and over.
    """

    sex: str | None = None
    smoker: str | None = None
    age_from: int | None = None
    age_to: int | None = None
    duration_from: int | None = None
    duration_to: int | None = None
    factor: float | None = None
    factor_to: float | None = None  # For a slope: the factor at the far end of the region, reached in a straight line.
    slope_by: str | None = None  # What a slope runs along: "age" or "duration".
    improvement: float | None = None  # An extra yearly fall in mortality, from BASE_YEAR.

    @property
    def ages(self) -> tuple[int, int]:
        """The youngest and the oldest age of the region."""
        oldest = OLDEST_AGE if self.age_to is None else self.age_to
        return self.age_from or 0, oldest

    @property
    def durations(self) -> tuple[int, int]:
        """The first and the last duration of the region."""
        return self.duration_from or 1, self.duration_to or OLDEST_AGE

    @property
    def parameters(self) -> int:
        """How many numbers it sets, each of which uses up a degree of freedom if it was fitted."""
        return sum(number is not None for number in (self.factor, self.factor_to, self.improvement))

    @property
    def age_bands(self) -> list[str] | None:
        """The whole bands that make up the region, or None if exact ages are needed to apply it."""
        if self.slope_by == "age":
            return None
        youngest, oldest = self.ages
        bands = []
        for band, (first, last) in AGE_BANDS.items():
            if last < youngest or first > oldest:
                continue
            if first < youngest or last > oldest:
                return None
            bands.append(band)
        return bands

    def covers(self, sex: Any, smoker: Any, age: Any, duration: Any) -> Any:
        """Whether these lives are in the region. Each argument is one value or an array, and arrays broadcast."""
        youngest, oldest = self.ages
        first_duration, last_duration = self.durations
        # An age or duration can be a cell's midpoint, so the upper ends reach to the next whole number.
        return (
            (self.sex is None or sex == self.sex)
            & (self.smoker is None or smoker == self.smoker)
            & (age >= youngest)
            & (age < oldest + 1)
            & (duration >= first_duration)
            & (duration < last_duration + 1)
        )

    def multiplier(self, sex: Any, smoker: Any, age: Any, duration: Any, year: Any = BASE_YEAR) -> Floats:
        """What the rates of these lives in this calendar year are multiplied by. It is 1 outside the region."""
        factor = self._factor_at(age, duration)
        improved = (1 - (self.improvement or 0.0)) ** (year - BASE_YEAR)
        return np.where(self.covers(sex, smoker, age, duration), factor * improved, 1.0)

    def _factor_at(self, age: Any, duration: Any) -> Any:
        start = self.factor or 1.0
        if self.factor_to is None:
            return start
        if self.slope_by == "age":
            return np.interp(age, self.ages, (start, self.factor_to))
        return np.interp(duration, self.durations, (start, self.factor_to))

    @property
    def region_phrase(self) -> str:
        """As in 'male smokers, ages 80+, durations up to 5'."""
        ages = _range_phrase("age", self.age_from, self.age_to)
        durations = _range_phrase("duration", self.duration_from, self.duration_to)
        return ", ".join(filter(None, (group_phrase(self.sex, self.smoker), ages, durations)))

    @property
    def phrase(self) -> str:
        """As in 'males, ages 80+: × 1.1'."""
        factor = f"× {self.factor or 1:.4g}"
        effects = []
        if self.factor_to is not None:
            effects.append(f"{factor} to × {self.factor_to:.4g} along {self.slope_by}")
        elif self.factor or not self.improvement:
            effects.append(factor)
        if self.improvement:
            effects.append(f"{formats.level(self.improvement)} a year extra improvement")
        return f"{self.region_phrase}: {formats.listed(effects)}"


@dataclass(frozen=True)
class Scenario:
    """Adjustments that are made together. Where their regions overlap, their factors multiply."""

    adjustments: tuple[Adjustment, ...] = ()
    name: str = ""

    def __bool__(self) -> bool:
        return bool(self.adjustments)

    @property
    def parameters(self) -> int:
        return sum(adjustment.parameters for adjustment in self.adjustments)

    @property
    def fields(self) -> set[str]:
        """What a row must hold, beyond its cohort and duration, for the factor to be known."""
        needed = set()
        for adjustment in self.adjustments:
            if adjustment.age_bands is None:
                needed.add("attained_age")
            if adjustment.improvement:
                needed.add("year")
        return needed

    @property
    def phrase(self) -> str:
        size = formats.counted(len(self.adjustments), "adjustment")
        if self.name:
            return f"scenario “{self.name}” ({size})"
        return f"an unnamed scenario ({size})"

    def multiplier(self, sex: Any, smoker: Any, age: Any, duration: Any, year: Any = BASE_YEAR) -> Floats:
        """What the rates of these lives in this calendar year are multiplied by."""
        product = np.ones(np.broadcast(age, duration).shape)
        for adjustment in self.adjustments:
            product = product * adjustment.multiplier(sex, smoker, age, duration, year)
        return product


def _range_phrase(noun: str, low: int | None, high: int | None) -> str:
    if low is None:
        return "" if high is None else f"{noun}s up to {high}"
    if high is None:
        return f"{noun}s {low}+"
    if low == high:
        return f"{noun} {low}"
    return f"{noun}s {formats.span(low, high)}"
