"""The exhibits of one cluster."""

from dataclasses import replace

from analytics.explore import Exploration
from analytics.review import Review
from analytics.sentences import verdict
from analytics.stats.clusters import Cluster
from analytics.store.study import Study
from components.exhibits import results
from components.exhibits.explore import interval_exhibit
from components.exhibits.model import Exhibit, Row, Table
from components.exhibits.review import fewest_in_a_cell, grid_exhibit


def rank_of(review: Review, cluster: Cluster) -> int:
    return review.clusters.index(cluster) + 1


def _of_the_cluster(exhibit: Exhibit, review: Review, cluster: Cluster) -> Exhibit:
    """Named, titled and captioned so that an export says which cells it is of."""
    rank = rank_of(review, cluster)
    numbers = ", ".join(str(cell.cell) for cell in cluster.cells)
    # The caption tells that each of its cells fails, so the exhibit rests on the smallest.
    rests_on = exhibit.rests_on and replace(
        exhibit.rests_on, deaths=fewest_in_a_cell(review, [cluster]), bare_caption=exhibit.caption
    )
    return replace(
        exhibit,
        rests_on=rests_on,
        name=f"cluster-{rank}-{exhibit.name}",
        title=f"Cluster {rank}: {exhibit.title}",
        caption=f"{exhibit.caption} · the cluster’s cells: {numbers}, among {cluster.region}",
    )


def cluster_grid(study: Study, review: Review, cluster: Cluster) -> Exhibit:
    grid = replace(grid_exhibit(study, review, marked=cluster.cells), title="its cells, outlined in the whole grid")
    return _of_the_cluster(grid, review, cluster)


def cluster_cells(study: Study, review: Review, cluster: Cluster, total: Row) -> Exhibit:
    query = replace(review.query, net_of=())
    numbers = {cell.cell for cell in cluster.cells}
    rows = results.cell_rows(record for record in review.records if record["cell"] in numbers)
    # The total has no position: cells that were picked for failing are bound to fail together.
    sums = {name: total[name] for name in ("deaths", "actual", "expected", "ae", "excess")}
    table = Table([*results.CELL_COLUMNS, *results.result_columns(query)], rows, sums | {"sex": "All"})
    notes = [results.POSITIONS_NOTE, *results.thin_notes(rows, query)]
    return _of_the_cluster(
        Exhibit(
            "cells", "its cells", verdict.caption(study, query), table, notes=notes, rests_on=results.on_cells(review)
        ),
        review,
        cluster,
    )


def cluster_breakdown(study: Study, review: Review, cluster: Cluster, breakdown: Exploration) -> Exhibit:
    """A segment has no link, since a filter would cut other cells and so other clusters."""
    return _of_the_cluster(interval_exhibit(study, breakdown, lambda _axes, _row: "", small=True), review, cluster)
