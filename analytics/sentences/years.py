"""Dispersion and unusual years in words, and what has been allowed for them."""

from collections.abc import Mapping

from analytics.query import ESTIMATE, Query
from analytics.review import Review
from analytics.stats.dispersion import Dispersion
from analytics.terms import formats


def widening(query: Query) -> str:
    """For a caption."""
    if query.dispersion == ESTIMATE:
        return "variances × the estimated dispersion"
    return "" if query.dispersion == 1 else f"variances × {query.dispersion:.3g}"


def allowance(review: Review) -> str:
    """A clause to follow a chance figure."""
    dispersion = review.dispersion
    allowed = [
        f"a dispersion of {formats.decimal(dispersion.assumed)}" if dispersion.assumed > 1 else "",
        unusual_phrase(review.unusual_years),
    ]
    said = f", allowing for {formats.listed(filter(None, allowed))}" if any(allowed) else ""
    return said or ("" if dispersion.known else ", if policies are independent")


def unusual_phrase(unusual: Mapping[int, float]) -> str:
    return f"the unusual year{'s' * (len(unusual) > 1)} {formats.listed(map(str, unusual))}" if unusual else ""


def dispersion_sentence(dispersion: Dispersion) -> str:
    used, assumed = formats.decimal(dispersion.used), formats.decimal(dispersion.assumed)
    if not dispersion.known:
        taken = (
            f"Variances are taken as {used} times the formula’s"
            if dispersion.used > 1
            else "Policies are taken as independent; where one life holds several, the intervals are too narrow"
        )
        return f"Dispersion cannot be estimated without several years of enough claims. {taken}."
    found = (
        f"From year to year, claims vary {formats.decimal(dispersion.estimate)} times as much as independent policies "
        f"would (95% limits {formats.decimal(dispersion.lower)} to {formats.decimal(dispersion.upper)})."
    )
    if dispersion.assumed > dispersion.used:
        return (
            f"{found} So the intervals are too narrow, and too many cells fail, until the Dispersion setting widens "
            f"them. Chance figures, tests of fit and Suggest allow for {assumed}."
        )
    if dispersion.used > 1:
        return f"{found} Intervals, chance figures, tests of fit and Suggest all use {used}."
    return f"{found} That is not clearly over 1, so nothing is allowed for it."


def unusual_sentence(unusual: Mapping[int, float]) -> str:
    if not unusual:
        return ""
    each = [
        f"{year} lies {formats.percent(abs(level - 1), 0)} {'above' if level > 1 else 'below'}"
        for year, level in unusual.items()
    ]
    return f"Unusual: {formats.listed(each)} the line through the other years."


def of_review(review: Review) -> list[str]:
    kept = " The verdict includes all years; chance figures and tests of fit allow for this."
    unusual = unusual_sentence(review.unusual_years)
    return [dispersion_sentence(review.dispersion), *([unusual + kept] if unusual else [])]


def in_brief(review: Review) -> str:
    """For a banner. Where the dispersion is not known, the chance figure says what it assumes."""
    dispersion = review.dispersion
    if not dispersion.known:
        return unusual_sentence(review.unusual_years)
    limits = f"{formats.decimal(dispersion.lower)} to {formats.decimal(dispersion.upper)}"
    narrow = ", so these intervals are too narrow" if dispersion.assumed > dispersion.used else ""
    found = f"Dispersion {formats.decimal(dispersion.estimate)} ({limits}){narrow}."
    return f"{found} {unusual_sentence(review.unusual_years)}".strip()
