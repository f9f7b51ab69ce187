"""Numbering a chunk's rows by their codes: to add up each group, or to look each row up."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from analytics.engine.column_file import Array, Chunk
from analytics.errors import InputError

_LONG_RUN, _SPARSEST = 6, 8


class Groups:
    """Of the `kept` rows, or of all. Where like rows lie together, each run is added first, which is far quicker."""

    def __init__(self, chunk: Chunk, fields: Sequence[str], kept: Array | None = None) -> None:
        spans = _spans(chunk, fields)
        key = _key(chunk, spans) if kept is None else _key(chunk, spans).take(kept, mode="clip")
        changes = key[1:] != key[:-1]
        in_runs = np.count_nonzero(changes) * _LONG_RUN < len(key)
        self._starts = np.append(0, np.flatnonzero(changes) + 1) if in_runs else None
        present, self._numbers = _numbered(key[self._starts] if in_runs else key)
        offsets = np.unravel_index(present, [*map(len, spans.values())]) if spans else ()
        self.codes = {
            name: (own + spans[name].start).astype(np.uint16) for name, own in zip(spans, offsets, strict=True)
        }

    def sum(self, values: Array) -> Array:
        """`values` are those of the kept rows."""
        runs = values if self._starts is None else np.add.reduceat(values, self._starts, dtype=float)
        return np.bincount(self._numbers, runs)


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


def _numbered(key: Array) -> tuple[Array, Array]:
    """The distinct keys in order, and each key's place among them."""
    if (bins := int(key.max()) + 1) > _SPARSEST * len(key):
        return np.unique(key, return_inverse=True)
    key = key.astype(np.intp)
    seen = np.zeros(bins, bool)
    seen[key] = True
    present, places = np.flatnonzero(seen), np.empty(bins, np.intp)
    places[present] = np.arange(len(present))
    return present, places.take(key, mode="clip")
