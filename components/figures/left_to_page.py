"""What a figure leaves to its page, and must say for itself anywhere else.

It travels in the layout's `meta`, which Plotly ignores. exports/images.py draws it.
"""

from typing import NamedTuple

from components.figures.theme import Figure


class LeftToPage(NamedTuple):
    verdict: str = ""  # A page has it in its banner.
    key: str = ""  # What the numbers and colours are, which a page's controls show.
    legend: bool = False  # Whether the legend is hidden, because several small charts share one.


def leaving_to_page(figure: Figure, left: LeftToPage) -> Figure:
    return figure | {"layout": figure["layout"] | {"meta": left._asdict()}}


def left_to_page(figure: Figure) -> LeftToPage:
    return LeftToPage(**figure["layout"].get("meta", {}))
