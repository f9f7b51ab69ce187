"""The views that take seconds: precomputed, shared, kept out of the way of clicks, and stopped."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count
from threading import Event
from urllib.parse import urlencode

import psutil
import requests
from playwright.sync_api import Page

from analytics.store.library import Library
from benchmarks.browsing import first_page, seconds_to_visit
from benchmarks.clicks import Clicks
from benchmarks.dash_requests import open_page
from benchmarks.harness import GB, Bench, Finding, ms, p95, private_memory
from benchmarks.page_state import SETTLED
from components.pages.index import VIEWS

_NEW_TABLE = "adjust?view=new"
_RECOMMENDATION = "adjust?view=advice"
_TABS = 6
_FITS = 16
_GRID_CLICKS = 100
_SECONDS_BETWEEN_CLICKS = 0.2
_SAMPLE_SECONDS = 0.1


def _seconds(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def _cpu_seconds(process: psutil.Process) -> float:
    times = process.cpu_times()
    return float(times.user + times.system)


def _seconds_until_idle(process: psutil.Process, idle_for: float = 1) -> float:
    started = last_busy = time.perf_counter()
    while time.perf_counter() - last_busy < idle_for:
        if process.cpu_percent(_SAMPLE_SECONDS) > 15:
            last_busy = time.perf_counter()
    return last_busy - started


def _every_view(page: Page, when: str) -> Finding:
    times = {entry.label: seconds_to_visit(page, f"/{entry.address}", SETTLED) for entry in VIEWS}
    slowest = sorted(times, key=times.__getitem__, reverse=True)[:3]
    measured = "; ".join(f"{label} {ms(times[label])}" for label in slowest)
    return Finding(f"The slowest of {len(times)} views, {when}", measured, "< 1,000 ms", max(times.values()) < 1)


def _settled(bench: Bench) -> Iterator[Finding]:
    bench.forget_answers()
    with bench.server("large", precomputes=True) as (server, process), first_page(server) as page:
        yield Finding("From the first page until the study has settled", f"{_seconds_until_idle(process):.0f} s")
        yield _every_view(page, "once settled")
    with bench.server("large", precomputes=True) as (server, _), first_page(server) as page:
        yield _every_view(page, "straight after a restart")


def _cost_of_tabs(bench: Bench, tabs: int) -> float:
    bench.forget_answers()
    with bench.server("large") as (server, process), ThreadPoolExecutor(tabs) as pool:
        before = _cpu_seconds(process)
        list(pool.map(lambda tab: open_page(server, _RECOMMENDATION, f"tab {tab}"), range(tabs)))
        return _cpu_seconds(process) - before


def _six_tabs(bench: Bench) -> Finding:
    one = _cost_of_tabs(bench, 1)
    six = _cost_of_tabs(bench, _TABS)
    measured = f"{six / one:.2f}× ({six:.1f} and {one:.1f} processor seconds)"
    return Finding(f"{_TABS} tabs on the recommendation, against one", measured, "≤ 1.3×", six <= 1.3 * one)


def _no_refit(server: str) -> Finding:
    fit = _seconds(lambda: open_page(server, _NEW_TABLE))
    download = f"{server}download/table.csv?view=new"
    again = {
        "another slice": _seconds(lambda: open_page(server, f"{_NEW_TABLE}&at_age=60")),
        "a download": _seconds(lambda: requests.get(download, timeout=300).raise_for_status()),
        "Does it matter?": _seconds(lambda: open_page(server, "adjust?view=values&of=new")),
    }
    measured = "; ".join(f"{what} {ms(seconds)}" for what, seconds in again.items())
    return Finding(f"After a new table of {fit:.1f} s", measured, "each < a third of it", max(again.values()) < fit / 3)


def _grid_p95(server: str, clicks: Clicks) -> float:
    times = []
    for _ in range(_GRID_CLICKS):
        address = f"?{urlencode(clicks.view(common=True))}"
        times.append(_seconds(partial(open_page, server, address)))
        time.sleep(_SECONDS_BETWEEN_CLICKS)
    return p95(times)


def _grid_beside_fits(server: str, clicks: Clicks) -> Finding:
    is_done = Event()
    fits = count()

    def keep_fitting() -> None:
        while not is_done.is_set():
            # Another confidence is another fit.
            open_page(server, f"{_RECOMMENDATION}&confidence={0.9 + next(fits) / 1000}")

    alone = _grid_p95(server, clicks)
    with ThreadPoolExecutor(1) as pool:
        fitting = pool.submit(keep_fitting)
        beside = _grid_p95(server, clicks)
        is_done.set()
        fitting.result()
    measured = f"{beside / alone:.2f}× ({ms(beside)} and {ms(alone)})"
    return Finding("The grid's p95 while fits run, against none", measured, "≤ 2×", beside <= 2 * alone)


def _abandoned(server: str, process: psutil.Process) -> Finding:
    waits = []
    with ThreadPoolExecutor(1) as pool:
        for number, address in enumerate((_NEW_TABLE, _RECOMMENDATION, "explore?preset=drivers") * 2):
            opening = pool.submit(open_page, server, f"{address}&confidence={0.8 + number / 1000}", "tab")
            time.sleep(0.5 + 0.2 * number)
            open_page(server, "method", "tab")
            waits.append(_seconds_until_idle(process))
            opening.result()
    return Finding("An abandoned fit stops, at worst", ms(max(waits)), "≤ 1,000 ms", max(waits) <= 1)


def _memory_over_many_fits(server: str, process: psutil.Process) -> Finding:
    memory = []
    for number in range(_FITS):
        open_page(server, f"{_NEW_TABLE}&confidence={0.7 + number / 1000}")
        memory.append(private_memory(process))
    measured = f"{memory[_FITS // 2 - 1] / GB:.2f} GB after half of them, and {memory[-1] / GB:.2f} GB after all"
    return Finding(f"Private memory over {_FITS} more new tables", measured, "< 1.5 GB", max(memory) < 1.5 * GB)


def measure(bench: Bench) -> Iterator[Finding]:
    yield from _settled(bench)
    yield _six_tabs(bench)
    bench.forget_answers()
    with bench.server("large") as (server, process):
        yield _no_refit(server)
        yield _grid_beside_fits(server, Clicks(Library(bench.home).open("large"), seed=2))
        yield _abandoned(server, process)
        yield _memory_over_many_fits(server, process)
