"""Excel and OpenDocument workbooks."""

import zipfile
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from analytics.errors import InputError
from analytics.files.error_cells import error_cells, part_of
from analytics.files.sheets import Recogniser, Row, Sheet, find_header, header_texts
from analytics.files.stray_cells import near_cells, without_strays
from analytics.terms.spelling import printable

Merged = tuple[tuple[int, int], tuple[int, int]]  # The first and the last cell, each as row and column from 0.


class WorkbookSheet(Sheet):
    line_word = "row"

    def __init__(self, name: str, cells: list[list[Any]], header: Row, merged: Sequence[Merged]) -> None:
        self.name, self._cells, self._merged = name, cells, merged
        self.header_line, self.header = header[0], header_texts(name, header[1])

    def fill_merged(self, columns: Collection[int]) -> None:
        for (top, left), (bottom, right) in self._merged:
            if left == right and left in columns and self.header_line <= top < len(self._cells):
                for cells in self._cells[top + 1 : bottom + 1]:
                    cells[left] = self._cells[top][left]

    def rows(self) -> Iterator[Row]:
        return enumerate(self._cells[self.header_line :], start=self.header_line + 1)

    def share_read(self, line: int) -> float:
        return line / len(self._cells)


def workbook_sheets(path: Path, name: str, recognise: Recogniser) -> list[Sheet]:
    sheets: list[Sheet] = []
    try:
        # From an open file, the kind of workbook is told by its content rather than by its name.
        with (
            without_strays(path, name) as (trimmed, strays),
            trimmed.open("rb") as file,
            CalamineWorkbook.from_filelike(file) as book,
        ):
            tabs = [tab for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
            for tab in tabs:
                grid, title = book.get_sheet_by_name(tab.name), printable(tab.name)
                cells, far = near_cells(grid)
                for row, column, error in error_cells(trimmed, tab.name):
                    if row < len(cells) and column < len(cells[row]):
                        cells[row][column] = error
                if header := find_header(enumerate(cells, start=1), recognise):
                    where = f"{name} (sheet {title})" if len(tabs) > 1 else name
                    sheet = WorkbookSheet(where, cells, header, grid.merged_cell_ranges or ())
                    sheet.title, sheet.hidden = title, tab.visible != SheetVisibleEnum.Visible
                    if strays:
                        with zipfile.ZipFile(trimmed) as parts:
                            far += strays.get(part_of(parts, tab.name), ())
                    if far:
                        sheet.notes = [f"In {where}, what lies far from the table was passed over: {', '.join(far)}."]
                    sheets.append(sheet)
    except (CalamineError, LookupError, ValueError, ElementTree.ParseError) as error:
        raise InputError(
            f"{name} is a damaged or password-protected workbook. Open it in Excel and save it again."
        ) from error
    if all(sheet.hidden for sheet in sheets):
        raise InputError(f"{name} is empty{', but for hidden sheets. Unhide the data' if sheets else ''}.")
    return sheets
