import json
import re

from analytics.store.library import Library
from components.viewing.settings import Settings
from components.web.server import create_server
from components.widgets.card import STAGES

OWN_PAGE = {"X-VBT-Request": "1"}
OUTPUTS = [
    ("header", "children"),
    ("sidebar", "children"),
    ("content", "children"),
    ("title", "data"),
    ("poll", "max_intervals"),
]


def client(first="", **settings):
    return create_server(Settings(**settings), Library(), first).test_client()


def page_request(address, tab=None):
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


def later_requests(text, stage, tab=None):
    for place in map(json.loads, re.findall(rf'"id": ({{"{stage}": .*?"}})', text)):
        pattern = json.dumps(dict.fromkeys(place, ("MATCH",)), sort_keys=True, separators=(",", ":"))
        yield {
            "output": f"{pattern}.children",
            "outputs": {"id": place, "property": "children"},
            "inputs": [{"id": place, "property": "id", "value": place}],
            "state": [{"id": "tab", "property": "data", "value": tab}],
        }


def drawn(visitor, address, prefix="/", meanwhile=None):
    """A page as text to search, with the blocks that follow it."""
    answer = visitor.post(f"{prefix}_dash-update-component", json=page_request(address))
    assert answer.status_code == 200, answer.text
    text = json.dumps(answer.json["response"], ensure_ascii=False)
    if meanwhile:
        meanwhile()
    for stage in STAGES:
        for asked in list(later_requests(text, stage)):
            later = visitor.post(f"{prefix}_dash-update-component", json=asked)
            text += json.dumps(later.json["response"], ensure_ascii=False)
    assert "fault of ours" not in text
    assert meanwhile or "has since been replaced" not in text
    assert not re.search(
        r"\b(nan|NaN|inf|None)\b", text.replace("None found", "").replace('"None"', "").replace("None of the", "")
    )
    return text


def exports(text):
    return re.findall(r'"data-figure": "([^"]+)"', text)
