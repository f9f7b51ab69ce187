"""One cell read as a number, in any style that people and spreadsheets write: $1,234.50, (1 234,5) or 12%.

`terms/number_grammar.py` says what a number looks like. `number_sql.py` reads the commonest styles much faster, and
leaves every cell that it is unsure of to this module.
"""

import math
import re
import unicodedata
from decimal import Decimal

from analytics.terms import number_grammar as grammar
from analytics.terms.number_grammar import COMMA, POINT

DECIMAL_MARKS = {"point": POINT, "comma": COMMA}
_UNSIGNED = {mark: re.compile(grammar.unsigned_number(mark), re.ASCII) for mark in (POINT, COMMA)}
_SEPARATOR = {mark: re.compile(f"[{grammar.group_separators(mark)}]") for mark in (POINT, COMMA)}
_CURRENCY = re.compile("|".join(map(re.escape, [*grammar.CURRENCY_CODES, *grammar.CURRENCY_SIGNS])))
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # 1,234 is a thousand in one country, and near 1 in another.
_KEPT_AS_TEXT = re.compile(r'^="(.*)"$|^\'')  # ="123" and '123 stop a spreadsheet from converting a cell.
_LONGEST_TEXT = 400


class UnreadableNumber(ValueError):
    """The cell does not hold a finite number."""


class AmbiguousNumber(UnreadableNumber):
    """'1,234' where nothing says which mark is the decimal one."""


def read_number(cell: object, decimal: str | None, *, percent: bool = False) -> float:
    """The finite number in a cell. With `percent`, '12%' is allowed, and is 0.12.

    `decimal` is the file's decimal mark, or None if nothing has shown it.
    """
    if isinstance(cell, str):
        number = _from_text(cell, decimal, percent)
    elif isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
        number = float(cell)
    else:
        raise UnreadableNumber
    if not math.isfinite(number):
        raise UnreadableNumber
    return number


def read_small_number(cell: object, *, percent: bool = False) -> float:
    """A rate, a factor or an age. These never reach the thousands, so a comma can only be a decimal mark."""
    if isinstance(cell, str):
        cell = cell.replace(COMMA, POINT)
    return read_number(cell, POINT, percent=percent)


def decimal_clue(cell: object) -> str | None:
    """The decimal mark, if this cell can be read with only one of the two. '1,5' shows it, and '1,500' does not."""
    if not isinstance(cell, str) or len(cell) > _LONGEST_TEXT:
        return None
    digits, _ = _digits_and_sign(cell)
    digits = digits.removesuffix("%").strip()
    fitting_marks = [mark for mark, pattern in _UNSIGNED.items() if pattern.fullmatch(digits)]
    return fitting_marks[0] if len(fitting_marks) == 1 else None


def _from_text(text: str, decimal: str | None, percent: bool) -> float:
    if len(text) > _LONGEST_TEXT:
        raise UnreadableNumber
    plain = _plain_number(text, decimal)
    if plain is not None:
        return plain

    digits, sign = _digits_and_sign(text)
    if digits == "" and sign < 0:
        return 0.0  # The lone dash of a spreadsheet's accounting format.
    in_percent = percent and digits.endswith("%")
    if in_percent:
        digits = digits.removesuffix("%").strip()
    size = _unsigned_value(digits, decimal)
    if in_percent:
        size = round(size / 100, 15)
    return sign * size


def _plain_number(text: str, decimal: str | None) -> float | None:
    """A short cut for the many cells that `float` reads just as the grammar would. None for any other."""
    if not text.isascii() or "_" in text:  # Python reads 1_000, and the digits of every script.
        return None
    if decimal != POINT and POINT in text:  # The point may separate thousands.
        return None
    if decimal == COMMA:
        text = text.replace(COMMA, POINT)
    try:
        return float(text)
    except ValueError:
        return None


def _unsigned_value(digits: str, decimal: str | None) -> float:
    if decimal is None and _AMBIGUOUS.fullmatch(digits):
        raise AmbiguousNumber
    mark = decimal or decimal_clue(digits) or POINT
    if not _UNSIGNED[mark].fullmatch(digits):
        raise UnreadableNumber
    ungrouped = _SEPARATOR[mark].sub("", digits)
    return float(ungrouped.replace(COMMA, POINT))


def _digits_and_sign(text: str) -> tuple[str, int]:
    """The text without its currency, brackets or sign, and then 1 or -1. '($1,200)' gives '1,200' and -1."""
    bare = unicodedata.normalize("NFKC", text).casefold().strip()
    bare = bare.replace("−", "-").replace("–", "-")
    bare = _KEPT_AS_TEXT.sub(r"\1", bare)
    bare = _CURRENCY.sub("", bare, count=1).strip()
    if bare.startswith("(") and bare.endswith(")") and bare[1:-1].strip():
        return bare[1:-1].strip(), -1
    if bare.startswith("-"):
        return bare[1:].strip(), -1
    if bare.endswith("-"):
        return bare[:-1].strip(), -1
    return bare.removeprefix("+").strip(), 1
