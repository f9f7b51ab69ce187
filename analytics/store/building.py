"""From Parquet files to a study's own: its rows sorted into mapped tables, and a few rollups of them."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path

import numpy as np

from analytics.engine.column_file import Array, narrowed, write_table
from analytics.engine.scan import Scan, joined
from analytics.files import sql
from analytics.files.progress import Progress, portion
from analytics.store.manifest import Part, Rollup
from analytics.store.rows import Domains, RowView, code_sql, fields_of, row_view
from analytics.store.study import RowSet, mapped_rollup, mapped_rows
from analytics.terms.exclusions import EXCLUDED
from analytics.terms.fields import GRID, TOGETHER
from analytics.terms.measures import MEASURES

# A cell is then a chunk or two, a review's groups are runs, and the rows that a filter keeps tend to lie together.
_COMMON = (*GRID, "year", "face_band", "plan", "preferred_class")
_ORDER = (EXCLUDED, *_COMMON, "guaranteed_term")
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
_BLOCK = 1 << 18  # Rows that the processor can shuffle within its cache.
_FEW_ROWS = 1_500_000  # Fewer are summed about as quickly as any rollup.


@dataclass(frozen=True)
class Built:
    parts: list[Part]
    rollups: list[Rollup]
    totals: dict[str, float]  # Read back from what was written.


def build(
    connection: sql.Connection, source: Path, parts: Sequence[Part], domains: Domains, folder: Path, progress: Progress
) -> Built:
    """Parts with the same measures share a table."""
    alike = defaultdict(list)
    for number, part in enumerate(parts):
        alike[frozenset(MEASURES.keys() & part.columns), part.typical_claim].append(number)
    stored = list(parts)
    for place, numbers in enumerate(alike.values()):
        file, rows = folder / f"rows-{place}.table", row_view(source, [parts[n] for n in numbers], fields_of(parts))
        _write_rows(
            connection, rows, domains, file, portion(progress, 0.8 * place / len(alike), 0.8 * (place + 1) / len(alike))
        )
        for number in numbers:
            stored[number] = parts[number].model_copy(update={"file": file.name})
    return Built(stored, *_rollups(mapped_rows(folder, stored), stored, domains, folder, portion(progress, 0.8, 1)))


def _rollups(
    whole: RowSet, parts: Sequence[Part], domains: Domains, folder: Path, progress: Progress
) -> tuple[list[Rollup], dict[str, float]]:
    """Each is summed from the last that holds its fields."""
    plans = _ROLLUPS[: 1 if sum(part.rows for part in parts) < _FEW_ROWS else None]
    rollups, totals = list[Rollup](), []
    for number, fields in enumerate(plans):
        progress("Summing", number / len(plans))
        held = [name for name in dict.fromkeys((EXCLUDED, *fields)) if name in domains]
        finer = [mapped_rollup(folder, one) for one in rollups if {*held} <= {*one.columns}]
        made, sums = _rollup([whole, *finer][-1], held, folder / f"rollup-{number}.table")
        rollups.append(made)
        totals.append(sums)
    return rollups, totals[0]


def _write_rows(connection: sql.Connection, rows: RowView, domains: Domains, file: Path, progress: Progress) -> None:
    """One column at a time, which bounds the memory, while the next is being read."""
    keys = [name for name in _ORDER if name in domains]
    fields, measures = [*keys, *(name for name in domains if name not in keys)], rows.measures[1:]
    names = [*fields, *measures]

    def fetch(name: str) -> Array:
        expression = code_sql(name, domains[name]) if name in domains else name
        return narrowed(connection.execute(f"SELECT {expression} AS value FROM {rows.sql}").fetchnumpy()["value"])

    def fetched(reader: ThreadPoolExecutor) -> Iterator[Array]:
        coming = deque([reader.submit(fetch, names[0])])
        for number in range(1, len(names) + 1):
            progress("Sorting", number / len(names))
            coming[0].result()
            coming.extend(reader.submit(fetch, name) for name in names[number : number + 1])
            yield coming.popleft().result()

    with ThreadPoolExecutor(1) as reader:
        columns = fetched(reader)
        held = deque(islice(columns, len(keys)))
        within, order = _orders(held, [len(domains[name]) for name in keys])
        columns = map(partial(_in_blocks, within), chain((held.popleft() for _ in keys), columns))
        write_table(file, zip(fields, columns, strict=False), zip(measures, columns, strict=True), order)


def _orders(codes: Iterable[Array], sizes: Sequence[int]) -> tuple[Array, Array]:
    """Sorting in two steps, within blocks and then across them, reads memory in a few streams instead of at random."""
    key = np.zeros(len(next(iter(codes))), np.uint64)
    for column, size in zip(codes, sizes, strict=True):
        key *= size
        key += column
    bits = len(key).bit_length()
    key >>= max(int(key.max()).bit_length() + bits - 64, 0)
    key <<= bits
    starts, within = range(0, len(key), _BLOCK), np.empty(len(key), np.uint32)
    for start in starts:
        block = key[start : start + _BLOCK]
        places = np.arange(len(block), dtype=np.uint64)
        block[:] = np.sort(block | places)
        within[start : start + _BLOCK] = block & (1 << bits) - 1
        block[:] = block >> bits << bits | places + start
    key.sort()
    key &= (1 << bits) - 1
    return within, key.astype(np.min_scalar_type(len(key)))


def _in_blocks(within: Array, values: Array) -> Array:
    for start in range(0, len(values), _BLOCK):
        block = np.s_[start : start + _BLOCK]
        values[block] = values[block].take(within[block])
    return values


def _rollup(source: RowSet, fields: Sequence[str], file: Path) -> tuple[Rollup, dict[str, float]]:
    """A group that two chunks share stays as two rows. They are few, and to merge them would double the memory."""
    scan = Scan({}, lambda rows: ((name, rows[name]) for name in source.measures))
    found = [sums for [sums] in scan.by_chunk(source.sources, [fields])]
    codes, sums = (
        ((name, narrowed(values)) for name, values in joined(own))
        for own in ([one.codes for one in found], [one.sums for one in found])
    )
    rows = sum(map(len, found))
    write_table(file, codes, sums, np.arange(rows))
    totals = {name: float(sum(one.sums[name].sum() for one in found)) for name in source.measures}
    return Rollup(file=file.name, columns=[*fields, *source.measures], rows=rows), totals
