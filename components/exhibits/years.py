"""Unusual years: marked among the others, and their excess by age."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, replace

from analytics.excess import Excess
from analytics.explore import Exploration
from analytics.filters import Filter
from analytics.query import Query
from analytics.sentences import verdict
from analytics.store.study import Study
from analytics.terms import formats
from analytics.terms.fields import FIELDS
from components.exhibits.counted_deaths import deaths_by_value
from components.exhibits.explore import trend_answer, trend_exhibit
from components.exhibits.model import Column, Exhibit, Row, Table, percent
from components.exhibits.resting import ALWAYS_ENOUGH, Deaths, RestsOn
from components.figures.few_deaths import (
    is_too_few,
)
from components.figures.theme import Figure
from components.figures.years import band_label, excess_chart, with_years_shaded


def by_year_exhibit(
    study: Study, lines: Sequence[Exploration], chosen: Exploration, unusual: Collection[int]
) -> Exhibit:
    """`lines` are A/E by year on each improvement basis, and `chosen` is that on the query's own."""
    exhibit = trend_exhibit(study, lines)
    assert exhibit.rests_on
    draw = exhibit.rests_on.redraw
    ends, intervals = trend_answer(chosen)
    notes = [f"{ends}. {intervals}".strip(), *exhibit.notes]
    rests_on = replace(exhibit.rests_on, in_notes={notes[0]: exhibit.rests_on.in_answer})
    if not unusual:
        return replace(exhibit, notes=notes, rests_on=rests_on)
    rows = [{**row, "unusual": "Yes" if row["year"] in unusual else ""} for row in exhibit.table.rows]
    drawn_years = dict.fromkeys(str(row["year"]) for row in rows if not formats.is_missing(row["ae"]))

    def shaded(plot: Figure | None) -> Figure | None:
        return plot and with_years_shaded(plot, list(drawn_years), {str(year) for year in unusual})

    return replace(
        exhibit,
        table=Table([*exhibit.table.columns, Column("unusual", "Unusual")], rows),
        figure=shaded(exhibit.figure),
        notes=notes,
        rests_on=replace(rests_on, redraw=lambda least: shaded(draw(least) if draw else None)),
    )


def excess_exhibit(study: Study, query: Query, excesses: Sequence[Excess]) -> Exhibit:
    level = formats.level(query.confidence)
    columns = [
        Column("ages", "Attained age"),
        Column("year", "Year"),
        percent("excess", "Excess"),
        percent("lower", f"Lower {level}"),
        percent("upper", f"Upper {level}"),
    ]
    measured = [one for one in excesses if not formats.is_missing(one.excess)]
    too_few = dict.fromkeys(band_label(one.age_band) for one in excesses if formats.is_missing(one.excess))
    notes = [
        "Each year is measured from the line through all the study’s usual years at those ages. The limits allow for "
        "the scatter of whole years."
    ]
    if too_few:
        notes.append(f"Too few claims in some year to measure: {formats.listed(too_few)}.")
    by_band = {
        one.year: deaths_by_value(study, query.narrowed(Filter.parse(FIELDS["year"], str(one.year))), "age_band")
        for one in excesses
    }

    def deaths_in(row: Row) -> Deaths:
        deaths = by_band[row["year"]]()
        if row["age_band"] is None:
            return sum(deaths.values())
        return deaths.get(FIELDS["age_band"].value_label(row["age_band"]), 0)

    def redraw(least_deaths: int) -> Figure | None:
        shown = [one for one in measured if not is_too_few(deaths_in(asdict(one)), least_deaths)]
        return excess_chart(shown) if shown else None

    return Exhibit(
        "excess",
        f"The excess in unusual years, by age, with {level} limits",
        verdict.caption(study, replace(query.unadjusted(), net_of=(), method="normal"), of_cells=False),
        Table(columns, [asdict(one) | {"ages": band_label(one.age_band)} for one in excesses]),
        excess_chart(measured) if measured else None,
        notes,
        rests_on=RestsOn(ALWAYS_ENOUGH, deaths_in, ("ages", "year"), redraw=redraw),
    )
