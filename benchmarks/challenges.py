"""Does the verdict survive? The objections must follow the grid soon, and must not delay it."""

import json
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from typing import Any
from urllib.parse import urlencode

import requests

from analytics.store.library import Library
from benchmarks.clicks import Clicks
from benchmarks.dash_requests import later_requests, page_request
from benchmarks.harness import Bench, Finding, ms, p95_finding
from components.widgets.card import STAGES

_VIEWS = 60
_MOST_SECONDS = 3
_MOST_DELAY = 1.25  # The grid's time while objections are under way, as a multiple of its time alone.
_SECONDS_BEFORE_THE_NEXT_CLICK = 0.05
_TAB = "tab"


def _timed(server: str, request: dict[str, Any]) -> tuple[float, str]:
    """The seconds that the answer takes, and its text. That is empty if the tab has clicked again."""
    started = time.perf_counter()
    response = requests.post(f"{server}_dash-update-component", json=request, timeout=300)
    seconds = time.perf_counter() - started
    response.raise_for_status()
    return seconds, json.dumps(response.json()) if response.content else ""


def _grid(server: str, view: dict[str, str]) -> tuple[float, list[dict[str, Any]]]:
    """The seconds until the grid is sent, and the requests that then follow it."""
    seconds, text = _timed(server, page_request(f"/?{urlencode(view)}", _TAB))
    return seconds, list(later_requests(text, STAGES[0], _TAB))


def _seconds_for_objections(server: str, following: list[dict[str, Any]]) -> float:
    answers = [_timed(server, request) for request in following]
    if not any("card-challenges" in text for _, text in answers):
        raise RuntimeError(f"The objections were not drawn: {answers}")
    return sum(seconds for seconds, _ in answers)


def _waiting_for_each(bench: Bench, views: list[dict[str, str]]) -> tuple[list[float], list[float]]:
    """The seconds of each view's grid, and of its objections, for a user who lets each page finish."""
    bench.forget_answers()
    grids = []
    objections = []
    with bench.server("large") as (server, _):
        for view in views:
            seconds, following = _grid(server, view)
            grids.append(seconds)
            if following:  # A view with no cell to show has no objections.
                objections.append(_seconds_for_objections(server, following))
    return grids, objections


def _clicking_on(bench: Bench, views: list[dict[str, str]]) -> list[float]:
    """The seconds of each view's grid, for a user who clicks while the last view's objections are under way."""
    bench.forget_answers()
    grids = []
    with bench.server("large") as (server, _), ThreadPoolExecutor() as pool:
        for view in views:
            seconds, following = _grid(server, view)
            grids.append(seconds)
            for request in following:
                pool.submit(_timed, server, request)
            time.sleep(_SECONDS_BEFORE_THE_NEXT_CLICK)
    return grids


def measure(bench: Bench) -> Iterator[Finding]:
    clicks = Clicks(Library(bench.home).open("large"), seed=3)
    views = [{}, *(clicks.view() for _ in range(_VIEWS))]
    alone, (first, *objections) = _waiting_for_each(bench, views)
    target = f"≤ {ms(_MOST_SECONDS)}"
    yield Finding("The first objections, which choose the classes' tables", ms(first), target, first <= _MOST_SECONDS)
    yield p95_finding("The objections after the grid, any filters and settings", objections, _MOST_SECONDS)

    interrupted = _clicking_on(bench, views)
    delay = median(during / usual for during, usual in zip(interrupted, alone, strict=True))
    yield Finding(
        "The grid while the last view's objections run, against none",
        f"median {delay:.2f}× ({ms(median(interrupted))} and {ms(median(alone))})",
        f"≤ {_MOST_DELAY}×",
        delay <= _MOST_DELAY,
    )
