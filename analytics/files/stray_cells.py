"""Cells that lie far from the rest of a sheet, such as an "x" typed into XFD1048576.

Calamine fills in every empty cell up to the last one, so a single stray could take all the machine's memory. An xlsx
is trimmed before Calamine sees it (`without_strays`). Other formats are trimmed as they are read (`near_cells`).
"""

import re
import shutil
import tempfile
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from python_calamine import CalamineSheet

from analytics.errors import InputError
from analytics.files import limits

_SHEET_PART = re.compile(r"xl/worksheets/[^/]+\.xml")
# A cell that is not empty, as in <c r="AB12"><v>1</v></c>. The groups are its column's letters and its row's number.
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>.*?</(?:\w+:)?c>', re.DOTALL)
_COLUMN_BEYOND_Z = re.compile(rb' r="([A-Z]{2,3})\d')
_ROW_NUMBER = re.compile(rb' r="(\d+)"')
_LETTERS = 26

# A stray lies beyond a gap of more than this many rows or columns.
_FAR_ROWS = 1_000
_FAR_COLUMNS = 50
_MOST_STRAYS_IN_LINE = 2  # A far row or column with more cells than this may be data.
_MOST_STRAY_LINES = 10
# A sheet is compact if its rectangle has no more than so many places for each cell, and so many to spare.
_PLACES_PER_CELL = 5
_SPARE_PLACES = 100_000


@contextmanager
def without_strays(path: Path, name: str) -> Iterator[tuple[Path, dict[str, list[str]]]]:
    """The workbook, or a copy of it without its strays. With it come the strays' addresses, by part of the zip."""
    if not zipfile.is_zipfile(path):
        yield path, {}
        return
    with zipfile.ZipFile(path) as book, tempfile.TemporaryDirectory() as scratch:
        trimmed_parts = {}
        strays = {}
        for part in filter(_SHEET_PART.fullmatch, book.namelist()):
            if trimmed := _trimmed(book.read(part), name):
                trimmed_parts[part], strays[part] = trimmed
        if trimmed_parts:
            path = Path(scratch) / "trimmed.xlsx"
            _write_copy(book, path, trimmed_parts)
        yield path, strays


def near_cells(grid: CalamineSheet) -> tuple[list[list[Any]], list[str]]:
    """A sheet's cells from A1, and the addresses of the strays that were left out."""
    from xlsxwriter.utility import xl_rowcol_to_cell  # Here, so that commands start without the library.

    _, left = grid.start or (0, 0)
    bottom, right = grid.end or (0, 0)
    if bottom < _FAR_ROWS and right < _FAR_COLUMNS:
        return grid.to_python(skip_empty_area=False), []

    margin = [""] * left  # Calamine's rows start at the first column that holds anything.
    filled_rows = {row: margin + cells for row, cells in enumerate(grid.iter_rows()) if _count_filled(cells)}
    columns = zip(*filled_rows.values(), strict=True)
    filled_by_row = {row: _count_filled(cells) for row, cells in filled_rows.items()}
    filled_by_column = {column: _count_filled(cells) for column, cells in enumerate(columns)}
    height = _last_near(filled_by_row, _FAR_ROWS) + 1
    width = _last_near(filled_by_column, _FAR_COLUMNS) + 1

    strays = []
    for row, cells in filled_rows.items():
        first_far = width if row < height else 0
        strays += [xl_rowcol_to_cell(row, column) for column in range(first_far, len(cells)) if cells[column] != ""]
    if not strays:
        height = bottom + 1
        width = right + 1
    near = [filled_rows[row][:width] if row in filled_rows else [""] * width for row in range(height)]
    return near, strays


def _count_filled(cells: list[Any] | tuple[Any, ...]) -> int:
    return len(cells) - cells.count("")


def _write_copy(book: zipfile.ZipFile, path: Path, replaced_parts: Mapping[str, bytes]) -> None:
    with zipfile.ZipFile(path, "w") as copy:
        for part in book.namelist():
            if part in replaced_parts:
                copy.writestr(part, replaced_parts[part])
            else:
                with book.open(part) as source, copy.open(part, "w", force_zip64=True) as target:
                    shutil.copyfileobj(source, target)


def _trimmed(content: bytes, name: str) -> tuple[bytes, list[str]] | None:
    """A sheet's XML without its strays, and their addresses. None if it has none."""
    if _is_compact(content):
        return None
    places = [(_column_number(letters), int(row)) for letters, row in _FILLED_CELL.findall(content)]
    last_column = _last_near(Counter(column for column, _ in places), _FAR_COLUMNS)
    last_row = _last_near(Counter(row for _, row in places), _FAR_ROWS)
    if last_column * last_row > max(limits.CELLS, _PLACES_PER_CELL * len(places)):
        raise InputError(
            f"{name} has a sheet that spreads over {last_row:,} rows and {last_column:,} columns, most of them empty. "
            "Copy the table alone to a new workbook."
        )
    strays = []

    def unless_stray(cell: re.Match[bytes]) -> bytes:
        letters, row = cell.groups()
        if _column_number(letters) <= last_column and int(row) <= last_row:
            return cell[0]
        strays.append((letters + row).decode())
        return b""

    content = _FILLED_CELL.sub(unless_stray, content)
    return (content, strays) if strays else None


def _is_compact(content: bytes) -> bool:
    """A cheap test, which spares most sheets the reading of every cell's address."""
    width = max(map(_column_number, set(_COLUMN_BEYOND_Z.findall(content))), default=_LETTERS)
    height = max(map(int, _ROW_NUMBER.findall(content)), default=limits.CELLS)
    cell_count = content.count(b"c>")  # The ends of their closing tags.
    return width <= limits.COLUMNS and width * height <= _PLACES_PER_CELL * cell_count + _SPARE_PLACES


def _last_near(filled: Mapping[int, int], widest_gap: int) -> int:
    """The last row, or column, of the table itself. `filled` gives the number of cells in each.

    It walks back from the end over lines that are nearly empty. Whatever lies beyond a wide gap among them is stray.
    """
    lines = sorted(line for line, count in filled.items() if count)
    if not lines:
        return 0
    last = lines[-1]
    for _ in range(min(_MOST_STRAY_LINES, len(lines) - 1)):
        line = lines.pop()
        if filled[line] > _MOST_STRAYS_IN_LINE:
            break
        if line - lines[-1] > widest_gap:
            last = lines[-1]
    return last


def _column_number(letters: bytes) -> int:
    """A is 1, Z is 26 and AA is 27."""
    number = 0
    for letter in letters:
        number = number * _LETTERS + letter - ord("A") + 1
    return number
