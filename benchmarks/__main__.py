"""Measure every speed target, and print a table. Exits with 1 if any is missed."""

import argparse
import os
import platform
import sys
import tempfile
from pathlib import Path

import psutil

from benchmarks import census, challenges, compare, crosstab, importing, queries, rivals, serving, slow_views
from benchmarks.harness import Bench, print_findings

PARTS = {
    "import": importing,
    "queries": queries,
    "serving": serving,
    "slow": slow_views,
    "crosstab": crosstab,
    "challenges": challenges,
    "compare": compare,
    "rivals": rivals,
    "census": census,
}


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--rows", type=int, default=45_500_000)
    parser.add_argument("--policies", type=int, default=5_000_000)
    parser.add_argument("--folder", type=Path, help="keep the files here, and use any that are already there")
    parser.add_argument(
        "--only", nargs="+", choices=PARTS, default=list(PARTS), help="all but rivals and census need import's studies"
    )
    parser.add_argument("--rival-python", default=sys.executable, help="a Python that has actxps")
    return parser.parse_args()


def main() -> None:
    given = _arguments()
    memory = psutil.virtual_memory().total / 2**30
    print(f"{given.rows:,} synthetic rows. {os.cpu_count()} cores, {memory:.0f} GiB, {platform.platform()}.\n")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (given.folder or Path(scratch)).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        bench = Bench(folder, given.rows, given.policies, given.rival_python)
        any_missed = print_findings(finding for name in given.only for finding in PARTS[name].measure(bench))
    sys.exit(any_missed)


if __name__ == "__main__":
    main()
