"""Timing, memory, and the table of findings."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import psutil

from analytics.store.library import Library

ROOT = Path(__file__).parents[1]
VBT = (sys.executable, str(ROOT / "app.py"))
GB = 10**9
_SECONDS_BETWEEN_SAMPLES = 0.02
_OUTCOMES = {True: "met", False: "**missed**", None: ""}


@dataclass(frozen=True)
class Finding:
    """One line of the Markdown table that a benchmark prints."""

    what: str
    measured: str
    target: str = ""
    met: bool | None = None  # None where there is no target.

    def __str__(self) -> str:
        return f"| {self.what} | {self.measured} | {self.target} | {_OUTCOMES[self.met]} |"


@dataclass(frozen=True)
class Run:
    """What one process took, and what it printed."""

    seconds: float
    peak: int  # Private bytes.
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.peak / GB:.2f} GB"


@dataclass(frozen=True)
class Bench:
    """The sizes to measure at, and the folder that holds the files and studies."""

    folder: Path
    rows: int
    policies: int
    rival_python: str  # A Python that has actxps.

    @property
    def home(self) -> Path:
        return self.folder / "home"

    @property
    def bare_copy(self) -> Path:
        """The demo file as DuckDB alone copies it to Parquet: the yardstick for imports and queries."""
        return self.folder / "bare.parquet"

    def run(self, *command: object) -> Run:
        """A process of its own, with its memory sampled as it goes."""
        with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
            started = time.perf_counter()
            words = [str(word) for word in command]
            process = psutil.Popen(words, stdout=output, stderr=errors, cwd=ROOT, env=self._environment)
            peak = _peak_memory_until_it_ends(process)
            seconds = time.perf_counter() - started
            output.seek(0)
            errors.seek(0)
            if process.returncode:
                raise RuntimeError(f"{command} failed: {errors.read()[-2000:]}")
            return Run(seconds, peak, output.read())

    def demo_file(self, rows: int) -> Path:
        """A synthetic file in the ILEC layout, written at its first use."""
        file = self.folder / f"demo-{rows}.txt"
        if not file.exists():
            self.run(*VBT, "demo", "--rows", rows, "--out", file)
        return file

    @contextmanager
    def server(self, study: str, workers: int = 1, *, precomputes: bool = False) -> Iterator[tuple[str, psutil.Popen]]:
        """Start the dashboard, and give its address and its process. It has the answers that earlier ones kept."""
        environment = self._environment | {"VBT_NO_PRECOMPUTE": str(not precomputes)}
        command = [*VBT, "serve", study, "--port", "0", "--no-browser", f"--workers={workers}"]
        with psutil.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, env=environment
        ) as process:
            try:
                greeting = process.stdout.readline()
                address = next(word for word in greeting.split() if word.startswith("http"))
                yield address, process
            finally:
                process.terminate()

    def forget_answers(self) -> None:
        shutil.rmtree(self.folder / "cache", ignore_errors=True)

    @property
    def _environment(self) -> dict[str, str]:
        return os.environ | {"VBT_HOME": str(self.home), "VBT_CACHE_DIR": str(self.folder / "cache")}


def _peak_memory_until_it_ends(process: psutil.Popen) -> int:
    peak = 0
    while process.poll() is None:
        with suppress(psutil.Error):  # It may end just before it is sampled.
            peak = max(peak, private_memory(process))
        time.sleep(_SECONDS_BETWEEN_SAMPLES)
    return peak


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
    """The 95th percentile, as one of the times themselves."""
    return sorted(times)[min(len(times) - 1, int(0.95 * len(times)))]


def ms(seconds: float) -> str:
    return f"{1000 * seconds:,.0f} ms"


def median_and_p95(times: Sequence[float]) -> str:
    return f"median {ms(median(times))}, p95 {ms(p95(times))}"


def p95_finding(what: str, times: Sequence[float], most_seconds: float) -> Finding:
    """Whether 19 in 20 of the times are within the target."""
    return Finding(what, median_and_p95(times), f"p95 ≤ {ms(most_seconds)}", p95(times) <= most_seconds)


def print_findings(findings: Iterable[Finding]) -> bool:
    """Print each as soon as it is measured. Returns whether any target was missed."""
    print("| What | Measured | Target | |\n|---|---|---|---|")
    any_missed = False
    for finding in findings:
        print(finding, flush=True)
        if finding.met is False:
            any_missed = True
    return any_missed


def count_over_runs(measure: Callable[[Library, int], Iterator[Finding]], usual_runs: int, about: str | None) -> None:
    """The command of a benchmark that counts outcomes, and times nothing."""
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("--runs", type=int, default=usual_runs)
    runs = parser.parse_args().runs
    print(f"{runs} runs a case, on synthetic data.\n")
    with tempfile.TemporaryDirectory() as scratch:
        any_missed = print_findings(measure(Library(Path(scratch)), runs))
    sys.exit(any_missed)
