"""Delimited text in any usual encoding, separator and line ending."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from analytics.errors import InputError
from analytics.files import limits, sql
from analytics.files.numbers import POINT
from analytics.files.progress import Progress
from analytics.files.sheets import DirectRead, Recogniser, Row, Sheet, find_header, header_score, header_texts
from analytics.files.spaced import spaced_header, spaced_rows
from analytics.terms import formats

DELIMITERS = "\t,;|"
_SPACED = " "  # As the delimiter, it says that the columns are aligned by spaces.
_HEAD_BYTES = 1 << 20  # The encoding, the delimiter and the header are told from this much of the start.
_TAIL_BYTES = 4096
_BLOCK_BYTES = 1 << 20
_BODY_LINES_SEEN = 50  # At least this many below the header are looked at, to tell if spaces align them.
_MOST_LINES_IN_ONE_ROW = 100  # A quoted value may hold line breaks. With more, its quotation mark was never closed.
# UTF-32's mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")  # Any of these near the start shows a binary file.
_CHARACTERS_SEARCHED_FOR_CONTROLS = 8192
_BYTES_SEARCHED_FOR_ZEROS = 200


class TextSheet(Sheet):
    """A text file. Only its two ends are read until its rows are asked for."""

    def __init__(self, path: Path, name: str, recognise: Recogniser) -> None:
        self.path = path
        self.name = name
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
            file.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
            self._tail = file.read()
        self.encoding = encoding_of(head)
        text = head.decode(self.encoding, errors="replace")
        if _CONTROL_CHARACTERS.search(text[:_CHARACTERS_SEARCHED_FOR_CONTROLS]):
            raise InputError(f"{name} is a binary file that we cannot read. Give text, zip, gzip, Excel or Parquet.")

        self.delimiter, header = _delimiter_and_header(text, recognise)
        if header is None:
            self._refuse_long_line(text[: limits.LINE_LENGTH + 1].strip(), 1)
            raise InputError(f"{name} is empty.")
        self.header_line, header_cells = header
        self.header = header_texts(name, header_cells)
        self.above = [row for row in _top_rows(text, self.delimiter) if row[0] < self.header_line]

        if self.delimiter == "," and '"' not in text:  # Among commas, a decimal comma would need quotation marks.
            self.decimal = POINT
        self.unfinished = not self._tail.rstrip(b"\0\x1a \t").endswith((b"\n", b"\r"))
        self._bytes_per_line = len(head) / max(text.count("\n"), text.count("\r"), 1)
        # The head's last character is left out, since it may be the first half of a Windows line end.
        self._has_old_mac_line_ends = "\r" in text.replace("\r\n", "")[:-1]

    @property
    def notes(self) -> list[str]:  # type: ignore[override]
        return [f"{self.name} is not UTF-8, and was read as Windows-1252."] if self.encoding == "cp1252" else []

    def rows(self) -> Iterator[Row]:
        last_given = self.header_line
        try:
            for line, cells in self._all_rows():
                if line > last_given:
                    last_given = line
                    yield line, cells
        except UnicodeError:
            if self.encoding != "utf-8":
                raise InputError(
                    f"{self.name} is damaged or cut short after line {last_given}: "
                    f"it is not valid {self.encoding} text. Save it again as UTF-8."
                ) from None
            # The first character beyond ASCII can come anywhere, and only it shows the encoding. So start again.
            self.encoding = "cp1252"
            yield from ((line, cells) for line, cells in self.rows() if line > last_given)

    def share_read(self, line: int) -> float:
        return line * self._bytes_per_line / self.path.stat().st_size

    @property
    def last_line(self) -> list[str]:
        """The cells of the last line, roughly: enough to see whether it is a total."""
        lines = self._tail.decode("utf-8", errors="replace").strip("\r\n").split("\n")
        return lines[-1].split(self.delimiter)

    def direct(self, types: Mapping[int, str]) -> DirectRead | None:
        if not self.encoding.startswith("utf-8") or self._has_old_mac_line_ends or self.delimiter == _SPACED:
            return None
        columns = ", ".join(f"c{index}: '{types.get(index, 'VARCHAR')}'" for index in range(len(self.header)))
        # The lines are counted in another thread, while DuckDB reads them.
        pool = ThreadPoolExecutor(1)
        line_count = pool.submit(lambda: self._last_filled_line)
        pool.shutdown(wait=False)
        return DirectRead(
            f"read_csv({sql.input_path(self.path)}, auto_detect=false, header=false, skip={self.header_line}, "
            f"delim={sql.literal(self.delimiter)}, quote='\"', escape='\"', columns={{{columns}}}, compression='none', "
            f"max_line_size={limits.LINE_LENGTH}, buffer_size={sql.CSV_BUFFER_BYTES}, hive_partitioning=false)",
            lambda: line_count.result() - self.header_line,
        )

    def write_body(self, target: Path, progress: Progress) -> int:
        """Copy the lines below the header as UTF-8, and count them. Returns 0 if a line is too long for DuckDB.

        DuckDB skips empty lines, which would put its line numbers out. So each is given a lone delimiter.
        """
        filled_line = f"\n{self.delimiter}\n".encode()
        size = self.path.stat().st_size
        line_count = 0
        with self.path.open(encoding=self.encoding) as source, target.open("wb") as copy:
            for _ in range(self.header_line):
                source.readline(limits.LINE_LENGTH)
            while text := source.read(_BLOCK_BYTES):
                rest_of_line = source.readline(limits.LINE_LENGTH)
                if len(rest_of_line) == limits.LINE_LENGTH:
                    return 0
                # The line break in front, which is not copied, lets an empty first line be found like any other.
                block = ("\n" + (text + rest_of_line).removesuffix("\n") + "\n").encode()
                if b"\n\n" in block:
                    # Twice, because one pass fills only every other line in a run of empty ones.
                    block = block.replace(b"\n\n", filled_line).replace(b"\n\n", filled_line)
                line_count += block.count(b"\n") - 1
                copy.write(memoryview(block)[1:])
                progress(f"Reading {self.name}", copy.tell() / size)
        return line_count

    @cached_property
    def _last_filled_line(self) -> int:
        """The number of the last line that holds anything. NumPy counts, because it lets other threads run."""
        block = np.empty(_BLOCK_BYTES, np.uint8)
        line_breaks = 0
        with self.path.open("rb", buffering=0) as file:
            while size := file.readinto(block.data):
                line_breaks += int(np.count_nonzero(block[:size] == ord("\n")))
        ending = self._tail[len(self._tail.rstrip(b"\r\n")) :]
        return line_breaks - ending.count(b"\n") + 1

    def _all_rows(self) -> Iterator[Row]:
        with self.path.open(encoding=self.encoding, newline="") as file:
            if self.delimiter == _SPACED:
                yield from spaced_rows(self._lines(file), self.header_line, self.header, self.name)
                return
            reader = csv.reader(self._lines_without_titles(file), delimiter=self.delimiter, skipinitialspace=True)
            line = 1  # On which the next row starts.
            try:
                for cells in reader:
                    if reader.line_num - line > _MOST_LINES_IN_ONE_ROW:
                        raise csv.Error
                    yield line, cells
                    line = reader.line_num + 1
            except csv.Error:
                raise InputError(f"{self.name}, line {line}: a quotation mark is opened and never closed.") from None

    def _lines_without_titles(self, file: TextIO) -> Iterator[str]:
        """The lines, with those above the header emptied, since a title may hold a stray quotation mark."""
        for number, line in enumerate(self._lines(file), start=1):
            yield line if number >= self.header_line else ""

    def _lines(self, file: TextIO) -> Iterator[str]:
        number = 0
        while line := file.readline(limits.LINE_LENGTH + 1):
            number += 1
            self._refuse_long_line(line, number)
            yield line

    def _refuse_long_line(self, line: str, number: int) -> None:
        if len(line) > limits.LINE_LENGTH:
            raise InputError(
                f"{self.name}, line {number}, is longer than the limit of {formats.whole(limits.LINE_LENGTH)} "
                "characters. Check that this is a table with one row a line."
            )


def decoded(content: bytes) -> str:
    """A small file's text, in whichever encoding it has."""
    return content.decode(encoding_of(content), errors="replace")


def encoding_of(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    # In UTF-16 without a mark, Latin letters have a zero in every other byte.
    start = head[:_BYTES_SEARCHED_FOR_ZEROS]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes and high_bytes.count(0) > 0.9 * len(high_bytes):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)  # This allows a character to be cut off at the end.
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _delimiter_and_header(text: str, recognise: Recogniser) -> tuple[str, Row | None]:
    """The delimiter that gives the best header, and that header. It is None if the text is empty."""
    headers = {delimiter: find_header(_top_rows(text, delimiter), recognise) for delimiter in DELIMITERS}

    def score(delimiter: str) -> tuple[int, int]:
        _, cells = headers[delimiter] or (0, [])
        return header_score(cells, recognise)

    delimiter = max(DELIMITERS, key=score)
    header = headers[delimiter]
    top_lines = list(islice(io.StringIO(text, newline=""), limits.LINES_ABOVE_HEADER + _BODY_LINES_SEEN))
    if header and (spaced := spaced_header(top_lines, header, recognise)):
        return _SPACED, spaced
    return delimiter, header


def _top_rows(text: str, delimiter: str) -> Iterator[Row]:
    """Each top line parsed by itself, so that a stray quotation mark in a title cannot swallow the header."""
    for number, line in enumerate(islice(io.StringIO(text, newline=""), limits.LINES_ABOVE_HEADER), start=1):
        with suppress(csv.Error):
            yield number, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
