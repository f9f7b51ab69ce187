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
from components.exports.report.model import WARNING_COLOUR, Bullets, Chapter, Code, Heading, Part, Report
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
}
_AUDIT_TRAIL = "Audit trail"
_IN_AUDIT_TRAIL = {"settings", "sources"}  # The chapters with these exhibits share that sheet with the command.
_NOT_LIVE = "These are stored values: they do not follow the confidence on the Summary sheet."

_TITLE_LOOK = {"bold": True, "font_size": 15}
_WARNING_LOOK = {"font_color": WARNING_COLOUR}
# In points.
_USUAL_TYPE_SIZE = 11
_LEADING = 4.5
# In characters.
_PROSE_WIDTH = 110
_LONGEST_SHEET_NAME = 31
_USUAL_COLUMN_WIDTH = 8.43
_CONTENTS_WIDTHS = {0: 34, 1: _PROSE_WIDTH}
_LONGEST_PARAGRAPH = 1500  # More would not fit the tallest row that Excel allows.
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
    names = _sheet_names(chapters, list(book.workbook.sheetnames), is_standard=bool(live))
    for name in dict.fromkeys(filter(None, names)):
        on_sheet = [chapter for chapter, its_name in zip(chapters, names, strict=True) if its_name == name]
        _write_sheet(book, book.sheet(name), on_sheet, [_NOT_LIVE] if live and name != _AUDIT_TRAIL else [])
    _write_contents(book, contents, replace(report, chapters=chapters), names)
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


def _sheet_names(chapters: Sequence[Chapter], taken: Sequence[str], *, is_standard: bool) -> list[str]:
    """Each chapter's sheet, or a blank if it needs none. Where an exhibit comes twice, the first has its fixed name."""
    fixed = [_fixed_name(chapter) if is_standard else "" for chapter in chapters]
    names: list[str] = []
    for chapter, name in zip(chapters, fixed, strict=True):
        if name == _AUDIT_TRAIL or (name and name not in names):
            names.append(name)
        elif any(exhibit.table.rows for exhibit in chapter.exhibits):
            names.append(_sheet_name(chapter.title, [*taken, *fixed, *names]))
        else:
            names.append("")
    return names


def _fixed_name(chapter: Chapter) -> str:
    names = [exhibit.name for exhibit in chapter.exhibits]
    gives_the_command = not names and any(isinstance(part, Code) for part in chapter.parts)
    if gives_the_command or _IN_AUDIT_TRAIL.intersection(names):
        return _AUDIT_TRAIL
    return next((_SHEETS[name] for name in names if name in _SHEETS), "")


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


def _write_sheet(book: Book, sheet: Any, chapters: Sequence[Chapter], more_notes: Sequence[str]) -> None:
    parts = [part for chapter in chapters for part in _shown_parts(chapter)]
    widths = book.set_widths(sheet, [part for part in parts if isinstance(part, Exhibit)])
    row = 0
    for chapter in chapters:
        opening = _remarks(chapter)
        first = chapter.parts[0]
        if opening or not isinstance(first, Exhibit) or first.title != chapter.title:
            opening.insert(0, _Paragraph(chapter.title, _TITLE_LOOK))
        row = _write_prose(book, sheet, row, opening, widths) + bool(opening)
        is_frozen = len(parts) == 1 and sum(_line_count(one, _PROSE_WIDTH) for one in opening) <= _MOST_FROZEN_LINES
        for part in _shown_parts(chapter):
            if isinstance(part, Exhibit) and part.table.columns:
                noted = replace(part, notes=[*part.notes, *more_notes])
                row = book.write_exhibit(sheet, row, noted, widths, is_frozen=is_frozen)
            else:
                row = _write_prose(book, sheet, row, _paragraphs(part), widths) + (not isinstance(part, Heading))


def _shown_parts(chapter: Chapter) -> list[Part]:
    """Less any picture of a table that the chapter has too."""
    return [part for part in chapter.parts if not (isinstance(part, Exhibit) and chapter.has_table_of(part))]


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
            return [_Paragraph(f"“{part.title}” has no table. {' '.join(part.notes)} {part.caption}", {})]


def _write_contents(book: Book, sheet: Any, report: Report, sheet_names: Sequence[str]) -> None:
    """A link to each chapter's sheet. A chapter that has none is given here in full."""
    for place, width in _CONTENTS_WIDTHS.items():
        sheet.set_column(place, place, width)
    opening = [_Paragraph(report.title, _TITLE_LOOK), _Paragraph(report.about, {})]
    row = _write_prose(book, sheet, 0, opening, _CONTENTS_WIDTHS) + 1
    sheet.write_row(row, 0, ["Sheet", "Title"], book.style(bold=True, bottom=1))
    row += 1
    link_style = book.style(font_color=SERIES[0], underline=1, valign="top")
    for chapter, name in zip(report.chapters, sheet_names, strict=True):
        said = [_Paragraph(chapter.title, {"bold": True})]
        if name:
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
    sheet.set_row(row, _line_count(paragraph, width) * (_type_size(paragraph) + _LEADING))
    sheet.write_string(row, columns[0], paragraph.text, style)


def _line_count(paragraph: _Paragraph, width: float) -> int:
    """`width` is in characters of the usual size."""
    return max(1, math.ceil(len(paragraph.text) * _type_size(paragraph) / _USUAL_TYPE_SIZE / width))


def _type_size(paragraph: _Paragraph) -> float:
    return float(paragraph.look.get("font_size", _USUAL_TYPE_SIZE))
