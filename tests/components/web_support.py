import json
import re

from flask import Flask

from analytics.books.book import Book, Page
from analytics.store.library import Library
from benchmarks.dash_requests import later_requests, page_request
from components.reporting.making import make_page
from components.viewing.cache import Results
from components.viewing.jobs import Jobs
from components.viewing.settings import Settings
from components.viewing.site import Site
from components.web.server import create_server
from components.widgets.card import STAGES

OWN_PAGE = {"X-VBT-Request": "1"}


def client(first="", **settings):
    return create_server(Settings(**settings), Library(), first).test_client()


def drawn(visitor, address, prefix="/", meanwhile=None, *, later_may_fail=False):
    """A page as text to search, as its reader sees it at last: each later block stands where its placeholder stood.

    A later block that fails fails the test, unless `later_may_fail`. `meanwhile` is called before they are fetched.
    """
    text = _as_text(_answer(visitor, prefix, page_request(address)))
    if meanwhile:
        meanwhile()
    for stage in STAGES:
        for asked in list(later_requests(text, stage)):
            [answer] = _answer(visitor, prefix, asked).values()
            blocks = answer["children"]
            has_failed = not isinstance(blocks, list) or '"role": "alert"' in _as_text(blocks)
            assert later_may_fail or not has_failed, f"A later block of {address} failed: {blocks}"
            text = _as_text(_filled(json.loads(text), asked["outputs"]["id"], blocks))
    assert "fault of ours" not in text, address
    without_words = text.replace("None found", "").replace('"None"', "").replace("None of the", "")
    assert not re.search(r"\b(nan|NaN|inf|None)\b", without_words), address
    return text


def _answer(visitor, prefix, request):
    answer = visitor.post(f"{prefix}_dash-update-component", json=request)
    assert answer.status_code == 200, answer.text
    return answer.json["response"]


def _as_text(layout):
    return json.dumps(layout, ensure_ascii=False)


def _filled(node, placeholder_id, blocks):
    if isinstance(node, list):
        return [_filled(child, placeholder_id, blocks) for child in node]
    if not isinstance(node, dict) or "tree" in node:
        return node
    if node.get("id") == placeholder_id:
        return {"children": blocks}
    return {name: _filled(value, placeholder_id, blocks) for name, value in node.items()}


def exports(text):
    return re.findall(r'"data-figure": "([^"]+)"', text)


def chapter_of(link, exhibit=""):
    """One page of a book, made."""
    return make_page(site_of(), Book("A book"), Page(link, exhibit)).chapter


def site_of():
    """What a server on the test's library would hold."""
    library = Library()
    return Site(Settings(), library, Results(Flask(__name__)), Jobs(library.home / "jobs"))
