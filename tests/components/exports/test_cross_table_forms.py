"""One cross table, made by hand, in each form that it can take."""

import csv
import io
from dataclasses import replace

import docx
import lxml.html
import openpyxl
import pytest

from analytics.errors import InputError
from components.commands.terminal import show_table
from components.exhibits.arrangement import stacked_matrices
from components.exhibits.model import percent
from components.exports.clipboard import clipboard_html, clipboard_text
from components.exports.images import is_legible_on_a_page, standalone
from components.exports.numbers import exhibit_csv, exhibit_workbook
from components.exports.report.model import Chapter, Report
from components.exports.report.word import report_docx
from tests.components.cross_tables import COLUMNS, EXHIBIT, TABLE


def _wide(columns, rows):
    figures = [replace(percent(f"c{n}", f"C{n}"), over=(f"Measure {n // 10}",)) for n in range(columns)]
    lines = [{"smoker": f"Row {n}"} | {column.key: 0.987 for column in figures} for n in range(rows)]
    return replace(EXHIBIT, table=replace(TABLE, columns=[COLUMNS[0], *figures], rows=lines, total=None))


def _word_tables(exhibit):
    report = Report("Title", "", [Chapter(exhibit.title, [exhibit])])
    return docx.Document(io.BytesIO(report_docx(report, {}))).tables


def test_excel_has_the_screens_layout_and_real_numbers():
    sheet = openpyxl.load_workbook(io.BytesIO(exhibit_workbook(EXHIBIT))).active
    merged = {str(cells): cells.start_cell.value for cells in sheet.merged_cells}
    assert merged == {
        "A4:A6": "Smoker",
        "B4:B6": "Issue age",
        "C4:E4": "A/E",
        "C5:D5": "Duration",
        "E5:E6": "All",
        "F4:F6": "Deaths",
    }
    assert sheet.freeze_panes == "C7"
    assert [cell.value for cell in sheet[7]] == ["=1+1", "1-9", 0.5, 1.25, 0.75, 1200]
    assert sheet["A7"].data_type == "s"
    assert [cell.value for cell in sheet[8]] == [None, "10-19", None, None, 0.9, 34]
    assert [sheet[cell].number_format for cell in ("C7", "D7", "D9")] == ["0.0%", '0.0%"†"', "0.0%_†"]
    assert [sheet[f"E{row}"].font.bold for row in range(7, 12)] == [False, False, True, False, True]
    assert sheet["A13"].value == "† Few deaths."


def test_csv_has_full_names_and_names_every_row():
    header, _, second, *_ = csv.reader(io.StringIO(exhibit_csv(EXHIBIT).decode("utf-8-sig")))
    assert header[:6] == ["Smoker", "Issue age", "A/E, Duration, 1-3", "A/E, Duration, 4-5", "A/E, All", "Deaths"]
    assert second[:2] == ["'=1+1", "10-19"]


def test_csv_names_the_thin_figures_and_leaves_them_numbers():
    lines = list(csv.DictReader(io.StringIO(exhibit_csv(EXHIBIT).decode("utf-8-sig"))))
    assert [line["Thin figures"] for line in lines] == ["A/E, Duration, 4-5", "", "", "", ""]
    assert lines[0]["A/E, Duration, 4-5"] == "1.25"


@pytest.mark.parametrize(("room", "counts"), [(32, [32]), (31, [21, 12]), (12, [11, 11, 12]), (11, [32])])
def test_whole_matrices_are_stacked_if_that_makes_them_fit(room, counts):
    table = _wide(columns=30, rows=1).table
    table = replace(table, columns=[*table.columns, COLUMNS[-1]])
    stacked = stacked_matrices(table, [1] * 32, room)
    assert [len(part.columns) for part in stacked] == counts
    assert [column for part in stacked for column in part.columns[1:]] == table.columns[1:]


def test_copied_html_keeps_text_as_text_and_numbers_as_numbers():
    page = lxml.html.fromstring(clipboard_html(EXHIBIT))
    assert [line.text for line in page.iter("p")] == ["A/E by duration", "† Few deaths.", "Made by hand."]
    cells = {cell.text: cell for cell in page.iter("td", "th")}
    assert (cells["A/E"].get("colspan"), cells["Smoker"].get("rowspan")) == ("3", "3")
    for text in ("4-5", "1-9", "<b>No</b>", "\u00a0=1+1"):
        assert r"mso-number-format:'\@'" in cells[text].get("style")
    assert cells["125.0%†"].get("x:num") == "1.25"


def test_copied_text_has_nothing_that_excel_would_run_or_take_for_a_date():
    lines = [line.split("\t") for line in clipboard_text(EXHIBIT).splitlines()]
    assert lines[1:5] == [
        ["Smoker", "Issue age", "A/E", "", "", "Deaths"],
        ["", "", "Duration", "", "All", ""],
        ["", "", "\u00a01-3", "\u00a04-5", "", ""],
        ["\u00a0=1+1", "\u00a01-9", "50.0%", "125.0%†", "75.0%", "1,200"],
    ]


def test_a_name_with_tabs_and_line_breaks_stays_one_copied_cell():
    table = replace(TABLE, rows=[{"smoker": "a\t=1\n=2"}], total=None)
    assert clipboard_text(replace(EXHIBIT, table=table)).splitlines()[4] == "a =1 =2\t\t\t\t\t"


def test_in_the_terminal_headings_stand_over_their_columns_and_digits_stay_in_line(capsys):
    show_table(TABLE)
    top, middle, *lines = capsys.readouterr().out.splitlines()
    thin = next(line for line in lines if "125.0%†" in line)
    subtotal = next(line for line in lines if "1,234" in line)
    assert thin.index("125.0%") == subtotal.index("125.0%")
    assert top.strip("- ") == "A/E"
    assert (top.index("-"), len(top)) == (thin.index("50.0%") - 1, thin.index("75.0%") + len("75.0%"))
    assert (middle.strip("- "), len(middle)) == ("Duration", thin.index("†") + 1)


def test_word_merges_the_headings():
    (table,) = _word_tables(EXHIBIT)
    assert [[cell.text for cell in row.cells] for row in table.rows][:4] == [
        ["Smoker", "Issue age", "A/E", "A/E", "A/E", "Deaths"],
        ["Smoker", "Issue age", "Duration", "Duration", "All", "Deaths"],
        ["Smoker", "Issue age", "1-3", "4-5", "All", "Deaths"],
        ["=1+1", "1-9", "50.0%", "125.0%†", "75.0%", "1,200"],
    ]


def test_a_wide_table_is_cut_into_parts_that_repeat_the_names_of_the_rows():
    exhibit = _wide(columns=30, rows=3)
    tables = _word_tables(exhibit)
    assert len(tables) > 1
    assert {table.cell(2, 0).text for table in tables} == {"Row 0"}
    assert sum(cell.text == "98.7%" for table in tables for row in table.rows for cell in row.cells) == 90
    picture = standalone(exhibit)
    texts = [text for trace in picture["data"] for text in trace["text"]]
    assert (texts.count("Row 0"), texts.count("98.7%")) == (3, 90)
    assert is_legible_on_a_page(exhibit, picture)


def test_a_table_too_large_for_a_page_says_so():
    exhibit = _wide(columns=40, rows=60)
    assert not is_legible_on_a_page(exhibit, standalone(exhibit))
    with pytest.raises(InputError, match="columns are too many"):
        standalone(_wide(columns=120, rows=200))
