"""The evidence behind a verdict: pass shares, clusters, failing cells and tests of fit."""

from dataclasses import asdict, replace

from analytics.review import Review, records
from analytics.sentences import verdict, years
from analytics.stats.clusters import Cluster, failing_cells
from analytics.stats.fit import SIGNIFICANCE
from analytics.stats.trigger import WEIGHTS, trigger
from analytics.store.study import Study
from analytics.terms import formats
from components.exhibits import results
from components.exhibits.model import Column, Exhibit, Table, claims, count, percent, position
from components.exhibits.review import grid_exhibit
from components.figures.grid import cell_link

MOST_OUTLINED = 10


def outcome(breached: bool | None) -> str:
    return {True: "Breached", False: "Met", None: "No verdict"}[breached]


def pass_shares(study: Study, review: Review) -> Exhibit:
    query = review.query
    sides = {
        name: trigger(review.cells, replace(query.rule, all_cells=name == "all"), query.coverage)
        for name in ("credible", "all")
    }
    rows = [
        {"weight": formats.sentence_case(label)}
        | {name: side.shares[weight] for name, side in sides.items()}
        | {
            f"{name} verdict": outcome(replace(side, rule=replace(side.rule, weight=weight)).breached)
            for name, side in sides.items()
        }
        for weight, label in WEIGHTS.items()
    ]
    columns = [
        Column("weight", "Share In CI, by"),
        percent("credible", f"Credible cells ({sides['credible'].tested})"),
        Column("credible verdict", "Threshold"),
        percent("all", f"All cells ({sides['all'].tested})"),
        Column("all verdict", "Threshold "),
    ]
    lacking = ["The study has no amount exposed."] if formats.is_missing(review.total["exposure"]) else []
    return Exhibit(
        "pass-shares",
        f"Pass share against the {formats.level(query.threshold)} threshold",
        verdict.caption(study, query),
        Table(columns, rows),
        notes=[*filter(None, [verdict.false_alarm(review)]), *lacking],
    )


def _size(cluster: Cluster, review: Review) -> str:
    size = review.query.measure.format(abs(cluster.excess))
    return size if review.query.basis == "amount" else f"{size} deaths"


def cluster_phrase(cluster: Cluster, review: Review) -> str:
    return cluster.phrase(_size(cluster, review))


def largest_cluster(review: Review) -> str:
    """It says "among", since a cluster need not fill the ages and durations that it spans."""
    cluster = review.clusters[0]
    return (
        f"The largest cluster is {formats.counted(len(cluster.cells), 'cell')} among {cluster.region}. "
        f"There the table is too {cluster.fault} by {_size(cluster, review)}"
    )


def clusters_exhibit(study: Study, review: Review) -> Exhibit:
    rows = [
        {"rank": rank, "phrase": formats.sentence_case(cluster_phrase(cluster, review)), "cells": len(cluster.cells)}
        | {"position": cluster.position, "ae": cluster.actual / cluster.expected, "excess": cluster.excess}
        | {"link": cell_link(cluster.cells[0])}
        for rank, cluster in enumerate(review.clusters, start=1)
    ]
    columns = [count("rank", "Rank"), Column("phrase", "Cluster"), count("cells", "Cells"), position("position")]
    return Exhibit(
        "clusters",
        "Clusters of cells that fail in the same direction, by |A − E|",
        verdict.caption(study, review.query),
        Table([*columns, percent("ae", "A/E"), claims("excess", "A − E", review.query.measure)], rows),
        notes=[
            "Ages and durations are those that a cluster spans; it need not fill them."
            if rows
            else "No tested cell fails."
        ],
    )


def outlined_grid(study: Study, review: Review) -> Exhibit:
    largest = review.clusters[:MOST_OUTLINED]
    return replace(
        grid_exhibit(study, review, clusters=largest),
        name="cluster-grid",
        title="The largest clusters, outlined and numbered by |A − E|"
        if largest
        else "No cell fails, so none is outlined",
    )


def failing_exhibit(study: Study, review: Review) -> Exhibit:
    query, rows = review.query, results.cell_rows(records(failing_cells(review.tested)))
    figures = [claims("excess", "A − E", query.measure), *results.interval_columns(query), position("position")]
    return Exhibit(
        "failing-cells",
        "Failing cells, by |A − E|",
        verdict.caption(study, query),
        Table([*results.CELL_COLUMNS, *figures], rows),
        notes=[results.POSITIONS_NOTE if rows else "No tested cell fails."],
    )


def fit_exhibit(study: Study, review: Review) -> Exhibit:
    columns = [
        Column("name", "Test"),
        Column(
            "statistic", "Statistic", lambda value: formats.decimal(value, 0 if value.is_integer() else 2), "#,##0.00"
        ),
        Column("detail", "Which is"),
        Column("p_value", "p-value", lambda p: "< 0.001" if p < 0.001 else formats.decimal(p, 3), "0.000"),
        Column("reading", "Reading"),
    ]
    fitted = review.fitted
    notes = [
        "Each tested cell’s deviation is (A − E) ÷ √(P1 − P2). "
        f"Readings are at the {formats.level(SIGNIFICANCE)} level.",
        *(
            [
                f"The chi-square gives up a degree of freedom for each of {fitted} numbers that may have been "
                "fitted to these data. A p-value is then shown only where it finds a fault, and is too large."
            ]
            if fitted
            else []
        ),
        *years.of_review(review),
    ]
    return Exhibit(
        "fit",
        "Tests of fit",
        verdict.caption(study, review.query),
        Table(columns, list(map(asdict, review.fit))),
        notes=notes,
    )
