"""What a report says, whichever form it is written in: a book's pages, made into chapters."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import orjson

from components.exhibits.model import Exhibit
from components.figures.theme import Figure

LONGEST_PROPERTY = 255  # Office's limit on a file's title, in characters.
WARNING_COLOUR = "#7a4a00"
Pictures = Mapping[str, bytes]  # PNG files, by the `picture_key` of their figures. Any may be lacking.


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Code:
    text: str


Part = str | Heading | Bullets | Code | Exhibit  # A plain string is a paragraph.


@dataclass(frozen=True)
class Chapter:
    """One page of a book. Most have one part, an exhibit. A passage such as the summary or the method has several."""

    title: str  # The author's, or else the exhibit's.
    parts: Sequence[Part] = ()
    comment: str = ""  # Plain text, which may have several lines.
    answer: str = ""  # The sentence at the top of its view.
    caveats: Sequence[str] = ()  # What its view says above the figures.
    problem: str = ""  # Why it could not be made. It then has no parts, but keeps its title and its comment.
    to_reread: str = ""  # If the figures have changed since the comment was written, a sentence that says how.
    appendix: bool = False

    @property
    def exhibits(self) -> list[Exhibit]:
        return [part for part in self.parts if isinstance(part, Exhibit)]

    def has_table_of(self, picture: Exhibit) -> bool:
        """Whether it also has the table that this exhibit pictures, as "by-year" is of "intervals-by-year"."""
        return any(picture.name.endswith(f"-{other.name}") and other.name.startswith("by-") for other in self.exhibits)


@dataclass(frozen=True)
class Report:
    title: str
    about: str  # A line under the title: the studies, marked if they are synthetic, and any blanking.
    chapters: Sequence[Chapter]  # Those of the appendix come last.
    opens_with_summary: bool = False  # If so, the first chapter is page one, and there is no title page before it.

    @property
    def exhibits(self) -> list[Exhibit]:
        return [exhibit for chapter in self.chapters for exhibit in chapter.exhibits]


def picture_key(figure: Figure) -> str:
    """It names a figure's picture, so that a picture drawn from other figures can never stand in for it."""
    return hashlib.sha256(orjson.dumps(figure, option=orjson.OPT_SERIALIZE_NUMPY)).hexdigest()[:24]
