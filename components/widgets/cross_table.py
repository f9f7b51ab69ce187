"""A cross table on a page. assets/cross_table.js keeps its headings in view, and completes each figure's link."""

from collections.abc import Sequence
from typing import Any

from dash.development.base_component import Component

from analytics.terms.spelling import slug
from components.exhibits.arrangement import (
    Heading,
    heading_rows,
    is_thin,
    name_count,
    repeated_names,
    ruled_columns,
    stacked_matrices,
)
from components.exhibits.model import Column, Row, Table
from components.widgets.static import Static, Tree

_MOST_ROOMY_COLUMNS = 14  # A table of more is set closer.
# In pixels, as assets/cross_table.css sets a close table.
_ROOM = 1014  # In a card, on a laptop's screen of 1366.
_FONT_SIZE = 11.5
_PADDING = 9
_WIDEST_NAME = 130
# As parts of the font's size.
_DIGIT_WIDTH = 0.556
_OTHER_WIDTHS = {"%": 0.889, "M": 0.833, "B": 0.722, "K": 0.722} | dict.fromkeys("., iltf", 0.278)


def cross_table(table: Table, title: str) -> Component:
    """`title` names it to a screen reader. Matrices that would not fit side by side stand one under another."""
    is_dense = len(table.columns) > _MOST_ROOMY_COLUMNS
    parts = [table]
    if is_dense:
        parts = stacked_matrices(table, [_likely_width(table, column) for column in table.columns], _ROOM)
    if len(parts) == 1:
        return Static(_framed(table, title, is_dense=is_dense))
    frames = [
        _framed(part, f"{title}, part {number} of {len(parts)}", is_dense=True) for number, part in enumerate(parts, 1)
    ]
    return Static(["div", {"className": "cross-parts"}, *frames])


def _likely_width(table: Table, column: Column) -> float:
    """That of its widest text, or of the widest word of its label, which wraps."""
    texts = {*column.label.split(), *(column.text(row) for row in table.all_rows)}
    width = _FONT_SIZE * max(sum(_OTHER_WIDTHS.get(letter, _DIGIT_WIDTH) for letter in text) for text in texts)
    return _PADDING + (min(width, _WIDEST_NAME) if column.names_rows else width)


def _framed(table: Table, title: str, *, is_dense: bool) -> Tree:
    names = name_count(table)
    ruled = ruled_columns(table)
    column_classes = [
        _class_names(ruled=place in ruled, total=column.is_total) for place, column in enumerate(table.columns)
    ]
    repeats = repeated_names(table)

    def row_tree(number: int, row: Row) -> Tree:
        figures = zip(table.columns[names:], column_classes[names:], strict=True)
        starts_group = names > 1 and number > 0 and repeats[number] == 0
        attributes = _attributes(_class_names(subtotal="subtotal" in row, ruled=starts_group))
        if row.get("link"):
            attributes["data-link"] = row["link"]
        return [
            "tr",
            attributes,
            *_name_cells(table.columns[:names], row, repeats[number], repeats[number + 1 :]),
            *(_figure_cell(column, row, classes) for column, classes in figures),
        ]

    head = [
        ["tr", {}, *(_heading_cell(table, heading, ruled) for heading in headings)] for headings in heading_rows(table)
    ]
    rows = [row_tree(number, row) for number, row in enumerate(table.all_rows)]
    tree: Tree = ["table", {}, ["thead", {}, *head], ["tbody", {}, *rows[: len(table.rows)]]]
    if table.total:
        tree.append(["tfoot", {}, rows[-1]])
    frame = {
        "title": title,
        "isDense": is_dense,
        "columnLinks": [column.link for column in table.columns],
    }
    return ["CrossTable", frame, tree]


def _class_names(**applies: bool) -> list[str]:
    return [name for name, does_apply in applies.items() if does_apply]


def _attributes(classes: Sequence[str], **spans: int) -> dict[str, Any]:
    """Only those that say something, since a table may have thousands of cells."""
    attributes: dict[str, Any] = {name: span for name, span in spans.items() if span > 1}
    if classes:
        attributes["className"] = " ".join(classes)
    return attributes


def _heading_cell(table: Table, heading: Heading, ruled: set[int]) -> Tree:
    columns = [table.columns[place] for place in heading.places]
    classes = _class_names(
        ruled=heading.column in ruled,
        total=all(column.is_total for column in columns),
        shared=not heading.is_label,
        text=heading.is_label and not columns[0].numeric,
    )
    if columns[0].names_rows:
        classes.append(f"name name-{heading.column}")
    attributes = _attributes(classes, rowSpan=heading.rows, colSpan=heading.columns)
    if not heading.text:
        return ["td", attributes]
    # A heading is a link if all its columns lead to one place. The keyboard reaches a figure's row and column so.
    link = columns[0].link
    content: Tree = ["span", {}, heading.text]
    if link and all(column.link == link for column in columns):
        content = ["a", {"data-set": link}, heading.text]
    return ["th", attributes | {"scope": "col"}, content]


def _name_cells(columns: Sequence[Column], row: Row, repeated: int, repeats_below: Sequence[int]) -> list[Tree]:
    """A name reaches down over the rows that repeat it, and a row's last name reaches across to the figures."""
    texts = [column.text(row) for column in columns]
    last = max((place for place, text in enumerate(texts) if text), default=0)
    cells: list[Tree] = []
    for place, text in enumerate(texts[repeated : last + 1], start=repeated):
        rows_below = next((count for count, below in enumerate(repeats_below) if below <= place), len(repeats_below))
        reach_across = len(columns) - place if place == last and not rows_below else 1
        classes = [f"name name-{place}", *_class_names(shared=rows_below > 0)]
        content: Tree = ["span", {}, text]
        if place == last and row.get("link"):
            content = ["a", {"data-set": row["link"]}, text]
        attributes = _attributes(classes, rowSpan=1 + rows_below, colSpan=reach_across)
        cells.append(["th", attributes | {"scope": "row"}, content])
        if place == last and reach_across < len(columns) - place:
            cells.append(["td", _attributes([f"name name-{place + 1}"], colSpan=len(columns) - place - 1)])
    return cells


def _figure_cell(column: Column, row: Row, column_classes: Sequence[str]) -> Tree:
    classes = [*column_classes, *_class_names(thin=is_thin(column, row), text=not column.numeric)]
    content: Any = column.text(row)
    if column.value(row) is not None:
        if column.is_position and row[column.key]:  # A blanked one has text, but no position.
            classes.append(f"position {slug(row[column.key])}")
        if column.link is not None and (column.link or row.get("link")):
            content = ["a", {}, content]
    return ["td", _attributes(classes), content]
