"""The quick reading of numbers, in SQL, never disagrees with the careful one, in Python."""

import math
from itertools import product

import duckdb
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analytics.files import number_sql
from analytics.files.cells import UnreadableCell, cell_reader
from analytics.files.columns import Target
from analytics.terms import number_grammar as grammar

MARKS = [".", ",", None]
SYMBOLS = ".,-+()eE%_x\t" + grammar.SPACES + grammar.APOSTROPHES + grammar.CURRENCY_SIGNS
PIECES = ["0", "1", "12", "123", "000", "inf", "nan", *SYMBOLS]
WRAPPINGS = ["{}", "-{}", "({})", "${}", "-${}", "$-{}", "$ ({})", "({} €)", " {}\u00a0€ "]
# Samples that show no formatting, some of it, and all of it. Each leads to different SQL.
SAMPLES = [["1"], ["$1"], ["(1)"], [SYMBOLS]]


@pytest.fixture(scope="module")
def database():
    with duckdb.connect() as connection:
        yield connection


def _quickly(database, expression, texts):
    """The texts that the SQL reads as finite numbers, with those numbers. The scan leaves all others to Python."""
    lines = "SELECT unnest(string_split(?, '|')) AS cell"
    rows = database.execute(f"SELECT cell, {expression} FROM ({lines})", ["|".join(texts)]).fetchall()
    return {text: number for text, number in rows if number is not None and math.isfinite(number)}


def _carefully(target, mark, texts):
    read = cell_reader(target, mark)
    numbers = {}
    for text in texts:
        try:
            numbers[text] = read(text)
        except UnreadableCell:
            numbers[text] = "refused"
    return numbers


def _every_text(most_pieces):
    return ["".join(pieces) for count in range(1, most_pieces + 1) for pieces in product(PIECES, repeat=count)]


@st.composite
def _written(draw, mark):
    """A number of cents, and one way in which a spreadsheet would write it."""
    cents = draw(st.integers(0, 10**14))
    separator = draw(st.sampled_from(["", *grammar.group_separators(mark)]))
    digits = f"{cents // 100:,}".replace(",", separator) + f"{mark}{cents % 100:02}"
    wrapping = draw(st.sampled_from(WRAPPINGS))
    is_negative = "-" in wrapping or "(" in wrapping
    return wrapping.format(digits), (-cents if is_negative else cents) / 100


@pytest.mark.parametrize("mark", [".", ","])
@given(data=st.data())
def test_both_read_a_formatted_number_as_itself(database, mark, data):
    numbers = dict(data.draw(st.lists(_written(mark), min_size=1)))
    assert _quickly(database, number_sql.number("cell", mark, list(numbers)), numbers) == numbers
    assert _carefully(Target("claims", "number"), mark, numbers) == numbers


@given(st.data(), st.sampled_from(MARKS), st.sampled_from(SAMPLES))
def test_they_agree_on_damaged_numbers_written_with_either_mark(database, data, mark, sample):
    texts = []
    for text, _ in data.draw(st.lists(_written(".") | _written(","), min_size=5)):
        cut = data.draw(st.integers(0, len(text)))
        texts += [text, text[:cut], text[cut:], text[:cut] + data.draw(st.sampled_from(PIECES)) + text[cut:]]
    quick = _quickly(database, number_sql.number("cell", mark, sample), texts)
    assert quick == _carefully(Target("claims", "number"), mark, quick)


@pytest.mark.parametrize("mark", MARKS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_they_agree_on_every_short_text(database, mark, sample):
    quick = _quickly(database, number_sql.number("cell", mark, sample), _every_text(3))
    assert quick["123"] == 123
    assert quick == _carefully(Target("claims", "number"), mark, quick)


@pytest.mark.parametrize("mark", MARKS)
def test_they_agree_on_whole_numbers(database, mark):
    quick = _quickly(database, number_sql.small_whole_number("cell"), _every_text(3))
    assert quick["12.0"] == 12
    assert quick == _carefully(Target("age", "whole", bounds=(0, 2**15)), mark, quick)


def test_lakhs_are_read_by_both(database):
    numbers = {"12,34,567.5": 1_234_567.5}
    assert _quickly(database, number_sql.number("cell", ".", list(numbers)), numbers) == numbers
    assert _carefully(Target("claims", "number"), ".", numbers) == numbers
