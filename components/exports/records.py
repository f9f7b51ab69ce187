"""Results for scripts: strict JSON and plain CSV, unrounded. These names are stable."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import orjson
import pandas as pd

from analytics.comparison import Comparison
from analytics.effects.netting import NET
from analytics.explore import Exploration
from analytics.graduating.decision import Option
from analytics.query import SETTINGS, Query
from analytics.restating.class_results import ClassResults
from analytics.review import Review
from analytics.sentences import verdict
from analytics.stats.cells import Cell
from analytics.stats.clusters import Cluster, failing_cells
from analytics.stats.results import RESULT
from analytics.store.caveats import caveats, is_approximate
from analytics.store.study import Study
from analytics.tables.class_map import PRIMARY, table_name
from analytics.terms import formats
from components.exhibits.trigger import cluster_phrase
from components.exports.numbers import csv_text

Record = dict[str, Any]
_FIGURES = (*RESULT, "skewness", "thin", "unavailable", "detectable")
_LAST_IN_CSV = (*NET, "detectable")  # After the marks, so that the columns of earlier releases keep their places.
OPTION_FIGURES = ("trigger", "deviance", "numbers", "broken_rules", "premiums")
_TRIGGER_FIGURES = (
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


def as_json(record: Mapping[str, Any]) -> str:
    """orjson writes null for any number that is not finite."""
    return orjson.dumps(record, option=orjson.OPT_INDENT_2 | orjson.OPT_SERIALIZE_NUMPY).decode() + "\n"


def as_csv(study: Study, query: Query, records: Sequence[Record], *, approximate: bool = False) -> str:
    """Every row also says whether the data are synthetic, and whether its figures are approximate."""
    marks = {"synthetic": study.synthetic, "approximate": approximate or is_approximate(study, query)}
    names = list(records[0] if records else _FIGURES)
    usual_names = [name for name in names if name not in _LAST_IN_CSV]
    last_names = [name for name in _LAST_IN_CSV if name in names]
    header = [*usual_names, *marks, *last_names]
    rows = []
    for record in records:
        marked = record | marks
        rows.append([None if formats.is_missing(marked[name]) else marked[name] for name in header])
    return csv_text(header, rows)


def result_record(result: Mapping[str, Any]) -> Record:
    """The figures of a cell, a segment or a total."""
    figures = {name: result[name] for name in _FIGURES}
    figures |= {name: result[name] for name in NET if name in result}
    if not result["unavailable"]:
        figures["unavailable"] = None
    if float(result["deaths"]).is_integer():
        figures["deaths"] = int(result["deaths"])
    return figures


def about(study: Study, query: Query) -> Record:
    """What every JSON answer opens with: the study, every setting, and what to bear in mind."""
    settings = {name: getattr(query, name) for name in SETTINGS}
    settings["table"] = study.table
    settings["where"] = {chosen.field.name: chosen.text for chosen in query.filters}
    settings["adjust"] = [asdict(adjustment) for adjustment in query.scenario.adjustments]
    return {
        "study": study.name,
        "query": settings,
        "caption": verdict.caption(study, query),
        "synthetic": study.synthetic,
        "approximate": is_approximate(study, query),
        "caveats": caveats(study, query),
    }


def cell_records(review: Review) -> list[Record]:
    return [Cell.of(cell)._asdict() | result_record(cell) for cell in review.records]


def segment_records(found: Exploration, segments: pd.DataFrame | None = None) -> list[Record]:
    """The exploration's own segments, or else these, such as its subtotals."""
    if segments is None:
        segments = found.segments
    records = []
    for segment in segments.to_dict("records"):
        place = {axis.name: axis.canonical(segment[axis.name]) for axis in found.axes if axis.name in segment}
        records.append(place | result_record(segment))
    return records


def verdict_record(review: Review) -> Record:
    return {
        "total": result_record(review.total) | {"rows": int(review.total["rows"])},
        "trigger": {name: getattr(review.trigger, name) for name in _TRIGGER_FIGURES},
        "verdict": verdict.headline(review),
    }


def option_figures(option: Option) -> Record:
    """One choice in the fair test. Its verdict and its deviance are on the data that was held out."""
    figures = {name: getattr(option, name) for name in OPTION_FIGURES if name != "trigger"}
    return {"trigger": verdict_record(option.held_out)["trigger"], **figures}


def years_record(review: Review) -> Record:
    return {"dispersion": asdict(review.dispersion), "unusual_years": list(review.unusual_years)}


def review_record(study: Study, review: Review) -> Record:
    return {
        **about(study, review.query),
        **verdict_record(review),
        **years_record(review),
        "cells": cell_records(review),
        "outside": review.outside,
        "clusters": [_cluster_record(cluster, review) for cluster in review.clusters],
        "failing": failing_cells(review.tested)["cell"].tolist(),
        "fit": [asdict(test) for test in review.fit],
    }


def class_records(study: Study, results: ClassResults) -> list[Record]:
    """Each preferred class, with its table and its figures in the selection."""
    assert study.class_map
    tables = study.class_map.tables
    return [
        {
            **suggested.risk_class._asdict(),
            "table": table_name(tables[suggested.risk_class]),
            **asdict(results.by_class[suggested.risk_class]),
            "suggested": None if suggested.table == PRIMARY else table_name(suggested.table),
            "beyond_the_tables": suggested.is_beyond_the_tables,
        }
        for suggested in study.class_map.suggestions
    ]


def _cluster_record(cluster: Cluster, review: Review) -> Record:
    return {
        "cells": [cell.cell for cell in cluster.cells],
        "phrase": cluster_phrase(cluster, review),
        "position": cluster.position,
        "actual": cluster.actual,
        "expected": cluster.expected,
        "excess": cluster.excess,
    }


def explore_record(study: Study, found: Exploration) -> Record:
    # By one field there are no margins, and so no subtotals.
    subtotals = {
        axis.name: segment_records(found, margin) for axis, margin in zip(found.axes, found.margins, strict=False)
    }
    return about(study, found.query) | {
        "caption": verdict.caption(study, found.query, of_cells=False),
        "total": result_record(found.total),
        "segments": segment_records(found),
        "subtotals": subtotals,
    }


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
