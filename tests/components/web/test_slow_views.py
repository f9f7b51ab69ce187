"""Slow views, through the server: precomputed, never fitted twice, and stopped when unwanted."""

import inspect
import json
import socket
import threading

import pytest

from analytics.drivers import drivers
from analytics.graduate import graduate
from analytics.graduating.rates import Graduator
from analytics.query import Query
from analytics.review import review
from analytics.stopping import checked_by, stop_if_unwanted
from analytics.store.library import Library
from analytics.suggest import suggest
from benchmarks.dash_requests import later_requests, page_request
from components.pages.index import VIEWS
from components.viewing.settings import Settings
from components.viewing.work import Work
from components.web.listening import built_in_server
from components.web.server import create_server
from tests.components.web_support import client, drawn
from tests.support import as_json, query_of, until

pytestmark = pytest.mark.usefixtures("empty_cache")


def test_a_study_that_has_settled_needs_no_slow_work_after_a_restart(stocked, monkeypatch):
    visitor = client(precomputes=True)
    drawn(visitor, "/?study=demo")
    visitor.application.extensions["precomputer"].studies.join()

    outcome = Work.outcome

    def only_quick(work, key, make, *, is_slow):
        assert not is_slow
        return outcome(work, key, make, is_slow=is_slow)

    monkeypatch.setattr(Work, "outcome", only_quick)
    restarted = client()
    for entry in VIEWS:
        if entry.is_slow:
            assert "synthetic data" in drawn(restarted, f"/{entry.address}&study=demo")


def test_a_slice_a_download_its_values_and_the_command_refit_nothing(monkeypatch):
    visitor = client()
    selection = "study=published&sex=M&smoker=S"
    drawn(visitor, f"/adjust?view=new&{selection}")

    monkeypatch.delattr(Graduator, "rates")
    assert "issue age 60" in drawn(visitor, f"/adjust?view=new&{selection}&at_age=60").lower()
    drawn(visitor, f"/adjust?view=values&of=new&{selection}")
    assert visitor.get(f"/download/table.csv?view=new&{selection}").status_code == 200
    monkeypatch.setattr("components.commands.graduate._decision", lambda *_: None)
    assert as_json("graduate", "published", "--where", "sex=M", "--where", "smoker=S")["rates"]


class Stopped(Exception):
    pass


@pytest.mark.parametrize("compute", [suggest, graduate, drivers, review])
def test_each_slow_computation_can_be_stopped_after_its_sums_are_read(demo, compute):
    """Or a stop would wait for the next pass over the rows, which may never come."""
    query = query_of(demo, method="saddlepoint") if compute is review else Query()

    def stop_outside_a_scan():
        caller_of_the_check = inspect.currentframe().f_back.f_back
        if caller_of_the_check.f_globals["__name__"].startswith(("analytics.stats", "analytics.fitting")):
            raise Stopped

    with checked_by(stop_outside_a_scan), pytest.raises(Stopped):
        compute(demo, query)


def test_closing_a_tab_stops_its_fit(monkeypatch):
    has_started, has_stopped = threading.Event(), threading.Event()

    def endless(*_, progress):
        has_started.set()
        try:
            until(stop_if_unwanted)
        finally:
            has_stopped.set()

    monkeypatch.setattr("components.pages.new_table.graduate", endless)
    settings = Settings(query_seconds=60)
    application = create_server(settings, Library())
    page = application.test_client().post("/_dash-update-component", json=page_request("/adjust?view=new")).json
    [asked] = later_requests(json.dumps(page), "later")
    body = json.dumps(asked).encode()
    head = "POST /_dash-update-component HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"

    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = built_in_server(application, listener, settings)
        threading.Thread(target=server.run, daemon=True).start()
        with socket.create_connection(listener.getsockname()) as tab:
            tab.sendall(f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body)
            assert has_started.wait(30)
        assert has_stopped.wait(15)
        server.task_dispatcher.shutdown()
        server.close()
