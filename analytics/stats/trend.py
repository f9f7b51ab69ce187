"""The trend of the usual years, and the rival readings of the same years that would change it.

A step between two years, a last year that lacks its late claims, and a mild pandemic all tilt a line. So the line is
fitted again without each, and a trend is clear only if it outlasts them all.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analytics.stats.year_lines import FEWEST_FOR_A_LINE, Line, Mask, YearSeries

STEP_YEAR = 2018  # The first year that the ILEC's data came from another vendor.
_FEWEST_TO_BE_CLEAR = 4
_CLEAR = 0.025  # The p-value below which the line has a slope.
# The same for a rival's line, which has less to go on, and need only agree. Losing one year costs it least.
_OUTLASTS = {"step": 0.25, "pandemic": 0.25, "short_last_year": 0.07}
_EVIDENT = 0.08  # The same for the difference between the two slopes. Such a rival must be clear by itself.

Cause = Literal["step", "short_last_year", "pandemic"]


@dataclass(frozen=True)
class Doubt:
    """A rival reading that changes the answer, with the yearly fall in A/E and its limits once it is allowed for."""

    cause: Cause
    years: tuple[int, ...]  # The first year after the step, or the years that are left out.
    rate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Trend:
    """The defaults are those of too few years."""

    rate: float = 0.0  # The yearly fall in A/E.
    p_value: float = 1.0  # Of there being no trend.
    lower: float = math.nan
    upper: float = math.nan
    doubts: tuple[Doubt, ...] = ()
    is_clear: bool = False  # Whether there is a trend in this direction on every reading.


@dataclass(frozen=True)
class Average:
    """The yearly fall in mortality over all ages, weighted by expected."""

    sex: str | None  # None for both together.
    rate: float
    lower: float
    upper: float
    in_expected: float  # The fall that expected assumes over the same years, or NaN.
    doubts: tuple[Doubt, ...]


@dataclass(frozen=True)
class _Rival:
    cause: Cause
    years: tuple[int, ...]
    line: Line


def trend_of(series: YearSeries, usual: Mask, may_be_short: Mask, may_be_high: Mask, confidence: float) -> Trend:
    """A rival is a doubt if its slope evidently differs, or if the trend would be clear but for it."""
    if usual.sum() < FEWEST_FOR_A_LINE:
        return Trend()
    line = series.line(usual)
    p_value = line.p_value(line.slope / line.slope_error)
    has_slope = p_value < _CLEAR

    doubts = []
    is_clear = bool(has_slope and usual.sum() >= _FEWEST_TO_BE_CLEAR)
    for rival in _rivals(series, usual, may_be_short & usual, may_be_high & usual):
        differs = _differs(rival.line, line)
        overturns = has_slope and not _agrees(rival.line, line, _CLEAR if differs else _OUTLASTS[rival.cause])
        if overturns:
            is_clear = False
        if overturns or differs:
            doubts.append(Doubt(rival.cause, rival.years, *_rate_and_limits(rival.line, confidence)))
    rate, lower, upper = _rate_and_limits(line, confidence)
    return Trend(rate, p_value, lower, upper, tuple(doubts), is_clear)


def _rivals(series: YearSeries, usual: Mask, may_be_short: Mask, may_be_high: Mask) -> Iterator[_Rival]:
    """Late claims can only lower a year, and a pandemic only raise it. A step may go either way."""
    after_step = series.years >= STEP_YEAR
    if after_step[usual].any() and not after_step[usual].all():
        yield _Rival("step", (STEP_YEAR,), series.line(usual, step=after_step))

    suspects: list[tuple[Cause, Mask, int]] = [("short_last_year", may_be_short, -1), ("pandemic", may_be_high, 1)]
    for cause, left_out, side in suspects:
        rest = usual & ~left_out
        if left_out.any() and rest.any():
            line = series.line(rest, may_lean_on_belief=rest.sum() == 1)
            if np.sign(line.residuals[left_out].sum()) == side:
                yield _Rival(cause, tuple(int(year) for year in series.years[left_out]), line)


def _agrees(rival: Line, line: Line, p_value: float) -> bool:
    return rival.slope * line.slope > 0 and rival.p_value(rival.slope / rival.slope_error) < p_value


def _differs(rival: Line, line: Line) -> bool:
    """Hausman's test: the variance of the difference between nested estimates is the difference of their variances."""
    variance = rival.scatter * (rival.slope_variance - line.slope_variance)
    return variance > 0 and rival.p_value((rival.slope - line.slope) / math.sqrt(variance)) < _EVIDENT


def _rate_and_limits(line: Line, confidence: float) -> tuple[float, float, float]:
    margin = line.quantile(confidence) * line.slope_error
    return -math.expm1(line.slope), -math.expm1(line.slope + margin), -math.expm1(line.slope - margin)
