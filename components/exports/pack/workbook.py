"""review.xlsx: the verdict, the grid and each cell in live formulas, then the summaries and the audit trail."""

from dataclasses import replace

from analytics.review import Review
from analytics.sentences import verdict
from analytics.store.study import Study
from components.exhibits.model import Column, Exhibit, Table
from components.exports.numbers import Book
from components.exports.pack import audit
from components.exports.pack.outline import Outline
from components.exports.report import cell_sheet, grid_sheet, summary_sheet

# The report's exhibits that have a sheet of their own, and each sheet's name.
_SHEETS = {
    "by-sex-and-smoker": "Sex and smoker",
    "by-face_band": "Face amount",
    "by-year": "Year",
    "pass-shares": "Pass shares",
    "clusters": "Clusters",
    "fit": "Tests of fit",
    "improvement": "Improvement",
    "scenario": "Scenario",
    "before-and-after": "Before and after",
}
_NOT_LIVE = "These are stored values: they do not follow the confidence on the Summary sheet."


def report_xlsx(study: Study, review: Review, outline: Outline) -> bytes:
    book = Book()
    cells = cell_sheet.CellSheet(study, review)
    title = f"Review of {verdict.subject(study.table, review.query)}: {study.label}"
    summary_sheet.write(book, book.sheet(summary_sheet.NAME), cells, title)
    grid_sheet.write(book, book.sheet("Grid"), cells)
    cells.write(book, book.sheet(cell_sheet.NAME))
    for exhibit in outline.exhibits:
        if exhibit.name in _SHEETS:
            book.add(_SHEETS[exhibit.name], [replace(exhibit, notes=[*exhibit.notes, _NOT_LIVE])])

    # The command stands as the caption of an empty table.
    command = Exhibit("command", "To reproduce this pack", outline.command, Table([Column("none", "")], []))
    settings = audit.settings_exhibit(study, review.query)
    book.add("Audit trail", [command, settings, *audit.data_exhibits(study, review.query)])
    return book.content()
