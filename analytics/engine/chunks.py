"""Rows as the scan sees them: a chunk at a time, and a column at a time.

A *field*, such as sex or duration, is a column of small whole numbers, its *codes*. A *measure*, such as deaths, is a
column of figures to add up.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Allowed = Mapping[str, NDArray[np.bool_]]  # For each field that is filtered: whether each of its codes is wanted.


@dataclass(frozen=True)
class Chunk:
    """Some consecutive rows. A column is read only when it is asked for."""

    size: int
    column: Callable[[str], Array]
    span: Callable[[str], tuple[int, int]]  # A field's lowest and highest code.

    @classmethod
    def of(cls, columns: Mapping[str, Array]) -> "Chunk":
        def span(name: str) -> tuple[int, int]:
            return int(columns[name].min()), int(columns[name].max())

        size = len(next(iter(columns.values())))
        return cls(size, columns.__getitem__, span)

    def at(self, rows: Array) -> "Chunk":
        """Just these rows. They are known to be in range, and "clip" spares NumPy the check."""
        return Chunk(len(rows), lambda name: self.column(name).take(rows, mode="clip"), self.span)


class ChunkedRows(Protocol):
    """Anything that can be scanned."""

    def chunks(self, fields: Iterable[str], allowed: Allowed) -> Iterator[Chunk]:
        """Chunks with at least these fields, every measure, and every row that is allowed."""


@dataclass(frozen=True, eq=False)
class RowsInMemory:
    columns: Mapping[str, Array]

    def chunks(self, fields: Iterable[str], allowed: Allowed) -> Iterator[Chunk]:
        yield Chunk.of(self.columns)
