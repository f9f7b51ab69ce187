"""A table on a page: plain if it is short, and sortable and filterable if it is long."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_ag_grid
from dash.development.base_component import Component

from analytics.terms import formats
from analytics.terms.spelling import slug
from components.exhibits.model import Column, Row, Table
from components.widgets.static import KeptInAddress, OnceUnfolded, Static, Tree, element

MOST_PLAIN_ROWS = 40
_ROWS_IN_VIEW = 18
# In characters.
_LONGEST_UNWRAPPED_TEXT = 30
_NARROWEST_COLUMN = 4
_WIDEST_COLUMN = 40
# In pixels.
_ROW_HEIGHT = 28
_HEADER_HEIGHT = 50
_BORDERS_HEIGHT = 4
_CHARACTER_WIDTH = 6.8
_CELL_PADDING = 13
_POSITION_MARK_WIDTH = 18

_EVERY_COLUMN = {
    "wrapHeaderText": True,
    "suppressMovable": True,
    "floatingFilter": True,
    "suppressHeaderFilterButton": True,
}
# Only what a URL writes as 90.., ..110, 90..110 or 100.
_NUMBER_FILTER = {
    "filterOptions": ["greaterThanOrEqual", "lessThanOrEqual", "inRange", "equals"],
    "inRangeInclusive": True,
    "maxNumConditions": 1,
}
_GRID_OPTIONS = {
    "rowHeight": _ROW_HEIGHT,
    "headerHeight": _HEADER_HEIGHT,
    "floatingFiltersHeight": _ROW_HEIGHT,
    "enableCellTextSelection": True,
    "ensureDomOrder": True,
    "animateRows": False,
    "suppressColumnMoveAnimation": True,
    "suppressColumnVirtualisation": True,
}


def plain_table(table: Table, title: str, cell_controls: Mapping[str, Sequence[Component]] | None = None) -> Component:
    """`title` names it to a screen reader. `cell_controls` are as a Card's."""
    head = ["thead", {}, ["tr", {}, *map(_header_cell, table.columns)]]
    body: Tree = ["tbody", {}]
    for number, row in enumerate(table.rows):
        in_cells = {key: each[number] for key, each in (cell_controls or {}).items() if number < len(each)}
        body.append(_plain_row(table, row, in_cells))
    tree: Tree = ["table", {}, head, body]
    if table.total:
        tree.append(["tfoot", {}, _plain_row(table, table.total, {})])
    return Static(["div", {"className": "table", "tabIndex": 0, "role": "group", "aria-label": title}, tree])


def _header_cell(column: Column) -> Tree:
    if not column.label:
        return ["td", {}]
    return ["th", {"scope": "col", "className": "number" if column.numeric else ""}, column.label]


def _plain_row(table: Table, row: Row, controls: Mapping[str, Component]) -> Tree:
    cells: Tree = []
    for index, column in enumerate(table.columns):
        if column.key in controls:
            cells.append(element("td", controls[column.key], className="with-control").tree)
            continue
        content: Any = column.text(row)
        if index == 0 and row.get("link"):
            content = ["a", {"data-set": row["link"]}, content]
        cells.append(["td", {"className": _cell_class(column, row)}, content])
    return ["tr", {"className": "subtotal" if "subtotal" in row else ""}, *cells]


def _cell_class(column: Column, row: Row) -> str:
    if column.is_position and row.get(column.key):
        position = f"position {slug(row[column.key])}"
        return position if row.get("credible", True) else f"{position} hollow"
    if column.numeric:
        return "number"
    if len(column.text(row)) > _LONGEST_UNWRAPPED_TEXT:
        return "words"
    return ""


def sortable_table(table: Table, name: str, *, folded: bool) -> list[Component]:
    """An AG Grid, and a holder that assets/print.js fills for paper, since the grid draws only the rows in view."""
    texts = table.texts()
    rows = [_grid_row(table, row, line) for row, line in zip(table.all_rows, texts, strict=True)]
    body_rows = rows[: len(table.rows)]
    total_rows = rows[len(table.rows) :]
    definitions = [
        _column_definition(index, column, [line[index] for line in texts]) for index, column in enumerate(table.columns)
    ]
    lines_in_view = 1 + min(len(rows), _ROWS_IN_VIEW)  # One is the line of filters.
    grid = dash_ag_grid.AgGrid(
        id={"table": name},
        columnDefs=definitions,
        rowData=body_rows,
        defaultColDef=_EVERY_COLUMN,
        dashGridOptions=_GRID_OPTIONS | {"pinnedBottomRowData": total_rows},
        className="sortable",
        style={"height": _HEADER_HEIGHT + _BORDERS_HEIGHT + _ROW_HEIGHT * lines_in_view},
    )
    on_paper = Static(["div", {"className": "on-paper", "data-table": name}])
    kept = KeptInAddress(grid, name, [column.key for column in table.columns], len(table.rows))
    return [OnceUnfolded(kept) if folded else kept, on_paper]


def _grid_row(table: Table, row: Row, texts: Sequence[str]) -> dict[str, Any]:
    """For column 3, "v3" is the value to sort and filter by, "t3" the text to show, and "c3" a position's class."""
    fields = {"link": row.get("link")}
    for index, column in enumerate(table.columns):
        fields[f"v{index}"] = _number(column, row) if column.numeric else texts[index]
        fields[f"t{index}"] = texts[index]
        if column.is_position:
            fields[f"c{index}"] = _cell_class(column, row)
    return fields


def _number(column: Column, row: Row) -> float | None:
    """A percentage is filtered as it reads: 90, not 0.9."""
    value: Any = row.get(column.key)
    if formats.is_missing(value):
        return None
    if "%" in column.number_format:
        return 100 * value
    return value


def _column_definition(index: int, column: Column, texts: Sequence[str]) -> dict[str, Any]:
    # A header wraps between its words, so only the longest of them need fit.
    characters = max(_NARROWEST_COLUMN, *map(len, column.label.split()), *map(len, texts))
    definition: dict[str, Any] = {
        "field": f"v{index}",
        "headerName": column.label,
        "valueFormatter": {"function": f"params.data.t{index}"},
        "cellDataType": False,
        "minWidth": _CELL_PADDING + round(_CHARACTER_WIDTH * min(characters, _WIDEST_COLUMN)),
        "flex": characters,
        "suppressFloatingFilterButton": not column.numeric,
    }
    if column.numeric:
        definition["filter"] = "agNumberColumnFilter"
        definition["filterParams"] = _NUMBER_FILTER
        definition["type"] = "rightAligned"
    else:
        definition["filter"] = "agTextColumnFilter"
        definition["comparator"] = {"function": "naturalOrder"}  # In assets/static.js, as is RowLink.
    if column.is_position:
        definition["cellClass"] = {"function": f"params.data.c{index}"}
        definition["minWidth"] += _POSITION_MARK_WIDTH
    if index == 0:
        definition["cellRenderer"] = "RowLink"
    return definition
