"""More processes on the built-in server's socket, since one builds its pages on only one core."""

import multiprocessing
import os
import signal
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing.connection import wait
from threading import Thread
from typing import Any

from analytics.store.library import Library
from components.viewing.settings import Settings
from components.web.listening import built_in_server
from components.web.server import create_server


@contextmanager
def more_workers(count: int, listener: socket.socket, settings: Settings, first: str) -> Iterator[None]:
    """Entered once they are all serving. They are spawned on every system, as Windows requires."""
    context = multiprocessing.get_context("spawn")
    with ExitStack() as stack:
        started, starting = context.Pipe(duplex=False)
        with started, starting:
            for _ in range(count):
                worker = context.Process(target=_work, args=(listener, settings, first, starting))
                worker.start()
                stack.callback(worker.join)
                stack.callback(worker.terminate)
            starting.close()
            wait([started])
        yield


def _work(listener: socket.socket, settings: Settings, first: str, starting: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the first process, which then ends the others.
    Thread(target=_end_with_the_first, daemon=True).start()
    server = built_in_server(create_server(settings, Library(), first), listener, settings)
    starting.close()
    server.run()


def _end_with_the_first() -> None:
    """Even if that is killed. A worker left behind would hold the port."""
    first = multiprocessing.parent_process()
    assert first
    first.join()
    os._exit(0)
