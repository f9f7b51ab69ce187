"""A review's cells added up by sex and smoker status, and by position."""

import math
from collections import defaultdict
from typing import Any

from analytics.review import Review
from analytics.stats.positions import MEANINGS, NOT_CREDIBLE

Record = dict[str, Any]


def by_position(review: Review) -> list[Record]:
    """One line for each position, whether or not a cell is in it."""
    statuses = list(MEANINGS)
    if review.query.rule.all_cells:
        statuses.remove(NOT_CREDIBLE)  # Such cells are tested, and so have a position.
    cells = _by_status(review.records)
    return [{"status": status} | _totals(review, cells[status]) for status in statuses]


def by_cohort_and_position(review: Review) -> list[Record]:
    """One line for each sex, smoker status and position that has a cell."""
    cohorts: dict[tuple[str, str], list[Record]] = defaultdict(list)
    for cell in review.records:
        cohorts[cell["sex"], cell["smoker"]].append(cell)
    lines = []
    for (sex, smoker), cohort in cohorts.items():
        for status, cells in _by_status(cohort).items():
            if cells:
                lines.append({"sex": sex, "smoker": smoker, "status": status} | _totals(review, cells))
    return lines


def overall(review: Review) -> Record:
    return _totals(review, review.records)


def _by_status(cells: list[Record]) -> dict[str, list[Record]]:
    return {status: [cell for cell in cells if cell["status"] == status] for status in MEANINGS}


def _totals(review: Review, cells: list[Record]) -> Record:
    actual = math.fsum(cell["actual"] for cell in cells)
    expected = math.fsum(cell["expected"] for cell in cells)
    return {
        "deaths": math.fsum(cell["deaths"] for cell in cells),
        "actual": actual,
        "expected": expected,
        "cells": len(cells),
        "ae": _ratio(actual, expected),
        "excess": actual - expected,
        "share": _ratio(expected, review.total["expected"]),
    }


def _ratio(top: float, bottom: float) -> float | None:
    return top / bottom if bottom > 0 else None
