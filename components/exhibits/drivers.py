"""Why the table fails: the fields ranked, their factors, and the grid net of the mix. All of it is association."""

from dataclasses import replace

import numpy as np

from analytics.drivers import Driver, Drivers, Shift
from analytics.review import records
from analytics.sentences import verdict
from analytics.store.study import Study
from analytics.terms import formats
from components.exhibits.model import Column, Exhibit, Table, percent
from components.exhibits.review import grid_exhibit
from components.figures.bars import factor_plot, paired_bars

ASSOCIATION = "This is association, not cause."


def answer(study: Study, found: Drivers) -> str:
    clear = [study.fields[one.field].noun for one in found.fields if one.is_clear][:3]
    leaders = verdict.net_phrase(study, found.review.query)
    if not clear and not leaders:
        return "No field, net of the others, clearly goes with a higher or lower A/E"
    return f"A/E varies most with {formats.listed(clear) if clear else leaders}"


def pattern_sentence(study: Study, found: Drivers) -> str:
    leaders = verdict.net_phrase(study, found.review.query)
    if formats.is_missing(found.pattern):
        return "Too few cells are credible to show a pattern."
    if not found.pattern:
        return f"The cells do not clearly differ from their common A/E of {formats.percent(found.review.total['ae'])}."
    if not leaders:
        return "No field beyond the grid clearly accounts for the differences between its cells."
    if found.pattern_left > 1:
        return f"Allowing for {leaders} does not lessen the grid’s pattern."
    return (
        f"Once {leaders} {'is' if len(found.review.query.net_of) == 1 else 'are'} allowed for, "
        f"{formats.share(found.pattern_left)} of the grid’s pattern is left."
    )


def shift_sentence(shift: Shift | None) -> str:
    if not shift:
        return ""
    before, after = map(formats.percent, shift.plain)
    mix, mortality = (formats.change(part).removesuffix("%") for part in (shift.mix, shift.mortality))
    return (
        f"From {shift.periods[0]} to {shift.periods[1]}, A/E went from {before} to {after}: {mix} points from "
        f"the mix of business, and {mortality} from mortality at a fixed mix."
    )


def summary(study: Study, found: Drivers) -> str:
    return f"{answer(study, found)}. {pattern_sentence(study, found)} {shift_sentence(found.shift)}".strip()


def _caption(study: Study, found: Drivers) -> str:
    return verdict.caption(study, replace(found.review.query, net_of=()), of_cells=False)


def limits(study: Study, found: Drivers) -> list[str]:
    """What could not be estimated."""
    nouns = {one.field: study.fields[one.field].noun for one in found.fields}
    apart = [nouns[one.field] for one in found.fields if formats.is_missing(one.net)]
    unknown = {one.field: one.factors[one.factors["factor"].isna()] for one in found.fields if len(one.factors)}
    alike = [nouns[name] for name, rows in unknown.items() if (rows["plain"] > 0).any()]
    deathless = [
        f"{nouns[name]} {label}" for name, rows in unknown.items() for label in rows.loc[~(rows["plain"] > 0), "label"]
    ]
    shared = [nouns[one.field] for one in found.fields if one.overlaps]
    said = [
        f"Some values are common to two or more of {formats.listed(shared)}, so their effect is in no field’s "
        "net share." * bool(shared),
        f"The data cannot tell some or all values of {formats.listed(alike)} from other fields, so those have "
        "no factor." * bool(alike),
        f"With no claims, and so no factor: {formats.listed(deathless[:8])}{', and others' * (len(deathless) > 8)}."
        * bool(deathless),
        f"The study is too large to fit every field together, so these have no net figure: {formats.listed(apart)}."
        * bool(apart),
    ]
    return [*filter(None, said), *found.left_out]


def ranking_exhibit(study: Study, found: Drivers) -> Exhibit:
    rows = [
        {
            "field": study.fields[one.field].label,
            "alone": one.alone,
            "net": one.net,
            "clear": "Yes" if one.is_clear else "No",
        }
        for one in found.fields
    ]
    series = {"Net of the rest": [one.net for one in found.fields], "Alone": [one.alone for one in found.fields]}
    return Exhibit(
        "drivers",
        "Each field’s share of the variation in A/E",
        _caption(study, found),
        Table(
            [
                Column("field", "Field"),
                percent("alone", "Alone"),
                percent("net", "Net of the rest"),
                Column("clear", "Clearly matters"),
            ],
            rows,
        ),
        paired_bars([str(row["field"]) for row in rows], series) if any(one.alone for one in found.fields) else None,
        [
            "Shares are of the variation that the fields together account for, beyond noise. Fields overlap, "
            f"so shares do not add up. {ASSOCIATION}",
            *limits(study, found),
        ],
    )


def factors_exhibit(study: Study, found: Drivers, driver: Driver) -> Exhibit:
    field, factors = study.fields[driver.field], driver.factors
    labels = {
        "plain": "Alone",
        "factor": "Net of the rest",
        "lower": "Lower",
        "upper": "Upper",
        "share": "Share of expected",
    }
    overlaps = formats.listed([study.fields[name].noun for name in driver.overlaps])
    figures = (factors[name].to_numpy() for name in ("plain", "factor", "lower", "upper"))
    return Exhibit(
        f"factors-{driver.field}",
        f"A/E by {field.noun}, relative to the whole",
        _caption(study, found),
        Table(
            [Column("label", field.label), *(percent(name, label) for name, label in labels.items())], records(factors)
        ),
        factor_plot(factors["label"].tolist(), *figures) if np.isfinite(factors["factor"]).any() else None,
        [f"Not net of {overlaps}, with which it shares values."] * bool(overlaps),
    )


def net_grid(study: Study, found: Drivers) -> list[Exhibit]:
    return [replace(grid_exhibit(study, found.review, "net"), name="net-grid")] if found.review.query.net_of else []
