"""Stopping a query that has run too long, or whose reader has moved on."""

import time
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from threading import Lock

from dash.exceptions import PreventUpdate

from analytics.engine.scan import checkpoint
from analytics.errors import InputError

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

    def until_the_next_click(self, tab: str) -> AbstractContextManager[None]:
        click = object()
        with self._lock:
            self._latest.pop(tab, None)
            self._latest[tab] = click
            if len(self._latest) > _MOST_TABS:
                self._latest.popitem(last=False)
        return self._while_latest(tab, click)

    def while_the_page_stands(self, tab: str) -> AbstractContextManager[None]:
        """For a page's later blocks, which are no click, and so do not stop each other."""
        return self._while_latest(tab, self._latest.get(tab))

    @contextmanager
    def _while_latest(self, tab: str, click: object) -> Iterator[None]:
        in_time = checkpoint.get()

        def check() -> None:
            in_time()
            if tab and self._latest.get(tab, click) is not click:
                raise PreventUpdate

        token = checkpoint.set(check)
        try:
            yield
        finally:
            checkpoint.reset(token)
