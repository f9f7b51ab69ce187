"""The program that browser.py runs to drive one browser: drawing.py BROWSER ORDER FOLDER.

ORDER is a JSON file of the scale and the figures by key. It reports by leaving files in FOLDER: a PNG for each figure,
and an empty file for each of the steps below.
"""

import asyncio
import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

STARTING = "starting"
ANSWERED = "answered"
FINISHED = "finished"


async def _draw(browser_path: Path, order: dict[str, Any], folder: Path) -> None:
    # Imported here so that browser.py can read the names above without them.
    import kaleido
    from choreographer.browsers import Chromium
    from kaleido.errors import JavascriptError, KaleidoError

    class InOurProcessGroup(Chromium):
        """So that the browser is ended with this process."""

        def get_popen_args(self) -> dict[str, Any]:
            return {**super().get_popen_args(), "start_new_session": False}

    (folder / STARTING).touch()
    async with kaleido.Kaleido(path=browser_path, browser_cls=InOurProcessGroup, mathjax=False) as browser:
        (folder / ANSWERED).touch()
        for key, figure in order["figures"].items():
            size = {side: round(figure["layout"][side]) for side in ("width", "height")}
            with suppress(JavascriptError, KaleidoError):  # One figure that cannot be drawn must not cost the rest.
                picture = await browser.calc_fig(figure, opts={"format": "png", "scale": order["scale"], **size})
                unfinished = folder / f"{key}.part"
                unfinished.write_bytes(picture)
                unfinished.rename(folder / f"{key}.png")


async def _main(browser_path: Path, order: Path, folder: Path) -> None:
    os.environ.pop("__COMPAT_LAYER", None)  # Windows sets it for some programs, and Edge exits if it inherits it.
    try:
        await _draw(browser_path, json.loads(order.read_bytes()), folder)
    finally:
        (folder / FINISHED).touch()


if __name__ == "__main__":
    asyncio.run(_main(*map(Path, sys.argv[1:])))
