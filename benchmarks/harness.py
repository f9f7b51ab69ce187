"""Timing, memory, and the table of findings."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import psutil

from analytics.store.library import Library

ROOT = Path(__file__).parents[1]
VBT = (sys.executable, str(ROOT / "app.py"))
GB = 10**9


@dataclass(frozen=True)
class Finding:
    what: str
    measured: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        return (
            f"| {self.what} | {self.measured} | {self.target} | "
            f"{({True: 'met', False: '**missed**', None: ''})[self.met]} |"
        )


@dataclass(frozen=True)
class Run:
    seconds: float
    peak: int  # Private bytes.
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.peak / GB:.2f} GB"


@dataclass(frozen=True)
class Bench:
    folder: Path
    rows: int
    policies: int
    rival_python: str

    @property
    def home(self) -> Path:
        return self.folder / "home"

    @property
    def bare_copy(self) -> Path:
        return self.folder / "bare.parquet"

    def run(self, *command: object) -> Run:
        """A process of its own, with its memory sampled as it goes."""
        with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
            started, peak = time.perf_counter(), 0
            process = psutil.Popen(
                list(map(str, command)), stdout=output, stderr=errors, cwd=ROOT, env=self._environment
            )
            while process.poll() is None:
                with suppress(psutil.Error):
                    peak = max(peak, private_memory(process))
                time.sleep(0.02)
            seconds = time.perf_counter() - started
            output.seek(0)
            errors.seek(0)
            if process.returncode:
                raise RuntimeError(f"{command} failed: {errors.read()[-2000:]}")
            return Run(seconds, peak, output.read())

    def demo_file(self, rows: int) -> Path:
        file = self.folder / f"demo-{rows}.txt"
        if not file.exists():
            self.run(*VBT, "demo", "--rows", rows, "--out", file)
        return file

    @contextmanager
    def server(self, study: str, workers: int = 1) -> Iterator[tuple[str, psutil.Popen]]:
        command = [*VBT, "serve", study, "--port", "0", "--no-browser", f"--workers={workers}"]
        with psutil.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, env=self._environment
        ) as process:
            try:
                yield next(word for word in process.stdout.readline().split() if word.startswith("http")), process
            finally:
                process.terminate()

    @property
    def _environment(self) -> dict[str, str]:
        return os.environ | {"VBT_HOME": str(self.home)}


def private_memory(process: psutil.Process) -> int:
    """Mapped files are left out: the system drops their pages whenever it needs the room."""
    memory = process.memory_info()
    return int(memory.rss - getattr(memory, "shared", 0))


def interleaved(*actions: Callable[[], object], repeats: int) -> list[float]:
    """The median seconds of each action, taken in turns after one round of warming up."""
    times: list[list[float]] = [[] for _ in actions]
    for _ in range(repeats + 1):
        for action, taken in zip(actions, times, strict=True):
            started = time.perf_counter()
            action()
            taken.append(time.perf_counter() - started)
    return [median(taken[1:]) for taken in times]


def p95(times: Sequence[float]) -> float:
    return sorted(times)[min(len(times) - 1, int(0.95 * len(times)))]


def ms(seconds: float) -> str:
    return f"{1000 * seconds:,.0f} ms"


def count_over_runs(measure: Callable[[Library, int], Iterator[Finding]], usual_runs: int, about: str | None) -> None:
    """The command of a benchmark that counts outcomes, and times nothing."""
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("--runs", type=int, default=usual_runs)
    runs, missed = parser.parse_args().runs, False
    print(f"{runs} runs a case, on synthetic data.\n\n| What | Measured | Target | |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for finding in measure(Library(Path(scratch)), runs):
            print(finding, flush=True)
            missed |= finding.met is False
    sys.exit(missed)
