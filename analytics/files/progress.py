"""Telling whoever waits how far a long task has come."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from analytics.files.sql import Connection

Progress = Callable[[str, float], None]  # What is being done, and the share of the whole that is done.
_SECONDS_BETWEEN_REPORTS = 0.2


def silent(stage: str, share: float) -> None:
    """For callers that show no progress."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """The progress of one step, which takes the whole from the share `start` to the share `end`.

    Halfway through `portion(progress, 0.2, 0.6)`, `progress` is told 0.4.
    """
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
            while wait([running], timeout=_SECONDS_BETWEEN_REPORTS).not_done:
                percent_done = max(connection.query_progress(), 0)  # DuckDB gives -1 until it knows.
                progress(stage, percent_done / 100)
        except BaseException:
            connection.interrupt()
            raise
        return running.result()
