"""A table on a page: plain if it is short, and sortable and filterable if it is long."""

from typing import Any

import dash_ag_grid
from dash.development.base_component import Component

from analytics.terms import formats
from analytics.terms.spelling import slug
from components.exhibits.model import Column, Row, Table
from components.widgets.static import OnceUnfolded, Static, Tree

MOST_PLAIN_ROWS = 40
_ROW_HEIGHT, _HEADER_HEIGHT, _ROWS_IN_VIEW = 28, 50, 18
_WIDEST_TEXT = 40


def plain_table(table: Table, title: str) -> Component:
    header = [
        ["th", {"scope": "col", "className": "number" if column.numeric else ""}, column.label]
        if column.label
        else ["td", {}]
        for column in table.columns
    ]
    parts: Tree = [["thead", {}, ["tr", {}, *header]], ["tbody", {}, *(_row(table, row) for row in table.rows)]]
    parts += [["tfoot", {}, _row(table, table.total)]] if table.total else []
    return Static(
        ["div", {"className": "table", "tabIndex": 0, "role": "group", "aria-label": title}, ["table", {}, *parts]]
    )


def _row(table: Table, row: Row) -> Tree:
    cells: Tree = []
    for column in table.columns:
        text: Any = column.text(row)
        if not cells and row.get("link"):
            text = ["a", {"data-set": row["link"]}, text]
        cells.append(["td", {"className": _class(column, row)}, text])
    return ["tr", {"className": "subtotal" if "subtotal" in row else ""}, *cells]


def _class(column: Column, row: Row) -> str:
    if column.is_position and row.get(column.key):
        return f"position {slug(row[column.key])}{'' if row.get('credible', True) else ' hollow'}"
    return "number" if column.numeric else "words" if len(column.text(row)) > 30 else ""


def sortable_table(table: Table, name: str, *, folded: bool) -> list[Component]:
    """The grid draws only the rows in view, so the browser fills a plain table from its rows for printing."""
    texts = table.texts()
    rows = [
        {f"v{place}": _sortable(column, row, line[place]) for place, column in enumerate(table.columns)}
        | {f"t{place}": text for place, text in enumerate(line)}
        | {f"c{place}": _class(column, row) for place, column in enumerate(table.columns) if column.is_position}
        | {"link": row.get("link")}
        for row, line in zip(table.all_rows, texts, strict=True)
    ]
    widths = [
        max(4, *map(len, column.label.split()), *(len(line[place]) for line in texts))
        for place, column in enumerate(table.columns)
    ]
    grid = dash_ag_grid.AgGrid(
        id={"table": name},
        columnDefs=[_definition(place, column, widths[place]) for place, column in enumerate(table.columns)],
        rowData=rows[: len(table.rows)],
        defaultColDef={
            "wrapHeaderText": True,
            "suppressMovable": True,
            "floatingFilter": True,
            "suppressHeaderFilterButton": True,
        },
        dashGridOptions={
            "pinnedBottomRowData": rows[len(table.rows) :],
            "rowHeight": _ROW_HEIGHT,
            "headerHeight": _HEADER_HEIGHT,
            "floatingFiltersHeight": _ROW_HEIGHT,
            "enableCellTextSelection": True,
            "ensureDomOrder": True,
            "animateRows": False,
            "suppressColumnMoveAnimation": True,
            "suppressColumnVirtualisation": True,
        },
        className="sortable",
        style={"height": _HEADER_HEIGHT + 4 + _ROW_HEIGHT * (1 + min(len(rows), _ROWS_IN_VIEW))},
    )
    return [OnceUnfolded(grid) if folded else grid, Static(["div", {"className": "on-paper", "data-table": name}])]


def _sortable(column: Column, row: Row, text: str) -> float | str | None:
    """A percentage is filtered as it reads: 90, not 0.9."""
    if not column.numeric:
        return text
    value = row.get(column.key)
    return None if formats.is_missing(value) else value * (100 if "%" in column.number_format else 1)  # type: ignore[operator]


def _definition(place: int, column: Column, width: int) -> dict[str, Any]:
    definition: dict[str, Any] = {
        "field": f"v{place}",
        "headerName": column.label,
        "valueFormatter": {"function": f"params.data.t{place}"},
        "cellDataType": False,
        "filter": "agNumberColumnFilter" if column.numeric else "agTextColumnFilter",
        "minWidth": 13 + round(6.8 * min(width, _WIDEST_TEXT)) + 18 * column.is_position,
        "suppressFloatingFilterButton": not column.numeric,
        "flex": width,
    }
    definition |= {"type": "rightAligned"} if column.numeric else {"comparator": {"function": "naturalOrder"}}
    definition |= {"cellClass": {"function": f"params.data.c{place}"}} if column.is_position else {}
    return definition | ({} if place else {"cellRenderer": "RowLink"})
