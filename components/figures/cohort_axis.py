"""An axis for a plot of every cell, which names sex, smoker status and age in place of the cells' numbers."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from components.figures.theme import RULE, Figure, plain, shortened

_MOST_AGE_TICKS = 40
_MOST_GROUP_NAMES = 20  # A group is named if it fills at least one part in this many of the axis.


def by_cohort(plot: Figure, cohorts: Sequence[tuple[str, str]]) -> Figure:
    """The same plot with the new axis along its foot, and a rule between one group and the next.

    `cohorts` has each cell's group and the first age of its band, in the plot's order: ("Male smokers", "40").
    """
    group_starts: dict[str, int] = {}
    for place, (group, _) in enumerate(cohorts):
        group_starts.setdefault(group, place)
    rule = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"color": RULE}, "layer": "below"}
    rules = [rule | {"x0": start - 0.5, "x1": start - 0.5} for start in group_starts.values() if start > 0]
    ticks = _age_ticks(cohorts)

    layout = plot["layout"]
    changes = {
        "xaxis": layout["xaxis"] | {"tickvals": list(ticks), "ticktext": list(ticks.values()), "title": None},
        "annotations": _group_names(group_starts, len(cohorts)),
        "shapes": [*layout["shapes"], *rules],
        "margin": layout["margin"] | {"b": 54},
    }
    return plot | {"layout": layout | changes}


def _age_ticks(cohorts: Sequence[tuple[str, str]]) -> dict[int, str]:
    """The age at each cohort's first cell, by its place, unless it would crowd the tick before."""
    least_gap = len(cohorts) / _MOST_AGE_TICKS
    ticks: dict[int, str] = {}
    for place, (group, age) in enumerate(cohorts):
        starts_cohort = cohorts.index((group, age)) == place
        has_room = not ticks or place - max(ticks) >= least_gap
        if starts_cohort and has_room:
            ticks[place] = plain(shortened(age, 3))
    return ticks


def _group_names(starts: Mapping[str, int], cells: int) -> list[dict[str, Any]]:
    below = {"yref": "paper", "y": 0, "yanchor": "top", "yshift": -18, "showarrow": False, "font": {"size": 11}}
    names = []
    for group, (start, end) in zip(starts, pairwise([*starts.values(), cells]), strict=True):
        if end - start >= cells / _MOST_GROUP_NAMES:
            on_two_lines = plain(shortened(group, 20)).replace(" ", "<br>", 1)
            names.append(below | {"x": (start + end - 1) / 2, "text": on_two_lines})
    return names
