"""The controls with which a table is laid out."""

from dash import html
from dash.development.base_component import Component

from analytics.tabulating.layout import Layout
from components.viewing.view import View
from components.widgets import controls


def layout_controls(view: View, layout: Layout) -> Component:
    params = layout.params()
    boxes = [controls.text_box(name.capitalize(), name, params[name]) for name in ("rows", "columns", "measures")]
    return html.Section(controls.toolbar(*boxes), className="card")
