"""An exhibit on slides: its picture or its table, with its notes and its caption under it on every slide."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from analytics.terms import formats
from components.exhibits.model import Exhibit
from components.exports.report.deck import styles
from components.exports.report.deck.figures import LEGIBLE_SCALE, fitted, scale_within
from components.exports.report.deck.flow import GAP, MARGIN, WIDTH, Box, Flow, Picture, Text
from components.exports.report.deck.tables import SetTable, set_table
from components.exports.report.deck.text import Paragraph, divided, height_of, one_line, paragraphs
from components.figures.theme import Figure

IsDrawn = Callable[[Figure], bool]  # Whether there is a picture of the figure.

_SIDE_WIDTH = 236  # Of the words beside a picture.
_SIDE_GAP = 18
_WIDTH_BESIDE_WORDS = WIDTH - _SIDE_WIDTH - _SIDE_GAP
_SIDE_SIZES = (13, 12, 11)
_TALLEST_FOOT = 120
_TALLEST_HEADING = 60
_MOST_SHRINKAGE = 0.85  # Of a picture, to share a slide with what comes before it.
_FEWEST_ROWS = 6  # A table does not start at the foot of a slide with fewer.
_MOST_APPENDIX_SLIDES = 8  # For one table.
_MOST_SLIDES_FOR_A_PICTURE = 4  # For the table that stands in for it.


@dataclass(frozen=True)
class Placing:
    """Puts exhibits on the slides of one chapter."""

    flow: Flow
    is_drawn: IsDrawn
    in_appendix: bool

    def main(self, exhibit: Exhibit, words: Sequence[Paragraph]) -> None:
        """The exhibit that a chapter opens with. Its words stand above it, or beside a picture if that is larger so."""
        flow = self.flow
        if not exhibit.figure:
            flow.write(words)
            self._table(exhibit, [])
            return
        foot, later_notes = _foot(exhibit)
        room = flow.room - _room_for(foot)
        room_below_words = room - _room_for(words)
        beside = scale_within(exhibit.figure, _WIDTH_BESIDE_WORDS, room)
        is_beside = scale_within(exhibit.figure, WIDTH, room_below_words) < beside
        width, height = (_WIDTH_BESIDE_WORDS, room) if is_beside else (WIDTH, room_below_words)
        figure = fitted(exhibit.figure, width, height)
        if not self.is_drawn(figure):
            flow.write(words)
            self._without_picture(exhibit, [])
            return

        later_words: list[Paragraph] = []
        if is_beside:
            side, later_words = _for_the_side(words, room)
            box = Box(MARGIN + WIDTH - _SIDE_WIDTH, flow.top, _SIDE_WIDTH, height_of(side, _SIDE_WIDTH))
            flow.put(Text(side), box)
        else:
            flow.write(words)
        foot_top = flow.top + height + GAP
        scale = self._picture(exhibit, figure, width, height)
        flow.top = foot_top
        flow.write(foot)
        if later_words:
            flow.turn()
        flow.write([*later_words, *later_notes])
        self._table_if_illegible(exhibit, scale)

    def among_text(self, exhibit: Exhibit) -> None:
        """One of a passage's exhibits, under its own title."""
        flow = self.flow
        heading = paragraphs(exhibit.title, styles.HEADING)
        if _room_for(heading) > _TALLEST_HEADING:
            flow.write(heading)
            heading = []
        if not exhibit.figure:
            self._table(exhibit, heading)
            return
        foot, later_notes = _foot(exhibit)
        around = _room_for(heading) + _room_for(foot)
        # Its size must not rest on what comes before it, which changes if another picture is lacking.
        figure = fitted(exhibit.figure, WIDTH, flow.room_on_next_slide - around)
        if not self.is_drawn(figure):
            self._without_picture(exhibit, heading)
            return
        layout = figure["layout"]
        least_scale = max(WIDTH / layout["width"] * _MOST_SHRINKAGE, LEGIBLE_SCALE)
        if not flow.is_blank and flow.room - around < layout["height"] * least_scale:
            flow.turn()
        flow.write(heading)
        scale = self._picture(exhibit, figure, WIDTH, flow.room - _room_for(foot))
        flow.write([*foot, *later_notes])
        self._table_if_illegible(exhibit, scale)

    def _picture(self, exhibit: Exhibit, figure: Figure, width: float, height: float) -> float:
        """Returns its scale."""
        layout = figure["layout"]
        scale: float = min(width / layout["width"], height / layout["height"])
        picture = Picture(figure, one_line(f"{exhibit.title}. {exhibit.caption}"))
        self.flow.add(picture, layout["width"] * scale, layout["height"] * scale)
        return scale

    def _table_if_illegible(self, exhibit: Exhibit, scale: float) -> None:
        if scale < LEGIBLE_SCALE * _MOST_SHRINKAGE and exhibit.table.rows:
            self.flow.turn()
            self._stand_in(exhibit, [], "The picture has more rows than a slide can show well.")

    def _without_picture(self, exhibit: Exhibit, heading: Sequence[Paragraph]) -> None:
        self._stand_in(exhibit, heading, "The picture could not be drawn.")

    def _stand_in(self, exhibit: Exhibit, heading: Sequence[Paragraph], why: str) -> None:
        """The table of a picture's figures, unless it would swamp the deck."""
        foot, later_notes = _foot(exhibit)
        if exhibit.table.rows:
            said = [*heading, *paragraphs(f"{why} These are its figures.", styles.CAVEAT)]
            room = self.flow.room_on_next_slide - _room_for(said) - _room_for(foot)
            parts = set_table(exhibit.table, "", WIDTH, room)
            if sum(math.ceil(part.height / room) for part in parts) <= _MOST_SLIDES_FOR_A_PICTURE:
                self._table(exhibit, said)
                return
            why += " Its figures are in the report’s Excel workbook."
        self.flow.write([*heading, *paragraphs(why, styles.CAVEAT), *foot, *later_notes])

    def _table(self, exhibit: Exhibit, heading: Sequence[Paragraph]) -> None:
        flow = self.flow
        foot, later_notes = _foot(exhibit)
        if not exhibit.table.rows:
            flow.write([*heading, *foot, *later_notes])
            return
        around = _room_for(heading) + _room_for(foot)
        parts = self._parts(exhibit, around)
        most_slides = max(_MOST_APPENDIX_SLIDES // len(parts), 1) if self.in_appendix else math.inf
        for number, part in enumerate(parts, start=1):
            which = f"Columns: part {number} of {len(parts)}" if len(parts) > 1 else ""
            self._rows(part, [*heading, *paragraphs(which, styles.SUBTITLE)], foot, most_slides)
        flow.write(later_notes)

    def _parts(self, exhibit: Exhibit, around: float) -> list[SetTable]:
        """Set to fit the rest of this slide if it can be, and otherwise for slides of its own."""
        description = one_line(exhibit.title)
        room = self.flow.room - around
        parts = set_table(exhibit.table, description, WIDTH, room)
        if len(parts) == 1 and room < parts[0].height <= self.flow.room_on_next_slide - around:
            return set_table(exhibit.table, description, WIDTH, self.flow.room_on_next_slide - around)
        return parts

    def _rows(self, table: SetTable, heading: list[Paragraph], foot: list[Paragraph], most_slides: float) -> None:
        flow = self.flow
        around = _room_for(heading) + _room_for(foot)
        fitting = table.rows_within(flow.room - around)
        fits_next_slide = table.height <= flow.room_on_next_slide - around
        is_half_full = flow.room < flow.room_on_next_slide * 0.7
        if (
            fitting < len(table.rows)
            and not flow.is_blank
            and (fitting < _FEWEST_ROWS or (fits_next_slide and is_half_full))
        ):
            flow.turn()
        slides = 1
        while True:
            flow.write(heading)
            room = flow.room - _room_for(foot)
            count = max(table.rows_within(room), 1)
            is_cut_short = slides >= most_slides and count < len(table.rows)
            if is_cut_short:
                count = max(table.rows_within(room - styles.CAVEAT.line_height - GAP), 1)
            elif 0 < len(table.rows) - count < 3 < count - 3:
                count = len(table.rows) - 3  # A row or two, such as the total, would be lost alone on a slide.
            shown, table = table.cut(count)
            flow.add(shown, sum(shown.widths), shown.height)
            if is_cut_short:
                left_out = formats.counted(len(table.rows), "more row")
                said = f"This table is cut short. The report’s Excel workbook has all of it, with {left_out}."
                flow.write(paragraphs(said, styles.CAVEAT))
            flow.write(foot)
            if is_cut_short or not table.rows:
                return
            flow.turn()
            slides += 1


def _room_for(text: Sequence[Paragraph]) -> float:
    """Across the slide, with the gap that parts it from its neighbour."""
    return height_of(text, WIDTH) + max(GAP, text[0].style.space_before) if text else 0


def _foot(exhibit: Exhibit) -> tuple[list[Paragraph], list[Paragraph]]:
    """What stands under the exhibit on each slide, and what has no room there. The caption has first call."""
    caption, more_caption = divided(paragraphs(exhibit.caption, styles.NOTE), WIDTH, _TALLEST_FOOT)
    notes = [paragraph for note in exhibit.notes for paragraph in paragraphs(note, styles.NOTE)]
    notes, more_notes = divided(notes, WIDTH, _TALLEST_FOOT - _room_for(caption))
    return [*notes, *caption], [*more_caption, *more_notes]


def _for_the_side(words: Sequence[Paragraph], height: float) -> tuple[list[Paragraph], list[Paragraph]]:
    """What stands beside a picture, in the largest type that fits, and what is left for the next slide."""
    for size in _SIDE_SIZES:
        smaller = [Paragraph(each.text, replace(each.style, size=min(each.style.size, size))) for each in words]
        here, later = divided(smaller, _SIDE_WIDTH, height)
        if not later:
            break
    return here, later
