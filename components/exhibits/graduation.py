"""A new table as its builders would judge it, and the choice between keeping, adjusting and replacing."""

from dataclasses import replace

import numpy as np

from analytics.comparison import Comparison
from analytics.graduating import views
from analytics.graduating.decision import Decision
from analytics.graduating.graduation import THIN, Graduation
from analytics.review import Review, records
from analytics.sentences import new_table, verdict
from analytics.stats.moments import divide
from analytics.store.study import Study
from analytics.tables import diagnostics, shape
from analytics.tables.values import USUAL_AGES, USUAL_INTEREST
from analytics.terms import formats
from analytics.terms.fields import group_phrase
from components.exhibits.comparison import side_grids
from components.exhibits.model import Column, Exhibit, Table, count, decimal, percent
from components.exhibits.review import grid_exhibit
from components.exhibits.trigger import outcome
from components.figures.surface import band_chart, surface_maps

_AGES = range(shape.YOUNGEST, shape.OLDEST + 1)
LIVES = [formats.sentence_case(group_phrase(*lives)) for lives in shape.GROUPS]


def caption(study: Study, made: Graduation) -> str:
    about = verdict.caption(replace(study, table=made.old.name), made.query, of_cells=False)
    return f"New table{', approximate' * made.seen.approximate}, fitted to: {about}"


def ratio_exhibit(study: Study, made: Graduation) -> Exhibit:
    ratios, thin = divide(made.fitted.nearest, made.graduator.old), made.thin
    reach = min(np.ceil(20 * np.nanmax(np.abs(ratios - 1)[~thin], initial=0.05)) / 20, 1)
    panels = {lives: (ratios[group], thin[group]) for group, lives in enumerate(LIVES)}
    places = [
        Column("sex", "Sex"),
        Column("smoker", "Smoker"),
        count("issue_age", "Issue age"),
        count("duration", "Duration"),
    ]
    labels = {"old": "Old rate", "rate": "New rate", "lower": "Lower", "upper": "Upper"}
    return Exhibit(
        "new-over-old",
        "New rates as a share of the old",
        caption(study, made),
        Table([*places, *(decimal(name, label, 5) for name, label in labels.items())], records(made.rates)),
        surface_maps(panels, _AGES, lambda ratio: formats.percent(ratio, 0), 1, reach),
        [
            f"Faded: under {THIN} deaths of equal size lie within five ages and two durations, so the rate "
            "rests on the old table’s shape and on other lives. Ages are nearest birthday."
        ],
    )


def slice_exhibit(study: Study, made: Graduation, group: int, *, issue_age: int = 0, duration: int = 0) -> Exhibit:
    fit, crude = (
        view(made, group, issue_age=issue_age, duration=duration) for view in (views.fitted_slice, views.crude_slice)
    )
    along = "Duration" if issue_age else "Issue age"
    where = (
        f"issue age {issue_age}" if issue_age else "ultimate" if duration == shape.COLUMNS else f"duration {duration}"
    )
    pooled = "the whole cells that reach here" if made.seen.approximate else f"{views.BAND} issue ages together"
    columns = [
        count("along", along),
        decimal("old", "Old rate", 5),
        decimal("new", "New rate", 5),
        percent("ratio", "New ÷ old"),
    ]
    return Exhibit(
        f"slice-by-{along.split()[-1].lower()}",
        f"{LIVES[group]}, {where}",
        caption(study, made),
        Table([*columns, percent("lower", "Lower"), percent("upper", "Upper")], records(fit)),
        band_chart(
            fit["along"].tolist(),
            ("New ÷ old", fit["ratio"].to_numpy(), fit["lower"].to_numpy(), fit["upper"].to_numpy()),
            (along + " (26 is ultimate)" * bool(issue_age), "Share of the old table"),
            crude=(
                crude["along"].tolist(),
                crude["ae"].to_numpy(),
                crude["lower"].to_numpy(),
                crude["upper"].to_numpy(),
            ),
        ),
        [f"Crude A/E is for {pooled}. Intervals and band are at {formats.level(made.query.confidence)}."],
    )


def residuals_exhibit(study: Study, made: Graduation) -> Exhibit:
    """Without exact ages, the cells are the only residuals there are."""
    if made.seen.approximate:
        grid = grid_exhibit(study, made.after, "std_devs")
        return replace(
            grid,
            name="residuals",
            title="Residuals: each cell’s distance from the new table",
            caption=caption(study, made),
        )
    found, ages = views.residuals(made), [age + views.BAND // 2 for age in _AGES[:: views.BAND]]
    rows = [
        {
            "lives": LIVES[group],
            "age": _AGES[row * views.BAND],
            "duration": column + 1,
            "residual": float(found[group, row, column]),
        }
        for group, row, column in np.argwhere(np.isfinite(found)).tolist()
    ]
    columns = [
        Column("lives", "Lives"),
        count("age", "Issue ages from"),
        count("duration", "Duration"),
        decimal("residual", "Residual"),
    ]
    beyond = sum(abs(row["residual"]) > 2 for row in rows)  # type: ignore[arg-type]
    return Exhibit(
        "residuals",
        "Residuals about the new table, in standard deviations",
        caption(study, made),
        Table(columns, rows),
        surface_maps(
            {lives: (found[n], np.zeros_like(found[n], bool)) for n, lives in enumerate(LIVES)},
            ages,
            lambda z: formats.decimal(z, 0),
            0,
            4,
        ),
        [
            f"Of {formats.counted(len(rows), 'block')} with enough data, {beyond} lie beyond ±2. Look for "
            "patches of one colour."
        ],
    )


def grids(study: Study, made: Graduation) -> list[Exhibit]:
    both = side_grids("new-table", (study, study), Comparison(("Old table", "New table"), (made.before, made.after)))
    return [both[0], replace(both[1], caption=caption(study, made))]


def soundness_exhibit(study: Study, made: Graduation) -> Exhibit:
    broken = shape.newly_broken(made.old, made.tables)
    sides = {"old": made.graduator.old, "new": made.fitted.nearest}
    seen = made.seen
    factors = made.graduator.factors(seen, made.fitted.nearest, made.fitted.last)
    actual, before, after = (
        seen.spread(values).sum(axis=(1, 2))
        for values in (seen.sums.actual, seen.sums.expected, seen.sums.expected * factors)
    )
    rows = [
        {
            "lives": lives,
            "before": float(divide(actual[group], before[group])),
            "after": float(divide(actual[group], after[group])),
        }
        | {name: 1e5 * diagnostics.third_differences(rates[group]) for name, rates in sides.items()}
        | {"thin": float(made.thin[group].mean())}
        for group, lives in enumerate(LIVES)
    ]
    columns = [
        Column("lives", "Lives"),
        percent("before", "A/E, old"),
        percent("after", "A/E, new"),
        count("old", "Roughness, old"),
        count("new", "Roughness, new"),
    ]
    rules = formats.listed(f"{rule.lower()} in {formats.counted(places, 'place')}" for rule, places in broken.items())
    return Exhibit(
        "new-table-checks",
        "Balance, smoothness and shape",
        caption(study, made),
        Table([*columns, percent("thin", "Rates on thin data", 0)], rows),
        notes=[
            f"Shape rules broken where the old table keeps them: {rules or 'none'}. "
            f"Effective parameters: {formats.whole(made.parameters)}.",
            "Roughness is the sum of absolute third differences along issue age, per 100,000.",
        ],
    )


def decision_exhibit(study: Study, made: Graduation, decision: Decision) -> Exhibit:
    def passing(reviewed: Review) -> str:
        return f"{reviewed.trigger.passed} of {reviewed.trigger.tested}"

    rows = [
        {
            "option": option.name.title() + " (favoured)" * (option is decision.favoured),
            "held_out": passing(option.held_out),
            "verdict": outcome(option.held_out.trigger.breached),
            "deviance": option.deviance,
            "fitted": passing(option.fitted),
            "numbers": option.numbers,
            "rules": sum(option.broken_rules.values()),
            "premiums": " to ".join(dict.fromkeys(map(formats.change, option.premiums))),
        }
        for option in decision.options
    ]
    held = f"in {decision.tested_years}" if decision.tested_years else "left out"
    columns = [
        Column("option", "Choice"),
        Column("held_out", f"Cells passing, {held}"),
        Column("verdict", "Threshold"),
        count("deviance", f"Deviance, {held}"),
        Column("fitted", "Cells passing, as fitted"),
        count("numbers", "Numbers fitted"),
        count("rules", "Shape rules broken"),
        Column("premiums", "Change in premiums"),
    ]
    return Exhibit(
        "decision",
        "Keep, adjust or replace?",
        caption(study, made),
        Table(columns, rows),
        notes=[
            f"{new_table.how_judged(decision)} Lower deviance is better. Adjusting is by Suggest. Premiums are "
            f"whole life, net, at {formats.level(USUAL_INTEREST)}, over the four groups and issue ages "
            f"{USUAL_AGES[0]} to {USUAL_AGES[-1]}."
        ],
    )
