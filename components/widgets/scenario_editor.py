"""The scenario as an editable table, with the ways to start, load and save one."""

import base64
import binascii
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import dash_ag_grid
from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from analytics import formats
from analytics.adjusting import starting_adjustment
from analytics.errors import InputError
from analytics.review import Review
from analytics.spelling import file_name
from analytics.stats.cells import Cell
from analytics.tables import scenario_text
from analytics.tables.scenario import COLUMNS, Scenario
from analytics.tables.scenario_file import file_rows
from components.exhibits.trigger import cluster_phrase
from components.web.view import View
from components.widgets import controls
from components.widgets.card import panel

EDITOR, _LOADER, _LOADED = "scenario-editor", "scenario-loader", "scenario-loaded"
_LABELS = (
    "Sex",
    "Smoker",
    "Age from",
    "Age to",
    "Duration from",
    "Duration to",
    "Factor",
    "Factor to",
    "Slope by",
    "Extra improvement",
)
_CHOICES = {"sex": ["", "F", "M"], "smoker": ["", "NS", "S", "U"], "slope_by": ["", "duration", "age"]}
_HELP = (
    "Click a value to change it. A blank means all, or none. Ages are attained, and overlapping rows multiply. "
    "With “Factor to”, the "
    "factor runs in a straight line across the region. Extra improvement is a yearly rate from 2015, such as 0.005."
)


def scenario_editor(view: View, reviewed: Review) -> Component:
    """It shows the URL's rows as they were typed, so a faulty one stays there to be mended."""
    rows = scenario_text.url_rows(view.params.get("adjust", ""))[: scenario_text.MOST_ADJUSTMENTS]
    records = reviewed.records
    clusters = {
        _row_for(records, cluster.cells): formats.sentence_case(cluster_phrase(cluster, reviewed))
        for cluster in reviewed.clusters
    }
    cells = {_row_for(records, [cell]): f"{cell.cell}: {cell.phrase}" for cell in reviewed.boundaries}
    starts = controls.toolbar(
        _row_picker("cluster", clusters),
        _row_picker("cell", cells),
        controls.link(view, "Add an empty row", {"adjust": scenario_text.rows_to_url([*rows, {}])}, "button"),
        dcc.Upload(html.Span("Load CSV", className="button"), id=_LOADER, className="loader"),
    )
    keeping = [
        controls.text_box("Scenario name", "scenario", view.params.get("scenario", "")),
        controls.download("Save CSV", view.download("download/scenario.csv")),
    ]
    editing = (
        [_grid(rows), html.P(_HELP, className="hint"), controls.toolbar(*keeping)]
        if rows
        else [html.P("Start from a cluster, a cell or an empty row, or let Suggest find one.", className="hint")]
    )
    return panel("Scenario", starts, dcc.Store(id=_LOADED), html.Div(editing))


def _row_picker(noun: str, labels: dict[str, str]) -> Component:
    rows = {row: label for row, label in labels.items() if row}
    return controls.dropdown(
        f"Add a row for a {noun}", "adjust", rows, None, kind="append", placeholder=f"Choose a {noun}"
    )


def _row_for(records: list[dict[str, Any]], cells: Sequence[Cell]) -> str:
    adjustment = starting_adjustment(records, cells)
    # A dropdown indexes every substring of every word of its values, so one long word is very slow.
    return re.sub("([,:_])", r"\1 ", scenario_text.to_url(Scenario((adjustment,)))) if adjustment else ""


def _grid(rows: list[dict[str, str]]) -> Component:
    columns: list[dict[str, Any]] = [
        {"field": name, "headerName": label, "editable": True, "flex": len(max(label.split(), key=len)) + 3}
        | (
            {"cellEditor": "agSelectCellEditor", "cellEditorParams": {"values": _CHOICES[name]}}
            if name in _CHOICES
            else {}
        )
        for name, label in zip(COLUMNS, _LABELS, strict=True)
    ]
    numbered = {"field": "row", "headerName": "Row", "width": 48}
    remove = {"field": "remove", "headerName": "Remove", "width": 74, "cellRenderer": "RowLink"}
    data = [
        {name: row.get(name, "") for name in COLUMNS}
        | {
            "row": str(place + 1),
            "remove": "Remove",
            "link": urlencode({"adjust": scenario_text.rows_to_url([*rows[:place], *rows[place + 1 :]])}),
        }
        for place, row in enumerate(rows)
    ]
    options = {
        "singleClickEdit": True,
        "stopEditingWhenCellsLoseFocus": True,
        "domLayout": "autoHeight",
        "rowHeight": 30,
        "headerHeight": 40,
        "animateRows": False,
        "suppressColumnMoveAnimation": True,
    }
    return dash_ag_grid.AgGrid(
        id=EDITOR,
        columnDefs=[numbered, *columns, remove],
        rowData=data,
        getRowId="params.data.row",
        defaultColDef={"sortable": False, "suppressMovable": True, "cellDataType": False, "wrapHeaderText": True},
        dashGridOptions=options,
        className="sortable editor",
        style={"height": None},
    )


def register_callbacks(dashboard: Dash) -> None:
    @dashboard.callback(
        Output(_LOADED, "data"),
        Output(_LOADER, "contents"),
        Input(_LOADER, "contents"),
        State(_LOADER, "filename"),
        prevent_initial_call=True,
    )
    def load(contents: str | None, name: str | None) -> tuple[Any, None]:
        if not contents:
            return no_update, None
        try:
            with tempfile.TemporaryDirectory() as scratch:
                file = Path(scratch, file_name(str(name)))
                file.write_bytes(base64.b64decode(contents.partition(",")[2]))
                rows = [row for _, row in file_rows(file)]
        except (InputError, binascii.Error) as error:
            return {"error": str(error)}, None
        return {"changes": urlencode({"adjust": scenario_text.rows_to_url(rows), "scenario": file.stem})}, None

    for function, dependencies in (
        ("scenarioLoaded", [Input(_LOADED, "data")]),
        ("scenarioEdited", [Input(EDITOR, "cellValueChanged"), State(EDITOR, "rowData")]),
    ):
        controls.in_browser(dashboard, function, *dependencies)
