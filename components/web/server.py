"""The dashboard as a WSGI application."""

import mimetypes
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

from dash import MATCH, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component
from flask import Flask, Response, jsonify, redirect, request
from flask.typing import ResponseReturnValue
from flask_compress import Compress
from plotly.offline import get_plotlyjs

from analytics import __version__
from analytics.store.library import Library
from analytics.store.study import Study
from analytics.tabulating.presets import PRESETS
from components.viewing.cache import Results
from components.viewing.jobs import Jobs, Waiting
from components.viewing.settings import Settings
from components.viewing.site import Site
from components.viewing.stamps import REPLACED
from components.viewing.view import HOME, read_view
from components.web.books import books
from components.web.cancellation import Tabs
from components.web.changes import changes
from components.web.downloads import downloads
from components.web.guards import guard_answers, guard_requests
from components.web.precomputing import Precomputer
from components.web.rendering import render, render_later
from components.web.reports import reports
from components.widgets import controls, scenario_editor
from components.widgets.card import STAGES

ASSETS = Path(__file__).parents[2] / "assets"
_POLL_MILLISECONDS = 400
_LONGEST_TAB_ID = 64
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
# Dash shows nothing when a callback fails. This hook lets assets/toast.js say that the figures are old.
_RENDERER = "var renderer = new DashRenderer({callback_resolved: window.vbt.callbackResolved});"


def create_server(settings: Settings, library: Library, first: str | Study = "") -> Flask:
    """`first` is the study that opens when a URL names none."""
    for ending, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, ending)
    server = Flask(__name__, static_folder=None)
    server.config.update(DEBUG=False, PROPAGATE_EXCEPTIONS=False, COMPRESS_ALGORITHM="gzip", COMPRESS_LEVEL=3)
    Compress(server)
    site = _site(server, settings, library, first)

    guard_requests(server, settings)
    precomputer = Precomputer(site)
    server.extensions["precomputer"] = precomputer
    dashboard = _dashboard(server, site, precomputer)
    guard_answers(server, settings, dashboard.csp_hashes())
    server.register_blueprint(downloads(site), url_prefix=settings.prefix)
    server.register_blueprint(books(site), url_prefix=settings.prefix)
    server.register_blueprint(reports(site), url_prefix=settings.prefix)
    server.register_blueprint(changes(site), url_prefix=settings.prefix)

    @server.get(f"{settings.prefix}explore")
    def any_table() -> ResponseReturnValue:
        """A preset's name gives way to its parameters, since a click can change only what the address spells out."""
        if request.args.get("preset", "").strip().lower() in PRESETS:
            with suppress(Waiting):
                view = read_view(site, "explore", request.query_string.decode(errors="replace"))
                if not view.problems:
                    return redirect(view.href())
        return dashboard.index()

    @server.get(f"{settings.prefix}health")
    def health() -> Response:
        return jsonify(status="ok", version=__version__)

    @server.get(f"{settings.prefix}progress")
    def progress() -> Response:
        """A page that waits for slow blocks asks this: see assets/progress.js."""
        found = site.results.work.progress_for(_tab_id(request.args.get("tab")))
        if not found:
            return jsonify(None)
        stage, share = found
        return jsonify(stage=stage, share=share)

    @server.get(f"{settings.prefix}is-stale")
    def is_stale() -> Response:
        """An open page asks this now and then: see assets/staleness.js."""
        try:
            return jsonify(read_view(site, HOME, request.query_string.decode(errors="replace")).is_stale)
        except Waiting:  # Its study is being built or upgraded, and the page will ask again.
            return jsonify(False)

    @server.get(f"{settings.prefix}plotly.js")
    def plotly_script() -> Response:
        """For exporting a picture from a page that has no chart, and so has not loaded Plotly."""
        return Response(get_plotlyjs(), mimetype="text/javascript")

    render(site, settings.prefix, "")  # So that the first visitor finds the default review ready.
    return server


def _site(server: Flask, settings: Settings, library: Library, first: str | Study) -> Site:
    results = Results(server, settings.cache_url)
    jobs = Jobs(library.home / "jobs")
    if isinstance(first, str):
        return Site(settings, library, results, jobs, first)
    if first.folder and not library.holds(first):  # A data file, which is served without being kept.
        return Site(settings, library, results, jobs, first.name, first)
    return Site(settings, library, results, jobs, first.name)


def _dashboard(server: Flask, site: Site, precomputer: Precomputer) -> Dash:
    # The icon is written into the page. Given an address, the browser would ask for it again at every change of URL.
    icon = f"data:image/svg+xml,{quote((ASSETS / 'icon.svg').read_bytes())}"
    dashboard = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="VBT Monitor",
        update_title="",
        assets_folder=str(ASSETS),
        url_base_pathname=site.settings.prefix,
        index_string=_INDEX.replace("ICON", icon),
        suppress_callback_exceptions=True,
        enable_mcp=False,
    )
    dashboard.renderer = _RENDERER
    dashboard.layout = _frame(site.settings.prefix)
    tabs = Tabs()
    _register_screen_callback(dashboard, site, tabs, precomputer)
    _register_later_callbacks(dashboard, site, tabs)
    controls.add_browser_callback(dashboard, "setTitle", Output("tab", "data"), Input("title", "data"))
    scenario_editor.register_callbacks(dashboard)
    return dashboard


def _frame(prefix: str) -> Component:
    """The empty page, which the screen's callback fills."""
    main = html.Main(html.P("Loading…", className="loading"), id="content", tabIndex=-1)
    for_scripts: dict[str, Any] = {"data-prefix": prefix}
    reload = html.Button("Reload", id="reload", className="button primary")
    parts = [
        dcc.Location(id="url"),
        dcc.Store(id="title"),
        dcc.Store(id="tab"),  # A random name for this browser tab.
        dcc.Interval(id="poll", interval=_POLL_MILLISECONDS, max_intervals=0),
        html.A("Skip to the figures", href="#content", className="skip"),
        html.Header(id="header"),
        html.Div([html.Aside(id="sidebar"), main], className="body"),
        html.Div(
            [html.P(REPLACED), reload], id="replaced", className="notice", role="alertdialog", title="Out of date"
        ),
        html.Div(id="toast", role="status"),
    ]
    return html.Div(parts, id="app", **for_scripts)


def _register_screen_callback(dashboard: Dash, site: Site, tabs: Tabs, precomputer: Precomputer) -> None:
    @dashboard.callback(
        Output("header", "children"),
        Output("sidebar", "children"),
        Output("content", "children"),
        Output("title", "data"),
        Output("poll", "max_intervals"),
        Input("url", "pathname"),
        Input("url", "search"),
        Input("poll", "n_intervals"),
        State("tab", "data"),
    )
    def show(pathname: str | None, search: str | None, polls: int | None, tab: str | None) -> tuple[Any, ...]:
        with tabs.until_the_next_click(_tab_id(tab)), site.results.work.answering(_tab_id(tab)):
            screen = render(site, str(pathname or site.settings.prefix), str(search or ""))
        if screen.study and site.settings.precomputes:
            precomputer.offer(screen.study.name, screen.study.content_id)
        # One more poll is allowed at a time, so that a slow answer is never overtaken by the next.
        polls_allowed = int(polls or 0)
        if screen.waiting:
            polls_allowed += 1
        return screen.header, screen.sidebar, screen.content, screen.title, polls_allowed


def _register_later_callbacks(dashboard: Dash, site: Site, tabs: Tabs) -> None:
    """Each placeholder that appears on a page asks for its own blocks. Its id says which, and of what view."""

    def show_later(stage: str, placeholder: dict[str, str], tab: str | None) -> Any:
        with tabs.while_the_page_stands(_tab_id(tab)), site.results.work.answering(_tab_id(tab)):
            return render_later(
                site,
                path=str(placeholder["page"]),
                search=str(placeholder["search"]),
                name=str(placeholder[stage]),
            )

    for stage in STAGES:
        any_placeholder = {stage: MATCH, "page": MATCH, "search": MATCH}
        register = dashboard.callback(
            Output(any_placeholder, "children"), Input(any_placeholder, "id"), State("tab", "data")
        )
        register(partial(show_later, stage))


def _tab_id(sent: object) -> str:
    """Whatever the browser sent, as short text."""
    return str(sent or "")[:_LONGEST_TAB_ID]
