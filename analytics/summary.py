"""A review's cells added up by sex and smoker status, and by position."""

from typing import Any

import pandas as pd

from analytics.review import Review
from analytics.stats.positions import MEANINGS

_ADDED = ("deaths", "actual", "expected")


def by_position(review: Review) -> list[dict[str, Any]]:
    """One line for each position, whether or not a cell is in it."""
    return [{"status": status} | _added(review.cells, review.cells["status"] == status) for status in MEANINGS]


def by_cohort_and_position(review: Review) -> list[dict[str, Any]]:
    cells = review.cells
    sexes, smokers, statuses = (cells[name].to_numpy() for name in ("sex", "smoker", "status"))
    return [
        {"sex": sex, "smoker": smoker, "status": status} | _added(cells, chosen)
        for sex, smoker in dict.fromkeys(zip(sexes, smokers, strict=True))
        for status in MEANINGS
        if (chosen := (sexes == sex) & (smokers == smoker) & (statuses == status)).any()
    ]


def overall(review: Review) -> dict[str, Any]:
    return _added(review.cells, slice(None))


def _added(cells: pd.DataFrame, chosen: Any) -> dict[str, Any]:
    sums = {name: float(cells[name].to_numpy()[chosen].sum()) for name in _ADDED}
    whole = cells["expected"].to_numpy().sum()
    return sums | {
        "cells": len(cells["cell"].to_numpy()[chosen]),
        "ae": sums["actual"] / sums["expected"] if sums["expected"] > 0 else None,
        "excess": sums["actual"] - sums["expected"],
        "share": sums["expected"] / whole if whole > 0 else None,
    }
