"""The grid, its summaries, and the table of cells."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from analytics.review import Review
from analytics.sentences import power, verdict
from analytics.sentences.rule import headline_with_rule
from analytics.stats.cells import Cell
from analytics.stats.clusters import Cluster
from analytics.stats.positions import ABOVE, BELOW, IN_CI, MEANINGS, NO_INTERVAL
from analytics.stats.power import is_trusted
from analytics.store.study import Study
from analytics.summaries import summary
from analytics.terms import formats
from analytics.terms.fields import group_phrase
from components.exhibits import results
from components.exhibits.model import (
    BARE_POSITION,
    Column,
    Exhibit,
    Row,
    Table,
    claims,
    count,
    decimal,
    percent,
    position,
)
from components.exhibits.resting import ALWAYS_ENOUGH, Deaths, RestsOn, fewest, own_deaths
from components.figures.cohort_axis import by_cohort
from components.figures.few_deaths import (
    is_too_few,
)
from components.figures.grid import COLOURINGS, Link, cell_link, grid, key_in_words
from components.figures.intervals import Point, interval_plot
from components.figures.left_to_page import LeftToPage, leaving_to_page
from components.figures.theme import Figure

_ARROWS_KEY = f"▼ {MEANINGS[ABOVE]} ({ABOVE}). ▲ {MEANINGS[BELOW]} ({BELOW})."


def cells_table(review: Review, link: Link = cell_link) -> Table:
    query = review.query
    columns = [
        *results.CELL_COLUMNS,
        *results.sum_columns(query),
        claims("excess", "A − E", query.measure),
        *results.interval_columns(query),
    ]
    if "net_ae" in review.cells:
        columns += results.net_columns(query)
    columns += [
        *results.JUDGEMENT_COLUMNS,
        percent("std_dev", "Std dev", 2),
        decimal("std_devs_from_100", "Std devs from 100%", 1),
        percent("detectable", "Detectable error"),
    ]
    total = results.remarked(review.total) | {"sex": "All"}
    rows = [_without_untrusted_error(row) for row in results.cell_rows(review.records, link)]
    return Table(columns, rows, _without_untrusted_error(total))


def _without_untrusted_error(result: Row) -> Row:
    return result if is_trusted(result) else {**result, "detectable": None}


def _outside_notes(review: Review) -> list[str]:
    """The note on data that fall outside every cell, if any do."""
    return [review.outside_note] if review.outside_note else []


def fewest_in_a_cell(review: Review, clusters: Sequence[Cluster]) -> float:
    """The deaths in the smallest cell of these clusters."""
    numbers = {cell.cell for cluster in clusters for cell in cluster.cells}
    return fewest(record["deaths"] for record in review.records if record["cell"] in numbers)


def grid_exhibit(
    study: Study,
    review: Review,
    colour: str = "position",
    label: str = "ae",
    *,
    clusters: Sequence[Cluster] = (),
    marked: Sequence[Cell] = (),
    link: Link = cell_link,
    with_verdict: bool = True,
) -> Exhibit:
    """Clusters are outlined and numbered by rank. Marked cells are outlined one by one.

    Away from its page, the picture states the verdict. Turn `with_verdict` off if the title will, or if it is no test.
    """
    notes = _outside_notes(review)
    if colour == "net":
        notes += results.net_notes(study, review.query, review.records)
        notes.append("The verdict is on plain A/E. Faded, in brackets: not credible.")
    elif colour == "detectable":
        notes.append(f"{power.KEY} Hatched: no figure. In brackets: not credible.")
    elif colour != "position":
        notes.append(f"{_ARROWS_KEY} Faded, in brackets: not credible.")
    elif review.query.rule.all_cells:  # The legend then has no entry to explain the brackets.
        notes.append(f"{_ARROWS_KEY} In brackets: not credible.")
    passing = power.what_passing_means(review.records)
    if colour == "position" and passing:
        notes.append(passing)
    left = LeftToPage(headline_with_rule(review) if with_verdict else "", key_in_words(colour, label))

    def draw(least_deaths: int) -> Figure | None:
        if is_too_few(fewest_in_a_cell(review, clusters), least_deaths):  # An outline would tell that it fails.
            return None
        figure = grid(review, colour, label, clusters=clusters, marked=marked, link=link, least_deaths=least_deaths)
        return leaving_to_page(figure, left)

    on_cells = results.on_cells(review)
    in_passing = fewest(cell["deaths"] for cell in review.records if cell["status"] == IN_CI)
    in_notes = {**on_cells.in_notes, passing: in_passing}
    rests_on = replace(on_cells, redraw=draw, in_notes=in_notes, bare_title="The grid of cells")
    return Exhibit(
        "grid",
        COLOURINGS[colour].title.format(level=formats.level(review.query.confidence)),
        verdict.caption(study, review.query),
        cells_table(review, link),
        draw(0),
        notes,
        rests_on=rests_on,
    )


def cells_exhibit(study: Study, review: Review) -> Exhibit:
    table = cells_table(review)
    treatment = "is not credible" if review.query.rule.all_cells else "keeps its position, but is not tested"
    notes = [
        f"{results.POSITIONS_NOTE} A cell with Z under 1 {treatment}.",
        power.KEY,
        *results.thin_notes(table.rows, review.query),
        *_outside_notes(review),
    ]
    return Exhibit(
        "cells",
        "Every cell, with its interval",
        verdict.caption(study, review.query),
        table,
        notes=notes,
        rests_on=results.on_cells(review),
    )


def without_columns(cells: Exhibit, *keys: str) -> Exhibit:
    """A narrower table of cells, with no note on a column that has gone."""
    columns = [column for column in cells.table.columns if column.key not in keys]
    notes = [note for note in cells.notes if note != power.KEY or "detectable" not in keys]
    return replace(cells, table=replace(cells.table, columns=columns), notes=notes)


def cell_intervals(study: Study, review: Review) -> Exhibit:
    """Every cell's A/E and interval, in one plot."""
    table = cells_table(review)
    points = []
    cohorts = []
    for row in table.rows:
        points.append(Point(str(row["cell"]), row, f"Cell {row['cell']}: {Cell.of(row).phrase}", row["link"]))
        if not formats.is_missing(row["ae"]):  # The plot leaves out a cell that has no A/E.
            group = formats.sentence_case(group_phrase(row["sex"], row["smoker"]))
            first_age = row["age_band"].partition("-")[0]
            cohorts.append((group, first_age))

    def draw(least_deaths: int) -> Figure:
        return by_cohort(interval_plot(points, review.query.measure, "Cell", least_deaths=least_deaths), cohorts)

    return Exhibit(
        "cell-intervals",
        f"Each cell’s A/E and {formats.level(review.query.confidence)} interval, against 100%",
        verdict.caption(study, review.query),
        table,
        draw(0),
        notes=[
            f"Cells run by attained age, which is marked, and then by duration. {results.HOLLOW_NOTE}",
            *results.no_interval_notes(table.rows),
            *results.thin_notes(table.rows, review.query),
            *_outside_notes(review),
        ],
        rests_on=replace(results.on_cells(review), redraw=draw),
    )


def position_counts(study: Study, review: Review) -> Exhibit:
    """The report's table of positions by sex and smoker status, with the claims in each position."""
    lines = summary.by_cohort_and_position(review)
    cell_counts = Counter({(line["status"], line["sex"], line["smoker"]): line["cells"] for line in lines})
    groups = list(dict.fromkeys((line["sex"], line["smoker"]) for line in lines))
    group_columns = [count(f"group {place}", f"{sex} {smoker}") for place, (sex, smoker) in enumerate(groups)]

    rows: list[dict[str, Any]] = []
    for line in summary.by_position(review):
        status = line["status"]
        if status == NO_INTERVAL and not line["cells"]:
            continue
        row = line | {"meaning": MEANINGS[status]}
        for column, (sex, smoker) in zip(group_columns, groups, strict=True):
            row[column.key] = cell_counts[status, sex, smoker]
        rows.append(row)
    total = summary.overall(review) | {"meaning": "All"}
    for column in group_columns:
        total[column.key] = sum(row[column.key] for row in rows)

    codes = "F female, M male; NS nonsmoker, S smoker"
    if any(smoker == "U" for _, smoker in groups):
        codes += ", U unknown"
    columns = [BARE_POSITION, Column("meaning", "Meaning"), *group_columns, *_summed_columns(review)]

    def deaths_in(row: Row) -> dict[str, Deaths]:
        """A group's counts of cells by position can tell the position of any one, so they rest on its smallest."""
        in_sums = row["deaths"] if row["cells"] else ALWAYS_ENOUGH
        in_counts = {
            column.key: _smallest_placed(review, *group) for column, group in zip(group_columns, groups, strict=True)
        }
        return {column.key: in_sums for column in _summed_columns(review)} | in_counts

    return Exhibit(
        "positions",
        "Cells and claims by position",
        verdict.caption(study, review.query),
        Table(columns, rows, total),
        notes=[f"{codes}."],
        rests_on=RestsOn(review.total["deaths"], deaths_in),
    )


def _smallest_placed(review: Review, sex: str, smoker: str) -> float:
    """The deaths in a group's smallest cell that is shown with a position."""
    group = [cell for cell in review.records if (cell["sex"], cell["smoker"]) == (sex, smoker)]
    return fewest(cell["deaths"] for cell in group if cell["status"] in (IN_CI, ABOVE, BELOW))


def cohort_summary(study: Study, review: Review) -> Exhibit:
    columns = [results.field_column("sex"), results.field_column("smoker"), position(), *_summed_columns(review)]
    return Exhibit(
        "summary",
        "Positions by sex and smoker status",
        verdict.caption(study, review.query),
        Table(columns, summary.by_cohort_and_position(review), summary.overall(review) | {"sex": "All"}),
        notes=[results.POSITIONS_NOTE],
        rests_on=RestsOn(review.total["deaths"], own_deaths, short_row="left out"),
    )


def _summed_columns(review: Review) -> list[Column]:
    """For a row that adds up several cells."""
    return [
        count("cells", "Cells"),
        *results.sum_columns(review.query),
        percent("ae", "A/E"),
        percent("share", "Share of expected"),
    ]
