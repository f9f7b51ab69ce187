"""Why the table fails: the fields ranked, their factors, and the grid net of the mix. All of it is association."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analytics.drivers import Driver, Drivers
from analytics.explaining.candidates import band_width
from analytics.review import records
from analytics.sentences import verdict
from analytics.sentences.shift import shift_sentence
from analytics.store.study import Study
from analytics.terms import formats
from components.exhibits.counted_deaths import deaths_by_value
from components.exhibits.model import Column, Exhibit, Table, percent
from components.exhibits.resting import RestsOn
from components.exhibits.review import grid_exhibit
from components.figures.bars import factor_plot, paired_bars
from components.figures.few_deaths import (
    is_too_few,
)
from components.figures.theme import Figure

ASSOCIATION = "This is association, not cause."
_MOST_FIELDS_NAMED = 3
_MOST_VALUES_NAMED = 8


def answer(study: Study, found: Drivers) -> str:
    nouns = [study.fields[driver.field].noun for driver in charted(found)]
    if nouns:
        return f"A/E varies most with {formats.listed(nouns[:_MOST_FIELDS_NAMED])}"
    return "No field, net of the others, clearly goes with a higher or lower A/E"


def pattern_sentence(study: Study, found: Drivers) -> str:
    """How much of the difference between the grid's cells is left once the leading fields are allowed for."""
    leaders = verdict.net_phrase(study, found.review.query)
    if formats.is_missing(found.pattern):
        return "Too few cells are credible to show a pattern."
    if not found.pattern:
        return f"The cells do not clearly differ from their common A/E of {formats.percent(found.review.total['ae'])}."
    if not leaders:
        return "No field beyond the grid clearly accounts for the differences between its cells."
    if found.pattern_left > 1:
        return f"Allowing for {leaders} does not lessen the grid’s pattern."
    are = "is" if len(found.review.query.net_of) == 1 else "are"
    return f"Once {leaders} {are} allowed for, {formats.share(found.pattern_left)} of the grid’s pattern is left."


def dispersion_sentence(study: Study, found: Drivers) -> str:
    """The dispersion beside what it is net of the leading fields, where it is clearly not 1."""
    if not found.net_dispersion:
        return ""
    plain, net = (
        f"{formats.decimal(one.estimate)} (95% limits {formats.decimal(one.lower)} to {formats.decimal(one.upper)})"
        for one in (found.review.dispersion, found.net_dispersion)
    )
    return f"Dispersion is {plain}. Net of {verdict.net_phrase(study, found.review.query)}, it is {net}."


def detail(study: Study, found: Drivers) -> str:
    sentences = [pattern_sentence(study, found), shift_sentence(found.shift), dispersion_sentence(study, found)]
    return " ".join(filter(None, sentences))


def charted(found: Drivers) -> list[Driver]:
    """The fields whose factors clearly differ, strongest first. Only these are named in the answer."""
    leading = [driver for driver in found.fields if driver.is_clear or driver.stands_in]
    return sorted(leading, key=lambda driver: not driver.stands_in)


def summary(study: Study, found: Drivers) -> str:
    return f"{answer(study, found)}. {detail(study, found)}"


def _caption(study: Study, found: Drivers) -> str:
    return verdict.caption(study, replace(found.review.query, net_of=()), of_cells=False)


def limits(study: Study, found: Drivers) -> list[str]:
    """What could not be estimated, and why."""
    overlapping = []  # Fields that have values in common.
    confounded = []  # Fields with a value that has claims, and yet has no factor.
    not_fitted = []
    for driver in found.fields:
        noun = study.fields[driver.field].noun
        if driver.overlaps:
            overlapping.append(noun)
        if formats.is_missing(driver.net):
            not_fitted.append(noun)
        if len(driver.factors):
            without_factor = driver.factors[driver.factors["factor"].isna()]
            has_claims = without_factor["plain"] > 0
            if has_claims.any():
                confounded.append(noun)

    notes = [_only_with_others(study, driver) for driver in found.fields if driver.only_with_overlaps]
    if overlapping:
        notes.append(
            f"Some values are common to two or more of {formats.listed(overlapping)}, so their effect is in no "
            "field’s net share."
        )
    if confounded:
        notes.append(
            f"The data cannot tell some or all values of {formats.listed(confounded)} from other fields, so those "
            "have no factor."
        )
    notes += _claimless_notes(study, found)
    if not_fitted:
        notes.append(
            "The study is too large to fit every field together, so these have no net figure: "
            f"{formats.listed(not_fitted)}."
        )
    return [*notes, *found.left_out]


def _claimless_notes(study: Study, found: Drivers) -> list[str]:
    values = [
        f"{study.fields[driver.field].noun} {row['label']}"
        for driver in found.fields
        for row in records(driver.factors)
        if formats.is_missing(row["factor"]) and not row["plain"] > 0
    ]
    if not values:
        return []
    named = formats.listed(values[:_MOST_VALUES_NAMED])
    if len(values) > _MOST_VALUES_NAMED:
        named += ", and others"
    return [f"With no claims, and so no factor: {named}."]


def _only_with_others(study: Study, driver: Driver) -> str:
    others = formats.listed([study.fields[name].noun for name in driver.overlaps])
    return (
        f"{study.fields[driver.field].label} adds something only beside {others}. Its own factors do not clearly "
        "differ, so it is not said to matter."
    )


def ranking_exhibit(study: Study, found: Drivers) -> Exhibit:
    labels = [study.fields[driver.field].label for driver in found.fields]
    rows = [
        {"field": label, "alone": driver.alone, "net": driver.net, "clear": "Yes" if driver.is_clear else "No"}
        for label, driver in zip(labels, found.fields, strict=True)
    ]
    columns = [
        Column("field", "Field"),
        percent("alone", "Alone"),
        percent("net", "Net of the rest"),
        Column("clear", "Clearly matters"),
    ]
    net_shares = [driver.net for driver in found.fields]
    shares_alone = [driver.alone for driver in found.fields]
    figure = None
    if any(shares_alone):
        figure = paired_bars(labels, {"Net of the rest": net_shares, "Alone": shares_alone})
    about_shares = (
        "Shares are of the variation that the fields together account for, beyond noise. Fields overlap, "
        f"so shares do not add up. {ASSOCIATION}"
    )
    return Exhibit(
        "drivers",
        "Each field’s share of the variation in A/E",
        _caption(study, found),
        Table(columns, rows),
        figure,
        [about_shares, *limits(study, found)],
        rests_on=RestsOn(found.review.total["deaths"], in_notes=dict.fromkeys(_claimless_notes(study, found), 0)),
    )


def factors_exhibit(study: Study, found: Drivers, driver: Driver) -> Exhibit:
    """The factor of each value of one field, alone and net of the other fields."""
    field = study.fields[driver.field]
    factors = driver.factors
    columns = [
        Column("label", field.label),
        percent("plain", "Alone"),
        percent("factor", "Net of the rest"),
        percent("lower", "Lower"),
        percent("upper", "Upper"),
        percent("share", "Share of expected"),
    ]
    notes = []
    if driver.overlaps:
        others = formats.listed([study.fields[name].noun for name in driver.overlaps])
        notes.append(f"Not net of {others}, since the fields share values.")
    deaths = deaths_by_value(study, found.review.query, driver.field, band_width(driver.field))

    def redraw(least_deaths: int) -> Figure | None:
        return _factor_plot(factors[[not is_too_few(deaths().get(label), least_deaths) for label in factors["label"]]])

    return Exhibit(
        f"factors-{driver.field}",
        f"A/E by {field.noun}, relative to the whole",
        _caption(study, found),
        Table(columns, records(factors)),
        _factor_plot(factors),
        notes,
        rests_on=RestsOn(
            found.review.total["deaths"], lambda row: deaths().get(row["label"]), ("label",), redraw=redraw
        ),
    )


def _factor_plot(factors: pd.DataFrame) -> Figure | None:
    if not np.isfinite(factors["factor"]).any():
        return None
    return factor_plot(
        factors["label"].tolist(),
        alone=factors["plain"].to_numpy(),
        net=factors["factor"].to_numpy(),
        lower=factors["lower"].to_numpy(),
        upper=factors["upper"].to_numpy(),
    )


def net_grid(study: Study, found: Drivers) -> list[Exhibit]:
    """The grid net of the leading fields, if there are any."""
    if not found.review.query.net_of:
        return []
    return [replace(grid_exhibit(study, found.review, "net"), name="net-grid")]
