"""Cells that lie far from the rest of a sheet. Calamine would fill in every empty cell up to them."""

import re
import shutil
import tempfile
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from python_calamine import CalamineSheet

from analytics.errors import InputError
from analytics.files import limits

_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>.*?</(?:\w+:)?c>', re.DOTALL)
_WIDE = re.compile(rb' r="([A-Z]{2,3})\d')
_ROW = re.compile(rb' r="(\d+)"')
_FAR_ROWS, _FAR_COLUMNS = 1_000, 50
_FEW = 2  # No more cells than this in a far row or column, or it may be data.


@contextmanager
def without_strays(path: Path, name: str) -> Iterator[tuple[Path, dict[str, list[str]]]]:
    """The workbook or a copy of it, and by part, the addresses of the cells that the copy leaves out."""
    if not zipfile.is_zipfile(path):
        yield path, {}
        return
    with zipfile.ZipFile(path) as book, tempfile.TemporaryDirectory() as scratch:
        parts = (part for part in book.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", part))
        trimmed = {part: found for part in parts if (found := _trimmed(book.read(part), name))}
        if trimmed:
            path = Path(scratch) / "trimmed.xlsx"
            with zipfile.ZipFile(path, "w") as copy:
                for part in book.namelist():
                    if part in trimmed:
                        copy.writestr(part, trimmed[part][0])
                    else:
                        with book.open(part) as source, copy.open(part, "w", force_zip64=True) as target:
                            shutil.copyfileobj(source, target)
        yield path, {part: addresses for part, (_, addresses) in trimmed.items()}


def near_cells(grid: CalamineSheet) -> tuple[list[list[Any]], list[str]]:
    """A sheet's cells from A1, and the addresses of strays left out. For formats that cannot be trimmed beforehand."""
    from xlsxwriter.utility import xl_rowcol_to_cell  # Here, so that commands start without the library.

    (_, left), (bottom, right) = grid.start or (0, 0), grid.end or (0, 0)
    if bottom < _FAR_ROWS and right < _FAR_COLUMNS:
        return grid.to_python(skip_empty_area=False), []
    rows = {place: [""] * left + row for place, row in enumerate(grid.iter_rows()) if row.count("") < len(row)}
    by_row = Counter({place: len(row) - row.count("") for place, row in rows.items()})
    by_column = +Counter(
        {place: len(one) - one.count("") for place, one in enumerate(zip(*rows.values(), strict=True))}
    )
    height, width = _last(by_row, _FAR_ROWS) + 1, _last(by_column, _FAR_COLUMNS) + 1
    strays = [
        xl_rowcol_to_cell(place, column)
        for place, row in rows.items()
        for column in range(0 if place >= height else width, len(row))
        if row[column] != ""
    ]
    if not strays:
        return [rows.get(place) or [""] * (right + 1) for place in range(bottom + 1)], []
    return [rows[place][:width] if place in rows else [""] * width for place in range(height)], strays


def _trimmed(content: bytes, name: str) -> tuple[bytes, list[str]] | None:
    width = max(map(_column, set(_WIDE.findall(content))), default=26)
    height = max(map(int, _ROW.findall(content)), default=limits.CELLS)
    if width <= limits.COLUMNS and width * height <= 5 * content.count(b"c>") + 100_000:
        return None
    places = [(_column(letters), int(row)) for letters, row in _CELL.findall(content)]
    last_column = _last(Counter(column for column, _ in places), _FAR_COLUMNS)
    last_row = _last(Counter(row for _, row in places), _FAR_ROWS)
    if last_column * last_row > max(limits.CELLS, 5 * len(places)):
        raise InputError(
            f"{name} has a sheet that spreads over {last_row:,} rows and {last_column:,} columns, most of them empty. "
            "Copy the table alone to a new workbook."
        )
    strays = []

    def kept(cell: re.Match[bytes]) -> bytes:
        if _column(cell[1]) <= last_column and int(cell[2]) <= last_row:
            return cell[0]
        strays.append((cell[1] + cell[2]).decode())
        return b""

    content = _CELL.sub(kept, content)
    return (content, strays) if strays else None


def _last(filled: Counter[int], far: int) -> int:
    """The last row or column, once those are set aside that stand nearly empty beyond a wide gap."""
    places = sorted(filled)
    last = places[-1] if places else 0
    while len(places) > 1 and filled[places[-1]] <= _FEW and len(filled) - len(places) < 10:
        if places.pop() - places[-1] > far:
            last = places[-1]
    return last


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
