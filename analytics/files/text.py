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
_HEAD_BYTES = 1 << 20
_BLOCK_BYTES = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


class TextSheet(Sheet):
    def __init__(self, path: Path, name: str, recognise: Recogniser) -> None:
        self.path, self.name = path, name
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
            file.seek(max(path.stat().st_size - 4096, 0))
            self._tail = file.read()
        self.encoding = _encoding(head)
        text = head.decode(self.encoding, errors="replace")
        if _CONTROL_CHARACTERS.search(text[:8192]):
            raise InputError(f"{name} is a binary file that we cannot read. Give text, zip, gzip, Excel or Parquet.")
        headers = {delimiter: find_header(_top_rows(text, delimiter), recognise) for delimiter in DELIMITERS}
        self.delimiter = max(DELIMITERS, key=lambda mark: header_score((headers[mark] or (0, []))[1], recognise))
        found = headers[self.delimiter]
        top = list(islice(io.StringIO(text, newline=""), limits.LINES_ABOVE_HEADER + 50))
        if found and (spaced := spaced_header(top, found, recognise)):
            self.delimiter, found = " ", spaced
        if found is None:
            self._lines_are_short(text[: limits.LINE_LENGTH + 1].strip(), 1)
            raise InputError(f"{name} is empty.")
        self.header_line, self.header = found[0], header_texts(name, found[1])
        self.decimal = POINT if self.delimiter == "," and '"' not in text else None
        self.unfinished = not self._tail.rstrip(b"\0\x1a \t").endswith((b"\n", b"\r"))
        self._line_bytes = len(head) / max(text.count("\n"), text.count("\r"), 1)
        self._ends_in_newlines = "\r" not in text.replace("\r\n", "")[:-1]

    @property
    def notes(self) -> list[str]:  # type: ignore[override]
        return [f"{self.name} is not UTF-8, and was read as Windows-1252."] if self.encoding == "cp1252" else []

    def rows(self) -> Iterator[Row]:
        done = self.header_line
        try:
            for row in self._all_rows():
                if row[0] > done:
                    done = row[0]
                    yield row
        except UnicodeError:
            if self.encoding != "utf-8":
                raise InputError(
                    f"{self.name} is damaged or cut short after line {done}: it is not valid {self.encoding} text. "
                    "Save it again as UTF-8."
                ) from None
            # The first character beyond ASCII can come anywhere, and only it shows the encoding.
            self.encoding = "cp1252"
            yield from (row for row in self.rows() if row[0] > done)

    def share_read(self, line: int) -> float:
        return line * self._line_bytes / self.path.stat().st_size

    @property
    def last_line(self) -> list[str]:
        return self._tail.decode("utf-8", errors="replace").strip("\r\n").rsplit("\n")[-1].split(self.delimiter)

    def direct(self, types: Mapping[int, str]) -> DirectRead | None:
        if not self.encoding.startswith("utf-8") or not self._ends_in_newlines or self.delimiter == " ":
            return None
        columns = ", ".join(f"c{place}: '{types.get(place, 'VARCHAR')}'" for place in range(len(self.header)))
        pool = ThreadPoolExecutor(1)
        lines = pool.submit(lambda: self._filled_lines)
        pool.shutdown(wait=False)
        return DirectRead(
            f"read_csv({sql.input_path(self.path)}, auto_detect=false, header=false, skip={self.header_line}, "
            f"delim={sql.literal(self.delimiter)}, quote='\"', escape='\"', columns={{{columns}}}, compression='none', "
            f"max_line_size={limits.LINE_LENGTH}, buffer_size={1 << 23}, hive_partitioning=false)",
            lambda: lines.result() - self.header_line,
        )

    def write_body(self, target: Path, progress: Progress) -> int:
        """Copy the lines below the header as UTF-8, with none empty, and count them. 0 if only Python can read them."""
        count, filler, size = 0, f"\n{self.delimiter}\n".encode(), self.path.stat().st_size
        with self.path.open(encoding=self.encoding) as source, target.open("wb") as copy:
            for _ in range(self.header_line):
                source.readline(limits.LINE_LENGTH)
            while text := source.read(_BLOCK_BYTES):
                rest = source.readline(limits.LINE_LENGTH)
                if len(rest) == limits.LINE_LENGTH:
                    return 0
                block = ("\n" + (text + rest).removesuffix("\n") + "\n").encode()
                if b"\n\n" in block:
                    block = block.replace(b"\n\n", filler).replace(b"\n\n", filler)
                count += block.count(b"\n") - 1
                copy.write(memoryview(block)[1:])
                progress(f"Reading {self.name}", copy.tell() / size)
        return count

    @cached_property
    def _filled_lines(self) -> int:
        """The number of the last line that holds anything."""
        block, count = np.empty(_BLOCK_BYTES, np.uint8), 0
        with self.path.open("rb", buffering=0) as file:
            while size := file.readinto(block.data):
                count += int(np.count_nonzero(block[:size] == ord("\n")))
        return count - self._tail[len(self._tail.rstrip(b"\r\n")) :].count(b"\n") + 1

    def _all_rows(self) -> Iterator[Row]:
        with self.path.open(encoding=self.encoding, newline="") as file:
            if self.delimiter == " ":
                yield from spaced_rows(self._lines(file), self.header_line, self.header, self.name)
                return
            # A title is never parsed, since it may hold a stray quotation mark.
            lines = (
                line if number >= self.header_line else "" for number, line in enumerate(self._lines(file), start=1)
            )
            reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
            start = 1
            try:
                for cells in reader:
                    if reader.line_num - start > limits.LINES_ABOVE_HEADER:
                        raise csv.Error
                    yield start, cells
                    start = reader.line_num + 1
            except csv.Error:
                raise InputError(f"{self.name}, line {start}: a quotation mark is opened and never closed.") from None

    def _lines(self, file: TextIO) -> Iterator[str]:
        for number, line in enumerate(iter(lambda: file.readline(limits.LINE_LENGTH + 1), ""), start=1):
            self._lines_are_short(line, number)
            yield line

    def _lines_are_short(self, line: str, number: int) -> None:
        if len(line) > limits.LINE_LENGTH:
            raise InputError(
                f"{self.name}, line {number}, is longer than the limit of {formats.whole(limits.LINE_LENGTH)} "
                "characters. Check that this is a table with one row a line."
            )


def decoded(content: bytes) -> str:
    return content.decode(_encoding(content), errors="replace")


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    start = head[:200]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes and high_bytes.count(0) > 0.9 * len(high_bytes):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _top_rows(text: str, delimiter: str) -> Iterator[Row]:
    """Line by line, so that a stray quotation mark in a title cannot swallow the header."""
    for number, line in enumerate(islice(io.StringIO(text, newline=""), limits.LINES_ABOVE_HEADER), start=1):
        with suppress(csv.Error):
            yield number, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
