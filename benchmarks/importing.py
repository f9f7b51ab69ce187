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
from benchmarks.harness import GB, VBT, Bench, Finding, Run

_SMALL_ROWS = 1_000_000
_UNTIDY_ROWS = 500_000
_BARE_COPY = "import duckdb, sys; duckdb.read_csv(sys.argv[1]).write_parquet(sys.argv[2])"


def measure(bench: Bench) -> Iterator[Finding]:
    """Leaves the study `large` and its bare copy, which the other parts use."""
    yield _untidy_against_clean(bench)
    finding, _ = _against_bare_copy(bench, "small", min(bench.rows, _SMALL_ROWS), most_times=3)
    yield finding
    finding, large = _against_bare_copy(bench, "large", bench.rows, most_times=1.8)
    yield finding
    yield Finding("Import, peak private memory", f"{large.peak / GB:.2f} GB", "< 2 GB", large.peak < 2 * GB)
    manifest = Library(bench.home).open("large").manifest
    assert manifest, "An imported study has a manifest."
    size = sum(manifest.file_sizes.values())
    yield Finding("The study on disk", f"{size / GB:.2f} GB", "≤ 5 GB", size <= 5 * GB)


def _against_bare_copy(bench: Bench, name: str, rows: int, most_times: float) -> tuple[Finding, Run]:
    """How the import compares, and the import's own run."""
    file = bench.demo_file(rows)
    bare = bench.run(sys.executable, "-c", _BARE_COPY, file, bench.bare_copy)
    ours = bench.run(*VBT, "import", file, "--name", name, "--replace")
    ratio = ours.seconds / bare.seconds
    what = f"Import of {rows:,} rows, {file.stat().st_size / GB:.1f} GB"
    measured = f"{ours.seconds:.0f} s, {ratio:.2f}× the bare copy’s {bare.seconds:.0f} s"
    return Finding(what, measured, f"≤ {most_times}×", ratio <= most_times), ours


def _untidy_against_clean(bench: Bench) -> Finding:
    clean = bench.demo_file(min(bench.rows, _UNTIDY_ROWS))
    untidy = bench.folder / "untidy.txt"
    _write_untidily(clean, untidy)
    untidy_seconds = _cpu_seconds_to_import(bench, untidy)
    clean_seconds = _cpu_seconds_to_import(bench, clean)
    untidy.unlink()
    speed = clean_seconds / untidy_seconds
    return Finding(
        "Import with a title, a total and every figure as $1,234.5678",
        f"{speed:.2f}× the clean speed ({untidy_seconds:.1f} s of CPU against {clean_seconds:.1f} s)",
        "≥ 0.25×",
        speed >= 0.25,
    )


def _write_untidily(clean: Path, untidy: Path) -> None:
    """The same rows with dollar signs and thousands marks, under a title, and over a total and a footnote."""
    rows = duckdb.read_csv(str(clean), all_varchar=True)
    headers_of_figures = {header for measure in MEASURES.values() for header in measure.headers}
    figures = [name for name in rows.columns if name in headers_of_figures]
    as_dollars = ", ".join(f"format('${{:,.4f}}', {name}::DOUBLE) AS {name}" for name in figures)
    rows.select(f"* REPLACE ({as_dollars})").write_csv(str(untidy), sep="\t")

    [(deaths,)] = rows.aggregate("sum(Death_Count::DOUBLE)").fetchall()
    total = dict.fromkeys(rows.columns, "") | {rows.columns[0]: "Total", "Death_Count": str(deaths)}
    total_line = "\t".join(total.values()).encode()
    untidy.write_bytes(b"A title\n\n" + untidy.read_bytes() + total_line + b"\nSource: the demo\n")


def _cpu_seconds_to_import(bench: Bench, file: Path) -> float:
    """Within this process, so that the time to start Python hides no difference."""
    started = time.process_time()
    import_experience(Library(bench.home), [file], ImportOptions("tidying", replace=True))
    return time.process_time() - started
