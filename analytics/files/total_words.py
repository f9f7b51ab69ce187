"""The words with which spreadsheets and reporting tools label a total, in English, Dutch, French and German."""

import re
from collections.abc import Sequence

from analytics.terms import spelling

_TOTAL_WORD = "|".join(
    [
        r"(?:(?:grand|sub)[ -]?)?totals?",
        r"(?:sub)?totaal|eindtotaal",
        r"totale",
        r"(?:gesamt|zwischen)?(?:summe|ergebnis)|gesamt",
    ]
)
_WORD_ALONE = re.compile(rf"(?:{_TOTAL_WORD}|sum)(?:g[eé]n[eé]rale?)?")
_SUBJECT_THEN_WORD = rf"(.*\S)[ :_-]+\(?(?:{_TOTAL_WORD})\)?:?"  # "F Total", or "F (total)".
_WORD_THEN_SUBJECT = rf"(?:{_TOTAL_WORD})[ :_-]+(?:for |of )?(.+)"  # "Total F", or "Total for F".
_WORD_WITH_SUBJECT = re.compile(f"{_SUBJECT_THEN_WORD}|{_WORD_THEN_SUBJECT}", re.IGNORECASE)
_LOOSE_WORD = re.compile(r"\W*(?:all|overall|combined|both)\b.*", re.IGNORECASE)
_ENDS_IN_ONE_LETTER = re.compile(r"[ :_-]\w\s*$")
# A cheap first test, for SQL. Every label that `may_be_total` accepts matches it.
HINT = r"(?i)tota|sum|gesamt|ergebnis|^\W*(all|overall|combined|both)\b"


def is_total(cell: object) -> bool:
    """Whether a cell says "Total", "Grand total" or the like, and nothing else."""
    if not isinstance(cell, str) or not _WORD_ALONE.fullmatch(spelling.key(cell)):
        return False
    # Without its space, "Total S" spells "totals". But it is the total of the smokers.
    return not _ENDS_IN_ONE_LETTER.search(cell)


def totalled(cell: object) -> str | None:
    """What a label says that it is the total of: the "F" of "F Total". None if it names nothing."""
    if not isinstance(cell, str) or is_total(cell):
        return None
    found = _WORD_WITH_SUBJECT.fullmatch(cell.strip())
    if not found:
        return None
    return found[1] or found[2]


def may_be_total(cell: object) -> bool:
    """Whether a cell could label a total. "All" and "Total Protect" could: only their sums can tell them from data."""
    return isinstance(cell, str) and bool(is_total(cell) or totalled(cell) or _LOOSE_WORD.fullmatch(cell))


def looks_like_total(cells: Sequence[object]) -> bool:
    """Whether a row's first words are "Total" or the like, or are "F Total" on a row that is at least half empty."""
    first_words = next(filter(_has_letters, cells), "")
    if is_total(first_words):
        return True
    return bool(totalled(first_words)) and 2 * cells.count("") >= len(cells)


def _has_letters(cell: object) -> bool:
    return isinstance(cell, str) and any(character.isalpha() for character in cell)
