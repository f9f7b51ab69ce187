from dataclasses import replace

import pytest

from components.exhibits.arrangement import body_texts, heading_rows, is_thin, parts
from components.exhibits.model import Column, Table, percent
from components.widgets.cross_table import cross_table
from tests.components.cross_tables import COLUMNS, ROWS, TABLE


def _spans(table):
    return [[(each.text, each.column, each.columns, each.rows) for each in row] for row in heading_rows(table)]


def test_neighbours_share_headings_and_labels_reach_down():
    assert _spans(TABLE) == [
        [("Smoker", 0, 1, 3), ("Issue age", 1, 1, 3), ("A/E", 2, 3, 1), ("Deaths", 5, 1, 3)],
        [("Duration", 2, 2, 1), ("All", 4, 1, 2)],
        [("1-3", 2, 1, 1), ("4-5", 3, 1, 1)],
    ]


def test_a_heading_is_not_shared_across_different_headings_above_it():
    columns = [Column("a", "x", over=("Male", "Term")), Column("b", "x", over=("Female", "Term"))]
    assert _spans(Table(columns, []))[1] == [("Term", 0, 1, 1), ("Term", 1, 1, 1)]


def test_a_name_is_blank_only_under_the_same_outer_names():
    names = [line[:2] for line in body_texts(TABLE)]
    assert names == [["=1+1", "1-9"], ["", "10-19"], ["", "All"], ["<b>No</b>", "10-19"], ["All", ""]]


def test_a_dash_is_never_marked_thin():
    assert is_thin(COLUMNS[3], ROWS[0])
    assert not is_thin(COLUMNS[2], ROWS[1])


@pytest.mark.parametrize(("room", "lengths"), [(21, [20]), (20, [10, 10]), (10, [5, 5, 5, 5]), (0, [1] * 20)])
def test_parts_hold_every_column_once_and_keep_headings_whole(room, lengths):
    figures = [replace(percent(f"{over}{n}", str(n)), over=(over,)) for over in "ab" for n in range(10)]
    cut = parts(replace(TABLE, columns=[COLUMNS[0], *figures]), [1] * 21, room)
    assert [len(part.columns) - 1 for part in cut] == lengths
    assert [column for part in cut for column in part.columns[1:]] == figures
    assert all(part.columns[0] is COLUMNS[0] for part in cut)


@pytest.mark.parametrize("rows", [ROWS, [{"smoker": "S", "all": 1.0}, {"smoker": "S", "age": "1-9"}, {}]])
def test_on_the_page_the_spans_fill_every_row_exactly(rows):
    _, _, (_, _, *sections) = cross_table(replace(TABLE, rows=rows), "Title").tree
    for _, _, *lines in sections:
        filled = [0] * len(lines)
        for number, (_, _, *cells) in enumerate(lines):
            for _, attributes, *_ in cells:
                for below in range(attributes.get("rowSpan", 1)):
                    filled[number + below] += attributes.get("colSpan", 1)
        assert filled == [len(COLUMNS)] * len(lines)
