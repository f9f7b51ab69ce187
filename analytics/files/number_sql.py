"""SQL that reads a column of text as numbers, by the grammar of `terms/number_grammar.py`.

Each expression gives the number that `numbers.py` would give, or NULL. NULL does not mean that the cell is faulty: it
means that Python must look at it.
"""

from collections.abc import Sequence

from analytics.files import sql
from analytics.terms import number_grammar as grammar
from analytics.terms.number_grammar import COMMA, POINT

_GAP = f"[{grammar.SPACES}]*"
_CURRENCY = f"[{grammar.CURRENCY_SIGNS}]"
_LONE_DASH = f"{_GAP}{_CURRENCY}?{_GAP}-{_GAP}"  # Zero, in a spreadsheet's accounting format.


def number(text: str, decimal: str | None, sample: Sequence[str]) -> str:
    """The DOUBLE in the SQL expression `text`. With no `decimal` mark known, only bare digits are read.

    `sample` holds some of the column's cells. It decides which styles are worth the time that trying them takes.
    """
    formatted = _formatted_number(text, decimal, set("".join(sample)))
    if decimal == POINT and all(map(_is_plain, sample)):
        return f"coalesce({_plain_number(text)}, {formatted})"
    return formatted


def small_whole_number(text: str) -> str:
    """An age, a duration or a year, as a SMALLINT. It may be written 45, 45.0 or 45.00."""
    return rf"CASE WHEN regexp_full_match({text}, ' *\d+(\.00?)? *') THEN try_cast({text} AS SMALLINT) END"


def bare_integer(text: str) -> str:
    """The text itself if it is only digits, perhaps after a minus. Those mean the same under either decimal mark."""
    return rf"CASE WHEN regexp_full_match({text}, '-?\d+') THEN {text} END"


def _is_plain(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True


def _plain_number(text: str) -> str:
    """A cast, which is much quicker than a pattern. DuckDB would also read 1_000 and +-1, which are not numbers."""
    return f"CASE WHEN NOT contains({text}, '_') AND NOT contains({text}, '+-') THEN try_cast({text} AS DOUBLE) END"


def _formatted_number(text: str, decimal: str | None, seen: set[str]) -> str:
    pattern = sql.literal(_signed_amount(decimal))
    return (
        f"CASE WHEN regexp_full_match({text}, {pattern}) THEN try_cast({_unformatted(text, decimal, seen)} AS DOUBLE) "
        f"WHEN regexp_full_match({text}, {sql.literal(_LONE_DASH)}) THEN 0 END"
    )


def _signed_amount(decimal: str | None) -> str:
    """The pattern of a number with the signs and currencies that spreadsheets put around it."""
    digits = grammar.unsigned_number(decimal) if decimal else r"\d+"
    amount = f"(?:{_CURRENCY}?{_GAP}{digits}|{digits}{_GAP}{_CURRENCY})"  # 5, $5 or 5 €
    styles = (
        f"-?{amount}",  # -$5
        rf"\({amount}\)",  # ($5)
        rf"{_CURRENCY}{_GAP}(?:-{digits}|\({digits}\))",  # $-5 or $(5)
    )
    return f"{_GAP}(?:{'|'.join(styles)}){_GAP}"


def _unformatted(text: str, decimal: str | None, seen: set[str]) -> str:
    """The text as a cast wants it: '($1,200.5)' becomes '-1200.5'.

    Each replacement costs a pass over the column, so only the characters `seen` in the sample are taken out. Any
    other makes the cast fail, and Python reads that cell.
    """
    if decimal:
        # Left in, a point between thousands would be cast as a decimal point. So this mark always goes.
        text = f"replace({text}, '{grammar.thousands_mark(decimal)}', '')"
    for character in grammar.SPACES + grammar.APOSTROPHES + grammar.CURRENCY_SIGNS + ")":
        if character in seen:
            text = f"replace({text}, {sql.literal(character)}, '')"
    if "(" in seen:
        text = f"replace({text}, '(', '-')"
    if decimal == COMMA:
        text = f"replace({text}, ',', '.')"
    return text
