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
    """Start `count` workers, wait until all are serving, and end them on leaving. `first` is the opening study."""
    context = multiprocessing.get_context("spawn")  # On every system, as Windows requires.
    with ExitStack() as stack:
        # Nothing is sent down this pipe. Each worker closes its copy of the writing end once it is ready, or by dying,
        # and the wait ends when the last copy is closed.
        reading_end, writing_end = context.Pipe(duplex=False)
        with reading_end, writing_end:
            for _ in range(count):
                worker = context.Process(target=_work, args=(listener, settings, first, writing_end))
                worker.start()
                stack.callback(worker.join)
                stack.callback(worker.terminate)
            writing_end.close()
            wait([reading_end])
        yield


def _work(listener: socket.socket, settings: Settings, first: str, writing_end: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent process, which then ends the workers.
    Thread(target=_end_with_the_parent, daemon=True).start()
    server = built_in_server(create_server(settings, Library(), first), listener, settings)
    writing_end.close()
    server.run()


def _end_with_the_parent() -> None:
    """Even if the parent is killed. A worker left behind would hold the port."""
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(0)
