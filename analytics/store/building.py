"""From Parquet files to a study's own: its rows sorted into column files, and a few rollups of them.

A rollup is the rows added up by a few fields. It is far smaller than the rows, and serves any query that needs no other
field.
"""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from analytics.engine.chunks import Array
from analytics.engine.column_file import narrowed, write_column_file
from analytics.engine.scan import Scan, joined
from analytics.engine.sorting import sort_order
from analytics.files import sql
from analytics.files.column_batches import batches
from analytics.files.progress import Progress, portion
from analytics.store.manifest import Part, Rollup
from analytics.store.row_sets import mapped_rollup, mapped_rows
from analytics.store.rows import Domains, RowView, code_sql, fields_of, row_view
from analytics.store.study import RowSet
from analytics.terms.exclusions import EXCLUDED
from analytics.terms.fields import GRID, TOGETHER
from analytics.terms.measures import MEASURES

_COMMON = (*GRID, "year", "face_band", "plan", "preferred_class")
# In this order a cell is a chunk or two, a review's groups are runs, and the rows that a filter keeps lie together.
_ROW_ORDER = (EXCLUDED, *_COMMON, "guaranteed_term")
_AGES, _DATES, _PRODUCT = TOGETHER
# Each of exact age, face amount and the product's details has its own. Two of them together mostly read every row.
_ROLLUPS = (
    (*GRID, "year", *_AGES, *_DATES),
    (*GRID, "year", *_PRODUCT, *_DATES),
    (*GRID, "year", *_PRODUCT),
    (*GRID, "year", "face_band", *_DATES),
    _COMMON,
    (*GRID, "year", "plan", "preferred_class"),
)
_FEW_ROWS = 1_500_000  # Fewer are summed about as quickly as any rollup, so they get only the first.
_SORTING_SHARE = 0.8  # Of the time, for the progress bar.


@dataclass(frozen=True)
class Built:
    parts: list[Part]
    rollups: list[Rollup]
    totals: dict[str, float]  # Read back from what was written.


def build(
    connection: sql.Connection, source: Path, parts: Sequence[Part], domains: Domains, folder: Path, progress: Progress
) -> Built:
    """Write into `folder` the parts whose Parquet files are in `source`."""
    stored = list(parts)
    files = _parts_that_share_a_file(parts)
    share = _SORTING_SHARE / len(files)
    for place, numbers in enumerate(files):
        file = folder / f"rows-{place}.table"
        rows = row_view(source, [parts[number] for number in numbers], fields_of(parts))
        row_count = sum(parts[number].rows for number in numbers)
        _write_rows(connection, rows, row_count, domains, file, portion(progress, share * place, share * (place + 1)))
        for number in numbers:
            stored[number] = parts[number].model_copy(update={"file": file.name})
    rollups, totals = _write_rollups(stored, domains, folder, portion(progress, _SORTING_SHARE, 1))
    return Built(stored, rollups, totals)


def _parts_that_share_a_file(parts: Sequence[Part]) -> list[list[int]]:
    """Their numbers. They have the same measures, and rebuild the missing ones in the same way."""
    alike = defaultdict(list)
    for number, part in enumerate(parts):
        measures = frozenset(MEASURES.keys() & part.columns)
        alike[measures, part.typical_claim].append(number)
    return list(alike.values())


def _write_rows(
    connection: sql.Connection, rows: RowView, row_count: int, domains: Domains, file: Path, progress: Progress
) -> None:
    """The fields that set the order are held together. The others pass through in batches, to bound the memory."""
    sort_fields = [name for name in _ROW_ORDER if name in domains]
    fields = [*sort_fields, *(name for name in domains if name not in sort_fields)]
    measures = [name for name in rows.measures if name != "rows"]
    with ThreadPoolExecutor(1) as reader:
        columns = _read_ahead(reader, connection, rows, domains, batches([*fields, *measures], row_count), progress)
        held = deque(islice(columns, len(sort_fields)))
        order = sort_order(held, [len(domains[name]) for name in sort_fields])

        def next_columns(names: Sequence[str]) -> Iterator[tuple[str, Array]]:
            for name in names:
                yield name, order.sorted_within_blocks(held.popleft() if held else next(columns))

        write_column_file(file, next_columns(fields), next_columns(measures), order.across_blocks)


def _read_ahead(
    reader: ThreadPoolExecutor,
    connection: sql.Connection,
    rows: RowView,
    domains: Domains,
    column_batches: Sequence[Sequence[str]],
    progress: Progress,
) -> Iterator[Array]:
    """Each column in turn. While the caller writes one batch, the next is being read."""

    def read(names: Sequence[str]) -> deque[Array]:
        selected = {name: code_sql(name, domains[name]) if name in domains else name for name in names}
        columns = connection.execute(f"SELECT {sql.aliased(selected)} FROM {rows.sql}").fetchnumpy()
        return deque(map(narrowed, columns.values()))

    reading = reader.submit(read, column_batches[0])
    for done in range(1, len(column_batches) + 1):
        progress("Sorting", done / len(column_batches))
        columns = reading.result()  # A fault must stop the import before another batch is begun.
        if done < len(column_batches):
            reading = reader.submit(read, column_batches[done])
        while columns:
            yield columns.popleft()  # So that nothing here keeps a column in memory.


def _write_rollups(
    parts: Sequence[Part], domains: Domains, folder: Path, progress: Progress
) -> tuple[list[Rollup], dict[str, float]]:
    """With the totals of the first, which is summed from the rows. Each other is summed from a finer one if it can."""
    is_small = sum(part.rows for part in parts) < _FEW_ROWS
    plans = _ROLLUPS[:1] if is_small else _ROLLUPS
    rollups: list[Rollup] = []
    totals = []
    for number, planned in enumerate(plans):
        progress("Summing", number / len(plans))
        fields = [name for name in dict.fromkeys((EXCLUDED, *planned)) if name in domains]
        finer = [rollup for rollup in rollups if set(fields) <= set(rollup.columns)]
        source = mapped_rollup(folder, finer[-1], {}) if finer else mapped_rows(folder, parts, {})
        rollup, its_totals = _write_rollup(source, fields, folder / f"rollup-{number}.table")
        rollups.append(rollup)
        totals.append(its_totals)
    return rollups, totals[0]


def _write_rollup(source: RowSet, fields: Sequence[str], file: Path) -> tuple[Rollup, dict[str, float]]:
    """A group that two chunks share stays as two rows. They are few, and to merge them would double the memory."""
    scan = Scan({}, lambda rows: ((name, rows[name]) for name in source.measures))
    chunks = [sums for [sums] in scan.by_chunk(source.sources, [fields])]
    codes = ((name, narrowed(values)) for name, values in joined([chunk.codes for chunk in chunks]))
    sums = ((name, narrowed(values)) for name, values in joined([chunk.sums for chunk in chunks]))
    rows = sum(len(chunk) for chunk in chunks)
    write_column_file(file, codes, sums, np.arange(rows))
    totals = {name: float(sum(chunk.sums[name].sum() for chunk in chunks)) for name in source.measures}
    return Rollup(file=file.name, columns=[*fields, *source.measures], rows=rows), totals
