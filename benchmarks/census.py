"""Importing a census of policies over ten years, at two sizes and beside actxps."""

from collections.abc import Iterator
from pathlib import Path

import duckdb

from analytics.files import sql
from benchmarks.harness import GB, VBT, Bench, Finding, Run
from benchmarks.rivals import at_largest


def _census(bench: Bench, count: int) -> Path:
    """A census of invented policies, written at its first use.

    Each attribute comes from a hash of the policy's number and a letter of its own, so the file is the same each time.
    """
    file = bench.folder / f"census-{count}.csv"
    if not file.exists():
        duckdb.execute(f"""
            COPY (
                SELECT policy_id, issue_date, issue_age, sex, smoker, face_amount, plan,
                       CASE WHEN ends > DATE '2019-12-31' THEN 'Active'
                            WHEN dies THEN 'Death' ELSE 'Lapse' END AS status,
                       CASE WHEN ends <= DATE '2019-12-31' THEN ends END AS termination_date
                FROM (
                    SELECT n AS policy_id, DATE '1995-01-01' + (hash(n || 'a') % 9000)::INTEGER AS issue_date,
                           20 + hash(n || 'b') % 51 AS issue_age, if(hash(n || 'c') % 5 < 2, 'F', 'M') AS sex,
                           if(hash(n || 'd') % 9 = 0, 'S', 'NS') AS smoker,
                           1000 * round(exp(3 + (hash(n || 'e') % 100 + hash(n || 'f') % 100) / 40))::INTEGER
                               AS face_amount,
                           ['Term', 'Perm', 'UL'][1 + (hash(n || 'g') % 3)::INTEGER] AS plan,
                           hash(n || 'h') % 12 = 0 AS dies,
                           greatest(issue_date, DATE '2010-01-01') + (1 + hash(n || 'i') % 7000)::INTEGER AS ends
                    FROM range({count}) AS numbers(n)
                )
            ) TO {sql.literal(file)}
        """)
    return file


def _import(bench: Bench, count: int) -> Run:
    options = ("--policies", "--years", "2010..2019", "--name", "census", "--replace")
    return bench.run(*VBT, "import", _census(bench, count), *options)


def measure(bench: Bench) -> Iterator[Finding]:
    small = _import(bench, bench.policies // 5)
    large = _import(bench, bench.policies)
    yield Finding(f"Census of {bench.policies:,} policies over 10 years", str(large), "< 3 GB", large.peak < 3 * GB)

    growth = large.seconds / small.seconds
    measured = f"{growth:.1f}× ({small.seconds:.0f} s at a fifth)"
    yield Finding("Census of five times the policies", measured, "linear: ≤ 5.5×", growth <= 5.5)

    count, theirs = at_largest(bench, "census", _census(bench, bench.policies), bench.policies)
    ours = large if count == bench.policies else _import(bench, count)
    what = f"Census of {count:,} policies, against actxps"
    yield Finding(what, f"{ours}, against {theirs}", "no slower", ours.seconds <= theirs.seconds)
