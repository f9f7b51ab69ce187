"""The server: how soon it is up, how soon a click is painted, and twenty people at once."""

import json
import random
import shutil
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import parse_qsl, urlencode
from urllib.request import Request, urlopen

from playwright.sync_api import Page, sync_playwright

from analytics.reading import read_query
from analytics.review import review
from analytics.sentences import verdict
from analytics.store.library import Library
from benchmarks.harness import GB, Bench, Finding, ms, p95

_PEOPLE, _PAUSE, _CLICKS_EACH = 20, 2, 30
_OUTPUTS = [
    ("header", "children"),
    ("sidebar", "children"),
    ("content", "children"),
    ("title", "data"),
    ("poll", "max_intervals"),
]
# From the change of URL that every control makes, until each chart has drawn and the next frame is up.
_TIMED_CLICK = """async (changes) => {
    const frame = () => new Promise(requestAnimationFrame);
    const charts = () => [...document.querySelectorAll(".card > [role=img]")];
    const drawn = (holder) => holder.querySelector(".trace")
        && holder.querySelector(".js-plotly-plot")._fullLayout.datarevision === holder.dataset.revision;
    const started = performance.now();
    vbt.visit(vbt.changed(changes));
    while (!(vbt.isAnswered() && charts().every(drawn))) await frame();
    await frame();
    return (performance.now() - started) / 1000;
}"""


def _random_view(chance: random.Random) -> dict[str, str]:
    """One to three common filters, and a confidence that no earlier click has left in the cache."""
    first = chance.randrange(2012, 2018)
    filters = {
        "year": f"{first}..{first + 2}",
        "sex": chance.choice("FM"),
        "plan": chance.choice(["Term", "Perm", "UL,ULSG"]),
        "face_band": f"{chance.choice([50_000, 100_000, 250_000])}..",
        "preferred_class": chance.choice(["1", "1,2", "NA"]),
    }
    chosen = chance.sample(sorted(filters), chance.randint(1, 3))
    return {name: text if name in chosen else "" for name, text in filters.items()} | {
        "confidence": f"{chance.uniform(0.9, 0.99):.6f}"
    }


def _draw(address: str, search: str) -> str:
    inputs = [("url", "pathname", "/"), ("url", "search", f"?{search}"), ("poll", "n_intervals", 0)]
    body = {
        "output": f"..{'...'.join(map('.'.join, _OUTPUTS))}..",
        "outputs": [{"id": name, "property": prop} for name, prop in _OUTPUTS],
        "inputs": [{"id": name, "property": prop, "value": value} for name, prop, value in inputs],
    }
    with urlopen(
        Request(f"{address}_dash-update-component", json.dumps(body).encode(), {"Content-Type": "application/json"})
    ) as answer:
        return json.dumps(json.load(answer), ensure_ascii=False)


def _clicks(page: Page) -> Iterator[Finding]:
    chance = random.Random(1)
    page.evaluate(_TIMED_CLICK, "sex=F")
    grid = [page.evaluate(_TIMED_CLICK, urlencode(_random_view(chance))) for _ in range(40)]
    yield Finding("Click to repainted grid, uncached, p95", ms(p95(grid)), "about 400 ms", p95(grid) <= 0.44)
    opened, whole = [], []
    for _ in range(20):
        page.evaluate(_TIMED_CLICK, urlencode(_random_view(chance) | {"cell": ""}))
        started = time.perf_counter()
        opened.append(page.evaluate(_TIMED_CLICK, f"cell={chance.randint(1, 10)}"))
        page.wait_for_selector(".later progress", state="detached")
        whole.append(time.perf_counter() - started)
    yield Finding("Opening a drill-down, uncached, p95", ms(p95(opened)), "about 700 ms", p95(opened) <= 0.77)
    yield Finding("The same, with a chart by age that must read every row", f"up to {ms(max(whole))}")
    page.evaluate(_TIMED_CLICK, urlencode(dict.fromkeys(_random_view(chance), "") | {"page": "adjust"}))
    rows = "sex:M,age_from:45,factor:{:.4f};duration_to:20,factor:0.85,factor_to:1,slope_by:duration"
    edits = [page.evaluate(_TIMED_CLICK, urlencode({"adjust": rows.format(chance.uniform(0.8, 1))})) for _ in range(41)]
    slow = p95(edits[1:])
    yield Finding("Editing a scenario, uncached, p95", ms(slow), "about 400 ms", slow <= 0.44)


def _person(address: str, number: int) -> list[tuple[str, str, float]]:
    chance, seen = random.Random(100 + number), []
    begun = time.perf_counter() + chance.uniform(0, _PAUSE)
    for click in range(_CLICKS_EACH):
        search = urlencode({name: text for name, text in _random_view(chance).items() if text})
        # Timed from when the click was due, so that a slow answer cannot hide the next one's wait.
        due = begun + click * _PAUSE
        time.sleep(max(0, due - time.perf_counter()))
        seen.append((search, _draw(address, search), time.perf_counter() - due))
    return seen


def measure(bench: Bench) -> Iterator[Finding]:
    study = Library(bench.home).open("large")
    started = time.perf_counter()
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
            yield from _clicks(page)
        _draw(address, "guaranteed_term=20&method=saddlepoint")
        with ThreadPoolExecutor(_PEOPLE) as people:
            visits, peak = [people.submit(_person, address, number) for number in range(_PEOPLE)], 0
            while not all(visit.done() for visit in visits):
                peak = max(peak, process.memory_info().rss)
                time.sleep(0.1)
    clicks = [click for visit in visits for click in visit.result()]
    reviews = (review(study, read_query(study, parse_qsl(search)).query) for search, _, _ in clicks)
    wrong = sum(
        verdict.headline(own) not in text or verdict.caption(study, own.query) not in text
        for own, (_, text, _) in zip(reviews, clicks, strict=True)
    )
    slow = p95([seconds for *_, seconds in clicks])
    yield Finding(
        f"{_PEOPLE} people, {len(clicks)} uncached clicks in a minute",
        f"p95 {ms(slow)}; {wrong} wrong or failed",
        "about 1 s; none",
        slow <= 1.1 and not wrong,
    )
    yield Finding("Serving, peak memory under that load", f"{peak / GB:.2f} GB", "< 1.5 GB", peak < 1.5 * GB)
