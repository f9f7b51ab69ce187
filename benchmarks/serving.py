"""The server: how soon it is up, how soon a click is painted, and twenty people at once."""

import json
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode
from urllib.request import Request, urlopen

import psutil
from playwright.sync_api import Page

from analytics.reading import read_query
from analytics.review import review
from analytics.sentences import verdict
from analytics.store.library import Library
from analytics.store.study import Study
from benchmarks.browsing import first_page, seconds_to_visit
from benchmarks.clicks import Clicks
from benchmarks.dash_requests import page_request
from benchmarks.harness import GB, Bench, Finding, median_and_p95, ms, p95, p95_finding, private_memory
from benchmarks.page_state import CHARTS_DRAWN

_PEOPLE = 20
_CLICKS_EACH = 15
_WORKERS = 2
# Seconds between one person's clicks.
_BRISK = 2
_READING = 6


class _Answer(NamedTuple):
    """What one click of one person in the crowd was sent."""

    search: str
    body: bytes
    seconds: float


def _draw(address: str, search: str) -> bytes:
    """Ask for the Review page as a browser does."""
    body = page_request(f"/?{search}")
    url = f"{address}_dash-update-component"
    with urlopen(Request(url, json.dumps(body).encode(), {"Content-Type": "application/json"})) as answer:
        return bytes(answer.read())


def _timed_click(page: Page, params: dict[str, str], path: str = "") -> float:
    return seconds_to_visit(page, f"/{path}?{urlencode(params)}", CHARTS_DRAWN)


def _grid_clicks(page: Page, clicks: Clicks) -> Iterator[Finding]:
    _timed_click(page, {"sex": "F"})  # To warm up.
    times = [_timed_click(page, clicks.view(common=True)) for _ in range(40)]
    yield p95_finding("Click to repainted grid, common filters", times, 0.3)
    times = [_timed_click(page, clicks.view()) for _ in range(40)]
    yield Finding("The same, any filters and settings", median_and_p95(times))


def _drill_downs(page: Page, clicks: Clicks) -> Finding:
    views = [{"year": "2015..2017", "plan": "Term"}, {"guaranteed_term": "20"}]
    views += [clicks.view() for _ in range(20)]
    times = []
    for params in views:
        _timed_click(page, params)  # A person sees the grid before choosing a cell.
        cell = clicks.chance.choice(review(clicks.study, clicks.query(params)).boundaries)
        times.append(_timed_click(page, params | {"cell": cell.anchor}))
    return p95_finding("A drill-down to its last chart, any filters and settings", times, 1)


def _every_field(page: Page, clicks: Clicks) -> Iterator[Finding]:
    every = {"preset": "every"}
    _timed_click(page, {}, "explore")  # To warm up.
    unfiltered = _timed_click(page, every, "explore")
    yield Finding("Every field, unfiltered", ms(unfiltered), "≤ 1,000 ms", unfiltered <= 1)
    times = [_timed_click(page, clicks.view() | every, "explore") for _ in range(20)]
    yield p95_finding("Every field, any filters and settings", times, 4)


def _scenario_edits(page: Page, clicks: Clicks) -> Finding:
    def edit() -> float:
        factor = clicks.chance.uniform(0.8, 1)
        scenario = f"sex:M,age_from:45,factor:{factor:.4f};duration_to:20,factor:0.85,factor_to:1,slope_by:duration"
        return _timed_click(page, {"adjust": scenario}, "adjust")

    edit()  # The first also opens the page.
    return p95_finding("Editing a scenario", [edit() for _ in range(20)], 0.44)


def _in_a_browser(address: str, clicks: Clicks) -> Iterator[Finding]:
    with first_page(address) as page:
        yield from _grid_clicks(page, clicks)
        yield _drill_downs(page, clicks)
        yield from _every_field(page, clicks)
        yield _scenario_edits(page, clicks)


def _person(address: str, searches: list[str], begun: float, pause: float) -> list[_Answer]:
    """Click through the searches, one every `pause` seconds."""
    answers = []
    for number, search in enumerate(searches):
        # Timed from when the click was due, so that a slow answer cannot hide the next one's wait.
        due = begun + number * pause
        time.sleep(max(0, due - time.perf_counter()))
        body = _draw(address, search)
        answers.append(_Answer(search, body, time.perf_counter() - due))
    return answers


def _searches(clicks: Clicks) -> list[list[str]]:
    """For each person, the query string of each click."""
    named = {"study": clicks.study.name}
    return [[urlencode(named | clicks.view()) for _ in range(_CLICKS_EACH)] for _ in range(_PEOPLE)]


def _is_right(study: Study, answer: _Answer) -> bool:
    """Whether the page has the verdict and the caption of its own query, and so not those of someone else's."""
    params = [(name, value) for name, value in parse_qsl(answer.search) if name != "study"]
    own = review(study, read_query(study, params).query)
    text = json.dumps(json.loads(answer.body), ensure_ascii=False)
    return verdict.headline(own) in text and verdict.caption(study, own.query) in text


def _crowd(
    address: str, process: psutil.Process, clicks: Clicks, searches: list[list[str]], pause: float, workers: str
) -> Iterator[Finding]:
    """Everyone clicks at once, each beginning at a random moment of the first pause."""
    with ThreadPoolExecutor(_PEOPLE) as people:
        visits = []
        for own_searches in searches:
            begun = time.perf_counter() + clicks.chance.uniform(0, pause)
            visits.append(people.submit(_person, address, own_searches, begun, pause))
        peak = 0
        while not all(visit.done() for visit in visits):
            peak = max(peak, sum(map(private_memory, [process, *process.children()])))
            time.sleep(0.1)

    answers = [answer for visit in visits for answer in visit.result()]
    wrong = sum(not _is_right(clicks.study, answer) for answer in answers)
    times = [answer.seconds for answer in answers]
    yield Finding(
        f"{_PEOPLE} people, {len(answers)} uncached clicks of any kind, each one every {pause} s, {workers}",
        f"{median_and_p95(times)}; {wrong} wrong or failed",
        "about 1 s; none",
        p95(times) <= 1.1 and wrong == 0,
    )
    yield Finding("Serving, peak private memory under that load", f"{peak / GB:.2f} GB", "< 1.5 GB", peak < 1.5 * GB)


def measure(bench: Bench) -> Iterator[Finding]:
    clicks = Clicks(Library(bench.home).open("large"), seed=1)
    bench.forget_answers()
    started = time.perf_counter()
    with bench.server("large") as (address, process):
        urlopen(address).close()
        _draw(address, "")
        seconds = time.perf_counter() - started
        yield Finding("From the command to the first page served", f"{seconds:.1f} s", "≤ 3 s", seconds <= 3)
        yield from _in_a_browser(address, clicks)
        crowds = {pause: _searches(clicks) for pause in (_BRISK, _READING)}
        for pause, searches in crowds.items():
            yield from _crowd(address, process, clicks, searches, pause, "one worker")
    bench.forget_answers()
    with bench.server("large", _WORKERS) as (address, process):
        yield from _crowd(address, process, clicks, crowds[_BRISK], _BRISK, f"{_WORKERS} workers")
