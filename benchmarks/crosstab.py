"""Any table: every preset with nothing in a cache, and layouts that a user might click together."""

import math
import time
from collections.abc import Iterator, Mapping
from statistics import median
from urllib.parse import urlencode

from analytics.store.library import Library
from analytics.store.study import Study
from analytics.tabulating.divisions import USUAL, USUAL_BANDS
from analytics.tabulating.layout import MOST_ACROSS, MOST_NESTED, Block, Layout, read_layout
from analytics.tabulating.measures import MEASURES
from analytics.tabulating.presets import PRESETS
from benchmarks.clicks import Clicks
from benchmarks.dash_requests import open_page
from benchmarks.harness import Bench, Finding, median_and_p95, ms
from components.pages.any_table import MOST_FIGURES_ON_A_PAGE

_LAYOUTS = 60
_MOST_MEASURES = 5
# It loads the page's code. No preset shares its selection, so it leaves them no sums.
_WARMING_UP = {"rows": "sex", "columns": "smoker", "plan": "Other", "duration": "30"}


def _seconds_to_make(server: str, params: Mapping[str, str]) -> float:
    started = time.perf_counter()
    open_page(server, f"explore?{urlencode(params)}")
    return time.perf_counter() - started


def _cold(bench: Bench, params: Mapping[str, str]) -> float:
    """On a server of its own, since presets share sums with each other."""
    bench.forget_answers()
    with bench.server("large") as (server, _):
        _seconds_to_make(server, _WARMING_UP)
        return _seconds_to_make(server, params)


def _presets(bench: Bench, study: Study) -> Iterator[Finding]:
    times = {name: _cold(bench, preset.params_on(study)) for name, preset in PRESETS.items()}
    middle = median(times.values())
    yield Finding(f"The page of a preset, cold: median of {len(times)}", ms(middle), "< 1,000 ms", middle < 1)
    slowest = sorted(times, key=times.__getitem__, reverse=True)[:3]
    measured = "; ".join(f"{name} {ms(times[name])}" for name in slowest)
    yield Finding("The slowest of them", measured, "≤ 3,000 ms", max(times.values()) <= 3)


def _random_layout(clicks: Clicks) -> dict[str, str]:
    """Fields down, nested or in blocks, perhaps some across, and a few measures."""
    chance = clicks.chance
    down = chance.randint(1, MOST_NESTED)
    fields = chance.sample(list(clicks.study.fields), down + chance.randint(0, MOST_ACROSS))
    terms = [f"{name}:{USUAL}" if name in USUAL_BANDS and chance.random() < 0.5 else name for name in fields]
    return {
        "rows": chance.choice(",;").join(terms[:down]),
        "columns": ",".join(terms[down:]),
        "measures": ",".join(chance.sample(list(MEASURES), chance.randint(1, _MOST_MEASURES))),
    }


def _room_needed(study: Study, layout: Layout) -> int:
    """The figures of the table with no filter on it, subtotals and totals among them."""

    def lines(block: Block) -> int:
        return math.prod(len(division.parts(study)) + 1 for division in block)

    return sum(map(lines, layout.blocks)) * lines(layout.across) * len(layout.measures)


def _random_table(clicks: Clicks) -> dict[str, str]:
    """A layout that a page has room for, under some filters and settings."""
    while True:
        params = _random_layout(clicks)
        if _room_needed(clicks.study, read_layout(clicks.study, params)) <= MOST_FIGURES_ON_A_PAGE:
            return clicks.view() | params


def _clicked_layouts(bench: Bench, clicks: Clicks) -> Finding:
    bench.forget_answers()
    with bench.server("large") as (server, _):
        _seconds_to_make(server, _WARMING_UP)
        times = [_seconds_to_make(server, _random_table(clicks)) for _ in range(_LAYOUTS)]
    measured = f"{median_and_p95(times)}, slowest {ms(max(times))}"
    return Finding("The page of a random layout, any filters and settings", measured)


def measure(bench: Bench) -> Iterator[Finding]:
    study = Library(bench.home).open("large")
    yield from _presets(bench, study)
    yield _clicked_layouts(bench, Clicks(study, seed=3))
