"""Which figures are blanked for resting on too few deaths, and what stands in their place."""

from components.figures.theme import EDGE, MUTED, plain

BLANKED = "Blanked"
MARK = "•••"
NARROW_MARK = "•"
BLANKED_BLOCK = {"color": "white", "line": {"color": EDGE, "width": 1}}
BLANKED_POINT = {"symbol": "square-x-open", "color": MUTED, "size": 8}


def is_too_few(deaths: float | None, least_deaths: int) -> bool:
    """A number of deaths that is not known may be too few, and so counts as that.

    >>> [is_too_few(deaths, 10) for deaths in (0, 9, 10, float("nan"))]
    [True, True, False, True]
    """
    return least_deaths > 0 and not (deaths is not None and deaths >= least_deaths)


def blanked_hover(heading: str) -> str:
    return f"<b>{plain(heading)}</b><br>{BLANKED}: too few deaths"
