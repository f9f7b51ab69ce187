"""A study's rows as pandas frames, a chunk at a time."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from analytics.engine.recipes import Rows
from analytics.store.study import Study, reading


def row_frames(study: Study, measures: Sequence[str]) -> Iterator[pd.DataFrame]:
    with reading(study):
        for source in study.rows.sources:
            for chunk in source.table.chunks(study.fields, {}):
                yield _frame(study, Rows(chunk, source.recipes), measures)


def _frame(study: Study, rows: Rows, measures: Sequence[str]) -> pd.DataFrame:
    fields = {
        name: np.array(study.domains[name])[rows.chunk.column(name)]
        if field.numeric
        else pd.Categorical.from_codes(rows.chunk.column(name).astype(int), study.domains[name])
        for name, field in study.fields.items()
    }
    return pd.DataFrame(fields | {name: rows[name] for name in measures})
