import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from analytics.store.scan import Scan
from tests.components.web_support import client, drawn


@pytest.mark.parametrize("page", ["/?", "/trigger?", "/explore?preset=every&", "/adjust?adjust=factor:0.9&"])
def test_one_visitors_query_holds_up_no_other_visitor(stocked, page, monkeypatch):
    first = client("case")
    summed, own_thread, answers = Scan.by_chunk, threading.get_ident(), []

    def while_another_visits(*arguments):
        if threading.get_ident() == own_thread:
            address = f"{page}study=case&confidence=0.9{len(answers)}1"
            answers.append(others.submit(drawn, first.application.test_client(), address).result(timeout=30))
        return summed(*arguments)

    monkeypatch.setattr(Scan, "by_chunk", while_another_visits)
    with ThreadPoolExecutor(1) as others:
        drawn(first, f"{page}study=case&sex=F")
    assert answers
    assert all("Study: case" in answer for answer in answers)
