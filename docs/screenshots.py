"""Make the pictures in docs/images again. It needs the test extra and Chromium: python docs/screenshots.py"""

import io
import os
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.browser.driver import Visit
from tests.support import chromium, serving

PICTURES = {
    "review": "?study=published",
    "cell": "?study=demo&cell=M,NS,60-69,8&method=gamma",
    "drivers": "explore?study=demo&preset=drivers",
    "new-table": "adjust?study=demo&view=new",
}
ANIMATION_MILLISECONDS = 800
IMAGES = Path(__file__).parent / "images"


def save_small(screenshot: bytes, file: Path) -> None:
    """With 256 colours a picture looks the same, and its file is far smaller."""
    picture = Image.open(io.BytesIO(screenshot)).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(file, optimize=True)


with (
    tempfile.TemporaryDirectory() as home,
    serving(env=os.environ | {"VBT_HOME": home, "VBT_CACHE_DIR": home}) as address,
    sync_playwright() as playwright,
):
    visit = Visit(playwright.chromium.launch(executable_path=chromium()), address)
    for name, path in PICTURES.items():
        visit.load(path)
        visit.page.wait_for_timeout(ANIMATION_MILLISECONDS)
        save_small(visit.page.screenshot(), IMAGES / f"{name}.png")
