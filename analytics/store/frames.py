"""A study's rows as pandas frames, a chunk at a time."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from analytics.store.recipes import Rows
from analytics.store.study import Study


def row_frames(study: Study, measures: Sequence[str]) -> Iterator[pd.DataFrame]:
    for source in study.rows.sources:
        for chunk in source.table.chunks(study.fields, {}):
            fields = {
                name: np.array(study.domains[name])[chunk.column(name)]
                if field.numeric
                else pd.Categorical.from_codes(chunk.column(name).astype(int), study.domains[name])
                for name, field in study.fields.items()
            }
            figures = Rows(chunk, source.recipes)
            yield pd.DataFrame(fields | {name: figures[name] for name in measures})
