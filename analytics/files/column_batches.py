"""Asking the same of many columns, in few statements.

DuckDB prepares every column of a source for each statement, however few it reads. So a statement for each column takes
a time that grows as the square of their number. One statement for all would hold a long sheet in memory whole. Columns
are therefore taken several at a time, and the fewer the more rows there are.
"""

import math
from collections.abc import Sequence
from typing import Any

from analytics.files import sql

_CELLS_IN_A_BATCH = 200_000


def batches(names: Sequence[str], row_count: int) -> list[Sequence[str]]:
    """The names in their order, in groups that can be held together. Each column of a long sheet is alone."""
    size = math.ceil(_CELLS_IN_A_BATCH / max(row_count, 1))
    return [names[start : start + size] for start in range(0, len(names), size)]


def ask_of_each(
    connection: sql.Connection,
    source: str,
    names: Sequence[str],
    row_count: int,
    question: str,
    *,
    also_reading: Sequence[str] = (),
) -> dict[str, list[tuple[Any, ...]]]:
    """The rows that answer a question, for each of these text columns of `source`, which is SQL that can follow FROM.

    `question` is a query on the table `cells`, with a row for each cell: the `place` of its column, its `text`, and
    the columns in `also_reading`. It must select `place` first, and that is left out of the answers.
    """
    answers: dict[str, list[tuple[Any, ...]]] = {name: [] for name in names}
    for batch in batches(names, row_count):
        selected = ", ".join([_cells_sql(batch), *also_reading])
        for row in connection.execute(f"WITH cells AS (SELECT {selected} FROM {source}) {question}").fetchall():
            answers[batch[row[0]]].append(row[1:])
    return answers


def _cells_sql(names: Sequence[str]) -> str:
    columns = ", ".join(map(sql.identifier, names))
    if len(names) == 1:  # Putting a long column into lists would be slow.
        return f"0 AS place, {columns} AS text"
    return f"unnest(range({len(names)})) AS place, unnest([{columns}]) AS text"
