"""review.xlsx: the verdict, the grid and each cell in live formulas, then the summaries and the audit trail."""

from dataclasses import replace
from typing import Any

from analytics.review import Review
from analytics.sentences import verdict
from analytics.stats.intervals import normal_quantile
from analytics.stats.positions import ABOVE, BELOW, IN_CI, MEANINGS, NO_INTERVAL, NOT_CREDIBLE
from analytics.stats.trigger import WEIGHTS
from analytics.store.study import Study
from analytics.summaries import summary
from analytics.terms import formats
from analytics.terms.fields import FIELDS
from components.exhibits.model import Column, Exhibit, Table
from components.exhibits.trigger import outcome
from components.exports.numbers import Book
from components.exports.pack import audit, cell_sheet
from components.exports.pack.cell_sheet import CellSheet
from components.exports.pack.outline import Outline
from components.figures.theme import LOOKS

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
_MARKS = {ABOVE: "▼", BELOW: "▲", NOT_CREDIBLE: "(", NO_INTERVAL: "["}
_CLOSINGS = {NOT_CREDIBLE: ")", NO_INTERVAL: "]"}


def report_xlsx(study: Study, review: Review, outline: Outline) -> bytes:
    book, cells = Book(), CellSheet(study, review)
    title = f"Review of {verdict.subject(study.table, review.query)}: {study.label}"
    _summary(book, book.sheet("Summary"), cells, title)
    _grid(book, book.sheet("Grid"), cells)
    cells.write(book, book.sheet(cell_sheet.NAME))
    for exhibit in (exhibit for exhibit in outline.exhibits if exhibit.name in _SHEETS):
        book.add(_SHEETS[exhibit.name], [replace(exhibit, notes=[*exhibit.notes, _NOT_LIVE])])
    command = Exhibit("command", "To reproduce this pack", outline.command, Table([Column("none", "")], []))
    book.add(
        "Audit trail", [command, audit.settings_exhibit(study, review.query), *audit.data_exhibits(study, review.query)]
    )
    return book.content()


def _summary(book: Book, sheet: Any, cells: CellSheet, title: str) -> None:
    query, trigger, total = cells.query, cells.review.trigger, cells.review.total
    tested, position = cells.column_range("tested"), cells.column_range("position")
    weight = cells.column_range("tested" if query.weight == "cells" else query.weight)
    share = f'IFERROR(SUMIFS({weight},{tested},1,{position},"{IN_CI}")/SUMIFS({weight},{tested},1),"")'
    verdicts = (
        f'IF(pass_share="","{outcome(None)}",IF(pass_share<threshold-1E-12,"{outcome(True)}","{outcome(False)}"))'
    )
    actual, expected = (f"SUM({cells.column_range(name)})" for name in ("actual", "expected"))
    # Label, defined name, formula, value and number format.
    lines = [
        ("Confidence (change this)", "confidence", "", query.confidence, "0.0#%"),
        (
            "Its normal quantile z",
            "interval_z",
            "NORMSINV((1+confidence)/2)",
            normal_quantile(query.confidence),
            "0.0000",
        ),
        ("Dispersion: a multiple of every variance", "dispersion", "", cells.review.dispersion.used, "0.00"),
        ("Credible within r", "credibility_r", "", query.credibility_r, "0.0#%"),
        ("With probability", "credibility_probability", "", query.credibility_probability, "0.0#%"),
        (
            "Its normal quantile",
            "credibility_z",
            "NORMSINV((1+credibility_probability)/2)",
            normal_quantile(query.credibility_probability),
            "0.0000",
        ),
        ("Threshold", "threshold", "", query.threshold, "0.0#%"),
        ("A/E", "total_ae", f'IFERROR({actual}/{expected},"")', total["ae"], "0.00%"),
        ("Cells tested", "cells_tested", f"SUM({tested})", trigger.tested, "0"),
        ("Cells passing", "cells_passing", f'COUNTIFS({tested},1,{position},"{IN_CI}")', trigger.passed, "0"),
        (f"Pass share, by {WEIGHTS[query.weight]}", "pass_share", share, trigger.share, "0.0%"),
        ("Verdict on the threshold", "verdict", verdicts, outcome(trigger.breached), "General"),
    ]
    row = book.heading(
        sheet,
        0,
        title,
        [
            verdict.caption(cells.study, query),
            "The normal and gamma limits on the Cells sheet follow the confidence below. The saddlepoint limits are "
            "stored values, so the positions and the verdict do not."
            if query.method == "saddlepoint"
            else "This sheet, the Grid and the Cells follow the confidence below. Cell edges stay as they were cut.",
        ],
    )
    for label, name, formula, value, number_format in lines:
        book.workbook.define_name(name, f"=Summary!$B${row + 1}")
        sheet.write_string(row, 0, label, book.style(bold=name in ("confidence", "verdict")))
        entry = {"bg_color": "#fff8e3", "border": 1, "font_color": "#0000c0"} if name == "confidence" else {}
        _write(
            sheet,
            row,
            1,
            formula,
            value,
            book.style(num_format=number_format, align="right", bold=name == "verdict", **entry),
        )
        if name == "confidence":
            limits = {"validate": "decimal", "criteria": "between", "minimum": 1e-6, "maximum": 1 - 1e-9}
            sheet.data_validation(
                row, 1, row, 1, limits | {"error_message": "Give a level between 0% and 100%, such as 95%."}
            )
        row += 1
    _by_position(book, sheet, cells, row + 1)
    sheet.set_column(0, 0, 44)
    sheet.set_column(1, 6, 18)


def _by_position(book: Book, sheet: Any, cells: CellSheet, top: int) -> None:
    status = cells.column_range("status")
    for place, label in enumerate(("Position of 100%", "Cells", "Actual", "Expected", "A/E", "Share of expected")):
        sheet.write_string(top, place, label, book.header_style(numeric=place > 0))
    for row, line in enumerate(summary.by_position(cells.review), start=top + 1):
        look, here = LOOKS[line["status"]], f'"{line["status"]}"'
        sheet.write_string(
            row,
            0,
            f"{line['status']}: {MEANINGS[line['status']]}",
            book.style(bg_color=look.fill, font_color=look.text),
        )
        figures = {
            "cells": (f"COUNTIF({status},{here})", "0"),
            **{
                name: (f"SUMIF({status},{here},{cells.column_range(name)})", "#,##0") for name in ("actual", "expected")
            },
            "ae": (f'IFERROR(C{row + 1}/D{row + 1},"")', "0.0%"),
            "share": (f'IFERROR(D{row + 1}/SUM({cells.column_range("expected")}),"")', "0.0%"),
        }
        for place, (name, (formula, number_format)) in enumerate(figures.items(), start=1):
            _write(sheet, row, place, formula, line[name], book.style(num_format=number_format))


def _grid(book: Book, sheet: Any, cells: CellSheet) -> None:
    key = (
        "Green: In CI. Yellow ▼: Above, the table too high. Red ▲: Below, the table too low. Grey, in brackets: "
        "not tested."
    )
    top = book.heading(
        sheet,
        0,
        "Each cell’s A/E, and where 100% lies against its interval",
        [verdict.caption(cells.study, cells.query), key],
    )
    records = cells.review.records
    last = max(record["duration_to"] for record in records)
    sheet.write_row(
        top, 0, ["Sex", "Smoker", "Age \\ Duration", *range(1, last + 1)], book.style(bold=True, align="center")
    )
    sheet.set_column(0, 2, 13)
    sheet.set_column(3, last + 2, 5.6)
    sheet.freeze_panes(top + 1, 3)
    rows: dict[tuple[str, ...], int] = {}
    for place, record in enumerate(records):
        cohort = tuple(FIELDS[name].value_label(record[name]) for name in ("sex", "smoker", "age_band"))
        row = rows.setdefault(cohort, top + 1 + len(rows))
        sheet.write_row(row, 0, cohort, book.style(align="center"))
        look, status, ae = LOOKS[record["status"]], cells.address("status", place), cells.address("ae", place)
        style = book.style(
            bg_color=look.fill,
            font_color=look.text,
            align="center",
            border=1,
            border_color="white",
            font_size=9,
            shrink=True,
        )
        if record["duration_to"] > record["duration_from"]:
            sheet.merge_range(row, record["duration_from"] + 2, row, record["duration_to"] + 2, "", style)
        opening, closing = (
            "&".join(f'IF({status}="{name}","{mark}","")' for name, mark in marks.items())
            for marks in (_MARKS, _CLOSINGS)
        )
        shown = "" if formats.is_missing(record["ae"]) else f"{100 * record['ae']:.0f}%"
        value = f"{_MARKS.get(record['status'], '')}{shown}{_CLOSINGS.get(record['status'], '')}"
        _write(sheet, row, record["duration_from"] + 2, f'{opening}&TEXT({ae},"0%")&{closing}', value, style)
    # The colours are stored for previews, and follow each cell's mark once the confidence changes.
    area = (top + 1, 3, top + len(rows), last + 2)
    for status, mark in (*_MARKS.items(), (IN_CI, "%")):
        colours = book.style(bg_color=LOOKS[status].fill, font_color=LOOKS[status].text)
        sheet.conditional_format(
            *area, {"type": "text", "criteria": "containing", "value": mark, "format": colours, "stop_if_true": True}
        )


def _write(sheet: Any, row: int, column: int, formula: str, value: Any, style: Any) -> None:
    if formula:
        sheet.write_formula(row, column, f"={formula}", style, "" if formats.is_missing(value) else value)
    else:
        sheet.write(row, column, value, style)
