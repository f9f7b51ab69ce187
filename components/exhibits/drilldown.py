"""The exhibits of one cell."""

from collections.abc import Sequence
from dataclasses import replace
from urllib.parse import urlencode

from analytics.explore import Axis, Exploration
from analytics.review import records
from analytics.sentences import verdict
from analytics.stats.intervals import METHODS
from analytics.stats.results import TOO_THIN
from analytics.store.caveats import assumes_skewness
from analytics.store.study import Study
from analytics.summaries.drilldown import DrillDown
from analytics.terms import formats
from analytics.terms.parameters import NARROWING
from analytics.terms.spelling import slug
from components.exhibits import results
from components.exhibits.counted_deaths import deaths_by_value
from components.exhibits.explore import interval_exhibit
from components.exhibits.model import CREDIBILITY, Column, Exhibit, Row, Table, count, decimal, percent, position
from components.exhibits.resting import RestsOn
from components.figures.distribution import distribution
from components.figures.few_deaths import (
    is_too_few,
)
from components.figures.lines import line_chart
from components.figures.theme import Figure


def _caption(study: Study, found: DrillDown) -> str:
    return verdict.caption(study, found.query, of_cells=False)


def _name(found: DrillDown) -> str:
    """The cell, and each step by which the user has narrowed it."""
    steps = [slug(step.phrase.replace("–", "-"), longest=40) for step in found.path]
    return "-".join(["cell", str(found.cell.cell), *steps])


def _title(found: DrillDown) -> str:
    return ", ".join([f"Cell {found.cell.cell}", *(step.phrase for step in found.path)])


def distribution_exhibit(study: Study, found: DrillDown) -> Exhibit:
    """The cell's interval by each method, under its sampling distribution."""
    rows = [results.remarked(result) | {"method": METHODS[method].label} for method, result in found.by_method.items()]
    columns = [
        Column("method", "Interval"),
        *results.sum_columns(found.query),
        *results.interval_columns(found.query),
        percent("std_dev", "Std dev", 2),
        decimal("skewness", "Assumed skewness" if assumes_skewness(study, found.query.method) else "Skewness"),
        position("position"),
        Column("remark", "Note"),
    ]
    drawable = any(not result["unavailable"] for result in found.by_method.values())
    return Exhibit(
        f"{_name(found)}-distribution",
        f"{_title(found)}: sampling distribution and {formats.level(found.query.confidence)} limits",
        _caption(study, found),
        Table(columns, rows),
        distribution(found.by_method) if drawable else None,
        notes=results.thin_notes([row for row in rows if row["unavailable"] == TOO_THIN], found.query),
        rests_on=RestsOn(found.result["deaths"]),
    )


def accumulation_exhibit(study: Study, found: DrillDown) -> Exhibit:
    """How Z grew as each duration was added to the cell."""
    assert found.accumulation is not None
    durations = found.accumulation["duration"].tolist()
    rows = records(found.accumulation)
    by_duration = deaths_by_value(study, found.query, "duration")
    label_of = study.fields["duration"].value_label

    def deaths_up_to(row: Row) -> float:
        return sum(by_duration().get(label_of(duration), 0) for duration in durations if duration <= row["duration"])

    def redraw(least_deaths: int) -> Figure:
        shown = [row for row in rows if not is_too_few(deaths_up_to(row), least_deaths)]
        return _accumulation_chart(shown)

    return Exhibit(
        f"{_name(found)}-credibility",
        f"{_title(found)}: how credibility Z accumulated",
        _caption(study, found),
        Table([count("duration", "Up to duration"), CREDIBILITY], rows),
        _accumulation_chart(rows),
        rests_on=RestsOn(found.result["deaths"], deaths_up_to, ("duration",), redraw=redraw),
    )


def _accumulation_chart(rows: Sequence[Row]) -> Figure:
    credibilities = [row["credibility"] for row in rows]
    return line_chart(
        [row["duration"] for row in rows],
        {"Z": credibilities},
        formats.decimal,
        titles=("Up to duration", "Z"),
        y_axis={"range": [0, 1.12 * max([1, *credibilities])]},
        target=(1, "Credible at Z = 1"),
    )


def _narrowing_link(axes: Sequence[Axis], row: Row) -> str:
    """A click on a segment narrows the drill-down, and leaves the page's own filters as they are."""
    return urlencode({NARROWING + axis.name: axis.filter(row[axis.name]).text for axis in axes})


def breakdown_exhibit(study: Study, found: DrillDown, breakdown: Exploration) -> Exhibit:
    """The cell's A/E by one field."""
    [axis] = breakdown.axes
    exhibit = interval_exhibit(study, breakdown, _narrowing_link, small=True)
    notes = list(exhibit.notes)
    if breakdown.query.net_of:
        notes.append("The mix is that of the whole grid, and not of this cell alone.")
    return replace(
        exhibit,
        notes=notes,
        name=f"{_name(found)}-intervals-by-{axis.name}",
        title=f"{_title(found)}: A/E by {axis.field.noun}",
    )
