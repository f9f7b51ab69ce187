"""The mortality improvement that a study shows, in words. No rate is given without its limits."""

import math
from collections.abc import Mapping, Sequence

from analytics.sentences.years import in_words, unusual_phrase
from analytics.stats.trend import Average, Doubt
from analytics.terms import formats
from analytics.terms.fields import group_phrase

_WIDEST_FOR_A_SCALE = 0.03  # Limits further apart than this cannot tell one usual scale from another.


def headline(overall: Average, unjudged: Sequence[int], confidence: float) -> str:
    """What can be said of the average, with no full stop."""
    lives = f" for {group_phrase(overall.sex, None)}" if overall.sex else ""
    limits = f"{formats.level(confidence)} limits {_limits(overall)}"
    if unjudged:
        return (
            f"With no usual year to go by, the data cannot tell the lasting rate of improvement{lives}: over "
            f"{in_words(unjudged)} it was {formats.percent(overall.rate)} a year ({limits})"
        )
    if overall.lower <= 0 <= overall.upper:
        return (
            f"The data cannot tell whether mortality improved{lives}: the estimate is "
            f"{formats.percent(overall.rate)} a year ({limits})"
        )
    if overall.rate < 0:
        return (
            f"On average, mortality rose by {formats.percent(-overall.rate)} a year{lives} "
            f"({formats.level(confidence)} limits {formats.percent(-overall.upper)} to "
            f"{formats.percent(-overall.lower)})"
        )
    return f"On average, mortality improved by {formats.percent(overall.rate)} a year{lives} ({limits})"


def detail(averages: Sequence[Average], years: Sequence[int], *, is_too_short: bool) -> str:
    """What follows the headline. The first of the `averages` is the overall one, and any others are by sex."""
    overall, *by_sex = averages
    sentences = [_doubt_sentence(doubt) for doubt in overall.doubts]
    if not math.isnan(overall.in_expected):
        sentences.append(_assumption_sentence(overall))
    if by_sex:
        rates = [
            f"{formats.percent(average.rate)} for {group_phrase(average.sex, None)} ({_limits(average)})"
            for average in by_sex
        ]
        sentences.append(f"Yearly improvement is {formats.listed(rates)}.")
    if is_too_short:
        sentences.append(f"These {formats.counted(len(years), 'year')} are too few to set a scale by.")
    elif overall.upper - overall.lower > _WIDEST_FOR_A_SCALE:
        sentences.append("The limits are too wide to set a scale by.")
    return " ".join(sentences)


def _limits(rate: Average | Doubt) -> str:
    return f"{formats.percent(rate.lower)} to {formats.percent(rate.upper)}"


def _doubt_sentence(doubt: Doubt) -> str:
    years = in_words(doubt.years)
    supposing = {
        "step": f"If the level stepped in {years}, when the ILEC’s data changed vendor",
        "short_last_year": f"If {years} is short of late claims, and is left out",
        "pandemic": f"If the pandemic raised {years}, and that is left out",
    }
    return f"{supposing[doubt.cause]}, improvement is {formats.percent(doubt.rate)} a year ({_limits(doubt)})."


def _assumption_sentence(overall: Average) -> str:
    assumes = f"Expected assumes improvement of {formats.percent(overall.in_expected)}"
    readings: list[Average | Doubt] = [overall, *overall.doubts]
    within = [reading.lower <= overall.in_expected <= reading.upper for reading in readings]
    if all(within):
        return f"{assumes}, which is within the limits."
    if any(within):
        return f"{assumes}, which is within the limits on one reading and outside them on another."
    return f"{assumes}, which is outside the limits."


def notes(years: Sequence[int], unusual_years: Mapping[int, float], *, knows_the_mix: bool) -> list[str]:
    """Which years were used, and how to read the rates."""
    period = formats.span(years[0], years[-1])
    if unusual_years:
        period += f", leaving out {unusual_phrase(unusual_years)}"
    note = f"From {period}. A negative rate is a rise. The limits allow for the scatter of whole years."
    if not knows_the_mix:
        note += " A shift in the mix of business can pass for improvement."
    return [note]
