"""Excel and OpenDocument workbooks."""

import zipfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from analytics.errors import InputError
from analytics.files.error_cells import error_cells, xlsx_part
from analytics.files.sheets import Recogniser, Row, Sheet, find_header, header_texts
from analytics.files.stray_cells import near_cells, without_strays
from analytics.terms.spelling import printable

Merged = tuple[tuple[int, int], tuple[int, int]]  # The first and the last cell, each as row and column from 0.


class WorkbookSheet(Sheet):
    """One tab of a workbook, held in memory. `cells` starts at A1."""

    line_word = "row"

    def __init__(self, name: str, cells: list[list[Any]], header: Row, merged: Sequence[Merged]) -> None:
        self.name = name
        self.header_line, header_cells = header
        self.header = header_texts(name, header_cells)
        self.above = list(enumerate(cells[: self.header_line - 1], start=1))
        self._cells = cells
        self._merged = merged

    def fill_merged(self, columns: Collection[int]) -> None:
        for (top, left), (bottom, right) in self._merged:
            is_in_one_wanted_column = left == right and left in columns
            is_below_header = self.header_line <= top < len(self._cells)
            if is_in_one_wanted_column and is_below_header:
                for cells in self._cells[top + 1 : bottom + 1]:
                    cells[left] = self._cells[top][left]

    def rows(self) -> Iterator[Row]:
        return enumerate(self._cells[self.header_line :], start=self.header_line + 1)

    def share_read(self, line: int) -> float:
        return line / len(self._cells)


def workbook_sheets(path: Path, name: str, recognise: Recogniser) -> list[Sheet]:
    """Every tab that holds anything, hidden ones included. `name` is the file's, as messages call it."""
    try:
        with without_strays(path, name) as (trimmed, strays):
            sheets = list(_read_tabs(trimmed, name, recognise, strays))
    except (CalamineError, LookupError, ValueError, ElementTree.ParseError) as error:
        raise InputError(
            f"{name} is a damaged or password-protected workbook. Open it in Excel and save it again."
        ) from error
    if not sheets:
        raise InputError(f"{name} is empty.")
    if all(sheet.hidden for sheet in sheets):
        raise InputError(f"{name} is empty, but for hidden sheets. Unhide the data.")
    return sheets


def _read_tabs(
    path: Path, name: str, recognise: Recogniser, trimmed_strays: Mapping[str, list[str]]
) -> Iterator[Sheet]:
    # From an open file, the kind of workbook is told by its content rather than by its name.
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
        tabs = [tab for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
        for tab in tabs:
            grid = book.get_sheet_by_name(tab.name)
            cells, strays = near_cells(grid)
            _restore_errors(cells, path, tab.name)
            header = find_header(enumerate(cells, start=1), recognise)
            if header is None:
                continue
            title = printable(tab.name)
            sheet_name = f"{name} (sheet {title})" if len(tabs) > 1 else name
            sheet = WorkbookSheet(sheet_name, cells, header, grid.merged_cell_ranges or ())
            sheet.title = title
            sheet.hidden = tab.visible != SheetVisibleEnum.Visible
            if trimmed_strays:
                with zipfile.ZipFile(path) as parts:
                    strays += trimmed_strays.get(xlsx_part(parts, tab.name), ())
            if strays:
                sheet.notes = [f"In {sheet_name}, what lies far from the table was passed over: {', '.join(strays)}."]
            yield sheet


def _restore_errors(cells: list[list[Any]], path: Path, title: str) -> None:
    """Put #N/A and the like back in the cells that Calamine has read as blank."""
    for row, column, text in error_cells(path, title):
        if row < len(cells) and column < len(cells[row]):
            cells[row][column] = text
