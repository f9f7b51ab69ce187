"""Measure every speed target, and print a table. Exits with 1 if any is missed."""

import argparse
import os
import platform
import sys
import tempfile
from pathlib import Path

import psutil

from benchmarks import census, importing, queries, rivals, serving
from benchmarks.harness import Bench

PARTS = {"import": importing, "queries": queries, "serving": serving, "rivals": rivals, "census": census}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--rows", type=int, default=45_500_000)
    parser.add_argument("--policies", type=int, default=5_000_000)
    parser.add_argument("--folder", type=Path, help="keep the files here, and use any that are already there")
    parser.add_argument(
        "--only", nargs="+", choices=PARTS, default=list(PARTS), help="queries and serving need import's studies"
    )
    parser.add_argument("--rival-python", default=sys.executable, help="a Python that has actxps")
    given = parser.parse_args()
    print(
        f"{given.rows:,} synthetic rows. {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB, "
        f"{platform.platform()}.\n"
    )
    print("| What | Measured | Target | |\n|---|---|---|---|")
    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench((given.folder or Path(scratch)).absolute(), given.rows, given.policies, given.rival_python)
        bench.folder.mkdir(parents=True, exist_ok=True)
        for name in given.only:
            for finding in PARTS[name].measure(bench):
                print(finding, flush=True)
                missed |= finding.met is False
    sys.exit(missed)


main()
