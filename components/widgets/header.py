"""The bar across the top: the tabs, the study picker, and what can be done with the whole view."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from components.viewing.site import Site
from components.viewing.view import View
from components.widgets import controls
from components.widgets.static import element


def brand(site: Site) -> Component:
    """The product's name, which is the whole header while there is no study to show."""
    return html.A("VBT Monitor", href=site.settings.prefix, className="brand")


def _report_link(view: View) -> Component:
    """The browser counts the pages, since the book in hand is its own choice."""
    here = {"aria-current": "true"} if view.page == "report" else {}
    label = element("span", "Report", element("PageCount"))
    return controls.link(view, label, {"page": "report"}, "button", id="to-report", **here)


def header(view: View, tabs: Sequence[controls.Destination]) -> list[Component]:
    actions = [controls.button("Copy link", **{"data-copy-link": ""}), _report_link(view)]
    if view.study.synthetic:
        actions.insert(0, html.Span("Synthetic data", className="synthetic"))
    return [
        brand(view.site),
        controls.navigation(view, "Questions", tabs),
        html.Div(actions, className="actions"),
        controls.dropdown("Study", "study", view.site.choices(), view.study.name),
    ]
