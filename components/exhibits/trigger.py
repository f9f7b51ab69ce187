"""The evidence behind a verdict: pass shares, clusters, failing cells and tests of fit."""

from dataclasses import asdict, replace
from urllib.parse import urlencode

from analytics.review import Review, records
from analytics.sentences import verdict, years
from analytics.sentences.rule import threshold_heading
from analytics.stats.clusters import Cluster, failing_cells
from analytics.stats.fit import SIGNIFICANCE
from analytics.stats.trigger import WEIGHTS, Rule, trigger
from analytics.store.study import Study
from analytics.terms import formats
from components.exhibits import results
from components.exhibits.model import Column, Exhibit, Table, claims, count, percent, position, whole_or_decimal
from components.exhibits.resting import RestsOn, fewest, own_deaths
from components.exhibits.results import POSITIONS_NOTE
from components.exhibits.review import grid_exhibit

MOST_OUTLINED = 10
_NONE_FAILS = "No tested cell fails."
_LEAST_P_VALUE_SHOWN = 0.001


def outcome(breached: bool | None) -> str:
    return {True: "Breached", False: "Met", None: "No verdict"}[breached]


def pass_shares(study: Study, review: Review) -> Exhibit:
    """The pass share and the verdict under each weight, on the credible cells and on all of them."""
    query = review.query
    triggers = {
        "credible": trigger(review.cells, replace(query.rule, all_cells=False), query.coverage),
        "all": trigger(review.cells, replace(query.rule, all_cells=True), query.coverage),
    }
    rows = []
    for weight, label in WEIGHTS.items():
        row: dict[str, object] = {"weight": formats.sentence_case(label)}
        for cells, tested in triggers.items():
            reweighted = replace(tested, rule=replace(tested.rule, weight=weight))
            row[cells] = tested.shares[weight]
            row[f"{cells} verdict"] = outcome(reweighted.breached)
        rows.append(row)
    heading = threshold_heading(Rule(query.threshold))  # The rows and the columns give the rest of the rule.
    columns = [
        Column("weight", "Share In CI, by"),
        percent("credible", f"Credible cells ({triggers['credible'].tested})"),
        Column("credible verdict", heading),
        percent("all", f"All cells ({triggers['all'].tested})"),
        Column("all verdict", f"{heading} "),  # The space gives an exported file two different column names.
    ]
    notes = []
    if false_alarm := verdict.false_alarm(review):
        notes.append(false_alarm)
    if formats.is_missing(review.total["exposure"]):
        notes.append("The study has no amount exposed.")
    return Exhibit(
        "pass-shares",
        f"Pass share against the {formats.level(query.threshold)} threshold",
        verdict.caption(study, query),
        Table(columns, rows),
        notes=notes,
        rests_on=RestsOn(review.total["deaths"]),
    )


def _size(cluster: Cluster, review: Review) -> str:
    """The cluster's |A − E|, in dollars or in deaths."""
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
        {
            "rank": rank,
            "phrase": formats.sentence_case(cluster_phrase(cluster, review)),
            "cells": len(cluster.cells),
            "position": cluster.position,
            "ae": cluster.actual / cluster.expected,
            "excess": cluster.excess,
            "deaths": cluster.deaths,
            "link": urlencode({"page": "trigger", "cluster": cluster.cells[0].anchor}),
        }
        for rank, cluster in enumerate(review.clusters, start=1)
    ]
    columns = [
        count("rank", "Rank"),
        Column("phrase", "Cluster"),
        count("cells", "Cells"),
        position("position"),
        percent("ae", "A/E"),
        claims("excess", "A − E", review.query.measure),
    ]
    notes = ["Ages and durations are those that a cluster spans; it need not fill them.", POSITIONS_NOTE]
    return Exhibit(
        "clusters",
        "Clusters of cells that fail in the same direction, by |A − E|",
        verdict.caption(study, review.query),
        Table(columns, rows),
        notes=notes if rows else [_NONE_FAILS],
        rests_on=RestsOn(
            review.total["deaths"], own_deaths, short_row="left out", in_answer=fewest(map(own_deaths, rows))
        ),
    )


def outlined_grid(study: Study, review: Review) -> Exhibit:
    largest = review.clusters[:MOST_OUTLINED]
    title = "The largest clusters, outlined and numbered by |A − E|"
    if not largest:
        title = "No cell fails, so none is outlined"
    return replace(grid_exhibit(study, review, clusters=largest), name="cluster-grid", title=title)


def failing_exhibit(study: Study, review: Review) -> Exhibit:
    query = review.query
    rows = results.cell_rows(records(failing_cells(review.tested)))
    columns = [
        *results.CELL_COLUMNS,
        claims("excess", "A − E", query.measure),
        *results.interval_columns(query),
        position("position"),
    ]
    return Exhibit(
        "failing-cells",
        "Failing cells, by |A − E|",
        verdict.caption(study, query),
        Table(columns, rows),
        notes=[results.POSITIONS_NOTE if rows else _NONE_FAILS],
        rests_on=replace(results.on_cells(review), short_row="left out"),
    )


def fit_exhibit(study: Study, review: Review) -> Exhibit:
    columns = [
        Column("name", "Test"),
        whole_or_decimal("statistic", "Statistic"),
        Column("detail", "Which is"),
        Column("p_value", "p-value", _p_value_text, "0.000"),
        Column("reading", "Reading"),
    ]
    level = formats.level(SIGNIFICANCE)
    notes = [f"Each tested cell’s deviation is (A − E) ÷ √(P1 − P2). Readings are at the {level} level."]
    if review.fitted:
        each = "the one number" if review.fitted == 1 else f"each of {review.fitted} numbers"
        notes.append(
            f"The chi-square gives up a degree of freedom for {each} that may have been "
            "fitted to these data. A p-value is then shown only where it finds a fault, and is too large."
        )
    notes += years.of_review(review)
    rows = [asdict(test) for test in review.fit]
    return Exhibit(
        "fit",
        "Tests of fit",
        verdict.caption(study, review.query),
        Table(columns, rows),
        notes=notes,
        rests_on=RestsOn(review.total["deaths"]),
    )


def _p_value_text(p_value: float) -> str:
    if p_value < _LEAST_P_VALUE_SHOWN:
        return f"< {_LEAST_P_VALUE_SHOWN}"
    return formats.decimal(p_value, 3)
