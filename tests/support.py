"""What the tests share: data files, a way to run the command, and small simulated studies.

An import costs about a third of a second however few its rows, so ask for no more of one than the test needs:

- To read a study, use the fixtures `case`, `demo` or `published`, or `stocked` for commands and pages.
- For a small study of the test's own, which it may change or damage, use `imported_once`.
- Where the import itself is what is tested, use `imported`.
"""

import atexit
import contextlib
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest

from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from analytics.reading import read_query
from analytics.stats.moments import Sums
from analytics.store.frames import row_frames
from analytics.store.library import Library
from analytics.tables.readers.scale_files import read_scale
from benchmarks.coverage import POWERS
from components.commands.main import run

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
SYNTHETIC = DATA / "synthetic_2012_19.txt.gz"
REAL = "ilec_2009_19_sample_5553.txt"


def outside(name):
    """A real file from beside the repository. The test is skipped where it is absent."""
    path = ROOT.parent / "shared" / "outside" / name
    if not path.exists():
        pytest.skip(f"{name} is the SOA's, may not be redistributed, and is not in ../shared/outside")
    return path


def program(*names):
    """A program that CI must have, and that anyone else may lack."""
    for name in names:
        if found := shutil.which(name):
            return found
    if os.environ.get("CI") == "true":
        pytest.fail(f"{names[0]} is not installed")
    pytest.skip(f"{names[0]} is not installed")


def chromium():
    return program(
        "chromium", "chromium-browser", "google-chrome", "microsoft-edge", os.environ.get("BROWSER_PATH", "chrome")
    )


@dataclass
class Ran:
    """A command's exit code, standard output and standard error."""

    code: int
    out: str
    err: str


def vbt(*arguments):
    """Run the command within this process."""
    out = io.StringIO()
    err = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), pytest.raises(SystemExit) as ended:
        run([str(argument) for argument in arguments])
    return Ran(ended.value.code or 0, out.getvalue(), err.getvalue())


def ok(*arguments):
    """The output of a command that must succeed."""
    ran = vbt(*arguments)
    assert ran.code == 0, ran.err
    return ran.out


def as_json(*arguments):
    """A command's answer as JSON, which must be strict: NaN or Infinity fails the test."""
    return json.loads(ok(*arguments, "--format", "json"), parse_constant=lambda word: pytest.fail(f"{word} in JSON"))


def refusal(*arguments):
    """The one message of a command that must be refused."""
    ran = vbt(*arguments)
    assert (ran.code, ran.out) == (2, ""), ran
    assert ran.err.count("Error:") == 1
    return ran.err[ran.err.index("Error:") :]


def start(*arguments, **options):
    """The command as a process of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "encoding": "utf-8"}
    return subprocess.Popen([sys.executable, str(ROOT / "app.py"), *map(str, arguments)], **(pipes | options))


@contextlib.contextmanager
def serving(*arguments, **options):
    """Start the dashboard as a process of its own, and give its address."""
    with start("serve", "--port", 0, "--no-browser", *arguments, stderr=None, **options) as server:
        try:
            yield next(word for word in server.stdout.readline().split() if word.startswith("http"))
        finally:
            server.kill()


def until(is_so):
    """Wait for another thread to make it so."""
    deadline = time.monotonic() + 30
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def query_of(study, **params):
    """The query that a URL with these parameters would carry."""
    reading = read_query(study, [(name, str(value)) for name, value in params.items()])
    assert not reading.problems
    return reading.query


@cache
def _every_source_row():
    return pd.read_csv(SYNTHETIC, sep="\t", keep_default_na=False, dtype=str)


def source_rows(count=None):
    """The first rows of the synthetic file, or all of them, as text. The caller may change them."""
    return _every_source_row().iloc[:count].copy()


def imported(library, rows, name="study", **options):
    """Write the rows as CSV and import them. `options` are those of `ImportOptions`."""
    path = library.home.parent / "rows.csv"
    rows.to_csv(path, index=False)
    return import_experience(library, [path], ImportOptions(name, replace=True, **options))


def imported_once(library, rows, name="study", **options):
    """As `imported`, but the same rows are imported only once in a process. Each test gets a copy of its own."""
    original = _shared_import(rows.to_csv(index=False), ImportOptions(name, **options))
    copy = library.home / "studies" / original.name
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(original, copy)
    return library.open(name)


@cache
def _shared_import(text, options):
    """The folder of the study that this CSV text gives."""
    scratch = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    file = scratch / "rows.csv"
    file.write_text(text, encoding="utf-8", newline="")
    return import_experience(Library(scratch / "home"), [file], options).folder.parent


def portfolio_sums(faces, rates, actual, deaths=1):
    """The sums of a portfolio in which each life has this face amount and this rate of death."""
    faces, rates = np.broadcast_arrays(np.asarray(faces, float), np.asarray(rates, float))
    moments = {name: (faces**of_face * rates**of_rate).sum() for name, (of_face, of_rate) in POWERS.items()}
    return Sums.of(actual=actual, deaths=deaths, **moments)


def simulated_rows(seed, true_ratio=lambda rows: 1.0, years=(2015,), deaths=300):
    """Equal policies on a made-up table, with about `deaths` expected in each row."""
    axes = {
        "sex": ["F", "M"],
        "smoker": ["NS", "S"],
        "attained_age": range(45, 90, 10),
        "duration": range(1, 26),
        "year": years,
    }
    rows = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
    rate = 0.001 * 1.09 ** (rows["attained_age"] - 45)
    lives = (deaths / rate).round()
    died = np.random.default_rng(seed).binomial(lives.astype(int), rate * true_ratio(rows))
    amounts = {"amount_exposed": 1000 * lives, "claims": 1000 * died, "expected_amount_mi": 1000 * lives * rate}
    return rows.assign(policies=lives, deaths=died, expected_count_mi=lives * rate, **amounts)


def same_cells(first, second, rel=1e-9):
    """Two lists of cell records agree: exactly in their words, and closely in their figures."""
    assert len(first) == len(second) > 0
    for one, other in zip(first, second, strict=True):
        assert one == {key: _closely(value, rel) for key, value in other.items()}


def _closely(value, rel):
    if isinstance(value, float):
        return pytest.approx(value, rel=rel, abs=1e-12, nan_ok=True)
    return value


def foreign_census(copies=1):
    """Twenty policies a copy, with Dutch headers, codes of their own and ambiguous dates. Two of them die in 2016."""
    ends = {3: "05/06/2016;OVL", 8: "01/11/2016;OVL", 12: "02/03/2016;AFK"}
    lines = [
        f"P{copy}-{n};{1 + n % 2};{n // 2 % 2};{40 + n};0{1 + n % 9}/04/2010;{ends.get(n, ';LOP')};{50_000 * (1 + n)}"
        for copy in range(copies)
        for n in range(20)
    ]
    return "\n".join(["Polisnr;Geslacht;Roker;Leeftijd;Ingang;Einde;Statuscode;Kapitaal", *lines, ""])


def all_rows(study):
    """With every measure, supplied or rebuilt."""
    rows = pd.concat(row_frames(study, study.rows.measures), ignore_index=True)
    return rows.astype(dict.fromkeys(study.values, str))


def on_rows(study, select):
    """`select` reads from `study_rows`."""
    return duckdb.from_df(all_rows(study)).query("study_rows", select)


def read_improvement(path):
    """A scale by age alone, as an array for each sex."""
    return {sex: rates[:, 0] for sex, rates in read_scale(path).rates.items()}
