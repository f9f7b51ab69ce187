"""What Suggest found, in sentences. They recommend nothing."""

from analytics.fitting.search import FEW
from analytics.fitting.suggestion import Finding, HoldOut, Suggestion
from analytics.sentences import verdict, years
from analytics.sentences.rule import threshold
from analytics.tables import shape
from analytics.terms import formats

HEADLINES = {
    Finding.NOTHING: "The search finds nothing to adjust",
    Finding.SMALL: "The search finds only a small departure",
    Finding.MENDED: "A few adjustments leave only noise",
    Finding.MANY: "It takes more than a few adjustments to fit the claims",
    Finding.UNMENDED: "A few adjustments do not fit the claims",
    Finding.THIN: "There is too little data to search",
    Finding.DIFFUSE: "The search cannot find what is wrong",
    Finding.OUT_OF_BUDGET: "So few numbers do not fit the claims",
    Finding.UNSTEADY: "What fits the earlier years does not fit the later",
}
_MISFIT_IS_LEFT = "What is left is still more than noise."


def conclusion(suggestion: Suggestion) -> str:
    """The result of `suggest` as a paragraph: what was found, and then the evidence.

    >>> from analytics.reading import make_query
    >>> from analytics.studies import open_study
    >>> from analytics.suggest import suggest
    >>> study = open_study("published")
    >>> paragraph = conclusion(suggest(study, make_query(study), budget=2))
    >>> paragraph.split(". ")[0]
    'So few numbers do not fit the claims'
    """
    return " ".join([f"{headline(suggestion)}.", *reasons(suggestion)])


def headline(suggestion: Suggestion) -> str:
    """The finding. It names the table that was tested, unless that is the 2015 VBT."""
    start = suggestion.steps[0]
    finding = HEADLINES[suggestion.finding]
    other_table = verdict.other_subject(start.table, start.query)
    if other_table:
        return f"{finding} (tested against {other_table})"
    return finding


def reasons(suggestion: Suggestion) -> list[str]:
    """The sentences that follow the headline."""
    sentences = [
        _cells_passing(suggestion),
        _evidence(suggestion),
        _later_years(suggestion),
        _the_mix(suggestion),
        _shape_rules(suggestion),
        _dispersion(suggestion),
        _unusual_years(suggestion),
    ]
    return [sentence for sentence in sentences if sentence]


def _cells_passing(suggestion: Suggestion) -> str:
    before = suggestion.steps[0].trigger
    after = suggestion.best.trigger
    if not suggestion.scenario or not after.tested:
        return ""
    numbers = formats.counted(suggestion.scenario.parameters, "fitted number")
    outcome = "is short of" if after.breached else "meets"
    return (
        f"With {numbers}, the cells passing go from {before.passed} to {after.passed} of {after.tested} "
        f"({verdict.weighted_share(after)}), which {outcome} the {threshold(after.rule)}."
    )


def _evidence(suggestion: Suggestion) -> str:
    """What the search saw that led to its finding."""
    match suggestion.finding:
        case Finding.NOTHING:
            return (
                "The search finds no region that departs from the table by more than noise could. A fault that is "
                f"small, or where data is thin, may go unseen.{_overall_ratio(suggestion)}"
            )
        case Finding.THIN:
            return f"No region stands out, but even the whole selection is not credible.{_overall_ratio(suggestion)}"
        case Finding.SMALL:
            return (
                "The departure is more than noise, but few cells fail, and mending it moves no rate by more than "
                f"{formats.percent(suggestion.largest_change)}."
            )
        case Finding.MENDED:
            return "The search finds nothing more to mend."
        case Finding.MANY if suggestion.leaves_misfit:
            return f"The evidence calls for more than {FEW} numbers. {_MISFIT_IS_LEFT}"
        case Finding.MANY:
            return f"The evidence calls for more than {FEW} numbers."
        case Finding.UNMENDED:
            return _MISFIT_IS_LEFT
        case Finding.OUT_OF_BUDGET:
            return f"{_MISFIT_IS_LEFT} Allow {FEW} numbers to see whether a few can."
        case Finding.DIFFUSE:
            region = "further region" if suggestion.scenario else "region"
            return f"The claims depart from the table by more than noise, but in no {region} that a factor would mend."
        case Finding.UNSTEADY:
            return ""  # The sentence on the later years gives the reason.


def _overall_ratio(suggestion: Suggestion) -> str:
    """A sentence to follow another, so it starts with a space. It is empty if the total has no interval."""
    total = suggestion.steps[0].total
    if not total["position"]:
        return ""
    return f" Overall, A/E is {verdict.interval_text(total)}."


def _later_years(suggestion: Suggestion) -> str:
    if not suggestion.scenario:
        return ""
    if not suggestion.hold_out:
        return suggestion.why_no_hold_out
    return _hold_out_result(suggestion.hold_out)


def _hold_out_result(hold_out: HoldOut) -> str:
    earlier = hold_out.fitted_years
    later = hold_out.tested_years
    if not hold_out.found_regions:
        if hold_out.contradicts:
            return f"The departure is in {later} alone: the table fits {earlier} better without those adjustments."
        if hold_out.keeps_trend:
            return f"The trend is from all the years. Beyond it, {earlier} alone gave no adjustment to test on {later}."
        return f"Searched alone, {earlier} gave no adjustment, so none has been tested on later years."

    if hold_out.gain <= 0:
        outcome = "is no better than the table on"
    elif hold_out.contradicts:
        outcome = "helps, but leaves more than noise, on"
    else:
        outcome = "holds on"
    given = ", given the trend of all the years," if hold_out.keeps_trend else ""
    sentence = f"What the same search finds in {earlier} alone{given} {outcome} {later}"
    before = hold_out.out_of_sample.reviews[0].trigger
    after = hold_out.out_of_sample.reviews[1].trigger
    if after.tested:
        sentence += f", where the cells passing go from {before.passed} to {after.passed} of {after.tested}"
    return f"{sentence}."


def _the_mix(suggestion: Suggestion) -> str:
    """Where nothing was found, there is nothing for the mix to account for."""
    if suggestion.scenario or suggestion.best.query.net_of:
        return suggestion.about_the_mix
    return ""


def _shape_rules(suggestion: Suggestion) -> str:
    if not suggestion.scenario:
        return ""
    if suggestion.broken_rules is None:
        return "The study does not hold the table’s rates, so the shape rules were not checked."
    if not suggestion.broken_rules:
        return "The adjusted table breaks no shape rule that the old one keeps."
    broken = shape.broken_rules_phrase(suggestion.broken_rules)
    return f"The adjusted table breaks shape rules that the old one keeps: {broken}."


def _dispersion(suggestion: Suggestion) -> str:
    dispersion = suggestion.steps[0].dispersion
    if dispersion.assumed > 1:
        return f"The search allows for a dispersion of {formats.decimal(dispersion.assumed)}."
    if not dispersion.known:
        return "The search takes policies as independent, which these data cannot check."
    return ""


def _unusual_years(suggestion: Suggestion) -> str:
    unusual = years.unusual_phrase(suggestion.steps[0].unusual_years)
    if not unusual:
        return ""
    return f"The search leaves out {unusual}; the counts of cells passing cover all years."
