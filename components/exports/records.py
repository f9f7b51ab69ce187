"""Results for scripts: strict JSON and plain CSV, unrounded. These names are stable."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import orjson

from analytics.comparison import Comparison
from analytics.effects.netting import NET
from analytics.explore import Exploration
from analytics.query import SETTINGS, Query
from analytics.review import Review
from analytics.sentences import verdict
from analytics.stats.cells import Cell
from analytics.stats.clusters import failing_cells
from analytics.stats.results import RESULT
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.terms import formats
from components.exhibits.trigger import cluster_phrase
from components.exports.numbers import csv_text

Record = dict[str, Any]
_FIGURES = (*RESULT, "skewness", "thin", "unavailable")


def as_json(record: Mapping[str, Any]) -> str:
    """orjson writes null for any number that is not finite."""
    return orjson.dumps(record, option=orjson.OPT_INDENT_2 | orjson.OPT_SERIALIZE_NUMPY).decode() + "\n"


def as_csv(study: Study, query: Query, records: Sequence[Record], *, approximate: bool = False) -> str:
    marks = {"synthetic": study.synthetic, "approximate": approximate or capabilities.is_approximate(study, query)}
    # Columns that a setting adds come last, so that the others keep their places.
    names = sorted([*(records[0] if records else _FIGURES), *marks], key=lambda name: name in NET)
    rows = [
        [None if formats.is_missing(value := (record | marks)[name]) else value for name in names] for record in records
    ]
    return csv_text(names, rows)


def _result(result: Mapping[str, Any]) -> Record:
    figures = {name: result[name] for name in _FIGURES} | {"unavailable": result["unavailable"] or None}
    figures |= {name: result[name] for name in NET if name in result}
    return figures | ({"deaths": int(result["deaths"])} if float(result["deaths"]).is_integer() else {})


def about(study: Study, query: Query) -> Record:
    settings = {name: getattr(query, name) for name in SETTINGS} | {"table": study.table}
    where = {chosen.field.name: chosen.text for chosen in query.filters}
    return {
        "study": study.name,
        "query": settings | {"where": where, "adjust": list(map(asdict, query.scenario.adjustments))},
        "caption": verdict.caption(study, query),
        "synthetic": study.synthetic,
        "approximate": capabilities.is_approximate(study, query),
        "caveats": capabilities.caveats(study, query),
    }


def cell_records(review: Review) -> list[Record]:
    return [Cell.of(cell)._asdict() | _result(cell) for cell in review.records]


def segment_records(found: Exploration, segments: Any = None) -> list[Record]:
    return [
        {axis.name: axis.canonical(segment[axis.name]) for axis in found.axes if axis.name in segment}
        | _result(segment)
        for segment in (found.segments if segments is None else segments).to_dict("records")
    ]


def verdict_record(review: Review) -> Record:
    trigger = review.trigger
    names = (
        "tested",
        "passed",
        "share",
        "breached",
        "shares",
        "failures_by_chance",
        "chance_of_as_many",
        "chance_of_false_alarm",
        "expected_tested",
    )
    figures = {name: getattr(trigger, name) for name in names}
    return {
        "total": _result(review.total) | {"rows": int(review.total["rows"])},
        "trigger": figures,
        "verdict": verdict.headline(review),
    }


def years_record(review: Review) -> Record:
    return {"dispersion": asdict(review.dispersion), "unusual_years": list(review.unusual_years)}


def review_record(study: Study, review: Review) -> Record:
    clusters = [
        {"cells": [cell.cell for cell in cluster.cells], "phrase": cluster_phrase(cluster, review)}
        | {name: getattr(cluster, name) for name in ("position", "actual", "expected", "excess")}
        for cluster in review.clusters
    ]
    return (
        about(study, review.query)
        | verdict_record(review)
        | years_record(review)
        | {"cells": cell_records(review), "outside": review.outside, "clusters": clusters}
        | {"failing": failing_cells(review.tested)["cell"].tolist(), "fit": list(map(asdict, review.fit))}
    )


def explore_record(study: Study, found: Exploration) -> Record:
    margins = {
        axis.name: segment_records(found, margin) for axis, margin in zip(found.axes, found.margins, strict=False)
    }
    figures = {"total": _result(found.total), "segments": segment_records(found), "subtotals": margins}
    return about(study, found.query) | {"caption": verdict.caption(study, found.query, of_cells=False)} | figures


def comparison_record(comparison: Comparison) -> Record:
    sides = [
        {"label": label} | verdict_record(review)
        for label, review in zip(comparison.labels, comparison.reviews, strict=True)
    ]
    changed = [
        {"cell": cell["cell"], "positions": [cell["position_first"], cell["position_second"]]}
        for cell in comparison.changed
    ]
    return {"sides": sides, "changed": changed, "caveat": comparison.caveat or None}
