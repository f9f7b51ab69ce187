"""Keeping, adjusting and replacing the table, side by side."""

from analytics.graduating.decision import Decision, Option
from analytics.review import Review
from analytics.sentences import fair_test
from analytics.sentences.rule import threshold_heading
from analytics.tables.values import USUAL_AGES, USUAL_INTEREST
from analytics.terms import formats
from components.exhibits.comparison import on_each
from components.exhibits.model import Column, Exhibit, Table, count
from components.exhibits.trigger import outcome


def decision_exhibit(caption: str, decision: Decision, recommended: str = "") -> Exhibit:
    """`recommended` names the choice to mark, if there is one."""
    rows = [_option_row(option, is_recommended=option.name == recommended) for option in decision.options]
    held_out = f"in {decision.tested_years}" if decision.tested_years else "left out"
    columns = [
        Column("option", "Choice"),
        Column("held_out", f"Cells passing, {held_out}"),
        Column("verdict", threshold_heading(decision.favoured.held_out.trigger.rule)),
        count("deviance", f"Deviance, {held_out}"),
        Column("fitted", "Cells passing, as fitted"),
        count("numbers", "Numbers fitted"),
        count("rules", "Shape rules broken"),
        Column("premiums", "Change in premiums"),
    ]
    about_premiums = (
        f"Premiums are whole life, net, at {formats.level(USUAL_INTEREST)}, for each sex and smoker status at issue "
        f"ages {USUAL_AGES[0]} to {USUAL_AGES[-1]}."
    )
    return Exhibit(
        "decision",
        "The three choices, on data held out",
        caption,
        Table(columns, rows),
        notes=[f"{fair_test.how_judged(decision)} Lower deviance is better. {about_premiums}"],
        rests_on=on_each(option.held_out for option in decision.options),
    )


def _option_row(option: Option, *, is_recommended: bool) -> dict[str, object]:
    label = option.name.title()
    if is_recommended:
        label += " (recommended)"
    least, greatest = map(formats.change, option.premiums)
    return {
        "option": label,
        "held_out": _passing(option.held_out),
        "verdict": outcome(option.held_out.trigger.breached),
        "deviance": option.deviance,
        "fitted": _passing(option.fitted),
        "numbers": option.numbers,
        "rules": sum(option.broken_rules.values()),
        "premiums": least if least == greatest else f"{least} to {greatest}",
    }


def _passing(reviewed: Review) -> str:
    return f"{reviewed.trigger.passed} of {reviewed.trigger.tested}"
