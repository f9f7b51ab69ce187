"""Figures as PNG, drawn by the Chrome, Chromium or Edge that is on this machine."""

import asyncio
from collections.abc import Sequence

from components.exports.images import PRINT_SCALE
from components.figures.theme import Figure


class NoBrowser(Exception):
    pass


def as_png(figures: Sequence[Figure]) -> list[bytes]:
    import kaleido
    from kaleido.errors import ChromeNotFoundError

    async def draw() -> list[bytes]:
        async with kaleido.Kaleido(mathjax=False) as browser:
            sizes = [{name: round(figure["layout"][name]) for name in ("width", "height")} for figure in figures]
            return [
                await browser.calc_fig(figure, opts={"format": "png", "scale": PRINT_SCALE, **size})
                for figure, size in zip(figures, sizes, strict=True)
            ]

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
