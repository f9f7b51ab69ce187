"""The bar across the top: pages, the study picker, and what can be done with the whole view."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from components.viewing.site import Site
from components.viewing.view import View
from components.widgets import controls


def bare(site: Site) -> list[Component]:
    return [html.A("VBT Monitor", href=site.settings.prefix, className="brand")]


def header(view: View, tabs: Sequence[controls.Stop]) -> list[Component]:
    actions = [
        *([html.Span("Synthetic data", className="synthetic")] if view.study.synthetic else []),
        controls.button("Copy link", **{"data-copy-link": ""}),
        controls.pack_download(view),
    ]
    return [
        *bare(view.site),
        controls.stops(view, "Questions", tabs),
        html.Div(actions, className="actions"),
        controls.dropdown("Study", "study", view.site.choices(), view.study.name),
    ]
