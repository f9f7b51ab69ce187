"""One cluster as a selection: its cells, and nothing else of the rectangle that they span."""

from dataclasses import dataclass, replace
from typing import Any

from analytics.errors import InputError, quoted
from analytics.explore import Axis, Exploration, explore_within
from analytics.filters import Filter
from analytics.query import Query
from analytics.review import Review
from analytics.stats.cells import Cell
from analytics.stats.clusters import Cluster
from analytics.store.study import Study
from analytics.summaries.drilldown import breakdown_axes, cell_filters, find_cell
from analytics.terms.fields import FIELDS


@dataclass(frozen=True)
class ClusterDetail:
    total: dict[str, Any]
    breakdowns: list[Exploration]  # The published cells have none.


def find_cluster(review: Review, text: str) -> Cluster:
    """The cluster that holds the cell which the text names. A rank would name another after any change of filter."""
    cell = find_cell(review, text)
    for cluster in review.clusters:
        if cell in cluster.cells:
            return cluster
    raise InputError(
        f"Cell {quoted(text)} is in no cluster under these filters and settings. Choose one from the list."
    )


def cluster_detail(study: Study, query: Query, cells: tuple[Cell, ...]) -> ClusterDetail:
    # A cluster is of one sex, so that axis gives just its total.
    axes = [Axis(FIELDS["sex"]), *([] if study.whole_cells else breakdown_axes(study))]
    whole, *breakdowns = explore_within(study, query, _parts(cells), axes)
    return ClusterDetail(whole.total, breakdowns)


def _parts(cells: tuple[Cell, ...]) -> list[list[Filter]]:
    """The filters that select the cells of each age band. A part costs a pass over the rows, so they are few."""
    by_band: dict[str, list[Cell]] = {}
    for cell in cells:
        by_band.setdefault(cell.age_band, []).append(cell)
    parts = []
    for of_band in by_band.values():
        *cohort, durations = cell_filters(of_band[0])
        ranges = tuple((cell.duration_from, cell.duration_to) for cell in of_band)
        parts.append([*cohort, replace(durations, ranges=ranges)])
    return parts
