import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from analytics.engine.scan import Scan
from benchmarks.dash_requests import later_requests, page_request
from tests.components.web_support import client, drawn

pytestmark = pytest.mark.usefixtures("empty_cache")


@pytest.mark.parametrize("page", ["/?", "/trigger?", "/explore?preset=every&", "/adjust?adjust=factor:0.9&"])
def test_one_visitors_query_holds_up_no_other_visitor(stocked, page, monkeypatch):
    first = client("case")
    summed, answers = Scan.by_chunk, []
    visiting = threading.Lock()

    def while_another_visits(*arguments):
        if visiting.acquire(blocking=False):  # Or else this scan is the other visitor's own.
            address = f"{page}study=case&confidence=0.9{len(answers)}1"
            answers.append(others.submit(drawn, first.application.test_client(), address).result(timeout=30))
            visiting.release()
        return summed(*arguments)

    monkeypatch.setattr(Scan, "by_chunk", while_another_visits)
    with ThreadPoolExecutor(1) as others:
        drawn(first, f"{page}study=case&sex=F")
    assert answers
    assert all("Study: case" in answer for answer in answers)


@pytest.mark.parametrize(("clicking", "is_stopped"), [("mine", True), ("another", False)])
def test_a_later_block_is_stopped_by_its_own_tabs_next_click_alone(stocked, clicking, is_stopped, monkeypatch):
    visitor, route, summed = client("case"), "/_dash-update-component", Scan.by_chunk
    page = visitor.post(route, json=page_request("/explore?preset=drivers", "mine"))
    [later] = later_requests(json.dumps(page.json), "later", "mine")

    def after_a_click(*arguments):
        monkeypatch.setattr(Scan, "by_chunk", summed)
        with ThreadPoolExecutor(1) as browser:
            browser.submit(
                visitor.application.test_client().post, route, json=page_request("/method", clicking)
            ).result()
        return summed(*arguments)

    monkeypatch.setattr(Scan, "by_chunk", after_a_click)
    answer = visitor.post(route, json=later)
    assert answer.status_code == (204 if is_stopped else 200)
    assert ("Study: case" in answer.text) != is_stopped
