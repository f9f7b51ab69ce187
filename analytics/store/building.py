"""From Parquet files to a study's own: its rows sorted into mapped tables, and a few rollups of them."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path

import numpy as np

from analytics.files import sql
from analytics.files.progress import Progress, portion
from analytics.store.manifest import Part, Rollup
from analytics.store.recipes import bases_in
from analytics.store.rows import Domains, RowView, code_sql, fields_of, row_view
from analytics.store.scan import Scan, Source
from analytics.store.study import mapped_rows
from analytics.store.table import Array, write_table
from analytics.terms.exclusions import ALL_BITS, EXCLUDED, EXCLUSIONS
from analytics.terms.fields import GRID, TOGETHER
from analytics.terms.measures import MEASURES, Basis

# A cell is then a chunk or two, and the rows that a filter keeps tend to lie together.
_ORDER = (EXCLUDED, *GRID, "age_basis", "plan", "guaranteed_term", "preferred_classes")
# This one has every row and measure. It serves scenarios, other tables and the fits.
_BY_AGE = (*GRID, "year", "attained_age", "issue_age", "age_basis")
# These serve the common filters, and a look at every field, on the usual basis and exclusions.
_USUAL = (
    (*GRID, "year", "face_band", "plan", "preferred_class"),
    (*GRID, "year", "plan", "preferred_class"),
    (*GRID, "year", "face_band"),
    *TOGETHER[1:],
)
_BLOCK = 1 << 20
_FEW_ROWS = 100_000  # Fewer are summed as quickly as any rollup.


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
    whole = mapped_rows(folder, stored)
    basis = bases_in(whole.measures)[0]
    usual = {"rows", "deaths", "amount_exposed", basis.actual, Basis("count", basis.improved).column("expected")}
    plans: list[tuple[Sequence[str], Sequence[str]]] = [(_BY_AGE, whole.measures)]
    if sum(part.rows for part in parts) >= _FEW_ROWS:
        plans += [
            (fields, tuple(name for name in whole.measures if name in {*usual, *basis.powers})) for fields in _USUAL
        ]
    rollups, totals = [], []
    for number, (fields, measures) in enumerate(plans):
        progress("Summing", 0.8 + 0.2 * number / len(plans))
        held = [name for name in (EXCLUDED, *fields) if name in domains]
        made, sums = _rollup(whole.sources, held, measures, folder / f"rollup-{number}.table", kept_only=number > 0)
        rollups += made
        totals.append(sums)
    return Built(stored, rollups, totals[0])


def _write_rows(connection: sql.Connection, rows: RowView, domains: Domains, file: Path, progress: Progress) -> None:
    """One column at a time, which bounds the memory, while the next is being read."""
    keys = [name for name in _ORDER if name in domains]
    fields, measures = [*keys, *(name for name in domains if name not in keys)], rows.measures[1:]
    names = [*fields, *measures]

    def fetch(name: str) -> Array:
        expression = code_sql(name, domains[name]) if name in domains else name
        return connection.execute(f"SELECT {expression} AS value FROM {rows.sql}").fetchnumpy()["value"]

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


def _rollup(
    sources: Sequence[Source], fields: list[str], measures: Sequence[str], file: Path, *, kept_only: bool = False
) -> tuple[list[Rollup], dict[str, float]]:
    allowed = {EXCLUDED: np.arange(ALL_BITS + 1) == 0} if kept_only else {}
    found = Scan(fields, allowed, lambda rows: ((name, rows.measures[name]) for name in measures)).over(sources)
    if not found:
        return [], {}
    write_table(file, found.codes.items(), found.sums.items(), np.arange(len(found)))
    without = [rule.flag for rule in EXCLUSIONS.values() if kept_only]
    rollup = Rollup(file=file.name, columns=[*fields, *measures], without=without, rows=len(found))
    return [rollup], {name: float(sums.sum()) for name, sums in found.sums.items()}
