"""Stopping a query that has run too long, or whose reader has moved on.

These set the check that `analytics.stopping` calls. A request that is stopped leaves its computation, which goes on
only if another request waits for it: see viewing/work.py.
"""

import time
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from threading import Lock

from dash.exceptions import PreventUpdate
from flask import has_request_context, request

from analytics.errors import InputError, Remedy
from analytics.stopping import checked_by, checkpoint

_MOST_TABS = 1_000


def limit_time(seconds: float) -> None:
    """Limit the request in hand to so many seconds from now. Zero is no limit.

    With a limit or without, it stops if its tab is closed, which only the built-in server can tell.
    """
    deadline = time.monotonic() + seconds
    is_closed = request.environ.get("waitress.client_disconnected") if has_request_context() else None

    def check() -> None:
        if is_closed and is_closed():
            raise InputError("The browser closed its connection.")
        if seconds and time.monotonic() > deadline:
            raise InputError(
                f"That view was stopped at this server's limit of {seconds:g} seconds.", Remedy("Narrow the selection")
            )

    checkpoint.set(check)


def lift_limits() -> None:
    """For the end of a request, so that its thread's later work answers to neither its clock nor its connection."""
    checkpoint.set(lambda: None)


class Tabs:
    """The latest click of each browser tab that this process has heard from."""

    def __init__(self) -> None:
        self._latest_clicks: OrderedDict[str, object] = OrderedDict()  # The tab that was last heard from comes last.
        self._lock = Lock()

    def until_the_next_click(self, tab: str) -> AbstractContextManager[None]:
        """Record a click. That stops the tab's earlier queries, and its next click will stop those run within this."""
        click = object()
        with self._lock:
            self._latest_clicks[tab] = click
            self._latest_clicks.move_to_end(tab)
            if len(self._latest_clicks) > _MOST_TABS:
                self._latest_clicks.popitem(last=False)
        return self._while_latest(tab, click)

    def while_the_page_stands(self, tab: str) -> AbstractContextManager[None]:
        """For a page's later blocks. The tab's next click stops them, but they do not stop each other."""
        return self._while_latest(tab, self._latest_clicks.get(tab))

    @contextmanager
    def _while_latest(self, tab: str, click: object) -> Iterator[None]:
        check_time_limit = checkpoint.get()

        def check() -> None:
            check_time_limit()
            if tab and self._latest_clicks.get(tab, click) is not click:
                raise PreventUpdate

        with checked_by(check):
            yield
