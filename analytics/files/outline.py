"""A pivot table's row labels, each of which is written once and serves the rows below it."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

from analytics.files.columns import Column
from analytics.files.sheets import Row, Sheet, is_blank, is_empty
from analytics.files.total_words import may_be_total


def outline_columns(sheet: Sheet, columns: Sequence[Column]) -> list[int]:
    """The columns of labels if blanks come only at the start of rows, and under something that no row can lack."""
    keys = sorted((column for column in columns if column.target.kind != "number"), key=lambda column: column.index)
    places = [column.index for column in keys]
    rows = (cells for _, cells in sheet.sample if len(cells) > places[-1])
    blanks = [
        [is_blank(cells[place]) for place in places]
        for cells in rows
        if not any(may_be_total(cells[place]) for place in places) and not is_empty(cells[places[-1] :])
    ]
    blanks = [row for row in blanks if not all(row)]
    if not blanks or any(blanks[0]) or any(row != sorted(row, reverse=True) for row in blanks):
        return []
    # The outermost label is left out of most rows. A few blanks are only missing values.
    if 2 * sum(row[0] for row in blanks) < len(blanks):
        return []
    depth = max(map(sum, blanks))
    return places if any(column.target.bounds or column.target.name == "sex" for column in keys[:depth]) else []


def filled_down(rows: Iterator[Row], places: Sequence[int]) -> Iterator[Row]:
    above: dict[int, object] = {}
    for line, given in rows:
        cells = list(given)
        if len(cells) > places[-1] and not is_empty([cells[place] for place in places]):
            for place in list(takewhile(lambda place: is_blank(cells[place]), places)):  # noqa: B023
                cells[place] = above.get(place, "")
            above |= {place: cells[place] for place in places if not may_be_total(cells[place])}
        yield line, cells
