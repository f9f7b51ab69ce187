"""A study's rows as pandas frames, a chunk at a time."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from analytics.engine.recipes import Rows
from analytics.store.integrity import reading_files
from analytics.store.study import Study


def row_frames(study: Study, measures: Sequence[str]) -> Iterator[pd.DataFrame]:
    with reading_files(study):
        for source in study.rows.sources:
            for chunk in source.rows.chunks(study.fields, {}):
                yield _frame(study, Rows(chunk, source.recipes), measures)


def _frame(study: Study, rows: Rows, measures: Sequence[str]) -> pd.DataFrame:
    columns = {}
    for name, field in study.fields.items():
        codes = rows.chunk.column(name)
        if field.numeric:
            columns[name] = np.array(study.domains[name])[codes]
        else:
            columns[name] = pd.Categorical.from_codes(codes.astype(int), study.domains[name])
    for name in measures:
        columns[name] = rows[name]
    return pd.DataFrame(columns)
