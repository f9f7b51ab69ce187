"""A pivot table's row labels, each of which is written once and serves the rows below it:

Sex  Smoker  Age  Deaths
F    NS      50        3
             51        4     These are female nonsmokers too.
     S       50        1     These are female smokers.
"""

from collections.abc import Iterator, Sequence

from analytics.files.columns import Column
from analytics.files.sheets import Row, Sheet, is_blank, is_empty
from analytics.files.total_words import may_be_total


def outline_columns(sheet: Sheet, columns: Sequence[Column]) -> list[int]:
    """The indexes of the columns of labels, if the sheet is laid out as a pivot table. Otherwise none."""
    keys = sorted((column for column in columns if column.target.kind != "number"), key=lambda column: column.index)
    indexes = [column.index for column in keys]
    blanks = _blank_labels(sheet, indexes)
    if not blanks or any(blanks[0]):  # The first row has nothing above it, so a pivot table labels it in full.
        return []
    blanks_come_first = all(row == sorted(row, reverse=True) for row in blanks)
    if not blanks_come_first:
        return []
    # A pivot table leaves its outermost label out of most rows. A few blanks are only missing values.
    if sum(row[0] for row in blanks) < len(blanks) / 2:
        return []
    # A plan may truly be blank. An age, a year or a sex cannot be, so blanks there must mean "as above".
    most_blanks = max(map(sum, blanks))
    if any(column.target.bounds or column.target.name == "sex" for column in keys[:most_blanks]):
        return indexes
    return []


def filled_down(rows: Iterator[Row], indexes: Sequence[int]) -> Iterator[Row]:
    """The rows, with each blank label at the start of a row replaced by the last one above it."""
    above: dict[int, object] = {}
    for line, given in rows:
        cells = list(given)
        if len(cells) > indexes[-1] and not is_empty([cells[index] for index in indexes]):
            for index in indexes:
                if not is_blank(cells[index]):
                    break
                cells[index] = above.get(index, "")
            above |= {index: cells[index] for index in indexes if not may_be_total(cells[index])}
        yield line, cells


def _blank_labels(sheet: Sheet, indexes: Sequence[int]) -> list[list[bool]]:
    """For each row of data in the sample, which of its labels are blank. Totals and notes are left out."""
    blanks = []
    for _, cells in sheet.sample:
        if is_empty(cells[indexes[-1] :]):
            continue
        labels = [cells[index] for index in indexes]
        if not is_empty(labels) and not any(map(may_be_total, labels)):
            blanks.append([is_blank(label) for label in labels])
    return blanks
