"""Import against a bare copy to Parquet, at two sizes, and untidy text against clean."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import duckdb

from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from analytics.store.library import Library
from analytics.terms.measures import MEASURES
from benchmarks.harness import GB, VBT, Bench, Finding

_UNTIDY_ROWS = 500_000
_BARE_COPY = "import duckdb, sys; duckdb.read_csv(sys.argv[1]).write_parquet(sys.argv[2])"


def measure(bench: Bench) -> Iterator[Finding]:
    yield from _untidy(bench)
    for name, rows, most in (("small", min(bench.rows, 10**6), 3), ("large", bench.rows, 1.8)):
        file = bench.demo_file(rows)
        bare = bench.run(sys.executable, "-c", _BARE_COPY, file, bench.bare_copy)
        ours = bench.run(*VBT, "import", file, "--name", name, "--replace")
        ratio = ours.seconds / bare.seconds
        measured = f"{ours.seconds:.0f} s, {ratio:.2f}× the bare copy’s {bare.seconds:.0f} s"
        yield Finding(
            f"Import of {rows:,} rows, {file.stat().st_size / GB:.1f} GB", measured, f"≤ {most}×", ratio <= most
        )
    yield Finding("Import, peak private memory", f"{ours.peak / GB:.2f} GB", "< 2 GB", ours.peak < 2 * GB)
    manifest = Library(bench.home).open("large").manifest
    size = sum(manifest.file_sizes.values()) if manifest else 0
    yield Finding("The study on disk", f"{size / GB:.2f} GB", "≤ 5 GB", size <= 5 * GB)


def _untidy(bench: Bench) -> Iterator[Finding]:
    """By CPU time within this process, so that starting Python flatters neither."""
    clean, untidy = bench.demo_file(min(bench.rows, _UNTIDY_ROWS)), bench.folder / "untidy.txt"
    rows = duckdb.read_csv(str(clean), all_varchar=True)
    figures = [name for name in rows.columns if any(name in measure.headers for measure in MEASURES.values())]
    dressed = ", ".join(f"format('${{:,.4f}}', {name}::DOUBLE) AS {name}" for name in figures)
    rows.select(f"* REPLACE ({dressed})").write_csv(str(untidy), sep="\t")
    deaths = rows.aggregate("sum(Death_Count::DOUBLE)").fetchall()[0][0]
    total = ["Total", *(str(deaths) if name == "Death_Count" else "" for name in rows.columns[1:])]
    untidy.write_bytes(b"A title\n\n" + untidy.read_bytes() + "\t".join(total).encode() + b"\nSource: the demo\n")

    def seconds(file: Path) -> float:
        started = time.process_time()
        import_experience(Library(bench.home), [file], ImportOptions("tidying", replace=True))
        return time.process_time() - started

    slow, fast = seconds(untidy), seconds(clean)
    untidy.unlink()
    yield Finding(
        "Import with a title, a total and every figure as $1,234.5678",
        f"{fast / slow:.2f}× the clean speed ({slow:.1f} s of CPU against {fast:.1f} s)",
        "≥ 0.25×",
        fast / slow >= 0.25,
    )
