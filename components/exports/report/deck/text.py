"""Text on a slide, and the room that it takes.

PowerPoint lets text run out of its box, and cannot be asked how much there is. So it is measured here, from the
widths of Arial's letters, which are the same on every machine.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from analytics.terms.spelling import printable
from components.figures.theme import INK

FONT = "Arial"
CODE_FONT = "Courier New"
LINE_HEIGHT = 1.2  # As a multiple of the font's size.
BULLET_INDENT = 14

# In thousandths of the font's size. Each letter is listed under the next width up from its own.
_REGULAR = {
    222: "'ijl’‘",
    278: "| !,./:;I[\\]ft·",
    334: "()-`r“”{}",
    500: '•"*^Jcksvxyz',
    556: "±≤≥#$0123456789?L_abdeghnopqu–†",
    611: "+<=>~−×FTZ",
    667: "&ABEKPSVXY",
    778: "CDHNRUwGOQ",
    889: "Mm%",
}
_BOLD = {
    280: "' ,./I\\ijl’‘·|",
    333: "!()-:;[]`ft",
    389: "•*r{}",
    556: '"z“”±≤≥#$0123456789J_aceksvxy–†',
    611: "+<=>^~−×?FLTZbdghnopqu",
    722: "EPSVXY&ABCDHKNRU",
    778: "GOQw",
    889: "M%m",
}
_CODE_LETTER = 600
_ANY_OTHER_LETTER = 1050
_ALLOWANCE = 1.02  # Programs round differently.

_WORD_AND_SPACES = re.compile(r"[^ ]+ *| +")
_INVISIBLE_BUT_HARMLESS = "\u00a0\u2009\u202f\u200d"  # Spaces that are pasted from Word, and the joiner of emoji.


@dataclass(frozen=True)
class Style:
    size: float
    colour: str = INK
    bold: bool = False
    space_before: float = 0
    is_bullet: bool = False
    is_code: bool = False
    keeps_with_next: bool = False

    @property
    def line_height(self) -> float:
        return self.size * LINE_HEIGHT


@dataclass(frozen=True)
class Paragraph:
    text: str  # With no line break and no control code.
    style: Style

    def lines(self, width: float) -> list[str]:
        return wrapped(self.text, self.style, width - BULLET_INDENT * self.style.is_bullet)


def one_line(text: str) -> str:
    """XML cannot hold control codes."""
    return printable(" ".join(text.expandtabs(4).splitlines()), kept=_INVISIBLE_BUT_HARMLESS)


def paragraphs(text: str, style: Style) -> list[Paragraph]:
    """One for each line that is not blank. Lines of code stand close together, and on one slide."""
    lines = [one_line(line) for line in text.splitlines() if line.strip()]
    if not style.is_code:
        return [Paragraph(line, style) for line in lines]
    return [
        Paragraph(
            line,
            replace(style, space_before=style.space_before if number == 1 else 0, keeps_with_next=number < len(lines)),
        )
        for number, line in enumerate(lines, start=1)
    ]


def width_of(text: str, style: Style) -> float:
    return _text_width(text, style.bold, style.is_code) * style.size * _ALLOWANCE / 1000


@lru_cache(maxsize=8192)
def _text_width(text: str, bold: bool, is_code: bool) -> int:
    return sum(_letter_width(letter, bold, is_code) for letter in text)


@cache
def _letter_width(letter: str, bold: bool, is_code: bool) -> int:
    unaccented = unicodedata.normalize("NFD", letter)[0]
    for width, letters in (_BOLD if bold else _REGULAR).items():
        if unaccented in letters:
            return _CODE_LETTER if is_code else width
    return _ANY_OTHER_LETTER


def wrapped(text: str, style: Style, width: float) -> list[str]:
    """The lines, which join up to the text again. A word that is longer than a line is broken."""
    if width_of(text, style) <= width:
        return [text]
    lines = [""]
    used = 0.0
    for word in _WORD_AND_SPACES.findall(text):
        is_too_long = width_of(word.rstrip(), style) > width
        if is_too_long and lines[-1]:
            lines.append("")
            used = 0
        for piece in word if is_too_long else [word]:
            if lines[-1] and used + width_of(piece.rstrip(), style) > width:
                lines.append("")
                used = 0
            lines[-1] += piece
            used += width_of(piece, style)
    return lines


def cut_to(text: str, style: Style, width: float, most_lines: int) -> str:
    """The text, or as much of it as fits these lines with an ellipsis."""
    if len(wrapped(text, style, width)) <= most_lines:
        return text
    return "".join(wrapped(text, style, width - width_of("…", style))[:most_lines]).rstrip() + "…"


def height_of(text: Sequence[Paragraph], width: float) -> float:
    """The first paragraph has no space before it."""
    lines = sum(len(paragraph.lines(width)) * paragraph.style.line_height for paragraph in text)
    return lines + sum(paragraph.style.space_before for paragraph in text[1:])


def divided(text: Sequence[Paragraph], width: float, height: float) -> tuple[list[Paragraph], list[Paragraph]]:
    """What fits a box, and what is left. Only a paragraph that would leave much of the box empty is broken."""
    room = height
    for count, paragraph in enumerate(text):
        style = paragraph.style
        room -= style.space_before if count else 0
        lines = paragraph.lines(width)
        fitting = int(room / style.line_height + 1e-6)
        if fitting >= len(lines):
            room -= len(lines) * style.line_height
            continue
        if fitting >= 5:
            fitting = min(fitting, len(lines) - 2)  # No line is left to stand alone.
            start, end = (Paragraph("".join(part), style) for part in (lines[:fitting], lines[fitting:]))
            return [*text[:count], start], [end, *text[count + 1 :]]
        while count and text[count - 1].style.keeps_with_next:
            count -= 1
        return list(text[:count]), list(text[count:])
    return list(text), []
