"""A study's review on rates that differ from its own by a factor for each observation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from analytics.graduating.observations import Observations, groups_to_fit, observations
from analytics.query import Query
from analytics.restating.on_table import on_table, why_no_other_table
from analytics.review import Review, grid_sums, review, review_of_sums
from analytics.stats.cells import Cell
from analytics.stats.moments import Floats, divide, sum_by
from analytics.store.study import Study
from analytics.store.table_catalogue import own_table
from analytics.tables.rates import TableSet
from analytics.tables.shape import Groups, laid_out


def retested(study: Study, query: Query, seen: Observations, factors: Floats, cells: Sequence[Cell]) -> Review:
    """The review on these cells, with each observation's expected multiplied by its factor.

    The review's sums are by age band and duration, so the ages within one share their mean factor. That leaves the
    expected exact, and its higher moments nearly so.
    """
    grid = grid_sums(study, query)
    segment_of_observation = pd.MultiIndex.from_tuples(grid.keys).get_indexer(seen.places)
    before = sum_by(segment_of_observation, seen.sums.expected, len(grid.keys))
    after = sum_by(segment_of_observation, seen.sums.expected * factors, len(grid.keys))
    mean_factors = np.nan_to_num(divide(after, before), nan=1)
    return review_of_sums(study, query, replace(grid, sums=grid.sums.scaled(mean_factors)), cells)


def reviewed_on(study: Study, before: Review, tables: TableSet) -> Review:
    """The review `before` made again on other tables, and the same cells.

    If the study has no exact ages, each cell's spread over them is assumed.
    """
    if not why_no_other_table(study):
        return review(on_table(study, tables), before.query, before.boundaries)
    old = own_table(study)
    groups = groups_to_fit(study, before.query, old)
    seen = observations(study, before.query, laid_out(old, groups=groups))
    factors = seen.factors(_new_over_old(old, tables, "ANB", groups), _new_over_old(old, tables, "ALB", groups))
    after = retested(study, before.query, seen, factors, before.boundaries)
    return replace(after, table=tables.name)


def _new_over_old(old: TableSet, new: TableSet, age_basis: str, groups: Groups) -> Floats:
    # Beyond the new table's last age, death is certain.
    new_rates = np.nan_to_num(laid_out(new, age_basis, groups), nan=1)
    return divide(new_rates, laid_out(old, age_basis, groups))
