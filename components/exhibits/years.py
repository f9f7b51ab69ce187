"""Unusual years: marked among the others, and their excess by age."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, replace

from analytics.excess import Excess
from analytics.explore import Exploration
from analytics.query import Query
from analytics.sentences import verdict
from analytics.store.study import Study
from analytics.terms import formats
from components.exhibits.explore import trend_answer, trend_exhibit
from components.exhibits.model import Column, Exhibit, Table, percent
from components.figures.years import band_label, excess_chart, with_years_shaded


def by_year_exhibit(
    study: Study, lines: Sequence[Exploration], chosen: Exploration, unusual: Collection[int]
) -> Exhibit:
    """`lines` are A/E by year on each improvement basis, and `chosen` is that on the query's own."""
    exhibit = trend_exhibit(study, lines)
    assert exhibit.figure
    ends, intervals = trend_answer(chosen)
    notes = [f"{ends}. {intervals}".strip(), *exhibit.notes]
    if not unusual:
        return replace(exhibit, notes=notes)
    rows = [{**row, "unusual": "Yes" if row["year"] in unusual else ""} for row in exhibit.table.rows]
    drawn_years = dict.fromkeys(str(row["year"]) for row in rows if not formats.is_missing(row["ae"]))
    return replace(
        exhibit,
        table=Table([*exhibit.table.columns, Column("unusual", "Unusual")], rows),
        figure=with_years_shaded(exhibit.figure, list(drawn_years), {str(year) for year in unusual}),
        notes=notes,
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
    return Exhibit(
        "excess",
        f"The excess in unusual years, by age, with {level} limits",
        verdict.caption(study, replace(query.unadjusted(), net_of=(), method="normal"), of_cells=False),
        Table(columns, [asdict(one) | {"ages": band_label(one.age_band)} for one in excesses]),
        excess_chart(measured) if measured else None,
        notes,
    )
