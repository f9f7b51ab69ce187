"""The scenario as an editable table, with the ways to start, load and save one. assets/scenario.js draws the table."""

import base64
import binascii
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from analytics.errors import InputError, Note, Unavailable
from analytics.fitting.adjusting import starting_adjustments
from analytics.review import Review
from analytics.stats.cells import Cell
from analytics.tables import scenario_text
from analytics.tables.readers.scenario_file import file_rows
from analytics.tables.scenario import COLUMNS, Scenario
from analytics.terms import formats
from analytics.terms.spelling import file_name
from components.exhibits.trigger import cluster_phrase
from components.viewing.view import View
from components.widgets import controls
from components.widgets.card import panel
from components.widgets.notices import demo_offer
from components.widgets.static import element

_FILE_INPUT_ID = "scenario-loader"
_FILE_OUTCOME_ID = "scenario-loaded"
_LABELS = {"improvement": "Extra improvement"}  # Other columns are labelled as they are named.
_CHOICES = {
    "sex": {"": "All", "F": "Female", "M": "Male"},
    "smoker": {"": "All", "NS": "Nonsmoker", "S": "Smoker", "U": "Unknown"},
    "slope_by": {"": "None", "duration": "Duration", "age": "Age"},
}
_HELP = (
    "A blank means all, or none. Ages are attained, and overlapping rows multiply. With “Factor to”, the factor runs "
    "in a straight line across the region. Extra improvement is a yearly rate from 2015, such as 0.005."
)


def scenario_editor(view: View, reviewed: Review) -> Component:
    """It shows the URL's rows as they were typed, so a faulty one stays there to be mended."""
    ways_to_start = controls.toolbar(
        _start_picker(reviewed),
        controls.button("Add", **{"data-add-rows": ""}),
        controls.button("Add an empty row", **{"data-add-rows": "factor:1"}),
        dcc.Upload(html.Span("Load CSV", className="button"), id=_FILE_INPUT_ID, className="loader"),
    )
    typed_rows = scenario_text.typed_rows(view.params.get("adjust", ""))
    faults_by_row = {typed_rows[fault.number - 1]: str(fault) for fault in view.faulty_rows}
    table = element("ScenarioTable", columns=[_column(name) for name in COLUMNS], faults=faults_by_row)

    hints = []
    if any(isinstance(fault, Unavailable) for fault in view.faulty_rows):
        hints.append(demo_offer(view, "A row needs detail that this study lacks."))
    if typed_rows:
        hints.append(html.P(_HELP, className="hint"))
    return panel("Scenario", ways_to_start, dcc.Store(id=_FILE_OUTCOME_ID), table, html.Div(hints))


def _column(name: str) -> dict[str, Any]:
    label = _LABELS.get(name, name.replace("_", " ").capitalize())
    return {"name": name, "label": label, "choices": _CHOICES.get(name)}


def _start_picker(reviewed: Review) -> Component:
    """Each option's value is the rows that would bring its cluster or cell to 100%.

    It is a plain list, because Dash's own would index its hundred options for searching on every edit.
    """
    records = {record["cell"]: record for record in reviewed.records}

    def option(label: str, cells: Sequence[Cell]) -> Component:
        adjustments = starting_adjustments([records[cell.cell] for cell in cells])
        rows = scenario_text.to_url(Scenario(tuple(adjustments)))
        return element("option", label, value=rows, disabled=not rows)

    entries = [element("option", "Choose one", value="")]
    if reviewed.clusters:
        clusters = [
            option(formats.sentence_case(cluster_phrase(cluster, reviewed)), cluster.cells)
            for cluster in reviewed.clusters
        ]
        entries.append(element("optgroup", *clusters, label="Clusters"))
    cells = [option(f"{cell.cell}: {cell.phrase}", [cell]) for cell in map(Cell.of, records.values())]
    entries.append(element("optgroup", *cells, label="Cells"))
    return controls.labelled("Start from a cluster or a cell", element("select", *entries), "control wide")


def register_callbacks(dashboard: Dash) -> None:
    """The server reads a scenario's file, and the browser then puts its rows in the URL."""

    @dashboard.callback(
        Output(_FILE_OUTCOME_ID, "data"),
        Output(_FILE_INPUT_ID, "contents"),  # Emptied, so that the same file can be loaded again.
        Input(_FILE_INPUT_ID, "contents"),
        State(_FILE_INPUT_ID, "filename"),
        prevent_initial_call=True,
    )
    def load(data_url: str | None, name: str | None) -> tuple[Any, None]:
        if not data_url:
            return no_update, None
        try:
            return _read_scenario_file(data_url, str(name)), None
        except (InputError, binascii.Error) as error:
            return {"error": str(error)}, None

    controls.add_browser_callback(dashboard, "scenarioLoaded", Input(_FILE_OUTCOME_ID, "data"))


def _read_scenario_file(data_url: str, name: str) -> dict[str, str]:
    """The changes to the URL that put the file's rows in force, and anything to be said about the file."""
    notes: list[Note | str] = []
    encoded = data_url.partition(",")[2]
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, file_name(name))
        file.write_bytes(base64.b64decode(encoded))
        rows = [row for _, row in file_rows(file, notes.append)]
    if not rows:
        raise InputError(f"{file.name} has a header but no rows, so the scenario stays as it was.")
    changes = {"adjust": scenario_text.rows_to_url(rows), "scenario": file.stem}
    return {"changes": urlencode(changes), "note": " ".join(map(str, notes))}
