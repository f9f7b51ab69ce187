"""The one sentence that follows the verdict.

It speaks of A/E, and never blames the table or clears it. That is for the recommendation, which allows for the mix of
business and searches for narrower faults.
"""

from analytics.advising.faults import Contrast, Group, Side
from analytics.advising.pattern import Pattern
from analytics.review import Review
from analytics.sentences import years
from analytics.terms import formats

_WAYS = "by duration, age, sex or smoker status"


def pattern_sentence(review: Review, found: Pattern) -> str:
    """Where A/E is low and where it is high, or else what keeps that from being said."""
    query = review.query
    if query.part_of_claims:
        return "These are only a part of the claims, so their A/E says nothing of the table’s fit."
    if formats.is_missing(query.coverage):
        return "The simple interval ignores policy size, so this is for comparison only."
    if not review.total["credible"]:
        return f"Even the cells together are not fully credible (Z {formats.credibility(review.total['credibility'])})."

    conditions = []
    if review.unusual_years:
        conditions.append(f"without {years.in_words(review.unusual_years)}")
    if query.net_of:
        conditions.append("before allowing for the mix")
    clauses = filter(None, [formats.listed(conditions), _finding(found, is_fitted=bool(review.fitted))])
    return f"{formats.sentence_case(', '.join(clauses))}."


def _finding(found: Pattern, *, is_fitted: bool) -> str:
    if found.contrast:
        return _contrast(found.contrast)
    if found.level is not None:
        side = "low" if found.level < 1 else "high"
        return f"A/E is {side} overall ({formats.percent(found.level, 0)}), with no clear pattern {_WAYS}"
    if is_fitted:
        return "no broad pattern stands out, as is likely if the rates were fitted to these data"
    return f"no broad pattern stands out {_WAYS}"


def _contrast(contrast: Contrast) -> str:
    lowest = _place(contrast.lowest)
    highest = _place(contrast.highest)
    if contrast.lowest.side is Side.TOO_HIGH and contrast.highest.side is Side.TOO_LOW:
        return f"A/E is low {lowest} and high {highest}"
    return f"A/E is lower {lowest} than {highest}"


def _place(group: Group) -> str:
    return f"{group.where} ({formats.percent(group.ae, 0)})"
