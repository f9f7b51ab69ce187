"""A suggestion in sentences."""

from analytics.fitting.search import FEW
from analytics.fitting.suggestion import Finding, HoldOut, Suggestion
from analytics.sentences import verdict, years
from analytics.terms import formats

HEADLINES = {
    Finding.NOTHING: "No change is indicated",
    Finding.SMALL: "The failure is small: hold off",
    Finding.MENDED: "A few adjustments are indicated",
    Finding.MANY: "A few adjustments will not do, so a new table is indicated",
    Finding.UNMENDED: "A few adjustments will not do, so a new table is indicated",
    Finding.THIN: "There is too little data to tell",
    Finding.DIFFUSE: "The search cannot tell what is wrong",
    Finding.OUT_OF_BUDGET: "So few numbers cannot tell whether to adjust or replace",
    Finding.UNSTEADY: "The years disagree, so it is too soon to tell",
}


def conclusion(suggestion: Suggestion) -> str:
    return " ".join([f"{headline(suggestion)}.", *reasons(suggestion)])


def headline(suggestion: Suggestion) -> str:
    start = suggestion.steps[0]
    other = verdict.other_subject(start.table, start.query)
    return HEADLINES[suggestion.finding] + (f" (tested against {other})" if other else "")


def reasons(suggestion: Suggestion) -> list[str]:
    held = suggestion.hold_out
    said = [
        _lifted(suggestion),
        _evidence(suggestion),
        (_held_out(held) if held else suggestion.why_no_hold_out) if suggestion.scenario else "",
        _shape(suggestion),
        *_allowances(suggestion),
    ]
    return list(filter(None, said))


def _lifted(suggestion: Suggestion) -> str:
    start, best = suggestion.steps[0].trigger, suggestion.best.trigger
    if not suggestion.scenario or not best.tested:
        return ""
    return (
        f"With {formats.counted(suggestion.scenario.parameters, 'fitted number')}, the cells passing go from "
        f"{start.passed} to {best.passed} of {best.tested} ({verdict.weighted_share(best)}), which "
        f"{'is short of' if best.breached else 'meets'} the threshold."
    )


def _evidence(suggestion: Suggestion) -> str:
    total = suggestion.steps[0].total
    overall = f" Overall, A/E is {verdict.interval_text(total)}." if total["position"] else ""
    left = "What is left is still more than noise"
    return {
        Finding.NOTHING: "The search finds no region that departs from the table by more than noise could. A fault "
        f"that is small, or where data is thin, may go unseen.{overall}",
        Finding.THIN: f"No region stands out, but even the whole selection is not credible.{overall}",
        Finding.SMALL: "The departure is more than noise, but few cells fail, and mending it moves no rate by more "
        f"than {formats.percent(suggestion.largest_change)}.",
        Finding.MENDED: "The search finds nothing more to mend.",
        Finding.UNSTEADY: "",
        Finding.MANY: f"The evidence calls for more than {FEW} numbers."
        + (f" {left}." if suggestion.leaves_misfit else ""),
        Finding.UNMENDED: f"{left}.",
        Finding.OUT_OF_BUDGET: f"{left}. Allow {FEW} numbers to settle it.",
        Finding.DIFFUSE: "The claims depart from the table by more than noise, but in no "
        f"{'further ' * bool(suggestion.scenario)}region that a factor would mend.",
    }[suggestion.finding]


def _held_out(held: HoldOut) -> str:
    if not held.scenario:
        if held.contradicts:
            return f"The departure is in {held.tested_years} alone: the table fits {held.fitted_years} better as it is."
        return f"Searched alone, {held.fitted_years} gave no adjustment, so none has been tested on later years."
    before, after = (side.trigger for side in held.out_of_sample.reviews)
    cells = f", where the cells passing go from {before.passed} to {after.passed} of {after.tested}" * bool(
        after.tested
    )
    outcome = (
        "is no better than the table on"
        if held.gain <= 0
        else "helps, but leaves more than noise, on"
        if held.contradicts
        else "holds on"
    )
    return f"What the same search finds in {held.fitted_years} alone {outcome} {held.tested_years}{cells}."


def _shape(suggestion: Suggestion) -> str:
    if not suggestion.scenario:
        return ""
    if suggestion.broken_rules is None:
        return "The study does not hold the table’s rates, so the shape rules were not checked."
    broken = [f"{rule.lower()} in {formats.counted(count, 'place')}" for rule, count in suggestion.broken_rules.items()]
    if not broken:
        return "The adjusted table breaks no shape rule that the old one keeps."
    return f"The adjusted table breaks shape rules that the old one keeps: {formats.listed(broken)}."


def _allowances(suggestion: Suggestion) -> list[str]:
    start = suggestion.steps[0]
    dispersion, unusual = start.dispersion, years.unusual_phrase(start.unusual_years)
    return [
        f"The search allows for a dispersion of {formats.decimal(dispersion.assumed)}."
        if dispersion.assumed > 1
        else ""
        if dispersion.known
        else "The search takes policies as independent, which these data cannot check.",
        f"The search leaves out {unusual}; the counts of cells passing cover all years." if unusual else "",
    ]
