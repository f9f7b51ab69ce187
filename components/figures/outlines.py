"""What is drawn over the grid: outlines around cells, and the numbers of clusters.

Across the grid, a duration is one unit wide and centred on its number. Down it, a cohort's row is one unit high.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from analytics.stats.cells import Cell, Cohort
from analytics.stats.clusters import Cluster
from components.figures.theme import INK, Trace

RowCentres = Mapping[Cohort, float]  # Where the middle of each cohort's row lies on the y axis.
_Corner = tuple[float, float]


def cohort_of(cell: Cell) -> Cohort:
    return cell.sex, cell.smoker, cell.age_band


def outline_shapes(groups: Sequence[Sequence[Cell]], rows: RowCentres) -> list[dict[str, Any]]:
    """One path around each group of cells.

    A cell is a run of unit squares, one for each duration. Two squares of a group that touch share an edge, so the
    group's outline is every edge that only one of its squares has.
    """
    strokes = []
    for cells in groups:
        edges = Counter(edge for cell in cells for edge in _edges_of_squares(cell, rows))
        for ((x0, y0), (x1, y1)), squares in edges.items():
            if squares == 1:
                strokes.append(f"M{x0},{y0}L{x1},{y1}")  # In SVG: move to one end, and draw a line to the other.
    if not strokes:
        return []
    return [{"type": "path", "path": "".join(strokes), "line": {"color": INK, "width": 1.8}}]


def _edges_of_squares(cell: Cell, rows: RowCentres) -> Iterator[tuple[_Corner, _Corner]]:
    """The four edges of each of the cell's squares. A cell whose cohort is not in this grid has none."""
    if cohort_of(cell) not in rows:
        return
    top = rows[cohort_of(cell)] - 0.5
    bottom = top + 1
    for duration in range(cell.duration_from, cell.duration_to + 1):
        left = duration - 0.5
        right = duration + 0.5
        yield (left, top), (right, top)
        yield (left, bottom), (right, bottom)
        yield (left, top), (left, bottom)
        yield (right, top), (right, bottom)


def rank_badges(clusters: Sequence[Cluster], rows: RowCentres, last_duration: int) -> Trace:
    """Each cluster's number sits in its widest cell, or past the end of that row if it would hide the cell's label."""
    least_roomy_span = last_duration / 12
    across = []
    down = []
    badges_past_the_end: Counter[float] = Counter()  # By row.
    for cluster in clusters:
        widest = max(cluster.cells, key=_span)
        row = rows[cohort_of(widest)]
        down.append(row)
        if _span(widest) >= least_roomy_span:
            across.append(widest.duration_from - 0.1)
        else:
            taken_by_others = badges_past_the_end[row] * last_duration / 60
            across.append(last_duration + 0.9 + taken_by_others)
            badges_past_the_end[row] += 1
    return {
        "type": "scatter",
        "mode": "markers+text",
        "x": across,
        "y": down,
        "text": [str(rank) for rank in range(1, len(clusters) + 1)],
        "marker": {"color": INK, "size": 15},
        "textfont": {"color": "white", "size": 10},
        "cliponaxis": False,
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _span(cell: Cell) -> int:
    return cell.duration_to - cell.duration_from
