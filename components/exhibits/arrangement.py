"""Where a table's headings and row names stand. Every form of it, from the page to the Word report, follows this.

|         |           |     A/E by amount     |        |    Headings are stacked, and neighbours share them.
| Smoker  | Issue age |   1   |  2-5  |  All  | Claims |    A heading with none below it reaches down.
| Smoker  | 18-39     | 91.0% | 88.2% | 88.9% |  $1.2B |
|         | 40-59     | 70.3%†| 93.5% | 90.1% |  $3.4B |    A name that repeats the row above is shown once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from components.exhibits.model import Column, Row, Table

THIN_MARK = "†"
LONGEST_NAME = 24  # In characters. A longer name of a row is wrapped, to leave room for the figures.


@dataclass(frozen=True)
class Heading:
    """One cell of a table's head. Rows and columns are counted from 0."""

    text: str
    row: int
    column: int
    rows: int = 1
    columns: int = 1
    is_label: bool = False  # Whether it is the lowest heading of its column, and so is that column's alone.

    @property
    def places(self) -> range:
        """The columns that it stands over."""
        return range(self.column, self.column + self.columns)


def heading_rows(table: Table) -> list[list[Heading]]:
    """The headings that begin in each row of the head, from left to right."""
    stacks = [(*column.over, column.label) for column in table.columns]
    depth = max(map(len, stacks), default=1)
    return [_headings_in_row(stacks, row, depth) for row in range(depth)]


def _headings_in_row(stacks: Sequence[tuple[str, ...]], row: int, depth: int) -> list[Heading]:
    def shared(place: int) -> tuple[str, ...] | int:
        """Neighbours share a heading if they share all above it too. A label is never shared."""
        stack = stacks[place]
        return stack[: row + 1] if row < len(stack) - 1 else place

    headings = []
    for _, run in groupby(range(len(stacks)), shared):
        places = list(run)
        stack = stacks[places[0]]
        if row < len(stack) - 1:
            headings.append(Heading(stack[row], row, places[0], columns=len(places)))
        elif row == len(stack) - 1:
            headings.append(Heading(stack[row], row, places[0], rows=depth - row, is_label=True))
    return headings


def widened_for_headings(table: Table, widths: Sequence[float], width_of: Callable[[str], float]) -> list[float]:
    """The columns' widths, made wider where a heading that they share would not fit on one line."""
    widened = list(widths)
    for headings in reversed(heading_rows(table)):
        for heading in headings:
            lacking = width_of(heading.text) - sum(widened[place] for place in heading.places)
            if lacking > 0 and not heading.is_label:
                for place in heading.places:
                    widened[place] += lacking / heading.columns
    return widened


def name_count(table: Table) -> int:
    """How many columns name the rows. They come first."""
    return sum(column.names_rows for column in table.columns)


def ruled_columns(table: Table) -> set[int]:
    """The columns with a line at their left: where the figures begin, and where the headings above change."""
    return {
        place
        for place, (left, column) in enumerate(pairwise(table.columns), start=1)
        if left.over != column.over or left.names_rows != column.names_rows
    }


def repeated_names(table: Table) -> list[int]:
    """For each row and then the total, how many of its first names only repeat the row above.

    A row's last name is never counted, so that every row shows one.
    """
    name_columns = table.columns[: name_count(table)]
    counts = []
    above: list[str] = []
    for row in table.rows:
        names = [column.text(row) for column in name_columns]
        while names and not names[-1]:
            names.pop()
        count = 0
        while count < min(len(names) - 1, len(above)) and names[count] == above[count]:
            count += 1
        counts.append(count)
        above = names
    return [*counts, 0] if table.total else counts


def body_texts(table: Table) -> list[list[str]]:
    """The text of each row and then the total, with a blank for each name that repeats the row above."""
    return [
        ["" if place < repeated else text for place, text in enumerate(texts)]
        for texts, repeated in zip(table.texts(), repeated_names(table), strict=True)
    ]


def is_thin(column: Column, row: Row) -> bool:
    """Whether the figure takes the THIN_MARK. A blank or a dash never does."""
    return column.key in row.get("thin_figures", ()) and column.value(row) is not None


def thin_columns(table: Table) -> set[int]:
    """The columns that need room for the THIN_MARK."""
    rows = table.all_rows
    return {place for place, column in enumerate(table.columns) if any(is_thin(column, row) for row in rows)}


def adds_up(table: Table, row: Row) -> bool:
    """Whether the row is a subtotal or the total."""
    return "subtotal" in row or row is table.total


def parts(table: Table, widths: Sequence[float], room: float) -> list[Table]:
    """A cross table that is wider than `room`, cut into narrower ones that each repeat the names of the rows.

    `widths` are those of its columns, in the unit of `room`. Columns under one heading stay together if they fit.
    """
    if not table.is_cross_table or sum(widths) <= room:
        return [table]
    names = name_count(table)
    room_for_figures = max(room - sum(widths[:names]), room / 2)  # Long names must not leave a column to a part.

    def fits(places: Sequence[int]) -> bool:
        return len(places) == 1 or sum(widths[place] for place in places) <= room_for_figures

    def runs_that_fit(places: list[int], level: int) -> list[list[int]]:
        """These columns, cut between the headings of this level, and within a heading only if it is too wide."""
        if fits(places):
            return [places]
        if all(len(table.columns[place].over) <= level for place in places):
            return evenly_cut(places)
        runs: list[list[int]] = []
        for _, under_heading in groupby(places, lambda place: table.columns[place].over[: level + 1]):
            first, *others = runs_that_fit(list(under_heading), level + 1)
            if runs and not others and fits(runs[-1] + first):
                runs[-1] += first
            else:
                runs += [first, *others]
        return runs

    def evenly_cut(places: list[int]) -> list[list[int]]:
        """Into the fewest runs of about equal length, so that no column is left over to stand alone."""
        count = 2
        while True:
            edges = [len(places) * number // count for number in range(count + 1)]
            runs = [places[start:end] for start, end in pairwise(edges)]
            if all(map(fits, runs)):
                return runs
            count += 1

    return [_with_figures(table, run) for run in runs_that_fit(list(range(names, len(table.columns))), level=0)]


def stacked_matrices(table: Table, widths: Sequence[float], room: float) -> list[Table]:
    """A table of several matrices that is wider than `room`, as tables of whole matrices to stand one under another.

    A column with no heading above it stays with the matrix before it. If one matrix is too wide, the table stays whole.
    """
    names = name_count(table)
    matrices: list[list[int]] = []
    for top, places in groupby(range(names, len(table.columns)), lambda place: table.columns[place].over[:1]):
        if top or not matrices:
            matrices.append([])
        matrices[-1] += places

    def fits(places: Sequence[int]) -> bool:
        return sum(widths[:names]) + sum(widths[place] for place in places) <= room

    if len(matrices) < 2 or not all(map(fits, matrices)):
        return [table]
    runs = matrices[:1]
    for matrix in matrices[1:]:
        if fits(runs[-1] + matrix):
            runs[-1] += matrix
        else:
            runs.append(matrix)
    return [_with_figures(table, run) for run in runs]


def _with_figures(table: Table, places: Sequence[int]) -> Table:
    """The names of the rows, and these columns."""
    return replace(table, columns=[*table.columns[: name_count(table)], *(table.columns[place] for place in places)])
