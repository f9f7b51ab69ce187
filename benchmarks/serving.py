"""The server: how soon it is up, how soon a click is painted, and twenty people at once."""

import json
import shutil
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from urllib.parse import parse_qsl, urlencode
from urllib.request import Request, urlopen

import psutil
from playwright.sync_api import Page, sync_playwright

from analytics.reading import read_query
from analytics.review import review
from analytics.sentences import verdict
from analytics.store.library import Library
from benchmarks.clicks import Clicks
from benchmarks.harness import GB, Bench, Finding, ms, p95, private_memory

_PEOPLE, _CLICKS_EACH, _WORKERS = 20, 15, 2
_BRISK, _READING = 2, 6  # Seconds between one person's clicks.
_OUTPUTS = [
    ("header", "children"),
    ("sidebar", "children"),
    ("content", "children"),
    ("title", "data"),
    ("poll", "max_intervals"),
]
# From the change of URL that every control makes, until each chart has drawn and the next frame is up.
_TIMED_CLICK = """async (address) => {
    const frame = () => new Promise(requestAnimationFrame);
    const charts = () => [...document.querySelectorAll(".card > [role=img]")];
    const drawn = (holder) => holder.querySelector(".trace, .hm")
        && holder.querySelector(".js-plotly-plot")._fullLayout.datarevision === holder.dataset.revision;
    const started = performance.now();
    vbt.visit(address);
    while (!(vbt.isAnswered() && charts().every(drawn))) await frame();
    await frame();
    return (performance.now() - started) / 1000;
}"""


def _draw(address: str, search: str) -> bytes:
    inputs = [("url", "pathname", "/"), ("url", "search", f"?{search}"), ("poll", "n_intervals", 0)]
    body = {
        "output": f"..{'...'.join(map('.'.join, _OUTPUTS))}..",
        "outputs": [{"id": name, "property": prop} for name, prop in _OUTPUTS],
        "inputs": [{"id": name, "property": prop, "value": value} for name, prop, value in inputs],
        "state": [{"id": "tab", "property": "data"}],
    }
    with urlopen(
        Request(f"{address}_dash-update-component", json.dumps(body).encode(), {"Content-Type": "application/json"})
    ) as answer:
        return bytes(answer.read())


def _clicks(page: Page, clicks: Clicks) -> Iterator[Finding]:
    def timed(params: dict[str, str], path: str = "") -> float:
        return float(page.evaluate(_TIMED_CLICK, f"/{path}?{urlencode(params)}"))

    def finding(what: str, times: list[float], most: float) -> Finding:
        return Finding(
            what, f"median {ms(median(times))}, p95 {ms(p95(times))}", f"p95 ≤ {ms(most)}", p95(times) <= most
        )

    def drilled(params: dict[str, str]) -> float:
        timed(params)
        return timed(
            params | {"cell": clicks.chance.choice(review(clicks.study, clicks.query(params)).boundaries).anchor}
        )

    timed({"sex": "F"})
    yield finding("Click to repainted grid, common filters", [timed(clicks.view(common=True)) for _ in range(40)], 0.3)
    times = [timed(clicks.view()) for _ in range(40)]
    yield Finding("The same, any filters and settings", f"median {ms(median(times))}, p95 {ms(p95(times))}")
    named = [{"year": "2015..2017", "plan": "Term"}, {"guaranteed_term": "20"}]
    views = [*named, *(clicks.view() for _ in range(20))]
    yield finding("A drill-down to its last chart, any filters and settings", list(map(drilled, views)), 1)
    every = {"preset": "every"}
    timed({}, "explore")
    unfiltered = timed(every, "explore")
    yield Finding("Every field, unfiltered", ms(unfiltered), "≤ 1,000 ms", unfiltered <= 1)
    yield finding(
        "Every field, any filters and settings", [timed(clicks.view() | every, "explore") for _ in range(20)], 4
    )
    rows = "sex:M,age_from:45,factor:{:.4f};duration_to:20,factor:0.85,factor_to:1,slope_by:duration"
    edits = [timed({"adjust": rows.format(clicks.chance.uniform(0.8, 1))}, "adjust") for _ in range(21)]
    yield finding("Editing a scenario", edits[1:], 0.44)


def _person(address: str, searches: list[str], begun: float, pause: float) -> list[tuple[str, bytes, float]]:
    seen = []
    for click, search in enumerate(searches):
        # Timed from when the click was due, so that a slow answer cannot hide the next one's wait.
        due = begun + click * pause
        time.sleep(max(0, due - time.perf_counter()))
        seen.append((search, _draw(address, search), time.perf_counter() - due))
    return seen


def _searches(clicks: Clicks) -> list[list[str]]:
    named = {"study": clicks.study.name}
    return [[urlencode(named | clicks.view()) for _ in range(_CLICKS_EACH)] for _ in range(_PEOPLE)]


def _crowd(
    address: str, process: psutil.Process, drawn: Clicks, searches: list[list[str]], pause: float, server: str
) -> Iterator[Finding]:
    study = drawn.study
    with ThreadPoolExecutor(_PEOPLE) as people:
        starts = (time.perf_counter() + drawn.chance.uniform(0, pause) for _ in searches)
        visits, peak = [people.submit(_person, address, *own, pause) for own in zip(searches, starts, strict=True)], 0
        while not all(visit.done() for visit in visits):
            peak = max(peak, sum(map(private_memory, [process, *process.children()])))
            time.sleep(0.1)
    clicks = [click for visit in visits for click in visit.result()]
    reviews = (review(study, read_query(study, parse_qsl(search)[1:]).query) for search, _, _ in clicks)
    texts = (json.dumps(json.loads(answer), ensure_ascii=False) for _, answer, _ in clicks)
    wrong = sum(
        verdict.headline(own) not in text or verdict.caption(study, own.query) not in text
        for own, text in zip(reviews, texts, strict=True)
    )
    times = [seconds for *_, seconds in clicks]
    yield Finding(
        f"{_PEOPLE} people, {len(clicks)} uncached clicks of any kind, each one every {pause} s, {server}",
        f"median {ms(median(times))}, p95 {ms(p95(times))}; {wrong} wrong or failed",
        "about 1 s; none",
        p95(times) <= 1.1 and not wrong,
    )
    yield Finding("Serving, peak private memory under that load", f"{peak / GB:.2f} GB", "< 1.5 GB", peak < 1.5 * GB)


def measure(bench: Bench) -> Iterator[Finding]:
    study = Library(bench.home).open("large")
    clicks, started = Clicks(study, 1), time.perf_counter()
    with bench.server("large") as (address, process):
        urlopen(address).close()
        _draw(address, "")
        first = time.perf_counter() - started
        yield Finding("From the command to the first page served", f"{first:.1f} s", "≤ 3 s", first <= 3)
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(
                viewport={"width": 1440, "height": 900}
            )
            page.goto(address)
            page.wait_for_selector(".bartext")
            yield from _clicks(page, clicks)
        crowds = {pause: _searches(clicks) for pause in (_BRISK, _READING)}
        for pause, searches in crowds.items():
            yield from _crowd(address, process, clicks, searches, pause, "one worker")
    with bench.server("large", _WORKERS) as (address, process):
        yield from _crowd(address, process, clicks, crowds[_BRISK], _BRISK, f"{_WORKERS} workers")
