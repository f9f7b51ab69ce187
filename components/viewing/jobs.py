"""Work too long for one request. Its state is kept in a file, so that any worker can report it."""

import hashlib
import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal, NoReturn

from filelock import FileLock, Timeout
from pydantic import BaseModel, ValidationError

from analytics.errors import InputError
from analytics.files.atomic import remove, write_atomically
from analytics.files.progress import Progress

Task = Callable[[Progress], str]
_AT_ONCE = threading.Semaphore(2)
_KEPT_SECONDS = 24 * 3600
_log = logging.getLogger(__name__)


class Job(BaseModel):
    state: Literal["running", "done", "failed"] = "running"
    stage: str = "Starting"
    share: float = 0
    message: str = ""  # The task's result, or why it failed.


class Waiting(Exception):
    """A page cannot be drawn until a job is done."""

    def __init__(self, title: str, job: Job) -> None:
        super().__init__(title)
        self.title = title
        self.job = job


class Jobs:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._unwritten: dict[str, Job] = {}  # Outcomes that the disk refused.

    def wait_for(self, key: str, title: str, task: Task) -> NoReturn:
        """Start the task unless it is running."""
        self.follow(key, title)
        self.start(key, task)
        raise Waiting(title, Job())

    def follow(self, key: str, title: str) -> None:
        """Wait for the job if it is running. A failure is told once, so that the next visit tries again."""
        job = self.state(key)
        if job and job.state == "failed":
            self._unwritten.pop(key, None)
            with suppress(OSError):
                remove(self._file(key))
            raise InputError(job.message)
        if job and job.state == "running":
            raise Waiting(title, job)

    def start(self, key: str, task: Task) -> None:
        """Run the task in a thread, unless some worker is running it already."""
        running = self._lock(key)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._forget_old()
            running.acquire()
            self._unwritten.pop(key, None)
            self._write(key, Job())
        except Timeout:
            return
        except OSError as error:
            running.release()
            raise InputError(
                f"Cannot write to the studies' folder: {error.strerror}. Set VBT_HOME to another."
            ) from error
        threading.Thread(target=self._run, args=(key, task, running), daemon=True).start()

    def state(self, key: str) -> Job | None:
        job = self._read(key)
        if not job or job.state != "running":
            return job
        try:
            # A running job holds its lock. If we can take it, the job has either just ended or been killed.
            with self._lock(key):
                latest = self._read(key)
        except Timeout:
            return job
        if latest and latest.state != "running":
            return latest
        return Job(state="failed", message="The server was stopped during this work. Try again.")

    def _run(self, key: str, task: Task, running: FileLock) -> None:
        def report(stage: str, share: float) -> None:
            with suppress(OSError):
                self._write(key, Job(stage=stage, share=share))

        try:
            with _AT_ONCE:
                outcome = Job(state="done", message=task(report))
        except InputError as error:
            outcome = Job(state="failed", message=str(error))
        except Exception:
            _log.exception("A job failed")
            outcome = Job(
                state="failed", message="That failed for a reason of our own. The server's log has the details."
            )
        try:
            self._write(key, outcome)
        except OSError:
            self._unwritten[key] = outcome
        running.release()

    def _file(self, key: str) -> Path:
        return self._folder / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.json"

    def _lock(self, key: str) -> FileLock:
        return FileLock(self._file(key).with_suffix(".lock"), timeout=0, thread_local=False)

    def _read(self, key: str) -> Job | None:
        try:
            return self._unwritten.get(key) or Job.model_validate_json(self._file(key).read_bytes())
        except (OSError, ValidationError):
            return None

    def _write(self, key: str, job: Job) -> None:
        write_atomically(self._file(key), job.model_dump_json().encode())

    def _forget_old(self) -> None:
        for file in self._folder.iterdir():
            with suppress(OSError):
                if time.time() - file.stat().st_mtime > _KEPT_SECONDS:
                    file.unlink()
