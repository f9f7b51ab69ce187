"""A slide's measures, and a run of slides that is filled from the top down."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from components.exports.report.deck.styles import LONG_TITLE, TITLE
from components.exports.report.deck.tables import SetTable
from components.exports.report.deck.text import Paragraph, Style, cut_to, divided, height_of, one_line, width_of
from components.figures.theme import Figure

SLIDE_WIDTH = 960
SLIDE_HEIGHT = 540
MARGIN = 36
WIDTH = SLIDE_WIDTH - 2 * MARGIN
TOP = 22
GAP = 8

_MOST_TITLE_LINES = 2
_CONTINUED = " (continued)"


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float


@dataclass(frozen=True)
class Text:
    paragraphs: Sequence[Paragraph]


@dataclass(frozen=True)
class Picture:
    figure: Figure
    description: str  # What a screen reader says.


Content = Text | Picture | SetTable


@dataclass
class Slide:
    title: Paragraph
    title_box: Box
    kind: Literal["cover", "divider", "content"] = "content"
    contents: list[tuple[Box, Content]] = field(default_factory=list)


def room_for(text: Sequence[Paragraph]) -> float:
    """Across the slide, with the gap that parts it from its neighbour."""
    return height_of(text, WIDTH) + max(GAP, text[0].style.space_before) if text else 0


def _style_for(title: str) -> Style:
    return TITLE if width_of(title, TITLE) <= WIDTH else LONG_TITLE


class Flow:
    """The slides of one chapter. Each has its title, and nothing stands below `bottom`."""

    def __init__(self, title: str, bottom: float, *, in_appendix: bool) -> None:
        self.in_appendix = in_appendix
        self.bottom = bottom
        self.slides: list[Slide] = []
        title = one_line(title)
        shown = cut_to(title, LONG_TITLE, WIDTH, _MOST_TITLE_LINES)
        self.is_title_cut = shown != title
        self._continued = self._continuing(title)
        self._start(Paragraph(shown, _style_for(shown)))

    def _continuing(self, title: str) -> Paragraph:
        text = cut_to(title, LONG_TITLE, WIDTH - width_of(_CONTINUED, LONG_TITLE), _MOST_TITLE_LINES) + _CONTINUED
        return Paragraph(text, _style_for(text))

    def _start(self, title: Paragraph) -> None:
        height = height_of([title], WIDTH)
        self.slides.append(Slide(title, Box(MARGIN, TOP, WIDTH, height)))
        self.top = TOP + height + GAP  # Of the room that is left.

    def turn(self) -> None:
        """Go on to a new slide."""
        self._start(self._continued)

    @property
    def is_blank(self) -> bool:
        return not self.slides[-1].contents

    @property
    def room(self) -> float:
        return self.bottom - self.top

    @property
    def room_on_next_slide(self) -> float:
        return self.bottom - TOP - height_of([self._continued], WIDTH) - GAP

    def put(self, content: Content, box: Box) -> None:
        self.slides[-1].contents.append((box, content))

    def add(self, content: Content, width: float, height: float) -> None:
        """Below what is there."""
        self.put(content, Box(MARGIN, self.top, width, height))
        self.top += height + GAP

    def write(self, text: Sequence[Paragraph]) -> None:
        """Below what is there, and on as many more slides as it takes."""
        while text:
            if not self.is_blank:
                self.top += max(text[0].style.space_before - GAP, 0)
            here, text = divided(text, WIDTH, self.room)
            if not here and self.is_blank:  # What should stay together cannot, if it fills a slide.
                loose = [Paragraph(each.text, replace(each.style, keeps_with_next=False)) for each in text]
                here, text = divided(loose, WIDTH, self.room)
            if here:
                self.add(Text(here), WIDTH, height_of(here, WIDTH))
            if text:
                self.turn()
