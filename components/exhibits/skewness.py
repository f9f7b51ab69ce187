"""What the gamma interval changes on the published cells, beside what the report found with the true moments."""

from typing import Any

from analytics.comparison import Comparison
from analytics.query import Query
from analytics.sentences import verdict
from analytics.stats.cells import Cell
from analytics.store.published import MOVED_CELL, MOVED_CELL_LIMITS
from analytics.store.study import Study
from analytics.terms import formats
from components.exhibits import results
from components.exhibits.model import Column, Exhibit, Row, Table, count, position
from components.exhibits.resting import RestsOn, own_deaths

_IN_THE_REPORT = (
    "With the true third moments, the report found that one cell moved, from In CI to Below. It does not name the "
    f"cell, but its normal limits are within 0.1 point of cell {MOVED_CELL}’s."
)


def skewness_exhibit(study: Study, both: Comparison) -> Exhibit:
    """A row for each cell whose position differs. `both` is normal against gamma."""
    normal, gamma = both.reviews
    moved = {cell["cell"] for cell in both.changed}
    pairs = [pair for pair in zip(normal.records, gamma.records, strict=True) if pair[0]["cell"] in moved]
    rows = sorted((_row(*pair) for pair in pairs), key=lambda row: not row["credible"])

    columns = [
        count("cell", "Cell"),
        Column("lives", "Lives"),
        Column("normal", "Normal"),
        Column("gamma", "Gamma, skewness assumed"),
    ]
    notes = [results.POSITIONS_NOTE, *results.thin_notes(rows, gamma.query)] if rows else []
    if both.unplaced:
        notes.append(f"Too skewed for gamma limits, and so left out: {formats.counted(both.unplaced, 'cell')}.")
    if MOVED_CELL in moved and _has_the_reports_limits(gamma.query):
        columns += [Column("report_normal", "The report’s normal"), Column("report_gamma", "The report’s gamma")]
        rows = [row | _reports_limits() if row["cell"] == MOVED_CELL else row for row in rows]
        notes.insert(0, _IN_THE_REPORT)
    columns += [position("position_before", "From"), position("position", "To"), Column("remark", "Note")]
    return Exhibit(
        "skewness",
        _title(rows, credible=int(gamma.cells["credible"].sum())),
        verdict.caption(study, gamma.query),
        Table(columns, rows),
        notes=notes,
        rests_on=RestsOn(
            gamma.total["deaths"], own_deaths, short_row="withholds all", bare_title="Allowing for skewness"
        ),
    )


def _row(normal: Row, gamma: Row) -> dict[str, Any]:
    return results.located(results.remarked(gamma)) | {
        "lives": formats.sentence_case(Cell.of(gamma).phrase),
        "normal": verdict.interval_text(normal),
        "gamma": verdict.interval_text(gamma),
        "position_before": normal["position"],
    }


def _has_the_reports_limits(query: Query) -> bool:
    """Whether a cell's limits are set as the report set them. Filters do not move them."""
    return query.confidence == Query.confidence and query.dispersion == Query.dispersion and not query.scenario


def _reports_limits() -> dict[str, str]:
    return {
        f"report_{method}": " to ".join(map(formats.percent, limits)) for method, limits in MOVED_CELL_LIMITS.items()
    }


def _title(moved: list[dict[str, Any]], credible: int) -> str:
    if not credible:
        return f"Allowing for skewness moves {formats.counted(len(moved), 'cell')}"
    credible_moved = sum(row["credible"] for row in moved)
    return f"Allowing for skewness moves {credible_moved or 'none'} of {formats.counted(credible, 'credible cell')}"
