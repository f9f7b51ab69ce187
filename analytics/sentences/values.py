"""Does it matter? What a change of table does to term and to permanent business, in words."""

from analytics.tables import office
from analytics.tables.rates import key_phrase
from analytics.tables.values import PERMANENT, TERM_BUSINESS, Business, Values
from analytics.terms import formats

_LEAST_SHOWN = 0.0005  # A smaller change is shown as 0.0%.


def conclusion(found: Values) -> str:
    return f"{headline(found)}. {detail(found)}".strip()


def headline(found: Values) -> str:
    """Premiums and reserves, for both kinds of business, at one issue age."""
    if found.is_of_one_table:
        if found.tables.name == found.against.name:
            return f"{found.tables.name} is compared with itself, so nothing changes"
        return f"{found.tables.name} has the same rates as {found.against.name}, so nothing changes"
    lives = f"{key_phrase(found.key)}, at issue age {found.leading_age}"
    return f"For {lives}: {_at_leading_age(found, TERM_BUSINESS)}; {_at_leading_age(found, PERMANENT)}"


def detail(found: Values) -> str:
    """Which tables these are, how the other issue ages fare, and the model office."""
    if found.is_of_one_table:
        return ""
    sentences = [
        f"That is from {found.against.name} to {found.tables.name}, at {formats.level(found.interest)} interest."
    ]
    if len(found.ages) > 1:
        ranges = f"{_over_all_ages(found, TERM_BUSINESS)}; {_over_all_ages(found, PERMANENT)}"
        sentences.append(f"Over issue ages {formats.span(min(found.ages), max(found.ages))}, {ranges}.")
    if found.office:
        change = formats.change(found.office_ratios[-1] - 1)
        sentences.append(
            f"On its permanent plans, the model office’s reserves move by {change} after {office.YEARS} years."
        )
    return " ".join(sentences)


def _at_leading_age(found: Values, business: Business) -> str:
    """As "term premiums fall 8.1% and reserves rise 3.0%"."""
    premium = _movement(found.leading_change(business.premium))
    reserve = _movement(found.leading_change(business.reserve))
    return f"{business.noun} premiums {premium} and reserves {reserve}"


def _movement(change: float) -> str:
    if formats.is_missing(change):  # The old value is not above zero, or a table ends too soon to give one.
        return "have no percentage change"
    if change == 0:
        return "do not move"
    if abs(change) < _LEAST_SHOWN:
        return "move by under 0.1%"
    direction = "rise" if change > 0 else "fall"
    return f"{direction} {formats.percent(abs(change))}"


def _over_all_ages(found: Values, business: Business) -> str:
    """As "term premiums move by −9.0% to −2.1% and reserves by +0.4% to +3.0%"."""
    premiums = found.changes(business.premium)
    reserves = found.changes(business.reserve)
    if not premiums:
        return f"{business.noun} premiums have no percentage change"
    phrase = f"{business.noun} premiums move by {_range(premiums)}"
    if reserves:
        phrase += f" and reserves by {_range(reserves)}"
        if len(reserves) < len(found.ages):
            phrase += " at the ages where the old reserve is above zero"
    return phrase


def _range(changes: list[float]) -> str:
    least = formats.change(min(changes))
    most = formats.change(max(changes))
    return least if least == most else f"{least} to {most}"
