import contextlib
import os
import threading

import pytest
from playwright.sync_api import expect, sync_playwright
from werkzeug.serving import make_server

from app import create_app
from tests.browser.driver import Visit
from tests.support import chromium, serving

expect.set_options(timeout=30_000)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# With no graphics card to draw on, Chromium would imitate one, which is slower than doing without.
NO_GPU = ["--disable-gpu"]


@pytest.fixture(scope="module")
def browser():
    path = chromium()
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET + NO_GPU)


@pytest.fixture(scope="session")
def address(shared_library):
    with serving(env=os.environ | {"VBT_HOME": str(shared_library.home)}) as served:
        yield served


@pytest.fixture
def serve():
    """Starts a server of the test's own, and gives its address."""
    with contextlib.ExitStack() as servers:
        yield lambda *arguments, **options: servers.enter_context(serving(*arguments, **options))


@pytest.fixture
def visit_at(browser, serve):
    """Every visit must end with no console error, and no request to anywhere but its server.

    Asking for `serve` makes servers outlive their pages, which may still be fetching scripts when a test ends.
    """
    visits = []

    def begin(address, **options):
        visits.append(Visit(browser, address, **options))
        return visits[-1]

    yield begin
    for visit in visits:
        visit.page.context.close()
    assert [fault for visit in visits for fault in visit.faults] == []


@pytest.fixture(scope="module")
def regular(browser, address):
    """One tab serves many tests, since a new one spends seconds compiling Plotly."""
    return Visit(browser, address)


@pytest.fixture
def visit(regular, stocked):
    regular.begin_again()
    yield regular
    assert regular.faults == []


class Exchangeable:
    """A WSGI application that each test replaces with its own, so that one address and one tab serve them all."""

    application = None

    def __call__(self, environ, start_response):
        return self.application(environ, start_response)


@pytest.fixture(scope="module")
def exchangeable_tab(browser):
    site = Exchangeable()
    server = make_server("127.0.0.1", 0, site, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    visit = Visit(browser, f"http://127.0.0.1:{server.port}/")
    yield site, visit
    visit.page.context.close()
    server.shutdown()


@pytest.fixture
def own_visit(exchangeable_tab, library):
    """A visit to a dashboard on the test's own library, which it may change."""
    site, visit = exchangeable_tab
    site.application = create_app()
    visit.faults.clear()
    yield visit
    faults = list(visit.faults)
    visit.page.goto("about:blank")
    assert faults == []
