"""A study's review on rates that differ from its own by a factor for each observation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from analytics.graduating.observations import Observations
from analytics.query import Query
from analytics.review import Review, grid_sums, review_of_sums
from analytics.stats.cells import Cell
from analytics.stats.moments import Floats, divide, sum_by
from analytics.store.study import Study


def retested(study: Study, query: Query, seen: Observations, factors: Floats, cells: Sequence[Cell]) -> Review:
    """The ages of one cohort and duration share their mean factor. Expected is exact, and its moments nearly so."""
    atoms = grid_sums(study, query)
    owners = pd.MultiIndex.from_tuples(atoms.keys).get_indexer(seen.places)
    after, before = (sum_by(owners, seen.sums.expected * k, len(atoms.keys)) for k in (factors, 1))
    return review_of_sums(
        study, query, replace(atoms, sums=atoms.sums.scaled(np.nan_to_num(divide(after, before), nan=1))), cells
    )
