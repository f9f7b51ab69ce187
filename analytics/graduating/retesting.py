"""A study's review on rates that differ from its own by a factor for each observation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from analytics.graduating.observations import Observations, observations
from analytics.query import Query
from analytics.restating.on_table import on_table, why_no_other_table
from analytics.review import Review, grid_sums, review, review_of_sums
from analytics.stats.cells import Cell
from analytics.stats.moments import Floats, divide, sum_by
from analytics.store.study import Study
from analytics.store.table_catalogue import own_table
from analytics.tables.rates import TableSet
from analytics.tables.shape import laid_out


def retested(study: Study, query: Query, seen: Observations, factors: Floats, cells: Sequence[Cell]) -> Review:
    """The ages of one cohort and duration share their mean factor. Expected is exact, and its moments nearly so."""
    atoms = grid_sums(study, query)
    owners = pd.MultiIndex.from_tuples(atoms.keys).get_indexer(seen.places)
    after, before = (sum_by(owners, seen.sums.expected * k, len(atoms.keys)) for k in (factors, 1))
    return review_of_sums(
        study, query, replace(atoms, sums=atoms.sums.scaled(np.nan_to_num(divide(after, before), nan=1))), cells
    )


def reviewed_on(study: Study, before: Review, tables: TableSet) -> Review:
    """On the same cells. Without exact ages, each cell's spread over them is assumed."""
    if not why_no_other_table(study):
        return review(on_table(study, tables), before.query, before.boundaries)
    old = [laid_out(own_table(study), basis) for basis in ("ANB", "ALB")]
    seen = observations(study, before.query, old[0])
    # A life that the table has closed on has died for certain.
    new = [np.where(np.isnan(rates := laid_out(tables, basis)), 1, rates) for basis in ("ANB", "ALB")]
    return replace(
        retested(study, before.query, seen, seen.factors(*map(divide, new, old)), before.boundaries), table=tables.name
    )
