"""The recommendation in a few sentences: what is wrong and where, how much is mix, what to do, and how sure we are."""

from analytics.advising.advice import Advice, Findings
from analytics.advising.faults import Contrast, Group, Side
from analytics.advising.weighing import CANNOT_TELL, Ground
from analytics.fitting.search import FEW
from analytics.fitting.suggestion import SMALL_CHANGE, Finding, Suggestion
from analytics.graduating.decision import ADJUST, KEEP, REPLACE, Decision
from analytics.sentences import fair_test, verdict, years
from analytics.sentences.mix import fields_phrase, mix_sentence
from analytics.sentences.rule import headline_with_rule, threshold
from analytics.stats.trend import Doubt
from analytics.store.caveats import is_off_its_table
from analytics.store.study import Study
from analytics.terms import formats

_MOST_ADJUSTMENTS_NAMED = 3
_MOSTLY_THIN = 0.5
_WHY_WE_CANNOT_TELL = {
    Ground.FITTED_TO_THESE_DATA: "it was fitted to these data",
    Ground.FITTED_TO_OTHER_EXPECTED: "it was fitted to expected claims that do not match the exposure",
    Ground.ONLY_DOUBTFUL_YEARS: "the selection has no ordinary year",
    Ground.TOO_LITTLE_DATA: "there is too little data",
    Ground.LEVEL_IN_DOUBT: "the evidence against it is weak",
    Ground.LEVEL_WITHIN_SCATTER: "what was found may be the luck of these years",
    Ground.FAULT_BARELY_FOUND: "the fault that was found may be chance",
    Ground.TREND_IN_DOUBT: "the latest years differ, perhaps for a passing reason",
    Ground.NO_CHANGE_PREDICTS_BETTER: "no change clearly predicts better",
    Ground.NO_CHANGE_MENDS_IT: "no change that was tried mends it",
}


def headline(study: Study, advice: Advice) -> str:
    """The recommendation. It says so if that is for a part of the study only, or net of the mix."""
    query = advice.findings.query
    table = verdict.subject(study.table, query)
    if is_off_its_table(study):
        table = "the table behind this study’s expected"
    scope = ""
    if advice.findings.is_filtered:
        scope = " for this selection"
    if advice.recommendation == CANNOT_TELL:
        return f"We cannot tell whether to change {table}{scope}: {_WHY_WE_CANNOT_TELL[advice.ground]}"
    sentence = f"{advice.recommendation.capitalize()} {table}{scope}"
    if query.net_of:
        sentence += f", with factors for {fields_phrase(study, query.net_of)}"
    return sentence


def reasons(study: Study, advice: Advice) -> tuple[str, ...]:
    paragraphs = (
        _what_is_wrong(study, advice),
        _the_mix(study, advice.findings),
        _what_to_do(advice),
        _how_sure(study, advice),
    )
    return tuple(paragraph for paragraph in paragraphs if paragraph)


def _joined(*sentences: str) -> str:
    return " ".join(sentence for sentence in sentences if sentence)


# What is wrong, and where.


def _what_is_wrong(study: Study, advice: Advice) -> str:
    findings = advice.findings
    if advice.ground in (Ground.FITTED_TO_THESE_DATA, Ground.FITTED_TO_OTHER_EXPECTED):
        return f"{_overall_ratio(findings)}."
    if advice.ground is Ground.TOO_LITTLE_DATA:
        # Normal limits, and so any word on which way the table is wrong, cannot be trusted on so few claims.
        deaths = formats.counted(round(findings.deaths), "death")
        return f"{_overall_ratio(findings)}, on {deaths}."
    contrasts = [_contrast_sentence(study, contrast) for contrast in findings.contrasts]
    return _joined(_overall(findings), *contrasts, _trend(findings))


def _overall_ratio(findings: Findings) -> str:
    unusual = findings.suggestion.steps[0].unusual_years
    opening = f"Without {years.unusual_phrase(unusual)}" if unusual else "Overall"
    return f"{opening}, A/E is {formats.percent(findings.level.ratio)}"


def _overall(findings: Findings) -> str:
    level = findings.level
    if formats.is_missing(level.lower):
        return f"{_overall_ratio(findings)}."
    limits = f"95% limits {formats.percent(level.lower)} to {formats.percent(level.upper)}"
    how = "allowing for how much whole years differ" if findings.level_allows_for_years else "by the normal interval"
    sentence = f"{_overall_ratio(findings)} ({limits}, {how})"
    if findings.unjudged_years or level.lower <= 1 <= level.upper:
        return f"{sentence}."
    side = Side.TOO_HIGH if level.ratio < 1 else Side.TOO_LOW
    degree = "slightly " if abs(level.ratio - 1) <= SMALL_CHANGE else ""
    return f"{sentence}, so on the whole the table is {degree}{side.value}."


def _contrast_sentence(study: Study, contrast: Contrast) -> str:
    def place(group: Group) -> str:
        figure = f"A/E {formats.percent(group.ae, 0)}"
        if contrast.by_duration and study.whole_cells:
            figure += f" in the cells centred on {group.extent}"
        elif group.extent:
            figure += f" at {group.extent}"
        return f"{group.where} ({figure})"

    lowest = contrast.lowest
    highest = contrast.highest
    if lowest.side is not highest.side:
        return f"It is {lowest.side.value} {place(lowest)}, and {highest.side.value} {place(highest)}."
    if lowest.side is Side.TOO_HIGH:
        return f"It is too high by more {place(lowest)} than {place(highest)}."
    if lowest.side is Side.TOO_LOW:
        return f"It is too low by more {place(highest)} than {place(lowest)}."
    return f"A/E is lower {place(lowest)} than {place(highest)}."


def _trend(findings: Findings) -> str:
    trend = findings.trend
    has_slope = trend.lower > 0 or trend.upper < 0
    if not has_slope:
        return ""
    sign = 1 if trend.rate > 0 else -1
    least, most = sorted((sign * trend.lower, sign * trend.upper))
    moves = "falls" if trend.rate > 0 else "rises"
    sentence = (
        f"A/E {moves} by {formats.percent(abs(trend.rate))} a year "
        f"(limits {formats.percent(least)} to {formats.percent(most)})"
    )
    if trend.is_clear and findings.query.improvement:
        pace = "faster" if trend.rate > 0 else "more slowly"
        return f"{sentence}: mortality is improving {pace} than expected assumes."
    if trend.is_clear:
        return f"{sentence}, against expected with no improvement."
    if trend.doubts:
        return f"{sentence}, but {formats.listed(map(_rival_reading, trend.doubts), 'or')} could account for that."
    return f"{sentence}, but the years are too few to call that a trend."


def _rival_reading(doubt: Doubt) -> str:
    when = years.in_words(doubt.years)
    return {
        "step": f"a step in the data in {when}",
        "short_last_year": f"late claims missing from {when}",
        "pandemic": f"the pandemic in {when}",
    }[doubt.cause]


# How much of that is mix.


def _the_mix(study: Study, findings: Findings) -> str:
    mix = findings.mix
    if findings.query.net_of and not findings.is_netted_unasked:
        return f"All these figures are net of {fields_phrase(study, findings.query.net_of)}."
    if not (findings.suggestion.scenario or findings.contrasts or findings.is_netted_unasked):
        return ""
    if not mix:
        return "These data cannot show how much of that is the mix of business."
    if not mix.fields:
        return mix_sentence(study, mix)

    fields = fields_phrase(study, mix.fields)
    share = ""
    if not formats.is_missing(mix.pattern):
        share = f"The mix of business by {fields} accounts for {formats.share(mix.pattern)} of the grid’s pattern."
    if findings.is_netted_unasked:
        why = share if mix.pattern >= 0.5 else f"The mix of business by {fields} accounts for most of the trend."
        return f"{why} So the table is judged net of it, here and in the figures above."
    return share or mix_sentence(study, mix)


# What to do.


def _what_to_do(advice: Advice) -> str:
    findings = advice.findings
    suggestion = findings.suggestion
    match advice.ground:
        case Ground.NOTHING_FOUND:
            return "No region departs from the table by more than noise could, so there is nothing to change."
        case Ground.TOO_SMALL_TO_ACT_ON:
            largest = formats.percent(suggestion.largest_change)
            return f"The departure is too small to act on: mending it would move no rate by more than {largest}."
        case Ground.ADJUSTMENTS_HOLD | Ground.ADJUSTMENTS_UNCONFIRMED | Ground.NEW_TABLE_IS_A_LEVEL:
            return _the_adjustments(suggestion)
        case Ground.NEW_TABLE_PREDICTS_BEST | Ground.ADJUSTMENTS_FALL_SHORT | Ground.NEW_TABLE_UNCONFIRMED:
            return _the_new_table(advice)
        case Ground.FITTED_TO_THESE_DATA:
            return "A table fits the deaths that it was made from. Test it on later years, or on another study."
        case Ground.FITTED_TO_OTHER_EXPECTED:
            return (
                "The fit followed the file’s expected claims, and this A/E uses exposure times the rates. Check which "
                "table the file was made on, and fit again."
            )
        case Ground.ONLY_DOUBTFUL_YEARS:
            return (
                f"Deaths in {years.in_words(findings.unjudged_years)} may not show lasting mortality. Add other years, "
                "or declare that these are ordinary."
            )
        case Ground.TOO_LITTLE_DATA:
            return (
                "No region stands out, but even the whole selection is not credible. Widen it, or wait for more years."
            )
        case Ground.LEVEL_IN_DOUBT:
            return "That is too weak a sign for a search that tries many regions. Look again next year."
        case Ground.LEVEL_WITHIN_SCATTER:
            return "The search found a fault, but none clearer than a high or low year can feign. Look again next year."
        case Ground.FAULT_BARELY_FOUND:
            return "The search found a fault, but only just, and no data held out confirms it. Look again next year."
        case Ground.TREND_IN_DOUBT:
            return "Nothing else calls for a change. Check those years’ data, and look again next year."
        case Ground.NO_CHANGE_PREDICTS_BETTER | Ground.NO_CHANGE_MENDS_IT:
            return "The claims depart from the table by more than noise. Look for a cause in the data, or in the mix."


def _the_adjustments(suggestion: Suggestion) -> str:
    adjustments = suggestion.scenario.adjustments
    if len(adjustments) <= _MOST_ADJUSTMENTS_NAMED:
        count = "one adjustment" if len(adjustments) == 1 else "these adjustments"
        sentence = f"Apply {count}. {formats.sentence_case('; '.join(one.phrase for one in adjustments))}."
    else:
        sentence = f"Apply the {len(adjustments)} adjustments that the search found."
    if suggestion.leaves_misfit:
        sentence += " What is left is still more than noise."
    if suggestion.broken_rules:
        sentence += " The adjusted table breaks some shape rules, so smooth it before use."
    return sentence


def _the_new_table(advice: Advice) -> str:
    suggestion = advice.findings.suggestion
    sentence = "Build a new table"
    if suggestion.trend:
        sentence += ", and revise the improvement scale with it"
    if suggestion.finding is Finding.UNMENDED:
        sentence += f": adjustments of up to {FEW} numbers leave more than noise"
    sentence += "."
    if suggestion.finding is Finding.MENDED:
        sentence += " A few adjustments also fit the data that they are fitted to, but they predict less well."
    if advice.graduation and (thin := advice.graduation.rates["thin"].mean()) > _MOSTLY_THIN:
        sentence += f" Of its rates, {formats.percent(thin, 0)} would rest on thin data."
    if advice.graduation and advice.graduation.seen.approximate:
        sentence += " One from these data can only be approximate, since they have no exact ages."
    return sentence


# How sure that is.


def _how_sure(study: Study, advice: Advice) -> str:
    findings = advice.findings
    sentences = []
    if advice.decision:
        sentences += [_the_fair_test(advice, advice.decision), _still_breached(advice, advice.decision)]
    elif advice.why_no_decision:
        sentences.append(f"Nothing has been tested on data held out, so this is unsure. {advice.why_no_decision}")
    elif advice.recommendation == KEEP:
        sentences.append("A fault that is small, or where data is thin, could go unseen.")

    if is_off_its_table(study):
        sentences.append(f"The study’s expected is not that of the {study.table}, so none of this judges that table.")
    if findings.fitted_years_left_out:
        sentences.append(
            f"This leaves out {years.in_words(findings.fitted_years_left_out)}, which the table was fitted to."
        )
    elif advice.recommendation == KEEP and study.rates and study.rates.origin:
        sentences.append(f"The table was fitted to “{study.rates.origin.study}”: any deaths in common flatter it.")
    if advice.recommendation in (ADJUST, REPLACE) and not findings.suggestion.steps[0].dispersion.known:
        sentences.append("Policies are taken as independent, which these data cannot check.")
    return _joined(*sentences)


def _the_fair_test(advice: Advice, decision: Decision) -> str:
    where = f"On {fair_test.held_out_phrase(decision)}, which neither change was fitted to,"
    if decision.extra_improvement:
        where = f"On {fair_test.held_out_phrase(decision)}, from which both changes took only the trend,"
    strength = "The evidence is strong."
    if _still_breached(advice, decision):
        strength = "The fault is clear, but the cure is not complete."
    match advice.ground:
        case Ground.NEW_TABLE_PREDICTS_BEST:
            return f"{strength} {where} a new table {_lead_of_the_new_table(decision)}."
        case Ground.ADJUSTMENTS_FALL_SHORT:
            outcome = "a new table predicts best, though not clearly better than adjustments"
            return f"The evidence for a change is strong, but less so for which. {where} {outcome}."
        case Ground.ADJUSTMENTS_HOLD:
            outcome = "adjustments clearly beat the table as it stands, and a new table does not clearly beat them"
            return f"{strength} {where} {outcome}."
        case Ground.NEW_TABLE_IS_A_LEVEL:
            parameters = formats.counted(round(decision.favoured.numbers), "effective parameter")
            outcome = f"a new table predicts best, but with about {parameters} it is little more than a change of level"
            return f"The fault is clear, but the data are too few to give it a shape. {where} {outcome}."
        case Ground.ADJUSTMENTS_UNCONFIRMED:
            outcome = "neither clearly beats the table as it stands"
            return f"The fault is clear, but the cure is unconfirmed. {where} {outcome}."
        case _:
            return fair_test.prediction_sentence(decision)


def _still_breached(advice: Advice, decision: Decision) -> str:
    """A sentence if the recommended change would itself breach the threshold on the data held out, or else ""."""
    if advice.recommendation not in (ADJUST, REPLACE):
        return ""
    trigger = next(option for option in decision.options if option.name == advice.recommendation).held_out.trigger
    if not trigger.breached:
        return ""
    changed = "the adjusted table" if advice.recommendation == ADJUST else "the new table"
    cells = formats.counted(trigger.tested, "cell")
    return f"There {changed} passes {trigger.passed} of {cells}, which still breaches the {threshold(trigger.rule)}."


def _lead_of_the_new_table(decision: Decision) -> str:
    if {KEEP, ADJUST} <= set(decision.favoured.clearly_beats):
        return "predicts clearly better than both the table as it stands and adjustments"
    return "predicts best, and each simpler choice is clearly beaten"


def option_sentences(advice: Advice) -> dict[str, str]:
    """What was found for each of the three choices, by its name."""
    suggestion = advice.findings.suggestion
    as_it_stands = suggestion.steps[0]
    found = {
        KEEP: f"{headline_with_rule(as_it_stands)}.",
        ADJUST: "The search found no adjustment.",
        REPLACE: advice.why_no_decision or "No new table was fitted, since the recommendation does not rest on one.",
    }
    if suggestion.scenario:
        numbers = formats.counted(suggestion.scenario.parameters, "fitted number")
        left = "more than noise" if suggestion.leaves_misfit else "only noise"
        found[ADJUST] = f"With {numbers}, what is left is {left}."
    if advice.graduation:
        parameters = formats.counted(round(advice.graduation.parameters), "effective parameter")
        found[REPLACE] = f"A new table has about {parameters}."
    return found
