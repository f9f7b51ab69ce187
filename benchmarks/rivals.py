"""Plain pandas and actxps, each at the largest size that fits in this machine's memory."""

from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks.harness import ROOT, Bench, Finding, Run, ms

_SHARE_OF_MEMORY = 0.7


def at_largest(bench: Bench, tool: str, file: Path, rows: int) -> tuple[int, Run]:
    """How many of the rows the tool can hold, and its run on that many. A trial at a twentieth tells how many."""

    def run(count: int) -> Run:
        return bench.run(bench.rival_python, ROOT / "benchmarks" / "rival.py", tool, file, count)

    trial_rows = rows // 20
    usable_bytes = _SHARE_OF_MEMORY * psutil.virtual_memory().available
    bytes_a_row = run(trial_rows).peak / trial_rows
    to_two_figures = int(float(f"{usable_bytes / bytes_a_row:.2g}"))
    fitting = min(rows, to_two_figures)
    return fitting, run(fitting)


def measure(bench: Bench) -> Iterator[Finding]:
    for tool in ("pandas", "actxps"):
        rows, ran = at_largest(bench, tool, bench.demo_file(bench.rows), bench.rows)
        yield Finding(f"{tool}, {rows:,} rows", f"{ran} in all; {ms(float(ran.output))} for each set of sums")
