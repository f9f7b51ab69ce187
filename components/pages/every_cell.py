"""Every cell: the report's Appendix C, with correct intervals."""

from collections.abc import Iterator

from components.exhibits.review import cell_intervals, cells_exhibit
from components.viewing.view import View
from components.widgets.banner import verdict_banner
from components.widgets.card import Block, Card


def content(view: View) -> Iterator[Block]:
    yield verdict_banner(view)
    yield Card(cell_intervals(view.study, view.review))
    yield Card(cells_exhibit(view.study, view.review), sortable=True)
