"""The one way in which rows are summed: a chunk at a time, on every core.

For each chunk, the filters choose the rows to keep, the kept rows are numbered by group, and each figure is read once
and added into every grouping that the pass serves. The chunks' sums are then merged.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from functools import cache, reduce
from itertools import chain

import numpy as np

from analytics.engine.chunks import Allowed, Array, Chunk, ChunkedRows
from analytics.engine.groups import Groups
from analytics.engine.recipes import Recipe, Rows
from analytics.stopping import stop_if_unwanted

_THREADS = min(os.cpu_count() or 1, 8)
_MOST_CHUNKS_AHEAD = 2 * _THREADS
_MOST_COMPARISONS = 16  # With more, it is quicker to look each row's code up in the filter.

# Once glibc has freed so large a block, it keeps a chunk's arrays for the next. Faulting them in anew doubles a scan.
np.empty(30 * 2**20, np.uint8)

Groupings = Sequence[Sequence[str]]  # Several sets of fields to sum by, which one pass serves.


@dataclass(frozen=True, eq=False)
class Source:
    """Rows, and how to have each measure from their columns."""

    rows: ChunkedRows
    recipes: Mapping[str, Recipe]


@dataclass(frozen=True)
class Grouped:
    """Sums by some fields. Every array has an entry for each group."""

    codes: dict[str, Array]
    sums: dict[str, Array]
    is_merged: bool = False  # Whether each group is known to stand once, and in the order of its codes.

    def __len__(self) -> int:
        return len(next(iter(self.sums.values())))

    def read_only(self) -> "Grouped":
        for values in (*self.codes.values(), *self.sums.values()):
            values.flags.writeable = False
        return self

    def numbers(self, leading: Sequence[str]) -> Array:
        """For each group, its place among those of `by(leading)`. The groups must be in the order of those fields."""
        starts_anew = np.zeros(len(self) - 1, bool)
        for name in leading:
            starts_anew |= np.diff(self.codes[name]) != 0
        return np.append(0, starts_anew.cumsum())

    def by(self, fields: Sequence[str]) -> "Grouped":
        """Added up over all other fields, and in the order of these."""
        if self.is_merged and list(fields) == list(self.codes):
            return self
        groups = Groups(Chunk.of(self.codes | self.sums), fields)
        sums = {name: groups.sum(values) for name, values in self.sums.items()}
        return Grouped(groups.codes, sums, is_merged=True)


@dataclass(frozen=True)
class Scan:
    allowed: Allowed
    figures: Callable[[Rows], Iterable[tuple[str, Array]]]  # What is to be summed, by name.
    reads: Sequence[str] = ()  # The fields that `figures` and `keeps` look at.
    keeps: Callable[[Chunk], Array] | None = None  # A further test of each row, beyond `allowed`.
    # A factor that depends on a few fields alone costs less on sums than on rows. So each chunk is summed by the
    # `finer` fields as well, passed through `scaled`, and only then added up to its grouping.
    finer: Sequence[str] = ()
    scaled: Callable[[Grouped], Grouped] = lambda sums: sums
    widths: Mapping[str, int] = field(default_factory=dict)  # For each field that is to be banded: codes to a band.

    def over(self, sources: Iterable[Source], groupings: Groupings) -> list[Grouped]:
        """The sums for each grouping, or an empty list if no row is left."""
        by_chunk = self.by_chunk(sources, groupings)
        if not by_chunk:
            return []
        # Chunks are added in their own order, so the last digits never vary.
        return [together([chunk[place] for chunk in by_chunk]).by(by) for place, by in enumerate(groupings)]

    def by_chunk(self, sources: Iterable[Source], groupings: Groupings) -> list[list[Grouped]]:
        """For each chunk in which a row is left, its sums for each grouping."""
        pool = _pool(os.getpid())
        fields = {*chain(*groupings), *self.finer, *self.reads}
        finished = []
        running: deque[Future[list[Grouped]]] = deque()
        try:
            for source in sources:
                for chunk in source.rows.chunks(fields, self.allowed):
                    stop_if_unwanted()
                    running.append(pool.submit(self._sum_chunk, chunk, source.recipes, groupings))
                    if len(running) > _MOST_CHUNKS_AHEAD:
                        finished.append(running.popleft().result())
            finished += [future.result() for future in running]
        finally:
            wait(running)  # No thread may still hold the file when the scan returns.
        return [sums for sums in finished if sums]

    def _sum_chunk(self, chunk: Chunk, recipes: Mapping[str, Recipe], groupings: Groupings) -> list[Grouped]:
        kept = self._kept_rows(chunk)
        if kept is not None and len(kept) == 0:
            return []
        numberings = [Groups(chunk, list(dict.fromkeys([*by, *self.finer])), kept) for by in groupings]
        results = [Grouped(groups.codes, {}, is_merged=True) for groups in numberings]
        rows = Rows(chunk if kept is None else chunk.at(kept), recipes)
        for name, values in self.figures(rows):
            for groups, result in zip(numberings, results, strict=True):
                result.sums[name] = groups.sum(values)
        return [self._finished(result, by) for result, by in zip(results, groupings, strict=True)]

    def _kept_rows(self, chunk: Chunk) -> Array | None:
        """The places of the rows to sum, or None for all of them."""
        tests = [_admitted(chunk, name, admits) for name, admits in self.allowed.items()]
        masks = [mask for mask in tests if mask is not None]
        if self.keeps:
            masks.append(self.keeps(chunk))
        if not masks:
            return None
        return np.flatnonzero(reduce(np.logical_and, masks))

    def _finished(self, found: Grouped, by: Sequence[str]) -> Grouped:
        if self.finer:
            found = self.scaled(found)
        if self.widths:
            bands = {name: found.codes[name] // width for name, width in self.widths.items()}
            found = Grouped(found.codes | bands, found.sums)
        return found.by(by)


@cache
def _pool(process_id: int) -> ThreadPoolExecutor:
    """Scans take turns in it, since more threads than cores slow them all. A forked worker needs its own."""
    return ThreadPoolExecutor(_THREADS)


def _admitted(chunk: Chunk, name: str, admits: Array) -> Array | None:
    """Whether one filter admits each row, or None where it admits them all."""
    lowest, highest = chunk.span(name)
    wanted = admits[lowest : highest + 1]
    if wanted.all():
        return None
    codes = chunk.column(name)
    # The codes at which the filter switches between refusing and admitting. A row is admitted if its code has reached
    # an odd number of them, and a few comparisons are many times quicker than looking every code up.
    switches = (lowest + np.flatnonzero(np.diff(wanted, prepend=False))).tolist()
    if 0 < len(switches) <= _MOST_COMPARISONS:
        return reduce(np.logical_xor, (codes >= switch for switch in switches))
    return admits.take(codes)


def together(parts: Sequence[Grouped]) -> Grouped:
    """All the parts' groups, one after another and not merged."""
    if len(parts) == 1:
        return parts[0]
    codes = dict(joined([part.codes for part in parts]))
    sums = dict(joined([part.sums for part in parts]))
    return Grouped(codes, sums)


def joined(parts: Sequence[Mapping[str, Array]]) -> Iterator[tuple[str, Array]]:
    """Each column of the parts, end to end. One is made at a time, to spare memory."""
    for name in parts[0]:
        yield name, np.concatenate([part[name] for part in parts])
