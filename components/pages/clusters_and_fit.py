"""Clusters and fit: where the failing cells lie together, and how far the verdict can be trusted."""

from collections.abc import Iterator

from dash.development.base_component import Component

from analytics.sentences import verdict
from analytics.stats.trigger import WEIGHTS
from analytics.store import capabilities
from analytics.terms import formats
from components.exhibits import trigger as exhibits
from components.pages.parts import cluster
from components.viewing.view import View
from components.widgets import controls
from components.widgets.banner import banner, verdict_banner
from components.widgets.card import Block, Card

_CELLS_TESTED = {"credible": "Credible only", "all": "All"}


def content(view: View) -> Iterator[Block]:
    if chosen := cluster.selected(view):
        yield from cluster.content(view, chosen)
        return

    study = view.study
    reviewed = view.review
    if reviewed.trigger.breached and reviewed.clusters:
        detail = f"{verdict.headline(reviewed)}. {verdict.context(reviewed)}"
        yield banner("breached", exhibits.largest_cluster(reviewed), detail, {})
    else:
        # Under a verdict that stands, the largest cluster may well be chance.
        yield verdict_banner(view)
    yield Card(exhibits.outlined_grid(study, reviewed))
    yield Card(exhibits.clusters_exhibit(study, reviewed))
    yield Card(exhibits.pass_shares(study, reviewed), _trigger_controls(view))
    yield Card(exhibits.fit_exhibit(study, reviewed))
    yield Card(exhibits.failing_exhibit(study, reviewed), folded=True)


def _trigger_controls(view: View) -> list[Component]:
    query = view.query
    weights = {"cells": "Cells"}
    for name, label in WEIGHTS.items():
        weights.setdefault(name, formats.sentence_case(label))
    why_not = {name: capabilities.why_no_weight(view.study, name) for name in WEIGHTS}
    return [
        controls.percent_box("Threshold", "threshold", query.threshold),
        controls.segmented(view, "Share In CI, by", "weight", weights, query.weight, why_not),
        controls.segmented(view, "Cells tested", "tested", _CELLS_TESTED, query.tested),
    ]
