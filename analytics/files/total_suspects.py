"""The second step of `totals.py`: finding, for each row that may be a total, the rows that it would add up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from analytics.files import sql
from analytics.files.total_labels import Clue, Label, is_suspect_sql
from analytics.files.total_sums import NO_ROWS, RowSums, SheetRows
from analytics.files.total_words import may_be_total, totalled

Scope = dict[str, object]  # The keys that the rows of one total share, such as {"sex": "F"}. Empty for all rows.
_MOST_BLOCKS_TRIED = 200  # Each costs two queries.
_BEYOND_LAST_LINE = 1 << 62


@dataclass
class Suspect:
    """A row that may be a total."""

    line: int
    is_stated: bool  # It cannot be read as data.
    keys: dict[str, Any]
    figures: Sequence[float | None]
    labels: list[Label]  # Those of its keys that are suspected of marking totals.
    covered: RowSums = NO_ROWS  # The rows that it ties with or, failing that, the likeliest rows that it would add up.
    ties: bool = False


def find_suspects(rows: SheetRows, clues: Mapping[Label, Clue]) -> list[Suspect]:
    """The rows that bear a suspect label or cannot be data, from the top down, each compared with the other rows."""
    suspects = _read_suspects(rows, clues)
    is_data = f"NOT ({is_suspect_sql(clues)})"

    @cache
    def sums_by(names: tuple[str, ...]) -> dict[tuple[object, ...], RowSums]:
        return rows.sums_by(names, is_data)

    for suspect in suspects:
        for scope in _possible_scopes(rows, suspect, clues):
            sums = sums_by(tuple(scope)).get(tuple(scope.values()), NO_ROWS)
            suspect.ties = rows.ties(suspect.figures, sums)
            if suspect.ties or not suspect.covered.count:
                suspect.covered = sums
            if suspect.ties:
                break
    _compare_with_neighbours(rows, suspects, is_data)
    return suspects


def _read_suspects(rows: SheetRows, clues: Mapping[Label, Clue]) -> list[Suspect]:
    names = ", ".join(map(sql.identifier, [*rows.keys, *rows.figures]))
    statement = f"SELECT line, is_stated, {names} FROM {rows.source} WHERE {is_suspect_sql(clues)} ORDER BY line"
    key_count = len(rows.keys)
    suspects = []
    for line, is_stated, *cells in rows.query(statement):
        keys = dict(zip(rows.keys, cells[:key_count], strict=True))
        labels = [label for label in keys.items() if label in clues]
        suspects.append(Suspect(line, is_stated, keys, cells[key_count:], labels))
    return suspects


def _possible_scopes(rows: SheetRows, suspect: Suspect, clues: Mapping[Label, Clue]) -> list[Scope]:
    """The sets of rows that a suspect could add up, likeliest first.

    They differ in what a blank key means: "all values", or "the rows where this is blank". Take a row whose plan is
    blank, whose sex is "M", whose smoker status is "Total" and whose channel is blank. It may add up:

    1. all males;
    2. the males with a blank plan, since totals are blank only to the right of their label;
    3. the males with a blank plan and a blank channel.

    A row that names no category may also be the grand total, even if it shows an age: people drag a sum across every
    column of numbers.
    """
    blanks_mean_all: Scope = {}
    left_blanks_are_values: Scope = {}
    is_past_label = False
    for name, cell in suspect.keys.items():
        clue = clues.get((name, cell))
        is_label = cell is None or clue is not None or (suspect.is_stated and may_be_total(cell))
        if is_label:
            is_past_label = True
            subject = totalled(cell)
            if subject and clue != Clue.PART_OF_NAME:  # "F Total" adds up the rows that say "F".
                blanks_mean_all[name] = rows.value(name, subject)
                left_blanks_are_values[name] = rows.value(name, subject)
        elif not rows.is_blank(name, cell):
            blanks_mean_all[name] = rows.value(name, cell)
            left_blanks_are_values[name] = rows.value(name, cell)
        elif not is_past_label:
            left_blanks_are_values[name] = rows.value(name, cell)

    blanks_are_values: Scope = {}
    for name, cell in suspect.keys.items():
        if (name, cell) in clues:
            continue
        if name in blanks_mean_all:
            blanks_are_values[name] = blanks_mean_all[name]
        elif rows.is_blank(name, cell):
            blanks_are_values[name] = rows.value(name, cell)

    scopes = [blanks_mean_all, left_blanks_are_values, blanks_are_values]
    names_a_category = any(name in blanks_mean_all for name in rows.text_keys)
    if len(suspect.labels) <= 1 and not names_a_category:
        scopes.append({})
    return scopes


def _compare_with_neighbours(rows: SheetRows, suspects: Sequence[Suspect], is_data: str) -> None:
    """A bare "Subtotal" names no rows. Try those between it and the suspect above, and then the suspect below."""
    lines = [0, *(suspect.line for suspect in suspects), _BEYOND_LAST_LINE]
    untied = [position for position, suspect in enumerate(suspects) if suspect.is_stated and not suspect.ties]
    for position in untied[:_MOST_BLOCKS_TRIED]:
        suspect = suspects[position]
        line_above, own_line, line_below = lines[position : position + 3]
        for first, last in ((line_above, own_line), (own_line, line_below)):
            block = rows.sums_where(f"{is_data} AND line BETWEEN {first} AND {last}")
            if rows.ties(suspect.figures, block):
                suspect.ties = True
                suspect.covered = block
