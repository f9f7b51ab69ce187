"""The bridge from an older study to a newer, in words that claim no cause which the data cannot show."""

from analytics.comparing.bridge import ADDED, DROPPED, MIX, MORTALITY, RESTATED, Bridge, Step
from analytics.sentences.shift import whether_it_lasts
from analytics.sentences.years import in_words
from analytics.terms import formats

PLACES = 2  # One new year in many moves A/E by tenths of a point.


def bridge_sentence(found: Bridge) -> str:
    older, newer = found.labels
    start, end = (formats.percent(ratio, PLACES) for ratio in (found.start, found.end))
    sentences = [f"A/E is {start} in {older}, and {end} in {newer}."]
    if restated := found.step(RESTATED):
        sentences.append(f"The newer figures for {in_words(restated.years)} {_effect(restated, 'move', 'leave')}.")
    if found.holds_other_business:
        sentences.append(
            f"They hold {formats.decimal(found.restated_size)} times the expected claims, so that step may be a "
            "difference of business rather than a correction."
        )
    if dropped := found.step(DROPPED):
        sentences.append(f"Dropping {in_words(dropped.years)} {_effect(dropped)}.")
    return " ".join([*sentences, *_of_the_new_years(found)]).strip()


def _of_the_new_years(found: Bridge) -> list[str]:
    adding = "Adding" if found.step(RESTATED) else "With no year in common, going over to"
    if added := found.step(ADDED):
        return [
            f"{adding} {in_words(added.years)} {_effect(added)}, which the data cannot split into mix and mortality."
        ]
    mix, mortality = found.step(MIX), found.step(MORTALITY)
    if not (mix and mortality and found.shift):
        return []
    together = Step(ADDED, mix.years, mix.start, mortality.end)
    sentences = [f"{adding} {in_words(mix.years)} {_effect(together)}."]
    if not mix.may_be_noise and _shows(mix.change):
        sentences.append(f"The mix of business accounts for {_with_limits(mix)}.")
    if mortality.may_be_noise:
        sentences.append(f"The data cannot tell whether mortality changed: its part is {_with_limits(mortality)}.")
        return sentences
    direction = "higher" if mortality.change > 0 else "lower"
    return [
        *sentences,
        f"At the same mix, mortality against the table is {direction} than in {found.shift.periods[0]}, which "
        f"accounts for {_with_limits(mortality)}.",
        whether_it_lasts(found.shift, with_figure=False),
    ]


def _effect(step: Step, moves: str = "moves", leaves: str = "leaves") -> str:
    if not _shows(step.change):
        return f"{leaves} it as it was"
    return f"{moves} it by {points(step.change)} points"


def _shows(change: float) -> bool:
    return round(100 * change, PLACES) != 0


def _with_limits(step: Step) -> str:
    return f"{points(step.change)} points (limits {limits_text(step)})"


def limits_text(step: Step) -> str:
    return " to ".join(map(points, step.limits))


def points(change: float) -> str:
    """A change of A/E in percentage points, such as +0.25."""
    return formats.change(change, PLACES).removesuffix("%")


def step_label(step: Step) -> str:
    years = in_words(step.years)
    return {
        RESTATED: f"{years} as restated",
        DROPPED: f"{years} dropped",
        MIX: f"{years}: mix of business",
        MORTALITY: f"{years}: mortality",
        ADDED: f"{years}: mix and mortality",
    }[step.kind]
