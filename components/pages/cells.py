"""Cells: the report's Appendix C, with correct intervals."""

from collections.abc import Iterator

from components.exhibits.review import cell_intervals, cells_exhibit
from components.viewing.view import View
from components.widgets.banner import verdict_banner
from components.widgets.card import Block, Card


def content(view: View) -> Iterator[Block]:
    reviewed = view.review
    yield verdict_banner(reviewed)
    yield Card(cell_intervals(view.study, reviewed))
    yield Card(cells_exhibit(view.study, reviewed), sortable=True)
