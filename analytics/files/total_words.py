"""The words with which spreadsheets and reporting tools label a total."""

import re
from collections.abc import Sequence

from analytics.terms import spelling

_WORD = r"(?:(?:grand|sub)[ -]?)?totals?|(?:sub)?totaal|eindtotaal|totale|(?:gesamt|zwischen)?(?:summe|ergebnis)|gesamt"
_ALONE = re.compile(rf"(?:{_WORD}|sum)(?:g[eé]n[eé]rale?)?")
_BESIDE = re.compile(rf"(.*\S)[ :_-]+\(?(?:{_WORD})\)?:?|(?:{_WORD})[ :_-]+(?:for |of )?(.+)", re.IGNORECASE)
_EVERY = re.compile(r"\W*(?:all|overall|combined|both)\b.*", re.IGNORECASE)
HINT = r"(?i)tota|sum|gesamt|ergebnis|^\W*(all|overall|combined|both)\b"  # Every label matches it, in SQL too.


def is_total(cell: object) -> bool:
    """Not so "Total S", which is that of the smokers."""
    return isinstance(cell, str) and bool(_ALONE.fullmatch(spelling.key(cell))) and not re.search(r"[ :_-]\w\s*$", cell)


def totalled(cell: object) -> str | None:
    """The F of "F Total"."""
    found = _BESIDE.fullmatch(cell.strip()) if isinstance(cell, str) and not is_total(cell) else None
    return (found[1] or found[2]) if found else None


def may_be_total(cell: object) -> bool:
    """Also true of "All" and "Total Protect", which only their sums can tell from data."""
    return isinstance(cell, str) and bool(is_total(cell) or totalled(cell) or _EVERY.fullmatch(cell))


def looks_like_total(cells: Sequence[object]) -> bool:
    """Whether a row's first words say so, and nothing else."""
    label = next((cell for cell in cells if isinstance(cell, str) and any(char.isalpha() for char in cell)), "")
    return is_total(label) or (bool(totalled(label)) and 2 * cells.count("") >= len(cells))
