"""What a small selection can say, in sentences. benchmarks/small_studies.py counts how often each is false."""

from analytics.broad_groups import BroadGroups
from analytics.review import Review
from analytics.sentences import verdict, years
from analytics.stats.positions import ABOVE, IN_CI
from analytics.terms import formats
from analytics.terms.fields import FIELDS


def finding(found: BroadGroups) -> str:
    """Words to go before the table's name, such as "Mortality is lower than". Empty if nothing can be said."""
    total = found.total
    if total["position"] is None or (total["thin"] and found.query.method != "saddlepoint"):
        return ""
    if total["position"] == IN_CI:
        return "No clear difference from"
    verb = "is" if found.survives_duplicates else "may be"
    side = "lower" if total["position"] == ABOVE else "higher"
    return f"Mortality {verb} {side} than"


def headline(found: BroadGroups, review: Review) -> str:
    total = found.total
    subject = verdict.subject(review.table, review.query)
    ratio = f"A/E is {formats.percent(total['ae'])}"
    if words := finding(found):
        return f"{words} {subject} overall: {ratio} ({verdict.interval_text(total)})"
    return f"{ratio} of {subject}, on too little data for limits that hold"


def detail(found: BroadGroups, review: Review) -> str:
    sentences = [_why_pooled(review)]
    if finding(found):
        sentences += [_limits(found), _caution(found)]
    if not found.groups:
        sentences.append(undivided(found))
    if review.unusual_years:
        sentences.append(f"The figures include {years.unusual_phrase(review.unusual_years)}.")
    if review.fitted:
        sentences.append("What is tested may have been fitted to these data, which would flatter it.")
    return " ".join(filter(None, sentences))


def undivided(found: BroadGroups) -> str:
    if not found.too_thin:
        return ""
    return f"The data are too few to divide by {formats.listed((FIELDS[name].noun for name in found.too_thin), 'or')}."


def _why_pooled(review: Review) -> str:
    if review.cells["credible"].any():
        return "Most of the expected claims are in cells that are not credible, so the data are taken together."
    return "No cell is credible alone, so the data are taken together."


def _limits(found: BroadGroups) -> str:
    limits = f"The limits are at {formats.level(found.query.confidence)}"
    if found.query.dispersion == 1:
        return f"{limits}, and take policies as independent."
    return f"{limits}, and allow for a dispersion of {formats.decimal(float(found.query.dispersion))}."


def _caution(found: BroadGroups) -> str:
    if found.total["position"] == IN_CI:
        return "That does not show the table to be right: the true ratio may lie anywhere between them."
    if found.survives_duplicates:
        return "The difference would stand even if every life held two policies."
    return "If many lives hold several policies, the difference could be chance."
