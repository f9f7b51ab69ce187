"""An exhibit's picture, as large as its slide allows, with its key, its notes and its caption under it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from components.exhibits.model import Exhibit
from components.exports.report.deck.figures import LEGIBLE_SCALE, fitted, for_slides, scale_within
from components.exports.report.deck.flow import GAP, MARGIN, WIDTH, Box, Flow, Picture, Text, room_for
from components.exports.report.deck.foot import foot_of
from components.exports.report.deck.table_slides import add_table_for_picture
from components.exports.report.deck.text import Paragraph, divided, height_of, one_line
from components.figures.left_to_page import left_to_page
from components.figures.theme import Figure

IsDrawn = Callable[[Figure], bool]  # Whether there is a picture of the figure.

_SIDE_WIDTH = 220  # Of the words beside a picture.
_WIDTH_BESIDE_WORDS = WIDTH - _SIDE_WIDTH - 18
_SIDE_SIZES = (13, 12, 11)
_MOST_SHRINKAGE = 0.85  # Of a picture, to share a slide with what comes before it.
_ILLEGIBLE_SCALE = 0.6
_NOT_DRAWN = "The picture could not be drawn."
_ILLEGIBLE = "The picture has more rows than a slide can show well."


def add_opening_picture(
    flow: Flow, exhibit: Exhibit, figure: Figure, words: Sequence[Paragraph], is_drawn: IsDrawn
) -> None:
    """On a chapter's first slide. The words stand above it, or beside it if it is larger so."""
    keyed = _with_key(exhibit, figure)
    figure = for_slides(figure)
    foot = foot_of(keyed)
    room = flow.room - foot.room
    room_below_words = room - room_for(words)
    is_beside = scale_within(figure, WIDTH, room_below_words) < scale_within(figure, _WIDTH_BESIDE_WORDS, room)
    width, height = (_WIDTH_BESIDE_WORDS, room) if is_beside else (WIDTH, room_below_words)
    parts = fitted(figure, width, height)
    if not all(map(is_drawn, parts)):
        flow.write(words)
        add_table_for_picture(flow, exhibit, [], _NOT_DRAWN)
        return

    later_words: list[Paragraph] = []
    if is_beside:
        side, later_words = _for_the_side(words, room)
        flow.put(Text(side), Box(MARGIN + WIDTH - _SIDE_WIDTH, flow.top, _SIDE_WIDTH, height_of(side, _SIDE_WIDTH)))
        foot_top = flow.top + room + GAP  # Below the words, which may reach further down than the picture.
    else:
        flow.write(words)
        foot_top = 0
    scale = _add_parts(flow, keyed, parts, width, [], foot_top)
    if later_words:
        flow.turn()
    flow.write([*later_words, *foot.afterwards])
    _add_table_if_illegible(flow, exhibit, scale)


def add_picture(flow: Flow, exhibit: Exhibit, figure: Figure, heading: Sequence[Paragraph], is_drawn: IsDrawn) -> None:
    """Further into a passage, under a heading."""
    keyed = _with_key(exhibit, figure)
    foot = foot_of(keyed)
    around = room_for(heading) + foot.room
    # Its size must not rest on what comes before it, which changes if another picture is lacking.
    parts = fitted(for_slides(figure), WIDTH, flow.room_on_next_slide - around)
    if not all(map(is_drawn, parts)):
        add_table_for_picture(flow, exhibit, heading, _NOT_DRAWN)
        return
    layout = parts[0]["layout"]
    least_scale = max(WIDTH / layout["width"] * _MOST_SHRINKAGE, LEGIBLE_SCALE)
    if not flow.is_blank and flow.room - around < layout["height"] * least_scale:
        flow.turn()
    scale = _add_parts(flow, keyed, parts, WIDTH, heading)
    flow.write(foot.afterwards)
    _add_table_if_illegible(flow, exhibit, scale)


def _with_key(exhibit: Exhibit, figure: Figure) -> Exhibit:
    """With what its figure leaves to a page. The notes run on in one paragraph, which leaves the picture more room."""
    left = left_to_page(figure)
    notes = filter(None, (left.verdict, left.key, *exhibit.notes))
    return replace(exhibit, notes=[" ".join(f"{note.removesuffix('.')}." for note in notes)])


def _add_parts(
    flow: Flow,
    exhibit: Exhibit,
    parts: Sequence[Figure],
    width: float,
    heading: Sequence[Paragraph],
    first_foot_top: float = 0,
) -> float:
    """Each on a slide. Returns their scale."""
    foot = foot_of(exhibit)
    description = one_line(f"{exhibit.title}. {exhibit.caption}")
    scale = 0.0
    for number, part in enumerate(parts):
        if number:
            flow.turn()
        flow.write(heading)
        layout = part["layout"]
        scale = min(width / layout["width"], (flow.room - foot.room) / layout["height"])
        flow.add(Picture(part, description), layout["width"] * scale, layout["height"] * scale)
        if not number:
            flow.top = max(flow.top, first_foot_top)
        flow.write(foot.on_each_slide)
    return scale


def _add_table_if_illegible(flow: Flow, exhibit: Exhibit, scale: float) -> None:
    if scale < _ILLEGIBLE_SCALE and exhibit.table.rows:
        flow.turn()
        add_table_for_picture(flow, exhibit, [], _ILLEGIBLE)


def _for_the_side(words: Sequence[Paragraph], height: float) -> tuple[list[Paragraph], list[Paragraph]]:
    """What stands beside a picture, in the largest type that fits, and what is left for the next slide."""
    for size in _SIDE_SIZES:
        here, later = divided([_no_larger(paragraph, size) for paragraph in words], _SIDE_WIDTH, height)
        if not later:
            break
    return here, later


def _no_larger(paragraph: Paragraph, size: float) -> Paragraph:
    return Paragraph(paragraph.text, replace(paragraph.style, size=min(paragraph.style.size, size)))
