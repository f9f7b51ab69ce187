"""Make the pictures in docs/images again. It needs the test extra and Chromium: python docs/screenshots.py"""

import io
import os
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.browser.driver import Visit
from tests.support import chromium, serving

PICTURES = {
    "review": "?study=published",
    "cell": "?study=demo&cell=M,NS,60-69,8&method=gamma",
    "compare": "compare?study=demo&plan=Term&with=plan%3DPerm,UL,ULSG,VL,VLSG",
    "drivers": "explore?study=demo&preset=drivers",
    "any-table": "explore?study=demo&rows=issue_age:10&columns=duration:ilec&measures=ae_amount",
    "new-table": "adjust?study=demo&view=new",
}
REPORT = {
    "?study=demo": "Cells fail in both directions, so one factor on the whole table will not mend it.",
    PICTURES["compare"]: "Term is lighter than permanent, and about half of the gap is mix.",
    PICTURES["drivers"]: "Preferred class and face amount explain the most.",
}
ANIMATION_MILLISECONDS = 800
PREVIEW_MILLISECONDS = 60_000
IMAGES = Path(__file__).parent / "images"


def take(visit: Visit, name: str) -> None:
    """With 256 colours a picture looks much the same, and its file is far smaller."""
    visit.page.wait_for_timeout(ANIMATION_MILLISECONDS)
    picture = Image.open(io.BytesIO(visit.page.screenshot())).convert("RGB")
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(IMAGES / f"{name}.png", optimize=True)


def start_a_report(visit: Visit) -> None:
    """Add the first exhibit of each of a few views, and comment on them on the Report page."""
    page = visit.page
    for count, path in enumerate(REPORT, start=1):
        visit.load(path)
        page.get_by_role("button", name="Add to report").first.click()
        expect(page.locator(".page-count")).to_have_text(str(count))
    visit.change(page.locator("#to-report").click)
    for place, comment in enumerate(REPORT.values()):
        page.get_by_label("Comment").nth(place).fill(comment)
    page.get_by_label("Comment").last.blur()
    expect(page.get_by_title("Making the preview")).to_have_count(0, timeout=PREVIEW_MILLISECONDS)
    expect(page.locator(".where-kept")).to_contain_text("Saved")
    page.evaluate("scrollTo(0, 0)")


with (
    tempfile.TemporaryDirectory() as home,
    serving(env=os.environ | {"VBT_HOME": home, "VBT_CACHE_DIR": home, "VBT_NO_PRECOMPUTE": "1"}) as address,
    sync_playwright() as playwright,
):
    visit = Visit(playwright.chromium.launch(executable_path=chromium()), address)
    for name, path in PICTURES.items():
        take(visit.load(path), name)
    start_a_report(visit)
    take(visit, "report")
