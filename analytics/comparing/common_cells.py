"""Cells that two sides have in common: cut as a review's are, but closed only when both sides are credible."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from analytics.comparing.sides import Side
from analytics.review import grid_sums
from analytics.stats.cells import Cell, cohorts, locate
from analytics.stats.moments import Sums
from analytics.store import published
from analytics.summing.segments import Segments


def common_cells(first: Side, second: Side) -> list[Cell]:
    """They cover the cohorts that both sides hold, at the durations that neither's filters leave out.

    The pieces that are joined are single durations, or the report's cells if a side has no finer ones.
    """
    sides = (first, second)
    grids = [grid_sums(side.study, replace(side.query.unadjusted(), method="normal")) for side in sides]
    has_whole_cells = any(side.study.whole_cells for side in sides)
    pieces = published.report_cells() if has_whole_cells else _single_durations(grids)
    sums = [grid.sums.regrouped(locate(grid.keys, pieces), len(pieces) + 1) for grid in grids]
    both_hold = (sums[0].rows > 0) & (sums[1].rows > 0)
    filters = [chosen for side in sides for chosen in side.filters_on("duration")]
    figures = [_figures(each) for each in sums]

    def is_open_to_both(index: int) -> bool:
        if has_whole_cells:
            return bool(both_hold[index])
        return all(chosen.admits(pieces[index].duration_from) for chosen in filters)

    def is_credible(indexes: Sequence[int]) -> bool:
        totals = (by_piece[indexes].sum(axis=0).tolist() for by_piece in figures)
        return all(side.query.standard.is_met(*total) for side, total in zip(sides, totals, strict=True))

    cells: list[Cell] = []
    for cohort, indexes in cohorts([(each.sex, each.smoker, each.age_band, each.duration_from) for each in pieces]):
        for is_open, group in groupby(indexes, is_open_to_both):
            stretch = list(group)
            if not is_open or not both_hold[stretch].any():
                continue
            start = pieces[stretch[0]].duration_from
            for run in _credible_runs(stretch, is_credible):
                end = pieces[run[-1]].duration_to
                cells.append(Cell(len(cells) + 1, *cohort, start, end))
                start = end + 1
    return cells


def _single_durations(grids: Sequence[Segments]) -> list[Cell]:
    places = dict.fromkeys(place for grid in grids for place in grid.keys)
    return [Cell(0, sex, smoker, band, duration, duration) for sex, smoker, band, duration in places]


def _figures(sums: Sums) -> np.ndarray:
    """A row for each piece, with what `Standard.is_met` takes."""
    return np.column_stack([sums.actual, sums.expected, sums.p1, sums.p2])


def _credible_runs(pieces: list[int], is_credible: Callable[[Sequence[int]], bool]) -> list[list[int]]:
    """Close a run as soon as it is credible. What is left over joins the runs before it until it is credible too."""
    runs: list[list[int]] = []
    run: list[int] = []
    for piece in pieces:
        run.append(piece)
        if is_credible(run):
            runs.append(run)
            run = []
    while run and runs and not is_credible(run):
        run = runs.pop() + run
    return [*runs, run] if run else runs
