"""Where a file is dropped. assets/upload.js sends it, and shows its progress."""

from dash import html
from dash.development.base_component import Component

from components.viewing.settings import LARGEST_UPLOAD
from components.viewing.view import View, readable
from components.widgets import controls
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


def keeping_panel(view: View, route: str, *downloads: Component) -> Component:
    title = "Download it, or keep it" if view.site.settings.uploads else "Download it"
    return panel(title, controls.toolbar(*downloads), keeping(view, route))


def keeping(view: View, route: str, *more: Component, usual_name: str = "") -> Component | None:
    """A name, and a button that keeps what is in view under it."""
    if not view.site.settings.uploads:
        return None
    return element(
        "form",
        controls.toolbar(
            controls.labelled(
                "Name", element("input", type="text", name="name", placeholder=usual_name, required=not usual_name)
            ),
            html.Label(
                [element("input", type="checkbox", name="replace"), "Replace one of that name"], className="tick"
            ),
            sending(element("button", "Keep it", type="submit", className="button primary"), *more),
        ),
        element("input", type="hidden", name="said", value=readable(view.shown_params)),
        className="keep",
        **{"data-route": route},
    )
