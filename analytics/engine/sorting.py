"""Sorting tens of millions of rows by a few fields, and then putting each column in that order.

To reorder a column in one step reads memory at random, and nearly every read misses the processor's cache. So it is
done in two steps:

1. The rows of each block, which fits the cache, are put in order among themselves.
2. The sorted blocks are merged. That reads each block from start to end, so memory is read in a few streams.

NumPy sorts plain numbers several times as fast as it finds the order that would sort them. So both steps sort numbers
that hold the row's sort key in their high bits and the row's place in their low bits, and then read the places back:

    packed = key << place_bits | place
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from analytics.engine.chunks import Array

BLOCK_ROWS = 2**18
_WORD_BITS = 64


@dataclass(frozen=True)
class SortOrder:
    """A column in order is `sorted_within_blocks(column)[across_blocks]`. Both arrays have an entry for each row."""

    within_blocks: Array  # The place in its block of the row that belongs here.
    across_blocks: Array  # The place in the whole column, after the first step, of the row that belongs here.

    def sorted_within_blocks(self, values: Array) -> Array:
        """The first step, done in place."""
        for block in _blocks(len(values)):
            values[block] = values[block].take(self.within_blocks[block])
        return values


def sort_order(fields: Iterable[Array], sizes: Sequence[int]) -> SortOrder:
    """By the first field's codes, then the second's, and so on. `sizes` are how many codes each field has."""
    packed = _sort_keys(list(fields), sizes)
    place_bits = len(packed).bit_length()
    place_mask = (1 << place_bits) - 1
    # A key too long to leave room for the place loses its last bits. The order is only for speed, so no sum changes.
    surplus_bits = int(packed.max()).bit_length() + place_bits - _WORD_BITS
    packed >>= max(surplus_bits, 0)
    packed <<= place_bits

    within_blocks = np.empty(len(packed), np.uint32)
    for block in _blocks(len(packed)):
        places_in_block = np.arange(len(packed[block]), dtype=np.uint64)
        in_order = np.sort(packed[block] | places_in_block)
        within_blocks[block] = in_order & place_mask
        keys_alone = (in_order >> place_bits) << place_bits
        packed[block] = keys_alone | (block.start + places_in_block)

    packed.sort()
    packed &= place_mask
    return SortOrder(within_blocks, packed.astype(np.min_scalar_type(len(packed))))


def _sort_keys(fields: Sequence[Array], sizes: Sequence[int]) -> Array:
    """One number for each row, whose digits are the row's codes."""
    keys = np.zeros(len(fields[0]), np.uint64)
    for codes, size in zip(fields, sizes, strict=True):
        keys *= size
        keys += codes
    return keys


def _blocks(rows: int) -> list[slice]:
    return [slice(start, start + BLOCK_ROWS) for start in range(0, rows, BLOCK_ROWS)]
