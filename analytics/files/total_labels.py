"""The first step of `totals.py`: finding the labels that may mark total rows, by their words or by their sums."""

import math
from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import Any

from analytics.files import sql
from analytics.files.column_batches import ask_of_each
from analytics.files.total_sums import SheetRows
from analytics.files.total_words import HINT, is_total, may_be_total, totalled

Label = tuple[str, str]  # A column's name and a text in it, such as ("sex", "F Total").
_MOST_ROWS_SUMMED = 1 << 20  # No spreadsheet is longer. A sheet that is, is searched for the words alone.
_FIGURES_COMPARED = 3
_RATIO_TOLERANCE = 0.01


class Clue(IntEnum):
    """Why a label is suspected of marking totals, from the weakest reason to the strongest."""

    SUMS_ALONE = 0  # Its rows add up to as much as the rest of the column, as under "Total" in an unknown language.
    PART_OF_NAME = 1  # "Total Protect", where no other row says "Protect". It may well be a product.
    BLANK = 2  # It is blank, and its rows add up to as much as the rest. SQL's ROLLUP writes totals so.
    LOOSE_WORD = 3  # "All" or "Combined".
    TOTAL_WORD = 4  # "Total", "Subtotal", or "F Total" where other rows say "F".


def suspect_labels(rows: SheetRows, row_count: int) -> dict[Label, Clue]:
    """Each label that may mark total rows, with the reason."""
    can_sum = row_count <= _MOST_ROWS_SUMMED
    by_words: dict[Label, Clue] = {}
    for name, hinted_texts in _hinted_texts(rows, row_count).items():
        by_words |= _suspected_by_words(rows, name, hinted_texts, can_sum)
    if not can_sum:
        return by_words

    likely_totals = [label for label, clue in by_words.items() if clue >= Clue.LOOSE_WORD]
    by_sums: dict[Label, Clue] = {}
    for name, groups in _sums_by_text(rows, row_count, likely_totals).items():
        by_sums |= _suspected_by_sums(rows, name, groups)
    return by_sums | by_words


def is_suspect_sql(labels: Iterable[Label]) -> str:
    """SQL that is true of a row that bears one of these labels, or that could not be read as data."""
    bears_label = [f"{sql.identifier(name)} = {sql.literal(text)}" for name, text in labels]
    return " OR ".join(["is_stated", *bears_label])


def _hinted_texts(rows: SheetRows, row_count: int) -> dict[str, list[str]]:
    """The texts of each column that pass the cheap first test for a total's label."""
    # In a WHERE, the pattern would be tried on every row, rather than on each distinct text.
    hinted = f"list(text) FILTER (regexp_matches(text, {sql.literal(HINT)}))"
    question = f"SELECT place, {hinted} FROM (SELECT DISTINCT place, text FROM cells) GROUP BY place"
    answers = ask_of_each(rows.connection, f"{rows.source} WHERE NOT is_stated", rows.text_keys, row_count, question)
    return {name: texts for name, answer in answers.items() for (texts,) in answer if texts}


def _suspected_by_words(rows: SheetRows, name: str, hinted_texts: Sequence[str], can_sum: bool) -> dict[Label, Clue]:
    texts = [text for text in hinted_texts if may_be_total(text)]
    if not texts:
        return {}
    distinct_texts = f"SELECT DISTINCT {sql.identifier(name)} FROM {rows.source} WHERE NOT is_stated"
    values = {rows.canonical(name, text) for (text,) in rows.query(distinct_texts)}
    if len(values) <= 1:  # A column that says "All" on every row has nothing else to add up.
        return {}

    clues = {}
    for text in texts:
        subject = totalled(text)
        if is_total(text) or (subject and rows.canonical(name, subject) in values):
            clues[name, text] = Clue.TOTAL_WORD
        elif not subject:
            clues[name, text] = Clue.LOOSE_WORD
        elif can_sum:
            clues[name, text] = Clue.PART_OF_NAME
    return clues


def _sums_by_text(rows: SheetRows, row_count: int, likely_totals: Iterable[Label]) -> dict[str, list[tuple[Any, ...]]]:
    """For each column, a row for each of its texts: the text, its number of rows, and the sums of the first figures."""
    figures = rows.figures[:_FIGURES_COMPARED]
    sums = ", ".join(f"coalesce(sum({figure}), 0)" for figure in figures)
    return ask_of_each(
        rows.connection,
        f"{rows.source} WHERE NOT ({is_suspect_sql(likely_totals)})",
        rows.text_keys,
        row_count,
        f"SELECT place, text, count(*), {sums} FROM cells GROUP BY ALL",
        also_reading=figures,
    )


def _suspected_by_sums(rows: SheetRows, name: str, groups: Sequence[tuple[Any, ...]]) -> dict[Label, Clue]:
    """The texts in one column whose rows hold as much as all its other texts together, or a multiple of that."""
    if len(groups) <= 2:  # Two values that are equal are no sign of a total.
        return {}
    sums_by_text = {text: figures for text, _, *figures in groups}
    column_sums = [sum(figure) for figure in zip(*sums_by_text.values(), strict=True)]
    clues = {}
    for text, own_sums in sums_by_text.items():
        if _is_multiple_of_rest(own_sums, column_sums):
            clues[name, text] = Clue.BLANK if rows.is_blank(name, text) else Clue.SUMS_ALONE
    return clues


def _is_multiple_of_rest(own_sums: Sequence[float], column_sums: Sequence[float]) -> bool:
    """Whether each figure is the same whole multiple of the rest of its column.

    One level of totals holds as much as the data. Where blanks mark three levels, they hold three times as much.
    """
    ratios = [own / (whole - own) for own, whole in zip(own_sums, column_sums, strict=True) if whole != own]
    if not ratios:
        return False
    multiple = max(round(ratios[0]), 1)
    return all(math.isclose(ratio, multiple, rel_tol=_RATIO_TOLERANCE) for ratio in ratios)
