"""A review's cells added up by sex and smoker status, and by position."""

import math
from collections import defaultdict
from typing import Any

from analytics.review import Review
from analytics.stats.positions import MEANINGS, NOT_CREDIBLE

_ADDED = ("deaths", "actual", "expected")


def by_position(review: Review) -> list[dict[str, Any]]:
    """One line for each position, whether or not a cell is in it."""
    cells = review.records
    statuses = [status for status in MEANINGS if status != NOT_CREDIBLE or not review.query.rule.all_cells]
    return [
        {"status": status} | _added(review, [cell for cell in cells if cell["status"] == status]) for status in statuses
    ]


def by_cohort_and_position(review: Review) -> list[dict[str, Any]]:
    groups: dict[tuple[str, str], dict[str, list[Any]]] = defaultdict(lambda: {status: [] for status in MEANINGS})
    for cell in review.records:
        groups[cell["sex"], cell["smoker"]][cell["status"]].append(cell)
    return [
        {"sex": sex, "smoker": smoker, "status": status} | _added(review, cells)
        for (sex, smoker), by_status in groups.items()
        for status, cells in by_status.items()
        if cells
    ]


def overall(review: Review) -> dict[str, Any]:
    return _added(review, review.records)


def _added(review: Review, cells: list[dict[str, Any]]) -> dict[str, Any]:
    sums, whole = {name: math.fsum(cell[name] for cell in cells) for name in _ADDED}, review.total["expected"]
    return sums | {
        "cells": len(cells),
        "ae": sums["actual"] / sums["expected"] if sums["expected"] > 0 else None,
        "excess": sums["actual"] - sums["expected"],
        "share": sums["expected"] / whole if whole > 0 else None,
    }
