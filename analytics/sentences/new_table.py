"""A new table, and the decision about it, in sentences."""

import numpy as np

from analytics.graduating.assembly import ASSUMPTIONS
from analytics.graduating.decision import ADJUST, FOLDS, KEEP, REPLACE, Decision
from analytics.graduating.graduation import Graduation
from analytics.sentences import years
from analytics.stats.fit import SIGNIFICANCE
from analytics.tables.shape import GROUPS
from analytics.terms import formats
from analytics.terms.fields import group_phrase

ACTIONS = {KEEP: "keeping the table", ADJUST: "adjusting the table", REPLACE: "replacing the table"}
APPROXIMATE = "The new table is approximate: the study has no exact ages, so each cell’s spread over them is assumed."


def headline(graduation: Graduation) -> str:
    before, after = graduation.before.trigger, graduation.after.trigger
    table = f"A{'n approximate' * graduation.seen.approximate} new table"
    if not after.tested:
        return f"{table} has been fitted, but no cell is credible enough to test it"
    return (
        f"{table} passes {after.passed} of {formats.counted(after.tested, 'cell')}, against the old one’s "
        f"{before.passed}"
    )


def discord(graduation: Graduation) -> str:
    return (
        f"The file’s expected claims differ by {formats.percent(abs(graduation.discord))} from its exposure times the "
        f"rates of the {graduation.old.name}. The fit takes the file at its word, so a review on the kept table, which "
        "uses exposure, will not balance. Check which table the file was made on."
    ) * bool(graduation.discord)


def about_the_fit(graduation: Graduation) -> list[str]:
    """What was assumed, borrowed or allowed for."""
    seen, before, dispersion = graduation.seen, graduation.before, graduation.graduator.dispersion
    has_data = seen.spread(seen.sums.expected).sum(axis=(1, 2)) > 0
    has_rates = np.isfinite(graduation.fitted.nearest).any(axis=(1, 2))
    none = [group_phrase(*lives) for lives, lacks in zip(GROUPS, has_rates & ~has_data, strict=True) if lacks]
    few = [
        group_phrase(*lives)
        for lives, loose in zip(GROUPS, has_data & ~np.array(graduation.fitted.balanced), strict=True)
        if loose
    ]
    unusual, left = (
        years.unusual_phrase(before.unusual_years),
        seen.sums.expected[~seen.usable].sum() / seen.sums.expected.sum(),
    )
    said = [
        APPROXIMATE * seen.approximate,
        discord(graduation),
        f"There is no data on {formats.listed(none)}: their rates borrow the other lives’ change." * bool(none),
        f"There are too few deaths among {formats.listed(few)} to hold their A/E at 100%, so they borrow from the rest."
        * bool(few),
        f"The fit includes {unusual}, which can be left out." * bool(unusual),
        f"The fit allows for a dispersion of {formats.decimal(dispersion)}." * (dispersion > 1),
        f"Juveniles and lives of unknown status, with {formats.share(left)} of expected, are not in the fit."
        * bool(left > 0),
        "Expected is without improvement, so the rates are those of the study’s own years."
        * (not graduation.query.improvement),
        f"Where the data is thin, as for {formats.share(graduation.thin[has_rates].mean())} of the rates, the "
        "table has the old one’s shape at the study’s level.",
        ASSUMPTIONS,
    ]
    return list(filter(None, said))


def how_judged(decision: Decision) -> str:
    if decision.tested_years:
        return f"Each was fitted again on {decision.fitted_years} alone, and tested on {decision.tested_years}."
    return f"With no later years to test on, each was fitted again {FOLDS} times, and tested on the cells left out."


def decision_sentence(decision: Decision) -> str:
    favoured = decision.favoured
    lowest = min(decision.options, key=lambda option: option.deviance)
    why = (
        "predicts best"
        if lowest.deviance >= favoured.deviance
        else f"is simpler than {ACTIONS[lowest.name]}, which does not clearly predict better"
    )
    said = f"On data not fitted to, the evidence favours {ACTIONS[favoured.name]}: it {why}."
    held = favoured.held_out.trigger
    if not held.tested:
        return f"{said} No held-out cell is credible, so the threshold cannot be tested."
    passing = f"{held.passed} of {formats.counted(held.tested, 'cell')}"
    if not held.breached:
        return f"{said} With {passing} passing, it clears the threshold there."
    cleared = any(option.held_out.trigger.breached is False for option in decision.options)
    chance = ", as a correct table might by chance" * bool(held.chance_of_as_many > SIGNIFICANCE)
    return (
        f"{said} {'It does not clear' if cleared else 'None of the three clears'} the threshold there: it passes "
        f"{passing}{chance}."
    )
