"""The fair test in sentences. They report how each table predicted, and recommend nothing."""

from analytics.graduating.decision import ADJUST, FOLDS, KEEP, REPLACE, Decision
from analytics.sentences.rule import threshold
from analytics.stats.fit import SIGNIFICANCE
from analytics.terms import formats

TABLES = {KEEP: "the table as it stands", ADJUST: "the adjusted table", REPLACE: "the new table"}


def how_judged(decision: Decision) -> str:
    if decision.tested_years:
        how = f"Each change was fitted again on {decision.fitted_years} alone, and tested on {decision.tested_years}."
    else:
        how = f"With no later years to test on, each change was fitted {FOLDS} times, and tested on the cells left out."
    if decision.extra_improvement:
        how += f" Both keep the extra improvement of {formats.percent(decision.extra_improvement)} that all years show."
    if decision.old_was_fitted:
        how += " The table as it stands was fitted to all of these data, so the test flatters it."
    return how


def held_out_phrase(decision: Decision) -> str:
    """The data that the changes were tested on, as in "2016–2019"."""
    return decision.tested_years or "the cells left out"


def decision_sentence(decision: Decision) -> str:
    """Which table predicts best, and whether it clears the threshold on the data that was held out."""
    sentences = [prediction_sentence(decision), _threshold_when_held_out(decision)]
    if decision.old_was_fitted:
        sentences.append("That is no fair test of the table as it stands, which was fitted to those data too.")
    return " ".join(sentences)


def prediction_sentence(decision: Decision) -> str:
    favoured = decision.favoured
    best = decision.best_predictor
    opening = f"On {held_out_phrase(decision)}, which neither change was fitted to,"
    if best.deviance >= favoured.deviance:
        return f"{opening} {TABLES[favoured.name]} predicts best."
    return f"{opening} {TABLES[best.name]} predicts best, but not clearly better than {TABLES[favoured.name]}."


def _threshold_when_held_out(decision: Decision) -> str:
    trigger = decision.favoured.held_out.trigger
    if not trigger.tested:
        return "No held-out cell is credible, so the threshold cannot be tested."
    table = TABLES[decision.favoured.name]
    passing = f"{trigger.passed} of {formats.counted(trigger.tested, 'cell')}"
    if not trigger.breached:
        return f"There {table} passes {passing}, which meets the {threshold(trigger.rule)}."
    sentence = f"There {table} passes {passing}, which is short of the {threshold(trigger.rule)}"
    if trigger.chance_of_as_many > SIGNIFICANCE:
        sentence += ", as a correct table might be by chance"
    return f"{sentence}."
