"""Numbering a chunk's rows by their codes: to put each group in one run and add it up, or to look each row up."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from analytics.errors import InputError
from analytics.store.table import Array, Chunk


class Groups:
    """Of the `kept` rows, or of all. Rows that already lie in that order are not sorted, and are summed soonest."""

    def __init__(self, chunk: Chunk, fields: Sequence[str], kept: Array | None = None) -> None:
        spans = _spans(chunk, fields)
        key = _key(chunk, spans) if kept is None else _key(chunk, spans).take(kept, mode="clip")
        if (key[1:] < key[:-1]).any():
            order = _order(key)
            key, kept = key.take(order), order if kept is None else kept.take(order)
        self.rows = chunk if kept is None else chunk.at(kept)
        self._starts = np.append(0, np.flatnonzero(key[1:] != key[:-1]) + 1)
        offsets = np.unravel_index(key[self._starts], [*map(len, spans.values())]) if spans else ()
        self.codes = {
            name: (own + spans[name].start).astype(np.uint16) for name, own in zip(spans, offsets, strict=True)
        }

    def sum(self, values: Array) -> Array:
        """`values` are those of `rows`."""
        return np.add.reduceat(values, self._starts, dtype=float)


def looked_up(table: Array, fields: Sequence[str], chunk: Chunk) -> Array:
    """Each row's entry in a table that has an axis for each field's codes."""
    spans = _spans(chunk, fields)
    return table[tuple(slice(span.start, span.stop) for span in spans.values())].take(_key(chunk, spans), mode="clip")


def _spans(chunk: Chunk, fields: Sequence[str]) -> dict[str, range]:
    return {name: range(low, high + 1) for name in fields for low, high in [chunk.span(name)]}


def _key(chunk: Chunk, spans: Mapping[str, range]) -> Array:
    """One number a row, which orders the rows as their codes do."""
    if (bins := math.prod(map(len, spans.values()))) >= 2**63:
        raise InputError("Those fields have too many values between them. Choose fewer.")
    key = np.zeros(chunk.size, np.min_scalar_type(bins) if bins < 2**32 else np.int64)
    for name, span in spans.items():
        if len(span) > 1:
            key *= len(span)
            key += (chunk.column(name) - span.start).astype(key.dtype, copy=False)
    return key


def _order(key: Array) -> Array:
    """A stable argsort, 16 bits at a time, since NumPy sorts only such narrow numbers in linear time."""
    return np.lexsort([(key >> shift).astype(np.uint16) for shift in range(0, int(key.max()).bit_length(), 16)])
