"""Cells: runs of durations within a cohort."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from operator import add
from typing import Any, NamedTuple

import numpy as np

from analytics.stats.credibility import Standard, cut_cohort
from analytics.stats.moments import Floats, Integers, Sums
from analytics.terms.fields import FIELDS, ages_phrase, durations_phrase, group_phrase
from analytics.terms.spelling import join_terms

Place = tuple[str, str, str, int]  # Sex, smoker status, age band and duration.
OUTSIDE = -1


class Cell(NamedTuple):
    cell: int
    sex: str
    smoker: str
    age_band: str
    duration_from: int
    duration_to: int

    @property
    def phrase(self) -> str:
        durations = durations_phrase(self.duration_from, self.duration_to)
        return f"{group_phrase(self.sex, self.smoker)}, {ages_phrase(self.age_band)}, {durations}"

    @property
    def anchor(self) -> str:
        """How a URL names the cell. Unlike its number, this keeps its place when the cells are cut anew."""
        return join_terms([self.sex, self.smoker, self.age_band, self.duration_from])

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> "Cell":
        return cls(*(record[name] for name in cls._fields))


def build_cells(places: Sequence[Place], sums: Sums, standard: Standard) -> list[Cell]:
    """Tile each cohort with credible cells, numbered F NS, M NS, F S, M S, then by age and duration."""
    sums = sums.pooled()
    atoms = list(zip(sums.actual.tolist(), sums.expected.tolist(), sums.p1.tolist(), sums.p2.tolist(), strict=True))
    cells: list[Cell] = []
    for (sex, smoker, band), members in groupby(_in_order(places), key=lambda index: places[index][:3]):
        indexes = list(members)
        first = places[indexes[0]][3]
        for end in cut_cohort([atoms[index] for index in indexes], standard):
            last = places[indexes[end - 1]][3]
            cells.append(Cell(len(cells) + 1, sex, smoker, band, first, last))
            first = last + 1
    return cells


def runs(places: Sequence[Place], sizes: Floats, least: float) -> Integers:
    """Number the runs of durations, within cohorts, that reach `least` in every column of `sizes`.

    Unlike a cell's, a run's edges do not depend on the claims. A remainder joins the run before it.
    """
    numbers, count, rows = [0] * len(places), 0, sizes.tolist()
    for _, members in groupby(_in_order(places), key=lambda index: places[index][:3]):
        first, waiting, held = count, list[int](), rows[0]
        for index in members:
            held = list(map(add, held, rows[index])) if waiting else rows[index]
            numbers[index] = count
            waiting.append(index)
            if min(held) >= least:
                count, waiting = count + 1, []
        count += count == first
        for index in waiting:
            numbers[index] = count - 1
    return np.array(numbers, np.intp)


def locate(places: Sequence[Place], cells: Sequence[Cell]) -> Integers:
    """The index of the cell that holds each place, or OUTSIDE."""
    owners: dict[Place, int] = defaultdict(lambda: OUTSIDE)
    for index, cell in enumerate(cells):
        for duration in range(cell.duration_from, cell.duration_to + 1):
            owners[cell.sex, cell.smoker, cell.age_band, duration] = index
    return np.array([owners[place] for place in places], dtype=np.intp)


def _in_order(places: Sequence[Place]) -> list[int]:
    sex, smoker, band = (
        {value: rank for rank, value in enumerate(FIELDS[name].in_order({str(place[axis]) for place in places}))}
        for axis, name in enumerate(("sex", "smoker", "age_band"))
    )
    keys = [(smoker[place[1]], sex[place[0]], band[place[2]], place[3]) for place in places]
    return sorted(range(len(places)), key=keys.__getitem__)
