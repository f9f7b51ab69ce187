"""Plain pandas and actxps, each at the largest size that fits in this machine's memory."""

from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks.harness import ROOT, Bench, Finding, Run, ms

_SHARE_OF_MEMORY = 0.7


def at_largest(bench: Bench, tool: str, file: Path, rows: int) -> tuple[int, Run]:
    """A trial at a twentieth of the size tells how many rows will fit."""

    def run(count: int) -> Run:
        return bench.run(bench.rival_python, ROOT / "benchmarks" / "rival.py", tool, file, count)

    trial = rows // 20
    fitting = min(
        rows, int(float(f"{trial * _SHARE_OF_MEMORY * psutil.virtual_memory().available / run(trial).peak:.2g}"))
    )
    return fitting, run(fitting)


def measure(bench: Bench) -> Iterator[Finding]:
    for tool in ("pandas", "actxps"):
        rows, ran = at_largest(bench, tool, bench.demo_file(bench.rows), bench.rows)
        yield Finding(f"{tool}, {rows:,} rows", f"{ran} in all; {ms(float(ran.output))} for each set of sums")
