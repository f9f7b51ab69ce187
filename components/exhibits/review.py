"""The grid, its summaries, and the table of cells."""

from collections import Counter
from dataclasses import replace
from typing import Any

from analytics.review import Review
from analytics.sentences import verdict
from analytics.stats.cells import Cell
from analytics.stats.positions import MEANINGS, NO_INTERVAL
from analytics.store.study import Study
from analytics.summaries import summary
from analytics.terms import formats
from analytics.terms.fields import group_phrase
from components.exhibits import results
from components.exhibits.model import CREDIBILITY, Column, Exhibit, Table, claims, count, decimal, percent, position
from components.figures.grid import COLOURINGS, grid
from components.figures.intervals import Point, by_cohort, interval_plot

_KEY = "▼ Above: A/E low, table too high. ▲ Below: A/E high, table too low. In brackets: not credible."


def cells_table(review: Review) -> Table:
    query = review.query
    columns = [
        *results.CELL_COLUMNS,
        *results.sum_columns(query),
        claims("excess", "A − E", query.measure),
        *results.interval_columns(query),
        *(results.net_columns(query) if "net_ae" in review.cells else ()),
        CREDIBILITY,
        position("position"),
        Column("remark", "Note"),
        percent("std_dev", "Std dev", 2),
        decimal("std_devs_from_100", "Std devs from 100%", 1),
    ]
    return Table(columns, results.cell_rows(review.records), results.remarked(review.total) | {"sex": "All"})


def _notes(review: Review) -> list[str]:
    return [review.outside_note] if review.outside_note else []


def grid_exhibit(study: Study, review: Review, colour: str = "position", label: str = "ae", **outlined: Any) -> Exhibit:
    return Exhibit(
        "grid",
        COLOURINGS[colour].title.format(level=formats.level(review.query.confidence)),
        verdict.caption(study, review.query),
        cells_table(review),
        grid(review, colour, label, **outlined),
        [
            *_notes(review),
            *results.net_notes(study, review.query, review.records),
            "The verdict is on plain A/E. Faded, in brackets: not credible.",
        ]
        if colour == "net"
        else [*_notes(review), *([_KEY] if colour != "position" or review.query.rule.all_cells else [])],
    )


def cells_exhibit(study: Study, review: Review) -> Exhibit:
    table = cells_table(review)
    untested = "is not credible" if review.query.rule.all_cells else "keeps its position, but is not tested"
    notes = [
        f"{results.POSITIONS_NOTE} A cell with Z under 1 {untested}.",
        *results.thin_notes(table.rows, review.query),
        *_notes(review),
    ]
    return Exhibit("cells", "Every cell, with its interval", verdict.caption(study, review.query), table, notes=notes)


def cell_intervals(study: Study, review: Review) -> Exhibit:
    cells = cells_exhibit(study, review)
    points = [
        Point(str(row["cell"]), row, f"Cell {row['cell']}: {Cell.of(row).phrase}", row["link"])
        for row in cells.table.rows
    ]
    cohorts = [
        (formats.sentence_case(group_phrase(row["sex"], row["smoker"])), row["age_band"].partition("-")[0])
        for row in cells.table.rows
        if not formats.is_missing(row["ae"])
    ]
    return replace(
        cells,
        name="cell-intervals",
        title=f"Each cell’s A/E and {formats.level(review.query.confidence)} interval, against 100%",
        figure=by_cohort(interval_plot(points, review.query.measure, "Cell"), cohorts),
        notes=[
            f"Cells run by attained age, which is marked, and then by duration. {results.HOLLOW_NOTE}",
            *results.no_interval_notes(cells.table.rows),
            *cells.notes[1:],
        ],
    )


def position_counts(study: Study, review: Review) -> Exhibit:
    """The report's table of positions by sex and smoker status, with the claims in each position."""
    lines = summary.by_cohort_and_position(review)
    counts = Counter({(line["status"], line["sex"], line["smoker"]): line["cells"] for line in lines})
    groups = list(dict.fromkeys((line["sex"], line["smoker"]) for line in lines))
    rows: list[dict[str, Any]] = [
        line
        | {"meaning": MEANINGS[line["status"]]}
        | {f"group {place}": counts[line["status"], *group] for place, group in enumerate(groups)}
        for line in summary.by_position(review)
        if line["cells"] or line["status"] != NO_INTERVAL
    ]
    by_group = [count(f"group {place}", " ".join(group)) for place, group in enumerate(groups)]
    total = summary.overall(review) | {column.key: sum(row[column.key] for row in rows) for column in by_group}
    return Exhibit(
        "positions",
        "Cells and claims by position",
        verdict.caption(study, review.query),
        Table([position(), Column("meaning", "Meaning"), *by_group, *_added(review)], rows, total | {"meaning": "All"}),
        notes=[
            "F female, M male; NS nonsmoker, S smoker" + (", U unknown." if any(s == "U" for _, s in groups) else ".")
        ],
    )


def cohort_summary(study: Study, review: Review) -> Exhibit:
    columns = [results.field_column("sex"), results.field_column("smoker"), position(), *_added(review)]
    return Exhibit(
        "summary",
        "Positions by sex and smoker status",
        verdict.caption(study, review.query),
        Table(columns, summary.by_cohort_and_position(review), summary.overall(review) | {"sex": "All"}),
        notes=[results.POSITIONS_NOTE],
    )


def _added(review: Review) -> list[Column]:
    return [
        count("cells", "Cells"),
        *results.sum_columns(review.query),
        percent("ae", "A/E"),
        percent("share", "Share of expected"),
    ]
