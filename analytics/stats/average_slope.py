"""The average of a slope that varies by age, with the limits and the doubts that its years give it.

The average is one number for all ages, so the years can be read as they are for any trend. Each year's level is the
average slope's own line, plus that year's departure from the fit. `trend` then does the rest.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analytics.stats.moments import Floats, divide
from analytics.stats.trend import Doubt
from analytics.stats.years import YearLevels


@dataclass(frozen=True)
class AverageSlope:
    slope: float
    variance: float  # From the deaths alone.
    years: Floats
    seen: Floats  # Deaths in each year.
    fitted: Floats

    @classmethod
    def together(cls, parts: Sequence["AverageSlope"], weights: Sequence[float]) -> "AverageSlope":
        """The weighted average of independent parts, all on the same years."""
        shares = np.array(weights) / sum(weights)
        return cls(
            slope=float(shares @ [part.slope for part in parts]),
            variance=float(shares**2 @ [part.variance for part in parts]),
            years=parts[0].years,
            seen=np.sum([part.seen for part in parts], axis=0),
            fitted=np.sum([part.fitted for part in parts], axis=0),
        )

    @property
    def levels(self) -> YearLevels:
        """Levels whose line has this very slope, and whose claims give it at least this variance."""
        has_deaths = self.fitted > 0
        departures = divide(self.seen - self.fitted, self.fitted)[has_deaths]
        levels = YearLevels(self.years[has_deaths], departures, 1 / self.fitted[has_deaths])
        widening = max(self.variance / levels.line(levels.every_year).least_slope_variance, 1)
        levels = replace(levels, variances=widening * levels.variances)
        return levels.tilted(self.slope - levels.line(levels.every_year).slope)

    def margin_from_years(self, confidence: float) -> float:
        """What the years' scatter adds, in quadrature, to the margin that the deaths give a slope."""
        levels = self.levels
        line = levels.line(levels.every_year)
        return line.quantile(confidence) * math.sqrt(max(line.slope_error**2 - line.least_slope_variance, 0))


def doubts_against(
    levels: YearLevels, assumed: float, last_year: int, doubted: Collection[int], confidence: float
) -> list[Doubt]:
    """The rival readings that change whether the yearly fall differs from the `assumed` one. Their rates are whole."""

    def whole(extra: float) -> float:
        return 1 - (1 - extra) * (1 - assumed)

    beyond = levels.tilted(-math.log1p(-assumed)).trend(levels.every_year, last_year, doubted, confidence)
    return [
        replace(doubt, rate=whole(doubt.rate), lower=whole(doubt.lower), upper=whole(doubt.upper))
        for doubt in beyond.doubts
    ]
