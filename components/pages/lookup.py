"""One block of a view, or its mortality table, for a file or a later request.

They come from the view's own code, so that a file and its page cannot differ.
"""

from collections import deque
from collections.abc import Iterable, Iterator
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


def present_name(name: str) -> str:
    return _TAKEN_IN.get(name, name)


def every_block(view: View) -> Iterator[Block]:
    """A view's quick blocks, and then its slow ones. Those are made only if the caller reads so far."""
    unmade: deque[Later] = deque()
    blocks: Iterable[Block] = chain.from_iterable(entry.content(view) for entry in entries_at(view))
    while True:
        for block in blocks:
            yield block
            if isinstance(block, Later):
                unmade.append(block)
        if not unmade:
            return
        blocks = unmade.popleft().make()


def block_named(view: View, name: str) -> Card | Later:
    for block in every_block(view):
        if isinstance(block, Card | Later) and block.name == present_name(name):
            return block
    raise InputError("This view has no such figure. Reload the page, and try again.")


def table_in_view(view: View) -> TableSet:
    """A view with no table of its own gives the study's table, adjusted by the URL's scenario."""
    make_table = entry_of(view).table or adjusted_table.table
    return make_table(view)
