"""A report in Word and in Excel."""

import io
from dataclasses import replace
from itertools import pairwise

import docx
import openpyxl
import pytest
from docx.enum.section import WD_ORIENT
from PIL import Image

from analytics.query import Query
from analytics.review import review
from analytics.store.library import Library
from components.exhibits.model import Column, Exhibit, Table, count
from components.exhibits.review import grid_exhibit
from components.exports.report.model import Chapter, Code, Report, picture_key
from components.exports.report.word import figures_to_draw, report_docx
from components.exports.report.workbook import report_xlsx
from components.figures.theme import figure
from tests.components.cross_tables import EXHIBIT

TYPED = "=1+1 <b>\u00a0&"
PICTURED = replace(EXHIBIT, figure=figure([{"type": "bar", "y": [1]}], 100))
SPOKEN_OF = Chapter("Mine", [EXHIBIT], f"{TYPED}\nSecond line", caveats=["A caveat"], to_reread="Reread it")
FAILED = Chapter("Gone", comment="Still here", problem="No such study")


def _memo(*chapters, pictures=None, **options):
    report = Report("Title", "Study: Demo (synthetic data)", chapters, **options)
    return docx.Document(io.BytesIO(report_docx(report, pictures or {})))


def _workbook(*chapters, live=None):
    return openpyxl.load_workbook(io.BytesIO(report_xlsx(Report("Title", "About", chapters), live)))


def _texts(sheet):
    return [cell.value for row in sheet for cell in row if cell.value is not None]


def _plain(columns, rows=2):
    figures = [count(f"c{number}", f"C{number}") for number in range(columns)]
    lines = [{"name": f"Row {number}"} | {column.key: 1_234_567 for column in figures} for number in range(rows)]
    return Exhibit("plain", "Plain", "Caption", Table([Column("name", "Name"), *figures], lines))


@pytest.fixture
def published(library):
    study = Library().open("published")
    return study, review(study, Query())


def test_the_memo_has_all_that_is_said_of_each_chapter():
    memo = _memo(SPOKEN_OF, FAILED, Chapter("Bell\x07"))
    styles = {paragraph.text: paragraph.style.name for paragraph in memo.paragraphs}
    assert [styles[text] for text in ("Mine", "Gone", "Bell?", EXHIBIT.title)] == [*["Heading 1"] * 3, "Heading 2"]
    assert {styles[text] for text in (TYPED, "Second line", "Still here")} == {"Normal"}
    assert {"A caveat", "Reread it", "No such study", EXHIBIT.caption} <= set(styles)
    assert "synthetic" in memo.sections[0].footer.paragraphs[0].text


def test_the_summary_and_the_appendix_have_pages_of_their_own():
    chapters = [Chapter("One"), Chapter("Two"), Chapter("Three"), *(Chapter(name, appendix=True) for name in "AB")]
    memo = _memo(*chapters, opens_with_summary=True)
    assert [one.text for one in memo.paragraphs if one.paragraph_format.page_break_before] == ["Two", "Appendix"]


def test_a_table_stands_in_for_a_missing_picture():
    chapter = Chapter("Pictured", [PICTURED])
    [wanted] = figures_to_draw(Report("", "", [chapter]))
    Image.new("RGB", (780, 100)).save(png := io.BytesIO(), "png")
    drawn, bare = _memo(chapter, pictures={picture_key(wanted): png.getvalue()}), _memo(chapter)
    assert [(len(memo.inline_shapes), len(memo.tables)) for memo in (drawn, bare)] == [(1, 0), (0, 1)]
    assert "The picture is missing. Its figures follow." in [paragraph.text for paragraph in bare.paragraphs]


def test_page_one_stays_one_upright_page_without_its_picture(published):
    memo = _memo(Chapter("Summary", [grid_exhibit(*published)]), opens_with_summary=True)
    assert (memo.tables, [section.orientation for section in memo.sections]) == ([], [WD_ORIENT.PORTRAIT])


def test_a_wide_table_turns_its_page_and_a_wider_one_is_cut_with_no_figure_lost():
    memo = _memo(*(Chapter("Table", [_plain(columns)]) for columns in (3, 12, 24, 3)))
    assert [page.page_width > page.page_height for page in memo.sections] == [False, True, False]
    assert [len(table.columns) - 1 for table in memo.tables] == [3, 12, 12, 12, 3]
    assert {table.cell(1, 0).text for table in memo.tables} == {"Row 0"}


def test_a_long_table_turns_the_page_only_at_a_row_that_has_all_its_names():
    columns = [Column("group", "Group", names_rows=True), Column("name", "Name", names_rows=True), count("n", "N")]
    rows = [{"group": "Long" if n < 50 else f"Short {n // 5}", "name": f"Row {n}", "n": n} for n in range(70)]
    [table] = _memo(Chapter("Long", [replace(EXHIBIT, table=Table(columns, rows, is_cross_table=True))])).tables
    firsts = [row.cells[0] for row in table.rows]
    opening = [cell.text for above, cell in pairwise(firsts) if not above.paragraphs[0].paragraph_format.keep_with_next]
    assert opening == ["Long", "Long", "Short 10", "Short 11", "Short 12", "Short 13"]


def test_a_table_that_is_cut_short_says_so():
    memo = _memo(Chapter("Long", [_plain(1, rows=401)]))
    assert len(memo.tables[0].rows) == 1 + 400
    assert any("first 400 of 401 rows" in paragraph.text for paragraph in memo.paragraphs)


def test_the_workbook_has_all_that_is_said_of_each_chapter_and_no_formula():
    long_comment = "word " * 8000  # More than one cell can hold.
    book = _workbook(SPOKEN_OF, FAILED, Chapter(TYPED, [EXHIBIT], long_comment))
    assert {"Mine", TYPED, "Second line", "A caveat", "Reread it", EXHIBIT.caption} <= set(_texts(book["Mine"]))
    assert {"Gone", "Still here", "No such study"} <= set(_texts(book["Contents"]))
    assert long_comment in "".join(map(str, _texts(book.worksheets[2])))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_any_titles_give_sheets_that_excel_accepts():
    titles = ["contents", "History", "'[a]:*?/\\'", "", "?", "x" * 40, "X" * 41, "😀" * 31, "a\nb\x00"]
    book = _workbook(*(Chapter(title, [EXHIBIT]) for title in titles))
    wanted = ["contents (2)", "History (2)", "a", "Sheet", "Sheet (2)", "x" * 31, "X" * 27 + " (2)", "Sheet (3)", "a b"]
    assert book.sheetnames == ["Contents", *wanted]
    links = [cell.hyperlink.location for cell in book["Contents"]["A"] if cell.hyperlink]
    assert [link.removesuffix("!A1").strip("'") for link in links] == wanted


def test_the_standard_book_keeps_its_released_sheets_whatever_else_has_their_names(published):
    def named(*names):
        return [replace(EXHIBIT, name=name, title=name) for name in names]

    book = _workbook(
        Chapter("Year", [EXHIBIT]),
        Chapter("Grid", [EXHIBIT]),
        Chapter("By year", named("intervals-by-year", "by-year")),
        Chapter("Adjusting", named("scenario", "before-and-after")),
        Chapter("Data", named("sources", "waterfall")),
        Chapter("Assumptions", named("settings")),
        Chapter("Again", [Code("vbt report")]),
        live=published,
    )
    assert book.sheetnames == [
        *("Summary", "Grid", "Cells", "Contents", "Year (2)", "Grid (2)"),
        *("Year", "Scenario", "Before and after", "Audit trail"),
    ]
    assert {"sources", "waterfall", "settings", "vbt report"} <= set(_texts(book["Audit trail"]))
    assert "intervals-by-year" not in _texts(book["Year"])
