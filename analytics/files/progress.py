"""Telling whoever waits how far a long task has come."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from analytics.files.sql import Connection

Progress = Callable[[str, float], None]  # What is being done, and the share of the whole that is done.


def silent(stage: str, share: float) -> None:
    """For callers that show no progress."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """The progress of a step that takes the whole from `start` to `end`."""
    return lambda stage, share: progress(stage, start + (end - start) * min(share, 1))


def execute(connection: Connection, statement: str, stage: str, progress: Progress) -> list[tuple[Any, ...]]:
    """Run a long statement, reporting its progress, and stop it at once on Ctrl+C."""
    connection.execute(
        "SET enable_progress_bar = true; SET enable_progress_bar_print = false; SET progress_bar_time = 0"
    )
    progress(stage, 0)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(lambda: connection.execute(statement).fetchall())
        try:
            while wait([running], timeout=0.2).not_done:
                progress(stage, max(connection.query_progress(), 0) / 100)
        except BaseException:
            connection.interrupt()
            raise
        return running.result()
