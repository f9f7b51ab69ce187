"""Slow answers on disk: kept across processes, and never stale, damaged or unbounded."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from flask import Flask

from analytics.query import Query
from analytics.restating.on_table import on_table
from analytics.tables.adjusted import adjust_tables
from analytics.tables.families import VBT_2015, load_family
from analytics.tables.scenario import Adjustment, Scenario
from components.answers import disk
from components.answers.keys import folder_checksum, key_of
from components.answers.slow import kept
from components.viewing.cache import Results
from tests.support import query_of, start

pytestmark = pytest.mark.usefixtures("empty_cache")


class Counted:
    """A computation that says how many times it has run."""

    def __init__(self, seconds=0, padding=0):
        self.__name__ = self.__qualname__ = "counted"
        self.runs = 0
        self.seconds = seconds
        self.padding = padding

    def __call__(self, *arguments, progress=None):
        self.runs += 1
        time.sleep(self.seconds)
        return arguments, bytes(self.padding)


def _entries(folder):
    return sorted((folder / "vbt-answers").iterdir())


def test_an_answer_outlasts_its_server_whatever_its_size():
    compute = Counted(padding=3 * 10**6)
    first = Results(Flask(__name__)).of_slow(compute, 1)
    assert Results(Flask(__name__)).of_slow(compute, 1) == first == kept(compute, 1)
    assert compute.runs == 1


def test_another_process_names_an_answer_alike_and_computes_nothing(empty_cache, stocked):
    def run():
        selection = ("--where", "plan=Term,Perm", "--where", "year=2014..2017", "--include", "plt,juvenile")
        with start("drivers", "case", *selection, "--format", "json") as command:
            printed, errors = command.communicate()
        assert command.returncode == 0, errors
        return printed, [(file.name, file.stat().st_mtime_ns) for file in _entries(empty_cache)]

    printed, files = run()
    assert len(files) == 1
    assert run() == (printed, files)


def test_a_key_holds_no_address_in_memory(demo):
    query = query_of(demo, sex="F", year="2014..2016", adjust="sex:F,factor:0.9", net_of="plan", unusual_years="2015")
    assert not re.search("0x[0-9a-f]{6}", repr(query))


def test_other_rates_under_the_same_name_have_another_key(demo):
    def on_rates_times(factor):
        adjusted = adjust_tables(load_family(VBT_2015), Scenario((Adjustment(factor=factor),))).after
        return key_of(Counted(), (on_table(demo, replace(adjusted, name="mine")), Query()))

    assert on_rates_times(0.9) == on_rates_times(0.9) != on_rates_times(0.8)


def test_an_edit_of_one_character_is_other_code(tmp_path):
    (tmp_path / "rule.py").write_text("LIMIT = 1")
    before = folder_checksum(tmp_path)
    (tmp_path / "rule.py").write_text("LIMIT = 2")
    assert folder_checksum(tmp_path) != before


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:-1],
        lambda content: content[:500] + b"\1" + content[501:],
        lambda content: b"not a cache entry",
    ],
)
def test_a_damaged_entry_is_computed_again_and_mended(empty_cache, damage):
    compute = Counted(padding=1000)
    right = kept(compute, "a")
    [file] = _entries(empty_cache)
    file.write_bytes(damage(file.read_bytes()))
    assert kept(compute, "a") == kept(compute, "a") == right
    assert compute.runs == 2


def test_one_entry_cannot_pass_for_another(empty_cache):
    compute = Counted()
    right = [kept(compute, "a"), kept(compute, "b")]
    one, other = _entries(empty_cache)
    one.write_bytes(other.read_bytes())
    assert [kept(compute, "a"), kept(compute, "b")] == right


def test_the_folder_stays_within_its_size_and_keeps_the_latest(empty_cache, monkeypatch):
    monkeypatch.setattr(disk, "MOST_BYTES", 35_000)
    compute = Counted(seconds=0.02, padding=10_000)
    for number in range(8):
        kept(compute, number)
    assert 20_000 < sum(file.stat().st_size for file in _entries(empty_cache)) <= 35_000
    kept(compute, 7)
    assert compute.runs == 8


def test_a_folder_that_cannot_be_made_costs_only_time(empty_cache):
    empty_cache.write_text("A file stands where the folder should.")
    compute = Counted(padding=3 * 10**6)
    results = Results(Flask(__name__))
    assert results.of_slow(compute, 1) == results.of_slow(compute, 1)
    assert compute.runs == 1
    assert kept(compute, 2)[0] == (2,)


def test_callers_that_share_only_the_folder_compute_an_answer_once():
    compute = Counted(seconds=0.2)
    with ThreadPoolExecutor(3) as callers:
        answers = list(callers.map(lambda _: kept(compute, 1), range(3)))
    assert answers == [answers[0]] * 3
    assert compute.runs == 1
