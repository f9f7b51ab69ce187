"""A new table in sentences. They report what was found, and recommend nothing."""

import numpy as np

from analytics.errors import Note, Remedy
from analytics.graduating import departures
from analytics.graduating.graduation import OLD_RATES_ERROR, Graduation
from analytics.graduating.surface import FADED_BY, FADES_FROM
from analytics.sentences import mix, verdict, years
from analytics.stats.moments import Floats, divide
from analytics.store.study import Study
from analytics.tables.shape import ATTAINED_AGE, COLUMNS, YOUNGEST, lives_phrase
from analytics.terms import formats

APPROXIMATE = "The new table is approximate: the study has no exact ages, so each cell’s spread over them is assumed."
_DERIVED_RATES = (
    f"ALB rates are derived from ANB rates. Issue ages under {YOUNGEST} take the change at their attained age, fading "
    f"to none at birth. From attained age {FADES_FROM} the change fades, to none at {FADED_BY}."
)
_OFF_BALANCE = 0.005  # A group whose A/E is further than this from 100% is not balanced.
_MOST_STEPS_NAMED = 6


def headline(graduation: Graduation) -> str:
    before = graduation.before.trigger
    after = graduation.after.trigger
    table = "An approximate new" if graduation.seen.approximate else "A new"
    table += " unismoke table" if graduation.unismoke else " table"
    if not after.tested:
        return f"{table} has been fitted, but no cell is credible enough to test it"
    passes = f"{table} passes {after.passed} of {formats.counted(after.tested, 'cell')}"
    if graduation.netted_fields:
        return f"{passes}, against the old one’s {before.passed}, both with the factors for the mix"
    return f"{passes}, against the old one’s {before.passed}"


def selection(study: Study, graduation: Graduation) -> str:
    """The data that the table was fitted to, as a caption gives it."""
    caption = verdict.caption(study, graduation.query, of_cells=False)
    if graduation.netted_fields:
        return f"{caption} · net of {mix.fields_phrase(study, graduation.netted_fields)}"
    return caption


def extent(graduation: Graduation) -> str:
    """How far the rates moved."""
    ratios = _ratios(graduation)[:, ATTAINED_AGE < FADES_FROM]
    return f"Under attained age {FADES_FROM}, the new rates {_range_phrase(ratios)}."


def discord(graduation: Graduation) -> str:
    """A warning, if the file's expected claims were not made on the old table's rates."""
    if not graduation.discord:
        return ""
    return (
        f"The file’s expected claims differ by {formats.percent(abs(graduation.discord))} from its exposure times the "
        f"rates of the {graduation.old.name}. The fit takes the file at its word, so a review on the kept table, which "
        "uses exposure, will not balance. Check which table the file was made on."
    )


def about_the_mix(study: Study, graduation: Graduation) -> Note | None:
    """What the table is net of. If nothing, how much of its slope is mix, with the way to fit net of that."""
    if graduation.net_of:
        return Note(" ".join(_what_is_netted(study, graduation)))
    share = graduation.mix
    sentence = mix.slope_sentence(study, share)
    if not share or not sentence:
        return None
    if not (share.slope and share.slope.has_mix):
        return Note(sentence)
    advice = f"Fit the table net of {mix.fields_phrase(study, share.fields)}"
    return Note(
        f"{sentence} The new table’s rates take in the mix’s part.",
        (Remedy(advice, "net-of", (",".join(share.fields),)),),
    )


def _what_is_netted(study: Study, graduation: Graduation) -> list[str]:
    netted = graduation.netted_fields
    sentences = []
    if netted:
        sentences.append(
            f"The table is net of {mix.fields_phrase(study, netted)}: its rates are for the selection’s mix of "
            "business as a whole, at every age and duration. A policy’s rate is the table’s times the factor of each "
            "of its values. A review on the table alone does not apply the factors."
        )
    if others := tuple(name for name in graduation.net_of if name not in netted):
        sentences.append(
            f"There are no factors for {mix.fields_phrase(study, others, 'or')}: the year, and the fields that a table "
            "is laid out by, get none."
        )
    return sentences


def factors_in_words(study: Study, graduation: Graduation) -> list[str]:
    """A sentence for each field, so that an exported table carries its factors."""
    sentences = []
    for name in graduation.netted_fields:
        rows = graduation.factors[graduation.factors["field"] == name]
        factors = "; ".join(f"{row.label}: {formats.decimal(row.factor, 4)}" for row in rows.itertuples())
        sentences.append(f"Factors for {study.fields[name].noun}, by {graduation.query.basis}. {factors}.")
    return sentences


def where_it_departs(graduation: Graduation) -> list[str]:
    """Where the table does not follow its data, if anywhere."""
    sentences = []
    if overrulings := departures.overrulings(graduation):
        worst = overrulings[0]
        count = formats.counted(sum(overruling.rates for overruling in overrulings), "rate")
        sentences.append(
            f"The table keeps the shape rules where the data go against them, which takes {count} outside the bands. "
            f"That matters most for {lives_phrase(worst.lives)} at attained age {worst.attained_age}, "
            f"{duration_phrase(worst.duration)}, where the data alone give {formats.percent(worst.free, 0)} of the old "
            f"rate and the table has {formats.percent(worst.finished, 0)}."
        )
    if steps := departures.steps(graduation):
        largest = sorted(sorted(steps, key=lambda duration: -abs(steps[duration] - 1))[:_MOST_STEPS_NAMED])
        named = [f"{formats.percent(steps[duration], 0)} at {duration_phrase(duration)}" for duration in largest]
        if len(steps) > len(largest):
            named.append(f"off by less at {formats.counted(len(steps) - len(largest), 'other duration')}")
        sentences.append(f"A smooth table does not follow steps along duration: on it, A/E is {formats.listed(named)}.")
    return sentences


def duration_phrase(duration: int) -> str:
    return "ultimate" if duration == COLUMNS else f"duration {duration}"


def about_the_bands(graduation: Graduation) -> str:
    return (
        f"The bands are at {formats.level(graduation.query.confidence)} for each rate alone, about the fit before the "
        "shape rules. They assume that the true change from the old table is as smooth as the fitted one, so they "
        "cover less often at a step, and where there are too few deaths to find a shape. From attained age "
        f"{FADES_FROM} they widen to allow that the change may not fade, and that the old rates have a standard error "
        f"of up to {formats.level(OLD_RATES_ERROR)}."
    )


def about_the_fit(graduation: Graduation) -> list[str]:
    """What was assumed, borrowed or allowed for."""
    sentences = []
    if graduation.seen.approximate:
        sentences.append(APPROXIMATE)
    if graduation.discord:
        sentences.append(discord(graduation))
    sentences += where_it_departs(graduation)
    sentences += _groups_out_of_balance(graduation)
    sentences += _about_the_data(graduation)
    sentences += _about_thin_rates(graduation)
    sentences += [_about_smoker_status(graduation), _DERIVED_RATES, about_the_bands(graduation)]
    return sentences


def _ratios(graduation: Graduation) -> Floats:
    """New rate ÷ old, in the layout."""
    return divide(graduation.fitted.nearest, graduation.graduator.old)


def _range_phrase(ratios: Floats) -> str:
    ratios = ratios[np.isfinite(ratios)]
    if not len(ratios):
        return "are none"
    least = formats.percent(ratios.min(), 0)
    greatest = formats.percent(ratios.max(), 0)
    if least == greatest:
        return f"are {least} of the old"
    return f"run from {least} to {greatest} of the old"


def _about_thin_rates(graduation: Graduation) -> list[str]:
    ratios = _ratios(graduation)
    has_rate = np.isfinite(ratios)
    thin = graduation.thin & has_rate
    if not thin.any():
        return []
    return [
        f"The data is thin for {formats.share(thin.sum() / has_rate.sum())} of the rates. Their change is carried from "
        f"other ages, durations and lives, and they {_range_phrase(ratios[thin])}."
    ]


def _about_smoker_status(graduation: Graduation) -> str:
    if not graduation.unismoke:
        return (
            "The unismoke rates are not fitted: they are the old ones, moved as the mix of nonsmokers and smokers that "
            "they imply is."
        )
    seen = graduation.seen
    is_known = np.array([smoker in ("NS", "S") for _, smoker, *_ in seen.places])
    known_share = seen.sums.expected[is_known & seen.usable].sum() / seen.sums.expected[seen.usable].sum()
    why = "no life in the fit has a known smoker status."
    if known_share:
        why = (
            f"only {formats.share(known_share)} of expected is on lives of known smoker status. Those are in the fit "
            "too, each against its own old rate."
        )
    return (
        f"The table is unismoke, since {why} Its nonsmoker and smoker rates are not fitted: they are the old ones, "
        "moved by the same change."
    )


def _groups_out_of_balance(graduation: Graduation) -> list[str]:
    seen = graduation.seen
    expected = seen.by_group(seen.sums.expected * graduation.expected_factors)
    ae = divide(seen.by_group(seen.sums.actual), expected)
    has_rates = np.isfinite(graduation.fitted.nearest).any(axis=(1, 2))
    was_aimed = np.array(graduation.fitted.balanced)

    def lives(chosen: np.ndarray) -> str:
        return formats.listed(lives_phrase(graduation.groups[group]) for group in np.flatnonzero(chosen))

    def on_the_new_table(chosen: np.ndarray) -> str:
        return f"On the new table it is {formats.listed(formats.percent(ratio, 0) for ratio in ae[chosen])}."

    sentences = []
    if (without_data := has_rates & ~(expected > 0)).any():
        sentences.append(f"There is no data on {lives(without_data)}: their rates borrow the other lives’ change.")
    if (few := (expected > 0) & ~was_aimed).any():
        sentences.append(
            f"There are too few deaths among {lives(few)} to hold their A/E at 100%. {on_the_new_table(few)}"
        )
    if (missed := was_aimed & (np.abs(ae - 1) > _OFF_BALANCE)).any():
        sentences.append(f"The shape rules keep A/E from 100% for {lives(missed)}. {on_the_new_table(missed)}")
    return sentences


def _about_the_data(graduation: Graduation) -> list[str]:
    sentences = []
    if graduation.before.unusual_years:
        unusual = years.unusual_phrase(graduation.before.unusual_years)
        sentences.append(f"The fit includes {unusual}, which can be left out.")
    if graduation.graduator.dispersion > 1:
        sentences.append(f"The fit allows for a dispersion of {formats.decimal(graduation.graduator.dispersion)}.")
    expected = graduation.seen.sums.expected
    unused_share = expected[~graduation.seen.usable].sum() / expected.sum()
    if unused_share > 0:
        unknown = "sex" if graduation.unismoke else "sex or smoker status"
        sentences.append(
            f"Juveniles and lives of unknown {unknown} are not in the fit. That leaves out "
            f"{formats.share(unused_share)} of expected."
        )
    if not graduation.query.improvement:
        sentences.append("Expected is without improvement, so the rates are those of the study’s own years.")
    return sentences
