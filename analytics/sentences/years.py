"""Dispersion and unusual years in words, and what has been allowed for them.

`unusual` maps each unusual year to its level, as a multiple of the line through the other years.
"""

import math
from collections.abc import Iterable, Mapping, Sequence

from analytics.comparison import years_phrase
from analytics.effects.yearly import Yearly
from analytics.query import ESTIMATE, Query
from analytics.review import Review
from analytics.stats.dispersion import Dispersion
from analytics.stats.years import FEWEST_YEARS
from analytics.terms import formats


def widening(query: Query) -> str:
    """How the query's Dispersion setting widens the intervals, as a part of a caption."""
    if query.dispersion == ESTIMATE:
        return "variances × the estimated dispersion"
    if query.dispersion == 1:
        return ""
    return f"variances × {query.dispersion:.3g}"


def declaration(query: Query) -> str:
    """Which years the query declares unusual, as a part of a caption."""
    if query.unusual_years is None:
        return ""
    if not query.unusual_years:
        return "no year taken as unusual"
    return f"{in_words(query.unusual_years)} declared unusual"


def in_words(years: Iterable[int]) -> str:
    """
    >>> in_words([2017, 2020, 2021, 2022])
    '2017 and 2020–2022'
    """
    return years_phrase(list(years))


def allowance(review: Review) -> str:
    """A clause to follow a chance figure, such as ', allowing for a dispersion of 1.50'."""
    dispersion = review.dispersion
    allowed_for = []
    if dispersion.assumed > 1:
        allowed_for.append(f"a dispersion of {formats.decimal(dispersion.assumed)}")
    if review.unusual_years:
        allowed_for.append(unusual_phrase(review.unusual_years))

    if allowed_for:
        return f", allowing for {formats.listed(allowed_for)}"
    if not dispersion.known:
        return ", if policies are independent"
    return ""


def unusual_phrase(unusual: Mapping[int, float]) -> str:
    """For example, 'the unusual years 2020 and 2021'."""
    if not unusual:
        return ""
    noun = "years" if len(unusual) > 1 else "year"
    return f"the unusual {noun} {formats.listed(map(str, unusual))}"


def dispersion_sentence(dispersion: Dispersion) -> str:
    """What the years show about dispersion, and what is done about it."""
    used = formats.decimal(dispersion.used)
    if not dispersion.known:
        unknown = "Dispersion cannot be estimated without several years of enough claims."
        if dispersion.used > 1:
            return f"{unknown} Variances are taken as {used} times the formula’s."
        return (
            f"{unknown} Policies are taken as independent; where one life holds several, the intervals are too narrow."
        )
    estimate = (
        f"From year to year, claims vary {formats.decimal(dispersion.estimate)} times as much as independent policies "
        f"would (95% limits {_limits(dispersion)})."
    )
    if dispersion.assumed > dispersion.used:
        return (
            f"{estimate} So the intervals are too narrow, and too many cells fail, until the Dispersion setting widens "
            f"them. Chance figures, tests of fit and Suggest allow for {formats.decimal(dispersion.assumed)}."
        )
    if dispersion.used > 1:
        return f"{estimate} Intervals, chance figures, tests of fit and Suggest all use {used}."
    if dispersion.upper < 1:
        return (
            f"{estimate} The formula gives every policy in a cell the same A/E, so it overstates the variance where "
            "large policies die less than small ones. Or the claims may have been smoothed or capped. Intervals are "
            "not narrowed for it."
        )
    return f"{estimate} That is not clearly over 1, so no allowance is made."


def _limits(dispersion: Dispersion) -> str:
    return f"{formats.decimal(dispersion.lower)} to {formats.decimal(dispersion.upper)}"


def unusual_sentence(unusual: Mapping[int, float]) -> str:
    """For example, 'Unusual: 2020 lies 15% above the line through the other years.'"""
    if not unusual:
        return ""
    clauses = []
    for year, level in unusual.items():
        side = "above" if level > 1 else "below"
        if not math.isnan(level):
            clauses.append(f"{year} lies {formats.percent(abs(level - 1), 0)} {side}")
    if len(clauses) < len(unusual):
        return f"Unusual: {formats.listed(map(str, unusual))}."
    return f"Unusual: {formats.listed(clauses)} the line through the other years."


def of_the_years(found: Yearly, query: Query, study_years: Sequence[int]) -> str:
    """Which years are unusual, or why none is."""
    if found.unjudged:
        return f"The selection has no usual year to set {in_words(found.unjudged)} against."
    if not found.unusual:
        if query.unusual_years is not None:
            return "No selected year is declared unusual."
        if len(study_years) < FEWEST_YEARS:
            return "The study has too few years to search for an unusual one."
        return "No selected year is found to be unusual."
    sentence = unusual_sentence(found.unusual)
    last_year = study_years[-1]
    if found.unusual.get(last_year, 1) < 1:
        sentence += f" As the study’s last year, {last_year} may be short of late claims."
    return sentence


def of_review(review: Review) -> list[str]:
    """A paragraph on dispersion, and one on any unusual years."""
    paragraphs = [dispersion_sentence(review.dispersion)]
    if review.unusual_years:
        paragraphs.append(
            f"{unusual_sentence(review.unusual_years)} The verdict includes all years; chance figures and tests of fit "
            "allow for this."
        )
    return paragraphs


def in_brief(review: Review) -> str:
    """The same for a banner. An unknown dispersion is not mentioned, since the chance figure says what it assumes."""
    dispersion = review.dispersion
    sentences = []
    if dispersion.known:
        estimate = f"Dispersion {formats.decimal(dispersion.estimate)} ({_limits(dispersion)})"
        if dispersion.assumed > dispersion.used:
            estimate += ", so these intervals are too narrow"
        sentences.append(f"{estimate}.")
    if review.unusual_years:
        sentences.append(f"{unusual_sentence(review.unusual_years)} The verdict includes all years.")
    return " ".join(sentences)
