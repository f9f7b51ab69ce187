"""The small print under an exhibit: its key, its notes and its caption."""

from typing import NamedTuple

from components.exhibits.model import Exhibit
from components.exports.report.deck import styles
from components.exports.report.deck.flow import WIDTH, room_for
from components.exports.report.deck.text import Paragraph, divided, paragraphs

_TALLEST_FOOT = 120


class Foot(NamedTuple):
    on_each_slide: list[Paragraph]
    afterwards: list[Paragraph]  # What would crowd the exhibit out. It follows it, once.

    @property
    def room(self) -> float:
        return room_for(self.on_each_slide)


def foot_of(exhibit: Exhibit) -> Foot:
    """The caption has first call on the room, since it says what the figures rest on."""
    caption, more_caption = divided(paragraphs(exhibit.caption, styles.NOTE), WIDTH, _TALLEST_FOOT)
    notes = [paragraph for note in exhibit.notes for paragraph in paragraphs(note, styles.NOTE)]
    notes, more_notes = divided(notes, WIDTH, _TALLEST_FOOT - room_for(caption))
    return Foot([*notes, *caption], [*more_caption, *more_notes])
