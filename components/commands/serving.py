"""vbt serve."""

import os
import socket
import sys
import threading
import webbrowser
from contextlib import ExitStack
from dataclasses import replace
from typing import Annotated, Any

from typer import Option

from analytics.errors import InputError, quoted
from analytics.store.library import DEMO, Library
from analytics.store.study import Study
from components.commands import terminal
from components.commands.selection import StudyArgument, opened_study
from components.viewing.settings import PASSWORD_VARIABLE, USUAL_PORT, Settings, is_loopback

_MOST_WORKERS = 32
_ONE_WORKER_ON_WINDOWS = (
    "One worker is used. On Windows, workers that share a port can freeze while they wait for the same connection."
)


def serve(
    study: StudyArgument = "",
    host: Annotated[
        str, Option(metavar="H", help=f"Any address but loopback needs {PASSWORD_VARIABLE}.")
    ] = "127.0.0.1",
    port: Annotated[
        int | None, Option(min=0, max=65535, metavar="P", help=f"Default: the first free one from {USUAL_PORT}.")
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open a browser.")] = False,
    no_auth: Annotated[bool, Option("--no-auth", help="A proxy in front does the sign-in.")] = False,
    allow_host: Annotated[
        list[str] | None, Option(metavar="NAME", help="A host name to answer to. Repeatable.")
    ] = None,
    allow_uploads: Annotated[
        bool, Option("--allow-uploads", help="Let visitors of a shared server add and remove studies.")
    ] = False,
    url_prefix: Annotated[str, Option(metavar="/PATH", help="Serve under this path.")] = "",
    cache_url: Annotated[str, Option(metavar="redis://…", help="Share the cache through Redis.")] = "",
    query_seconds: Annotated[
        float | None, Option(min=0.001, metavar="S", help="Stop a query after this long. Default: 30.")
    ] = None,
    workers: Annotated[
        int, Option(min=1, max=_MOST_WORKERS, metavar="N", help="Processes, for many visitors at once: one a core.")
    ] = 1,
) -> None:
    """Open the dashboard. Plain 'vbt' does the same."""
    # Imported here so that the other commands start without Dash.
    from components.web.listening import built_in_server, listen
    from components.web.server import create_server
    from components.web.workers import more_workers

    flags: dict[str, Any] = {
        "host": host,
        "no_auth": no_auth,
        "allowed_hosts": tuple(allow_host or ()),
        "allow_uploads": allow_uploads,
        "url_prefix": url_prefix,
        "cache_url": cache_url,
        "query_seconds": query_seconds,
    }
    settings = replace(Settings.from_environment(), **{name: value for name, value in flags.items() if value})
    if not is_loopback(host) and not settings.password and not settings.no_auth:
        raise InputError(
            f"Serving on {host} needs a password. Set {PASSWORD_VARIABLE}, or add --no-auth if a proxy does the "
            "sign-in."
        )
    if workers > 1 and sys.platform == "win32":
        terminal.note(_ONE_WORKER_ON_WINDOWS)
        workers = 1
    if workers > 1 and study and study.casefold() != DEMO and not Library().has(study):
        raise InputError(f"--workers needs an imported study, and {quoted(study)} is not one. See: vbt studies")
    with ExitStack() as stack:
        # The demo builds itself behind a progress bar in the page, which is better than a wait here.
        first: str | Study = study
        if study and study.casefold() != DEMO:
            first = stack.enter_context(opened_study(study))
        application = create_server(settings, Library(), first)
        listener = stack.enter_context(listen(host, port))
        address = f"http://{_as_in_a_url(host)}:{listener.getsockname()[1]}{settings.prefix}"
        server = built_in_server(application, listener, settings)
        stack.enter_context(more_workers(workers - 1, listener, settings, study))
        terminal.say(f"VBT Monitor is at {address} (Ctrl+C stops it)")
        if not no_browser and _has_screen():
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.run()


def _as_in_a_url(host: str) -> str:
    if host in ("0.0.0.0", "::"):  # Every address of this machine.
        return socket.gethostname()
    if ":" in host:  # IPv6.
        return f"[{host}]"
    return host


def _has_screen() -> bool:
    """Without one, Python would start a text browser in this very terminal."""
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
