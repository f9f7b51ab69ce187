"""Net A/E within one cell, at the mix of the whole selection, as the grid has it.

The grid's model has a level for each cell. Here the cell's one level gives way to a level for each of its parts, and
the other cells stay in the model, so the factors and the mix are still those of the whole selection. Each step down
keeps the parts that it leaves behind. So a segment has the same model, and figure, before it is clicked and after.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from analytics.effects.netting import NET, mix_of
from analytics.engine.scan import Grouped
from analytics.filters import Filter
from analytics.query import Query
from analytics.stats import cells as cutting
from analytics.stats.cells import Cell
from analytics.stats.intervals import normal_quantile
from analytics.stats.moments import Floats, Integers
from analytics.stats.threads import one_blas_thread
from analytics.store.study import Study
from analytics.summing.quantities import values_of
from analytics.summing.segments import grouped
from analytics.terms.fields import GRID

Net = dict[str, float]  # A figure for each of the `NET` columns.
_Part = tuple[int, Any]  # How many steps down a part of the cell lies, and its value of the next step's field.


class CellMix:
    """`within` is the query narrowed to `cell`, which is one of the selection's `cells`. Its dispersion is a number."""

    def __init__(self, study: Study, selection: Query, cells: Sequence[Cell], cell: Cell, within: Query) -> None:
        self._study = study
        self._within = within
        found = grouped(study, selection, [*GRID, *selection.net_of])
        assert found  # The selection holds the cell.
        places = found.by(GRID)
        keys = list(zip(*(values_of(study, places, name).tolist() for name in GRID), strict=True))
        numbers = cutting.locate(keys, cells)[found.numbers(GRID)]
        is_elsewhere = numbers != cells.index(cell)
        _, segments = np.unique(numbers[is_elsewhere], return_inverse=True)
        elsewhere = Grouped(
            {name: codes[is_elsewhere] for name, codes in found.codes.items()},
            {name: sums[is_elsewhere] for name, sums in found.sums.items()},
        )
        self._elsewhere = self._by_segment(elsewhere, segments)

    def net(self, path: Sequence[Filter]) -> Net:
        """Of the part of the cell that the filters leave."""
        return self._net_of_parts(path, None)[len(path), None]

    def net_by(self, path: Sequence[Filter], field_name: str) -> dict[Any, Net]:
        """Of each value of one field, in the part of the cell that the filters leave."""
        parts = self._net_of_parts(path, field_name)
        return {value: net for (depth, value), net in parts.items() if depth == len(path)}

    @one_blas_thread()
    def _net_of_parts(self, path: Sequence[Filter], field_name: str | None) -> dict[_Part, Net]:
        query = self._within
        names = [step.field.name for step in path] + ([field_name] if field_name else [])
        found = grouped(self._study, query, list(dict.fromkeys([*names, *query.net_of])))
        assert found
        values = {name: values_of(self._study, found, name).tolist() for name in names}

        def part_of(row: int) -> _Part:
            for depth, step in enumerate(path):
                value = values[step.field.name][row]
                if not step.admits(value):
                    return depth, value
            return len(path), values[field_name][row] if field_name else None

        parts = [part_of(row) for row in range(len(found))]
        numbers = {part: number for number, part in enumerate(dict.fromkeys(parts))}
        inside = self._by_segment(found, np.array([numbers[part] for part in parts]))
        net, error = self._fitted_beside_the_other_cells(inside, len(numbers))
        margin = normal_quantile(query.confidence) * error
        figures = np.column_stack([net, np.maximum(net - margin, 0), net + margin]).tolist()
        return {part: dict(zip(NET, figures[number], strict=True)) for part, number in numbers.items()}

    def _by_segment(self, found: Grouped, segments: Integers) -> Grouped:
        fields = self._within.net_of
        codes = {"segment": segments} | {name: found.codes[name] for name in fields}
        return Grouped(codes, found.sums)

    def _fitted_beside_the_other_cells(self, inside: Grouped, count: int) -> tuple[Floats, Floats]:
        """Net A/E and its standard deviation. The `count` segments that are `inside` the cell come first."""
        outside = self._elsewhere.codes | {"segment": self._elsewhere.codes["segment"] + count}
        codes = {name: np.concatenate([own, outside[name]]) for name, own in inside.codes.items()}
        sums = {name: np.concatenate([own, self._elsewhere.sums[name]]) for name, own in inside.sums.items()}
        fields = self._within.net_of
        everything = Grouped(codes, sums).by(["segment", *fields])
        segment_count = int(codes["segment"].max()) + 1
        return mix_of(everything, "segment", segment_count, fields, float(self._within.dispersion)).net()
