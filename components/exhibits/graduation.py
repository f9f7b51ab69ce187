"""A new table as its builders would judge it."""

from dataclasses import replace

import numpy as np

from analytics.comparison import Comparison
from analytics.graduating import departures, views
from analytics.graduating.graduation import THIN, Graduation
from analytics.review import records
from analytics.sentences import new_table
from analytics.stats.moments import Floats, divide
from analytics.store.study import Study
from analytics.tables import diagnostics, shape
from analytics.terms import formats
from components.exhibits.comparison import side_grids
from components.exhibits.counted_deaths import deaths_by_value
from components.exhibits.model import Column, Exhibit, Table, count, decimal, percent
from components.exhibits.resting import RestsOn, fewest, own_deaths
from components.exhibits.review import grid_exhibit
from components.figures.few_deaths import (
    is_too_few,
)
from components.figures.grid import no_link
from components.figures.surface import band_chart, surface_maps
from components.figures.theme import Figure

_ISSUE_AGES = range(shape.YOUNGEST, shape.OLDEST + 1)
_RATE_DECIMALS = 5
_FACTOR_DECIMALS = 3
_SCALE_STEPS = 20  # The colour scale of new over old ends at a whole number of twentieths either side of 100%.
_RESIDUAL_SCALE = 4  # The colour scale of residuals ends at this many standard deviations.
_LARGE_RESIDUAL = 2


def lives_labels(made: Graduation) -> list[str]:
    """One for each group that was fitted."""
    return [formats.sentence_case(shape.lives_phrase(lives)) for lives in made.groups]


def caption(study: Study, made: Graduation) -> str:
    data = new_table.selection(replace(study, table=made.old.name), made)
    table = "New unismoke table" if made.unismoke else "New table"
    if made.seen.approximate:
        table += ", approximate"
    return f"{table}, fitted to: {data}"


def _on_the_fit(made: Graduation) -> RestsOn:
    """A smooth rate rests on all the deaths of its group of lives, and the groups are fitted together."""
    return RestsOn(fewest(made.seen.by_group(made.seen.sums.deaths).tolist()))


def ratio_exhibit(study: Study, made: Graduation) -> Exhibit:
    """A map of new rate over old for each group, faded where the data is thin."""
    ratios = divide(made.fitted.nearest, made.graduator.old)
    thin = made.thin
    panels = {lives: (ratios[group], thin[group]) for group, lives in enumerate(lives_labels(made))}
    # Rates on thin data do not set the colour scale.
    maps = surface_maps(panels, _ISSUE_AGES, lambda ratio: formats.percent(ratio, 0), 1, _colour_reach(ratios[~thin]))
    columns = [
        Column("sex", "Sex"),
        Column("smoker", "Smoker"),
        count("issue_age", "Issue age"),
        count("duration", "Duration"),
        decimal("old", "Old rate", _RATE_DECIMALS),
        decimal("rate", "New rate", _RATE_DECIMALS),
        decimal("lower", "Lower", _RATE_DECIMALS),
        decimal("upper", "Upper", _RATE_DECIMALS),
    ]
    return Exhibit(
        "new-over-old",
        "New rates as a share of the old",
        caption(study, made),
        Table(columns, records(made.rates)),
        maps,
        notes=[
            f"Faded: under {THIN} deaths of equal size lie within five ages and two durations, so the "
            "change is carried from other ages, durations and lives. Ages are nearest birthday."
        ],
        rests_on=_on_the_fit(made),
    )


def _colour_reach(ratios: Floats) -> float:
    """How far the colour scale runs either side of 100%: at least one step, and at most 100 points."""
    largest_change = np.nanmax(np.abs(ratios - 1), initial=1 / _SCALE_STEPS)
    return min(np.ceil(_SCALE_STEPS * largest_change) / _SCALE_STEPS, 1)


def slice_exhibit(study: Study, made: Graduation, group: int, *, issue_age: int = 0, duration: int = 0) -> Exhibit:
    """New over old beside the crude A/E: along duration at one `issue_age`, or along issue age at one `duration`."""
    fit = views.fitted_slice(made, group, issue_age=issue_age, duration=duration)
    crude = views.crude_slice(made, group, issue_age=issue_age, duration=duration)
    if issue_age:
        name = "slice-by-duration"
        along = "Duration"
        axis_title = f"Duration ({shape.COLUMNS} is ultimate)"
        where = f"issue age {issue_age}"
    else:
        name = "slice-by-age"
        along = axis_title = "Issue age"
        where = "ultimate" if duration == shape.COLUMNS else f"duration {duration}"

    columns = [
        count("along", along),
        decimal("old", "Old rate", _RATE_DECIMALS),
        decimal("new", "New rate", _RATE_DECIMALS),
        percent("ratio", "New ÷ old"),
        percent("lower", "Lower"),
        percent("upper", "Upper"),
    ]

    def draw(least_deaths: int) -> Figure:
        shown = crude.loc[[not is_too_few(deaths, least_deaths) for deaths in crude["deaths"]]]
        ratios, lower, upper = (shown[name].to_numpy() for name in ("ae", "lower", "upper"))
        return band_chart(
            fit["along"].tolist(),
            ("New ÷ old", fit["ratio"].to_numpy(), fit["lower"].to_numpy(), fit["upper"].to_numpy()),
            (axis_title, "Share of the old table"),
            crude=(shown["along"].tolist(), ratios, lower, upper),
        )

    pooled = "the whole cells that reach here" if made.seen.approximate else f"{views.BAND} issue ages together"
    return Exhibit(
        name,
        f"{lives_labels(made)[group]}, {where}",
        caption(study, made),
        Table(columns, records(fit)),
        draw(0),
        notes=[
            f"Crude A/E is for {pooled}. Intervals and band are at {formats.level(made.query.confidence)}. The band "
            "assumes a smooth change, and covers less often at a step. A shape rule can take a rate outside it."
        ],
        rests_on=replace(_on_the_fit(made), redraw=draw, in_picture=fewest(crude["deaths"])),
    )


def residuals_exhibit(study: Study, made: Graduation) -> Exhibit:
    """How far the claims lie from the new table: by blocks of issue ages, or by cell if there are no exact ages."""
    if not made.seen.approximate:
        return _residuals_by_block(study, made)
    return replace(
        grid_exhibit(study, made.after, "std_devs", with_verdict=False),
        name="residuals",
        title="Residuals: each cell’s distance from the new table",
        caption=caption(study, made),
    )


def _residuals_by_block(study: Study, made: Graduation) -> Exhibit:
    residuals = views.residuals(made)
    deaths = views.by_block(made.seen, made.seen.sums.deaths)
    labels = lives_labels(made)
    first_ages = _ISSUE_AGES[:: views.BAND]
    rows = [
        {
            "lives": labels[group],
            "age": first_ages[block],
            "duration": column + 1,
            "residual": float(residuals[group, block, column]),
            "deaths": float(deaths[group, block, column]),
        }
        for group, block, column in np.argwhere(np.isfinite(residuals)).tolist()
    ]
    columns = [
        Column("lives", "Lives"),
        count("age", "Issue ages from"),
        count("duration", "Duration"),
        decimal("residual", "Residual"),
    ]
    nothing_faded = np.zeros_like(residuals[0], bool)
    middle_ages = [age + views.BAND // 2 for age in first_ages]
    large = int((np.abs(residuals) > _LARGE_RESIDUAL).sum())

    def draw(least_deaths: int) -> Figure:
        shown = np.where(np.vectorize(is_too_few)(deaths, least_deaths), np.nan, residuals)
        panels = {lives: (shown[group], nothing_faded) for group, lives in enumerate(labels)}
        return surface_maps(panels, middle_ages, lambda residual: formats.decimal(residual, 0), 0, _RESIDUAL_SCALE)

    return Exhibit(
        "residuals",
        "Residuals about the new table, in standard deviations",
        caption(study, made),
        Table(columns, rows),
        draw(0),
        notes=[
            f"Of {formats.counted(len(rows), 'block')} with enough data, {large} lie beyond ±{_LARGE_RESIDUAL}. "
            "Look for patches of one colour."
        ],
        rests_on=replace(_on_the_fit(made), in_row=own_deaths, names=("lives", "age", "duration"), redraw=draw),
    )


def grids(study: Study, made: Graduation) -> list[Exhibit]:
    """The review's grid on the old table, and on the new."""
    comparison = Comparison(("Old table", "New table"), (made.before, made.after))
    # No address holds the new table until it is kept, nor the old one on just the years and the mix that were fitted.
    on_old, on_new = side_grids("new-table", study, comparison, (no_link, no_link))
    if made.netted_fields:
        on_old = replace(on_old, caption=new_table.selection(study, made))
    return [on_old, replace(on_new, caption=caption(study, made))]


def factors_exhibit(study: Study, made: Graduation) -> Exhibit:
    """The factors that go with a table that is net of the mix."""
    rows = [row | {"name": row["field"], "field": study.fields[row["field"]].label} for row in records(made.factors)]
    columns = [
        Column("field", "Field"),
        Column("label", "Value"),
        decimal("factor", "Factor", _FACTOR_DECIMALS),
        decimal("lower", "Lower", _FACTOR_DECIMALS),
        decimal("upper", "Upper", _FACTOR_DECIMALS),
        percent("share", "Share of expected"),
    ]
    deaths = {name: deaths_by_value(study, made.before.query, name) for name in made.netted_fields}
    rests_on = replace(
        _on_the_fit(made), in_row=lambda row: deaths[row["name"]]().get(row["label"]), names=("field", "label")
    )
    return Exhibit(
        "new-table-factors",
        "The factors that go with the table",
        caption(study, made),
        Table(columns, rows),
        notes=[
            "A policy’s rate is the table’s times its factor for each field. Together the factors leave total expected "
            f"as it was. Limits are at {formats.level(made.query.confidence)}."
        ],
        rests_on=rests_on,
    )


def overruled_exhibit(study: Study, made: Graduation) -> Exhibit:
    """For each group, where keeping the shape rules took its rates outside their bands."""
    rows = [
        {
            "lives": formats.sentence_case(shape.lives_phrase(found.lives)),
            "rule": found.rule,
            "rates": found.rates,
            "place": f"Attained age {found.attained_age}, {new_table.duration_phrase(found.duration)}",
            "free": found.free,
            "finished": found.finished,
        }
        for found in departures.overrulings(made)
    ]
    columns = [
        Column("lives", "Lives"),
        Column("rule", "Rule most broken by the data"),
        count("rates", "Rates outside their bands"),
        Column("place", "Most of all at"),
        percent("free", "There, the data alone", 0),
        percent("finished", "There, the table", 0),
    ]
    return Exhibit(
        "new-table-overruled",
        "Where the shape rules overrule the data",
        caption(study, made),
        Table(columns, rows),
        notes=["The last two columns are shares of the old rate. The slices show these places beside the crude A/E."],
        rests_on=_on_the_fit(made),
    )


def soundness_exhibit(study: Study, made: Graduation) -> Exhibit:
    """For each group, its A/E and roughness on the old table and the new, and how much of it rests on thin data."""
    seen = made.seen
    actual = seen.by_group(seen.sums.actual)
    ae_on_old = divide(actual, seen.by_group(seen.sums.expected))
    ae_on_new = divide(actual, seen.by_group(seen.sums.expected * made.expected_factors))
    thin = made.thin
    rows = [
        {
            "lives": lives,
            "before": float(ae_on_old[group]),
            "after": float(ae_on_new[group]),
            "old": 100_000 * diagnostics.third_differences(made.graduator.old[group]),
            "new": 100_000 * diagnostics.third_differences(made.fitted.nearest[group]),
            "thin": float(thin[group].mean()),
        }
        for group, lives in enumerate(lives_labels(made))
    ]
    columns = [
        Column("lives", "Lives"),
        percent("before", "A/E, old"),
        percent("after", "A/E, new"),
        count("old", "Roughness, old"),
        count("new", "Roughness, new"),
        percent("thin", "Rates on thin data", 0),
    ]
    broken_rules = shape.broken_rules_phrase(shape.newly_broken(made.old, made.tables))
    return Exhibit(
        "new-table-checks",
        "Balance, smoothness and shape",
        caption(study, made),
        Table(columns, rows),
        notes=[
            f"Shape rules broken where the old table keeps them: {broken_rules or 'none'}. "
            f"Effective parameters: {formats.whole(made.parameters)}.",
            "Roughness is the sum of absolute third differences along issue age, per 100,000.",
        ],
        rests_on=_on_the_fit(made),
    )
