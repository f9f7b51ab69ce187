"""Where a file is dropped. assets/upload.js sends it, and shows its progress."""

from dash import html
from dash.development.base_component import Component

from components.viewing.settings import LARGEST_UPLOAD
from components.viewing.view import View
from components.widgets.card import panel
from components.widgets.static import element


def upload_panel(view: View) -> Component:
    if not view.site.settings.uploads:
        return panel(
            "Add a file", html.P("Adding and removing studies is off on this shared server. Ask its operator.")
        )
    drop = [
        html.Strong("Drop a file here, or choose one"),
        html.Span(
            "Experience, a census of policies, a mortality table or an improvement scale. Text, zip, Excel, Parquet or "
            f"XTbML, up to {LARGEST_UPLOAD // 10**9} GB. Nothing is kept until you have seen how it is read."
        ),
        element("input", type="file", name="files", multiple=True),
    ]
    limit = {"data-limit": LARGEST_UPLOAD}
    return panel(
        "Add a file", element("form", html.Label(drop, className="drop"), sending(), className="upload", **limit)
    )


def sending(*buttons: Component) -> Component:
    state = [element("progress", max=1, hidden=True, title="Progress"), element("p", role="status")]
    return html.Div([*buttons, *state], className="sending")
