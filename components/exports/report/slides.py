"""A report as PowerPoint slides, with its text as text and its tables as tables."""

import copy
import io
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.util import Pt

from components.exports.report.deck.flow import Box, Content, Picture, Slide, Text
from components.exports.report.deck.markup import elements, paragraph_markup, table_markup
from components.exports.report.deck.plan import footer, planned
from components.exports.report.deck.tables import SetTable
from components.exports.report.deck.template import LAYOUTS, empty_deck, place, set_frame
from components.exports.report.deck.text import Paragraph, one_line
from components.exports.report.model import LONGEST_PROPERTY, Pictures, Report, picture_key
from components.figures.theme import Figure


def figures_to_draw(report: Report) -> list[Figure]:
    """Each at the size that its slide has room for."""
    slides = planned(report, is_drawn=lambda _: True)
    figures = [content.figure for slide in slides for _, content in slide.contents if isinstance(content, Picture)]
    return list({picture_key(figure): figure for figure in figures}.values())


def report_pptx(report: Report, pictures: Pictures) -> bytes:
    """`pictures` are of `figures_to_draw`. Where one is lacking, the slide says so."""
    footer_text, footer_box = footer(report.about)
    deck = empty_deck(footer_box)
    properties = deck.core_properties
    properties.title = one_line(report.title)[:LONGEST_PROPERTY]
    properties.author = properties.last_modified_by = "VBT Monitor"
    properties.comments = ""
    properties.created = properties.modified = datetime.now(UTC)
    for plan in planned(report, is_drawn=lambda figure: picture_key(figure) in pictures):
        slide = deck.slides.add_slide(deck.slide_layouts.get_by_name(LAYOUTS[plan.kind]))
        _fill(slide, plan, pictures)
        if plan.kind != "cover":
            _add_footer(slide, footer_text, footer_box, len(deck.slides))
    file = io.BytesIO()
    deck.save(file)
    return file.getvalue()


def _fill(slide: Any, plan: Slide, pictures: Pictures) -> None:
    place(slide.shapes.title, plan.title_box)
    _write(slide.shapes.title, [plan.title])
    for box, content in plan.contents:
        if plan.kind != "content" and isinstance(content, Text):
            _write(slide.placeholders[1], content.paragraphs)
        else:
            _add(slide.shapes, content, box, pictures)


def _add(shapes: Any, content: Content, box: Box, pictures: Pictures) -> None:
    edges = [Pt(length) for length in box]
    match content:
        case Text():
            shape = shapes.add_textbox(*edges)
            set_frame(shape)
            _write(shape, content.paragraphs)
        case Picture():
            shape = shapes.add_picture(io.BytesIO(pictures[picture_key(content.figure)]), *edges)
            _describe(shape, content.description)
        case SetTable():
            shape = shapes.add_table(1, 1, *edges)
            [table] = shape.element.xpath(".//a:tbl")
            table[:] = elements(table_markup(content))
            _describe(shape, content.description)


def _write(shape: Any, text: Sequence[Paragraph]) -> None:
    body = shape.text_frame._txBody
    body.clear_content()
    body.extend(elements("".join(paragraph_markup(each, is_first=not place) for place, each in enumerate(text))))


def _describe(shape: Any, description: str) -> None:
    """The alt text, which a screen reader says."""
    shape.element.xpath(".//p:cNvPr")[0].set("descr", description)


def _add_footer(slide: Any, text: Paragraph, box: Box, number: int) -> None:
    """python-pptx leaves a layout's footer and slide number off a new slide."""
    for source in slide.slide_layout.placeholders:
        kind = source.placeholder_format.type
        if kind not in (PP_PLACEHOLDER.FOOTER, PP_PLACEHOLDER.SLIDE_NUMBER):
            continue
        slide.shapes.clone_placeholder(source)
        shape = slide.placeholders[source.placeholder_format.idx]
        if kind == PP_PLACEHOLDER.FOOTER:
            place(shape, box)  # Or LibreOffice sets it in a place and a font of its own.
            _write(shape, [text])
        else:
            shape.element.append(copy.deepcopy(source.element.txBody))
            shape.element.xpath(".//a:fld/a:t")[0].text = str(number)
