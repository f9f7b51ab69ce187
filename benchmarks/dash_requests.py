"""The requests that a page makes of Dash, for benchmarks and tests that need no browser."""

import json
import re
from collections.abc import Iterator
from typing import Any

import requests

from components.widgets.card import STAGES

OUTPUTS = [
    ("header", "children"),
    ("sidebar", "children"),
    ("content", "children"),
    ("title", "data"),
    ("poll", "max_intervals"),
]


def page_request(address: str, tab: str | None = None) -> dict[str, Any]:
    """What the browser sends to have a URL drawn."""
    path, mark, search = address.partition("?")
    inputs = [("url", "pathname", path), ("url", "search", mark + search), ("poll", "n_intervals", 0)]
    return {
        "output": f"..{'...'.join(map('.'.join, OUTPUTS))}..",
        "outputs": [{"id": name, "property": prop} for name, prop in OUTPUTS],
        "inputs": [{"id": name, "property": prop, "value": value} for name, prop, value in inputs],
        "state": [{"id": "tab", "property": "data", "value": tab}],
        "changedPropIds": ["url.search"],
    }


def later_requests(text: str, stage: str, tab: str | None = None) -> Iterator[dict[str, Any]]:
    """What it then sends for each placeholder in the answer, which is given as `json.dumps` writes it."""
    for place in map(json.loads, re.findall(rf'"id": ({{"{stage}": .*?"}})', text)):
        pattern = json.dumps(dict.fromkeys(place, ("MATCH",)), sort_keys=True, separators=(",", ":"))
        yield {
            "output": f"{pattern}.children",
            "outputs": {"id": place, "property": "children"},
            "inputs": [{"id": place, "property": "id", "value": place}],
            "state": [{"id": "tab", "property": "data", "value": tab}],
        }


def open_page(server: str, address: str, tab: str = "") -> None:
    """Ask for a page and all its later blocks, as a browser does."""

    def answer(request: dict[str, Any]) -> str:
        response = requests.post(f"{server}_dash-update-component", json=request, timeout=300)
        response.raise_for_status()
        return json.dumps(response.json()) if response.content else ""  # It is empty if the tab has clicked again.

    text = answer(page_request(f"/{address}", tab))
    for stage in STAGES:
        text = " ".join(answer(request) for request in later_requests(text, stage, tab))
        if '"role": "alert"' in text or "fault of ours" in text:
            raise RuntimeError(f"{address} was not drawn: {text[:2000]}")
