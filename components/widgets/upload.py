"""The forms that send a file, and that keep a study, a table or a scale. assets/upload.js sends them."""

from dash import html
from dash.development.base_component import Component

from components.viewing.settings import LARGEST_UPLOAD
from components.viewing.view import View
from components.widgets import controls
from components.widgets.card import panel
from components.widgets.static import element

_WHAT_CAN_BE_SENT = (
    "Experience, a census of policies, a mortality table or an improvement scale. Text, zip, Excel, Parquet or "
    f"XTbML, up to {LARGEST_UPLOAD // 10**9} GB. Nothing is kept until you have seen how it is read."
)


def upload_panel(view: View) -> Component:
    if not view.site.settings.uploads:
        why_not = html.P("Adding and removing studies is off on this shared server. Ask its operator.")
        return panel("Add a file", why_not)
    drop_zone = html.Label(
        [
            html.Strong("Drop a file here, or choose one"),
            html.Span(_WHAT_CAN_BE_SENT),
            element("input", type="file", name="files", multiple=True),
        ],
        className="drop",
    )
    form = element("form", drop_zone, buttons_with_progress(), className="upload", **{"data-limit": LARGEST_UPLOAD})
    return panel("Add a file", form)


def buttons_with_progress(*buttons: Component) -> Component:
    """A form's buttons, then a bar that shows while it is sent, and a line for the server's refusal."""
    bar = element("progress", max=1, hidden=True, title="Progress")
    status = element("p", role="status")
    return html.Div([*buttons, bar, status], className="sending")


def keeping_panel(view: View, route: str, *downloads: Component) -> Component:
    title = "Download it, or keep it" if view.site.settings.uploads else "Download it"
    return panel(title, controls.toolbar(*downloads), keeping_form(view, route))


def keeping_form(view: View, route: str, *more_buttons: Component, usual_name: str = "") -> Component | None:
    """A name, and a button that keeps what is in view under it. `route` is one of web/changes.py.

    The controls "name" and "replace" are named as the settings of remedies are, so that a refusal can point at them.
    """
    if not view.site.settings.uploads:
        return None
    name = element("input", type="text", name="name", placeholder=usual_name, required=not usual_name)
    replace = element("input", type="checkbox", name="replace")
    keep = element("button", "Keep it", type="submit", className="button primary")
    toolbar = controls.toolbar(
        controls.labelled("Name", name),
        html.Label([replace, "Replace one of that name"], className="tick"),
        buttons_with_progress(keep, *more_buttons),
    )
    what_is_in_view = element("input", type="hidden", name="said", value=view.stamped_search())
    return element("form", toolbar, what_is_in_view, className="keep", **{"data-route": route})
