"""One cell of an untidy sheet, read as its column asks."""

from collections.abc import Callable
from functools import lru_cache, partial

from analytics.errors import Question, quoted
from analytics.files import limits
from analytics.files.columns import Target
from analytics.files.numbers import (
    COMMA,
    DECIMAL_MARKS,
    POINT,
    AmbiguousNumber,
    UnreadableNumber,
    decimal_clue,
    read_number,
)
from analytics.files.sheets import as_text, is_blank
from analytics.terms import spelling

CellReader = Callable[[object], object]
BLANK_NUMBER = "is blank where a number is needed. Fill it in, or remove the row."
_REMEMBERED = 4096


class UnreadableCell(Exception):
    """Its message follows the cell's place and value."""


class LongCell(UnreadableCell):
    pass


class AmbiguousCell(UnreadableCell):
    pass


def decimal_question(message: str, text: str) -> Question:
    answers = {
        f"{read_number(text, mark, percent=True):g} (a decimal {word})": word for word, mark in DECIMAL_MARKS.items()
    }
    thousands = "point" if COMMA in text else "comma"
    return Question(message, asked=f"What number is {quoted(text)}?", flag="decimal", answers=answers, guess=thousands)


def cell_reader(target: Target, decimal: str | None) -> CellReader:
    """A blank number is read as None. Categories and whole numbers repeat, so their readings are remembered."""
    if target.kind == "number":
        return partial(_number, decimal, target.percent)
    read: CellReader = _text if target.kind == "text" else partial(_whole, target, decimal)
    remembering = lru_cache(_REMEMBERED)(read)
    # Only text is remembered: a Parquet cell can be a list, which has no hash.
    return lambda cell: remembering(cell) if isinstance(cell, str) else read(cell)


def _text(cell: object) -> str:
    text = as_text(cell)
    if len(text.strip()) > limits.VALUE_LENGTH:
        raise LongCell(f"is longer than the limit of {limits.VALUE_LENGTH} characters.")
    return text if text.isprintable() else spelling.tidied(text.replace("\0", " "))


def _number(decimal: str | None, percent: bool, cell: object) -> float | None:
    try:
        return read_number(cell, decimal, percent=percent)
    except AmbiguousNumber:
        raise AmbiguousCell(
            "could have a decimal mark or a thousands separator, and nothing in the file says which. "
            "Add --decimal point or --decimal comma."
        ) from None
    except UnreadableNumber:
        if is_blank(cell):
            return None
        raise _not_a_number(cell, decimal) from None


def _whole(target: Target, decimal: str | None, cell: object) -> int | None:
    if is_blank(cell):
        if target.optional:
            return None
        raise UnreadableCell(BLANK_NUMBER)
    try:
        # A whole number's own marks say how to read it: 2012.0 and 2,012 are both years.
        number = read_number(cell, decimal_clue(cell) or decimal)
    except AmbiguousNumber:
        number = (max if "year" in target.name else min)(read_number(cell, mark) for mark in (POINT, COMMA))
    except UnreadableNumber:
        raise _not_a_number(cell, decimal) from None
    assert target.bounds
    low, high = target.bounds
    if not number.is_integer() or not low <= number <= high:
        raise UnreadableCell(f"must be a whole number from {low} to {high}.")
    return int(number)


def _not_a_number(cell: object, decimal: str | None) -> UnreadableCell:
    style = f" with a decimal {'comma' if decimal == COMMA else 'point'}, as the rest are" if decimal_clue(cell) else ""
    return UnreadableCell(f"is not a number{style}. Correct it, and import again.")
