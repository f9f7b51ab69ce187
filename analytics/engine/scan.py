"""The one way in which rows are summed: a chunk at a time, on every core."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, reduce
from itertools import chain, pairwise

import numpy as np

from analytics.engine.column_file import Allowed, Array, Chunk, Table
from analytics.engine.groups import Groups
from analytics.engine.recipes import Recipe, Rows

_THREADS = min(os.cpu_count() or 1, 8)
_MOST_ENDS = 16
# Called between chunks. It raises if nobody is waiting any longer, or time is up.
checkpoint: ContextVar[Callable[[], None]] = ContextVar("checkpoint", default=lambda: None)
# Once glibc has freed so large a block, it keeps a chunk's arrays for the next. Faulting them in anew doubles a scan.
np.empty(30 << 20, np.uint8)


Groupings = Sequence[Sequence[str]]  # Several sets of fields to sum by, which one pass serves.


@dataclass(frozen=True, eq=False)
class Source:
    table: Table
    recipes: Mapping[str, Recipe]


@dataclass(frozen=True)
class Grouped:
    codes: dict[str, Array]
    sums: dict[str, Array]
    is_merged: bool = False  # Whether each group is known to stand once, and in order.

    def __len__(self) -> int:
        return len(next(iter(self.sums.values())))

    def read_only(self) -> "Grouped":
        for values in (*self.codes.values(), *self.sums.values()):
            values.flags.writeable = False
        return self

    def numbers(self, leading: Sequence[str]) -> Array:
        """For each group, its place among those of `by(leading)`. The groups must be in the order of those fields."""
        changes = (np.diff(self.codes[name]) != 0 for name in leading)
        return np.append(0, reduce(np.logical_or, changes, np.zeros(len(self) - 1, bool)).cumsum())

    def by(self, fields: Sequence[str]) -> "Grouped":
        """In the order of their codes."""
        if [*fields] == [*self.codes] and self.is_merged:
            return self
        groups = Groups(Chunk.of(self.codes | self.sums), fields)
        return Grouped(groups.codes, {name: groups.sum(values) for name, values in self.sums.items()}, is_merged=True)


@dataclass(frozen=True)
class Scan:
    allowed: Allowed
    figures: Callable[[Rows], Iterable[tuple[str, Array]]]  # What is to be summed, by name.
    reads: Sequence[str] = ()  # The fields that `figures` and `keeps` look at.
    keeps: Callable[[Chunk], Array] | None = None
    # `scaled` is given sums by these fields as well, before they are added up.
    finer: Sequence[str] = ()
    scaled: Callable[[Grouped], Grouped] = lambda sums: sums
    widths: Mapping[str, int] = field(default_factory=dict)  # Of the grouped fields that are to be banded, in codes.

    def over(self, sources: Iterable[Source], groupings: Groupings) -> list[Grouped]:
        """For each grouping, or nothing if no row is left. Chunks are added in order, so the last digits never vary."""
        by_grouping = zip(*self.by_chunk(sources, groupings), strict=True)
        return [together(chunks).by(by) for chunks, by in zip(by_grouping, groupings, strict=False)]

    def by_chunk(self, sources: Iterable[Source], groupings: Groupings) -> list[list[Grouped]]:
        check, pool, found = checkpoint.get(), _pool(os.getpid()), []
        running: deque[Future[list[Grouped]]] = deque()
        try:
            for source in sources:
                for chunk in source.table.chunks({*chain(*groupings), *self.finer, *self.reads}, self.allowed):
                    check()
                    running.append(pool.submit(self._chunk, chunk, source.recipes, groupings))
                    found += [running.popleft().result()] if len(running) > 2 * _THREADS else []
            found += [one.result() for one in running]
        finally:
            wait(running)
        return list(filter(None, found))

    def _chunk(self, chunk: Chunk, recipes: Mapping[str, Recipe], groupings: Groupings) -> list[Grouped]:
        tests = [_admitted(chunk, name, admits) for name, admits in self.allowed.items()]
        masks = [mask for mask in (*tests, self.keeps and self.keeps(chunk)) if mask is not None]
        kept = np.flatnonzero(reduce(np.logical_and, masks)) if masks else None
        if kept is not None and not len(kept):
            return []
        each = [Groups(chunk, [*dict.fromkeys([*by, *self.finer])], kept) for by in groupings]
        found = [Grouped(groups.codes, {}, is_merged=True) for groups in each]
        for name, values in self.figures(Rows(chunk if kept is None else chunk.at(kept), recipes)):
            for groups, one in zip(each, found, strict=True):
                one.sums[name] = groups.sum(values)
        return list(map(self._finished, found, groupings))

    def _finished(self, sums: Grouped, by: Sequence[str]) -> Grouped:
        sums = self.scaled(sums) if self.finer else sums
        banded = {name: sums.codes[name] // width for name, width in self.widths.items()}
        return (Grouped(sums.codes | banded, sums.sums) if banded else sums).by(by)


@cache
def _pool(process_id: int) -> ThreadPoolExecutor:
    """Scans take turns in it, since more threads than cores slow them all. A forked worker needs its own."""
    return ThreadPoolExecutor(_THREADS)


def _admitted(chunk: Chunk, name: str, admits: Array) -> Array | None:
    """None where every row is."""
    low, high = chunk.span(name)
    wanted = [False, *admits[low : high + 1].tolist()]
    if all(wanted[1:]):
        return None
    # Comparing with the ends of a few ranges is many times quicker than looking every code up.
    ends = [code for code, (before, here) in enumerate(pairwise(wanted), low) if before != here]
    codes = chunk.column(name)
    if not 0 < len(ends) <= _MOST_ENDS:
        return admits.take(codes)
    return reduce(np.logical_xor, (codes >= end for end in ends))


def together(parts: Sequence[Grouped]) -> Grouped:
    if len(parts) == 1:
        return parts[0]
    return Grouped(dict(joined([one.codes for one in parts])), dict(joined([one.sums for one in parts])))


def joined(parts: Sequence[Mapping[str, Array]]) -> Iterator[tuple[str, Array]]:
    return ((name, np.concatenate([part[name] for part in parts])) for name in parts[0])
