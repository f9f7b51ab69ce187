"""A comparison of two sides for scripts. These names are stable."""

from dataclasses import asdict

from analytics.compare import Compared
from analytics.comparing.sides import Side
from analytics.sentences import compared as sentences
from analytics.stats.cells import Cell
from analytics.stats.ratios import Ratio
from analytics.stats.results import RESULT
from analytics.store.caveats import is_approximate
from analytics.terms import formats
from components.exports.numbers import csv_text
from components.exports.records import Record, about, result_record, verdict_record, years_record

_SIDES = ("first", "second")
_RATIO = ("ratio", "lower", "upper")


def compared_record(first: Side, second: Side, compared: Compared) -> Record:
    sides = [
        {"label": label} | about(side.study, side.query) | verdict_record(review) | years_record(review)
        for label, side, review in zip(compared.labels, (first, second), compared.reviews, strict=True)
    ]
    fields = {"fields": compared.mix_fields}
    rest_of_mix = compared.rest_of_mix
    return {
        **_marks(first, second),
        "conclusion": f"{sentences.headline(compared)}. {sentences.detail(compared)}",
        "sides": sides,
        "overall": _ratio_record(compared.overall),
        "same_mix": _ratio_record(compared.same_mix) | ({"fields": ()} if rest_of_mix else fields),
        "rest_of_mix": _ratio_record(rest_of_mix) | fields if rest_of_mix else None,
        "cells": [cell | {side: result_record(cell[side]) for side in _SIDES} for cell in compared.cells],
        "changed": [cell["cell"] for cell in compared.changed],
        "notes": list(map(str, compared.notes)),
    }


def _ratio_record(ratio: Ratio) -> Record:
    return asdict(ratio) | {"unavailable": ratio.unavailable or None}


def _marks(first: Side, second: Side) -> Record:
    """Whether either side is synthetic, and whether either is approximate."""
    return {
        "synthetic": first.study.synthetic or second.study.synthetic,
        "approximate": any(is_approximate(side.study, side.query) for side in (first, second)),
    }


def cells_csv(first: Side, second: Side, compared: Compared) -> str:
    """A line for each common cell. The names of each side's figures end in _first and _second."""
    marks = _marks(first, second)
    header = [*Cell._fields, *(f"{name}_{side}" for side in _SIDES for name in RESULT), *_RATIO, *marks]
    rows = []
    for cell in compared.cells:
        results = [result_record(cell[side]) for side in _SIDES]
        figures = [result[name] for result in results for name in RESULT]
        line = [*Cell.of(cell), *figures, *(cell[name] for name in _RATIO), *marks.values()]
        rows.append([None if formats.is_missing(value) else value for value in line])
    return csv_text(header, rows)
