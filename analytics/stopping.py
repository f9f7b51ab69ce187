"""Stopping work that nobody waits for.

Every loop that can run for long calls `stop_if_unwanted`, often enough that a few hundredths of a second pass between
calls. Whoever starts the work decides what that does: nothing, raise to stop it, or sleep to let other work go first.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Check = Callable[[], None]

checkpoint: ContextVar[Check] = ContextVar("checkpoint", default=lambda: None)


def stop_if_unwanted() -> None:
    checkpoint.get()()


@contextmanager
def checked_by(check: Check) -> Iterator[None]:
    """Within this, `stop_if_unwanted` calls `check`."""
    token = checkpoint.set(check)
    try:
        yield
    finally:
        checkpoint.reset(token)
