"""The workbook's first sheet: the settings, and the verdict in live formulas on the sheet of cells."""

from dataclasses import dataclass
from typing import Any

from analytics.sentences import verdict
from analytics.stats.intervals import normal_quantile
from analytics.stats.positions import IN_CI, MEANINGS
from analytics.stats.trigger import WEIGHTS
from analytics.summaries import summary
from analytics.terms import formats
from components.exhibits.trigger import outcome
from components.exports.numbers import Book
from components.exports.report.cell_sheet import CellSheet
from components.figures.theme import LOOKS

NAME = "Summary"
_LEVEL_FORMAT = "0.0#%"
_INPUT_LOOK = {"bg_color": "#fff8e3", "border": 1, "font_color": "#0000c0"}
_VALID_CONFIDENCE = {
    "validate": "decimal",
    "criteria": "between",
    "minimum": 1e-6,
    "maximum": 1 - 1e-9,
    "error_message": "Give a level between 0% and 100%, such as 95%.",
}


@dataclass(frozen=True)
class _Line:
    """A labelled figure, which any formula in the workbook can use by its name."""

    label: str
    name: str
    value: Any  # With a formula, this is what it gives, stored so that a preview shows it.
    number_format: str
    formula: str = ""


def write(book: Book, sheet: Any, cells: CellSheet, title: str) -> None:
    if cells.query.method == "saddlepoint":
        what_is_live = (
            "The normal and gamma limits on the Cells sheet follow the confidence below. The saddlepoint limits are "
            "stored values, so the positions and the verdict do not."
        )
    else:
        what_is_live = (
            "This sheet, the Grid and the Cells follow the confidence below. Cell edges stay as they were cut."
        )
    top = book.heading(sheet, 0, title, [verdict.caption(cells.study, cells.query), what_is_live])
    lines = [*_settings(cells), *_results(cells)]
    for row, line in enumerate(lines, start=top):
        _write_line(book, sheet, row, line)
    _write_positions(book, sheet, cells, top=top + len(lines) + 1)
    sheet.set_column("A:A", 44)
    sheet.set_column("B:G", 18)


def _settings(cells: CellSheet) -> list[_Line]:
    query = cells.query
    return [
        _Line("Confidence (change this)", "confidence", query.confidence, _LEVEL_FORMAT),
        _quantile_line("Its normal quantile z", "interval_z", "confidence", query.confidence),
        _Line("Dispersion: a multiple of every variance", "dispersion", cells.review.dispersion.used, "0.00"),
        _Line("Credible within r", "credibility_r", query.credibility_r, _LEVEL_FORMAT),
        _Line("With probability", "credibility_probability", query.credibility_probability, _LEVEL_FORMAT),
        _quantile_line(
            "Its normal quantile", "credibility_z", "credibility_probability", query.credibility_probability
        ),
        _Line("Threshold", "threshold", query.threshold, _LEVEL_FORMAT),
    ]


def _quantile_line(label: str, name: str, level_name: str, level: float) -> _Line:
    return _Line(label, name, normal_quantile(level), "0.0000", f"NORMSINV((1+{level_name})/2)")


def _results(cells: CellSheet) -> list[_Line]:
    weight = cells.query.weight
    trigger = cells.review.trigger
    tested = cells.column_range("tested")
    # Weighted by cells, each tested cell counts 1, which is what that column holds.
    weights = tested if weight == "cells" else cells.column_range(weight)
    is_tested = f"{tested},1"
    is_in_ci = f'{cells.column_range("position")},"{IN_CI}"'

    ratio = f'IFERROR(SUM({cells.column_range("actual")})/SUM({cells.column_range("expected")}),"")'
    share = f'IFERROR(SUMIFS({weights},{is_tested},{is_in_ci})/SUMIFS({weights},{is_tested}),"")'
    is_breached = "pass_share<threshold-1E-12"  # A share that equals the threshold meets it, despite rounding.
    judgement = f'IF(pass_share="","{outcome(None)}",IF({is_breached},"{outcome(True)}","{outcome(False)}"))'
    return [
        _Line("A/E", "total_ae", cells.review.total["ae"], "0.00%", ratio),
        _Line("Cells tested", "cells_tested", trigger.tested, "0", f"SUM({tested})"),
        _Line("Cells passing", "cells_passing", trigger.passed, "0", f"COUNTIFS({is_tested},{is_in_ci})"),
        _Line(f"Pass share, by {WEIGHTS[weight]}", "pass_share", trigger.share, "0.0%", share),
        _Line("Verdict on the threshold", "verdict", outcome(trigger.breached), "General", judgement),
    ]


def _write_line(book: Book, sheet: Any, row: int, line: _Line) -> None:
    is_input = line.name == "confidence"
    is_verdict = line.name == "verdict"
    book.workbook.define_name(line.name, f"={NAME}!$B${row + 1}")
    sheet.write_string(row, 0, line.label, book.style(bold=is_input or is_verdict))

    look: dict[str, object] = {"num_format": line.number_format, "align": "right", "bold": is_verdict}
    if is_input:
        look |= _INPUT_LOOK
        sheet.data_validation(row, 1, row, 1, _VALID_CONFIDENCE)
    if line.formula:
        _write_formula(sheet, row, 1, line.formula, line.value, book.style(**look))
    else:
        sheet.write(row, 1, line.value, book.style(**look))


def _write_positions(book: Book, sheet: Any, cells: CellSheet, top: int) -> None:
    """The table of cells and claims by position."""
    for place, label in enumerate(("Position of 100%", "Cells", "Actual", "Expected", "A/E", "Share of expected")):
        sheet.write_string(top, place, label, book.header_style(numeric=place > 0))
    actual = cells.column_range("actual")
    expected = cells.column_range("expected")
    for row, sums in enumerate(summary.by_position(cells.review), start=top + 1):
        status = sums["status"]
        colours = book.style(bg_color=LOOKS[status].fill, font_color=LOOKS[status].text)
        sheet.write_string(row, 0, f"{status}: {MEANINGS[status]}", colours)

        has_status = f'{cells.column_range("status")},"{status}"'
        own_actual = f"C{row + 1}"
        own_expected = f"D{row + 1}"
        figures = [
            (f"COUNTIF({has_status})", sums["cells"], "0"),
            (f"SUMIF({has_status},{actual})", sums["actual"], "#,##0"),
            (f"SUMIF({has_status},{expected})", sums["expected"], "#,##0"),
            (f'IFERROR({own_actual}/{own_expected},"")', sums["ae"], "0.0%"),
            (f'IFERROR({own_expected}/SUM({expected}),"")', sums["share"], "0.0%"),
        ]
        for place, (formula, value, number_format) in enumerate(figures, start=1):
            _write_formula(sheet, row, place, formula, value, book.style(num_format=number_format))


def _write_formula(sheet: Any, row: int, column: int, formula: str, value: Any, style: Any) -> None:
    stored = "" if formats.is_missing(value) else value
    sheet.write_formula(row, column, f"={formula}", style, stored)
