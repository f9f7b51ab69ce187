"""A page in a browser, and how long it takes to show another address."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Page, sync_playwright

_TIMED_VISIT = """async (address) => {
    const frame = () => new Promise(requestAnimationFrame);
    const isFinished = IS_FINISHED;
    const started = performance.now();
    vbt.visit(address);
    while (!isFinished()) await frame();
    await frame();
    return (performance.now() - started) / 1000;
}"""


@contextmanager
def first_page(server: str) -> Iterator[Page]:
    """Once its grid is drawn."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(server)
        page.wait_for_selector(".bartext")
        yield page


def seconds_to_visit(page: Page, address: str, until: str) -> float:
    """From the change of URL that every control makes, to the frame after the script `until` gives true."""
    return float(page.evaluate(_TIMED_VISIT.replace("IS_FINISHED", until), address))
