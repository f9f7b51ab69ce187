"""What a scenario does to a study."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analytics.errors import Unavailable
from analytics.fitting.points import Points, points
from analytics.query import Query
from analytics.review import Review, review_of_sums
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.summing.segments import Segments
from analytics.tables.adjusted import AdjustedTables
from analytics.tables.rates import AGES
from analytics.tables.scenario import Adjustment
from analytics.terms.fields import AGE_BANDS, COHORT, FIELDS, OLDEST_AGE


def starting_adjustments(cells: Sequence[Mapping[str, Any]]) -> list[Adjustment]:
    """For each run of these cells along duration, the factor that brings it to 100%. Cells come in their order."""
    runs: list[list[Mapping[str, Any]]] = []
    for cell in filter(_can_be_named, cells):
        last = runs[-1][-1] if runs else None
        if (
            last
            and all(last[name] == cell[name] for name in COHORT)
            and last["duration_to"] + 1 == cell["duration_from"]
        ):
            runs[-1].append(cell)
        else:
            runs.append([cell])
    return list(map(_levelling, runs))


def _can_be_named(cell: Mapping[str, Any]) -> bool:
    return all(cell[name] in FIELDS[name].known_values for name in COHORT)


def _levelling(run: Sequence[Mapping[str, Any]]) -> Adjustment:
    first, (youngest, oldest) = run[0], AGE_BANDS[run[0]["age_band"]]
    actual, expected = (sum(cell[name] for cell in run) for name in ("actual", "expected"))
    factor = round(actual / expected, 3) if 0.001 * expected < actual < 1000 * expected else 1.0
    ages = youngest, None if oldest == OLDEST_AGE else oldest
    return Adjustment(first["sex"], first["smoker"], *ages, first["duration_from"], run[-1]["duration_to"], factor)


def empty_regions(study: Study, query: Query, finding: Callable[[Study, Query, bool], Points] = points) -> list[str]:
    """A sentence for each adjustment that touches none of the selected data. `finding` may keep its points."""
    if not query.scenario:
        return []
    held = finding(study, replace(query.unadjusted(), method="normal"), "attained_age" in query.scenario.fields)
    reach = "no published cell’s midpoint" if study.whole_cells else "no data in this selection"
    return [
        f"The adjustment “{adjustment.phrase}” covers {reach}, so it changes no figure here."
        for adjustment in query.scenario.adjustments
        if not adjustment.covers(held.sex, held.smoker, held.age, held.duration).any()
    ]


def retest(study: Study, query: Query, adjusted: AdjustedTables) -> Review:
    """The review on the factors as the table holds them: one ultimate factor an age, and smoothed if asked."""
    held = points(study, query)
    if not held.exact_ages:
        raise Unavailable(capabilities.why_no_field(study, "attained_age"))
    age, duration = np.clip(held.age, 0, AGES - 1).astype(int), held.duration.astype(int)
    correction = np.ones(len(age))
    for (sex, smoker, _), factors in adjusted.factors.items():
        lives = ((held.sex == sex) | (not sex)) & ((held.smoker == smoker) | (not smoker))
        in_table = factors[age, np.minimum(duration, factors.shape[1]) - 1]
        correction[lives] = (in_table / query.scenario.multiplier(held.sex, held.smoker, age, duration))[lives]
    return review_of_sums(study, query, Segments(list(held.places), held.sums.scaled(correction)))
