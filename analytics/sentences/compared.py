"""A comparison of two sides in words: a headline, and the figures behind it."""

import math

from analytics.compare import Compared
from analytics.stats.ratios import Ratio
from analytics.terms import formats

_NEGLIGIBLE = 0.0005  # A smaller gap would read as 0.0%.
_PLACES = (3, 4, 5)


def headline(compared: Compared) -> str:
    """Such as "Term against Perm: A/E is 12.3% lower, but not clearly so at the same mix"."""
    if compared.is_identical:
        return "The two sides are the same"
    first, second = compared.labels
    return f"{formats.sentence_case(first)} against {second}: {_finding(compared)}"


def _finding(compared: Compared) -> str:
    overall = compared.overall
    same_mix = compared.rest_of_mix or compared.same_mix
    at_same_mix = "at the same mix of the other fields" if compared.rest_of_mix else "at the same mix"
    if math.isnan(overall.ratio):
        return "there is no ratio"
    if overall.unavailable:
        return f"A/E is {formats.percent(overall.ratio)} of the other’s, with no limits"
    if overall.is_exact:
        return f"A/E is {_gap(overall)}" if overall.is_clear else "A/E is the same"
    if all(abs(limit - 1) < _NEGLIGIBLE for limit in (overall.lower, overall.upper)):
        return "A/E is all but the same"
    if not overall.is_clear:
        if same_mix.is_clear:
            return f"no clear difference in total, but A/E is {_gap(same_mix)} {at_same_mix}"
        if overall.is_rough:
            return "too few claims to tell"
        return f"no clear difference, but A/E may differ by up to {_could_hide(overall)}"
    if same_mix.unavailable or same_mix.is_exact:
        return f"A/E is {_gap(overall)}"
    if same_mix.is_clear:
        joiner = "and" if (overall.ratio > 1) == (same_mix.ratio > 1) else "but"
        return f"A/E is {_gap(overall)}, {joiner} {_gap(same_mix)} {at_same_mix}"
    return f"A/E is {_gap(overall)}, but not clearly so {at_same_mix}"


def _could_hide(ratio: Ratio) -> str:
    """The largest difference that the limits allow, rounded up."""
    furthest = max(abs(ratio.lower - 1), abs(ratio.upper - 1))
    return formats.percent(math.ceil(1000 * furthest) / 1000)


def _gap(ratio: Ratio) -> str:
    size = abs(ratio.ratio - 1)
    return (
        f"{formats.percent(size) if size >= _NEGLIGIBLE else 'under 0.1%'} {'higher' if ratio.ratio > 1 else 'lower'}"
    )


def detail(compared: Compared) -> str:
    """The two A/Es and their ratios, or why there are none."""
    one, other = (formats.percent(total) for total in compared.aes)
    overall = compared.overall
    if compared.is_identical:
        return f"Both have an A/E of {one}. Change a filter, the study, the table or a setting on one side."
    if math.isnan(overall.ratio):
        return f"A/E is {one} against {other}. {overall.unavailable}"
    level = formats.level(compared.reviews[0].query.confidence)
    limits = f" ({level} limits {_limits(overall)})" if not (overall.unavailable or overall.is_exact) else ""
    opening = f"A/E is {one} against {other}, a ratio of {ratio_text(overall.ratio)}{limits}."
    if overall.unavailable:
        return f"{opening} {overall.unavailable}"
    if overall.is_exact:
        return f"{opening} Both sides have the same claims, so the ratio is exact."
    sentences = [opening, *_about_the_mix(compared)]
    if overall.is_rough or (compared.rest_of_mix or compared.same_mix).is_rough:
        whose = "The limits" if overall.is_rough else "The limits at the same mix"
        sentences.append(f"{whose} are rough, as they rest on few claims or on a few large ones.")
    elif compared.has_doubtful_limits:
        sentences.append("See the notes on these limits.")
    return " ".join(sentences)


def _about_the_mix(compared: Compared) -> list[str]:
    sentences = []
    ratio = compared.rest_of_mix or compared.same_mix
    if compared.rest_of_mix:
        sentences.append(compared.same_mix.unavailable)
    if not math.isnan(ratio.ratio):
        limits = "" if ratio.unavailable or ratio.is_exact else f" ({_limits(ratio)})"
        reason = ", because like for like the sides have the same claims" if ratio.is_exact else ""
        sentences.append(f"At the same mix of {compared.mix_phrase} it is {ratio_text(ratio.ratio)}{limits}{reason}.")
    if ratio.unavailable:
        sentences.append(ratio.unavailable)
    return sentences


def ratio_text(value: float) -> str:
    return formats.decimal(value, 3)


def _limits(ratio: Ratio) -> str:
    return " to ".join(limit_texts(ratio.lower, ratio.upper))


def limit_texts(lower: float, upper: float) -> tuple[str, str]:
    """With more places where three would show a limit as 1, or two different limits as one figure.

    >>> limit_texts(0.9581, 0.9732), limit_texts(1.00012, 1.0305), limit_texts(1, 1)
    (('0.958', '0.973'), ('1.0001', '1.0305'), ('1.000', '1.000'))
    """
    enough = (places for places in _PLACES if len({round(lower, places), round(upper, places), 1}) == 3)
    places = next(enough, _PLACES[-1]) if lower < upper else _PLACES[0]
    return formats.decimal(lower, places), formats.decimal(upper, places)
