"""How each kind of text looks on a slide."""

from components.exports.report.deck.text import Style
from components.figures.theme import MUTED, SERIES

ACCENT = SERIES[0]
_WARNING = "#8a4b00"

COVER_TITLE = Style(34, ACCENT, bold=True)
COVER_LINE = Style(16, MUTED)
TITLE = Style(22, ACCENT, bold=True)
LONG_TITLE = Style(18, ACCENT, bold=True)
HEADING = Style(14, bold=True, space_before=14, keeps_with_next=True)
SUBTITLE = Style(13, MUTED, space_before=6)
ANSWER = Style(13, bold=True, space_before=6)
BODY = Style(13, space_before=6)
BULLET = Style(13, space_before=5, is_bullet=True)
CODE = Style(11, space_before=6, is_code=True)
COMMENT = Style(14, space_before=7)
PROBLEM = Style(14, _WARNING, space_before=7)
CAVEAT = Style(11, _WARNING, space_before=6)
NOTE = Style(9, MUTED, space_before=2)
