"""One cell of an untidy sheet, read as its column asks: as text, as a number or as a whole number."""

from collections.abc import Callable
from functools import lru_cache, partial

from analytics.errors import Question, Remedy, quoted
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
_READINGS_REMEMBERED = 4096


class UnreadableCell(Exception):
    """Its message ends a sentence that begins with the cell's place and value, as "is not a number." does."""


class LongCell(UnreadableCell):
    """The text is too long to be a category."""


class AmbiguousCell(UnreadableCell):
    """The number depends on which mark is the decimal one."""


def decimal_question(message: str, text: str) -> Question:
    """Ask which number a text such as '1,234' is. The guess is that its mark separates thousands."""
    answers = {}
    for word, mark in DECIMAL_MARKS.items():
        answers[f"{read_number(text, mark, percent=True):g} (a decimal {word})"] = word
    return Question(
        message,
        Remedy("Say which decimal mark the file uses", "decimal", choices=tuple(DECIMAL_MARKS)),
        asked=f"What number is {quoted(text)}?",
        flag="decimal",
        answers=answers,
        guess="point" if COMMA in text else "comma",
    )


def cell_reader(target: Target, decimal: str | None) -> CellReader:
    """A function that reads one cell of this column, or raises `UnreadableCell`. A blank number is read as None."""
    if target.kind == "number":
        return partial(_read_figure, decimal, target.percent)
    if target.kind == "whole":
        return _remembering(partial(_read_whole_number, target, decimal))
    return _remembering(_read_text)


def _remembering(read: CellReader) -> CellReader:
    """Categories and whole numbers repeat, so their readings are worth keeping."""
    remembered = lru_cache(_READINGS_REMEMBERED)(read)

    def read_cell(cell: object) -> object:
        if isinstance(cell, str):
            return remembered(cell)
        return read(cell)  # A Parquet cell can be a list, which has no hash.

    return read_cell


def _read_text(cell: object) -> str:
    text = as_text(cell)
    if len(text.strip()) > limits.VALUE_LENGTH:
        raise LongCell(f"is longer than the limit of {limits.VALUE_LENGTH} characters.")
    if text.isprintable():
        return text
    return spelling.tidied(text.replace("\0", " "))


def _read_figure(decimal: str | None, percent: bool, cell: object) -> float | None:
    try:
        return read_number(cell, decimal, percent=percent)
    except AmbiguousNumber:
        raise AmbiguousCell(
            "could have a decimal mark or a thousands separator, and nothing in the file says which."
        ) from None
    except UnreadableNumber:
        if is_blank(cell):
            return None
        raise _not_a_number(cell, decimal) from None


def _read_whole_number(target: Target, decimal: str | None, cell: object) -> int | None:
    if is_blank(cell):
        if target.optional:
            return None
        raise UnreadableCell(BLANK_NUMBER)
    try:
        # A whole number's own marks say how to read it: 2012.0 is a year, whatever the rest of the file uses.
        number = read_number(cell, decimal_clue(cell) or decimal)
    except AmbiguousNumber:
        # A year is in the thousands, and an age is not: 2,012 is the year 2012, and 45.000 is the age 45.
        readings = [read_number(cell, mark) for mark in (POINT, COMMA)]
        number = max(readings) if "year" in target.name else min(readings)
    except UnreadableNumber:
        raise _not_a_number(cell, decimal) from None
    assert target.bounds
    low, high = target.bounds
    if not number.is_integer() or not low <= number <= high:
        raise UnreadableCell(f"must be a whole number from {low} to {high}.")
    return int(number)


def _not_a_number(cell: object, decimal: str | None) -> UnreadableCell:
    problem = "is not a number"
    if decimal_clue(cell):  # It would be one with the other decimal mark.
        mark_name = "comma" if decimal == COMMA else "point"
        problem += f" with a decimal {mark_name}, as the rest are"
    return UnreadableCell(f"{problem}. Correct it, and import again.")
