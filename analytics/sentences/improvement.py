"""The mortality improvement that a study shows, in words."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from analytics.sentences.years import unusual_phrase
from analytics.terms import formats
from analytics.terms.fields import group_phrase


def answer(rates: pd.DataFrame, years: Sequence[int], *, is_too_short: bool) -> str:
    """Each sex's average yearly rate. `rates` are those of an `Improvement`."""
    by_sex = [_average_phrase(sex, rates_of_sex) for sex, rates_of_sex in rates.groupby("sex")]
    sentence = f"On average, mortality improved by {formats.listed(by_sex)}."
    if is_too_short:
        sentence += f" But {formats.counted(len(years), 'year')} are too few to set a scale by."
    return sentence


def _average_phrase(sex: str, rates: pd.DataFrame) -> str:
    measured = np.average(rates["rate"], weights=rates["share"])
    assumed = np.average(rates["in_expected"], weights=rates["share"])
    phrase = f"{formats.percent(measured)} a year for {group_phrase(sex, None)}"
    if np.isfinite(assumed):
        phrase += f" (expected assumes {formats.percent(assumed)})"
    return phrase


def notes(years: Sequence[int], unusual_years: Mapping[int, float], *, is_net_of_mix: bool) -> list[str]:
    """Which years were used, and how to read the rates."""
    period = formats.span(years[0], years[-1])
    if unusual_years:
        period += f", leaving out {unusual_phrase(unusual_years)}"
    note = f"From {period}. A negative rate is a rise."
    if not is_net_of_mix:
        note += " A shift in the mix of business can pass for improvement."
    return [note]
