"""A report as an Excel workbook: its contents, and a sheet for each chapter that has tables.

The standard book's opens with the verdict, the grid and each cell in live formulas.
"""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import Any

from xlsxwriter.utility import quote_sheetname

from analytics.review import Review
from analytics.sentences import verdict
from analytics.store.study import Study
from components.exhibits.model import Exhibit
from components.exports.numbers import Book
from components.exports.report import cell_sheet, grid_sheet, summary_sheet
from components.exports.report.model import Bullets, Chapter, Code, Heading, Part, Report
from components.figures.theme import SERIES

# Users' programs and linked workbooks find the standard book's sheets by these names. The keys are exhibits' names.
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
    "settings": "Audit trail",
}
_NOT_LIVE = "These are stored values: they do not follow the confidence on the Summary sheet."

_TITLE_LOOK = {"bold": True, "font_size": 15}
_WARNING_LOOK = {"font_color": "#7a4a00"}
_PROSE_WIDTH = 110  # In characters.
_LONGEST_SHEET_NAME = 31
_USUAL_COLUMN_WIDTH = 8.43
_CONTENTS_WIDTHS = {0: 34, 1: _PROSE_WIDTH - 34}
_LONGEST_PARAGRAPH = 1500  # In characters. More would not fit the tallest row that Excel allows.
_MOST_FROZEN_LINES = 4  # Of prose above a table. Frozen with its head, more would leave little of the screen to scroll.


@dataclass(frozen=True)
class _Paragraph:
    text: str
    look: Mapping[str, Any]


def report_xlsx(report: Report, live: tuple[Study, Review] | None) -> bytes:
    """`live` is the standard book's study and review."""
    book = Book()
    if live:
        _add_live_sheets(book, *live)
    contents = book.sheet("Contents")
    chapters = [piece for chapter in report.chapters for piece in (_pieces(chapter) if live else [chapter])]
    released = _released_names(chapters) if live else {}
    taken = [*book.workbook.sheetnames, *released.values()]

    sheet_names = {}  # By the chapter's place.
    for place, chapter in enumerate(chapters):
        if place in released or any(exhibit.table.rows for exhibit in chapter.exhibits):
            sheet_names[place] = released.get(place) or _sheet_name(chapter.title, [*taken, *sheet_names.values()])
            _write_chapter(book, book.sheet(sheet_names[place]), chapter, [_NOT_LIVE] if live else [])
    _write_contents(book, contents, replace(report, chapters=chapters), sheet_names)
    return book.content()


def _add_live_sheets(book: Book, study: Study, review: Review) -> None:
    cells = cell_sheet.CellSheet(study, review)
    title = f"Review of {verdict.subject(study.table, review.query)}: {study.label}"
    summary_sheet.write(book, book.sheet(summary_sheet.NAME), cells, title)
    grid_sheet.write(book, book.sheet("Grid"), cells)
    cells.write(book, book.sheet(cell_sheet.NAME))


def _pieces(chapter: Chapter) -> list[Chapter]:
    """The chapter, cut before each exhibit but the first that has a name in `_SHEETS`, since each needs a sheet."""
    named = [place for place, part in enumerate(chapter.parts) if isinstance(part, Exhibit) and part.name in _SHEETS]
    starts = [0, *named[1:]]
    first, *others = (chapter.parts[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True))
    return [
        replace(chapter, parts=first),
        *(Chapter(chapter.title, parts, caveats=chapter.caveats) for parts in others),
    ]


def _released_names(chapters: Sequence[Chapter]) -> dict[int, str]:
    """By the chapter's place. Where an exhibit comes twice, the first has the name."""
    places: dict[str, int] = {}
    for place, chapter in enumerate(chapters):
        for exhibit in chapter.exhibits:
            if exhibit.name in _SHEETS:
                places.setdefault(_SHEETS[exhibit.name], place)
    return {place: name for name, place in places.items()}


def _sheet_name(title: str, taken: Sequence[str]) -> str:
    """As much of the title as Excel allows, numbered if another sheet has that name in any case of letters."""
    words = "".join(letter if _may_name_a_sheet(letter) else " " for letter in title.replace("A/E", "AE")).split() or [
        "Sheet"
    ]
    unavailable = {name.casefold() for name in (*taken, "History")}  # Excel keeps that one for itself.
    endings = chain([""], (f" ({number})" for number in count(2)))
    names = (_shortened(words, _LONGEST_SHEET_NAME - len(ending)) + ending for ending in endings)
    return next(name for name in names if name.casefold() not in unavailable)


def _may_name_a_sheet(letter: str) -> bool:
    """Excel counts a character beyond U+FFFF, such as an emoji, as two."""
    return letter.isprintable() and letter not in "[]:*?/\\'" and letter <= "\uffff"


def _shortened(words: Sequence[str], longest: int) -> str:
    return textwrap.wrap(" ".join(words), longest)[0]


def _write_chapter(book: Book, sheet: Any, chapter: Chapter, more_notes: Sequence[str]) -> None:
    exhibits = chapter.exhibits
    widths = book.set_widths(sheet, exhibits)
    has_own_title = chapter.title != exhibits[0].title or chapter.parts[0] is not exhibits[0]
    opening = [*([_Paragraph(chapter.title, _TITLE_LOOK)] if has_own_title else []), *_remarks(chapter)]
    row = _write_prose(book, sheet, 0, opening, widths) + bool(opening)
    lines = sum(_line_count(paragraph, _PROSE_WIDTH) for paragraph in opening)
    is_frozen = len(chapter.parts) == 1 and lines <= _MOST_FROZEN_LINES
    for part in chapter.parts:
        if isinstance(part, Exhibit):
            row = book.write_exhibit(sheet, row, replace(part, notes=[*part.notes, *more_notes]), is_frozen=is_frozen)
        else:
            row = _write_prose(book, sheet, row, _paragraphs(part), widths) + (not isinstance(part, Heading))


def _remarks(chapter: Chapter) -> list[_Paragraph]:
    """What is said of a chapter besides its title and its parts."""
    return [
        *(_Paragraph(text, _WARNING_LOOK) for text in (chapter.problem, chapter.to_reread) if text),
        *(_Paragraph(line, {}) for line in chapter.comment.splitlines() if line.strip()),
        *(_Paragraph(caveat, _WARNING_LOOK) for caveat in chapter.caveats),
    ]


def _paragraphs(part: Part) -> list[_Paragraph]:
    match part:
        case str():
            return [_Paragraph(part, {})]
        case Heading():
            return [_Paragraph(part.text, {"bold": True})]
        case Bullets():
            return [_Paragraph(f"• {item}", {}) for item in part.items]
        case Code():
            return [_Paragraph(line, {"font_name": "Consolas"}) for line in part.text.splitlines()]
        case Exhibit():
            return [_Paragraph(f"{part.title}. {part.caption}", {})]


def _write_contents(book: Book, sheet: Any, report: Report, sheet_names: Mapping[int, str]) -> None:
    """A link to each chapter's sheet. A chapter that has none is given here in full."""
    for place, width in _CONTENTS_WIDTHS.items():
        sheet.set_column(place, place, width)
    opening = [_Paragraph(report.title, _TITLE_LOOK), _Paragraph(report.about, {})]
    row = _write_prose(book, sheet, 0, opening, _CONTENTS_WIDTHS) + 1
    sheet.write_row(row, 0, ["Sheet", "Title"], book.style(bold=True, bottom=1))
    row += 1
    link_style = book.style(font_color=SERIES[0], underline=1, valign="top")
    for place, chapter in enumerate(report.chapters):
        said = [_Paragraph(chapter.title, {"bold": True})]
        if name := sheet_names.get(place):
            sheet.write_url(row, 0, f"internal:{quote_sheetname(name)}!A1", link_style, name)
            said += [_Paragraph(chapter.to_reread, _WARNING_LOOK)] if chapter.to_reread else []
        else:
            said += [*_remarks(chapter), *(paragraph for part in chapter.parts for paragraph in _paragraphs(part))]
        for paragraph in _short_enough(said):
            _write_paragraph(book, sheet, row, range(1, 2), paragraph, _CONTENTS_WIDTHS[1])
            row += 1


def _write_prose(book: Book, sheet: Any, row: int, paragraphs: Sequence[_Paragraph], widths: Mapping[int, int]) -> int:
    """Write each paragraph across enough columns to read well, and return the next free row."""
    columns = 0
    width = 0.0
    while width < _PROSE_WIDTH:
        width += widths.get(columns, _USUAL_COLUMN_WIDTH)
        columns += 1
    for paragraph in _short_enough(paragraphs):
        _write_paragraph(book, sheet, row, range(columns), paragraph, width)
        row += 1
    return row


def _short_enough(paragraphs: Sequence[_Paragraph]) -> Iterator[_Paragraph]:
    """A long paragraph is cut, at a space if it has one."""
    for paragraph in paragraphs:
        rest = paragraph.text
        while len(rest) > _LONGEST_PARAGRAPH:
            end = rest.rfind(" ", 0, _LONGEST_PARAGRAPH) + 1 or _LONGEST_PARAGRAPH
            yield replace(paragraph, text=rest[:end])
            rest = rest[end:]
        yield replace(paragraph, text=rest)


def _write_paragraph(book: Book, sheet: Any, row: int, columns: range, paragraph: _Paragraph, width: float) -> None:
    style = book.style(text_wrap=True, valign="top", **paragraph.look)
    if len(columns) > 1:
        sheet.merge_range(row, columns[0], row, columns[-1], "", style)
        # Excel fits no row to a merged cell.
        sheet.set_row(row, _line_count(paragraph, width) * (paragraph.look.get("font_size", 11) + 4.5))
    sheet.write_string(row, columns[0], paragraph.text, style)


def _line_count(paragraph: _Paragraph, width: float) -> int:
    """`width` is in characters of Excel's usual 11 points."""
    return max(1, math.ceil(len(paragraph.text) * paragraph.look.get("font_size", 11) / 11 / width))
