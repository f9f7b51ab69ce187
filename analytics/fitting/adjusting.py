"""Help with a user's own scenario: where to start it, which rows do nothing, and a test of it as a table."""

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

CellRecord = Mapping[str, Any]  # One of `Review.records`.
# An A/E outside these limits makes no usable factor, so the adjustment starts at 1.
_LEAST_FACTOR = 0.001
_GREATEST_FACTOR = 1000


def starting_adjustments(cells: Sequence[CellRecord]) -> list[Adjustment]:
    """An adjustment for each run of these cells along duration, with the factor that brings its A/E to 100%.

    The cells must come in the review's order.
    """
    runs: list[list[CellRecord]] = []
    for cell in filter(_can_be_adjusted, cells):
        if runs and _follows(cell, runs[-1][-1]):
            runs[-1].append(cell)
        else:
            runs.append([cell])
    return [_adjustment_to_100_percent(run) for run in runs]


def _can_be_adjusted(cell: CellRecord) -> bool:
    """Whether a scenario can name the cell's sex, smoker status and age band."""
    return all(cell[name] in FIELDS[name].known_values for name in COHORT)


def _follows(cell: CellRecord, previous: CellRecord) -> bool:
    same_cohort = all(previous[name] == cell[name] for name in COHORT)
    return same_cohort and previous["duration_to"] + 1 == cell["duration_from"]


def _adjustment_to_100_percent(run: Sequence[CellRecord]) -> Adjustment:
    actual = sum(cell["actual"] for cell in run)
    expected = sum(cell["expected"] for cell in run)
    factor = 1.0
    if _LEAST_FACTOR * expected < actual < _GREATEST_FACTOR * expected:
        factor = round(actual / expected, 3)
    first = run[0]
    youngest, oldest = AGE_BANDS[first["age_band"]]
    return Adjustment(
        sex=first["sex"],
        smoker=first["smoker"],
        age_from=youngest,
        age_to=None if oldest == OLDEST_AGE else oldest,
        duration_from=first["duration_from"],
        duration_to=run[-1]["duration_to"],
        factor=factor,
    )


def empty_regions(study: Study, query: Query, finding: Callable[[Study, Query, bool], Points] = points) -> list[str]:
    """A sentence for each adjustment that touches none of the selected data.

    `finding` finds the study's points. A page passes a cached form of `points`.
    """
    if not query.scenario:
        return []
    by_age = "attained_age" in query.scenario.fields
    data = finding(study, replace(query.unadjusted(), method="normal"), by_age)
    nothing = "no published cell’s midpoint" if study.whole_cells else "no data in this selection"
    return [
        f"The adjustment “{adjustment.phrase}” covers {nothing}, so it changes no figure here."
        for adjustment in query.scenario.adjustments
        if not adjustment.covers(data.sex, data.smoker, data.age, data.duration).any()
    ]


def retest(study: Study, query: Query, adjusted: AdjustedTables) -> Review:
    """The review on the factors as the adjusted table holds them: one ultimate factor an age, smoothed if asked.

    The study's expected already has the scenario's factors, so each is divided out and the table's is put in.
    """
    data = points(study, query)
    if not data.exact_ages:
        raise Unavailable(capabilities.why_no_field(study, "attained_age"))
    age = np.clip(data.age, 0, AGES - 1).astype(int)
    duration = data.duration.astype(int)
    in_scenario = query.scenario.multiplier(data.sex, data.smoker, age, duration)

    correction = np.ones(len(age))
    for (sex, smoker, _), factors in adjusted.factors.items():
        served = np.ones(len(age), bool)  # A table with no sex or no smoker status serves any.
        if sex:
            served &= data.sex == sex
        if smoker:
            served &= data.smoker == smoker
        column = np.minimum(duration, factors.shape[1]) - 1  # The last column is the ultimate.
        correction[served] = (factors[age, column] / in_scenario)[served]
    return review_of_sums(study, query, Segments(list(data.places), data.sums.scaled(correction)))
