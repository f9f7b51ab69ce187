"""One block of a view, or its mortality table, for a file or a later request.

They come from the view's own code, so that a file and its page cannot differ.
"""

from collections import deque
from collections.abc import Iterator
from itertools import chain

from analytics.errors import InputError
from analytics.tables.rates import TableSet
from components.pages.navigation import entries_at, entry_of
from components.pages.parts import adjusted_table
from components.viewing.view import View
from components.widgets.card import Block, Card, Later

# Released addresses of files name exhibits that others have taken in.
_TAKEN_IN = {
    "periods": "comparison",
    "studies": "comparison",
    "periods-changes": "changed-cells",
    "studies-changes": "changed-cells",
    "normal-and-gamma": "challenges",
    **{f"{view}-grid-{side}": "compared-grids" for view in ("periods", "studies", "table") for side in (1, 2)},
}


def block_named(view: View, name: str) -> Card | Later:
    """A view's slow blocks are made only if the name is not among its quick ones."""
    name = _TAKEN_IN.get(name, name)
    unmade: deque[Later] = deque()
    blocks: Iterator[Block] = chain.from_iterable(entry.content(view) for entry in entries_at(view))
    while True:
        for block in blocks:
            if isinstance(block, Card | Later) and block.name == name:
                return block
            if isinstance(block, Later):
                unmade.append(block)
        if not unmade:
            raise InputError("This view has no such figure. Reload the page, and try again.")
        blocks = iter(unmade.popleft().make())


def table_in_view(view: View) -> TableSet:
    """A view with no table of its own gives the study's table, adjusted by the URL's scenario."""
    make_table = entry_of(view).table or adjusted_table.table
    return make_table(view)
