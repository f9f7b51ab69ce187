"""The workbook's grid. Each block is a formula on the sheet of cells, and takes its colour from its own text."""

from collections.abc import Mapping
from typing import Any

from analytics.sentences import verdict
from analytics.stats.positions import ABOVE, BELOW, IN_CI, NO_INTERVAL, NOT_CREDIBLE
from analytics.terms import formats
from analytics.terms.fields import COHORT, FIELDS
from components.exhibits.model import Row
from components.exports.numbers import Book
from components.exports.report.cell_sheet import CellSheet
from components.figures.theme import LOOKS

_TITLE = "Each cell’s A/E, and where 100% lies against its interval"
_KEY = (
    "Green: In CI. Yellow, ▼: A/E low, table too high (Above). Red, ▲: A/E high, table too low (Below). "
    "Grey, in brackets: not tested."
)
# What stands before and after a block's A/E, as in "▼85%" and "(85%)".
_PREFIXES = {ABOVE: "▼", BELOW: "▲", NOT_CREDIBLE: "(", NO_INTERVAL: "["}
_SUFFIXES = {NOT_CREDIBLE: ")", NO_INTERVAL: "]"}
_BLOCK_LOOK = {"align": "center", "border": 1, "border_color": "white", "font_size": 9, "shrink": True}


def write(book: Book, sheet: Any, cells: CellSheet) -> None:
    top = book.heading(sheet, 0, _TITLE, [verdict.caption(cells.study, cells.query), _KEY])
    records = cells.review.records
    last_duration = max(record["duration_to"] for record in records)
    first_column = _column_of(1)
    last_column = _column_of(last_duration)
    header = ["Sex", "Smoker", "Age \\ Duration", *range(1, last_duration + 1)]
    sheet.write_row(top, 0, header, book.style(bold=True, align="center"))
    sheet.set_column(0, first_column - 1, 13)
    sheet.set_column(first_column, last_column, 5.6)
    sheet.freeze_panes(top + 1, first_column)

    rows: dict[tuple[str, ...], int] = {}  # By cohort.
    for place, record in enumerate(records):
        cohort = tuple(FIELDS[name].value_label(record[name]) for name in COHORT)
        if cohort not in rows:
            rows[cohort] = top + 1 + len(rows)
            sheet.write_row(rows[cohort], 0, cohort, book.style(align="center"))
        _write_block(book, sheet, rows[cohort], record, _block_formula(cells, place))

    # The colours are stored for previews, and these rules make them follow the text once the confidence changes.
    # The first rule that matches wins, so a block with no prefix is In CI.
    for status, mark in (*_PREFIXES.items(), (IN_CI, "%")):
        colours = book.style(bg_color=LOOKS[status].fill, font_color=LOOKS[status].text)
        rule = {"type": "text", "criteria": "containing", "value": mark, "format": colours, "stop_if_true": True}
        sheet.conditional_format(top + 1, first_column, top + len(rows), last_column, rule)


def _column_of(duration: int) -> int:
    """The cohort's fields take the first columns."""
    return len(COHORT) + duration - 1


def _write_block(book: Book, sheet: Any, row: int, record: Row, formula: str) -> None:
    status = record["status"]
    style = book.style(bg_color=LOOKS[status].fill, font_color=LOOKS[status].text, **_BLOCK_LOOK)
    first_column = _column_of(record["duration_from"])
    last_column = _column_of(record["duration_to"])
    if last_column > first_column:
        sheet.merge_range(row, first_column, row, last_column, "", style)
    ratio = "" if formats.is_missing(record["ae"]) else f"{100 * record['ae']:.0f}%"
    stored_text = _PREFIXES.get(status, "") + ratio + _SUFFIXES.get(status, "")
    sheet.write_formula(row, first_column, formula, style, stored_text)


def _block_formula(cells: CellSheet, place: int) -> str:
    status_address = cells.address("status", place)

    def whichever_applies(marks: Mapping[str, str]) -> str:
        return "&".join(f'IF({status_address}="{status}","{mark}","")' for status, mark in marks.items())

    ratio = f'TEXT({cells.address("ae", place)},"0%")'
    return f"={whichever_applies(_PREFIXES)}&{ratio}&{whichever_applies(_SUFFIXES)}"
