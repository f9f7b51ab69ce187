"""Import against a bare copy to Parquet, at two sizes."""

import sys
from collections.abc import Iterator

from benchmarks.harness import GB, VBT, Bench, Finding

_BARE_COPY = "import duckdb, sys; duckdb.read_csv(sys.argv[1]).write_parquet(sys.argv[2])"


def measure(bench: Bench) -> Iterator[Finding]:
    small = bench.run(*VBT, "import", bench.demo_file(bench.rows // 10), "--name", "small", "--replace")
    file, copy = bench.demo_file(bench.rows), bench.folder / "bare.parquet"
    bare = bench.run(sys.executable, "-c", _BARE_COPY, file, copy)
    copy.unlink()
    large = bench.run(*VBT, "import", file, "--name", "large", "--replace")
    ratio, growth = large.seconds / bare.seconds, large.seconds / small.seconds
    yield Finding(
        f"Import of {file.stat().st_size / GB:.1f} GB",
        f"{large.seconds:.0f} s, {ratio:.2f}× the bare copy’s {bare.seconds:.0f} s",
        "≤ 2×",
        ratio <= 2,
    )
    yield Finding("Import, peak memory", f"{large.peak / GB:.2f} GB", "< 3 GB", large.peak < 3 * GB)
    yield Finding(
        "Import of ten times the rows", f"{growth:.1f}× ({small.seconds:.0f} s at a tenth)", "≤ 11×", growth <= 11
    )
