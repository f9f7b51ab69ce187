"""A file of columns, cut into chunks, that is read by mapping it.

A field is a column of small codes, with each chunk's lowest and highest: where a filter admits nothing between them,
the chunk is not read. Long runs of one code are stored as their lengths. The index is JSON at the end of the file.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

CHUNK_ROWS = 1 << 18
_ALIGNMENT, _LONG_RUN, _LENGTH = 8, 32, np.dtype("<u4")
Array = NDArray[Any]
Allowed = Mapping[str, NDArray[np.bool_]]  # For some fields: whether each code is wanted.


@dataclass(frozen=True)
class Chunk:
    size: int
    column: Callable[[str], Array]
    span: Callable[[str], tuple[int, int]]  # A field's lowest and highest code.

    @classmethod
    def of(cls, columns: Mapping[str, Array]) -> "Chunk":
        size = len(next(iter(columns.values())))
        return cls(size, columns.__getitem__, lambda name: (int(columns[name].min()), int(columns[name].max())))

    def at(self, rows: Array) -> "Chunk":
        return Chunk(len(rows), lambda name: self.column(name).take(rows, mode="clip"), self.span)


class Table(Protocol):
    def chunks(self, fields: Iterable[str], allowed: Allowed) -> Iterator[Chunk]:
        """With at least these fields, every measure, and every row that is allowed."""


@dataclass(frozen=True, eq=False)
class HeldTable:
    columns: Mapping[str, Array]

    def chunks(self, fields: Iterable[str], allowed: Allowed) -> Iterator[Chunk]:
        yield Chunk.of(self.columns)


class _Column(BaseModel):
    dtype: str
    offsets: list[int] = []
    spans: list[tuple[int, int]] = []
    runs: list[int] = []  # How many, in each chunk of a field that is stored as runs; else 0.


class _Index(BaseModel):
    sizes: list[int] = []
    columns: dict[str, _Column] = {}


@dataclass(frozen=True, eq=False)
class MappedTable:
    """The file is mapped only while it is being read, since Windows cannot remove a file that is."""

    path: Path

    @cached_property
    def _index(self) -> _Index:
        with self.path.open("rb") as file:
            end = file.seek(-8, 2)
            start = file.seek(min(int.from_bytes(file.read(), "little"), end))
            return _Index.model_validate_json(file.read(end - start))

    def chunks(self, fields: Iterable[str], allowed: Allowed) -> Iterator[Chunk]:
        wanted = np.ones(len(self._index.sizes), bool)
        for name, admits in allowed.items():
            low, high = np.array(self._index.columns[name].spans).reshape(-1, 2).T
            before = np.append(0, admits.cumsum())
            wanted &= before[high + 1] > before[low]
        content = np.memmap(self.path, mode="r").view(np.ndarray)
        for number in np.flatnonzero(wanted).tolist():
            yield Chunk(self._index.sizes[number], partial(self._read, content, number), partial(self._span, number))

    def _span(self, number: int, name: str) -> tuple[int, int]:
        return self._index.columns[name].spans[number]

    def _read(self, content: Array, number: int, name: str) -> Array:
        column, size = self._index.columns[name], self._index.sizes[number]
        start, runs = column.offsets[number], column.runs[number] if column.runs else 0
        if not runs:
            return np.frombuffer(content, column.dtype, size, start)
        codes = np.frombuffer(content, column.dtype, runs, start + runs * _LENGTH.itemsize)
        return codes.repeat(np.frombuffer(content, _LENGTH, runs, start))


def write_table(
    path: Path, fields: Iterable[tuple[str, Array]], measures: Iterable[tuple[str, Array]], order: Array
) -> None:
    """The rows that `order` names, in that order. Columns may be made as they are asked for, to spare memory."""
    pieces = np.split(order, range(CHUNK_ROWS, len(order), CHUNK_ROWS)) if len(order) else []
    index = _Index(sizes=list(map(len, pieces)))
    with path.open("wb") as file:
        for is_field, columns in ((True, fields), (False, measures)):
            for name, values in columns:
                column = index.columns[name] = _Column(dtype=values.dtype.newbyteorder("<").str)
                values = values.astype(column.dtype, copy=False)
                for piece in map(values.take, pieces):
                    column.offsets.append(file.tell())
                    file.writelines(part.data for part in (_encoded(piece, column) if is_field else [piece]))
                    file.write(bytes(-file.tell() % _ALIGNMENT))
                del values
        start = file.tell()
        file.write(index.model_dump_json().encode() + start.to_bytes(8, "little"))


def _encoded(codes: Array, column: _Column) -> list[Array]:
    starts = np.flatnonzero(np.append(True, codes[1:] != codes[:-1]))
    in_runs = len(starts) * _LONG_RUN < len(codes)
    column.spans.append((int(codes.min()), int(codes.max())))
    column.runs.append(len(starts) * in_runs)
    return [np.diff(starts, append=len(codes)).astype(_LENGTH), codes[starts]] if in_runs else [codes]


def narrowed(values: Array) -> Array:
    """Losing nothing. Codes and deaths are small whole numbers, and the ILEC's figures are single-precision."""
    if not len(values) or values.itemsize == 1:
        return values
    whole = [np.min_scalar_type(int(highest))] if 0 <= values.min() <= (highest := values.max()) < 2**32 else []
    pieces = np.split(values, range(CHUNK_ROWS, len(values), CHUNK_ROWS))
    with np.errstate(over="ignore"):
        for dtype in (*whole, np.dtype(np.float32)):
            if all(np.array_equal(piece.astype(dtype, copy=False), piece) for piece in pieces):
                return values.astype(dtype, copy=False)
    return values.astype(np.float64, copy=False)
