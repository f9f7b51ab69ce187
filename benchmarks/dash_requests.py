"""The requests that a page makes of Dash, for benchmarks and tests that need no browser."""

import json
import re
from collections.abc import Iterator
from typing import Any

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
