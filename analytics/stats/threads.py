"""Holding the linear algebra library (BLAS) to one thread while a model is fitted.

Our matrices are too small to gain from more. And on a busy machine BLAS's threads spin while they wait for each other,
so that a fit takes five to seven times the processor time.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module

from threadpoolctl import ThreadpoolController


class _SharedLimit:
    """The limit belongs to the whole process, so the first fit to start sets it and the last to end lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._fits = 0
        self._in_force = ExitStack()

    def join(self) -> None:
        with self._lock:
            if self._fits == 0:
                self._in_force.enter_context(_libraries().limit(limits=1, user_api="blas"))
            self._fits += 1

    def leave(self) -> None:
        with self._lock:
            self._fits -= 1
            if self._fits == 0:
                self._in_force.close()


_LIMIT = _SharedLimit()


@cache
def _libraries() -> ThreadpoolController:
    import_module("scipy.linalg")  # SciPy has a BLAS of its own, which can be limited only once it is loaded.
    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """For a `with` statement, or as a decorator."""
    _LIMIT.join()
    try:
        yield
    finally:
        _LIMIT.leave()
