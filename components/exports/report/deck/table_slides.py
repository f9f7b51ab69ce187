"""An exhibit's table, on as many slides as it takes. Each has its headings, its notes and its caption."""

import math
from collections.abc import Sequence

from analytics.terms import formats
from components.exhibits.model import Exhibit
from components.exports.report.deck import styles
from components.exports.report.deck.flow import GAP, WIDTH, Flow, room_for
from components.exports.report.deck.foot import Foot, foot_of
from components.exports.report.deck.tables import SetTable, set_table
from components.exports.report.deck.text import Paragraph, one_line, paragraphs

_FEWEST_FIRST_ROWS = 6  # A table does not start at the foot of a slide with fewer.
_FEWEST_LAST_ROWS = 3  # Fewer, such as the total alone, would be lost on a slide of their own.
_MOST_APPENDIX_SLIDES = 8  # For one table.
_MOST_SLIDES_FOR_A_PICTURE = 4  # For the table that stands in for it.
_MOST_ROWS_ON_A_SLIDE = 30


def add_table(flow: Flow, exhibit: Exhibit, heading: Sequence[Paragraph] = ()) -> None:
    """`heading` stands above it on each slide."""
    foot = foot_of(exhibit)
    if not exhibit.table.rows:
        flow.write([*heading, *foot.on_each_slide, *foot.afterwards])
        return
    parts = _parts(flow, exhibit, room_for(heading) + foot.room)
    most_slides = max(_MOST_APPENDIX_SLIDES // len(parts), 1) if flow.in_appendix else math.inf
    for number, part in enumerate(parts, start=1):
        which = f"Columns: part {number} of {len(parts)}" if len(parts) > 1 else ""
        above = [*heading, *paragraphs(which, styles.SUBTITLE)]
        if number > 1 or _is_better_on_next_slide(flow, part, room_for(above) + foot.room):
            flow.turn()
        _add_rows(flow, part, above, foot, most_slides)
    flow.write(foot.afterwards)


def add_table_for_picture(flow: Flow, exhibit: Exhibit, heading: Sequence[Paragraph], why: str) -> None:
    """A picture's figures, unless they would swamp the deck. `why` is a sentence."""
    said = [*heading, *paragraphs(f"{why} These are its figures.", styles.CAVEAT)]
    foot = foot_of(exhibit)
    if 0 < len(exhibit.table.rows) <= _MOST_SLIDES_FOR_A_PICTURE * _MOST_ROWS_ON_A_SLIDE:
        room = flow.room_on_next_slide - room_for(said) - foot.room
        parts = set_table(exhibit.table, "", WIDTH, room)
        if sum(math.ceil(part.height / room) for part in parts) <= _MOST_SLIDES_FOR_A_PICTURE:
            add_table(flow, exhibit, said)
            return
    if exhibit.table.rows:
        why += " Its figures are in the report’s Excel workbook."
    flow.write([*heading, *paragraphs(why, styles.CAVEAT), *foot.on_each_slide, *foot.afterwards])


def _parts(flow: Flow, exhibit: Exhibit, around: float) -> list[SetTable]:
    """Set to fit the rest of this slide if it can be, and otherwise for slides of its own."""
    description = one_line(exhibit.title)
    room, fresh_room = flow.room - around, flow.room_on_next_slide - around
    parts = set_table(exhibit.table, description, WIDTH, room)
    if len(parts) == 1 and room < parts[0].height <= fresh_room and _is_better_on_next_slide(flow, parts[0], around):
        return set_table(exhibit.table, description, WIDTH, fresh_room)
    return parts


def _is_better_on_next_slide(flow: Flow, table: SetTable, around: float) -> bool:
    """It is if little of it fits here, or if it would be whole there and this slide would not be left bare."""
    fitting = table.rows_within(flow.room - around)
    if flow.is_blank or fitting == len(table.rows):
        return False
    is_whole_there = table.height <= flow.room_on_next_slide - around
    return fitting < _FEWEST_FIRST_ROWS or (is_whole_there and flow.room < flow.room_on_next_slide * 0.7)


def _add_rows(flow: Flow, table: SetTable, heading: Sequence[Paragraph], foot: Foot, most_slides: float) -> None:
    slides = 1
    while True:
        flow.write(heading)
        room = flow.room - foot.room
        is_cut_short = slides >= most_slides and table.height > room
        if is_cut_short:
            room -= styles.CAVEAT.line_height + GAP
        shown, table = table.cut(_rows_to_show(table, room))
        flow.add(shown, sum(shown.widths), shown.height)
        if is_cut_short:
            left_out = formats.counted(sum(not row.runs_on for row in table.rows), "more row")
            said = f"This table is cut short. The report’s Excel workbook has all of it, with {left_out}."
            flow.write(paragraphs(said, styles.CAVEAT))
        flow.write(foot.on_each_slide)
        if is_cut_short or not table.rows:
            return
        flow.turn()
        slides += 1


def _rows_to_show(table: SetTable, room: float) -> int:
    """A slide ends between groups of rows, the outermost that it can, if that leaves it two thirds full."""
    fitting = max(table.rows_within(room), 1)
    if fitting == len(table.rows):
        return fitting
    most = min(fitting, len(table.rows) - _FEWEST_LAST_ROWS)
    counts = range(most, fitting * 2 // 3, -1)
    return min(counts, key=lambda count: table.rows[count].repeated, default=fitting)
