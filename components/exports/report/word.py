"""A report as a Word memo, with real headings and tables, for editing."""

import io
from dataclasses import replace
from typing import Any

from docx.shared import Pt

from analytics.terms import formats
from components.exhibits.model import Exhibit
from components.exports.report import word_tables
from components.exports.report.model import (
    LONGEST_PROPERTY,
    Bullets,
    Chapter,
    Code,
    Heading,
    Part,
    Pictures,
    Report,
    picture_key,
)
from components.exports.report.word_figures import SCREEN_WIDTH, for_the_page
from components.exports.report.word_styles import (
    CODE,
    NOTE,
    SIDEWAYS_WIDTH,
    UPRIGHT_HEIGHT,
    UPRIGHT_WIDTH,
    WARNING,
    height_of,
    is_sideways,
    legal,
    styled_document,
    turn_the_page,
)
from components.figures.left_to_page import left_to_page
from components.figures.theme import Figure

# The width and height that a picture may take, in points. They leave room on the page for a heading and a caption.
_UPRIGHT_ROOM = (UPRIGHT_WIDTH, 590)
_SIDEWAYS_ROOM = (SIDEWAYS_WIDTH, 400)
_LEAST_PICTURE_HEIGHT = 360
_SPARE_ON_PAGE_ONE = 10

_MOST_ROWS = 400  # Of one table: about eight pages.
_MOST_ROWS_ON_PAGE_ONE = 20  # Of a table that stands in for a picture.


def figures_to_draw(report: Report) -> list[Figure]:
    return [for_the_page(exhibit.figure) for exhibit in report.exhibits if exhibit.figure]


def report_docx(report: Report, pictures: Pictures) -> bytes:
    """An exhibit whose picture is not among `pictures` says so, and shows its table."""
    memo = _Memo(report, pictures)
    previous = None
    for chapter in report.chapters:
        memo.add_chapter(chapter, previous)
        previous = chapter
    return memo.content()


def _scale(size: tuple[float, float], room: tuple[float, float]) -> float:
    """The largest at which a picture of this width and height fits the room."""
    return min(room[0] / size[0], room[1] / size[1])


class _Memo:
    def __init__(self, report: Report, pictures: Pictures) -> None:
        self._pictures = pictures
        self._summary = report.chapters[0] if report.opens_with_summary and report.chapters else None
        self._document = styled_document(footer=report.about)  # So that every page names its study.
        self._document.core_properties.title = legal(report.title)[:LONGEST_PROPERTY]
        self._paragraph(report.title, "Title")
        self._paragraph(report.about, "Subtitle")

    def content(self) -> bytes:
        file = io.BytesIO()
        self._document.save(file)
        return file.getvalue()

    def add_chapter(self, chapter: Chapter, previous: Chapter | None) -> None:
        chapter = replace(chapter, parts=[self._without_needless_table(part, chapter) for part in chapter.parts])
        self._add_heading(chapter, previous)
        for warning in filter(None, (chapter.problem, chapter.to_reread)):
            self._paragraph(warning, WARNING)
        for line in filter(str.strip, chapter.comment.splitlines()):
            self._paragraph(line)
        in_pictures = [
            left_to_page(one.figure).verdict for one in chapter.exhibits if one.figure and self._picture(one)
        ]
        if chapter.answer not in ("", chapter.title, *in_pictures):
            self._paragraph(chapter.answer, leads=True)
        for caveat in chapter.caveats:
            self._paragraph(caveat, WARNING, leads=True)
        for part in chapter.parts:
            self._add_part(part, chapter)

    def _without_needless_table(self, part: Part, chapter: Chapter) -> Part:
        """A table does not stand in for a missing picture if the chapter has it already or it overflows page one."""
        if not isinstance(part, Exhibit) or not part.figure:
            return part
        overflows = chapter is self._summary and len(part.table.rows) > _MOST_ROWS_ON_PAGE_ONE
        return replace(part, table=replace(part.table, rows=[])) if overflows or chapter.has_table_of(part) else part

    def _add_heading(self, chapter: Chapter, previous: Chapter | None) -> None:
        turns = any(map(self._reads_better_sideways, chapter.exhibits)) != is_sideways(self._document)
        if turns:
            turn_the_page(self._document, is_first=previous is None)
        opens_appendix = chapter.appendix and not (previous and previous.appendix)
        headings = [self._paragraph("Appendix", "Title")] if opens_appendix else []
        headings.append(self._paragraph(chapter.title, "Heading 1"))
        if previous and not turns and (opens_appendix or previous is self._summary):
            headings[0].paragraph_format.page_break_before = True

    def _reads_better_sideways(self, exhibit: Exhibit) -> bool:
        if exhibit.figure and self._picture(exhibit):
            layout = for_the_page(exhibit.figure)["layout"]
            size = (layout["width"], layout["height"])
            return size[0] >= SCREEN_WIDTH and _scale(size, _SIDEWAYS_ROOM) > _scale(size, _UPRIGHT_ROOM)
        return bool(exhibit.table.rows) and word_tables.reads_better_sideways(exhibit.table)

    def _paragraph(self, text: str, style: str | None = None, *, leads: bool = False) -> Any:
        """If it `leads`, it stays on the page of what follows."""
        paragraph = self._document.add_paragraph(legal(text), style)
        if leads:
            paragraph.paragraph_format.keep_with_next = True
        return paragraph

    def _add_part(self, part: Part, chapter: Chapter) -> None:
        match part:
            case str():
                self._paragraph(part)
            case Heading():
                self._paragraph(part.text, "Heading 2")
            case Bullets():
                for item in part.items:
                    self._paragraph(item, "List Bullet")
            case Code():
                self._paragraph(part.text, CODE)
            case Exhibit():
                if part.title != chapter.title:
                    self._paragraph(part.title, "Heading 2")
                self._add_exhibit(part)

    def _picture(self, exhibit: Exhibit) -> bytes | None:
        return self._pictures.get(picture_key(for_the_page(exhibit.figure))) if exhibit.figure else None

    def _add_exhibit(self, exhibit: Exhibit) -> None:
        if picture := self._picture(exhibit):
            self._add_picture(picture, exhibit.title, self._room_for(exhibit))
        else:
            if exhibit.figure:
                instead = " Its figures follow." if exhibit.table.rows else ""
                self._paragraph(f"The picture is missing.{instead}", WARNING, leads=True)
            if exhibit.table.rows:
                self._add_table(exhibit)
        for note in exhibit.notes:
            self._paragraph(note, NOTE, leads=True)
        self._paragraph(exhibit.caption, NOTE).paragraph_format.space_after = Pt(6)

    def _room_for(self, exhibit: Exhibit) -> tuple[float, float]:
        """For its picture. On page one that is what the words leave, unless they leave too little to read it."""
        if is_sideways(self._document):
            return _SIDEWAYS_ROOM
        if self._summary and any(exhibit.figure is one.figure for one in self._summary.exhibits):
            above = sum(height_of(paragraph.text, paragraph.style.name) for paragraph in self._document.paragraphs)
            below = sum(height_of(text, NOTE) for text in (*exhibit.notes, exhibit.caption))
            left = UPRIGHT_HEIGHT - above - below - _SPARE_ON_PAGE_ONE
            if left >= _LEAST_PICTURE_HEIGHT:
                return UPRIGHT_WIDTH, left
        return _UPRIGHT_ROOM

    def _add_picture(self, picture: bytes, title: str, room: tuple[float, float]) -> None:
        run = self._paragraph("", leads=True).add_run()
        shape = run.add_picture(io.BytesIO(picture))
        width, height = shape.width, shape.height
        scale = _scale((width, height), room)
        shape.width, shape.height = Pt(width * scale), Pt(height * scale)
        shape._inline.attrib.update({"distL": "0", "distR": "0"})  # Or LibreOffice pushes it into the margin.
        shape._inline.docPr.set("descr", legal(title))  # The text that a screen reader says.

    def _add_table(self, exhibit: Exhibit) -> None:
        table = exhibit.table
        if len(table.rows) > _MOST_ROWS:
            cut = f"These are the first {_MOST_ROWS} of {formats.whole(len(table.rows))} rows. Excel has them all."
            self._paragraph(cut, WARNING, leads=True)
            table = replace(table, rows=table.rows[:_MOST_ROWS])
        word_tables.add_table(self._document, table, SIDEWAYS_WIDTH if is_sideways(self._document) else UPRIGHT_WIDTH)
