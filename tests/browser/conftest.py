import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import Visit
from tests.support import chromium, serving

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    path = chromium()
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="module")
def address(shared_library):
    with serving(env=os.environ | {"VBT_HOME": str(shared_library.home)}) as served:
        yield served


@pytest.fixture
def visit_at(browser):
    """Every visit must end with no console error, and no request to anywhere but its server."""
    visits = []

    def begin(address, **options):
        visits.append(Visit(browser, address, **options))
        return visits[-1]

    yield begin
    for visit in visits:
        visit.page.context.close()
        assert visit.faults == []


@pytest.fixture
def visit(visit_at, address, stocked):
    return visit_at(address)
