"""Cells: runs of durations within a cohort.

A cohort is a sex, a smoker status and an age band. A place is one duration of a cohort.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from analytics.stats.credibility import Standard, cut_cohort
from analytics.stats.moments import Floats, Integers, Sums
from analytics.terms.fields import FIELDS, ages_phrase, durations_phrase, group_phrase
from analytics.terms.spelling import join_terms

Place = tuple[str, str, str, int]  # Sex, smoker status, age band and duration.
Cohort = tuple[str, str, str]
OUTSIDE = -1  # Stands for the index of a cell, where a place is in none.


class Cell(NamedTuple):
    cell: int  # Its number, from 1.
    sex: str
    smoker: str
    age_band: str
    duration_from: int
    duration_to: int

    @property
    def phrase(self) -> str:
        """Such as "male nonsmokers, 50–59, durations 1–10"."""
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
    by_place = list(zip(sums.actual.tolist(), sums.expected.tolist(), sums.p1.tolist(), sums.p2.tolist(), strict=True))
    cells: list[Cell] = []
    for (sex, smoker, age_band), indexes in cohorts(places):
        durations = [_duration_of(places[index]) for index in indexes]
        first = durations[0]
        for end in cut_cohort([by_place[index] for index in indexes], standard):
            last = durations[end - 1]
            cells.append(Cell(len(cells) + 1, sex, smoker, age_band, first, last))
            first = last + 1
    return cells


def runs(places: Sequence[Place], sizes: Floats, least: float) -> Integers:
    """Join each cohort's durations into runs that reach `least` in every column of `sizes`, which has a row a place.

    The result is each place's run, numbered from 0. Unlike a cell's, a run's edges do not depend on the claims.
    """
    rows = sizes.tolist()
    numbers = np.zeros(len(places), np.intp)
    count = 0
    for _, indexes in cohorts(places):
        for run in _runs_of_cohort(indexes, rows, least):
            numbers[run] = count
            count += 1
    return numbers


def _runs_of_cohort(indexes: list[int], sizes: list[list[float]], least: float) -> list[list[int]]:
    """Durations left over at the end join the run before them, or are the only run."""
    complete = []
    run: list[int] = []
    nothing = [0.0 for _ in sizes[0]]
    totals = nothing
    for index in indexes:
        totals = [total + size for total, size in zip(totals, sizes[index], strict=True)]
        run.append(index)
        if min(totals) >= least:
            complete.append(run)
            run = []
            totals = nothing
    if not complete:
        return [run]
    complete[-1].extend(run)
    return complete


def locate(places: Sequence[Place], cells: Sequence[Cell]) -> Integers:
    """The index of the cell that holds each place, or OUTSIDE."""
    owners: dict[Place, int] = {}
    for index, cell in enumerate(cells):
        for duration in range(cell.duration_from, cell.duration_to + 1):
            owners[cell.sex, cell.smoker, cell.age_band, duration] = index
    return np.array([owners.get(place, OUTSIDE) for place in places], dtype=np.intp)


def cohorts(places: Sequence[Place]) -> Iterator[tuple[Cohort, list[int]]]:
    """Each cohort in the report's order, with the indexes of its places in order of duration."""
    sex_rank = _ranks("sex", {str(sex) for sex, _, _, _ in places})
    smoker_rank = _ranks("smoker", {str(smoker) for _, smoker, _, _ in places})
    age_rank = _ranks("age_band", {str(age_band) for _, _, age_band, _ in places})
    keys = [(smoker_rank[smoker], sex_rank[sex], age_rank[age], duration) for sex, smoker, age, duration in places]
    in_order = sorted(range(len(places)), key=lambda index: keys[index])
    for cohort, indexes in groupby(in_order, key=lambda index: _cohort_of(places[index])):
        yield cohort, list(indexes)


def _ranks(field: str, values: set[str]) -> dict[str, int]:
    return {value: rank for rank, value in enumerate(FIELDS[field].in_order(values))}


def _cohort_of(place: Place) -> Cohort:
    return place[:3]


def _duration_of(place: Place) -> int:
    return place[3]
