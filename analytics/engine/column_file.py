"""A file of columns, cut into chunks, that is read by mapping it into memory.

The file holds each column's chunks, one after another, then an index in JSON, and in its last eight bytes the place
where the index starts. For a field, the index has each chunk's lowest and highest code: where a filter admits nothing
between them, the chunk is not read. A chunk of a field that has long runs of one code is stored as the runs' lengths,
followed by their codes.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from os import SEEK_END
from pathlib import Path
from typing import BinaryIO

import numpy as np
from pydantic import BaseModel

from analytics.engine.chunks import Allowed, Array, Chunk

CHUNK_ROWS = 2**18
_ALIGNMENT = 8  # Bytes. Each chunk starts at a multiple of this, so that any type of number can be read in place.
_POINTER_BYTES = 8
_LONG_RUN = 32  # Codes are stored as runs where the mean run is longer than this.
_RUN_LENGTH = np.dtype("<u4")


class _Column(BaseModel):
    """Each list has an entry for each chunk. A measure has no spans and no runs."""

    dtype: str
    offsets: list[int] = []
    spans: list[tuple[int, int]] = []
    runs: list[int] = []  # How many runs the chunk is stored as, or 0 if it is stored row by row.


class _Index(BaseModel):
    sizes: list[int] = []  # The rows in each chunk.
    columns: dict[str, _Column] = {}


@dataclass(frozen=True, eq=False)
class ColumnFile:
    """The file is mapped only while it is being read, since Windows cannot remove a file that is mapped."""

    path: Path

    @cached_property
    def _index(self) -> _Index:
        with self.path.open("rb") as file:
            end = file.seek(-_POINTER_BYTES, SEEK_END)
            start = min(int.from_bytes(file.read(), "little"), end)
            file.seek(start)
            return _Index.model_validate_json(file.read(end - start))

    def chunks(self, fields: Iterable[str], allowed: Allowed) -> Iterator[Chunk]:
        wanted = self._chunks_that_may_hold(allowed)
        content = np.memmap(self.path, mode="r").view(np.ndarray)
        for number in wanted:
            yield Chunk(self._index.sizes[number], partial(self._read, content, number), partial(self._span, number))

    def _chunks_that_may_hold(self, allowed: Allowed) -> list[int]:
        """Those in which every filter admits some code between the lowest and the highest."""
        wanted = np.ones(len(self._index.sizes), bool)
        for name, admits in allowed.items():
            lowest, highest = np.array(self._index.columns[name].spans).reshape(-1, 2).T
            admitted_below = np.append(0, admits.cumsum())
            wanted &= admitted_below[highest + 1] > admitted_below[lowest]
        return np.flatnonzero(wanted).tolist()

    def _span(self, number: int, name: str) -> tuple[int, int]:
        return self._index.columns[name].spans[number]

    def _read(self, content: Array, number: int, name: str) -> Array:
        column = self._index.columns[name]
        start = column.offsets[number]
        if not column.runs or not column.runs[number]:
            return np.frombuffer(content, column.dtype, self._index.sizes[number], start)
        runs = column.runs[number]
        lengths = np.frombuffer(content, _RUN_LENGTH, runs, start)
        codes = np.frombuffer(content, column.dtype, runs, start + lengths.nbytes)
        return codes.repeat(lengths)


def write_column_file(
    path: Path, fields: Iterable[tuple[str, Array]], measures: Iterable[tuple[str, Array]], order: Array
) -> None:
    """Write the rows that `order` names, in that order. Columns may be made as they are asked for, to spare memory."""
    rows_of_chunks = _in_chunks(order)
    index = _Index(sizes=[len(rows) for rows in rows_of_chunks])
    with path.open("wb") as file:
        for is_field, columns in ((True, fields), (False, measures)):
            for name, values in columns:
                index.columns[name] = _write_column(file, values, rows_of_chunks, is_field=is_field)
                del values  # Before the next column is made.
        start = file.tell()
        file.write(index.model_dump_json().encode())
        file.write(start.to_bytes(_POINTER_BYTES, "little"))


def _write_column(file: BinaryIO, values: Array, rows_of_chunks: list[Array], *, is_field: bool) -> _Column:
    column = _Column(dtype=values.dtype.newbyteorder("<").str)
    values = values.astype(column.dtype, copy=False)
    for rows in rows_of_chunks:
        column.offsets.append(file.tell())
        if is_field:
            _write_codes(file, values.take(rows), column)
        else:
            file.write(values.take(rows).data)
        padding = -file.tell() % _ALIGNMENT
        file.write(bytes(padding))
    return column


def _write_codes(file: BinaryIO, codes: Array, column: _Column) -> None:
    column.spans.append((int(codes.min()), int(codes.max())))
    run_starts = np.flatnonzero(np.append(True, codes[1:] != codes[:-1]))
    if len(run_starts) * _LONG_RUN < len(codes):
        column.runs.append(len(run_starts))
        file.write(np.diff(run_starts, append=len(codes)).astype(_RUN_LENGTH).data)
        file.write(codes[run_starts].data)
    else:
        column.runs.append(0)
        file.write(codes.data)


def _in_chunks(values: Array) -> list[Array]:
    return [values[start : start + CHUNK_ROWS] for start in range(0, len(values), CHUNK_ROWS)]


def narrowed(values: Array) -> Array:
    """The values in the smallest type that loses nothing.

    Codes and deaths are small whole numbers, and the ILEC's figures are single-precision, so this halves a study.
    """
    if not len(values) or values.itemsize == 1:
        return values
    candidates = [np.dtype(np.float32)]
    highest = values.max()
    if values.min() >= 0 and highest < 2**32:
        candidates.insert(0, np.min_scalar_type(int(highest)))
    with np.errstate(over="ignore"):
        for dtype in candidates:
            # A chunk at a time, so that a type that does not fit is given up early.
            if all(np.array_equal(piece.astype(dtype, copy=False), piece) for piece in _in_chunks(values)):
                return values.astype(dtype, copy=False)
    return values.astype(np.float64, copy=False)
