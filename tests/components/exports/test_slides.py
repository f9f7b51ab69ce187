"""The slides, read back as PowerPoint would read them."""

import io
import random
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import pptx
import pytest
from PIL import Image, ImageFont
from pptx.enum.shapes import MSO_SHAPE_TYPE, PP_PLACEHOLDER

from analytics.query import Query
from analytics.review import review
from analytics.stats.positions import ABOVE, BELOW
from components.exhibits.model import Column, Table, count, position
from components.exhibits.review import grid_exhibit
from components.exports.report.deck.text import Style, width_of, wrapped
from components.exports.report.model import Bullets, Chapter, Code, Heading, Report, picture_key
from components.exports.report.slides import figures_to_draw, report_pptx
from components.figures import theme
from components.figures.left_to_page import LeftToPage, leaving_to_page
from tests.components.cross_tables import EXHIBIT

ABOUT = "Study: Demo (synthetic data)"
WORDS = [f"word{number}" for number in range(400)]
LONG = " ".join(WORDS)
CHART = replace(EXHIBIT, name="chart", title="A chart", figure=theme.figure([{"y": [1, 2]}], 400))
ARIAL_WIDTHS = Path("/usr/share/fonts/truetype/liberation")  # Liberation Sans is made to have them.


def deck_of(*chapters, drawn=True):
    return slides_of(Report("A book", ABOUT, chapters), drawn)[1:]


def slides_of(report, drawn=True):
    """Every deck is checked for its layout."""
    picture = io.BytesIO()
    Image.new("RGB", (4, 3)).save(picture, "PNG")
    pictures = {picture_key(figure): picture.getvalue() for figure in figures_to_draw(report) if drawn}
    deck = pptx.Presentation(io.BytesIO(report_pptx(report, pictures)))
    assert deck.slide_width * 9 == deck.slide_height * 16
    for slide in deck.slides:
        boxes = [(each.left, each.top, each.left + each.width, each.top + each.height) for each in slide.shapes]
        for left, top, right, bottom in boxes:
            assert 0 <= left < right <= deck.slide_width
            assert 0 <= top < bottom <= deck.slide_height
        for one, other in combinations(boxes, 2):
            assert min(one[2], other[2]) <= max(one[0], other[0]) or min(one[3], other[3]) <= max(one[1], other[1])
        assert min(map(int, slide.element.xpath(".//a:rPr/@sz"))) >= 900
        assert min(map(int, slide.element.xpath(".//a:tbl//a:rPr/@sz")), default=1000) >= 1000
    return list(deck.slides)


def text_of(*slides):
    return "\n".join(shape.text for slide in slides for shape in slide.shapes if shape.has_text_frame)


def tables_of(*slides):
    return [shape.table for slide in slides for shape in slide.shapes if shape.has_table]


def cells_of(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def pictures_of(slide):
    return [shape for shape in slide.shapes if shape.shape_type == MSO_SHAPE_TYPE.PICTURE]


def numbers(rows, columns):
    """A plain table in which no two figures are alike."""
    figures = [count(f"c{column}", f"Column {column}") for column in range(columns)]
    records = [
        {"name": f"Row {row}"} | {f"c{column}": 1_000_000 + row * 1000 + column for column in range(columns)}
        for row in range(rows)
    ]
    return replace(EXHIBIT, table=Table([Column("name", "Name"), *figures], records))


def test_a_slide_has_its_title_picture_comment_and_caption():
    figure = leaving_to_page(CHART.figure, LeftToPage(verdict="Breached.", key="Numbers are A/E."))
    said = {"comment": "Mine.", "answer": "The answer.", "caveats": ["A caveat."], "to_reread": "Reread it."}
    [slide] = deck_of(Chapter("My title", [replace(CHART, figure=figure)], **said))
    assert slide.shapes.title.text == "My title"
    expected = {"A chart", "Mine.", "The answer.", "A caveat.", "Reread it.", ABOUT}
    assert expected | {"Breached. Numbers are A/E. † Few deaths.", "Made by hand."} <= set(text_of(slide).splitlines())
    [picture] = pictures_of(slide)
    assert picture.element.xpath(".//p:cNvPr/@descr") == ["A chart. Made by hand."]
    [number] = [each for each in slide.placeholders if each.placeholder_format.type == PP_PLACEHOLDER.SLIDE_NUMBER]
    assert (number.text, number.element.xpath(".//a:fld/@type")) == ("2", ["slidenum"])


def test_a_cross_table_keeps_its_headings_and_its_marks():
    [table] = tables_of(*deck_of(Chapter("Cross", [EXHIBIT])))
    assert cells_of(table) == [
        ["Smoker", "Issue age", "A/E", "", "", "Deaths"],
        ["", "", "Duration", "", "All", ""],
        ["", "", "1-3", "4-5", "", ""],
        ["=1+1", "1-9", "50.0%", "125.0%†", "75.0%", "1,200"],
        ["", "10-19", "–", "", "90.0%", "34"],
        ["", "All", "50.0%", "125.0%", "80.0%", "1,234"],
        ["<b>No</b>", "10-19", "100.0%", "110.0%", "105.0%", "6"],
        ["All", "", "60.0%", "120.0%", "85.0%", "1,240"],
    ]
    assert (table.cell(0, 2).span_width, table.cell(0, 0).span_height) == (3, 3)


def test_a_position_has_its_word_and_its_colour():
    exhibit = replace(EXHIBIT, table=Table([position()], [{"status": ABOVE}, {"status": BELOW}]))
    [table] = tables_of(*deck_of(Chapter("Positions", [exhibit])))
    shown = [(table.cell(row, 0).text, f"#{table.cell(row, 0).fill.fore_color.rgb}".lower()) for row in (1, 2)]
    assert shown == [
        ("Above: table too high", theme.LOOKS[ABOVE].fill),
        ("Below: table too low", theme.LOOKS[BELOW].fill),
    ]


def test_a_long_wide_table_shows_each_figure_once_under_its_heading_and_beside_its_name():
    slides = deck_of(Chapter("Large", [numbers(40, 20)]))
    shown = []
    for number, slide in enumerate(slides):
        [[head, *body]] = map(cells_of, tables_of(slide))
        shown += [(row[0], label, text) for row in body for label, text in zip(head[1:], row[1:], strict=True)]
        assert f"part {1 + number // 2} of 2" in text_of(slide)
        assert "† Few deaths.\nMade by hand." in text_of(slide)
    expected = [
        (f"Row {row}", f"Column {column}", f"1,{row:03},{column:03}") for row in range(40) for column in range(20)
    ]
    assert sorted(shown) == sorted(expected)


def test_a_slide_ends_between_groups_if_it_can_and_names_its_first_row_in_full():
    rows = [{"smoker": f"Group {row // 9}", "age": f"Age {row % 9}", "deaths": row} for row in range(36)]
    rows += [{"smoker": "Large", "age": f"Age {row}", "deaths": row} for row in range(50)]
    tables = tables_of(*deck_of(Chapter("Groups", [replace(EXHIBIT, table=replace(EXHIBIT.table, rows=rows))])))
    first_rows = [cells_of(table)[3][:2] for table in tables]
    assert first_rows[:3] == [["Group 0", "Age 0"], ["Group 2", "Age 0"], ["Large", "Age 0"]]
    assert first_rows[3][0] == "Large"


@pytest.mark.parametrize("appendix", [False, True])
def test_only_an_appendix_cuts_a_table_short_and_it_says_by_how_much(appendix):
    slides = deck_of(Chapter("Long", [numbers(250, 1)], appendix=appendix))
    left_out = 250 - sum(len(table.rows) - 1 for table in tables_of(*slides))
    assert (slides[0].shapes.title.text == "Appendix") == appendix
    assert bool(left_out) == appendix
    assert (f"Excel workbook has all of it, with {left_out} more rows" in text_of(slides[-1])) == appendix


@pytest.mark.parametrize(
    "chapter",
    [
        Chapter(LONG, [CHART]),
        Chapter("Comment", [CHART], comment=LONG),
        Chapter("Lines", [EXHIBIT], comment="\n".join(WORDS)),
        Chapter("Failed", problem="The study is gone.", comment=LONG),
        Chapter("Caption", [replace(CHART, caption=LONG)]),
        Chapter("Notes", [replace(EXHIBIT, notes=WORDS)]),
        Chapter("Own title", [replace(EXHIBIT, title=LONG)]),
        Chapter(
            "Passage", [*map(Heading, WORDS[:50]), CHART, Bullets(WORDS[50:99]), CHART, Code(" ".join(WORDS[99:]))]
        ),
        Chapter("Cell", [replace(EXHIBIT, table=Table([Column("text", "Text")], [{"text": LONG}]))]),
    ],
    ids=lambda chapter: chapter.title[:9],
)
def test_long_text_is_all_there(chapter):
    slides = deck_of(chapter)
    assert set(WORDS) <= {
        word for slide in slides for text in slide.element.xpath(".//a:t") for word in text.text.split()
    }


def test_markup_and_control_codes_are_only_text():
    typed = "<a:br/> & ]]> \x00\x1b\ud800\uffff a\u00a0b"
    slides = slides_of(Report(typed, typed, [Chapter(typed, [replace(CHART, title=typed)], comment=typed)]))
    assert text_of(*slides).splitlines().count("<a:br/> & ]]> ???? a\u00a0b") == 5


def test_without_its_picture_an_exhibit_shows_its_table_or_points_to_the_workbook():
    long = replace(numbers(200, 1), figure=CHART.figure)
    small, large = deck_of(Chapter("Small", [CHART], comment="Mine."), Chapter("Large", [long]), drawn=False)
    assert "Mine.\nThe picture could not be drawn. These are its figures." in text_of(small)
    assert cells_of(*tables_of(small))[-1][-1] == "1,240"
    assert "could not be drawn. Its figures are in the report’s Excel workbook." in text_of(large)


def test_a_picture_of_many_rows_is_shared_among_slides_and_stays_legible():
    tall = theme.figure([], 100 * 22, yaxis={"tickvals": list(range(100)), "range": [99.5, -0.5]})
    chapter = Chapter("Tall", [replace(CHART, figure=tall)])
    layouts = [figure["layout"] for figure in figures_to_draw(Report("", ABOUT, [chapter]))]
    ranges = [layout["yaxis"]["range"] for layout in layouts]
    assert [row for bottom, top in ranges for row in range(100) if top < row < bottom] == list(range(100))
    for slide, layout in zip(deck_of(chapter), layouts, strict=True):
        [picture] = pictures_of(slide)
        assert picture.width.pt / layout["width"] == pytest.approx(picture.height.pt / layout["height"], rel=1e-3)
        assert 12 * picture.width.pt / layout["width"] >= 9


def test_a_summary_opens_the_deck_with_its_words_and_its_grid_on_one_slide(published):
    words = ["This is for Term only.", " ".join(WORDS[:50]), "Threshold breached."]
    grid = grid_exhibit(published, review(published, Query()))
    chapters = [Chapter("Recommendation. Replace it", [*words, grid]), Chapter("Reasons", ["Why."])]
    report = Report("A review", ABOUT, chapters, opens_with_summary=True)
    first, second = slides_of(report)
    assert [slide.shapes.title.text for slide in (first, second)] == ["Recommendation. Replace it", "Reasons"]
    assert {"A review", *words, grid.caption} <= set(text_of(first).splitlines())
    [picture], [figure] = pictures_of(first), figures_to_draw(report)
    assert 11 * picture.width.pt / figure["layout"]["width"] >= 7.5  # The text on its blocks.


@pytest.mark.skipif(not ARIAL_WIDTHS.is_dir(), reason="It needs the font Liberation Sans.")
@pytest.mark.parametrize("weight", ["Regular", "Bold"])
def test_no_line_is_wider_in_the_font_than_it_was_measured(weight):
    font = ImageFont.truetype(ARIAL_WIDTHS / f"LiberationSans-{weight}.ttf", 1000)
    style = Style(10, bold=weight == "Bold")
    letters = [*map(chr, range(32, 127)), *"’‘“”–—−†·×±≤≥•…▲▼éÖχ²"]
    assert [letter for letter in letters if font.getlength(letter) / 100 > width_of(letter, style)] == []
    text = "".join(random.Random(1).choices([*letters, *" " * 8], k=2000))
    lines = wrapped(text, style, 120)
    assert "".join(lines) == text
    assert 110 < max(font.getlength(line.rstrip()) / 100 for line in lines) <= 120
