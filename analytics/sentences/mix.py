"""How much of a study's slope along duration, and of its trend, is the mix of business, in words."""

from analytics.explaining.mix_share import MixShare, Slope
from analytics.stats.estimate import Estimate
from analytics.store.study import Study
from analytics.terms import formats


def mix_sentence(study: Study, share: MixShare | None) -> str:
    """The slope and the trend, each where the mix clearly has a part in it. Empty where nothing could be tried."""
    if not share:
        return ""
    if not share.fields:
        return _no_field(study, share)
    with_mix = []
    without_mix = []
    for slope, name, sentence in (
        (share.slope, "slope along duration", slope_sentence),
        (share.trend, "trend over the years", trend_sentence),
    ):
        if slope and slope.has_mix:
            with_mix.append(sentence(study, share))
        elif slope:
            without_mix.append(name)
    if without_mix:
        with_mix.append(_no_part(study, share, formats.listed(without_mix, "or")))
    return " ".join(with_mix)


def slope_sentence(study: Study, share: MixShare | None) -> str:
    if not share:
        return ""
    return _sentence(study, share, share.slope, "slope along duration", "At the same age", "with each year of duration")


def trend_sentence(study: Study, share: MixShare | None) -> str:
    if not share:
        return ""
    return _sentence(study, share, share.trend, "trend over the years", "At the same age and duration", "a year")


def improvement_sentence(study: Study, share: MixShare | None) -> str:
    """How much of a rate of improvement is mix. That rate weighs the ages otherwise, so the figure is rough."""
    if not (share and share.trend and share.trend.has_mix):
        return trend_sentence(study, share)
    part = share.trend.mix.value
    effect = "passes for improvement" if part < 0 else "hides improvement"
    return (
        f"A shift in the mix by {fields_phrase(study, share.fields)} {effect} of roughly {formats.percent(abs(part))} "
        "a year. The rate net of the mix allows for that, and this one does not."
    )


def fields_phrase(study: Study, fields: tuple[str, ...], last: str = "and") -> str:
    return formats.listed([study.fields[name].noun for name in fields], last)


def _sentence(study: Study, share: MixShare, slope: Slope | None, name: str, among: str, each_year: str) -> str:
    if not share.fields:
        return _no_field(study, share)
    if not slope:
        return ""
    if not slope.has_mix:
        return _no_part(study, share, name)
    return (
        f"{among}, A/E changes by {formats.change(slope.plain.value, 2)} {each_year}, and net of "
        f"{fields_phrase(study, share.fields)} by {_with_limits(slope.net)}{_meaning(slope, name.split()[0])}."
    )


def _meaning(slope: Slope, noun: str) -> str:
    """What the two figures amount to, as an ending. `noun` is "slope" or "trend"."""
    is_same_way = slope.net.value * slope.plain.value > 0
    if not slope.plain.is_clear:
        if slope.net.is_clear and abs(slope.net.value) > abs(slope.plain.value):
            return f", so the mix hides a {noun}"
        return f". The mix’s own part is {_with_limits(slope.mix)}"
    if slope.share < 0:
        return f", so the mix hides part of the {noun}"
    if not slope.net.is_clear:
        if is_same_way:
            return f", so about {formats.share(slope.share)} of that {noun} is mix, and the rest may be chance"
        return f", so the mix can account for all of that {noun}"
    if is_same_way:
        return f", so about {formats.share(slope.share)} of that {noun} is mix"
    return f", so the mix reverses the {noun}"


def _with_limits(estimate: Estimate) -> str:
    limits = f"{formats.change(estimate.lower, 2)} to {formats.change(estimate.upper, 2)}"
    return f"{formats.change(estimate.value, 2)} (limits {limits})"


def _no_field(study: Study, share: MixShare) -> str:
    tried = fields_phrase(study, share.tried, "or")
    return f"A/E does not clearly go with {tried}, so nothing here is clearly due to the mix."


def _no_part(study: Study, share: MixShare, of_what: str) -> str:
    return f"The mix by {fields_phrase(study, share.fields)} has no clear part in any {of_what}."
