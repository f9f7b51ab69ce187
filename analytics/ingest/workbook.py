"""Excel and OpenDocument workbooks."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from analytics.errors import InputError
from analytics.ingest.sheets import Recogniser, Row, Sheet, find_header, header_texts


class WorkbookSheet(Sheet):
    line_word = "row"

    def __init__(self, name: str, cells: Sequence[Sequence[object]], header: Row) -> None:
        self.name, self._cells = name, cells
        self.header_line, self.header = header[0], header_texts(name, header[1])

    def rows(self) -> Iterator[Row]:
        return enumerate(self._cells[self.header_line :], start=self.header_line + 1)

    def share_read(self, line: int) -> float:
        return line / len(self._cells)


def workbook_sheets(path: Path, name: str, recognise: Recogniser) -> list[Sheet]:
    try:
        # From an open file, the kind of workbook is told by its content rather than by its name.
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            grids = {
                title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in book.sheet_names
            }
    except CalamineError as error:
        raise InputError(
            f"{name} is a damaged or password-protected workbook. Open it in Excel and save it again."
        ) from error
    sheets: list[Sheet] = [
        WorkbookSheet(f"{name} (sheet {title})" if len(grids) > 1 else name, cells, header)
        for title, cells in grids.items()
        if (header := find_header(enumerate(cells, start=1), recognise))
    ]
    if not sheets:
        raise InputError(f"{name} is empty.")
    return sheets
