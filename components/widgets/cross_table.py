"""A cross table on a page. assets/cross_table.js keeps its headings in view, and completes each figure's link."""

from collections.abc import Sequence
from typing import Any

from dash.development.base_component import Component

from analytics.terms.spelling import slug
from components.exhibits.arrangement import Heading, heading_rows, is_thin, name_count, repeated_names, ruled_columns
from components.exhibits.model import Column, Row, Table
from components.widgets.static import Static, Tree

_MOST_ROOMY_COLUMNS = 14  # A table of more is set closer.


def cross_table(table: Table, title: str) -> Component:
    """`title` names it to a screen reader."""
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
        "isDense": len(table.columns) > _MOST_ROOMY_COLUMNS,
        "columnLinks": [column.link for column in table.columns],
    }
    return Static(["CrossTable", frame, tree])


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
        if column.is_position:
            classes.append(f"position {slug(row[column.key])}")
        if column.link is not None and (column.link or row.get("link")):
            content = ["a", {}, content]
    return ["td", _attributes(classes), content]
