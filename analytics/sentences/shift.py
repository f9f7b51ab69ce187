"""The change in A/E between two periods, in words."""

from analytics.explaining.shift import Shift
from analytics.sentences.years import in_words
from analytics.stats.estimate import Estimate
from analytics.stats.years import PANDEMIC_YEARS
from analytics.terms import formats


def shift_sentence(shift: Shift | None) -> str:
    """The split between the mix of business and mortality, how sure it is, and whether it rests on unusual years."""
    if not shift:
        return ""
    earlier, later = shift.periods
    before, after = shift.plain
    mix = Estimate(shift.mix, *shift.mix_limits)
    mortality = Estimate(shift.mortality, *shift.mortality_limits)
    change = f"From {earlier} to {later}, A/E went from {formats.percent(before)} to {formats.percent(after)}"
    if not shift.can_be_split:
        return f"{change}. With so few claims to compare, the data cannot tell whether mortality changed."

    parts = f"{_points(mix)} from the mix of business, and {_points(mortality)} from mortality at a fixed mix"
    sentences = [f"{change}: {parts}."]
    if not mortality.is_clear:
        what = "mortality changed" if mix.is_clear else "mortality changed, or whether the mix had a part"
        sentences.append(f"The data cannot tell whether {what}.")
    return " ".join([*sentences, whether_it_lasts(shift)]).strip()


def whether_it_lasts(shift: Shift, *, with_figure: bool = True) -> str:
    """A warning if the periods hold unusual years. The figure is the change in mortality without them."""
    if shift.unusual_years:
        noun = "years" if len(shift.unusual_years) > 1 else "year"
        includes = f"That includes the unusual {noun} {in_words(shift.unusual_years)}, whose effect may not last"
        if not with_figure or not shift.in_usual_years or formats.is_missing(shift.in_usual_years.lower):
            return f"{includes}."
        return f"{includes}. In the other years, mortality changed by {_points(shift.in_usual_years)}."
    if shift.doubted_years and Estimate(shift.mortality, *shift.mortality_limits).is_clear:
        why = "the pandemic may have raised" if {*shift.doubted_years} <= {*PANDEMIC_YEARS} else "may be unusual"
        return f"That includes {in_words(shift.doubted_years)}, which {why}, so the change may not last."
    return ""


def _points(estimate: Estimate) -> str:
    return f"{_signed(estimate.value)} points (limits {_signed(estimate.lower)} to {_signed(estimate.upper)})"


def _signed(change: float) -> str:
    return formats.change(change).removesuffix("%")
