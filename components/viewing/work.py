"""The computations that one server has in progress.

Each runs in a thread of a pool, and the requests that want it only wait. So any number can share it, each leaves when
its own time is up, and the computation stops when the last has left.

Python runs one thread at a time, so a fit beside a click would slow the click several times over. Slow work therefore
pauses while a click is being answered, and only two pieces of it run at once.
"""

import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from queue import SimpleQueue
from threading import RLock, Thread, get_ident

from analytics.errors import InputError, Remedy
from analytics.files.progress import Progress
from analytics.stopping import checked_by, stop_if_unwanted

MOST_WAITING = 40  # Requests that wait for slow work. A server needs more threads than this.
_SLOW_AT_ONCE = 2
_QUICK_AT_ONCE = 6
# All in seconds.
_BETWEEN_LOOKS = 0.05
_GRACE = 0.4  # Slow work outlasts its last request by this, since the same tab's next click often wants it too.
_NAP = 0.005
_LONGEST_PAUSE = 0.4  # On a server that is never idle, slow work pauses for this long, and then runs for the next.
_SHORTEST_RUN = 0.2

Make = Callable[[Progress], bytes]
ThreadId = int


class _Abandoned(Exception):
    """Nobody waits for the task any longer."""


@dataclass(eq=False)
class _Task:
    key: str
    is_slow: bool
    waiters: set[ThreadId] = field(default_factory=set)
    outcome: Future[bytes] = field(default_factory=Future)
    progress: tuple[str, float] = ("Waiting for other fits to finish", 0)
    wanted_until: float = 0  # By the monotonic clock, even with no waiter.
    runs_until: float = 0  # It does not pause before then.


@cache
def _pool(process_id: int, *, is_slow: bool) -> SimpleQueue[Callable[[], None]]:
    """A queue that a few lasting threads work through. A forked process has no threads, and so needs its own.

    The allocator holds on to memory for each thread that has used it, so a new thread for each task would cost far
    more. An executor's threads would hold up Ctrl+C until their fits were done.
    """
    queue: SimpleQueue[Callable[[], None]] = SimpleQueue()

    def work_through_the_queue() -> None:
        while True:
            queue.get()()

    for _ in range(_SLOW_AT_ONCE if is_slow else _QUICK_AT_ONCE):
        Thread(target=work_through_the_queue, daemon=True).start()
    return queue


class Work:
    def __init__(self) -> None:
        self._lock = RLock()
        self._tasks: dict[str, _Task] = {}
        self._clicks: dict[ThreadId, str] = {}  # The tab that each thread is answering.

    def outcome(self, key: str, make: Make, *, is_slow: bool) -> bytes:
        """What `make` returns or raises. It is not called if a task with this key is in progress."""
        stop_if_unwanted()
        task = self._joined(key, make, is_slow=is_slow)
        try:
            while wait([task.outcome], _BETWEEN_LOOKS).not_done:
                stop_if_unwanted()
            return task.outcome.result()
        finally:
            with self._lock:
                task.waiters.remove(get_ident())
                if task.is_slow:
                    task.wanted_until = time.monotonic() + _GRACE

    @contextmanager
    def answering(self, tab: str) -> Iterator[None]:
        """Within this, the calling thread answers a click, and slow work gives way to it."""
        with self._lock:
            self._clicks[get_ident()] = tab
        try:
            yield
        finally:
            with self._lock:
                del self._clicks[get_ident()]

    def progress_for(self, tab: str) -> tuple[str, float] | None:
        """The stage of the slow work that the tab waits for, if any, and the share of it that is done."""
        with self._lock:
            for task in self._tasks.values():
                if task.is_slow and any(self._clicks.get(waiter) == tab for waiter in task.waiters):
                    return task.progress
        return None

    def has_clicks(self) -> bool:
        with self._lock:
            return bool(self._quick_clicks())

    def has_slow_work_for_others(self) -> bool:
        """Whether someone waits for slow work that the calling thread does not."""
        with self._lock:
            slow = [task for task in self._tasks.values() if task.is_slow]
            return any(task.waiters and get_ident() not in task.waiters for task in slow)

    def _joined(self, key: str, make: Make, *, is_slow: bool) -> _Task:
        with self._lock:
            if is_slow and len(self._waiting_for_slow_work()) >= MOST_WAITING:
                raise InputError("The server has too many slow views in hand.", Remedy("Try again in a minute"))
            task = self._tasks.get(key)
            if task is None:
                task = _Task(key, is_slow)
                _pool(os.getpid(), is_slow=is_slow).put(partial(self._run, task, make))
                self._tasks[key] = task
            task.waiters.add(get_ident())
            return task

    def _run(self, task: _Task, make: Make) -> None:
        def report(stage: str, share: float) -> None:
            task.progress = (stage, share)

        def check() -> None:
            self._stop_if_abandoned(task)
            self._give_way(task)

        try:
            self._stop_if_abandoned(task)
            report("Starting", 0)
            with checked_by(check):
                made = make(report)
        except BaseException as error:
            self._forget(task)
            task.outcome.set_exception(error)
        else:
            self._forget(task)
            task.outcome.set_result(made)

    def _stop_if_abandoned(self, task: _Task) -> None:
        with self._lock:
            if task.waiters or time.monotonic() < task.wanted_until:
                return
            # Under the same lock, so that no request can join a task that is about to stop.
            self._forget(task)
        raise _Abandoned

    def _give_way(self, task: _Task) -> None:
        paused_at = time.monotonic()
        while paused_at >= task.runs_until and self._holds_up_a_click(task):
            time.sleep(_NAP)
            self._stop_if_abandoned(task)
            if time.monotonic() - paused_at > _LONGEST_PAUSE:
                task.runs_until = time.monotonic() + _SHORTEST_RUN

    def _holds_up_a_click(self, task: _Task) -> bool:
        with self._lock:
            clicks = self._quick_clicks()
            return bool(clicks) and clicks.isdisjoint(task.waiters)

    def _forget(self, task: _Task) -> None:
        """A later task may have taken its key, and that one stays."""
        with self._lock:
            if self._tasks.get(task.key) is task:
                del self._tasks[task.key]

    def _quick_clicks(self) -> set[ThreadId]:
        return self._clicks.keys() - self._waiting_for_slow_work()

    def _waiting_for_slow_work(self) -> set[ThreadId]:
        return {waiter for task in self._tasks.values() if task.is_slow for waiter in task.waiters}
