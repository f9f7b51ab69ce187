"""The scenario as an editable table, with the ways to start, load and save one."""

import base64
import binascii
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from analytics.errors import InputError, Unavailable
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

_LOADER, _LOADED = "scenario-loader", "scenario-loaded"
_LABELS = {"improvement": "Extra improvement"}
_CHOICES = {
    "sex": {"": "All", "F": "Female", "M": "Male"},
    "smoker": {"": "All", "NS": "Nonsmoker", "S": "Smoker", "U": "Unknown"},
    "slope_by": {"": "None", "duration": "Duration", "age": "Age"},
}
_COLUMNS = [
    {"name": name, "label": _LABELS.get(name, name.replace("_", " ").capitalize()), "choices": _CHOICES.get(name)}
    for name in COLUMNS
]
_HELP = (
    "A blank means all, or none. Ages are attained, and overlapping rows multiply. With “Factor to”, the factor runs "
    "in a straight line across the region. Extra improvement is a yearly rate from 2015, such as 0.005."
)


def scenario_editor(view: View, reviewed: Review) -> Component:
    starts = controls.toolbar(
        _start_picker(reviewed),
        controls.button("Add", **{"data-add-rows": ""}),
        controls.button("Add an empty row", **{"data-add-rows": "factor:1"}),
        dcc.Upload(html.Span("Load CSV", className="button"), id=_LOADER, className="loader"),
    )
    typed = scenario_text.typed_rows(view.params.get("adjust", ""))
    faults = {typed[fault.number - 1]: str(fault) for fault in view.faulty_rows}
    unserved = any(isinstance(fault, Unavailable) for fault in view.faulty_rows)
    below = [
        demo_offer(view, "A row needs detail that this study lacks." if unserved else ""),
        html.P(_HELP if typed else "", className="hint"),
    ]
    # It shows the URL's rows as they were typed, so a faulty one stays there to be mended.
    table = element("ScenarioTable", columns=_COLUMNS, faults=faults)
    return panel("Scenario", starts, dcc.Store(id=_LOADED), table, html.Div(below))


def _start_picker(reviewed: Review) -> Component:
    """A plain list: Dash's own would index its hundred options for searching, on every edit."""
    records = {record["cell"]: record for record in reviewed.records}

    def option(label: str, cells: Sequence[Cell]) -> Component:
        rows = scenario_text.to_url(Scenario(tuple(starting_adjustments([records[cell.cell] for cell in cells]))))
        return element("option", label, value=rows, disabled=not rows)

    clusters = [option(formats.sentence_case(cluster_phrase(one, reviewed)), one.cells) for one in reviewed.clusters]
    cells = [option(f"{cell.cell}: {cell.phrase}", [cell]) for cell in map(Cell.of, records.values())]
    picker = element(
        "select",
        element("option", "Choose one", value=""),
        *([element("optgroup", *clusters, label="Clusters")] if clusters else []),
        element("optgroup", *cells, label="Cells"),
    )
    return controls.labelled("Start from a cluster or a cell", picker, "control wide")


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
        notes: list[str] = []
        try:
            with tempfile.TemporaryDirectory() as scratch:
                file = Path(scratch, file_name(str(name)))
                file.write_bytes(base64.b64decode(contents.partition(",")[2]))
                rows = [row for _, row in file_rows(file, notes.append)]
        except (InputError, binascii.Error) as error:
            return {"error": str(error)}, None
        if not rows:
            return {"error": f"{file.name} has a header but no rows, so the scenario stays as it was."}, None
        changes = urlencode({"adjust": scenario_text.rows_to_url(rows), "scenario": file.stem})
        return {"changes": changes, "note": " ".join(notes)}, None

    controls.in_browser(dashboard, "scenarioLoaded", Input(_LOADED, "data"))
