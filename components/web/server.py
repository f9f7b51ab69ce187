"""The dashboard as a WSGI application."""

import mimetypes
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

from dash import MATCH, Dash, Input, Output, State, dcc, html
from flask import Flask, Response, jsonify
from flask_compress import Compress

from analytics import __version__
from analytics.store.library import Library
from analytics.store.study import Study
from components.viewing.cache import Results
from components.viewing.jobs import Jobs
from components.viewing.settings import Settings
from components.viewing.site import Site
from components.web.cancellation import Tabs
from components.web.changes import changes
from components.web.downloads import downloads
from components.web.guards import guard
from components.web.rendering import render, render_later
from components.widgets import controls, scenario_editor
from components.widgets.card import STAGES

ASSETS = Path(__file__).parents[2] / "assets"
_POLL_MILLISECONDS = 400
# Python takes these from the Windows registry, where a wrong one would stop the browser from running our scripts.
_MEDIA_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".csv": "text/csv",
    ".zip": "application/zip",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ICON">{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


def create_server(settings: Settings, library: Library, first: str | Study = "") -> Flask:
    """`first` is the study that opens when a URL names none."""
    for ending, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, ending)
    server = Flask(__name__, static_folder=None)
    server.config.update(DEBUG=False, PROPAGATE_EXCEPTIONS=False, COMPRESS_ALGORITHM="gzip", COMPRESS_LEVEL=3)
    Compress(server)
    passing = first if isinstance(first, Study) and first.folder and not library.holds(first) else None
    name = first.name if isinstance(first, Study) else first
    site = Site(settings, library, Results(server, settings.cache_url), Jobs(library.home / "jobs"), name, passing)
    dashboard = _dashboard(server, site)
    guard(server, settings, dashboard.csp_hashes())
    for routes in (downloads(site), changes(site)):
        server.register_blueprint(routes, url_prefix=settings.prefix)

    @server.get(f"{settings.prefix}health")
    def health() -> Response:
        return jsonify(status="ok", version=__version__)

    render(site, settings.prefix, "")  # So that the first visitor finds the default review ready.
    return server


def _dashboard(server: Flask, site: Site) -> Dash:
    prefix, tabs = site.settings.prefix, Tabs()
    dashboard = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="VBT Monitor",
        update_title="",
        assets_folder=str(ASSETS),
        url_base_pathname=prefix,
        # Given an address, the browser would ask for the icon again at every change of URL.
        index_string=_INDEX.replace("ICON", f"data:image/svg+xml,{quote((ASSETS / 'icon.svg').read_bytes())}"),
        suppress_callback_exceptions=True,
        enable_mcp=False,
    )
    dashboard.layout = html.Div(
        [
            dcc.Location(id="url"),
            dcc.Store(id="title"),
            dcc.Store(id="tab"),
            dcc.Interval(id="poll", interval=_POLL_MILLISECONDS, max_intervals=0),
            html.A("Skip to the figures", href="#content", className="skip"),
            html.Header(id="header"),
            html.Div(
                [
                    html.Aside(id="sidebar"),
                    html.Main(html.P("Loading…", className="loading"), id="content", tabIndex=-1),
                ],
                className="body",
            ),
            html.Div(id="toast", role="status"),
        ],
        id="app",
        **{"data-prefix": prefix},  # type: ignore[arg-type]
    )

    @dashboard.callback(
        *(Output(part, "children") for part in ("header", "sidebar", "content")),
        Output("title", "data"),
        Output("poll", "max_intervals"),
        Input("url", "pathname"),
        Input("url", "search"),
        Input("poll", "n_intervals"),
        State("tab", "data"),
    )
    def show(pathname: str | None, search: str | None, polls: int | None, tab: str | None) -> tuple[Any, ...]:
        with tabs.until_the_next_click(str(tab or "")[:64]):
            screen = render(site, str(pathname or prefix), str(search or ""))
        # One poll at a time, so that a slow answer is never overtaken by the next.
        return screen.header, screen.sidebar, screen.content, screen.title, int(polls or 0) + screen.waiting

    def show_later(stage: str, place: dict[str, str], tab: str | None) -> Any:
        with tabs.while_the_page_stands(str(tab or "")[:64]):
            return render_later(site, *(str(place[part]) for part in ("page", "search", "content", stage)))

    for stage in STAGES:
        later = dict.fromkeys((stage, "page", "search", "content"), MATCH)
        dashboard.callback(Output(later, "children"), Input(later, "id"), State("tab", "data"))(
            partial(show_later, stage)
        )
    controls.in_browser(dashboard, "setTitle", Output("tab", "data"), Input("title", "data"))
    scenario_editor.register_callbacks(dashboard)
    return dashboard
