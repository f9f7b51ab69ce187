"""Stopping a query that has run too long, or whose reader has moved on."""

import time
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

from dash.exceptions import PreventUpdate

from analytics.errors import InputError
from analytics.store.scan import checkpoint

_MOST_TABS = 1_000


def limit_time(seconds: float) -> None:
    """For the request in hand, from now. Zero is no limit."""
    deadline = time.monotonic() + seconds

    def check() -> None:
        if seconds and time.monotonic() > deadline:
            raise InputError(
                f"That view was stopped at this server's limit of {seconds:g} seconds. Narrow the selection."
            )

    checkpoint.set(check)


class Tabs:
    """The latest click of each browser tab that this process has heard from."""

    def __init__(self) -> None:
        self._latest: OrderedDict[str, object] = OrderedDict()
        self._lock = Lock()

    @contextmanager
    def until_the_next_click(self, tab: str) -> Iterator[None]:
        click, in_time = object(), checkpoint.get()
        with self._lock:
            self._latest.pop(tab, None)
            self._latest[tab] = click
            if len(self._latest) > _MOST_TABS:
                self._latest.popitem(last=False)

        def check() -> None:
            in_time()
            if tab and self._latest.get(tab, click) is not click:
                raise PreventUpdate

        token = checkpoint.set(check)
        try:
            yield
        finally:
            checkpoint.reset(token)
