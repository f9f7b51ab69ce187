"""The detail under any comparison of two reviews."""

from collections.abc import Iterator

from analytics.comparison import Comparison
from analytics.store.study import Study
from components.exhibits.comparison import changed_cells, side_grids
from components.widgets.card import Block, Card


def grids_and_changes(
    name: str, caption: str, studies: tuple[Study, Study], both: Comparison, *, fold_grids: bool = True
) -> Iterator[Block]:
    """Each side's grid, then the cells whose position differs. `name` begins the name of each exhibit."""
    for grid in side_grids(name, studies, both):
        yield Card(grid, folded=fold_grids)
    yield Card(changed_cells(f"{name}-changes", "Cells that changed position", caption, both), folded=True)
