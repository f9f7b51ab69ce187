"""What "Clusters and fit" shows once a cluster is selected: its cells alone."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from analytics.errors import InputError
from analytics.stats.clusters import Cluster
from analytics.summaries.cluster import cluster_detail, find_cluster
from analytics.terms import formats
from components.exhibits import cluster as exhibits
from components.exhibits.trigger import cluster_phrase
from components.viewing.view import View
from components.widgets import controls
from components.widgets.banner import banner, headline_figures
from components.widgets.card import Block, Card

_PICKED_FOR_FAILING = (
    "These cells were picked because they fail, so they tend to overstate the table’s error. No interval here allows "
    "for that."
)


def selected(view: View) -> Cluster | None:
    if "cluster" not in view.params:
        return None
    try:
        return find_cluster(view.review, view.params["cluster"])
    except InputError as problem:
        view.refuse("cluster", problem)
        return None


def content(view: View, cluster: Cluster) -> Iterator[Block]:
    study, reviewed = view.study, view.review
    rank = exhibits.rank_of(reviewed, cluster)
    found = view.computed(cluster_detail, cluster.cells)
    yield _breadcrumb(view, rank)
    headline = (
        f"Cluster {rank} is {formats.counted(len(cluster.cells), 'cell')} among {cluster_phrase(cluster, reviewed)}"
    )
    yield banner(cluster.position, headline, _PICKED_FOR_FAILING, headline_figures(found.total, view.query))
    yield Card(exhibits.cluster_grid(study, reviewed, cluster))
    for breakdown in found.breakdowns:
        yield Card(exhibits.cluster_breakdown(study, reviewed, cluster, breakdown), half=True)
    yield Card(exhibits.cluster_cells(study, reviewed, cluster, found.total))


def _breadcrumb(view: View, rank: int) -> Component:
    trail = html.Ol([html.Li(controls.link(view, "All clusters", {"cluster": ""})), html.Li(f"Cluster {rank}")])
    clusters = view.review.clusters
    neighbours = [
        controls.link(view, label, {"cluster": clusters[other - 1].cells[0].anchor}, "button")
        for label, other in (("‹ Previous cluster", rank - 1), ("Next cluster ›", rank + 1))
        if 1 <= other <= len(clusters)
    ]
    return html.Nav([trail, *neighbours], className="breadcrumb", title="Breadcrumb")
