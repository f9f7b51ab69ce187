"""A file of columns, cut into chunks, that is read by mapping it into memory.

The file holds each column's chunks, one after another, then an index in JSON, and in its last eight bytes the place
where the index starts. For a field, the index has each chunk's lowest and highest code: where a filter admits nothing
between them, the chunk is not read. A chunk of a field that has long runs of one code is stored as the runs' lengths,
followed by their codes.

The index has a checksum for each chunk of each column, which is compared the first time that the chunk is read. The
index's own checksum is kept by the file's owner. Files from before there were checksums are read without them.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from os import SEEK_END
from pathlib import Path
from typing import BinaryIO

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from analytics.engine.chunks import Allowed, Array, Chunk
from analytics.files.atomic import patiently
from analytics.files.checksums import checksum

SUFFIX = ".table"
CHUNK_ROWS = 2**18
_ALIGNMENT = 8  # Bytes. Each chunk starts at a multiple of this, so that any type of number can be read in place.
_POINTER_BYTES = 8
_LONGEST_INDEX = 2**26  # Bytes. That of 50 million rows takes under a hundredth of this.
_LONG_RUN = 32  # Codes are stored as runs where the mean run is longer than this.
_RUN_LENGTH = np.dtype("<u4")


class DamagedFile(ValueError):
    """A stored file is not as it was written. Its message is a clause about the owner: "its file … has changed"."""


class _Column(BaseModel):
    """Each list has an entry for each chunk. A measure has no spans and no runs."""

    dtype: str = Field(pattern=r"^([|<]u[1248]|<f[48]|[|<]i[1248])$")  # Plain numbers only.
    offsets: list[int] = []
    spans: list[tuple[int, int]] = []
    runs: list[int] = []  # How many runs the chunk is stored as, or 0 if it is stored row by row.
    checksums: list[str] = []


class _Index(BaseModel):
    sizes: list[int] = []  # The rows in each chunk.
    columns: dict[str, _Column] = {}


@dataclass(frozen=True, eq=False)
class ColumnFile:
    """The file is mapped only while it is being read, since Windows cannot remove a file that is mapped."""

    path: Path
    index_checksum: str | None = None
    _checked: set[tuple[str, int]] = field(default_factory=set, repr=False)  # Each by its column and chunk.

    @cached_property
    def _index(self) -> _Index:
        start, text = _index_text(self.path)
        if self.index_checksum and checksum(text) != self.index_checksum:
            raise self._damage()
        try:
            index = _Index.model_validate_json(text)
        except ValidationError:
            raise self._damage() from None
        if not _is_consistent(index, start):
            raise self._damage()
        return index

    def _damage(self) -> DamagedFile:
        return DamagedFile(f"its file {self.path.name} has changed, and cannot be read")

    def _column(self, name: str) -> _Column:
        if name not in self._index.columns:
            raise self._damage()
        return self._index.columns[name]

    def chunks(self, fields: Iterable[str], allowed: Allowed) -> Iterator[Chunk]:
        wanted = self._chunks_that_may_hold(allowed)
        content = self._mapped()
        for number in wanted:
            yield Chunk(self._index.sizes[number], partial(self._read, content, number), partial(self._span, number))

    def _mapped(self) -> Array:
        return patiently(lambda: np.memmap(self.path, mode="r")).view(np.ndarray)

    def _chunks_that_may_hold(self, allowed: Allowed) -> list[int]:
        """Those in which every filter admits some code between the lowest and the highest."""
        wanted = np.ones(len(self._index.sizes), bool)
        for name, admits in allowed.items():
            lowest, highest = np.array(self._column(name).spans).reshape(-1, 2).T
            admitted_below = np.append(0, admits.cumsum())
            wanted &= admitted_below[highest + 1] > admitted_below[lowest]
        return np.flatnonzero(wanted).tolist()

    def _span(self, number: int, name: str) -> tuple[int, int]:
        spans = self._column(name).spans
        if not spans:
            raise self._damage()
        return spans[number]

    def _read(self, content: Array, number: int, name: str) -> Array:
        column = self._column(name)
        size = self._index.sizes[number]
        stored = _stored_bytes(content, column, number, size)
        if column.checksums and (name, number) not in self._checked:
            if checksum(stored) != column.checksums[number]:
                raise self._damage()
            self._checked.add((name, number))
        runs = _runs(column, number)
        if not runs:
            return stored.view(column.dtype)
        lengths = np.frombuffer(stored, _RUN_LENGTH, runs)
        if lengths.sum(dtype=np.uint64) != size:  # A damaged length could ask for gigabytes.
            raise self._damage()
        return np.frombuffer(stored, column.dtype, runs, lengths.nbytes).repeat(lengths)

    def copy_with_checksums(self, target: Path) -> None:
        """Write a file from before there were checksums again, with them. Only the index changes."""
        index = self._index.model_copy(deep=True)
        content = self._mapped()
        for column in index.columns.values():
            chunks = [_stored_bytes(content, column, number, size) for number, size in enumerate(index.sizes)]
            column.checksums = [checksum(stored) for stored in chunks]
        start, _ = _index_text(self.path)
        with target.open("wb") as file:
            file.write(content[:start].data)
            _write_index(file, index)


def index_checksum(path: Path) -> str:
    _, text = _index_text(path)
    return checksum(text)


def _index_text(path: Path) -> tuple[int, bytes]:
    """Where the index starts, and the index. It is empty if the file's last bytes point nowhere sensible."""
    with patiently(lambda: path.open("rb")) as file:
        end = max(file.seek(0, SEEK_END) - _POINTER_BYTES, 0)
        file.seek(end)
        start = int.from_bytes(file.read(), "little")
        if not 0 <= end - start <= _LONGEST_INDEX:
            return end, b""
        file.seek(start)
        return start, file.read(end - start)


def _is_consistent(index: _Index, data_bytes: int) -> bool:
    """Whether the chunks that the index describes fill the file exactly, one after another.

    This finds most damage to the index of a file that has no checksums.
    """
    chunk_count = len(index.sizes)
    position = 0
    for column in index.columns.values():
        lengths = {len(entries) for entries in (column.spans, column.runs, column.checksums) if entries}
        if lengths | {len(column.offsets)} != {chunk_count}:
            return False
        for number, size in enumerate(index.sizes):
            if column.offsets[number] != position or size <= 0:
                return False
            position += _stored_length(column, number, size)
            position += -position % _ALIGNMENT
    return position == data_bytes


def _runs(column: _Column, number: int) -> int:
    return column.runs[number] if column.runs else 0


def _stored_length(column: _Column, number: int, size: int) -> int:
    """In bytes, without the padding that follows."""
    item_bytes = np.dtype(column.dtype).itemsize
    if runs := _runs(column, number):
        return runs * (_RUN_LENGTH.itemsize + item_bytes)
    return size * item_bytes


def _stored_bytes(content: Array, column: _Column, number: int, size: int) -> Array:
    start = column.offsets[number]
    return content[start : start + _stored_length(column, number, size)]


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
        _write_index(file, index)


def _write_index(file: BinaryIO, index: _Index) -> None:
    start = file.tell()
    file.write(index.model_dump_json().encode())
    file.write(start.to_bytes(_POINTER_BYTES, "little"))


def _write_column(file: BinaryIO, values: Array, rows_of_chunks: list[Array], *, is_field: bool) -> _Column:
    column = _Column(dtype=values.dtype.newbyteorder("<").str)
    values = values.astype(column.dtype, copy=False)
    for rows in rows_of_chunks:
        stored = values.take(rows)
        if is_field:
            stored = _encoded(stored, column)
        column.offsets.append(file.tell())
        column.checksums.append(checksum(stored))
        file.write(stored.data)
        padding = -file.tell() % _ALIGNMENT
        file.write(bytes(padding))
    return column


def _encoded(codes: Array, column: _Column) -> Array:
    """A chunk of a field as it is to be stored. Its span, and its number of runs, are added to the column's."""
    column.spans.append((int(codes.min()), int(codes.max())))
    run_starts = np.flatnonzero(np.append(True, codes[1:] != codes[:-1]))
    if len(run_starts) * _LONG_RUN >= len(codes):
        column.runs.append(0)
        return codes
    column.runs.append(len(run_starts))
    lengths = np.diff(run_starts, append=len(codes)).astype(_RUN_LENGTH)
    return np.concatenate([lengths.view(np.uint8), codes[run_starts].view(np.uint8)])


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
