"""Numbering a chunk's rows by their codes: to add up each group, or to look each row up in an array."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from analytics.engine.chunks import Array, Chunk
from analytics.errors import InputError

_LONG_RUN = 6  # Where the mean run of like rows is longer than this, each run is added up first.
_MOST_KEYS_A_ROW = 8  # With more possible keys than this for each row, sorting is quicker than a list of them all.


class Groups:
    """The groups that some fields make of a chunk's `kept` rows, or of all its rows.

    `codes` gives each field's code for each group that has rows. The groups are in the order of their codes.
    """

    def __init__(self, chunk: Chunk, fields: Sequence[str], kept: Array | None = None) -> None:
        spans = _spans(chunk, fields)
        keys = _keys(chunk, spans)
        if kept is not None:
            keys = keys.take(kept, mode="clip")
        self._run_starts = _starts_of_long_runs(keys)
        if self._run_starts is not None:
            keys = keys[self._run_starts]
        distinct_keys, self._group_numbers = _numbered(keys)
        self.codes = _codes_of(distinct_keys, spans)

    def sum(self, values: Array) -> Array:
        """Each group's total. `values` are those of the kept rows."""
        if self._run_starts is not None:
            values = np.add.reduceat(values, self._run_starts, dtype=float)
        return np.bincount(self._group_numbers, values)


def looked_up(entries: Array, fields: Sequence[str], chunk: Chunk) -> Array:
    """Each row's entry in an array that has an axis for each field's codes."""
    spans = _spans(chunk, fields)
    within_spans = entries[tuple(slice(span.start, span.stop) for span in spans.values())]
    return within_spans.take(_keys(chunk, spans), mode="clip")


def _spans(chunk: Chunk, fields: Sequence[str]) -> dict[str, range]:
    """The codes that each field may have in this chunk."""
    spans = {}
    for name in fields:
        lowest, highest = chunk.span(name)
        spans[name] = range(lowest, highest + 1)
    return spans


def _keys(chunk: Chunk, spans: Mapping[str, range]) -> Array:
    """One number for each row, whose digits are the row's codes, each counted from the start of its span."""
    possible_keys = math.prod(len(span) for span in spans.values())
    if possible_keys >= 2**63:
        raise InputError("Those fields have too many values between them. Choose fewer.")
    dtype = np.min_scalar_type(possible_keys) if possible_keys < 2**32 else np.int64
    keys = np.zeros(chunk.size, dtype)
    for name, span in spans.items():
        if len(span) > 1:
            keys *= len(span)
            keys += (chunk.column(name) - span.start).astype(keys.dtype, copy=False)
    return keys


def _codes_of(keys: Array, spans: Mapping[str, range]) -> dict[str, Array]:
    """The reverse of `_keys`."""
    if not spans:
        return {}
    digits = np.unravel_index(keys, [len(span) for span in spans.values()])
    return {name: (digit + spans[name].start).astype(np.uint16) for name, digit in zip(spans, digits, strict=True)}


def _starts_of_long_runs(keys: Array) -> Array | None:
    """Where each run of equal keys starts, or None if the runs are too short to be worth adding first."""
    changes = keys[1:] != keys[:-1]
    if np.count_nonzero(changes) * _LONG_RUN >= len(keys):
        return None
    return np.append(0, np.flatnonzero(changes) + 1)


def _numbered(keys: Array) -> tuple[Array, Array]:
    """The distinct keys in order, and each key's place among them."""
    possible_keys = int(keys.max()) + 1
    if possible_keys > _MOST_KEYS_A_ROW * len(keys):
        return np.unique(keys, return_inverse=True)
    keys = keys.astype(np.intp)
    is_seen = np.zeros(possible_keys, bool)
    is_seen[keys] = True
    distinct_keys = np.flatnonzero(is_seen)
    place_of_key = np.empty(possible_keys, np.intp)
    place_of_key[distinct_keys] = np.arange(len(distinct_keys))
    return distinct_keys, place_of_key.take(keys, mode="clip")
