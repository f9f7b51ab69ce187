"""A page of a book that is more than one exhibit: words and exhibits, all made from the figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from components.exhibits.resting import ALWAYS_ENOUGH, Deaths
from components.exports.report.model import Part


@dataclass(frozen=True)
class Passage:
    title: str
    parts: Sequence[Part]
    # What a comment on it is taken to have been written beside.
    headline: str = ""
    figures: Mapping[str, str] = field(default_factory=dict)
    answer: str = ""  # Its view's headline, if that speaks of this very exhibit.
    in_words: Deaths = ALWAYS_ENOUGH  # The fewest deaths under a figure that its title or its words may quote.
