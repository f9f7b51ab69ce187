"""Adding rows into groups, as a sparse product that reads each column once, where it lies."""

import math
from collections.abc import Callable, Mapping

import numpy as np
import scipy

from analytics.errors import InputError
from analytics.store.table import CHUNK_ROWS, Array

_MOST_BINS, _MOST_LOOKED_UP = 32_768, 1 << 22
# A run of additions to one bin must wait on each other. Taking turns among this many doubles their speed.
_LANES = 4
_ROOM = CHUNK_ROWS
_ONES, _TURNS = np.ones(_ROOM), np.arange(_ROOM, dtype=np.int32) % _LANES


class Groups:
    """Of the `kept` rows among `size`, in the order of their codes, whose lowest and highest `spans` gives."""

    def __init__(
        self, size: int, codes: Callable[[str], Array], spans: Mapping[str, tuple[int, int]], kept: Array | None = None
    ) -> None:
        shape = [high - low + 1 for low, high in spans.values()]
        if (bins := math.prod(shape)) >= 2**63:
            raise InputError("Those fields have too many values between them. Choose fewer.")
        key = np.zeros(size, np.min_scalar_type(bins) if bins < 2**32 else np.int64)
        for name, (low, high) in spans.items():
            if high > low:
                key *= high - low + 1
                key += (codes(name) - low).astype(key.dtype, copy=False)
        key, rows = (key, np.arange(size, dtype=np.int32)) if kept is None else (key.take(kept), kept.astype(np.int32))
        keys, places = _numbered(key, bins)
        self._lanes = _LANES if len(keys) * _LANES <= _MOST_BINS and len(rows) <= _ROOM else 1
        if self._lanes > 1:
            places *= _LANES
            places += _TURNS[: len(rows)]
        self._adder = scipy.sparse.coo_array((ones(len(rows)), (places, rows)), (len(keys) * self._lanes, size))
        self._counts = self._in_bins(ones(size))
        self._filled = np.flatnonzero(self._counts)
        offsets = np.unravel_index(keys[self._filled], shape) if shape else ()
        self.codes = {
            name: (own + low).astype(np.uint16) for (name, (low, _)), own in zip(spans.items(), offsets, strict=True)
        }

    def sum(self, values: Array) -> Array:
        return (self._counts if values.base is _ONES else self._in_bins(values))[self._filled]

    def _in_bins(self, values: Array) -> Array:
        sums = np.atleast_1d(self._adder @ values)
        return sums.reshape(-1, _LANES) @ _ONES[:_LANES] if self._lanes > 1 else sums


def ones(size: int) -> Array:
    return _ONES[:size] if size <= _ROOM else np.ones(size)


def _numbered(key: Array, bins: int) -> tuple[Array, Array]:
    """The keys that get a bin, which are all if they are few, and each row's bin."""
    if bins <= _MOST_BINS:
        return np.arange(bins), key.astype(np.int32)
    if bins > _MOST_LOOKED_UP:
        keys, places = np.unique(key, return_inverse=True)
        return keys, places.astype(np.int32)
    key, seen, numbers = key.astype(np.intp), np.zeros(bins, bool), np.empty(bins, np.int32)
    seen[key] = True
    keys = np.flatnonzero(seen)
    numbers[keys] = np.arange(len(keys))
    return keys, numbers.take(key)
