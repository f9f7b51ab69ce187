"""Figures as PNG, drawn by the Chrome, Chromium or Edge that is on this machine."""

import asyncio
from collections.abc import Sequence

from components.exports.images import PRINT_SCALE
from components.figures.theme import Figure


class NoBrowser(Exception):
    """The figures cannot be drawn. The message is a clause that follows "because"."""


def as_png(figures: Sequence[Figure]) -> list[bytes]:
    # Imported here so that the server starts without it.
    import kaleido
    from kaleido.errors import ChromeNotFoundError

    async def draw() -> list[bytes]:
        pictures = []
        async with kaleido.Kaleido(mathjax=False) as browser:
            for figure in figures:
                options = {
                    "format": "png",
                    "scale": PRINT_SCALE,
                    "width": round(figure["layout"]["width"]),
                    "height": round(figure["layout"]["height"]),
                }
                pictures.append(await browser.calc_fig(figure, opts=options))
        return pictures

    try:
        return asyncio.run(draw())
    except ChromeNotFoundError as error:
        raise NoBrowser(
            "no Chrome, Chromium or Edge was found. Install one, or give its path in BROWSER_PATH"
        ) from error
    except Exception as error:
        raise NoBrowser(
            f"the browser could not draw them ({type(error).__name__}). "
            "Check that it starts, or give another’s path in BROWSER_PATH"
        ) from error
