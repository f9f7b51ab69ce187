"""Scenarios: factors, slopes and extra improvement, each on a region of the table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.stats.moments import Floats
from analytics.tables.rates import BASE_YEAR
from analytics.terms import formats
from analytics.terms.fields import AGE_BANDS, OLDEST_AGE, group_phrase

COLUMNS = (
    "sex", "smoker", "age_from", "age_to", "duration_from", "duration_to",
    "factor", "factor_to", "slope_by", "improvement",
)  # fmt: skip


@dataclass(frozen=True)
class Adjustment:
    """One row of a scenario. Ages are attained; None means all, or none."""

    sex: str | None = None
    smoker: str | None = None
    age_from: int | None = None
    age_to: int | None = None
    duration_from: int | None = None
    duration_to: int | None = None
    factor: float | None = None
    factor_to: float | None = None
    slope_by: str | None = None
    improvement: float | None = None

    @property
    def ages(self) -> tuple[int, int]:
        return self.age_from or 0, OLDEST_AGE if self.age_to is None else self.age_to

    @property
    def durations(self) -> tuple[int, int]:
        return self.duration_from or 1, self.duration_to or OLDEST_AGE

    @property
    def parameters(self) -> int:
        return sum(number is not None for number in (self.factor, self.factor_to, self.improvement))

    @property
    def age_bands(self) -> list[str] | None:
        """The whole bands that make up the region, or None if exact ages are needed to apply it."""
        low, high = self.ages
        touched = {band: ends for band, ends in AGE_BANDS.items() if ends[0] <= high and ends[1] >= low}
        whole = all(low <= first and last <= high for first, last in touched.values())
        return list(touched) if whole and self.slope_by != "age" else None

    def covers(self, sex: Any, smoker: Any, age: Any, duration: Any) -> Any:
        # An age or duration can be a cell's midpoint, so the upper ends reach to the next whole number.
        return (
            (self.sex is None or sex == self.sex)
            & (self.smoker is None or smoker == self.smoker)
            & (age >= self.ages[0])
            & (age < self.ages[1] + 1)
            & (duration >= self.durations[0])
            & (duration < self.durations[1] + 1)
        )

    def multiplier(self, sex: Any, smoker: Any, age: Any, duration: Any, year: Any = BASE_YEAR) -> Floats:
        start = self.factor or 1.0
        factor: Any = start
        if self.factor_to is not None:
            along, ends = (age, self.ages) if self.slope_by == "age" else (duration, self.durations)
            factor = np.interp(along, ends, (start, self.factor_to))
        improved = (1 - (self.improvement or 0.0)) ** (year - BASE_YEAR)
        return np.where(self.covers(sex, smoker, age, duration), factor * improved, 1.0)

    @property
    def region_phrase(self) -> str:
        ages = _range_phrase("age", self.age_from, self.age_to)
        durations = _range_phrase("duration", self.duration_from, self.duration_to)
        return ", ".join(filter(None, (group_phrase(self.sex, self.smoker), ages, durations)))

    @property
    def phrase(self) -> str:
        shown: Callable[[float], str] = "× {:.4g}".format
        effects = [shown(self.factor or 1)] if self.factor or self.factor_to or not self.improvement else []
        if self.factor_to is not None:
            effects[0] += f" to {shown(self.factor_to)} along {self.slope_by}"
        if self.improvement:
            effects.append(f"{formats.level(self.improvement)} a year extra improvement")
        return f"{self.region_phrase}: {formats.listed(effects)}"


@dataclass(frozen=True)
class Scenario:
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
        by_age = any(adjustment.age_bands is None for adjustment in self.adjustments)
        by_year = any(adjustment.improvement for adjustment in self.adjustments)
        return {name for name, needed in (("attained_age", by_age), ("year", by_year)) if needed}

    @property
    def phrase(self) -> str:
        size = formats.counted(len(self.adjustments), "adjustment")
        return f"scenario “{self.name}” ({size})" if self.name else f"an unnamed scenario ({size})"

    def multiplier(self, sex: Any, smoker: Any, age: Any, duration: Any, year: Any = BASE_YEAR) -> Floats:
        product = np.ones(np.broadcast(age, duration).shape)
        for adjustment in self.adjustments:
            product = product * adjustment.multiplier(sex, smoker, age, duration, year)
        return product


def _range_phrase(noun: str, low: int | None, high: int | None) -> str:
    if low is None:
        return "" if high is None else f"{noun}s up to {high}"
    if high is None:
        return f"{noun}s {low}+"
    return f"{noun}{'' if low == high else 's'} {formats.span(low, high)}"
