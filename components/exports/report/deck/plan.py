"""What stands on each slide of a report."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from components.exhibits.model import Exhibit
from components.exports.report.deck import styles
from components.exports.report.deck.flow import GAP, MARGIN, SLIDE_HEIGHT, WIDTH, Box, Flow, Slide, Text, room_for
from components.exports.report.deck.picture_slides import IsDrawn, add_opening_picture, add_picture
from components.exports.report.deck.table_slides import add_table
from components.exports.report.deck.text import Paragraph, cut_to, height_of, one_line, paragraphs
from components.exports.report.model import Bullets, Chapter, Code, Heading, Part, Report

NUMBER_WIDTH = 40  # Of the slide's number, at the right of the footer.
COVER_TITLE_BOX = Box(2 * MARGIN, 70, WIDTH - 2 * MARGIN, 210)
COVER_LINE_BOX = Box(2 * MARGIN, 296, WIDTH - 2 * MARGIN, 160)
_FOOT_MARGIN = 12
_MOST_FOOTER_LINES = 4
_TALLEST_HEADING = 60
_ENLARGEMENT = 3


def footer(about: str) -> tuple[Paragraph, Box]:
    """Every slide names the studies, so that one which is passed on alone still says if they are synthetic."""
    width = WIDTH - NUMBER_WIDTH
    text = Paragraph(cut_to(one_line(about), styles.NOTE, width, _MOST_FOOTER_LINES), styles.NOTE)
    height = height_of([text], width)
    return text, Box(MARGIN, SLIDE_HEIGHT - _FOOT_MARGIN - height, width, height)


def planned(report: Report, is_drawn: IsDrawn) -> list[Slide]:
    bottom = footer(report.about)[1].top - GAP
    has_summary = report.opens_with_summary and bool(report.chapters)
    slides = [] if has_summary else [_cover("cover", report.title, report.about)]
    in_appendix = False
    for number, chapter in enumerate(report.chapters):
        is_summary = has_summary and number == 0
        if chapter.appendix and not in_appendix and not is_summary:
            slides.append(_cover("divider", "Appendix", report.title))
            in_appendix = True
        flow = Flow(chapter.title, bottom, in_appendix=chapter.appendix)
        if is_summary:
            _summary(flow, chapter, report.title, is_drawn)
        else:
            _chapter(flow, chapter, is_drawn)
        slides += flow.slides
    return slides


def _cover(kind: Literal["cover", "divider"], title: str, line: str) -> Slide:
    title = one_line(title)
    style = styles.COVER_TITLE
    if height_of([Paragraph(title, style)], COVER_TITLE_BOX.width) > COVER_TITLE_BOX.height:
        style = styles.LONG_TITLE
    slide = Slide(_within(Paragraph(title, style), COVER_TITLE_BOX), COVER_TITLE_BOX, kind)
    under = _within(Paragraph(one_line(line), styles.COVER_LINE), COVER_LINE_BOX)
    slide.contents.append((COVER_LINE_BOX, Text([under])))
    return slide


def _within(paragraph: Paragraph, box: Box) -> Paragraph:
    style = paragraph.style
    return replace(paragraph, text=cut_to(paragraph.text, style, box.width, int(box.height / style.line_height)))


def _summary(flow: Flow, chapter: Chapter, report_title: str, is_drawn: IsDrawn) -> None:
    """Its first exhibit shares the first slide with all that is said before it."""
    subtitle = cut_to(one_line(report_title), styles.SUBTITLE, WIDTH, 1) if report_title != chapter.title else ""
    before, exhibit, after = _around_first_exhibit(chapter.parts)
    words = [*paragraphs(subtitle, styles.SUBTITLE), *_findings(flow, chapter), *_text(before), *_comment(chapter)]
    if exhibit and exhibit.figure:
        titled = replace(exhibit, notes=[exhibit.title, *exhibit.notes])
        add_opening_picture(flow, titled, exhibit.figure, words, is_drawn)
        _passage(flow, after, is_drawn)
    else:
        flow.write(words)
        _passage(flow, chapter.parts[len(before) :], is_drawn)


def _chapter(flow: Flow, chapter: Chapter, is_drawn: IsDrawn) -> None:
    before, exhibit, after = _around_first_exhibit(chapter.parts)
    words = [*_findings(flow, chapter), *_comment(chapter), *_text(before)]
    if not exhibit:
        flow.write(_enlarged_if_short(words, flow.room))
        return
    own_title = paragraphs(exhibit.title, styles.SUBTITLE) if exhibit.title != chapter.title else []
    if exhibit.figure:
        add_opening_picture(flow, exhibit, exhibit.figure, [*own_title, *words], is_drawn)
        _passage(flow, after, is_drawn)
    elif before or after:
        flow.write(words)
        _passage(flow, [exhibit, *after], is_drawn)
    else:
        flow.write(words)
        add_table(flow, exhibit, _repeatable(flow, own_title))


def _repeatable(flow: Flow, heading: list[Paragraph]) -> list[Paragraph]:
    """A heading for each of an exhibit's slides. One that is too long for that is written here, once."""
    if room_for(heading) <= _TALLEST_HEADING:
        return heading
    flow.write(heading)
    return []


def _around_first_exhibit(parts: Sequence[Part]) -> tuple[Sequence[Part], Exhibit | None, Sequence[Part]]:
    for place, part in enumerate(parts):
        if isinstance(part, Exhibit):
            return parts[:place], part, parts[place + 1 :]
    return parts, None, []


def _enlarged_if_short(text: list[Paragraph], room: float) -> list[Paragraph]:
    """Text that has a slide to itself is read from the back of a room."""
    larger = []
    for paragraph in text:
        style = paragraph.style
        style = replace(style, size=style.size + _ENLARGEMENT, space_before=style.space_before * 1.5)
        larger.append(Paragraph(paragraph.text, style))
    return larger if height_of(larger, WIDTH) <= room else text


def _findings(flow: Flow, chapter: Chapter) -> list[Paragraph]:
    """They come before the comment, which may run on to another slide."""
    return [
        *paragraphs(chapter.title if flow.is_title_cut else "", styles.BODY),
        *paragraphs(chapter.problem, styles.PROBLEM),
        *paragraphs(chapter.answer if chapter.answer != chapter.title else "", styles.ANSWER),
        *(paragraph for caveat in chapter.caveats for paragraph in paragraphs(caveat, styles.CAVEAT)),
    ]


def _comment(chapter: Chapter) -> list[Paragraph]:
    return [*paragraphs(chapter.to_reread, styles.CAVEAT), *paragraphs(chapter.comment, styles.COMMENT)]


def _passage(flow: Flow, parts: Sequence[Part], is_drawn: IsDrawn) -> None:
    while parts:
        before, exhibit, parts = _around_first_exhibit(parts)
        flow.write(_text(before))
        if exhibit:
            heading = _repeatable(flow, paragraphs(exhibit.title, styles.HEADING))
            if exhibit.figure:
                add_picture(flow, exhibit, exhibit.figure, heading, is_drawn)
            else:
                add_table(flow, exhibit, heading)


def _text(parts: Sequence[Part]) -> list[Paragraph]:
    text = []
    for part in parts:
        match part:
            case str():
                text += paragraphs(part, styles.BODY)
            case Heading():
                text += paragraphs(part.text, styles.HEADING)
            case Bullets():
                text += [Paragraph(one_line(item), styles.BULLET) for item in part.items]
            case Code():
                text += paragraphs(part.text, styles.CODE)
    return text
